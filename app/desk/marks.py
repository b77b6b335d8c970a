"""The plan that is being cut, and how far it is."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from slitfront import Front, InputError, Instance, Plan
from slitfront.problem.errors import counted
from slitfront.problem.replanning.made import Done, MadeRuns, cuts_by_run, made_runs
from slitfront.problem.values.numbers import Whole
from slitfront.problem.values.record import Record

FOUND_BY = ("cuts", "patterns", "trim_loss", "setup_cost", "weighted_completion", "max_open_stacks")


class Mark(Record):
    """`resume` numbers the plans anew, so its `objectives` hold the measures that it is `FOUND_BY`."""

    solution: Whole
    objectives: tuple[float, ...]
    done: Whole
    by_slitter: dict[str, Whole] | None = None
    runs: tuple[tuple[Whole, Whole], ...] | None = None  # as they were ticked off; without them, the first cuts
    scrapped: dict[str, Whole] = {}  # rolls, by order

    @staticmethod
    def of(front: Front, solution: int, done: Done, scrapped: Mapping[str, int] | None = None) -> "Mark":
        plan = front.plan(solution)
        lost = +Counter(scrapped)
        pairs = made_runs(front.instance, plan, done)
        made = Plan(tuple(replace(plan.run(number), repeat=cuts) for number, cuts in pairs))
        for order, rolls in lost.items():
            if rolls > (got := made.delivered()[order]):
                raise InputError(
                    f"Order {order} would have {rolls:,} scrapped of {counted(got, 'roll')} that are made."
                )
        on = {name: own.cuts for name, own in made.by_slitter().items()}
        return Mark(
            solution=solution,
            objectives=tuple(front.table[name][solution - 1].as_py() for name in FOUND_BY),
            done=made.cuts,
            by_slitter={each.id: on.get(each.id, 0) for each in front.instance.slitters or ()} or None,
            runs=tuple(pairs) if isinstance(done, Sequence) else None,
            scrapped=lost,
        )

    @property
    def made(self) -> Done:
        """As `replan` takes it."""
        return self.by_slitter or self.done if self.runs is None else self.runs

    def cuts(self, front: Front) -> list[int]:
        """Of each run."""
        return cuts_by_run(front.instance, front.plan(self.solution), self.made)

    def with_run(self, front: Front, number: int, cuts: int) -> "Mark":
        """With so many cuts of a run made. One that gains some is the last to have been on the machine."""
        pairs = dict(made_runs(front.instance, front.plan(self.solution), self.made))
        if cuts > pairs.get(number, 0):
            pairs.pop(number, None)
        return Mark.of(front, self.solution, list((pairs | {number: cuts}).items()), self.scrapped)

    def within(self, instance: Instance, own: Plan, other: Plan) -> MadeRuns | None:
        """What is made, as runs of another plan; None unless that has them all."""
        found: dict[int, int] = {}
        for number, cuts in made_runs(instance, own, self.made):
            same = [n for n, run in enumerate(other.runs, 1) if run == own.run(number) and n not in found]
            if not same:
                return None
            found[number if number in same else same[0]] = cuts
        return list(found.items())
