"""The memory that a run may use in a container or a service."""

import math

import pytest

from lfm_core.parallel.quota import memory_quota
from lfm_neo4j.commands.run import memory

SERVICE = "system.slice/lfm.service"


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": 500}, 500),
        (f"0::/{SERVICE}", {f"{SERVICE}/memory.max": 500, "system.slice/memory.max": "max"}, 500),
        (f"0::/{SERVICE}", {f"{SERVICE}/memory.max": 500, "system.slice/memory.max": 300}, 300),
        (f"0::/{SERVICE}", {f"{SERVICE}/memory.max": "max", "user.slice/memory.max": 300}, math.inf),
        (
            f"4:memory:/{SERVICE}\n1:cpu:/other\n0::/",
            {f"memory/{SERVICE}/memory.limit_in_bytes": 500, "memory/memory.limit_in_bytes": 2**63 - 4096},
            500,
        ),
        ("4:memory:/docker/1f", {"memory/memory.limit_in_bytes": 500}, 500),
        ("nonsense", {}, math.inf),
    ],
)
def test_the_memory_quota_is_the_lowest_of_the_control_groups(tmp_path, groups, files, limit):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert memory_quota(tmp_path) == limit


def test_a_run_has_no_more_than_the_quota(monkeypatch):
    monkeypatch.setattr(memory, "memory_quota", lambda: 500)
    assert memory.available_memory() == 500
