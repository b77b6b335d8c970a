"""HiGHS, set up as every program here needs it."""

import highspy

from slitfront.engine.tuning import tuning

_Status = highspy.HighsModelStatus
_NOT_BEGUN = (_Status.kNotset, _Status.kLoadError, _Status.kModelError)


@tuning
class SOLVER:
    nodes = 400  # of a MIP, which mostly finds its best early. A limit in seconds would not be reproducible


def silent_solver() -> highspy.Highs:
    """On one core, since the others have jobs of their own, and on Windows its own threads can crash.

    Presolve has often called a feasible problem infeasible, and a proof would rest on that.
    """
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")
    return highs


def run(highs: highspy.Highs) -> highspy.HighsModelStatus:
    """HiGHS keeps a scheduler for each thread, and refuses to run with another number of threads than that has.

    The user's program may use it on this thread too, so none is taken over and none is left behind.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        has_failed = highs.run() == highspy.HighsStatus.kError
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status: highspy.HighsModelStatus = highs.getModelStatus()
    if has_failed and status in _NOT_BEGUN:  # any other failure is numerical, and callers go on without a result
        raise RuntimeError(f"HiGHS has refused a program: {highs.modelStatusToString(status)}")
    return status
