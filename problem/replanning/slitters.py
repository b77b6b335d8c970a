"""The slitters in a replan: how far each has come, which are down, and what a new machine file changes."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from slitfront.problem.clock import seconds
from slitfront.problem.errors import InputError, suggest
from slitfront.problem.plant import Plant
from slitfront.problem.slitter import Slitter
from slitfront.problem.start import Start, starts_of
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said

Number = TypeVar("Number", int, float)
Slitters = Mapping[str | None, Slitter]


def for_each_slitter(plant: Plant, option: str, numbers: Number | Mapping[str, Number]) -> dict[str | None, Number]:
    """An option's numbers by the slitters that they are for. One alone will do if that leaves no doubt."""
    names = list(plant.slitters_by_id())
    if not isinstance(numbers, Mapping):
        if names[1:] and numbers:
            example = ",".join(f"{name}=N" for name in names[:2])
            raise InputError(f"--{option}: there are several slitters, so give each one's own, as in {example}")
        return dict.fromkeys(names, numbers)
    for name in (name for name in numbers if name not in names):
        known = suggest(name, filter(None, names)) if plant.slitters else "there is one machine, so give a number alone"
        raise InputError(f"--{option}: there is no slitter '{name}'; {known}")
    return {name: numbers[name] for name in names if name and name in numbers}


def as_keys(slitters: Slitters) -> dict[str, Any]:
    """Those of a plant that has these slitters."""
    if None in slitters:
        return {key: getattr(slitters[None], key) for key in ("machine", "setup", "rollers", "busy_hours")} | {
            "slitters": None
        }
    return {"slitters": tuple(slitters.values()), "busy_hours": None}


def with_starts(plant: Plant, starts: Mapping[str | None, Start]) -> dict[str, Any]:
    """Likewise, with each slitter as it starts."""
    return as_keys({name: starts[name].given_to(slitter) for name, slitter in plant.slitters_by_id().items()})


def downtimes(plant: Plant, down: float | Mapping[str, float]) -> dict[str | None, int]:
    """In the clock's ticks."""
    hours = for_each_slitter(plant, "down", down)
    if not plant.is_timed:
        raise InputError(said("--down counts hours, which need a <machine.speed> or <machine.cut_minutes>"))
    if not all(0 <= each <= limits.LARGEST_NUMBER / 2 for each in hours.values()):
        raise InputError("--down: the hours must be a number from 0 to 500,000,000")
    return {name: seconds(60 * round(Decimal(each), 6)) for name, each in hours.items()}


def new_names(old: Plant, new: Plant) -> dict[str | None, str | None]:
    """If only one of the two lists its slitters, the first of those is the other's machine."""
    pair = next(iter(old.slitters_by_id())), next(iter(new.slitters_by_id()))
    return dict([pair]) if bool(old.slitters) != bool(new.slitters) else {}


def replaced(old: Plant, new: Plant, source: object) -> Plant:
    """The old plant with the new one's slitters and stacks. Those that it had start as they did."""
    if old.is_timed != new.is_timed or (old.unit, old.length_unit or "m") != (
        new.unit or old.unit,
        new.length_unit or old.length_unit or "m",
    ):
        raise InputError(f"{source}: its units, and whether time counts in hours, must be as in the run")
    names = new_names(old, new)
    before = {names.get(name, name): start for name, start in starts_of(old).items()}
    slitters = {}
    for name, slitter in new.slitters_by_id().items():
        own = Start.of(slitter)
        start = before.get(name, own)
        prices = old.prices and slitter.prices and slitter.prices.model_copy(update={"lateness": old.prices.lateness})
        slitters[name] = (
            start._replace(time=max(start.time, own.time)).given_to(slitter).model_copy(update={"prices": prices})
        )
    return old.model_copy(update={"machine": new.machine, "stacks": new.stacks} | as_keys(slitters))


def with_both(old: Plant, new: Plant) -> dict[str, Any]:
    """The keys for reading the whole book, in which an order may suit only the old slitters, or only the new."""
    ours = [each.model_copy(update={"id": name or "the machine"}) for name, each in new.slitters_by_id().items()]
    theirs = [
        each.model_copy(update={"id": f"{name or 'the machine'} as it was"})
        for name, each in old.slitters_by_id().items()
    ]
    return {"slitters": (ours + theirs)[: limits.SLITTERS], "busy_hours": None}


def usable_on(plant: Plant) -> dict[str, Any]:
    """Its parents and its stock, without those that no slitter takes any more."""
    fitting = [parent for parent in plant.parents if parent.width <= plant.max_width] or plant.parents
    names = plant.slitters_by_id()
    parents = [each if each.slitter in names else each.model_copy(update={"slitter": None}) for each in fitting]
    return {"parents": parents, "stock": [entry for entry in plant.stock if not plant.width_fault(entry.width)]}


def machine_notes(old: Plant, new: Plant, source: object) -> Iterator[str]:
    names = new_names(old, new)
    before = [names.get(name, name) for name in old.slitters_by_id()]
    after = new.slitters_by_id()
    yield f"The slitters and the stacks are those of {source}. All else stays as the run has it."
    yield from (
        f"Slitter {one or other} is taken to be the only machine of the other file." for one, other in names.items()
    )
    yield from (f"Slitter {name} is gone." for name in before if name not in after)
    yield from (f"Slitter {name} is new." for name in after if name not in before)
    if gone := len(new.parents) + len(new.stock) - sum(map(len, usable_on(new).values())):
        yield f"Left out, since no slitter takes them now: {gone} of the parents and the stock."
