"""The share of the machine's processors and memory that a container or a service is held to."""

import functools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ..checks import whole_number


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the lowest limit on this process's control group or any above it. Infinite without one."""
    quotas = [math.inf]
    for folder in _control_groups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # no limit is written as "max", or as -1
                allowed, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                if allowed > 0 and period > 0:
                    quotas.append(allowed / period)
    return min(quotas)


def memory_quota(root: Path = Path("/")) -> float:
    """In bytes: the lowest limit on this process's control group or any above it. Infinite without one."""
    quotas = [math.inf]
    for folder in _control_groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):  # versions 2 and 1
            with suppress(OSError, ValueError):  # no limit is written as "max", or as a huge number
                quotas.append(int((folder / name).read_text()))
    return min(quotas)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """A container may be told the path that its group has on the host, and see that group as the top one."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except (OSError, ValueError):
        return
    for _, controllers, path in (line.split(":", 2) for line in lines if line.count(":") >= 2):
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for each in (group, *group.parents):
                yield root / "sys/fs/cgroup" / (controller if controllers else "") / each


_quota = functools.cache(cpu_quota)  # reading it takes longer than a small graph's cover


def worker_count(workers: Any) -> int:
    """The number asked for, or for None one for each core that this process may use and has the quota for."""
    if workers is not None:
        return whole_number("workers", workers, 1)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))
