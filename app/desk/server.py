"""Starting the page, and stopping it with no run lost."""

import logging
import os
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

import waitress

from slitfront.desk.desk import Desk
from slitfront.desk.drafts import MOST_BYTES
from slitfront.desk.guard import Guard
from slitfront.desk.private import listening, private_folder
from slitfront.desk.site import create_site

LINK_LOST = "This link is new, since something else has the port of the last one. Bookmarks of that no longer work."


def serve(folder: Path, port: int, address: str | None, open_browser: bool, new_link: bool) -> None:
    """Until Ctrl-C or SIGTERM."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with ExitStack() as held:
        private = held.enter_context(private_folder(folder))
        listener, token, is_lost = listening(private, port, new_link)
        held.enter_context(listener)
        desk = held.enter_context(Desk(folder, private, address))
        guard = Guard(create_site(desk), listener.getsockname()[1], token)
        print(f"The planner's page is at {guard.link}", *[LINK_LOST] * is_lost, sep="\n")
        print(f"Searches are kept in {desk.folder}. Ctrl-C stops it.", flush=True)
        with _opened(guard.link, desk.folder) if open_browser else nullcontext(), suppress(KeyboardInterrupt):
            waitress.create_server(guard, sockets=[listener], max_request_body_size=2 * MOST_BYTES).run()


@contextmanager
def _opened(link: str, folder: Path) -> Iterator[None]:
    """Through a file that only this user can read, since others can read a browser's command line."""
    with ExitStack() as cleanup:
        with suppress(OSError):  # the link is printed anyway
            handle, name = tempfile.mkstemp(".html", "open-slitfront-", _in_a_browsers_reach(folder))
            cleanup.callback(Path(name).unlink, missing_ok=True)
            with os.fdopen(handle, "w") as page:
                page.write(f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={link}"><a href="{link}">Go</a>')
            threading.Thread(target=webbrowser.open, args=[Path(name).as_uri()], daemon=True).start()
        yield


def _in_a_browsers_reach(folder: Path) -> Path:
    """A browser in a snap, such as Ubuntu's Firefox, reads only what lies in the home folder and is not hidden."""
    home, folder = Path.home().resolve(), folder.resolve()
    is_seen = folder.is_relative_to(home) and not any(part.startswith(".") for part in folder.relative_to(home).parts)
    return folder if is_seen else home
