"""Topologies: from which islands an island takes migrants."""

from collections.abc import Callable

Topology = Callable[[int, int, int], list[int]]  # (island, islands, epoch) -> senders

MOST_SENDERS = 8  # in one epoch, so that its traffic does not grow with the islands


def ring(island: int, islands: int, epoch: int) -> list[int]:
    """The island before."""
    return [(island - 1) % islands] if islands > 1 else []


def full(island: int, islands: int, epoch: int) -> list[int]:
    """All others. If they are many, they take turns."""
    turns = range(epoch * MOST_SENDERS, epoch * MOST_SENDERS + min(MOST_SENDERS, islands - 1))
    return [(island + 1 + turn % (islands - 1)) % islands for turn in turns]


def isolated(island: int, islands: int, epoch: int) -> list[int]:
    return []


TOPOLOGIES: dict[str, Topology] = {"ring": ring, "full": full, "none": isolated}
