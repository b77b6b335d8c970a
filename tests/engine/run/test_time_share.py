"""Shares of the workers' time, and of the driver's."""

import heapq
from types import SimpleNamespace

import pytest

from slitfront.engine.run.stages import time_share
from slitfront.engine.run.stages.time_share import Throttle, TimeShare


@pytest.mark.parametrize("cores", [1, 2, 64])
@pytest.mark.parametrize(("own_length", "share"), [(5, 0.1), (0.2, 0.1), (1, 0.6)])
def test_one_kind_of_job_gets_its_share_of_the_time_whatever_the_jobs_lengths(cores, own_length, share):
    turns, running, now, seconds = TimeShare(), [], 0, {True: 0, False: 0}
    while now < 2000 / cores + 20 * own_length:
        while len(running) < cores:
            if is_own := turns.is_due:
                turns.start()
            length = own_length if is_own else 1
            heapq.heappush(running, (now + length, length, is_own))
        now, length, is_own = heapq.heappop(running)
        turns.note(length, share, is_own)
        seconds[is_own] += length
    assert seconds[True] / sum(seconds.values()) == pytest.approx(share, rel=0.1)


def test_a_throttle_keeps_work_to_its_share_of_the_time(monkeypatch):
    clock, worked, throttle = [1.0], 0, Throttle(0.1)
    monkeypatch.setattr(time_share, "time", SimpleNamespace(monotonic=lambda: clock[0], thread_time=lambda: clock[0]))
    while clock[0] < 101:
        clock[0] += 0.001
        if throttle.lets_pass():
            with throttle.timing():
                clock[0], worked = clock[0] + 0.05, worked + 0.05
    assert worked == pytest.approx(10, rel=0.02)
