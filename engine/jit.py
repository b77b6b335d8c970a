"""How kernels are compiled and cached, and the array types they take."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
SmallInts = NDArray[np.int32]
Unsigned = NDArray[np.uint32]  # as indices, these need no check for wrapping round
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Numba compiles a helper anew for each constant that it is called with, unless the constant is widened first.
widened = cast(Callable[[int], int], np.int64)
flag = cast(Callable[[bool], bool], np.bool_)

Function = TypeVar("Function", bound=Callable[..., Any])

# Counting references to each array of a named tuple costs more than most helpers' own work.
_HELPER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
HELPERS: set[str] = set()  # their names, which no kernel may have


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and releases the GIL."""
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).parent))
    try:
        compile_ = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = chosen


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Like them, it cannot allocate: arrays come from Python."""
    HELPERS.add(function.__qualname__)
    return cast(Function, numba.njit(**_HELPER)(function))


def inline(function: Function) -> Function:
    """A helper for the innermost loops, copied into each caller."""
    HELPERS.add(function.__qualname__)
    return cast(Function, numba.njit(forceinline=True, **_HELPER)(function))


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


@cache
def cache_folder(package: Path) -> Path:
    """The cache of one package's kernels.

    Numba notices a change to a kernel's own file, but not to a helper in another file. The folder is
    therefore named after all the compiled source that a kernel can reach.
    """
    engine, own = Path(__file__).parent, _compiled_source(package)
    imported = {engine / name.decode() for name in re.findall(rb"from slitfront\.engine\.(\w+)\.", own)}
    digest = hashlib.sha256(f"{package} {numba.__version__}".encode())
    for folder in sorted({package, engine, *imported}):
        digest.update(_compiled_source(folder))
    return cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"


def _compiled_source(folder: Path) -> bytes:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return b"".join(source for source in sources if re.search(rb"@(kernel|helper|inline)", source))
