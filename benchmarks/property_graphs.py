"""The public property graphs: read them, or load one into a server.

python -m benchmarks.property_graphs NAME [--constraints]   loads into the server that NEO4J_URI names
"""

import csv
import gzip
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from .networks import data_dir

# The property that each graph's owners identify a label's nodes by.
KEYS = {
    "air-routes": {"Airport": "code", "Country": "code", "Continent": "code"},
    "graphrag-christmas-carol": {"__Entity__": "name"},
    "movielens-small": {"Movie": "movieId", "User": "userId"},
    "movies": {"Movie": "title", "Person": "name"},
    "northwind": {
        label: f"{label.lower()}ID" for label in ("Product", "Category", "Supplier", "Customer", "Order")
    },
    "shared-identifiers": {"User": "userId"}
    | dict.fromkeys(("Phone", "Email", "IpAddress", "State"), "value"),
}
BATCH = 20_000


@dataclass
class PropertyGraph:
    nodes: dict[str, tuple[str, dict[str, Any]]]  # by the file's id: the label and the properties
    links: list[tuple[str, str, str, dict[str, Any]]]  # source, target, type and properties


def read(name: str) -> PropertyGraph:
    nodes = _records(name, "nodes", ("node", "label"), "label")
    links = _records(name, "links", ("source", "target", "type"), "type")
    return PropertyGraph({node: (label, properties) for node, label, properties in nodes}, links)


def _records(name: str, table: str, fixed: tuple[str, ...], kind: str) -> list[Any]:
    """The fixed cells of each row, then its other cells: numbers, where all of that label or type are."""
    with gzip.open(data_dir() / "property-graphs" / name / f"{table}.csv.gz", "rt", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = defaultdict(list)
    for row in rows:
        for column, cell in row.items():
            if cell and column not in fixed:
                columns[row[kind], column].append(cell)
    types = {place: _type_of(cells) for place, cells in columns.items()}

    def properties(row: dict[str, str]) -> dict[str, Any]:
        cells = ((column, cell) for column, cell in row.items() if cell and column not in fixed)
        return {column: types[row[kind], column](cell) for column, cell in cells}

    return [(*(row[column] for column in fixed), properties(row)) for row in rows]


def _type_of(cells: list[str]) -> type:
    patterns = (int, r"-?\d+"), (float, r"-?\d+(\.\d+)?")
    return next((kind for kind, form in patterns if all(re.fullmatch(form, cell) for cell in cells)), str)


def constrain(driver: Any, name: str, database: str | None = None) -> None:
    for label, key in KEYS[name].items():
        statement = f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:`{label}`) REQUIRE n.`{key}` IS UNIQUE"
        driver.execute_query(statement, database_=database)


def load(
    driver: Any,
    name: str,
    constraints: bool = False,
    database: str | None = None,
    most_of_a_type: int | None = None,
) -> None:
    """Add the graph to the database; with `constraints`, a uniqueness constraint on each label's key too."""
    if constraints:
        constrain(driver, name, database)
    create(driver, read(name), database, most_of_a_type)


def create(
    driver: Any, graph: PropertyGraph, database: str | None = None, most_of_a_type: int | None = None
) -> None:
    def run(statement: str, rows: list[Any]) -> list[Any]:
        batches = (rows[at : at + BATCH] for at in range(0, len(rows), BATCH))
        results = (driver.execute_query(statement, rows=batch, database_=database) for batch in batches)
        return [record for result in results for record in result.records]

    by_label, by_type, ids = defaultdict(list), defaultdict(list), {}
    for node, (label, properties) in graph.nodes.items():
        by_label[label].append([node, properties])
    for label, rows in by_label.items():
        created = run(
            f"UNWIND $rows AS row CREATE (n:`{label}`) SET n = row[1] RETURN row[0], elementId(n)", rows
        )
        ids.update(record.values() for record in created)
    for source, target, kind, properties in graph.links:
        by_type[kind].append([ids[source], ids[target], properties])
    for kind, rows in by_type.items():
        ends = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"
        run(f"UNWIND $rows AS row {ends} CREATE (a)-[r:`{kind}`]->(b) SET r = row[2]", rows[:most_of_a_type])


if __name__ == "__main__":
    import argparse
    import os

    import neo4j

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=KEYS)
    parser.add_argument("--constraints", action="store_true")
    options = parser.parse_args()
    login = os.environ.get("NEO4J_USERNAME", "neo4j"), os.environ["NEO4J_PASSWORD"]
    with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login) as connection:
        load(connection, options.name, options.constraints)
