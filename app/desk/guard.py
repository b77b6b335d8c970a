"""Who gets in: only a browser on this computer that has the link, and where the system tells, only this user's.

The token is the first part of every path. There is no cookie, since a browser would send that to other ports too.
"""

import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Response

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
NO_TOKEN = "Open the link that `slitfront serve` printed when it started."
SOCKETS = Path("/proc/net/tcp")  # where Linux lists each socket with its owner
ROOT = 0  # can read the link anyway, and forwards ports for others


class Guard:
    def __init__(self, site: WSGIApplication, port: int, token: str) -> None:
        self.site = site
        self._port = port
        self._root = f"/{token}"
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self.link = f"http://{self._hosts[0]}{self._root}/"

    def __call__(self, request: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        def start_with_headers(status: str, headers: list[tuple[str, str]], error: Any = None) -> Any:
            return start(status, [*headers, *HEADERS.items()], error)

        if refusal := self._refusal(request):
            return Response(refusal, 403, mimetype="text/plain")(request, start_with_headers)
        inside = {"SCRIPT_NAME": self._root, "PATH_INFO": request["PATH_INFO"].removeprefix(self._root)}
        return self.site(request | inside, start_with_headers)

    def _refusal(self, request: WSGIEnvironment) -> str | None:
        host = request.get("HTTP_HOST")
        if host not in self._hosts:
            return "This page answers only at the address that it printed."
        if request.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "This page takes no requests from other sites."
        if self._is_another_user(int(request.get("REMOTE_PORT", 0))):
            return "This page is for the user who started it."
        root = "/" + request.get("PATH_INFO", "")[1:].partition("/")[0]
        return None if secrets.compare_digest(root.encode(), self._root.encode()) else NO_TOKEN

    def _is_another_user(self, client_port: int) -> bool:
        """A link lasts, so it may reach others: through a shared bookmark, or a port that they have listened on."""
        ends = re.compile(rf":{client_port:04X} \w+:{self._port:04X} \w+ \S+ \S+ \w+ +(\d+)")
        for table in (SOCKETS, SOCKETS.with_name("tcp6")):
            with suppress(OSError):
                if found := ends.search(table.read_text()):
                    return int(found[1]) not in (os.getuid(), ROOT)
        return False
