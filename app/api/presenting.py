"""The jobs that show or write a result: `show`, `export` and `report`. Each loads its writer only when it is called."""

from collections.abc import Collection, Mapping, Sequence

from slitfront.api.front import Front, Location, load
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_table
from slitfront.problem.errors import InputError
from slitfront.problem.replanning.made import Done, cuts_by_run


def show(
    run: Location | Front,
    solution: int | None = None,
    *,
    sort: Sequence[str] = (),
    prefer: Mapping[str, float] | None = None,
    limit: Mapping[str, float] | None = None,
    top: int | None = None,
    json: bool = False,
) -> str:
    """The text that the command prints: the leading plans, each named for what it is best at, and then the others.

    `limit` hides the plans past it. `sort` names columns, with a leading "-" for descending. `top` keeps so many
    rows: the first in that order or, unsorted, the recommended plan, the best in each objective and a spread.
    """
    from slitfront.output.showing import front_text, one_plan_text

    front = load(run)
    return (
        front_text(front, sort, prefer, limit, top, json) if solution is None else one_plan_text(front, solution, json)
    )


def export(
    run: Location | Front,
    solution: int | None = None,
    *,
    out: Location,
    pending: bool = False,
    runs: Collection[int] | None = None,
) -> None:
    """Write a file, of the kind that its name ends in.

    `.xlsx` is a cut sheet and `.json` a plan file, of the recommended plan unless a solution is named.
    `.csv` is that solution's cut sheet, or without one the front's table. `.parquet` is the whole front.
    `.html` has a label for each roll of the plan, or of its `runs` with these numbers.
    With `pending`, `.xlsx` or `.csv` is an order sheet of what `solve` with `partial` has left over.
    """
    from slitfront.output.exports.exporting import write_export, write_pending

    if pending:
        write_pending(load(run), out)
    else:
        write_export(load(run), solution, out, runs)


def report(
    run: Location | Front,
    solution: int | None = None,
    *,
    out: Location | None = None,
    done: Done | None = None,
    scrapped: Mapping[str, int] | None = None,
    title: str | None = None,
) -> str:
    """Write `report.html` into a run's folder, or the file `out`, and return where it is.

    It opens on the plan with this number, or else on the recommended one. With `done`, and perhaps `scrapped`, it shows
    that plan as being cut. Both are as in `replan`.
    """
    from slitfront.output.page import Opening, write_report

    front = load(run)
    folder, name = (front.folder, files.REPORT) if out is None else Folder.of_file(out)
    if folder is None:
        raise InputError("this front has no run folder to write a report into; search with out=")
    if not name.lower().endswith((".html", ".htm")):
        raise InputError(f"{name}: a report goes to .html")
    progress, lineage = (
        read_table(front.folder, each) if front.folder and front.folder.has(each) else None
        for each in (files.PROGRESS, files.LINEAGE)
    )
    if lineage and lineage.metadata.get("summary") != front.summary:  # a run was killed between the two files
        lineage = None
    chosen = front.recommended() if solution is None else solution
    plan = front.plan(chosen)
    opening = Opening(chosen, None if done is None else cuts_by_run(front.instance, plan, done), scrapped, title)
    write_report(front, folder, progress and progress.table, lineage and lineage.table, name, opening)
    return f"{folder}/{name}"
