"""Runs and levels, in words and as JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from lfm_neo4j.cli.output import jsonable, print_table, say
from lfm_neo4j.model.records import Analysis, Changes, LevelSummary, ListedCommunity, RunRecord
from lfm_neo4j.settings import TREE

if TYPE_CHECKING:
    from lfm_neo4j.commands.run import RunResult

_LEFT_OUT = {
    "merged": "parallel or opposite relationships merged",
    "self_loops": "self-loops left out",
    "zero_weights": "zero weights left out",
    "isolated": "nodes with no link, and so no community",
    "changed_while_reading": "changed by other clients during the read",
    "changed_while_writing": "rows skipped, as other clients deleted their nodes",
}


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def print_levels(analysis: Analysis) -> None:
    """The table of the levels, and whether they are more than chance."""
    # All levels of a tree have one α, and only a tree tests each community.
    is_tree = analysis.settings.hierarchy == TREE
    untold = "alpha" if is_tree else "significant"
    rows = [
        {name: cell for name, cell in _level_row(level).items() if name != untold}
        for level in analysis.levels
    ]
    print_table(list(rows[0]), [list(row.values()) for row in rows])
    say()
    if len(rows) > 1:
        say("Level 0 has the smallest communities. Queries and exports use the main (primary) level.")
    if not is_tree:
        say("alpha is the resolution: a higher one gives smaller communities.")
    say(_verdict(analysis))


def _level_row(level: LevelSummary) -> dict[str, object]:
    return {
        "level": level.level,
        "alpha": f"{level.alpha:g}",
        "communities": f"{level.communities:,}",
        "significant": f"{level.significant or 0:,}",
        "smallest": f"{level.smallest:,}",
        "median": f"{level.median_size:,.1f}".removesuffix(".0"),
        "largest": f"{level.largest:,}",
        "nodes in several": f"{level.overlap:.1%}",
        "in none": f"{level.unassigned:,}",
        "": "main" if level.primary else "",
    }


def _verdict(analysis: Analysis) -> str:
    level = analysis.primary
    if not level.communities:
        return "There are no communities: no two nodes of the selection are tied."
    if analysis.significant is None:
        return (
            "--alpha was given, so the structure was not tested against chance. --retune searches and tests."
        )
    two_sided = analysis.settings.selection.two_sided
    # Any shuffle has some node with several users, so a ring on one identifier cannot pass the test.
    advice = (
        "Judge {} by what their members share"
        if two_sided
        else "Chance could have given {}. They may matter all the same, as a star or a single payment can"
    )
    if not analysis.significant:
        rival = "a shuffle of who shares what" if two_sided else "a random graph with the same degrees"
        verdict = f"No significant structure: {rival} groups as well as this one."
        return f"{verdict}\n{advice.format('these communities')}."
    verdict = "The structure is significant: it is more than chance would give."
    if level.significant is None or level.significant == level.communities:
        return verdict
    return (
        f"{verdict}\nOf the main level's {level.communities:,} communities, {level.significant:,} pass "
        f"the test; the others have lfmSignificant = false.\n{advice.format('those')}."
    )


def print_largest(largest: Sequence[ListedCommunity], among: str = "communities of the main level") -> None:
    if not largest:
        return
    typical = ["what they share"] * any(each.vias for each in largest)
    rows = (
        [each.id, f"{each.size:,}", (each.caption or "") + " (not significant)" * (each.significant is False)]
        + [", ".join(each.vias)] * len(typical)
        for each in largest
    )
    say(f"\nThe largest {among}:\n")
    print_table(["id", "size", "caption", *typical], rows, left=["caption", *typical])
    say()


def describe_moves(run: RunRecord) -> str:
    """A sentence on the members of the communities that lived on, where any came or went."""
    joins, leaves = run.counts.get("joins", 0), run.counts.get("leaves", 0)
    return f" Members: {counted(joins, 'join')}, {counted(leaves, 'leave')}." if joins or leaves else ""


def describe_changes(changes: Changes) -> str:
    counts = changes.counts()
    events = ["kept", *(event for event in counts if event != "kept")]
    return ", ".join(f"{counts[event]:,} {event}" for event in events if counts[event]) or "none"


def describe_graph(analysis: Analysis) -> str:
    selection = analysis.settings.selection
    kind = "directed " * selection.directed + "weighted " * analysis.weighted
    via = f" to {', '.join(selection.via) or 'shared'} nodes" * selection.two_sided
    via = " between them or" * selection.facts.mixed + via
    return f"{counted(analysis.nodes, 'node')}, {counted(analysis.links, kind + 'link')}{via}"


def _written(result: "RunResult") -> str:
    counts = result.run.counts
    if result.dry_run:
        return "Dry run: nothing was written" + (
            "." if result.changed else ", and a real run would change nothing."
        )
    if not result.changed:
        return "The stored result was up to date: nothing was written but the record of this run."
    retired = f" {counts['retired']:,} retired, as they hold your additions." if counts["retired"] else ""
    return (
        f"Wrote {counted(counts['communities_written'], 'community', 'communities')}, "
        f"{counted(counts['memberships_written'], 'membership')} and the properties of "
        f"{counted(counts['members_written'], 'node')}.{retired}"
    )


def print_run(result: "RunResult", next_query: bool = True) -> None:
    from lfm_neo4j.commands.run.largest import LARGEST_LISTED

    analysis, run = result.analysis, result.run
    say(f"Analysis {analysis.name!r}: {describe_graph(analysis)}")
    for name, words in _LEFT_OUT.items():
        if run.counts.get(name):
            words = (
                words.replace("no community", "a community each") if analysis.settings.singletons else words
            )
            say(f"  {words}: {run.counts[name]:,}")
    say()
    print_levels(analysis)
    print_largest(result.largest[:LARGEST_LISTED])
    print_largest(result.largest[LARGEST_LISTED:], "of the others that are significant")
    say(f"Communities: {describe_changes(run.changes)}.{describe_moves(run)}")
    say(_written(result))
    if result.dry_run:
        say(f"Memory: a run needs {result.memory}.")
        say(f"Room in the database: a run adds {result.growth}.")
    phases = ", ".join(f"{phase} {seconds:.1f}" for phase, seconds in run.timings.items() if phase != "total")
    say(f"Time: {run.timings['total']:.1f} s ({phases}).")
    if next_query and not result.dry_run:
        say(f"\nTry this in Cypher:\n\n{result.query}")


def run_line(result: "RunResult") -> str:
    """A run in one line."""
    analysis, run = result.analysis, result.run
    outcome = "dry run" if result.dry_run else "published" if result.changed else "unchanged"
    moves = describe_moves(run).lower().strip().replace(".", "; ")
    return (
        f"run {run.number} of {analysis.name!r} {outcome}: {describe_graph(analysis)}; "
        f"communities: {describe_changes(run.changes)}; {moves}{run.timings['total']:.1f} s"
    )


def analysis_json(analysis: Analysis) -> dict[str, Any]:
    shown: tuple[str, ...] = (
        "name",
        "revision",
        "nodes",
        "links",
        "key",
        "significant",
        "levels",
        "settings",
    )
    shown += ("keys", "captions", "weighted", "unsplit")
    return jsonable({name: getattr(analysis, name) for name in shown})


def record_json(run: RunRecord, ids: bool = False) -> dict[str, Any]:
    """With the number of communities for each kind of change, or with their `ids`."""
    return jsonable({**vars(run), "changes": run.changes if ids else run.changes.counts()})


def run_json(result: "RunResult") -> dict[str, Any]:
    shown = (
        "changed",
        "dry_run",
        "memory",
        "notes",
        "query",
        "largest",
        "growth",
        "events",
        "events_left_out",
    )
    own = jsonable({name: getattr(result, name) for name in shown})
    return analysis_json(result.analysis) | record_json(result.run) | own
