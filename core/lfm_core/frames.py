"""Results as pandas frames, and as tables in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from .extras import optional
from .graph.names import Names

SHOWN = 10  # rows of a table, and names in a row


def frame_of(names: Names | None, vertices: np.ndarray, columns: dict[str, Any], first: str = "node") -> Any:
    """The names of the vertices in the `first` column, and then the others."""
    pandas = optional("pandas", "frames", "to_pandas()")
    if names is None:
        return pandas.DataFrame({first: vertices.astype(np.int64), **columns})
    nodes = pandas.Series(names.values)
    if len(set(map(type, names))) == 1:  # else 1 beside 2.5 would become 1.0
        nodes = nodes.infer_objects()
    return pandas.DataFrame({first: nodes.take(vertices).reset_index(drop=True), **columns})


def listing(names: Sequence[Any], count: int) -> str:
    """The first of `count` names, each cut to a readable length."""
    texts = [text if len(text) <= 40 else text[:39] + "…" for text in map(str, names[:SHOWN])]
    return ", ".join(texts + ["…"] * (count > len(texts)))


def html_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], notes: Iterable[str]) -> str:
    """Every value is shown as text."""

    def line(tag: str, values: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(_cell(value))}</{tag}>" for value in values) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (  # the classes keep a notebook from typesetting what lies between two dollar signs
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        + "".join(f"<p>{escape(note)}</p>" for note in notes)
        + "</div>"
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
