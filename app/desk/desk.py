"""All that the pages work on."""

from pathlib import Path
from typing import Self

from flask import current_app

from slitfront import InputError
from slitfront.desk.drafts import Drafts
from slitfront.desk.machine_file import MachineFile
from slitfront.desk.revisions import Revisions
from slitfront.desk.runs import Runs
from slitfront.desk.searches import Searches


class Desk:
    """`private` is a folder for books that are not yet planned, and for plans that are being changed."""

    def __init__(self, folder: Path, private: Path, address: str | None = None) -> None:
        self.folder = folder.absolute()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
        self.machine = MachineFile(self.folder / "machine.toml")
        self.runs = Runs(self.folder)
        self.drafts = Drafts(private / "drafts", self.machine, self.runs)
        self.searches = Searches(self.runs, address)
        self.revisions = Revisions(private / "revisions")

    def __enter__(self) -> Self:
        self.searches.warm_up()
        return self

    def __exit__(self, *_: object) -> None:
        self.searches.close()


def desk() -> Desk:
    """That of the request in hand."""
    own: Desk = current_app.extensions["desk"]
    return own
