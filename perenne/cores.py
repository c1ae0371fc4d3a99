"""How many threads a computation may use right now."""

import math
import os
from functools import cache
from pathlib import Path


@cache
def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores


def _runnable_threads() -> int:
    try:
        # The fourth field is "running/total" at this instant; the averages lag by a minute.
        return int(Path("/proc/loadavg").read_text().split()[3].split("/")[0])
    except (OSError, ValueError, IndexError):
        return round(os.getloadavg()[0]) if hasattr(os, "getloadavg") else 0


def spare_cores(own_threads: int) -> int:
    """The cores that other work leaves free, and at least one. `own_threads` of the running threads are ours."""
    others = max(0, _runnable_threads() - own_threads)
    return max(1, min(usable_cores(), (os.cpu_count() or 1) - others))
