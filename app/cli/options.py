"""Groups of options that several commands share."""

import glob
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import slitfront
from slitfront.problem.errors import InputError

if TYPE_CHECKING:
    from slitfront.problem.instance import Instance


def _in(panel: str) -> Callable[..., Any]:
    return lambda text, *names, **more: Option(*names, help=text, rich_help_panel=panel, show_default=False, **more)


_sheet, _budget, _where, _search = map(_in, ("Sheets", "Budget", "Where to run", "Search"))

Prefer = Annotated[list[str] | None, _search("Weights, as in setup_cost=3,max_open_stacks=1.", metavar="WEIGHTS")]
Limit = Annotated[list[str] | None, _search("Hard caps, as in max_open_stacks=4.", metavar="CAPS")]
Force = Annotated[bool, Option("--force", help="Write over what is there.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]


@dataclass
class SheetGroup:
    orders: Annotated[Path | None, _sheet("Take the orders from this CSV, TSV, XLSX, XLS or ODS file.")] = None
    parents: Annotated[Path | None, _sheet("Take the parent rolls from such a file.")] = None
    sheet: Annotated[str | None, _sheet("The workbook's sheet of orders, by name or number.")] = None
    parents_sheet: Annotated[str | None, _sheet("Likewise for the parents.")] = None
    column: Annotated[
        list[str] | None, _sheet("A key's column, as in width=Breite, rolls=D or parents.id=A.", metavar="KEY=HEADING")
    ] = None
    unit: Annotated[
        list[str] | None, _sheet("The unit of a column that names none, as in rolls=kg.", metavar="KEY=UNIT")
    ] = None
    decimal: Annotated[
        str | None, _sheet("The decimal mark, where the file leaves it open.", metavar="point|comma")
    ] = None
    dates: Annotated[str | None, _sheet("How to read 03/04/2027.", metavar="day-first|month-first")] = None
    urgent: Annotated[str | None, _sheet("Which priority is the most urgent.", metavar="highest|lowest")] = None
    skip_status: Annotated[list[str] | None, _sheet("Leave out the rows of this status too.", metavar="STATUS")] = None
    skip_hidden: Annotated[bool, _sheet("Leave out hidden rows.", "--skip-hidden")] = False
    splice: Annotated[bool, _sheet("A cut may run on from one parent roll to the next.", "--splice")] = False
    encoding: Annotated[str | None, _sheet("The encoding of a text file, as in cp1250.")] = None

    def keywords(self) -> dict[str, Any]:
        tables = {"columns": _pairs("--column", self.column or []), "units": _pairs("--unit", self.unit or [])}
        return {key: value for key, value in vars(self).items() if key not in ("column", "unit")} | tables

    def read(self, instance: Path) -> "Instance":
        return slitfront.read(instance, **self.keywords())


@dataclass
class BudgetGroup:
    time_limit: Annotated[
        float | None, _budget("Seconds for the whole command. With no budget: 60, or less if the search stalls.")
    ] = None
    seeds: Annotated[int | None, _budget("A reproducible budget: seeds of the search for width plans.")] = None
    generations: Annotated[int | None, _budget("A reproducible budget: generations on each island.")] = None
    workers: Annotated[int | None, _where("Cores to use. Default: all.")] = None
    address: Annotated[str | None, _where("Join the Ray cluster at HOST:PORT, or 'auto'.")] = None
    no_ray: Annotated[bool, _where("Run everything in this process.", "--no-ray")] = False

    def keywords(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "no_ray"} | {"ray": not self.no_ray}


@dataclass
class SearchGroup:
    out: Annotated[str, Option(help="The run folder: a path, or a URI such as s3://bucket/run.", metavar="DIR")]
    force: Force = False
    config: Annotated[str, _search("default, paper, or a TOML file. Options win over it.")] = "default"
    seed: Annotated[int | None, _search("The seed of all random choices. Default: 0.")] = None
    islands: Annotated[int | None, _search("Populations. Default: one a core, or 4 under a work budget.")] = None
    extra_cuts: Annotated[int | None, _search("Admit plans with up to so many cuts more than the fewest.")] = None
    extra_material: Annotated[
        float | None, _search("Admit plans that take so much more material than the least.", metavar="PERCENT")
    ] = None
    short: Annotated[bool, _search("Let the tolerances be used to make less in all.", "--short")] = False
    no_short: Annotated[bool, _search("Deliver no order short, whatever its tolerance.", "--no-short")] = False
    prefer: Prefer = None
    limit: Limit = None

    def keywords(self) -> dict[str, Any]:
        preference = {"prefer": numbers("--prefer", self.prefer), "limit": numbers("--limit", self.limit)}
        return vars(self) | preference | {"short": self.short or None, "no_short": self.no_short or None}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's dataclass parameters as options of their own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation for name, parameter in own.items() if is_dataclass(parameter.annotation)
    }
    flat = [parameter for name, parameter in own.items() if name not in groups]
    flat += [parameter for group in groups.values() for parameter in inspect.signature(group).parameters.values()]

    @wraps(command)
    def gathered(**values: Any) -> None:
        built = {name: group(**{f.name: values.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        command(**values, **built)

    gathered.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def numbers(option: str, values: list[str] | None) -> dict[str, float] | None:
    """The NAME=NUMBER pairs of an option that may be repeated, or list them with commas."""
    if not values:
        return None
    try:
        return {key: float(value) for key, value in _pairs(option, ",".join(values).split(",")).items()}
    except ValueError:
        raise InputError(f"{option} takes NAME=NUMBER pairs, as in setup_cost=3, not '{','.join(values)}'") from None


def by_slitter(option: str, values: list[str], kind: type[int] | type[float]) -> float | dict[str, float]:
    """One number, or SLITTER=NUMBER pairs."""
    items = ",".join(values).split(",")
    try:
        if not any("=" in item for item in items):
            return kind(values[-1])
        pairs = [item.rpartition("=") for item in items]
        found = {name.strip(): kind(number) for name, _, number in pairs}
    except ValueError:
        found = {}
    if len(found) < len(items) or "" in found:
        what = "a whole number" if kind is int else "a number"
        raise InputError(f"{option} takes {what}, or one for each slitter as in S1=40,S2=12, not '{','.join(values)}'")
    return found


def run_groups(items: Iterable[str]) -> dict[str, list[str]]:
    """NAME=DIR,DIR pairs. A local folder may be a pattern, and a name may come again."""
    groups: dict[str, list[str]] = {}
    for item in items:
        ((name, folders),) = _pairs("--group", [item]).items()
        for folder in folders.split(","):
            is_pattern = glob.escape(folder) != folder and "://" not in folder and not Path(folder).exists()
            if not (found := sorted(glob.glob(folder)) if is_pattern else [folder]) or not folder:  # noqa: PTH207
                raise InputError(f"--group {name}: no run folder matches '{folder}'")
            groups.setdefault(name, []).extend(found)
    return groups


def _pairs(option: str, items: Iterable[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{option} takes KEY=VALUE, not '{item}'")
        pairs[key.strip()] = value.strip()
    return pairs
