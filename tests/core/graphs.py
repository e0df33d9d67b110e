"""Small awkward graphs, for Hypothesis and for tables of cases."""

import itertools
import random
from dataclasses import dataclass, field

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from lfm_core import Network

from .plain import Plain

seeded = settings(max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
alphas = st.sampled_from([0.3, 0.5, 0.8, 1.0, 1.0, 1.3, 2.0, 3.0]) | st.floats(0.3, 3.0)

WEIGHTS = {
    "none": lambda rng: 1.0,
    "tied": lambda rng: rng.choice([0.0, 0.5, 1.0, 1.0, 2.0, 3.0]),
    "real": lambda rng: rng.uniform(0.1, 2.0),
    "wide": lambda rng: 10 ** rng.uniform(-7, 7),
    "vast": lambda rng: 10 ** rng.uniform(-19, 19),
}


def _random(rng, n):
    return [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randrange(n, 4 * n))]


def _cliques(rng, n):
    groups = [rng.sample(range(n), rng.randint(2, min(n, 7))) for _ in range(n // 4 + 1)]
    return sorted({pair for group in groups for pair in itertools.combinations(sorted(group), 2)})


def _stars(rng, n):
    return [(rng.randrange(min(leaf, 2)), leaf)[:: rng.choice([1, -1])] for leaf in range(1, n)]


def _hubs(rng, n):
    return sorted(
        {*_cliques(rng, n), *((hub, v) for hub in (0, 1) for v in range(2, n) if rng.random() < 0.7)}
    )


def _satellites(rng, n):
    """A dense core, and many nodes that hang on the same one or two of its nodes."""
    core = max(2, n // 5)
    inner = [pair for pair in itertools.combinations(range(core), 2) for _ in range(rng.randrange(12))]
    return inner + [
        (v, hub) for v in range(core, n) for hub in rng.sample(range(core), rng.choice([1, 1, 2]))
    ]


def _components(rng, n):
    return [
        (u, v) for u, v in itertools.combinations(range(n - 1), 2) if u % 3 == v % 3 and rng.random() < 9 / n
    ]


def _ring(rng, n):
    return [(v, (v + 1) % n) for v in range(n)]


SHAPES = {
    shape.__name__[1:]: shape for shape in (_random, _cliques, _stars, _hubs, _satellites, _components, _ring)
}


@dataclass
class Case:
    shape: str
    n: int
    weights: str = "none"
    directed: bool = False
    seed: int = 0
    links: list = field(init=False, repr=False)

    def __post_init__(self):
        rng = random.Random(self.seed)
        self.links = [(u, v, WEIGHTS[self.weights](rng)) for u, v in SHAPES[self.shape](rng, self.n)]
        self.plain = Plain(self.n, self.links, self.directed)
        sources, targets, weights = zip(*self.links, strict=True) if self.links else ((), (), ())
        self.network = Network.from_arrays(self.n, sources, targets, weights, self.directed)

    def order(self, seed):
        return self.network.vertices[self.network.visiting_order(seed)].tolist()


cases = st.builds(
    Case,
    st.sampled_from(list(SHAPES)),
    st.integers(2, 24),
    st.sampled_from(list(WEIGHTS)),
    st.booleans(),
    st.integers(0, 10**6),
)


def contents(cover):
    """All that a cover says, in a form that compares."""
    arrays = cover.offsets, cover.members, cover.node_fitness, cover.core, cover.fitness
    return cover.alpha, cover.seed, [array.tolist() for array in arrays]


def findings(hierarchy):
    """The same for a hierarchy."""
    peaks = [(peak.mean_fitness, peak.count, peak.alphas) for peak in hierarchy.histogram]
    levels = [contents(level) for level in hierarchy.levels]
    return levels, hierarchy.primary_level, hierarchy.significant, hierarchy.curve, peaks
