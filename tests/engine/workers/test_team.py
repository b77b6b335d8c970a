"""Waiting for the workers."""

import signal
import threading
import time

import pytest

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.settings import Settings
from slitfront.engine.workers.jobs import Inputs
from slitfront.engine.workers.resources import Resources
from slitfront.engine.workers.team import Team
from tests.support.samples import instance


@pytest.mark.timeout(30)
def test_a_wait_ends_though_a_signal_has_delayed_it_past_its_timeout():
    inputs = Inputs(Problem(instance(10, [(5, 2)])), Freedom(), [], Settings())
    handled = []
    before = signal.signal(signal.SIGTERM, lambda *_: handled.append(time.sleep(0.3)))
    sender = threading.Timer(0.05, signal.pthread_kill, [threading.get_ident(), signal.SIGTERM])
    try:
        with Team(inputs, Resources(ray=False), Deadline()) as team:
            sender.start()
            outcomes = team.finished(0.2)
    finally:
        sender.join()
        signal.signal(signal.SIGTERM, before)
    assert (outcomes, len(handled)) == ({}, 1)
