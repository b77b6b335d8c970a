"""Where a search runs. None of this changes what a work budget finds."""

import os
import sys
from dataclasses import dataclass

from slitfront.problem.errors import InputError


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

    @property
    def cluster_address(self) -> str | None:
        """The cluster to join: the one named, or the one that runs this process as a job."""
        in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
        return self.address or (os.environ.get("RAY_ADDRESS", "auto") if in_job else None)

    @property
    def ray_is_running(self) -> bool:
        """Whether there is a Ray to use that need not be started."""
        return bool(self.cluster_address or ("ray" in sys.modules and sys.modules["ray"].is_initialized()))

    @property
    def local_cores(self) -> int:
        return self.workers or (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1)
