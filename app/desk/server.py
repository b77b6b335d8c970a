"""Starting the page, and stopping it with no run lost."""

import logging
import socket
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import waitress

from slitfront import InputError
from slitfront.desk.desk import Desk
from slitfront.desk.drafts import MOST_BYTES
from slitfront.desk.guard import Guard
from slitfront.desk.site import create_site


def serve(folder: Path, port: int, address: str | None, open_browser: bool) -> None:
    """Until Ctrl-C or SIGTERM."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}; choose another, or leave it out") from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        listener,
        tempfile.TemporaryDirectory(prefix="slitfront-") as private,
        Desk(folder, Path(private), address) as desk,
    ):
        guard = Guard(create_site(desk), listener.getsockname()[1])
        print(f"The planner's page is at {guard.link}\nRuns are kept in {desk.folder}. Ctrl-C stops it.", flush=True)
        if open_browser:
            _open(guard.link, Path(private))
        with suppress(KeyboardInterrupt):
            waitress.create_server(guard, sockets=[listener], max_request_body_size=2 * MOST_BYTES).run()


def _open(link: str, private: Path) -> None:
    """Through a file, since other users can read a browser's command line."""
    page = private / "open.html"
    page.write_text(f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={link}"><a href="{link}">slitfront</a>')
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
