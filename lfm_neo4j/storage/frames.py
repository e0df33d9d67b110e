"""A result as pandas frames, and as a table in a notebook. docs/python.md lists the columns."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from lfm_neo4j.extras import needs_extra
from lfm_neo4j.model.arrays import joined
from lfm_neo4j.settings import TREE

if TYPE_CHECKING:
    from lfm_neo4j.storage.result import StoredLevel, StoredResult


def memberships_frame(result: "StoredResult", levels: list["StoredLevel"]) -> Any:
    def column(name: str, dtype: type, known: bool = True) -> Any:
        values = joined((getattr(level, name) for level in levels), dtype)
        return values if known else _pandas().arrays.BooleanArray(values, np.ones(len(values), bool))

    members, is_past = column("members", np.int64), result.at is not None
    naming = {name: values.take(members) for name, values in _naming(result).items()}
    return _frame(
        {
            "key": naming.pop("key"),
            "level": joined(np.full(len(level.members), level.level) for level in levels),
            "community": joined(np.repeat(level.ids, level.sizes) for level in levels),
            "home": column("home", bool, not is_past or result.analysis.settings.hierarchy == TREE),
            "core": column("core", bool, not is_past),
            "share": column("share", np.float64),
            "fitness": column("node_fitness", np.float64),
            **naming,
        }
    )


def communities_frame(result: "StoredResult", levels: list["StoredLevel"]) -> Any:
    def column(name: str, dtype: str) -> Any:
        values = [value for level in levels for value in getattr(level, name) or [None] * len(level.ids)]
        return np.array(values, float) if dtype == "float" else _pandas().array(values, dtype)

    ids, counts = joined(level.ids for level in levels), [len(level.ids) for level in levels]
    listed = ids.tolist()
    main_parents = {child: parent for child, parent, _ in reversed(result.parents)}
    columns = {
        "community": ids,
        "level": np.repeat([level.level for level in levels], counts),
        "primary": np.repeat([level.primary for level in levels], counts),
        "parent": _pandas().array(list(map(main_parents.get, listed)), "Int64"),
        "size": joined(level.sizes for level in levels),
        "caption": column("captions", "string"),
        "fitness": joined((level.fitness for level in levels), np.float64),
        "evidence": column("evidence", "float"),
        "significant": column("significant", "boolean"),
        "changed": column("changed", "Int64"),
        "churn": column("churn", "float"),
    }
    if result.analysis.settings.selection.two_sided:
        names = (
            [via.name for via in result.vias.get(each, ())] if result.at is None else None for each in listed
        )
        columns["via"] = np.fromiter(names, object, len(listed))
    theirs = {name: list(map(values.get, listed)) for name, values in result.community_properties.items()}
    return _frame(columns, theirs)


def nodes_frame(result: "StoredResult", level: "StoredLevel") -> Any:
    count = len(result.keys)
    held = np.bincount(level.members, minlength=count)
    # 1 − Σ share², in a form that is exactly 0 for one community though stored shares may be rounded.
    total, squares = (np.bincount(level.members, level.share**power, count) for power in (1, 2))
    concentration = np.divide(squares, total**2, out=np.full(count, np.nan), where=total > 0)
    columns = {
        **_naming(result),
        "community": _homes(level, count),
        "communities": held,
        "evenness": 1 - concentration,
        **{f"home_{each.level}": _homes(each, count) for each in result.levels},
    }
    return _frame(columns, result.properties)


def _homes(level: "StoredLevel", count: int) -> Any:
    homes, homeless = np.zeros(count, np.int64), np.ones(count, bool)
    housed = level.members[level.home]
    homes[housed], homeless[housed] = np.repeat(level.ids, level.sizes)[level.home], False
    return _pandas().arrays.IntegerArray(homes, homeless)


def _naming(result: "StoredResult") -> dict[str, Any]:
    """The key; the label where there are several; and the caption where there is any."""
    pandas, kinds = _pandas(), set(map(type, result.keys))
    if kinds <= {int}:
        columns: dict[str, Any] = {"key": np.array(result.keys, np.int64)}
    else:
        columns = {
            "key": pandas.array(result.keys, "string") if kinds == {str} else np.array(result.keys, object)
        }
    if len(set(result.labels)) > 1:
        columns["label"] = pandas.Categorical(result.labels)
    if any(result.captions):
        columns["caption"] = pandas.array(result.captions, "string")
    return columns


def _frame(columns: dict[str, Any], properties: Mapping[str, Sequence[Any]] | None = None) -> Any:
    """A user's property whose name is taken gets the ending `_property`."""
    pandas = _pandas()
    for name, values in (properties or {}).items():
        while name in columns:
            name += "_property"
        native = (value.to_native() if hasattr(value, "to_native") else value for value in values)
        columns[name] = pandas.array(np.fromiter(native, object, len(values)))
    return pandas.DataFrame(columns, copy=False)


def _pandas() -> Any:
    with needs_extra("frames", "A frame"):
        import pandas
    return pandas


def title_of(result: "StoredResult") -> str:
    analysis = result.analysis
    state = f"revision {analysis.revision}" if result.is_stored else "not stored"
    state = state if result.at is None else f"as after run {result.at}"
    return f"{analysis.name!r:.60} ({state}): {analysis.nodes:,} nodes, {analysis.links:,} links"


def levels_table(result: "StoredResult") -> str:
    """HTML that needs no pandas. The classes keep a notebook from typesetting text between dollar signs."""
    rows = [
        [
            level.level,
            "yes" * level.primary,
            f"{level.communities:,}",
            "" if level.significant is None else f"{level.significant:,}",
            f"{level.largest:,}",
            f"{level.overlap:.0%}",
            (stored.captions[stored.sizes.argmax()] or "") if len(stored.ids) else "",
        ]
        for level, stored in zip(result.analysis.levels, result.levels, strict=True)
    ]
    header = [
        "level",
        "primary",
        "communities",
        "significant",
        "largest",
        "overlap",
        "caption of the largest",
    ]
    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
    chance = "<p>The structure is no more than chance.</p>" * (result.analysis.significant is False)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>Analysis {escape(title_of(result))}</b></p>'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{chance}</div>"
    )
