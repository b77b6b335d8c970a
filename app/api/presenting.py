"""The jobs that show or write a result: `show`, `export` and `report`. Each loads its writer only when it is called."""

from collections.abc import Mapping, Sequence

from slitfront.api.front import Front, Location, load
from slitfront.engine.archive import files
from slitfront.engine.archive.reading import read_table
from slitfront.problem.errors import InputError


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


def export(run: Location | Front, solution: int | None = None, *, out: Location, pending: bool = False) -> None:
    """Write a file, of the kind that its name ends in.

    `.xlsx` is a cut sheet and `.json` a plan file, of the recommended plan unless a solution is named.
    `.csv` is that solution's cut sheet, or without one the front's table. `.parquet` is the whole front.
    With `pending`, `.xlsx` or `.csv` is an order sheet of what `solve` with `partial` has left over.
    """
    from slitfront.output.exports.exporting import write_export, write_pending

    if pending:
        write_pending(load(run), out)
    else:
        write_export(load(run), solution, out)


def report(run: Location | Front) -> str:
    """Write `report.html` into a run's folder, and return where it is."""
    from slitfront.output.page import write_report

    front = load(run)
    if (folder := front.folder) is None:
        raise InputError("this front has no run folder to write a report into; search with out=")
    progress, lineage = (
        read_table(folder, name) if folder.has(name) else None for name in (files.PROGRESS, files.LINEAGE)
    )
    if lineage and lineage.metadata.get("summary") != front.summary:  # a run was killed between the two files
        lineage = None
    write_report(front, folder, progress and progress.table, lineage and lineage.table)
    return f"{folder}/{files.REPORT}"
