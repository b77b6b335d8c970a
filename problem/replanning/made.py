"""Which cuts of a plan are made: the first so many on each slitter, or any runs in any order."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from slitfront.problem.errors import InputError, counted
from slitfront.problem.plan import Plan
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.slitters import for_each_slitter
from slitfront.problem.slitter import Slitter
from slitfront.problem.values.messages import said

MadeRuns = list[tuple[int, int]]  # a run's number, from 1, and some of its cuts; in the order in which they were made
Done = int | Mapping[str, int] | Sequence[tuple[int, int]]


def made_runs(plant: Plant, plan: Plan, done: Done) -> MadeRuns:
    """Checked against the plan."""
    pairs = list(done) if isinstance(done, Sequence) else _first_cuts(plan, for_each_slitter(plant, "done", done))
    made: Counter[int] = Counter()
    for number, cuts in pairs:
        left = plan.run(number).repeat - made[number]
        if not 0 <= cuts <= left:
            raise InputError(f"run {number} has {counted(left, 'cut')} left, so {cuts:,} cannot be made")
        made[number] += cuts
    return [(number, cuts) for number, cuts in pairs if cuts]


def cuts_by_run(plant: Plant, plan: Plan, done: Done) -> list[int]:
    made = [0] * len(plan.runs)
    for number, cuts in made_runs(plant, plan, done):
        made[number - 1] += cuts
    return made


def split(plant: Plant, plan: Plan, done: Done) -> tuple[Plan, Plan]:
    """The cuts that are made, and the others. After the first so many, each part must keep the rules for stretches."""
    pairs = made_runs(plant, plan, done)
    if not isinstance(done, Sequence):
        parts = plan.by_slitter()
        slitters = plant.slitters_by_id()
        for name, cuts in for_each_slitter(plant, "done", done).items():
            _check_stop(plant, slitters[name], parts.get(name, Plan(())), cuts)
    left = (run.repeat - cuts for run, cuts in zip(plan.runs, cuts_by_run(plant, plan, pairs), strict=True))
    made = (replace(plan.run(number), repeat=cuts) for number, cuts in pairs)
    rest = (replace(run, repeat=cuts) for run, cuts in zip(plan.runs, left, strict=True) if cuts)
    return Plan(tuple(made)), Plan(tuple(rest))


def _first_cuts(plan: Plan, done: Mapping[str | None, int]) -> MadeRuns:
    numbers = plan.numbers_by_slitter()
    pairs = []
    for name, left in done.items():
        cuts = sum(plan.runs[place].repeat for place in numbers.get(name, ()))
        if not 0 <= left <= cuts:
            has = counted(cuts, "cut") + (f" on {name}" if name else "")
            raise InputError(f"the plan has {has}, so from 0 to {cuts:,} can be made, not {left:,}")
        for place in numbers.get(name, ()):
            pairs.append((place + 1, min(plan.runs[place].repeat, left)))
            left -= pairs[-1][1]
    return pairs


def _check_stop(plant: Plant, slitter: Slitter, plan: Plan, done: int) -> None:
    where = f" on {slitter.id}" if slitter.id else ""
    machine, first = slitter.machine, 0
    for cuts in (stretch.cuts for stretch in plant.stretches(plan)):
        if first < done < first + cuts:
            within = (n for n in range(cuts) if machine.allows_stretch(n) and machine.allows_stretch(cuts - n))
            stops = [first, *(first + n for n in within), first + cuts]
            if done not in stops:
                earlier = max(n for n in stops if n < done)
                later = min(n for n in stops if n > done)
                raise InputError(
                    said(
                        "after cut {}, the pattern on the machine cannot be changed or planned anew, because of "
                        "<min_run> and <run_multiple>. That is possible after cut {}, and next after cut {}",
                        f"{done:,}{where}",
                        f"{earlier:,}",
                        f"{later:,}",
                    )
                )
        first += cuts
