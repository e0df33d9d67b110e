"""A report cites rows by their numbers, as in `[Data: Entities (5, 7)]`, and each index numbers them anew."""

import re
from collections.abc import Callable, Mapping
from typing import Any

Numbering = Mapping[str, Mapping[str, int]]
"""For each table under its name in a citation: the identity of the row that each number stands for."""

_CITATION = re.compile(r"\[Data:[^\[\]]*\]")
_ROWS = re.compile(r"(\w+)\s*\(([^()]*)\)")


def cited(report: Any, numbering: Numbering) -> dict[str, dict[str, int]]:
    """The part of `numbering` that the report's texts cite."""
    found: dict[str, dict[str, int]] = {}

    def note(table: str, number: str) -> str:
        if number in numbering.get(table, ()):
            found.setdefault(table, {})[number] = numbering[table][number]
        return number

    _rewritten(report, note)
    return found


def renumbering(now: Numbering) -> Callable[[Any, Numbering], Any]:
    """A function of a report and what it `cited`, which gives it with today's numbers, less the rows gone."""
    numbers = {table: {row: number for number, row in rows.items()} for table, rows in now.items()}

    def renumbered(report: Any, then: Numbering) -> Any:
        def today(table: str, number: str) -> str:
            was = then.get(table, {})
            return numbers.get(table, {}).get(was[number], "") if number in was else number

        return _rewritten(report, today)

    return renumbered


def _rewritten(value: Any, change: Callable[[str, str], str]) -> Any:
    """Each text in `value`, with `change(table, number)` for each number that it cites."""

    def rows(found: re.Match[str]) -> str:
        old = [item.strip() for item in found[2].split(",")]
        new = [change(found[1].capitalize(), item) for item in old]
        return found[0] if new == old else f"{found[1]} ({', '.join(filter(None, new))})"

    if isinstance(value, dict):
        return {name: _rewritten(each, change) for name, each in value.items()}
    if isinstance(value, list):
        return [_rewritten(each, change) for each in value]
    return _CITATION.sub(lambda found: _ROWS.sub(rows, found[0]), value) if isinstance(value, str) else value
