"""HiGHS, set up as every program here needs it."""

import highspy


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
