"""The planner's page as a user starts it, and sheets to give it."""

import http.client
import json
import re
from contextlib import contextmanager
from datetime import date, timedelta
from io import BytesIO
from urllib.parse import urlencode, urlsplit

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tests.support.processes import COMMAND, started, until

ORDERS = [
    ("Alder Foods", "PET 12", 780, 34, 2),
    ("Alder Foods", "PET 12", 1150, 18, 3),
    ("Birch Labels", "PET 12", 620, 41, 6),
    ("Cedar Pack", "PET 12", 940, 22, 7),
    ("Elm Print", "PET 12", 1320, 12, 5),
    ("Birch Labels", "BOPP 20", 640, 29, 4),
    ("Cedar Pack", "BOPP 20", 1000, 23, 7),
    ("Fir Snacks", "BOPP 20", 455, 36, 8),
    ("Elm Print", "BOPP 20", 1210, 14, 9),
    ("Fir Snacks", "CPP 25", 870, 20, 10),
    ("Alder Foods", "CPP 25", 530, 27, 9),
    ("Cedar Pack", "CPP 25", 1105, 15, 12),
]
PARENTS = "Jumbo,Material,Width (mm),Sets\nJ1,PET 12,3200,60\nJ2,PET 12,2600,8\nJ3,BOPP 20,3200,60\nJ4,CPP 25,3000,60\n"


def order_sheet(orders=ORDERS):
    """Its widths are under a heading that no vocabulary has, and it ends in a total."""
    rows = ["Order,Customer,Material,Slit to,Rolls,Due date,Corona"]
    for number, (client, material, width, rolls, days) in enumerate(orders, 4501):
        rows.append(f"{number},{client},{material},{width},{rolls},{date.today() + timedelta(days)},inside")
    return "\n".join([*rows, f"Total,,,,{sum(order[3] for order in orders)},,", ""])


@contextmanager
def serving(folder, *options, **more):
    """Yields the server's process, and its link."""
    with started(*COMMAND, "serve", folder, *options, **more) as server:
        line = server.stdout.readline()
        assert line, server.communicate()
        yield server, re.search(r"http://\S+", line)[0]


SHEET = order_sheet().replace("Slit to", "Width")


class Client:
    def __init__(self, link):
        self.host, self.root = urlsplit(link).netloc, urlsplit(link).path

    def request(self, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=60)
        path = path if path.startswith("/") else self.root + path
        connection.request(
            "GET" if body is None else "POST", path, body, {k.replace("_", "-"): v for k, v in headers.items()}
        )
        answer = connection.getresponse()
        answer.text = answer.read().decode(errors="replace")
        connection.close()
        return answer

    def post(self, path, fields=(), **headers):
        return self.request(path, urlencode(fields), Content_Type="application/x-www-form-urlencoded", **headers)

    def upload(self, text, name="orders.csv", path="orders"):
        boundary, body = encode_multipart({"orders": FileStorage(BytesIO(text.encode()), name)})
        return self.request(path, body, Content_Type=f"multipart/form-data; boundary={boundary}")

    def search(self, text=SHEET, name="orders.csv", **fields):
        """Returns the path of its page."""
        draft = self.upload(text, name).headers["Location"]
        return self.post(f"{draft}/search", {"time": "300"} | fields).headers["Location"]

    def status(self, page):
        return json.loads(self.request(f"{page}/status").text)

    def stop(self, page):
        until(lambda: "best" in self.status(page))
        self.post(f"{page}/stop")
        until(lambda: not self.status(page)["running"])
