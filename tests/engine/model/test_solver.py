from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from slitfront.engine.model.solver import run, silent_solver


def program(threads=1):
    highs = silent_solver()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs


def test_a_program_that_uses_highs_with_more_threads_neither_hinders_it_nor_is_hindered():
    def in_turn():
        return program(3).run(), run(program()), program(2).run()

    with ThreadPoolExecutor(1) as thread:
        statuses = thread.submit(in_turn).result()
    assert statuses == (highspy.HighsStatus.kOk, highspy.HighsModelStatus.kOptimal, highspy.HighsStatus.kOk)


def test_a_refusal_is_not_taken_for_a_program_without_a_solution(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(RuntimeError, match="refused"):
        run(program())
