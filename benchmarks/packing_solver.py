"""PackingSolver as a peer. It needs Python 3.12 and nothing of slitfront, so any environment can run this file.

It is given the seconds as its argument and an instance on standard input, and prints the cost and the patterns.
"""

import json
import sys

from packingsolver import onedimensional as solver


def main() -> None:
    book = json.load(sys.stdin)
    builder = solver.InstanceBuilder()
    builder.set_objective(solver.Objective.VariableSizedBinPacking)
    for parent in book["parents"]:
        builder.add_bin_type(parent["width"], cost=parent["cost"], copies=parent["cuts"])
    for order in book["orders"]:
        builder.add_item_type(order["width"], copies=order["rolls"])
    parameters = solver.OptimizeParameters()
    parameters.time_limit = float(sys.argv[1])
    parameters.verbosity_level = 0
    parameters.linear_programming_solver_name = solver.LinearProgrammingSolver.Highs
    solution = solver.optimize(builder.build(), parameters).solution
    if not solution.full():
        sys.exit("PackingSolver has found no plan")
    cuts = map(solution.bin, range(solution.number_of_different_bins()))
    patterns = {(cut.bin_type_id, *sorted(roll.item_type_id for roll in cut.items)) for cut in cuts}
    print(round(solution.cost()), len(patterns))


if __name__ == "__main__":
    main()
