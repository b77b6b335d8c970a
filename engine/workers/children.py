"""Processes that run one of this package's modules, and that end when the process which started them does."""

import os
import subprocess
import sys
from collections.abc import Mapping


def spawn(
    module: str, *arguments: str, variables: Mapping[str, str] = os.environ, pipes: bool = True
) -> subprocess.Popen[bytes]:
    """With pipes, its standard input ends with its parent. Ctrl-C does not reach it: it is for the parent to end it."""
    paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE if pipes else subprocess.DEVNULL,
        stdout=subprocess.PIPE if pipes else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**variables, **paths},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
