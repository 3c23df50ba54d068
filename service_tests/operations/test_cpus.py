import os

import pytest

from app.cpus import available_cpus

V1 = "cpu,cpuacct/cpu.cfs_{}_us"


@pytest.fixture(autouse=True)
def sixteen_processors(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        pytest.param("0::/", {"cpu.max": "200000 100000\n"}, 2, id="v2"),
        pytest.param("0::/", {"cpu.max": "max 100000\n"}, 16, id="v2, no quota"),
        pytest.param("0::/", {"cpu.max": "50000 100000\n"}, 1, id="half a processor"),
        pytest.param("0::/", {"cpu.max": "6400000 100000\n"}, 16, id="more than there is"),
        pytest.param(
            "0::/slice/service",
            {"slice/cpu.max": "300000 100000\n", "slice/service/cpu.max": "800000 100000\n"},
            3,
            id="a parent's quota",
        ),
        pytest.param(
            "5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc",
            {V1.format("quota"): "400000\n", V1.format("period"): "100000\n"},
            4,
            id="v1 in a container",
        ),
        pytest.param(
            "4:cpu,cpuacct:/",
            {V1.format("quota"): "-1\n", V1.format("period"): "100000\n"},
            16,
            id="v1, no quota",
        ),
    ],
)
def test_a_cpu_quota_lowers_the_count(tmp_path, membership, files, expected):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (tree | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    assert available_cpus(tmp_path) == expected


def test_without_control_groups_every_processor_counts(tmp_path):
    assert available_cpus(tmp_path) == 16
