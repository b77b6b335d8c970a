"""What `compare` and `merge` ask of their runs: a name for each, and one instance for all."""

from collections.abc import Sequence
from typing import Any

from slitfront.api.front import Front, Location
from slitfront.engine.archive.folder import Folder
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan


def name_of(run: Location | Front | Plan, number: int) -> str:
    if isinstance(run, Front) and run.folder:
        return str(run.folder)
    return f"#{number}" if isinstance(run, Front | Plan) else str(Folder(run))


def common_instance(fronts: Sequence[tuple[str, Front]]) -> Instance:
    """The instance of all these fronts. Names, remarks, the order of rows and what only gives weights may differ."""

    def essence(instance: Instance) -> dict[str, Any]:
        parts = {key: set(part) if isinstance(part, tuple) else part for key, part in instance}
        parts["orders"] = {order.model_copy(update={"remark": None}) for order in instance.orders}
        priced = {facts for facts in instance.materials if facts.price is not None}
        speeds = {facts.name: facts.speed for facts in instance.materials if facts.speed}
        length_unit = (instance.length_unit or "m") if priced else None
        return parts | {"name": None, "length_unit": length_unit, "materials": (speeds, priced)}

    if not fronts:
        raise InputError("name at least one run folder")
    first = essence(fronts[0][1].instance)
    for name, front in fronts[1:]:
        if different := [key for key, part in essence(front.instance).items() if part != first[key]]:
            raise InputError(
                f"{fronts[0][0]} and {name} are runs of different instances: they differ in {', '.join(different)}"
            )
    return fronts[0][1].instance
