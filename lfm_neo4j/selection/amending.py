"""The selection that holds when one is given and one is stored."""

from dataclasses import replace
from typing import Any

from lfm_neo4j.errors import InputError
from lfm_neo4j.selection import NONE, WINDOW, Facts, Selection
from lfm_neo4j.selection.conditions import parameters_in


def amend(stored: Selection | None, given: Selection | None, retune: bool = False) -> Selection:
    """A window, conditions, type weights and parameters amend what is stored, if they are given alone.

    Any other selection takes its place. With `retune`, a stored one is read as if it were new.
    """
    if given is None:
        selection = stored or Selection()
    else:
        selection = _overlaid(stored if stored and given.only_amends else given.base, given)
        _check(selection, given)
    facts = stored.facts if stored and stored.base == selection.base else None
    if facts is None or retune:
        facts = Facts(mixed=bool(selection.via and selection.types))
    elif stored and (stored.time, stored.half_life) != (selection.time, selection.half_life):
        facts = replace(facts, fades_from=None)
    return replace(selection, facts=facts)


def _overlaid(under: Selection, given: Selection) -> Selection:
    options: dict[str, Any] = dict.fromkeys(WINDOW) if given.time == NONE else {}
    for name in (*WINDOW, "where_node", "where_link"):
        if (value := getattr(given, name)) is not None:
            options[name] = None if value == NONE else value
    weights = {} if given.type_weights == NONE else {**under.factors, **given.factors}
    selection = replace(under, **options, type_weights={name: w for name, w in weights.items() if w != 1})
    named = parameters_in(selection.cypher)
    kept = {name: value for name, value in under.parameters.items() if selection.query or name in named}
    return replace(selection, parameters=kept | dict(given.parameters))


def _check(selection: Selection, given: Selection) -> None:
    named = parameters_in(selection.cypher)
    if given.parameters and not selection.cypher:
        raise InputError(
            "--param fills in a parameter of --query, --where-node or --where-link, and none of them is "
            "given or stored. Give one too."
        )
    if not given.query and (unused := sorted(given.parameters.keys() - named)):
        cure = f"It has {', '.join('$' + name for name in sorted(named))}" if named else "It has none"
        raise InputError(f"--param {unused[0]!r} is no parameter of the selection. {cure}.")
    if not selection.query and (missing := sorted(named - selection.parameters.keys())):
        raise InputError(f"The condition names ${missing[0]}. Give it with --param {missing[0]}=VALUE.")
    if not selection.time and (needing := [name for name in WINDOW if getattr(selection, name)]):
        raise InputError(
            f"--{needing[0].replace('_', '-')} needs to know when each relationship was made. "
            "Name that property with --time."
        )
