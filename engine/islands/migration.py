"""Topologies: from which islands an island takes migrants."""

from collections.abc import Callable

Topology = Callable[[int, int, int], list[int]]  # (island, islands, epoch) -> senders

MOST_SENDERS = 4  # in one epoch, so that its traffic does not grow with the islands


def ring(island: int, islands: int, epoch: int) -> list[int]:
    """The island before."""
    return [(island - 1) % islands] if islands > 1 else []


def full(island: int, islands: int, epoch: int) -> list[int]:
    """All others. If they are many, the two whose ranges of the front are next to its own, and the rest in turns."""
    if islands <= MOST_SENDERS + 1:
        return [(island + step) % islands for step in range(1, islands)]
    others, far = islands - 3, MOST_SENDERS - 2
    steps = [1, -1, *(2 + (epoch + turn * others // far) % others for turn in range(far))]
    return [(island + step) % islands for step in steps]


def isolated(island: int, islands: int, epoch: int) -> list[int]:
    return []


TOPOLOGIES: dict[str, Topology] = {"ring": ring, "full": full, "none": isolated}
