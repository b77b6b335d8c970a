"""The errors that users are meant to see, and turns of phrase for them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from slitfront.problem.values.messages import Message, joined

MOST_LINES = 200


class SlitfrontError(Exception):
    """A failure with a message that is fit to print as it is."""

    @property
    def message(self) -> Message:
        """With the settings that it points to."""
        return Message(*self.args[:1])


class InputError(SlitfrontError, ValueError):
    """A file, an option or an argument that cannot be used."""


class NoPlanError(SlitfrontError):
    """No feasible plan was found; `proved` says whether none exists."""

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved


class SearchError(SlitfrontError):
    """The search broke down. What it had found is in the run folder."""


class RayBrokeError(SearchError):
    """Ray itself has failed, and not a job."""


class FolderLostError(SearchError):
    """Another run has taken the folder over."""


def refuse(source: object, faults: Sequence[str]) -> InputError:
    """One error for all the faults of a file, a line each."""
    lines: list[str] = [Message(source, ": ", fault) for fault in faults[:MOST_LINES]]
    if len(faults) > MOST_LINES:
        lines.append(f"{source}: and {len(faults) - MOST_LINES} more faults")
    return InputError(joined("\n", lines))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def bracketed(words: str) -> str:
    """To follow other words, unless there is nothing to say."""
    return f" ({words})" if words else ""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.strip().lower()[:100], lowered, n=1, cutoff=0.55)
    return f"did you mean '{lowered[nearest[0]]}'?" if nearest else f"expected one of: {', '.join(choices)}"
