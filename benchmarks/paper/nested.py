"""The hierarchical benchmark: how well both levels are found, as the supergroups blur."""

from pathlib import Path

import numpy as np

from benchmarks.generators import hierarchical
from benchmarks.markdown import print_table
from lfm_core import Network, find_cover, find_hierarchy, overlapping_nmi, parent_links

from .drawing import panels

K3, GRAPHS = [4, 8, 12, 16, 20, 24, 28, 32, 36], 10
ALPHAS = np.arange(50, 161, 2) / 100


def measure(k3: int, seed: int) -> list[float]:
    """NMI with the supergroups and the groups: of the best raw cover, then of the best level returned.

    Last, 1 if those two levels differ and each community's main parent is the supergroup of most of it.
    """
    planted, supergroups = hierarchical(k3, seed)
    network, truths = Network.from_igraph(planted.graph), (supergroups, planted.groups)
    raw = [find_cover(network, alpha, seed=seed, refine=False) for alpha in ALPHAS]
    levels = find_hierarchy(network, seed=10 * seed).levels
    of_raw, of_levels = (
        np.array([[overlapping_nmi(cover, truth, 512) for truth in truths] for cover in covers])
        for covers in (raw, levels)
    )
    coarse, fine = (levels[index] for index in of_levels.argmax(axis=0))
    upper, lower = (
        np.array([np.bincount(c.members // 128).argmax() for c in level]) for level in (coarse, fine)
    )
    child, parent, _ = parent_links(fine, coarse)
    right = coarse is not fine and len(coarse) == 4 and (upper[parent] == lower[child]).all()
    return [*of_raw.max(axis=0), *of_levels.max(axis=0), float(right)]


def report(images: Path) -> None:
    runs = np.array([[measure(k3, seed) for seed in range(GRAPHS)] for k3 in K3])
    means, least = runs.mean(axis=1), runs.min(axis=1)
    head = ["k3", "best raw α: 4", "best raw α: 16", "no setting: 4", "no setting: 16", "right parents"]
    rows = (
        [k3, *(f"{mean[i]:.3f} ({low[i]:.3f})" for i in range(4)), f"{mean[4] * GRAPHS:.0f} of {GRAPHS}"]
        for k3, mean, low in zip(K3, means, least, strict=True)
    )
    print_table(f"The hierarchical benchmark: mean (and least) NMI over {GRAPHS} graphs", head, rows)
    with panels(images / "paper-hierarchy.png") as (panel,):
        for column, level in enumerate(["4 supergroups", "16 groups"]):
            panel.plot(
                K3, means[:, column], f"C{column}o--", mfc="none", label=f"{level}: raw, at the best α"
            )
            panel.plot(K3, means[:, column + 2], f"C{column}o-", label=f"{level}: refined, no setting")
        panel.set(
            xlabel="k3, links to other supergroups", ylabel="overlapping NMI", ylim=(0, 1.03), xticks=K3
        )
