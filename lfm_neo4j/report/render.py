"""From findings to the text of the page."""

from datetime import UTC

import jinja2

from lfm_neo4j.model.keys import describe
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.report.charts import draw_charts
from lfm_neo4j.report.findings import Findings
from lfm_neo4j.report.listing import listings, ranked_levels
from lfm_neo4j.report.payload import page_data
from lfm_neo4j.report.words import shortened
from lfm_neo4j.selection.words import amendments_in_words
from lfm_neo4j.settings import SWEEP, TREE

MOST_BYTES = 8_000_000

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "page"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
_ENVIRONMENT.filters.update(
    number="{:,}".format, moment=lambda time: f"{time.astimezone(UTC):%Y-%m-%d at %H:%M} UTC"
)


def render(findings: Findings, most_bytes: int = MOST_BYTES) -> tuple[bytes, str | None]:
    """The fullest page within `most_bytes`, and what it leaves out."""
    template, result = _ENVIRONMENT.get_template("report.html"), findings.result
    levels = ranked_levels(findings)
    fixed = {
        "analysis": result.analysis,
        "run": result.last_run,
        "facts": _facts(result.analysis, findings.counts),
        "charts": draw_charts(result.analysis, [level.sizes for level in result.levels]),
    }
    for listing in listings(findings, levels):
        page = template.render(fixed, data=page_data(findings, levels, listing)).encode()
        if len(page) <= most_bytes:
            break
    return page, listing.left_out


def _facts(analysis: Analysis, counts: dict[str, int]) -> dict[str, str]:
    """What was analysed. The values of parameters stay out: a report gets passed around."""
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
    graph |= {heading: shortened(text, 2_000) for heading, text in amendments_in_words(selection).items()}
    if selection.aggregate:
        graph["Parallel links"] = selection.aggregate
    merged = counts.get("relationships", analysis.links) != analysis.links
    return graph | {
        "Links": f"{analysis.links:,}"
        + (f", from {counts['relationships']:,} relationships" if merged else ""),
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
