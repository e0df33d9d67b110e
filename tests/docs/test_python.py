from math import comb, log

import numpy as np
import pytest

from .pages import DOCS, code_blocks


@pytest.mark.usefixtures("cli")  # for an empty database, named by the environment
def test_the_page_runs_from_top_to_bottom(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for heading, code in code_blocks("python.md", "python"):
        exec(compile(code, f"python.md: {heading}", "exec"), names)
    assert len(names["features"]) == names["done"].analysis.nodes == 77
    assert "Valjean" in (tmp_path / "characters.html").read_text()


def test_the_worked_example_of_the_tree_has_the_right_numbers():
    names = {}
    ((_, code),) = code_blocks("tree.md", "python")
    exec(code, names)
    (level,) = names["tree"].levels
    a, b, c = level.communities
    assert [list(each) for each in level] == [[*range(6)], [0, *range(6, 12)], [*range(12, 18)]]
    assert (level.homes[0], b.core[0], a.significant and b.significant and c.significant) == (0, False, True)

    degrees = np.bincount(np.ravel(names["links"]))
    own, m = (degrees**2).sum(), len(names["links"])
    q, p = 45 / m, ((np.bincount(level.homes, degrees) ** 2).sum() - own) / ((2 * m) ** 2 - own)
    terms = m * (q * log(q / p) + (1 - q) * log((1 - q) / (1 - p))), 18 * log(3), log(m) / 2
    price = log(comb(18, 6))
    page = " ".join((DOCS / "tree.md").read_text().split())
    for words in (
        f"`q` = 45 / {m} and `p` = {p:.3f}",
        "{:.1f} − {:.1f} − {:.1f} = {:.1f} nats".format(*terms, terms[0] - terms[1] - terms[2]),
        f"which is {a.fitness:.3f}",
        f"or {b.fitness:.3f}, without x",
        f"the fitness −{-b.node_fitness[0]:.3f} in B",
        f"{a.evidence + price:.1f} − {price:.1f} = {a.evidence:.1f} nats",
    ):
        assert words in page
