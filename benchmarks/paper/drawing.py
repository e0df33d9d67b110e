"""The look that the figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


@contextmanager
def panels(path: Path, rows: int = 1, columns: int = 1) -> Iterator[list[Any]]:
    """Axes to draw on, saved afterwards."""
    figure = Figure((4.5 * columns if columns > 1 else 6, 3.2 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    yield axes
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False, fontsize="small")
    figure.savefig(path, dpi=110)
