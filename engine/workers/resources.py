"""Where a search runs. None of this changes what a work budget finds."""

import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec

from slitfront.problem.errors import InputError


def _has_ray() -> bool:
    try:
        return find_spec("ray") is not None
    except (ImportError, ValueError):
        return False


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
        return self.workers or (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1)
