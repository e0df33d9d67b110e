"""Options that several commands share.

A parameter whose default is `group(factory)` stands for all the options of `factory`, and the command
receives what `factory` returns.
"""

import functools
import inspect
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from lfm_neo4j.errors import InputError
from lfm_neo4j.selection import NONE, by_label
from lfm_neo4j.settings import DEFAULT_NAME, RunOptions, Selection

Name = Annotated[str, Option("--name", metavar="NAME", help="The analysis. Several can live side by side.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]
Wait = Annotated[str, Option(metavar="TIME", help="How long to wait for another run of this analysis.")]

Caption = Annotated[
    list[str] | None,
    Option(
        metavar="[LABEL=]PROP",
        help="The property that names a node to people. Repeatable, once for each label. "
        "[default: a usual one, such as name or title]",
    ),
]
FitnessName = Annotated[
    str | None,
    Option(
        metavar="NAME|module:function",
        help="What makes a community good: paper, corrected, density, a function of yours, or default.",
    ),
]

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}


@dataclass(frozen=True)
class _Group:
    factory: Callable[..., Any]


def group(factory: Callable[..., Any]) -> Any:
    return _Group(factory)


def expand_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with each group replaced by its options, as Typer needs it."""
    own = inspect.signature(command).parameters
    groups = {n: expand_groups(p.default.factory) for n, p in own.items() if isinstance(p.default, _Group)}
    inner = {name: inspect.signature(factory).parameters for name, factory in groups.items()}
    flat = [each for name, p in own.items() for each in (inner[name].values() if name in inner else [p])]

    @functools.wraps(command)
    def expanded(**given: Any) -> Any:
        built = {n: factory(**{each: given.pop(each) for each in inner[n]}) for n, factory in groups.items()}
        return command(**given, **built)

    expanded.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in flat}
    return expanded


def parse_duration(text: str, flag: str) -> float:
    """Seconds, from a time such as `90`, `45s`, `15m` or `1h30m`."""
    part = r"(\d+(?:\.\d+)?)([smhdw]|$)"
    compact = text.replace(" ", "").lower()
    if not re.fullmatch(f"(?:{part})+", compact):
        raise InputError(f"{flag} {text!r} is not a length of time. Give one such as 30s, 15m, 1h or 2d.")
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(part, compact))


def _selection(
    label: Annotated[
        list[str] | None, Option(metavar="L", help="Take nodes with this label. Repeatable. [default: all]")
    ] = None,
    type_: Annotated[
        list[str] | None,
        Option("--type", metavar="T", help="Take relationships of this type. Repeatable. [default: all]"),
    ] = None,
    key: Annotated[
        list[str] | None,
        Option(
            metavar="[LABEL=]PROP",
            help="The property that identifies a node, or several as a,b. Repeatable, once for each label. "
            "[default: from the uniqueness constraints]",
        ),
    ] = None,
    via: Annotated[
        list[str] | None,
        Option(
            metavar="L",
            help="Group the --label nodes by the nodes of this label that they share, as people share films. "
            "Repeatable.",
        ),
    ] = None,
    weight: Annotated[str | None, Option(metavar="PROP", help="The relationships' weight property.")] = None,
    directed: Annotated[bool, Option("--directed", help="Heed the direction of relationships.")] = False,
    default_weight: Annotated[
        float | None, Option(metavar="W", help="The weight where it is missing.")
    ] = None,
    aggregate: Annotated[
        str | None,
        Option(
            metavar="single|count|sum|max",
            help="How parallel relationships merge. [default: single, or sum with a weight]",
        ),
    ] = None,
    query: Annotated[
        str | None,
        Option(
            metavar="CYPHER",
            help="Select by a query that returns source and target, or member and via; and any weight.",
        ),
    ] = None,
    param: Annotated[
        list[str] | None,
        Option(
            metavar="K=V", help="A parameter of --query or of a condition: JSON, or else text. Repeatable."
        ),
    ] = None,
    where_node: Annotated[
        str | None, Option(metavar="CONDITION", help="Take the nodes n for which this Cypher holds; or none.")
    ] = None,
    where_link: Annotated[
        str | None,
        Option(metavar="CONDITION", help="Take the relationships r for which this holds; or none."),
    ] = None,
    type_weight: Annotated[
        list[str] | None,
        Option(metavar="TYPE=W", help="Count relationships of this type W times; or none. Repeatable."),
    ] = None,
    time: Annotated[
        str | None,
        Option(metavar="PROP", help="The relationships' time, for the next three options; or none."),
    ] = None,
    last: Annotated[
        str | None,
        Option(metavar="TIME", help="Take only the latest relationships, as in 90d or 12h; or none."),
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="Take none later than this; or none. [default: now]")
    ] = None,
    half_life: Annotated[
        str | None,
        Option(metavar="TIME", help="Halve a relationship's weight at this age, as in 30d; or none."),
    ] = None,
) -> Selection | None:
    """None where no option was given, so that the stored selection is inherited."""
    given = Selection(
        labels=label or (),
        types=type_ or (),
        keys=by_label(key or (), "--key"),
        via=via or (),
        weight=weight,
        directed=directed,
        default_weight=default_weight,
        aggregate=aggregate,
        query=query,
        parameters=dict(map(_parameter, param or ())),
        where_node=where_node,
        where_link=where_link,
        type_weights=NONE if type_weight == [NONE] else dict(map(_type_weight, type_weight or ())),
        time=time,
        last=last,
        until=until,
        half_life=half_life,
    )
    return None if given == Selection() else given


def _number(kind: type, text: str | None) -> Any:
    """Other text stays as it is: it may be a word that the option takes."""
    try:
        return None if text is None else kind(text)
    except ValueError:
        return text


def _type_weight(text: str) -> tuple[str, Any]:
    name, _, weight = text.rpartition("=")
    if not name:
        raise InputError(f"--type-weight {text!r} is not TYPE=W. Write it as in --type-weight HAS_PHONE=3.")
    return name, 1 if weight == NONE else _number(float, weight)


def _parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise InputError(f"--param {text!r} is not NAME=VALUE. Write it as in --param since=2020.")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


SELECTION = group(_selection)


def _run_options(
    name: Name = DEFAULT_NAME,
    selection: Selection | None = SELECTION,
    caption: Caption = None,
    hierarchy: Annotated[
        str | None,
        Option(
            metavar="tree|sweep",
            help="Nested levels, or the paper's search over many values of --alpha. [default: tree]",
        ),
    ] = None,
    max_size: Annotated[
        str | None,
        Option(
            metavar="N|none",
            help="Split the smallest communities until each is the main one of at most N nodes.",
        ),
    ] = None,
    primary: Annotated[
        str | None,
        Option(
            metavar="LEVEL|finest|coarsest",
            help="Choose the main level, which queries, exports and the nodes' properties show; or none.",
        ),
    ] = None,
    raw_weights: Annotated[
        bool | None,
        Option("--raw-weights/--no-raw-weights", help="Never even out skewed weights for the tree."),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(
            metavar="FRACTION",
            help="Rewrite a stored number only when it is off by this fraction. "
            "[default: 0.05 for a new tree, else 0]",
        ),
    ] = None,
    memberships: Annotated[
        str | None,
        Option(
            metavar="all|primary|none",
            help="Link nodes to their communities at all levels, the main one or none. [default: all]",
        ),
    ] = None,
    updated_at: Annotated[
        str | None,
        Option(metavar="PROP", help="The property that stamps a change, for `watch --live`; or none."),
    ] = None,
    singletons: Annotated[
        bool | None,
        Option("--singletons/--no-singletons", help="Give each unlinked node a community of its own."),
    ] = None,
    alpha: Annotated[
        list[float] | None,
        Option(
            metavar="A", help="The resolution: higher gives smaller communities. Repeat it for more levels."
        ),
    ] = None,
    max_levels: Annotated[
        int | None, Option(metavar="N", help="The most levels. [default: 6, or 4 for a sweep]")
    ] = None,
    retune: Annotated[
        bool, Option("--retune", help="Search afresh, and do not go on from the stored levels.")
    ] = False,
    seed: Annotated[int | None, Option(metavar="N", help="The random seed. [default: 0]")] = None,
    refine: Annotated[
        bool | None,
        Option("--refine/--no-refine", help="Drop near-copies and attach leftover nodes. [default: refine]"),
    ] = None,
    min_size: Annotated[int | None, Option(metavar="N", help="The smallest community. [default: 2]")] = None,
    fitness: FitnessName = None,
    seeds: Annotated[
        str | None, Option(metavar="nodes|cliques", help="What communities grow from; or default.")
    ] = None,
    max_shrink: Annotated[
        float | None,
        Option(
            metavar="FRACTION",
            help="Refuse a selection that has shrunk by more than this fraction. [default: 0.5]",
        ),
    ] = None,
    keep_runs: Annotated[
        int | None, Option(metavar="N", help="How many records of runs to keep. [default: 100]")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Threads. [default: one for each core]")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Spread the search over this Dask cluster.")
    ] = None,
    wait: Wait = "5m",
    force: Annotated[
        bool, Option("--force", help="Go on though the selection has shrunk, or may not fit in memory.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the memory needed and what would change. Write nothing.")
    ] = False,
) -> RunOptions:
    return RunOptions(
        name=name,
        selection=selection,
        alpha=alpha or (),
        max_levels=max_levels,
        retune=retune,
        seed=seed,
        refine=refine,
        min_size=min_size,
        max_shrink=max_shrink,
        keep_runs=keep_runs,
        hierarchy=hierarchy,
        max_size=_number(int, max_size),
        primary=_number(int, primary),
        raw_weights=raw_weights,
        tolerance=_number(float, tolerance),
        memberships=memberships,
        updated_at=updated_at,
        fitness=fitness,
        seeds=seeds,
        caption=caption,
        singletons=singletons,
        workers=workers,
        scheduler=scheduler,
        wait=parse_duration(wait, "--wait"),
        force=force,
        dry_run=dry_run,
    )


RUN_OPTIONS = group(_run_options)
