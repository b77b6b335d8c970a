"""When two names that people have typed are the same."""

import unicodedata


def normalised(name: str) -> str:
    """An accent may be a letter's own, or a mark after it, and a digit may be of full width. They look alike."""
    return unicodedata.normalize("NFKC", name)


def compared(name: str) -> str:
    """Regardless of case and spacing too. Signs still count: PE+ is not PE."""
    return "".join(normalised(normalised(name).casefold()).split())
