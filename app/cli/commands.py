"""The commands. Each reads its arguments, calls the job of the same name, and prints."""

import json
import sys
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import slitfront
from slitfront.cli.display import show_notes
from slitfront.cli.options import (
    BudgetGroup,
    Force,
    Json,
    Limit,
    Prefer,
    SearchGroup,
    SheetGroup,
    by_slitter,
    grouped,
    numbers,
    run_groups,
)
from slitfront.cli.running import FINAL_ROWS, run_search
from slitfront.output.comparison import comparison_text
from slitfront.output.listing import listing, measures_table
from slitfront.output.terminal import inert, typed
from slitfront.problem.errors import InputError

DESK = Path("~/slitfront-desk")
SCREEN_ROWS = 20  # so that the leading plans stay in sight

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

InstanceFile = Annotated[
    Path, Argument(help="The machine and its orders: JSON, TOML, PRX or BPPLIB.", metavar="INSTANCE")
]
PlanFile = Annotated[Path, Argument(help="A plan or a width plan: JSON or PRX.", metavar="PLAN")]
RunFolder = Annotated[str, Argument(help="A run folder: a path or a URI.", metavar="DIR")]
RunFolders = Annotated[list[str], Argument(help="Run folders of one instance.", metavar="DIR...")]
Solution = Annotated[int | None, Argument(help="A plan's number on the front.", metavar="[SOLUTION]")]
Partial = Annotated[bool, Option("--partial", help="If the book has no plan, plan what can be made.")]


def _version(wanted: bool) -> None:
    if wanted:
        print("slitfront", slitfront.__version__)
        raise Exit


@app.callback()
def _always(
    version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False,
    debug: Annotated[bool, Option("--debug", help="With any command: print the tracebacks of failures.")] = False,
) -> None:
    """Plan roll slitting: the least material, and the trade-offs among the plans that have them.

    New here? Start with `slitfront serve` for a page, or with `slitfront init my-plant` for the terminal.
    """
    show_notes()


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    paper: Annotated[bool, Option("--paper", help="The paper's instance and width plan instead.")] = False,
    slitters: Annotated[int, Option(help="List so many slitters in the machine file.", show_default=False)] = 0,
    force: Force = False,
) -> None:
    """Write a machine file and an order sheet to edit."""
    first, second = (typed(str(path)) for path in slitfront.init(folder, paper=paper, force=force, slitters=slitters))
    orders = "" if paper else f" --orders {second}"
    out = typed(str(folder / "run"))
    print(f"Wrote {first} and {second}. Next:\n  slitfront solve {first}{orders} --out {out}")


@app.command()
@grouped
def read(instance: InstanceFile, sheet: SheetGroup, as_json: Json = False) -> None:
    """Show how the input is understood, and search nothing. With --json, print the instance."""
    if as_json:
        print(json.dumps(sheet.read(instance).to_dict(), indent=1))
        return
    reading = slitfront.examine(instance, **sheet.keywords())
    if reading.lines():
        print(inert("\n".join(line for line, _ in reading.lines())), end="\n\n", flush=True)
    print(listing(reading.result()))


@app.command()
@grouped
def solve(
    instance: InstanceFile,
    search: SearchGroup,
    budget: BudgetGroup,
    sheet: SheetGroup,
    in_part: Partial = False,
    keep: Annotated[Path | None, Option(help="Runs to cut first, as they stand.", metavar="PLAN")] = None,
) -> None:
    """Find the plans with the least material, or with prices the cheapest in all; and the trade-offs among them."""
    problem = sheet.read(instance)
    kept = slitfront.read_plan(keep) if keep else None
    run_search(partial(slitfront.solve, problem, partial=in_part, keep=kept, **search.keywords()), budget, search.out)


@app.command()
@grouped
def patterns(
    instance: InstanceFile,
    search: SearchGroup,
    budget: BudgetGroup,
    sheet: SheetGroup,
    start: Annotated[Path | None, Option(help="A plan to improve on.", metavar="PLAN")] = None,
) -> None:
    """Find width plans only; their orders are assigned greedily."""
    problem = sheet.read(instance)
    plan = _feasible_plan(problem, start) if start else None
    run_search(partial(slitfront.patterns, problem, start=plan, **search.keywords()), budget, search.out)


@app.command()
@grouped
def sequence(
    instance: InstanceFile,
    plan: PlanFile,
    search: SearchGroup,
    budget: BudgetGroup,
    sheet: SheetGroup,
    keep_orders: Annotated[bool, Option("--keep-orders", help="Leave each cut the orders that it has.")] = False,
) -> None:
    """Find the best sequences for one plan."""
    problem = sheet.read(instance)
    given = _feasible_plan(problem, plan)
    run_search(
        partial(slitfront.sequence, problem, given, keep_orders=keep_orders, **search.keywords()), budget, search.out
    )


@app.command()
@grouped
def resume(run: RunFolder, budget: BudgetGroup) -> None:
    """Go on with a stopped or finished run."""
    run_search(partial(slitfront.resume, run), budget, run)


@app.command()
@grouped
def replan(
    run: RunFolder,
    done: Annotated[
        list[str], Option(help="How many of the plan's cuts are made; or by slitter, as in S1=40,S2=12.", metavar="N")
    ],
    search: SearchGroup,
    budget: BudgetGroup,
    sheet: SheetGroup,
    solution: Solution = None,
    now: Annotated[
        str | None,
        Option(
            help="No slitter goes on sooner, as in 2027-01-06T14:00. Default: when the last cut ended.",
            metavar="MOMENT",
        ),
    ] = None,
    first_day: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], help="The same as --now with a date.", metavar="DATE")
    ] = None,
    down: Annotated[
        list[str] | None, Option(help="For so many hours from now the machine is down; or as in S2=8.", metavar="HOURS")
    ] = None,
    machine: Annotated[
        Path | None, Option(help="A machine file with the slitters as they are now.", metavar="FILE")
    ] = None,
    add: Annotated[Path | None, Option(help="Orders that join the book. No other is changed.", metavar="FILE")] = None,
    in_part: Partial = False,
) -> None:
    """Plan what is left once the first cuts of a plan are made. --orders is the whole book as it is ordered now."""
    options = search.keywords() | sheet.keywords()
    options |= {"add": add, "partial": in_part}
    options |= {"now": now, "first_day": first_day and first_day.date(), "machine": machine}
    options |= {"done": by_slitter("--done", done, int), "down": down and by_slitter("--down", down, float)}
    run_search(partial(slitfront.replan, run, solution, **options), budget, search.out)


@app.command()
def serve(
    folder: Annotated[Path, Argument(help="Where the machine file and the runs are kept.", metavar="[DIR]")] = DESK,
    port: Annotated[int, Option(min=0, max=65535, help="Default: that of last time, or any.", show_default=False)] = 0,
    address: Annotated[str | None, Option(help="Search on the Ray cluster at HOST:PORT, or 'auto'.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the link.")] = False,
    new_link: Annotated[bool, Option("--new-link", help="Make a new link, which ends all bookmarks.")] = False,
) -> None:
    """Open the planner's page on this computer: from an order sheet to a printed cut sheet."""
    from slitfront.desk.server import serve as run_server

    run_server(folder.expanduser(), port, address, sys.stdout.isatty() and not no_browser, new_link)


@app.command()
@grouped
def check(instance: InstanceFile, plan: PlanFile, sheet: SheetGroup, as_json: Json = False) -> None:
    """Print a plan's objectives, or each rule that it breaks."""
    problem = sheet.read(instance)
    verdict = slitfront.check(problem, slitfront.read_plan(plan))
    if as_json:
        print(json.dumps(verdict.to_dict(), indent=2))
    elif verdict.feasible:
        print(f"{plan} is feasible.\n\n{measures_table(problem, verdict.measures)}")
    else:
        print(inert("\n  ".join([f"{plan} is not feasible:", *verdict.broken_rules])))
    raise Exit(0 if verdict.feasible else 1)


@app.command()
def show(
    run: RunFolder,
    solution: Solution = None,
    sort: Annotated[str, Option(help="Columns to sort by, as in setup_cost,-stock_width.", metavar="COLUMNS")] = "",
    prefer: Prefer = None,
    limit: Limit = None,
    top: Annotated[int | None, Option(help="Show only so many plans. On a terminal: 20.")] = None,
    as_json: Json = False,
) -> None:
    """Print a front as a table, or one plan cut by cut."""
    weights = numbers("--prefer", prefer)
    caps = numbers("--limit", limit)
    keys = sort.replace(",", " ").split()
    if top is None and not as_json and sys.stdout.isatty():
        top = SCREEN_ROWS
    print(slitfront.show(run, solution, sort=keys, prefer=weights, limit=caps, top=top, json=as_json))


@app.command()
def export(
    run: RunFolder,
    out: Annotated[
        str,
        Option(help="A plan: .xlsx, .csv or .json. Its labels: .html. The front: .csv or .parquet.", metavar="FILE"),
    ],
    solution: Solution = None,
    pending: Annotated[bool, Option("--pending", help="Write what --partial has left, as an order sheet.")] = False,
) -> None:
    """Write a cut sheet, a plan file, labels for the rolls, or the front's table."""
    slitfront.export(run, solution, out=out, pending=pending)
    from slitfront.engine.archive.folder import Folder

    print(f"Wrote {Folder(out)}")


@app.command()
def report(run: RunFolder) -> None:
    """Write DIR/report.html, which works offline and prints as a cut sheet."""
    print(f"Wrote {slitfront.report(run)}")


@app.command()
def compare(
    runs: Annotated[list[str] | None, Argument(help="Run folders, or plan files.", metavar="[DIR]...")] = None,
    group: Annotated[
        list[str] | None,
        Option(
            help="Runs to take the mean of, such as seeds: 'paper=study/paper-*'. Repeatable.", metavar="NAME=DIR,..."
        ),
    ] = None,
    plot: Annotated[str | None, Option(help="Draw the fronts side by side.", metavar="FILE.html")] = None,
    as_json: Json = False,
) -> None:
    """Compare runs of one instance, groups of runs, or a run and a plan file."""
    rows = slitfront.compare(*runs or (), groups=run_groups(group or []), plot=plot).to_pylist()
    print(json.dumps(rows, indent=2) if as_json else comparison_text(rows))


@app.command()
def merge(
    runs: RunFolders, out: Annotated[str, Option(help="The new run folder.", metavar="DIR")], force: Force = False
) -> None:
    """Write the joint front of several runs."""
    print(slitfront.show(slitfront.merge(*runs, out=out, force=force), top=FINAL_ROWS))


@app.command()
def generate(
    orders: Annotated[int, Option(help="How many orders.")] = 40,
    widths: Annotated[int | None, Option(help="Different widths. Default: one for two orders.")] = None,
    cuts: Annotated[int | None, Option(help="About so many cuts. Default: five an order.")] = None,
    materials: Annotated[int, Option(help="Materials to share the orders out over.")] = 0,
    lengths: Annotated[int, Option(help="Roll lengths of each material.")] = 0,
    parents: Annotated[int, Option(help="Kinds of parent roll, shared out over the materials.")] = 0,
    days: Annotated[int, Option(help="Working days to spread due dates over. Default: no due dates.")] = 0,
    speed: Annotated[int, Option(help="Metres a minute, for a book in hours. Default: time counts in cuts.")] = 0,
    rolls: Annotated[int, Option(help="Physical parent rolls in store, of unequal lengths.")] = 0,
    slitters: Annotated[int, Option(help="Slitters of different widths and speeds. Default: one machine.")] = 0,
    seed: int = 0,
    out: Annotated[Path | None, Option(help="A JSON file. Default: standard output.")] = None,
    force: Force = False,
) -> None:
    """Make a seeded instance of any size."""
    instance = slitfront.generate(
        orders,
        widths,
        cuts,
        seed,
        materials=materials,
        lengths=lengths,
        parents=parents,
        days=days,
        speed=speed,
        rolls=rolls,
        slitters=slitters,
    )
    text = json.dumps(instance.to_dict(), indent=1)
    if out is None:
        print(text)
        return
    if out.exists() and not force:
        raise InputError(f"{out}: the file exists; --force writes over it")
    from slitfront.engine.archive.folder import Folder

    Folder(out.parent).publish(out.name, f"{text}\n".encode())
    print(f"Wrote {out}")


def _feasible_plan(instance: "slitfront.Instance", path: Path) -> "slitfront.Plan":
    from slitfront.api.checking import feasible

    return feasible(instance, slitfront.read_plan(path), path)
