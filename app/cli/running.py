"""A search in the terminal: its progress, its leading plans, and how to go on if it has stopped."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from typer import Exit

import slitfront
from slitfront.cli.display import watching
from slitfront.cli.options import BudgetGroup
from slitfront.output.terminal import typed
from slitfront.problem.errors import FolderLostError, InputError, NoPlanError

if TYPE_CHECKING:
    from slitfront.engine.archive.folder import Folder

FINAL_ROWS = 8


def run_search(job: Callable[..., "slitfront.Front"], budget: BudgetGroup, out: str) -> None:
    from slitfront.engine.archive.folder import Folder

    folder = Folder(out)
    try:
        with watching() as progress:
            front = job(progress=progress, **budget.keywords())
    except KeyboardInterrupt:
        print(f"Stopped. {_way_on(folder)}", file=sys.stderr)
        raise Exit(130) from None
    except (InputError, NoPlanError, FolderLostError):
        raise
    except Exception:
        print(f"Stopped. {_way_on(folder)}{_where_to_look(folder)}", file=sys.stderr)
        raise
    *table_lines, advice = slitfront.show(front, top=FINAL_ROWS).split("\n")
    print(*table_lines, f"To explore the plans and print one, open {folder}/report.html", advice, sep="\n")


def _way_on(folder: "Folder") -> str:
    from slitfront.engine.archive.files import FRONT

    if folder.is_local and not folder.has(FRONT):  # a store is not asked, since it may be what has failed
        return "No plan had been found yet."
    return f"What was saved is kept; go on with: slitfront resume {typed(folder.to_type)}"


def _where_to_look(folder: "Folder") -> str:
    from slitfront.engine.archive.files import ERRORS

    return f"\nThe tracebacks are in {folder}/{ERRORS}" if folder.is_local and folder.has(ERRORS) else ""
