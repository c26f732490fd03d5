"""The cores and the memory that this process may use, within any container or batch job.

Linux enforces their limits by control groups. Each group on the way up to the root may set one.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = (*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min([own, *(math.ceil(quota / period) for quota, period in quotas)])


def memory() -> float:
    """The memory in bytes, or infinity if the system does not tell."""
    whole = (
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if os.name != "nt" else math.inf
    )
    limits = (*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes"))
    return min([whole, *(limit for (limit,) in limits)])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for each group that has set them.

    Version 1 of control groups has a tree for each `controller`, and version 2 one without a name.
    """
    folders = []
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                folders += [_GROUPS / controller / group for group in (own, *own.parents)]
    for folder in folders:
        with suppress(OSError, ValueError):  # "max" is no limit
            numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
            if numbers and min(numbers) > 0:
                yield numbers
