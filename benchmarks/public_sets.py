"""The public sets, from the files in which they are published to slitfront's formats."""

import json
import random
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import published
from slitfront import Instance
from slitfront.problem.formats import prx

Document = dict[str, Any]
Files = Iterator[tuple[str, Document | str]]  # each with its path in the data folder

FIRST_WIDTH = 100  # of the customers of an open-stacks instance, which each get a width of their own


class Downloads:
    """A folder with the unpacked sets somewhere in it."""

    def __init__(self, folder: Path) -> None:
        self._paths = {_key(path.as_posix()): path for path in sorted(folder.rglob("*")) if path.is_file()}

    def text(self, name: str) -> str:
        """Of the file whose path ends so."""
        for key, path in self._paths.items():
            if key.endswith(_key(f"/{name}")):
                return path.read_text("latin-1")
        raise FileNotFoundError(name)


def mills(downloads: Downloads) -> Files:
    variants = [(f"pr{number:03}", number, {}) for number in published.MILLS]
    variants += [(f"rules{number:03}", number, rules) for number, rules in published.RUN_RULES.items()]
    for name, number, rules in variants:
        file = f"PR_{number:05}.PRX"
        book, plan = prx.parse(downloads.text(file), Path(file))
        book["machine"] |= {"run_multiple": 1} | rules
        yield f"mills/{name}.json", Instance.from_dict(book | {"name": name}).to_dict()
        yield f"mills/{name}.plan.json", plan


def bin_packing(downloads: Downloads) -> Files:
    books = {f"hard{int(number):03}": rest for number, rest in _listed_instances(downloads.text("hard28"))}
    for number, rest in _listed_instances(downloads.text("WAE_GAU1.BPP")):
        books[f"waescher{number}{'b' * (f'waescher{number}' in books)}"] = rest
    for name in published.BIN_PACKING:
        _, capacity, *rows = books[name]
        yield f"bin-packing/{name}.json", _book(name, capacity, rows)


def open_stacks(downloads: Downloads) -> Files:
    """A product is a pattern. Each is cut twice, which makes the classic count of stacks equal slitfront's."""
    for name in published.OPEN_STACKS:
        matrix = downloads.text(f"{name}.dzn").partition("[|")[2].partition("|]")[0]
        products = zip(*map(_numbers, matrix.split("|")), strict=True)
        patterns = [[width for width, wants in enumerate(column, FIRST_WIDTH) if wants] for column in products]
        random.Random(name).shuffle(patterns)  # some files list their products in the best order
        rolls = Counter(width for pattern in patterns for width in pattern)
        orders = [{"width": width, "rolls": 2 * rolls[width]} for width in sorted(rolls)]
        book = {"name": name, "machine": {"max_width": sum(rolls)}, "setup": {"pattern_change": 0}, "orders": orders}
        yield f"open-stacks/{name}.json", book
        yield f"open-stacks/{name}.plan.json", {"runs": [{"repeat": 2, "rolls": each} for each in patterns if each]}


def parents(downloads: Downloads) -> Files:
    """Their licence allows no changes, so they are copied as they are."""
    for author, numbers in published.PARENTS.items():
        for number in numbers:
            yield f"parents/{author}{number}.txt", downloads.text(f"{author}{number}.txt")


def fiber(downloads: Downloads) -> Files:
    for name, front in published.FIBER.items():
        capacity, _, *rows = _numbers(downloads.text(f"{name}.txt"))
        yield f"fiber/{name}.json", _with_free_surplus(_book(name, capacity, rows), max(front.values()))


def cutgen(downloads: Downloads) -> Files:
    lines = []
    for number in range(1, published.CUTGEN_BOOKS + 1):
        capacity, _, *rows = _numbers(downloads.text(f"type03/TEST{number}"))
        book = _with_free_surplus(_book(f"cutgen-type03-TEST{number}", capacity, rows), sum(rows[1::2]))
        prices = {"parents": [{"id": "P", "width": capacity, "cost": 1000}], "prices": {"setup": 100}}
        lines.append(json.dumps(book | prices) + "\n")
    yield "fiber/cutgen3.jsonl", "".join(lines)


def _key(path: str) -> str:
    """Archives differ in case, and in whether a part of a name is a folder."""
    return path.lower().replace("/", "_")


def _numbers(text: str) -> list[int]:
    """They are all whole, but some are written as 190.00."""
    return list(map(int, re.findall(r"(\d+)(?:\.0+)?", text)))


def _listed_instances(text: str) -> Iterator[tuple[str, list[int]]]:
    """Of a file that has several, each under a name in quotes: the digits of that name, and the numbers after it."""
    return ((digits, _numbers(rest)) for digits, rest in re.findall(r"'[A-Z ]+(\d+)'([^']*)", text))


def _book(name: str, capacity: int, rows: list[int]) -> Document:
    """From widths and their rolls in turn."""
    orders = [{"width": width, "rolls": rolls} for width, rolls in zip(rows[::2], rows[1::2], strict=True)]
    return {"name": name, "machine": {"max_width": capacity}, "orders": orders}


def _with_free_surplus(book: Document, cuts: int) -> Document:
    """Each order may get as many rolls more as so many cuts could hold."""
    for order in book["orders"]:
        order["max_rolls"] = order["rolls"] + cuts * (book["machine"]["max_width"] // order["width"])
    return book


SETS = (mills, bin_packing, open_stacks, parents, fiber, cutgen)
