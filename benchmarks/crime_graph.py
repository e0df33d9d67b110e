"""A made-up crime graph in the shape of Neo4j's POLE example: a few people among far more records.

python -m benchmarks.crime_graph [CRIMES]   loads it into the server that NEO4J_URI names
"""

import itertools
import random
from collections import defaultdict

from .property_graphs import PropertyGraph

PEOPLE = 370
ACQUAINTANCES = ("FAMILY_REL", "KNOWS", "KNOWS_LW", "KNOWS_PHONE", "KNOWS_SN")
_NAMES = ("Ann", "Ben", "Carl", "Dora", "Eve", "Finn", "Gail", "Hugo", "Ida", "Jon", "Kim", "Lena", "Max")


def acquaintances(rng: random.Random) -> list[tuple[int, int]]:
    """Circles of ten, with a few links between them."""
    near = [(a, b) for a, b in itertools.combinations(range(PEOPLE), 2) if a // 10 == b // 10]
    return rng.sample(near, 500) + [(a, (a + rng.randrange(10, 300)) % PEOPLE) for a in range(0, PEOPLE, 4)]


def crime_graph(crimes: int = 28_000, knows: list[tuple[int, int]] | None = None) -> PropertyGraph:
    """Only the people have groups. Places form a tree with short cuts, and the other records are random."""
    rng, graph = random.Random(0), PropertyGraph({}, [])

    def nodes(label: str, count: int, properties) -> list[str]:
        made = {f"{label} {i}": (label, properties(i)) for i in range(count)}
        graph.nodes.update(made)
        return list(made)

    def link(name: str, pairs) -> None:
        graph.links.extend((source, target, name, {}) for source, target in pairs)

    def person(i: int) -> dict[str, str]:
        return {"name": rng.choice(_NAMES), "surname": f"{rng.choice(_NAMES)}son-{i // 5}"}

    people = nodes("Person", PEOPLE, lambda i: person(i) | {"nhs_no": f"{100 + i}-55-{7000 - i}"})
    areas = nodes("Area", 30, lambda i: {"areaCode": f"M{i + 1}"})
    codes = nodes("PostCode", crimes * 2 // 5, lambda i: {"code": f"M{i % 30 + 1} {i}AB"})
    places = nodes("Location", crimes // 2, lambda i: {"address": f"{i} Mill Lane", "latitude": 53.4})
    cases = nodes("Crime", crimes, lambda i: {"id": f"c{i:x}", "type": rng.choice(["Theft", "Drugs"])})
    officers = nodes("Officer", crimes // 28, lambda i: person(i) | {"badge_no": f"80-{i}"})
    vehicles = nodes("Vehicle", crimes // 28, lambda i: {"reg": f"MX{i} ABC", "make": "Ford"})
    phones = nodes("Phone", PEOPLE, lambda i: {"phoneNo": f"0-555-{i:04}"})
    emails = nodes("Email", PEOPLE, lambda i: {"email_address": f"p{i}@example.org"})

    by_type = defaultdict(list)
    for a, b in knows or acquaintances(rng):
        by_type["KNOWS"].append((a, b))
        kind = rng.choice([name for name in ACQUAINTANCES if name != "KNOWS"])
        if kind not in ("KNOWS_LW", "KNOWS_PHONE") or all(a != other for other, _ in by_type[kind]):
            by_type[kind].append((a, b))
    for name, pairs in by_type.items():
        link(name, ((people[a], people[b]) for a, b in pairs))
    homes = rng.sample(places, PEOPLE)
    for a, b in by_type["KNOWS_LW"]:
        homes[b] = homes[a]
    called = [pair for pair in by_type["KNOWS_PHONE"] for _ in range(5)]
    calls = nodes("PhoneCall", len(called), lambda i: {"call_duration": i % 60, "call_type": "CALL"})
    for name, end in (("CALLER", 0), ("CALLED", 1)):
        link(name, ((call, phones[pair[end]]) for call, pair in zip(calls, called, strict=True)))
    for name, own in (("CURRENT_ADDRESS", homes), ("HAS_PHONE", phones), ("HAS_EMAIL", emails)):
        link(name, zip(people, own, strict=True))
    link("HAS_POSTCODE", zip(places, itertools.cycle(codes)))
    link("POSTCODE_IN_AREA", zip(codes, itertools.cycle(areas)))
    link("LOCATION_IN_AREA", ((place, areas[i % len(codes) % len(areas)]) for i, place in enumerate(places)))
    link("OCCURRED_AT", ((case, rng.choice(places)) for case in cases))
    link("INVESTIGATED_BY", ((case, rng.choice(officers)) for case in cases))
    link("INVOLVED_IN", ((vehicle, rng.choice(cases)) for vehicle in vehicles))
    link("PARTY_TO", ((rng.choice(people[:30]), rng.choice(cases[:300])) for _ in range(55)))
    return graph


if __name__ == "__main__":
    import os
    import sys

    import neo4j

    from .property_graphs import create

    login = os.environ.get("NEO4J_USERNAME", "neo4j"), os.environ["NEO4J_PASSWORD"]
    with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login) as connection:
        create(connection, crime_graph(*map(int, sys.argv[1:])))
