"""The settings of a run: those given, and for the rest those that the analysis remembers."""

import json
import shlex
from dataclasses import asdict, replace
from typing import Any

from lfm_neo4j.settings import RunOptions, Settings

_ONE_BY_ONE = ("max_levels", "seed", "refine", "min_size", "max_shrink", "keep_runs")
_FLAGS = {"labels": "label", "types": "type", "parameters": "param", "alphas": "alpha"}


def inherit(options: RunOptions, stored: Settings | None) -> Settings:
    """The result has no α where a sweep has to find them."""
    stored = stored or Settings()
    given: dict[str, Any] = {
        name: type(getattr(Settings(), name))(value)  # a NumPy number cannot be stored as JSON
        for name in _ONE_BY_ONE
        if (value := getattr(options, name)) is not None
    }
    settings = replace(stored, selection=options.selection or stored.selection, **given)
    if options.alpha:
        alphas = tuple(options.alpha)
        return replace(settings, alphas=alphas, seeds=(settings.seed,) * len(alphas), swept=False)
    if options.retune or settings.selection != stored.selection:
        return replace(settings, alphas=(), seeds=(), swept=True)
    if settings.seed != stored.seed:
        return replace(settings, seeds=(settings.seed,) * len(settings.alphas))
    return settings


def differences(old: Settings, new: Settings) -> list[str]:
    """Each option that differs, as in `--seed 3 (was 0)`."""
    before, after = _by_flag(old), _by_flag(new)
    return [
        f"{flag} {_shown(after[flag])} (was {_shown(before[flag])})"
        for flag in after
        if after[flag] != before[flag]
    ]


def as_flags(settings: Settings) -> str:
    """The options that differ from the defaults, as they would be typed. Swept α are left out."""
    defaults = _by_flag(Settings())
    words = []
    for flag, value in _by_flag(replace(settings, alphas=()) if settings.swept else settings).items():
        if value == defaults[flag]:
            continue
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
    values = asdict(settings.selection) | {name: getattr(settings, name) for name in ("alphas", *_ONE_BY_ONE)}
    return {"--" + _FLAGS.get(name, name).replace("_", "-"): value for name, value in values.items()}


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value in (None, (), {}):
        return "not set"
    if isinstance(value, tuple):
        return ", ".join(map(_shown, value))
    return f"{value:g}" if isinstance(value, float) else f"{value!r:.200}"
