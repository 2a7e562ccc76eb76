"""How many cores this process can keep busy."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MOST_CORES = 256


def usable_cores(proc: Path = Path("/proc/self")) -> int:
    """Return the number of cores that this process may run on, capped by any CPU quota.

    A container sees all of its host's cores, but is held to the least quota of its cgroup and those above it.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        for folder in _cgroup_folders(proc):
            if quota := _quota(folder):
                cores = min(cores, max(1, round(quota)))
    return min(cores, _MOST_CORES)


def _cgroup_folders(proc: Path) -> Iterator[Path]:
    """This process's cgroup and its ancestors, wherever version 2 or version 1's cpu controller is mounted."""
    groups = {}
    for line in os.fsdecode((proc / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in os.fsdecode((proc / "mountinfo").read_bytes()).splitlines():
        mount, _, file_system = line.partition(" - ")
        kind = file_system.partition(" ")[0]
        options = file_system.rpartition(" ")[2]
        if kind in groups and (kind == "cgroup2" or "cpu" in options.split(",")):
            root, mount_point = map(_unescaped, mount.split(" ")[3:5])
            # A container mounts only its own part of the tree, and may still be told its path from the host's root.
            own = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, group) for group in (own, *own.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _quota(folder: Path) -> float | None:
    """Return one cgroup's quota in cores, or None for no limit, which is "max" in version 2 and -1 in version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (folder / name).read_bytes().split())
            return quota / period if quota > 0 else None
    return None
