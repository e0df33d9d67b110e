"""Events in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.events import Event

_NAMED = 8
_WORDS = {
    kinds.JOINED: "{who} joined {community}{guest}",
    kinds.LEFT: "{who} left {community}",
    kinds.CHANGED_HOME: "The main community of {who} changed from {other} to {community}",
    kinds.BORN: "{community} was born",
    kinds.ENDED: "{community} ended",
    kinds.SPLIT_FROM: "{community} split from {other}",
    kinds.MERGED_INTO: "{community} merged into {other}",
    kinds.BECAME_SIGNIFICANT: "{community} became significant",
    kinds.CEASED_SIGNIFICANT: "{community} ceased to be significant",
    kinds.NEW_PRIMARY: "Level {level} became the main (primary) level",
    kinds.AFRESH: "The communities were searched for afresh",
}


def sentences(events: Sequence[Event], subject: int | None = None) -> Iterator[tuple[Event, str]]:
    """One sentence for the members to whom the same happened, with the first of their events.

    The community `subject` goes by its id alone.
    """

    def alike(event: Event) -> tuple[int, str, int, int, bool]:
        ids = (-1 if each is None else each for each in (event.community, event.other))
        return event.run, event.kind, *ids, event.kind == kinds.JOINED and event.home is False  # type: ignore[return-value]

    def named(number: int | None, caption: str | None) -> str:
        return f"#{number} ({caption})" if caption and number != subject else f"#{number}"

    # Who leaves a home and joins another has plainly changed home.
    moves = {(e.run, e.kind, e.label, e.key, e.community) for e in events}
    events = [
        e
        for e in events
        if e.kind != kinds.CHANGED_HOME
        or (e.run, kinds.JOINED, e.label, e.key, e.community) not in moves
        or (e.run, kinds.LEFT, e.label, e.key, e.other) not in moves
    ]
    for _, stretch in groupby(events, lambda event: alike(event)[:3]):
        for (*_, as_guests), group in groupby(sorted(stretch, key=alike), alike):
            first, *rest = group
            names = [each.name or "" for each in (first, *rest)]
            who = ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
            yield (
                first,
                _WORDS.get(first.kind, "{community} changed").format(
                    who=who,
                    community=named(first.community, first.caption),
                    other=named(first.other, first.other_caption),
                    level=first.level,
                    guest=" as a further community" * as_guests,
                ),
            )
