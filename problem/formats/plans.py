"""Plan files: runs with orders, or a width plan with bare widths."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from slitfront.problem.errors import InputError
from slitfront.problem.formats import prx
from slitfront.problem.formats.documents import parse_document
from slitfront.problem.formats.text import read_text
from slitfront.problem.plan import Plan, Roll, Run, SourceKey, Web
from slitfront.problem.sheets.cells import SHEET_SUFFIXES
from slitfront.problem.values import limits
from slitfront.problem.values.numbers import Count, Label, Name, Size, Whole, Width
from slitfront.problem.values.record import Record


def _filled(rows: Any) -> Any:
    if isinstance(rows, list) and not 0 < len(rows) <= limits.CUTS:
        raise ValueError(f"is past the limit of {limits.CUTS:,} entries" if rows else "is empty")
    return rows


class _Roll(Record):
    width: Width
    order: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_width(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"width": value}


class _Run(Record):
    repeat: Count
    parent: Name | None = None
    material: Name | None = None
    length: Size | None = None
    group: Name | None = None
    parent_roll: Whole | None = None
    slitter: Name | None = None
    rolls: Annotated[tuple[_Roll, ...], BeforeValidator(_filled)]

    def as_run(self) -> Run:
        rolls = tuple(Roll(roll.width, roll.order) for roll in self.rolls)
        source = SourceKey(Web(self.material, self.length, self.group), self.parent, self.slitter)
        return Run.of(source, self.repeat, rolls, self.parent_roll)


class _PlanFile(Record):
    runs: Annotated[tuple[_Run, ...], BeforeValidator(_filled)]


def read_plan(path: str | Path) -> Plan:
    """The plan of a JSON, TOML or PRX file."""
    path = Path(path)
    if path.suffix.lower() in SHEET_SUFFIXES:
        raise InputError(f"{path}: a spreadsheet is no plan file; `slitfront export DIR --out plan.json` writes one")
    text = read_text(path)
    return plan_from_dict(prx.parse(text, path).plan if prx.matches(text) else parse_document(text, path), path)


def plan_from_dict(data: Any, source: object, most_cuts: int = limits.CUTS) -> Plan:
    runs = _PlanFile.from_dict(data, source).runs
    if (cuts := sum(run.repeat for run in runs)) > most_cuts:
        raise InputError(f"{source}: runs: {cuts:,} cuts are past the limit of {most_cuts:,}")
    if sum(run.repeat * len(run.rolls) for run in runs) > limits.ROLLS:
        raise InputError(f"{source}: runs: the rolls are past the limit of {limits.ROLLS:,}")
    named = [{isinstance(roll, dict) for roll in run["rolls"]} for run in data["runs"]]
    if mixed := [row for row, kinds in enumerate(named, 1) if len(kinds | named[0]) > 1]:
        raise InputError(f"{source}: runs row {mixed[0]}: give an order for every roll of the plan, or for none")
    return Plan(tuple(run.as_run() for run in runs), assigned=True in named[0])
