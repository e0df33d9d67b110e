"""Picking levels of a stored result by the names that users give them."""

from lfm_neo4j.analysis.result import StoredLevel, StoredResult
from lfm_neo4j.errors import InputError


def choose_levels(result: StoredResult, wanted: int | str, flag: str) -> list[StoredLevel]:
    """The levels meant by a number, "primary" or "all"."""
    choices = {str(level.level): [level] for level in result.levels}
    choices |= {"primary": [result.primary], "all": result.levels}
    if str(wanted).lower() not in choices:
        raise InputError(
            f"{flag} {wanted!r} is no level of the analysis {result.analysis.name!r}. "
            f"Give one of {', '.join(choices)}."
        )
    return choices[str(wanted).lower()]
