"""What only this user may read: the link and unfinished work. It is kept apart from the desk, which may be shared."""

import hashlib
import json
import os
import secrets
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import Field

from slitfront import InputError
from slitfront.engine.archive.folder import Folder
from slitfront.problem.values.record import Record

LINK = "link.json"
PORTS = range(20_000, 30_000)  # below those that systems lend to outgoing connections, so it is free next time too
PORT_TRIES = 20


class SavedLink(Record):
    format_version: Literal[1] = 1
    port: int = Field(ge=1, le=65_535)
    token: str = Field(pattern=r"^[\w-]{32}$")


@contextmanager
def private_folder(desk: Path) -> Iterator[Path]:
    """It lasts, unless it cannot be made or another server of the same desk has it."""
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    folder = home / "slitfront" / hashlib.sha256(os.fsencode(desk.resolve())).hexdigest()[:16]
    with ExitStack() as held:
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            held.enter_context(FileLock(folder / "server.lock", timeout=0))
            if os.name == "posix" and folder.stat().st_mode & 0o077:  # others may have read the link
                folder.chmod(0o700)
                (folder / LINK).unlink(missing_ok=True)
        except OSError:
            folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="slitfront-")))
        yield folder


def listening(private: Path, port: int, is_new: bool) -> tuple[socket.socket, str, bool]:
    """A socket on loopback and the token, both as last time; and whether that could not be.

    If something else has the old port, a bookmark may have told it the token. Then there is a new one.
    """
    saved, listener, is_lost = None, None, False
    with suppress(OSError, ValueError):
        saved = None if is_new else SavedLink.from_dict(json.loads((private / LINK).read_bytes()))
    if port:
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(f"--port {port}: {error.strerror}; choose another, or leave it out") from None
    elif saved and not (listener := _on(saved.port)):
        saved, is_lost = None, True
    tries = (_on(secrets.choice(PORTS)) for _ in range(PORT_TRIES))
    listener = listener or next(filter(None, tries), None) or socket.create_server(("127.0.0.1", 0))
    link = SavedLink(port=listener.getsockname()[1], token=saved.token if saved else secrets.token_urlsafe(24))
    Folder(private).publish(LINK, link.model_dump_json().encode())
    return listener, link.token, is_lost


def _on(port: int) -> socket.socket | None:
    with suppress(OSError):
        return socket.create_server(("127.0.0.1", port))
    return None
