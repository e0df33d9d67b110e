"""From what could be run to commands that can be pasted."""

import shlex
from collections.abc import Iterable, Mapping, Sequence

from lfm_neo4j.commands.inspect import names
from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES
from lfm_neo4j.commands.inspect.parts import Choice
from lfm_neo4j.commands.inspect.results import LabelFacts, Suggestion, TypeFacts
from lfm_neo4j.commands.inspect.windows import MOST_READ, Window
from lfm_neo4j.reading.likely_keys import words

MOST_NAMED = 6  # types, or labels with their keys, in one command


def flags(flag: str, values: Iterable[str]) -> list[str]:
    return [word for value in values for word in (flag, value)]


def command(arguments: Sequence[str]) -> str:
    return shlex.join(["lfm-neo4j", *arguments])


def sides(choice: Choice) -> list[str]:
    return flags("--label", choice.labels) + flags("--via", choice.via)


def purpose(choice: Choice) -> str:
    if not choice.labels:
        return "The whole graph, with nodes of every label as members"
    ties = [f"the {names.listed(list(choice.direct))} relationships between them"] * bool(choice.direct)
    ties += [f"the {names.listed(list(choice.via))} nodes that they share"] * bool(choice.via)
    return f"{choice.labels[0]} nodes by {', and by '.join(ties)}"


def suggestions(
    choices: Sequence[Choice],
    window: Window | None,
    labels: Mapping[str, LabelFacts],
    types: Mapping[str, TypeFacts],
    linked: Sequence[str],
    common_key: str | None,
    database: str | None,
) -> list[Suggestion]:
    """Each but the first has a --name, so that trying it replaces nothing. `linked` are the labels in use."""
    found, taken = list[Suggestion](), set[str]()

    def add(text: str, choice: Choice, arguments: list[str], suffix: str = "") -> None:
        name = flags("--name", [_new_name(choice, suffix, taken)] if found else [])
        arguments = ["run", *arguments, *name, *flags("--database", [database] if database else [])]
        found.append(Suggestion(text, tuple(arguments), command(arguments), choice.tells))

    for choice in choices:
        if choice.labels:
            arguments = sides(choice) + _link_flags(choice, [types[name] for name in choice.types])
        else:
            arguments = flags("--label", linked if OTHER_COMMUNITIES in labels else ())
        named = [*choice.labels, *choice.via] or linked[:MOST_NAMED]
        for_all = ["--key", common_key] if common_key and not choice.labels else []
        arguments += for_all or _key_flags([labels[label] for label in named])
        doubt = " (a sample shows little beyond chance)" * bool(
            choices[0].tells and choice.labels and not choice.tells
        )
        add(purpose(choice) + doubt, choice, arguments)
        if window and window.choice == choice:
            until = flags("--until", [window.until.isoformat()] if window.until else [])
            times = ["--time", window.time, "--last", f"{window.days}d", *until]
            add(_window_purpose(window), choice, arguments + times, "_recent")
    return found


def _window_purpose(window: Window) -> str:
    days = f"{window.days:,} days"
    if not window.until:
        return f"The same over the last {days}, which slide with each run"
    where = "the data ends" if window.all_read else f"its first {MOST_READ:,} relationships end"
    return f"The same over the {days} up to {window.until}, where {where}"


def _link_flags(choice: Choice, types: Sequence[TypeFacts]) -> list[str]:
    """A weight is given only if it was made to be one. One that the sample missed must not stop the run."""
    named = choice.direct and (choice.via or len(types) <= MOST_NAMED)  # without --type, --via mixes nothing
    arguments = flags("--type", choice.types if named else ())
    strengths = [
        {each.property for each in facts.weights if each.share == 1 and names.is_strength(each.property)}
        for facts in types
    ]
    if common := set.intersection(*strengths):
        arguments += ["--weight", "weight" if "weight" in common else min(common)]
        if any(facts.sampled < facts.count for facts in types):
            arguments += ["--default-weight", "1"]
    return arguments


def _key_flags(labels: Sequence[LabelFacts]) -> list[str]:
    """The keys that are sure, and that a run would not infer. A label that holds `=` cannot be given."""
    sure = (each for each in labels if each.key_basis == "checked" and "=" not in each.name)
    return flags("--key", (f"{each.name}={each.key[0]}" for each in sure))


def _new_name(choice: Choice, suffix: str, taken: set[str]) -> str:
    parts = (
        [*choice.labels, "with" if choice.direct else "by", choice.via[0]]
        if choice.via
        else choice.labels or ["whole"]
    )
    name = "_".join(word for part in parts for word in words(part)) + suffix
    while name in taken or name == "default":
        name += "_2"
    taken.add(name)
    return name
