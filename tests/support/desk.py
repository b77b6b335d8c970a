"""The planner's page as a user starts it, and sheets to give it."""

import re
from contextlib import contextmanager
from datetime import date, timedelta

from tests.support.processes import COMMAND, started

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
