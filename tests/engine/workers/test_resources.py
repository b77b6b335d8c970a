"""How many cores there are, and how many are asked for."""

import pytest

from slitfront.engine.workers import resources
from slitfront.engine.workers.growth import Growth


@pytest.mark.parametrize(
    ("files", "quotas"),
    [
        ({}, []),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "max 100000"}, []),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "150000 100000\n"}, [1.5]),
        ({"proc/self/cgroup": "0::/pod/app", "sys/fs/cgroup/pod/cpu.max": "400000 100000"}, [4]),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, []),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, [0.5]),
    ],
)
def test_a_containers_quota_is_found(tmp_path, files, quotas):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert list(resources.cpu_quotas(tmp_path)) == quotas


def test_the_quota_caps_the_cores_unless_they_are_given(monkeypatch):
    monkeypatch.setattr(resources, "cpu_quotas", lambda root: [0.5])
    assert (resources.Resources().local_cores, resources.Resources(workers=3).local_cores) == (1, 3)


@pytest.mark.parametrize(("wanted", "seconds"), [(8, 1), (32, 1), (33, 10), (40, 30), (1000, 90)])
def test_a_cluster_that_meets_a_request_in_full_or_not_at_all_grows_to_its_most(wanted, seconds):
    """It has up to four nodes of eight cores."""
    growth, cores, requests = Growth(wanted), 0, []
    for now in range(seconds):
        requests += filter(None, [growth.request(cores, now)])
        cores = max(cores, -(-requests[-1] // 8) * 8) if requests[-1] <= 32 else cores
    assert (cores, requests[0], max(requests)) == (min(wanted, 32), wanted, wanted)
