"""Passing a job's bulk by reference.

An island's migrants go to several jobs. They are put into Ray's object store once, and the jobs carry only a
reference, which a node fetches once for all its workers. The driver's node holds the store's copy and the driver its
own, so a worker that dies takes nothing with it that a job needs to be run again.
"""

import io
import pickle
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any

from slitfront.engine.workers.jobs import Job

BULK = 16_000  # bytes; for less, a copy in the job costs less than a place in the store
ROOM = 64_000_000  # bytes that are kept in the cache, the latest to be used


class ObjectCache:
    def __init__(self, put: Callable[[bytes], Any]) -> None:
        self._put, self._size = put, 0
        self._references: OrderedDict[bytes, Any] = OrderedDict()

    def light(self, job: Job) -> tuple[bytes, list[Any]]:
        """The job without its bulk, and the references to that."""
        rest = io.BytesIO()
        pickler = _Pickler(rest)
        pickler.dump(job)
        return rest.getvalue(), list(map(self._reference, pickler.bulk))

    def _reference(self, bulk: bytes) -> Any:
        if bulk not in self._references:
            self._references[bulk], self._size = self._put(bulk), self._size + len(bulk)
        self._references.move_to_end(bulk)
        while self._size > ROOM and len(self._references) > 1:  # Ray keeps what a job still refers to
            self._size -= len(self._references.popitem(last=False)[0])
        return self._references[bulk]


def whole(light: bytes, bulk: Sequence[bytes]) -> Job:
    """The job again, once its references have been fetched."""
    job: Job = _Unpickler(light, bulk).load()
    return job


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.bulk: list[bytes] = []

    def persistent_id(self, value: object) -> int | None:
        if not (isinstance(value, bytes) and len(value) >= BULK):
            return None
        self.bulk.append(value)
        return len(self.bulk) - 1


class _Unpickler(pickle.Unpickler):
    def __init__(self, light: bytes, bulk: Sequence[bytes]) -> None:
        super().__init__(io.BytesIO(light))
        self._bulk = bulk

    def persistent_load(self, number: int) -> bytes:
        return self._bulk[number]
