"""What this machine offers: processor time, and folders that can be written."""

import math
import os
import tempfile
from contextlib import suppress
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")


def usable_cores(cgroups: Path = CGROUPS, membership: Path = Path("/proc/self/cgroup")) -> int:
    """The cores that this process may run on, or fewer if a container's quota gives it less."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    groups = [Path()]
    with suppress(OSError):
        listed = (line.split(":", 2) for line in membership.read_text().splitlines())
        groups += [
            Path(path.lstrip("/")) for _, kinds, path in listed if {"", "cpu"} & {*kinds.split(",")}
        ]
    for group in {folder for own in groups for folder in (own, *own.parents)}:
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            folder = cgroups / group if len(files) == 1 else cgroups / "cpu" / group
            with suppress(OSError, ValueError):  # no such file, or the quota "max"
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
