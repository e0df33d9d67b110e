"""What a run says that its selection drops or leaves out."""

from lfm_neo4j.database.connection import Database
from lfm_neo4j.inheritance import dropped
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.reading.selection import count_within_sides
from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.words import window_in_words

_TYPES_SHOWN = 6
_UNTIMELY = {
    "without_time": "their {} is missing or no time",
    "in_the_future": "their {} is still to come by the server's clock",
}


def notes_on_selection(
    db: Database, selection: Selection, last: Selection | None, replaces: bool
) -> list[str]:
    """`replaces` says that the options were no amendment of the `last` selection."""
    notes = []
    if last and replaces and (lost := dropped(last, selection)):
        notes.append(
            f"This is a new selection, without the stored {lost}. To keep any of that, give it again."
        )
    if selection.time and not selection.timed and selection != last:
        notes.append("--time does nothing by itself. Give --last, --until or --half-life with it.")
    return notes + (_notes_on_sides(db, selection) if selection.via else [])


def _notes_on_sides(db: Database, selection: Selection) -> list[str]:
    found, notes = count_within_sides(db, selection), []
    how = "give --retune" if selection.types else "name all types that you want with --type"
    for of_members, ends, cure in (
        (True, "members", f"To take them as ties too, {how}."),
        (False, "--via nodes", "A --query that returns `member` and `via` can follow such paths."),
    ):
        if counts := [f"{count:,} {name}" for side, name, count in found if side == of_members]:
            listed = ", ".join(counts[:_TYPES_SHOWN]) + ", ..." * (len(counts) > _TYPES_SHOWN)
            notes.append(f"Relationships between two {ends} are left out: {listed}. {cure}")
    return notes


def notes_on_window(graph: Graph) -> list[str]:
    selection = graph.selection
    if not selection.timed:
        return []
    notes = [f"The window: {window_in_words(selection)}."]
    notes += [
        f"Relationships that were left out, as {cause.format(repr(selection.time))}: {graph.counts[name]:,}."
        for name, cause in _UNTIMELY.items()
        if name in graph.counts
    ]
    return notes
