"""The charts, as SVG to put straight into the page."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import igraph
import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfm_neo4j.model.records import Analysis, LevelSummary, Sweep

FEWEST_TO_DRAW = 10  # communities; fewer are read off their list
FEWEST_TO_FIT = 50  # communities; fewer say nothing about a distribution's tail
_BARS = 60
_BLUE, _ORANGE, _GREY, _INK = "#3b74d9", "#f08a24", "#8d98ab", "#5b6678"


@dataclass(frozen=True)
class PowerLaw:
    exponent: float
    smallest: int  # the size at which the fitted tail starts


@dataclass(frozen=True)
class Charts:
    """Each is None where there is nothing to draw."""

    histogram: str | None
    stability: str | None
    sizes: list[str | None]  # this and the next have one for each level
    power_laws: list[PowerLaw | None]


def draw_charts(analysis: Analysis, sizes: Sequence[np.ndarray]) -> Charts:
    """`sizes` has those of each level's communities."""
    sweep, fits = analysis.sweep, [fit_power_law(each) for each in sizes]
    return Charts(
        histogram=_histogram(sweep, analysis.levels) if sweep and sweep.histogram else None,
        stability=_stability(sweep, analysis.levels) if sweep and sweep.curve else None,
        sizes=[
            _sizes(each, fit, level) if len(each) >= FEWEST_TO_DRAW else None
            for level, (each, fit) in enumerate(zip(sizes, fits, strict=True))
        ],
        power_laws=fits,
    )


def fit_power_law(sizes: np.ndarray) -> PowerLaw | None:
    if len(sizes) < FEWEST_TO_FIT or len(np.unique(sizes)) < 5:
        return None
    try:
        fit = igraph.power_law_fit(sizes.tolist(), method="discrete", p_precision=0.5)  # p is not used
    except igraph.InternalError:  # the likelihood has no maximum
        return None
    return PowerLaw(fit.alpha, int(fit.xmin)) if np.isfinite(fit.alpha) else None


def _histogram(sweep: Sweep, levels: Sequence[LevelSummary]) -> str:
    axes = _axes("mean fitness of a cover, at α = 1", "times found")
    fitness = [peak.mean_fitness for peak in sweep.histogram]
    counts = [peak.count for peak in sweep.histogram]
    span = [*fitness, *(level.mean_fitness for level in levels)]
    edges = np.linspace(min(span) - 0.01, max(span) + 0.01, _BARS + 1)
    heights, _ = np.histogram(fitness, edges, weights=counts)
    axes.stairs(heights, edges, fill=True, color=_BLUE)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    _mark_levels(axes, levels, [level.mean_fitness for level in levels])
    return _svg(axes, "histogram")


def _stability(sweep: Sweep, levels: Sequence[LevelSummary]) -> str:
    axes = _axes("resolution α (higher: smaller communities)", "")
    curve = sorted(sweep.curve, key=lambda point: point.alpha)
    alphas = [point.alpha for point in curve]
    axes.plot(alphas, [point.agreement for point in curve], ".-", color=_BLUE, ms=3, label="stability")
    axes.plot(alphas, [point.overlap for point in curve], ".-", color=_ORANGE, ms=3, label="overlap")
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    _mark_levels(axes, levels, [level.alpha for level in levels])
    _legend(axes)
    return _svg(axes, "stability")


def _sizes(sizes: np.ndarray, fit: PowerLaw | None, level: int) -> str:
    axes = _axes("members", "communities this large or larger")
    distinct, counts = np.unique(sizes, return_counts=True)
    at_least = counts[::-1].cumsum()[::-1]
    axes.loglog(distinct, at_least, "o", color=_BLUE, ms=3.5 if len(distinct) > 20 else 5, mew=0)
    axes.set(xlim=(distinct[0] / 1.5, distinct[-1] * 1.5), ylim=(0.7, len(sizes) * 1.6))
    if fit:
        tail = np.geomspace(fit.smallest, distinct[-1], 30)
        expected = np.sum(sizes >= fit.smallest) * ((tail - 0.5) / (fit.smallest - 0.5)) ** (1 - fit.exponent)
        axes.plot(tail, expected, color=_ORANGE, label=f"power law, exponent {fit.exponent:.2f}")
        _legend(axes)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else ""))
        axis.set_minor_locator(ticker.NullLocator())
    return _svg(axes, f"sizes{level}")


def _axes(across: str, up: str) -> Axes:
    axes = Figure(figsize=(3.9, 2.8), layout="constrained").add_subplot()
    axes.set_xlabel(across, color=_INK, fontsize=9)
    axes.set_ylabel(up, color=_INK, fontsize=9)
    axes.tick_params(color=_GREY, labelcolor=_INK, labelsize=8.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(_GREY)
    axes.grid(axis="y", color="#e9ecf2")
    axes.set_axisbelow(True)
    return axes


def _legend(axes: Axes) -> None:
    axes.legend(fontsize=8.5, labelcolor=_INK, edgecolor="none", framealpha=0.85)


def _mark_levels(axes: Axes, levels: Sequence[LevelSummary], places: Sequence[float]) -> None:
    for level, place in zip(levels, places, strict=True):
        colour, weight = ("#1b2433", "bold") if level.primary else (_INK, "normal")
        axes.axvline(place, color=colour, linewidth=1.1 if level.primary else 0.7, linestyle=(0, (3, 3)))
        above = axes.get_xaxis_transform()
        axes.text(
            place, 1.03, f"L{level.level}", transform=above, ha="center", size=8.5, c=colour, weight=weight
        )


def _svg(axes: Axes, name: str) -> str:
    """The bare `<svg>` element, with its text as text, and no element id that another chart has."""
    file = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        axes.figure.figure.savefig(file, format="svg", transparent=True, metadata=unsigned)
    text = file.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", text[text.index("<svg") :])
