"""The text of a user's Cypher: which parameters it names, and whether it is one closed expression."""

import re
from collections.abc import Callable

from lfm_neo4j.errors import InputError

_QUOTED_NAME = r"(?:`[^`]*`)+"
_TOKENS = re.compile(
    rf"""\$(?P<parameter>\w+|{_QUOTED_NAME}) | (?P<comment>//[^\r\n]*|/\*.*?\*/) | (?P<bracket>[][(){{}}])
    | '(?:\\.|[^'\\])*' | "(?:\\.|[^"\\])*" | {_QUOTED_NAME}""",
    re.DOTALL | re.VERBOSE,
)


def _name(token: re.Match[str]) -> str:
    name = token["parameter"]
    return name[1:-1].replace("``", "`") if name.startswith("`") else name


def parameters_in(cypher: str) -> set[str]:
    return {_name(token) for token in _TOKENS.finditer(cypher) if token["parameter"]}


def filled(condition: str, value_of: Callable[[str], str]) -> str:
    """The condition in brackets, with `value_of(name)` for each parameter and without its comments."""

    def replaced(token: re.Match[str]) -> str:
        return value_of(_name(token)) if token["parameter"] else " " if token["comment"] else token[0]

    return f"({_TOKENS.sub(replaced, condition)})"


def check_condition(condition: object, flag: str, example: str) -> None:
    """Refuse a condition that would reach beyond the brackets in which it is put."""
    if not isinstance(condition, str) or not condition.strip():
        raise InputError(f"{flag} is {condition!r}. Give a condition, such as {example!r}, or none.")
    depth = 0
    for token in _TOKENS.finditer(condition):
        if token["bracket"] and (depth := depth + (1 if token[0] in "([{" else -1)) < 0:
            break
    if depth:
        raise InputError(f"The brackets of {flag} {condition!r:.200} do not match. Correct it.")
