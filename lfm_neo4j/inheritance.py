"""The settings of a run: those given, and for the rest those that the analysis remembers."""

import json
import shlex
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from lfm_neo4j.errors import InputError
from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.amending import amend
from lfm_neo4j.settings import DEFAULT, DEFAULT_TOLERANCE, MAX_LEVELS, NONE, SWEEP, TREE, RunOptions, Settings

_ONE_BY_ONE: dict[str, Callable[[Any], Any]] = {
    "max_levels": int,
    "seed": int,
    "refine": bool,
    "min_size": int,
    "max_shrink": float,
    "keep_runs": int,
    "max_size": int,
    "singletons": bool,
    "primary": lambda level: level if isinstance(level, str) else int(level),
    "raw_weights": bool,
    "tolerance": float,
    "memberships": str,
    "updated_at": str,
}
_OFF = {"max_size": None, "primary": None, "tolerance": 0.0, "memberships": NONE, "updated_at": None}
_SHAPE_THE_TREE = ("max_levels", "seed", "min_size", "max_size", "raw_weights")
_SHOWN = ("alphas", *_ONE_BY_ONE, "hierarchy", "fitness", "grow_from")
_FLAGS = {
    "labels": "label",
    "types": "type",
    "parameters": "param",
    "alphas": "alpha",
    "grow_from": "seeds",
    "type_weights": "type-weight",
}


def inherit(
    options: RunOptions, stored: Settings | None, fitness: str | None, digest: str | None
) -> Settings:
    """The result has no α where a search has to find them. The fitness is settled already."""
    first, stored = stored is None, stored or Settings()
    given: dict[str, Any] = {
        name: _OFF[name] if value == NONE else kind(value)  # a NumPy number cannot be stored as JSON
        for name, kind in _ONE_BY_ONE.items()
        if (value := getattr(options, name)) is not None
    }
    if options.seeds:
        given["grow_from"] = None if options.seeds == DEFAULT else options.seeds
    if options.caption is not None:
        given["captions"] = options.caption
    given |= {"fitness": fitness, "fitness_digest": digest}
    selection = amend(None if first else stored.selection, options.selection, options.retune)
    settings = replace(stored, selection=selection, **given)
    settings = _with_hierarchy(settings, options, stored)
    if settings.selection.query and options.updated_at not in (None, NONE):
        raise InputError("--updated-at cannot tell what a --query would return. Leave one of them out.")
    if options.tolerance is not None:
        settings = replace(settings, tolerance_given=True)
    elif not stored.tolerance_given and (first or settings.hierarchy != stored.hierarchy):
        settings = replace(settings, tolerance=_usual_tolerance(settings))
    if options.retune or options.hierarchy == TREE or selection.base != stored.selection.base:
        settings = replace(settings, infer_keys=True)
    if options.alpha:
        alphas = tuple(options.alpha)
        return replace(settings, alphas=alphas, seeds=(settings.seed,) * len(alphas), swept=False)
    if settings.hierarchy and (options.retune or _outdates_the_search(settings, stored)):
        return replace(settings, alphas=(), seeds=(), swept=True)
    if settings.seed != stored.seed:
        return replace(settings, seeds=(settings.seed,) * len(settings.alphas))
    return settings


def _usual_tolerance(settings: Settings) -> float:
    return DEFAULT_TOLERANCE if settings.hierarchy == TREE else 0.0


def _outdates_the_search(new: Settings, old: Settings) -> bool:
    names = ["hierarchy", "fitness", "fitness_digest", "grow_from"]
    names += _SHAPE_THE_TREE if new.hierarchy == TREE else ()
    other_graph = new.selection.base != old.selection.base
    return other_graph or any(getattr(new, name) != getattr(old, name) for name in names)


def _with_hierarchy(settings: Settings, options: RunOptions, stored: Settings) -> Settings:
    """The one that is given, else the stored one, else the tree. Only the sweep has raw covers."""
    given = bool(options.hierarchy) or stored.hierarchy_given
    keeps_alphas = not (stored.swept or options.retune) and settings.selection.base == stored.selection.base
    if options.hierarchy:
        hierarchy = options.hierarchy
    elif options.alpha or keeps_alphas:
        hierarchy, given = None, False
    else:
        hierarchy = (stored.hierarchy if given or not options.retune else None) or TREE
    if hierarchy == TREE and not settings.refine:
        if given:
            raise InputError(
                "--no-refine keeps the paper's raw covers, and the tree has none. "
                "Give --hierarchy sweep or --alpha with it, or --refine with the tree."
            )
        hierarchy = SWEEP
    if hierarchy != TREE and options.max_size not in (None, NONE):
        raise InputError(
            "--max-size limits the tree's finest communities, and this run builds no tree. "
            "Give --hierarchy tree with it, and neither --alpha nor --no-refine."
        )
    if hierarchy != TREE and options.raw_weights:
        raise InputError("--raw-weights is for the tree. No other method evens the weights: leave it out.")
    max_levels = settings.max_levels
    if options.max_levels is None and max_levels == MAX_LEVELS[stored.hierarchy or SWEEP]:
        max_levels = MAX_LEVELS[hierarchy or SWEEP]
    max_size = settings.max_size if hierarchy == TREE else None
    settings = replace(settings, raw_weights=settings.raw_weights and hierarchy == TREE)
    return replace(
        settings, hierarchy=hierarchy, hierarchy_given=given, max_levels=max_levels, max_size=max_size
    )


def differences(old: Settings, new: Settings) -> list[str]:
    """Each option that differs, as in `--seed 3 (was 0)`."""
    before, after = _by_flag(old), _by_flag(new)
    return [
        f"{flag} {_shown(after[flag])} (was {_shown(before[flag])})"
        for flag in after
        if after[flag] != before[flag]
    ]


def dropped(old: Selection, new: Selection) -> str:
    """The options of `old` that `new` does not have at all, as they would be typed."""
    before, after, unset = (_selection_by_flag(each) for each in (old, new, Selection()))
    return _typed({flag: value for flag, value in before.items() if after[flag] == unset[flag] != value})


def as_flags(settings: Settings) -> str:
    """The options that differ from the defaults, as they would be typed. α that were found are left out."""
    defaults = _by_flag(Settings()) | {"--hierarchy": TREE if settings.hierarchy else None}
    values = _by_flag(replace(settings, alphas=()) if settings.swept else settings)
    return _typed({flag: value for flag, value in values.items() if value != defaults[flag]})


def _typed(values: Mapping[str, Any]) -> str:
    words = []
    for flag, value in values.items():
        if isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-"))
            continue
        if isinstance(value, dict):
            value = tuple(f"{name}={json.dumps(each)}" for name, each in value.items())
        words += [
            word for each in (value if isinstance(value, tuple) else [value]) for word in (flag, str(each))
        ]
    return shlex.join(words)


def _by_flag(settings: Settings) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in _SHOWN}
    values["caption"] = _pairs(settings.captions)
    if settings.max_levels == MAX_LEVELS[settings.hierarchy or SWEEP]:
        values["max_levels"] = None
    if settings.tolerance == _usual_tolerance(settings):
        values["tolerance"] = None
    if settings.hierarchy == TREE:
        values["alphas"] = ()  # the tree's own matter
    return _selection_by_flag(settings.selection) | _under_flags(values)


def _selection_by_flag(selection: Selection) -> dict[str, Any]:
    values = asdict(selection) | {"key": _pairs(selection.given_keys)}
    values["type_weights"] = tuple(f"{name}={weight:.15g}" for name, weight in selection.factors.items())
    del values["keys"], values["facts"]
    return _under_flags(values)


def _under_flags(values: dict[str, Any]) -> dict[str, Any]:
    return {"--" + _FLAGS.get(name, name).replace("_", "-"): value for name, value in values.items()}


def _pairs(by_label: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(f"{label}={name}" if label else name for label, name in by_label.items())


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value in (None, (), {}):
        return "not set"
    if isinstance(value, tuple):
        return ", ".join(map(_shown, value))
    return f"{value:g}" if isinstance(value, float) else f"{value!r:.200}"
