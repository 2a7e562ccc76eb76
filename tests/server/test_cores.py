import os

import pytest

from hallplan_hybrid.cores import usable_cores

V1 = "cgroup cgroup rw,cpu,cpuacct"
V2 = "cgroup2 cgroup2 rw"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


CASES = {
    "v2 container": ("0::/", "/", V2, {"cpu.max": "400000 100000\n"}, 4),
    "v2 no limit": ("0::/a", "/", V2, {"a/cpu.max": "max 100000\n"}, 64),
    "v2 service": ("0::/a/b", "/", V2, {"a/cpu.max": "800000 100000", "a/b/cpu.max": "150000 50000"}, 3),
    "v2 parent": ("0::/a/b", "/", V2, {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
    "v2 sibling": ("0::/a", "/", V2, {"b/cpu.max": "200000 100000"}, 64),
    "v2 sliver": ("0::/", "/", V2, {"cpu.max": "10000 100000"}, 1),
    "v1 container": ("5:cpuset:/x\n4:cpu,cpuacct:/docker/c\n0::/", "/docker/c", V1, v1(".", 300_000), 3),
    "v1 parent": ("4:cpu,cpuacct:/a/b\n3:cpuset:/x", "/", V1, v1("a", 500_000) | v1("a/b", -1), 5),
    "v1 escaped root": ("4:cpu:/a\\x2db/c", "/a\\134x2db", V1, v1("c", 600_000), 6),
    "v1 no limit": ("4:cpu,cpuacct:/", "/", V1, v1(".", -1), 64),
    "v1 other controller": ("4:cpu:/", "/", "cgroup cgroup rw,cpuset", v1(".", 100_000), 64),
    "unreadable": ("nonsense", "/", V2, {}, 64),
}


@pytest.fixture(autouse=True)
def large_host(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)


@pytest.mark.parametrize(("groups", "root", "file_system", "files", "cores"), CASES.values(), ids=CASES)
def test_cores_follow_the_least_quota_above_the_process(tmp_path, groups, root, file_system, files, cores):
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    mounts = f"1 0 8:1 / / rw - ext4 /dev/sda1 rw\n2 1 0:2 {root} {tmp_path}/the\\040tree rw shared:9 - {file_system}\n"
    (tmp_path / "mountinfo").write_text(mounts)
    for name, content in files.items():
        (tmp_path / "the tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "the tree" / name).write_text(content)
    assert usable_cores(tmp_path) == cores


def test_a_system_without_cgroups_uses_every_core(tmp_path):
    assert usable_cores(tmp_path) == 64
