"""What a run has to tell its user about the graph and the settings, and when it refuses to go on."""

from lfm_neo4j.errors import ShrinkError
from lfm_neo4j.inheritance import differences
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Detected
from lfm_neo4j.settings import RunOptions, Settings

_MUCH_DRIFT = 0.25


def notes_on_graph(
    graph: Graph, previous: Analysis | None, settings: Settings, options: RunOptions
) -> list[str]:
    """Refuses a graph that has shrunk too much, unless the run is forced or dry."""
    notes = []
    if graph.key is None:
        notes.append(
            "There is no --key, so element ids identify the nodes for this run. "
            "Give one to keep the community ids when the graph is reloaded or restored."
        )
    elif settings.selection.key is None and (previous is None or previous.key != graph.key):
        notes.append(f"The key is {graph.key!r}, from the label's uniqueness constraint.")
    if previous and not options.force and (shrunk := _shrinkage(graph, previous, settings.max_shrink)):
        cure = "If a load is under way, wait for it. If this is meant, give --force."
        if not options.dry_run:
            raise ShrinkError(f"{shrunk} Nothing was published. {cure}")
        notes.append(f"{shrunk} A real run would publish nothing. {cure}")
    return notes


def _shrinkage(graph: Graph, previous: Analysis, most: float) -> str | None:
    nodes, links = graph.counts["nodes"], graph.counts["links"]
    if nodes >= (1 - most) * previous.nodes and links >= (1 - most) * previous.links:
        return None
    return (
        f"The selection has shrunk from {previous.nodes:,} nodes and {previous.links:,} links to "
        f"{nodes:,} and {links:,}, by more than --max-shrink ({most:.0%})."
    )


def notes_on_settings(found: Detected, previous: Analysis | None, settings: Settings) -> list[str]:
    if previous is None:
        return []
    notes = []
    if changed := differences(previous.settings, settings):
        notes.append(f"Settings that differ from the last run: {'; '.join(changed)}.")
    if found.sweep is previous.sweep and settings.max_levels != previous.settings.max_levels:
        notes.append("The stored α were kept. --max-levels takes effect with --retune.")
    if found.drift > _MUCH_DRIFT:
        notes.append(
            f"About {found.drift:.0%} of the links have changed since the sweep that chose α. "
            "Run with --retune to choose again."
        )
    return notes
