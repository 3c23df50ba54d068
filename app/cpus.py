"""How many processors this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def available_cpus(root: Path = Path("/")) -> int:
    """The processors that the process may run on, or its control group's quota if that is less.

    A container sees all of its host's processors whatever its quota, and threads beyond the
    quota only get the whole process throttled.
    """
    if hasattr(os, "sched_getaffinity"):
        visible = len(os.sched_getaffinity(0))
    else:
        visible = os.cpu_count() or 1
    return math.ceil(min([visible, *_quotas(root)]))


def _quotas(root: Path) -> Iterator[float]:
    """Each CPU quota over this process, in processors."""
    for group in _control_groups(root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, v1
            # No quota reads "max" in v2 and -1 in v1.
            with suppress(OSError, ValueError):
                quota, period = " ".join((group / name).read_text() for name in files).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of the process's control groups and of their parents, whose quotas bind too."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = PurePosixPath(name.lstrip("/"))
            for each in (group, *group.parents):
                yield root / "sys/fs/cgroup" / controllers / each
