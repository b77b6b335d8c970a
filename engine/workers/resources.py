"""Where a search runs. None of this changes what a work budget finds."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from pathlib import Path, PurePosixPath

from slitfront.problem.errors import InputError

# The quota and its period, in the second version of control groups and in the first.
_QUOTA_FILES = {"sys/fs/cgroup": ("cpu.max",), "sys/fs/cgroup/cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def _has_ray() -> bool:
    try:
        return find_spec("ray") is not None
    except (ImportError, ValueError):
        return False


def cpu_quotas(root: Path) -> Iterator[float]:
    """In cores: those of this process's control group and of the groups above it. A container sees all cores."""
    groups = {PurePosixPath("/")}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {PurePosixPath(path), *PurePosixPath(path).parents}
    for group, (mount, names) in product(groups, _QUOTA_FILES.items()):
        with suppress(OSError, ValueError):  # where there is no quota, it is "max" or -1
            folder = root / mount / group.relative_to("/")
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
            if quota > 0:
                yield quota / period


@dataclass(frozen=True)
class Resources:
    workers: int | None = None
    address: str | None = None
    ray: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, not {self.workers}")
        if self.address and not self.ray:
            raise InputError("an address names a Ray cluster, so it cannot go with --no-ray")
        if self.address and not _has_ray():
            raise InputError(
                "an address names a Ray cluster, but Ray is not installed here; it has no build for some systems"
            )

    @property
    def cluster_address(self) -> str | None:
        """The cluster to join: the one named, or the one that runs this process as a job."""
        in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
        return self.address or (os.environ.get("RAY_ADDRESS", "auto") if in_job else None)

    @property
    def has_own_ray(self) -> bool:
        """Whether the caller has started one."""
        return bool((ray := sys.modules.get("ray")) and ray.is_initialized())

    @property
    def is_remote(self) -> bool:
        """Whether the workers are those of a Ray that is running already."""
        return self.ray and bool(self.cluster_address or self.has_own_ray)

    @property
    def may_embed_ray(self) -> bool:
        return self.ray and not self.is_remote and _has_ray()

    @property
    def local_cores(self) -> int:
        if self.workers:
            return self.workers
        if sys.platform != "linux":
            return os.cpu_count() or 1
        return math.ceil(min([len(os.sched_getaffinity(0)), *cpu_quotas(Path("/"))]))
