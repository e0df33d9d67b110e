"""From a stored result to the text of the page."""

from collections.abc import Sequence
from datetime import UTC

import jinja2

from lfm_neo4j.model.events import Event
from lfm_neo4j.model.keys import describe
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.report.charts import draw_charts
from lfm_neo4j.report.listing import listings
from lfm_neo4j.report.maps import MOST_COMMUNITIES
from lfm_neo4j.report.payload import MOST_EVENTS, page_data, shortened
from lfm_neo4j.settings import SWEEP, TREE
from lfm_neo4j.storage.result import StoredResult

MOST_BYTES = 8_000_000

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "page"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
_ENVIRONMENT.filters.update(
    number="{:,}".format,
    percent=lambda share: f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}",
    moment=lambda time: f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
)


def render(
    result: StoredResult, nodes: Nodes, most_bytes: int = MOST_BYTES, events: Sequence[Event] = ()
) -> tuple[bytes, str | None]:
    """The fullest page within `most_bytes`, and what it leaves out."""
    template = _ENVIRONMENT.get_template("report.html")
    fixed = {
        "analysis": result.analysis,
        "is_tree": result.analysis.settings.hierarchy == TREE,
        "run": result.last_run,
        "facts": _facts(result.analysis),
        "charts": draw_charts(result.analysis, result.primary.sizes),
        "most_events": MOST_EVENTS,
        "most_on_map": MOST_COMMUNITIES,
    }
    for listing in listings(result):
        page = template.render(
            fixed, listing=listing, data=page_data(result, nodes, listing, events)
        ).encode()
        if len(page) <= most_bytes:
            break
    return page, listing.left_out


def _facts(analysis: Analysis) -> dict[str, str]:
    """What was analysed. The values of a query's parameters stay out: a report gets passed around."""
    settings, selection = analysis.settings, analysis.settings.selection
    if selection.query:
        graph = {"Query": shortened(selection.query, 2_000)}
    else:
        graph = {
            "Node labels": ", ".join(selection.labels) or "all",
            "Relationships": ", ".join(selection.types) or "all types",
            "Weight": selection.weight or "none",
        }
    if selection.via:
        graph["Tied by shared"] = ", ".join(selection.via)
    if selection.aggregate:
        graph["Parallel links"] = selection.aggregate
    return graph | {
        "Direction": "heeded" if selection.directed else "ignored",
        "Key": analysis.key or describe(analysis.keys) or "none",
        "Levels": {TREE: "a tree", SWEEP: "from a sweep over α"}.get(
            settings.hierarchy or "", "at the given α"
        ),
        **({"Most homes": f"{settings.max_size:,} in a finest community"} if settings.max_size else {}),
        **({"Fitness": settings.fitness} if settings.fitness else {}),
        "Method": f"LFM, {'refined' if settings.refine else 'raw'}, random seed {settings.seed}, "
        f"communities of {settings.min_size} or more",
    }
