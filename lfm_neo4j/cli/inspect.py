from collections.abc import Sequence
from typing import TYPE_CHECKING

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from lfm_neo4j.commands.inspect.results import Inspection, LabelFacts, TypeFacts, Weight
    from lfm_neo4j.database.connection import Connection

MOST_ROWS, MOST_IN_A_CELL = 40, 4
_BASIS = {"constraint": "constraint", "checked": "unique now", "sample": "unique in a sample"}


def inspect(connection: "Connection" = CONNECTION, as_json: Json = False) -> None:
    """Show what the database holds, and suggest commands to run on it. It changes nothing.

    Example: lfm-neo4j inspect
    """
    from lfm_neo4j.commands.inspect import inspect as inspect_database

    with connection.open() as driver:
        found = inspect_database(driver, database=connection.database)
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: "Inspection") -> None:
    say(f"{found.nodes:,} nodes and {found.relationships:,} relationships.")
    _table(["label", "nodes", "key", "caption"], [_label_row(each) for each in found.labels], ["nodes"])
    columns = ["type", "relationships", "from and to", "possible weights"]
    columns += ["times"] * any(each.times for each in found.types)
    _table(columns, [_type_row(each)[: len(columns)] for each in found.types], ["relationships"])
    figures = ["links", "links of each node", "nodes that share each"]
    parts = [
        [
            each.label,
            each.via,
            f"{each.links:,}",
            f"{each.links_per_member:,.1f}",
            f"{each.members_per_via:,.1f}",
        ]
        for each in found.two_sided
    ]
    _table(["these nodes (--label)", "share these (--via)", *figures], parts, figures)
    for text in found.notes:
        say()
        say(text)
    if found.suggestions:
        say()
        say("Commands to try, best first. Give them the same connection options as this one.")
    for each in found.suggestions:
        say()
        say(f"# {' '.join(each.purpose.split())}")  # a line break in a label must not end the comment
        say(each.command)


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]], figures: Sequence[str]) -> None:
    if rows:
        say()
        print_table(columns, rows[:MOST_ROWS], left=[column for column in columns if column not in figures])
    if rows[MOST_ROWS:]:
        say(f"... and {len(rows) - MOST_ROWS:,} smaller ones, which --json lists.")


def _label_row(label: "LabelFacts") -> list[str]:
    key = f"{', '.join(label.key)} ({_BASIS[label.key_basis]})" if label.key_basis else ""
    return [label.name, f"{label.count:,}", key, ", ".join(label.caption)]


def _type_row(facts: "TypeFacts") -> list[str]:
    ends = [f"({each.source or ''})->({each.target or ''})" for each in facts.patterns]
    weights = [_weight(each) for each in facts.weights]
    return [facts.name, f"{facts.count:,}", *map(_cell, (ends, weights, facts.times))]


def _weight(weight: "Weight") -> str:
    remarks = [f"{weight.least:g} to {weight.most:g}"]
    remarks += [f"on {weight.share:.0%}"] * (weight.share < 1) + [
        "a distance: invert it first"
    ] * weight.distance
    return f"{weight.property} ({'; '.join(remarks)})"


def _cell(texts: Sequence[str]) -> str:
    return ", ".join([*texts[:MOST_IN_A_CELL], *["..."] * (len(texts) > MOST_IN_A_CELL)])
