"""Messages as data: their words, and the settings that they point to. Each way in names those in its own words."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self


class PlantKey(NamedTuple):
    """A key or a table of the machine file, and how one who edits that file is told of it."""

    key: str  # empty for the file as a whole
    words: str

    def __str__(self) -> str:
        return self.words


class CommandOption(NamedTuple):
    """Such as --column, perhaps with a key, and with the value that would help."""

    name: str
    key: str = ""
    value: str = ""

    def __str__(self) -> str:
        return f"--{self.name} {self.key}{'=' * bool(self.key)}{self.value}".rstrip(" ")


class RunNumber(NamedTuple):
    """A run of a plan, counted from 1 over all slitters as a plan file lists them."""

    number: int

    def __str__(self) -> str:
        return f"run {self.number}"


Pointer = PlantKey | CommandOption | RunNumber


class Message(str):
    """As a string, it is in the words of the commands and their files."""

    parts: tuple[str | Pointer, ...]

    def __new__(cls, *parts: object) -> Self:
        flat = [each for part in parts for each in (part.parts if isinstance(part, Message) else [part])]
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts = tuple(part if isinstance(part, Pointer) else str(part) for part in flat)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def lines(self) -> list["Message"]:
        lines: list[list[str | Pointer]] = [[]]
        for part in self.parts:
            first, *others = part.split("\n") if isinstance(part, str) else [part]
            lines[-1].append(first)
            lines += [[other] for other in others]
        return [Message(*line) for line in lines]

    def worded(self, name_of: Callable[[Pointer], str]) -> str:
        return "".join(part if isinstance(part, str) else name_of(part) for part in self.parts)


def said(template: str, *values: object) -> Message:
    """The values go in at each {}. A pointer stands between < and >: <--unit {}=UNIT>, <min_width> or <key|words>."""
    rest, parts = iter(values), list[object]()
    for piece in re.split(r"(<.+?>|\{\})", template):
        if piece.startswith("<"):
            parts.append(_pointer(re.sub(r"\{\}", lambda _: str(next(rest)), piece[1:-1])))
        else:
            parts.append(next(rest) if piece == "{}" else piece)
    return Message(*parts)


def joined(separator: str, messages: Iterable[object]) -> Message:
    return Message(*[part for message in messages for part in (separator, message)][1:])


def _pointer(text: str) -> Pointer:
    if not text.startswith("--"):
        return PlantKey(text.split("|")[0], text.split("|")[-1])
    name, _, rest = text.removeprefix("--").partition(" ")
    key, equals, value = rest.partition("=")
    return CommandOption(name, key, value) if equals else CommandOption(name, value=rest)
