"""What narrows and weighs a selection, in words."""

from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.times import shown


def window_in_words(selection: Selection) -> str | None:
    """As in `at from 2026-01-01 00:00:00 UTC to 2026-03-31 23:59:59 UTC`. None where times do not matter."""
    if not selection.timed:
        return None
    (start, end), facts = selection.window, selection.facts
    words = f"{selection.time} {f'from {shown(start + 1)} ' if selection.last else 'up '}to {shown(end)}"
    if selection.half_life:
        words += f", with weights that halve for each {selection.half_life}"
        words += "" if facts.fades_from is None else f" before {shown(facts.fades_from)}"
    return words + f"; all of {', '.join(facts.timeless)}, which have no time" * bool(facts.timeless)


def amendments_in_words(selection: Selection) -> dict[str, str]:
    """By a short heading, for those in use. Parameters are left out, as their values may be secret."""
    words = {
        "Only nodes where": selection.where_node,
        "Only relationships where": selection.where_link,
        "Types that count more or less": ", ".join(
            f"{name} × {w:g}" for name, w in selection.factors.items()
        ),
        "Window": window_in_words(selection),
    }
    return {heading: text for heading, text in words.items() if text}
