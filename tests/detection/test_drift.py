import numpy as np
import pytest

from lfm_neo4j.detection.drift import drift, link_sample
from lfm_neo4j.model.graph import Links


@pytest.mark.parametrize(("count", "shift"), [(100, 0), (100, 20), (50_000, 500), (50_000, 15_000)])
def test_drift_estimates_the_share_of_changed_links(count, shift):
    words = np.arange(2 * count, dtype=np.uint64)
    paths = (np.arange(first, first + count) for first in (0, shift))
    samples = [link_sample(Links(path, path + 1, None, {}), words) for path in paths]
    assert drift(*samples) == pytest.approx(2 * shift / (count + shift), abs=0.05)
