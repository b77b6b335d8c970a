"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import EnumType
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

# Numba compiles a helper anew for each constant that it is called with, unless the constant is widened first.
widened = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint32)  # as an index, that needs no check for wrapping round

Function = TypeVar("Function", bound=Callable[..., Any])

# Counting references to each array of a named tuple costs more than most helpers' own work.
_HELPER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
_DIGESTS: dict[str, str] = {}  # by the name of each module that has compiled code


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and releases the GIL."""
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / f"{function.__module__.rpartition('.')[2]}-{_enter(function)}")
    try:
        compile_ = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = chosen


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Like them, it cannot allocate: arrays come from Python."""
    _enter(function)
    return cast(Function, numba.njit(**_HELPER)(function))


def inline(function: Function) -> Function:
    """A helper for the innermost loops, copied into each caller."""
    _enter(function)
    return cast(Function, numba.njit(forceinline=True, **_HELPER)(function))


def single_use(function: Function) -> Function:
    """A large helper that a kernel calls in one place. It is compiled only as a part of that, which saves much time."""
    _enter(function)
    return cast(Function, numba.njit(inline="always", **_HELPER)(function))


def rule(function: Function) -> Function:
    """An inline helper that Python may call too. There it runs as it is written."""
    _enter(function)
    return cast(Function, register_jitable(forceinline=True, **_HELPER)(function))


@cache
def cache_root() -> Path:
    """Where compiled kernels are kept: NUMBA_CACHE_DIR, else the user's cache, else a temporary folder."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "slitfront").absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="slitfront-kernels-"))
    return root


def kernels_digest() -> str:
    """Of all the compiled code that has been imported."""
    return _digest(map(_DIGESTS.__getitem__, sorted(_DIGESTS)))


def _enter(function: Callable[..., Any]) -> str:
    """The digest of a function's module, which names its cache.

    Numba notices a change to a kernel's own file, but not to a helper or a constant that it takes from another. So
    the digest covers the source, and all that the module has imported by the time of its first compiled function.
    """
    if (module := function.__module__) not in _DIGESTS:
        files = [Path(__file__), Path(function.__code__.co_filename)]
        settings = [str(files[-1]), numba.__version__, str(numba.config.BOUNDSCHECK)]
        sources = [file.read_text("utf-8") for file in files]
        _DIGESTS[module] = _digest([*settings, *sources, *_as_compiled(function.__globals__)])
    return _DIGESTS[module]


def _as_compiled(names: Mapping[str, object]) -> Iterator[str]:
    """What compiled code would take over of each name."""
    for name, value in names.items():
        if isinstance(value, numba.core.dispatcher.Dispatcher | FunctionType):
            yield f"{name} {_DIGESTS.get(value.__module__)}"
        elif isinstance(value, EnumType):
            yield f"{name} {dict(value.__members__)}"
        elif isinstance(value, type):
            yield f"{name} {getattr(value, '_fields', '')}"
        elif isinstance(value, ModuleType) and value.__name__.startswith("slitfront."):
            yield from _as_compiled({key: each for key, each in vars(value).items() if key.isupper()})
            yield _DIGESTS.get(value.__name__, "")
        elif isinstance(value, int | float | tuple | np.ndarray | np.dtype):
            yield f"{name} {value!r}"


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]
