"""Bulk that goes from one job to others, and that the driver has no need to open."""

import pickle
from typing import Any, Generic, TypeVar, cast

Content = TypeVar("Content")


class Parcel(Generic[Content]):
    """It is wrapped when it first leaves its process, and stays so wherever it is passed on."""

    def __init__(self, content: Content | None, wrapped: bytes | None = None) -> None:
        self._content, self._wrapped = content, wrapped

    def __reduce__(self) -> tuple[Any, ...]:
        self._wrapped = self._wrapped or pickle.dumps(self._content, pickle.HIGHEST_PROTOCOL)
        return Parcel, (None, self._wrapped)

    @property
    def size(self) -> int:
        """In bytes; 0 if it has never been sent."""
        return len(self._wrapped or b"")

    def open(self) -> Content:
        return cast(Content, self._content if self._wrapped is None else pickle.loads(self._wrapped))
