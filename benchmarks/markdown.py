"""Results as Markdown, ready for docs/figures.md."""

from collections.abc import Iterable, Sequence


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is known. Floats get three decimals."""
    print(f"\n## {title}\n\n| {' | '.join(head)} |\n{'|---' * len(head)}|", flush=True)
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def span(values: Iterable[float], form: str = ".3f") -> str:
    """The least and the greatest, or one figure where they look the same."""
    values = list(values)
    return "–".join(dict.fromkeys(format(end(values), form) for end in (min, max))) if values else "none"
