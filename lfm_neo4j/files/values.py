"""What a cell's text is: a number, a time, a gap or the word above a total."""

import html
import re
from collections.abc import Callable, Collection, Iterable, Sequence

_SURELY_MISSING = frozenset({"NA", "<NA>", "N/A", "n/a", "#N/A", "NULL", "null", "\\N", "NaN"})
MISSING = _SURELY_MISSING | {"nan", "None", "-", "–", "\u2014", "--", "?", "."}

_OTHER = {".": ",", ",": "."}
_GROUPING = " '’\u00a0\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})++)(?:[{mark}]\d*+)?|[{mark}]\d++)"
        r"(?:[eE][-+]?\d++)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", other + _GROUPING) for mark, other in _OTHER.items()}
_DATE = re.compile(
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d|\d\d?[ -][A-Z][a-z]+[ -]\d{2,4})"
    r"(?:[ T]\d\d?:\d\d.*)?|\d\d?:\d\d(?::\d\d)?|\d{4}-[01]\d"
)
_TIME_NUMBERS = {
    "Unix times": re.compile(r"(?:[6-9]|1\d|2[01])\d{8}(?:\d{3}|\.\d+)?"),  # 1989 to 2039
    "dates": re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"),
    "years": re.compile(r"1[89]\d\d|20[0-3]\d"),
}
_TOTAL = re.compile(r"(?:.+ )?(?:(?:sub)?totals?|sum|summe|gesamt|gesamtergebnis|totale?)\s?:?", re.I)
_ENTITY = re.compile(r"&#?\w{1,12};")
_CODE = re.compile(r"[A-Z]{2}")


class Exact(str):
    """The text of a number that a workbook stores as a number, so that its point is surely decimal."""


class Quoted(str):
    """The text of a cell that stood in quotes."""

    __slots__ = ()


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_count(text: str) -> bool:
    return text.isdigit() and text.isascii() and len(text) < 19


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def number(text: str, mark: str) -> float | None:
    """The value when `mark` is the decimal mark, or None if it is then no number."""
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(text) else None


def given(column: Iterable[str]) -> list[str]:
    return [text for text in column if text and text not in MISSING]


def are_numbers(column: Iterable[str]) -> bool:
    """Whether it holds numbers and, but for gaps, nothing else."""
    values = given(column)
    return bool(values) and all(map(is_number, values))


def are_dates(column: Iterable[str]) -> bool:
    values = given(column)
    return bool(values) and all(map(_DATE.fullmatch, values))


def kind_of_times(column: Collection[str]) -> str | None:
    """What to call a column whose values all look like points in time."""
    if are_dates(column):
        return "dates"
    values = given(column)
    fitting = (kind for kind, pattern in _TIME_NUMBERS.items() if all(map(pattern.fullmatch, values)))
    return next(fitting, None) if len(values) > 1 else None


def counts_rows(column: Sequence[str]) -> bool:
    """Whether it runs 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(text == str(i) for i, text in enumerate(column, first)) for first in (0, 1))


def are_quoted(column: Iterable[str]) -> bool:
    """Whether its writer quotes all text, and not only text that needs it, as R and cypher-shell do."""
    values = given(column)
    return all(isinstance(text, Quoted) for text in values) and any(
        text.replace(" ", "").isalnum() for text in values
    )


def are_codes(column: Iterable[str]) -> bool:
    """Among these, NA is Namibia or North America."""
    return all(map(_CODE.fullmatch, given(column)))


def gap_test(column: Collection[str], verbatim: bool | None = None) -> Callable[[str], bool]:
    """Tells the cells of this column that stand for no value."""
    if verbatim:
        return lambda text: not text
    if verbatim is False or are_numbers(column):
        return lambda text: not text or text in MISSING
    if are_quoted(column):
        return lambda text: not text or (text in MISSING and not isinstance(text, Quoted))
    marks = _SURELY_MISSING - {"NA"} if are_codes(column) else _SURELY_MISSING
    return lambda text: not text or text in marks


def unescaped(text: str) -> str:
    """GML and Pajek write letters beyond ASCII, and quotes, as HTML does. `R&D` stays as it is."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text) if "&" in text else text


def parsed_number(text: str) -> int | float | None:
    """A number as programs write it. An integer keeps all its digits."""
    if "_" in text or not text.isascii() or len(text) > 400:
        return None
    try:
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    except ValueError:
        return None
