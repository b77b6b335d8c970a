"""A run folder, on a disk or behind a URI: atomic writes, and one writer at a time."""

import os
import re
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path

import pyarrow as pa
from filelock import FileLock, Timeout
from pyarrow import fs

from slitfront.problem.errors import FolderLostError, InputError

LOCK = ".lock"
LEASE_SECONDS = 30.0  # an object store has no locks: a writer renews a lease, which lapses if it dies
# An object of these appears only once its upload is complete. Arrow empties one of Azure or HDFS as it opens it.
SAFE_SCHEMES = ("file", "s3", "gs", "gcs")

WAITS = (0.01, 0.05, 0.2)  # seconds between the tries at a file that another program has open
_SECRET = re.compile("key|secret|token|password|sig|credential", re.IGNORECASE)


def _patiently(change: Callable[[], object]) -> None:
    """Windows neither replaces nor deletes a file while it is being read."""
    for seconds in WAITS:
        with suppress(PermissionError):
            change()
            return
        time.sleep(seconds)
    change()


class Folder:
    """A directory, or a prefix of an object store. Any that `pyarrow.fs` knows can be read."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self._scheme = self.location.partition("://")[0].lower() if "://" in self.location else "file"
        self._lease_token: bytes | None = None  # while it holds one
        self._replaced: dict[str, None] = {}  # of some files that were to be replaced together, if not all were
        self.is_reachable = True
        self.is_local = self._scheme == "file"
        self._path = Path(self.location).absolute()  # now, since the working directory may change

    @cached_property
    def _place(self) -> tuple[fs.FileSystem, str]:
        if "://" not in self.location:
            return fs.LocalFileSystem(), self._path.as_posix()
        try:
            system, root = fs.FileSystem.from_uri(self.location)
        except (pa.ArrowException, OSError, ImportError, ValueError) as error:
            raise InputError(f"{self}: {error}".replace(self.location, str(self))) from None
        return system, root.rstrip("/")

    @property
    def _system(self) -> fs.FileSystem:
        return self._place[0]

    @property
    def _root(self) -> str:
        return self._place[1]

    def __str__(self) -> str:
        """The location without the options and keys that a URI may carry."""
        scheme, separator, rest = self.location.partition("://")
        return scheme + separator + rest.partition("?")[0].rpartition("@")[2] if separator else self.location

    @property
    def to_type(self) -> str:
        """The location for a command that is suggested: with a URI's options, but not its keys."""
        options = self.location.partition("?")[2].split("&") if "://" in self.location else []
        kept = "&".join(option for option in options if option and not _SECRET.search(option.partition("=")[0]))
        return f"{self}?{kept}" if kept else str(self)

    @staticmethod
    def of_file(location: str | os.PathLike[str]) -> tuple["Folder", str]:
        """The folder of a file, and the file's name."""
        if "://" not in os.fspath(location):
            return Folder(Path(location).parent), Path(location).name
        path, mark, options = os.fspath(location).partition("?")
        parent, _, name = path.rpartition("/")
        return Folder(parent + mark + options), name

    def has(self, name: str) -> bool:
        with self.reaching("read"):
            return bool(self._system.get_file_info(f"{self._root}/{name}").is_file)

    def read(self, name: str) -> bytes:
        with self.reaching("read"), self._system.open_input_stream(f"{self._root}/{name}", compression=None) as file:
            content: bytes = file.read()
            return content

    def write(self, name: str, content: bytes) -> None:
        """Replace a file, all at once or not at all."""
        with self._draft(name, content) as put_in_place:
            put_in_place()

    def replace(self, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
        """Files that belong together, in turn; then others go. On a disk, none is touched until all are written."""
        with ExitStack() as drafts:
            steps = {name: drafts.enter_context(self._draft(name, content)) for name, content in contents.items()}
            for name, put_in_place in steps.items():
                put_in_place()
                self._replaced[name] = None
        for name in outdated:
            self.remove(name)
        self._replaced.clear()

    @property
    def condition(self) -> str:
        """After a failure to write."""
        if not self._replaced:
            return "The files that were there are intact."
        return f"Of its files, these are new already, and the others are as they were: {', '.join(self._replaced)}."

    @contextmanager
    def _draft(self, name: str, content: bytes) -> Iterator[Callable[[], None]]:
        if not self.is_local:
            yield partial(self._upload, name, content)
            return
        draft = Path(self._root, f".{name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield lambda: _patiently(lambda: draft.replace(Path(self._root, name)))
        finally:
            draft.unlink(missing_ok=True)

    def _upload(self, name: str, content: bytes) -> None:
        self._check_lease()
        with self._system.open_output_stream(f"{self._root}/{name}", compression=None) as stream:
            stream.write(content)

    def remove(self, name: str) -> None:
        self._check_lease()
        with suppress(FileNotFoundError):
            _patiently(lambda: self._system.delete_file(f"{self._root}/{name}"))

    def publish(self, name: str, content: bytes) -> None:
        """Write a file that a user asked for, making the folder if need be."""
        self.publish_all({name: content})

    def publish_all(self, contents: Mapping[str, bytes]) -> None:
        with self.reaching("written"):
            self._create()
            self.replace(contents)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder if need be, and keep other runs out of it."""
        with self.reaching("made"):
            self._create()
        with self._file_lock() if self.is_local else self._lease():
            yield

    def _create(self) -> None:
        if self._scheme not in SAFE_SCHEMES:
            raise InputError(
                f"{self}: only a disk, s3:// and gs:// are written to, since other stores may empty a file before "
                "the new one is complete. Write to one of those, and copy the files from there."
            )
        if self.is_local:
            Path(self._root).mkdir(parents=True, exist_ok=True)

    @contextmanager
    def _file_lock(self) -> Iterator[None]:
        lock = FileLock(Path(self._root, LOCK))
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{self}: another run is writing to this folder") from None
        except OSError as error:
            raise InputError(f"{self}: cannot be written: {error.strerror}") from None
        try:
            for draft in Path(self._root).glob(".*.*.[0-9]*.tmp"):  # left by a killed run
                draft.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    @contextmanager
    def _lease(self) -> Iterator[None]:
        mine = secrets.token_hex(16).encode()
        done = threading.Event()
        with self.reaching("written"):
            lease = self._system.get_file_info(f"{self._root}/{LOCK}")
            if not (lease.is_file and time.time() - lease.mtime.timestamp() < LEASE_SECONDS):
                self.write(LOCK, mine)
                time.sleep(0.3)  # of two runs that start together, the later write wins
        if self.read(LOCK) != mine:
            raise InputError(f"{self}: another run is writing to this folder, or was in the last {LEASE_SECONDS:g} s")

        def renew() -> None:
            while not done.wait(LEASE_SECONDS / 4):
                with suppress(OSError, FolderLostError):
                    self.write(LOCK, mine)

        self._lease_token = mine
        keeper = threading.Thread(target=renew, daemon=True)
        keeper.start()
        try:
            yield
        finally:
            done.set()
            if self.is_reachable:  # else each call would be tried for many seconds, and the lease lapses anyway
                keeper.join()
                with suppress(OSError, FolderLostError):
                    self.remove(LOCK)
                self._lease_token = None

    def _check_lease(self) -> None:
        """A run that was suspended, or cut off, may have lost its lease. It must then leave the folder alone."""
        if self._lease_token is None:
            return
        try:
            with self._system.open_input_stream(f"{self._root}/{LOCK}") as lease:
                holder = lease.read()
        except FileNotFoundError:
            holder = None
        except OSError:
            self.is_reachable = False
            raise
        self.is_reachable = True
        if holder == self._lease_token:
            return
        raise FolderLostError(
            f"{self}: another run has taken this folder over, since this one was silent for {LEASE_SECONDS:g} s. "
            "It has stopped, and writes nothing more."
        )

    @contextmanager
    def reaching(self, verb: str) -> Iterator[None]:
        """Turn a failure of the file system into an error for the user."""
        try:
            yield
        except (OSError, pa.ArrowException) as error:
            cause = f"{self}: cannot be {verb}: {getattr(error, 'strerror', None) or error}"
            raise InputError(f"{cause}. {self.condition}" if self._replaced else cause) from None
