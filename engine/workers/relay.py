"""The program that is Ray's driver, on behalf of a search.

Ray reads the environment once, takes over signals, blocks in calls that nothing interrupts, and ends its process when
the head is lost. In a process of its own, none of that reaches the search. And when the search is gone, by whatever
death, this one is still there to end an embedded Ray.

Requests come on standard input, and events go to standard output. Nobody else has either pipe.
"""

import os
import pickle
import shutil
import sys
import threading
import traceback
from contextlib import suppress
from queue import Queue
from typing import IO, Any

import cloudpickle
import psutil

from slitfront.engine.workers import ray_start
from slitfront.problem.errors import RayBrokeError, SlitfrontError

LEAVING_SECONDS = 2.0  # for giving a cluster's cores back; a lost head would never answer
JOINED = "joined"  # the first event


def write(pipe: IO[bytes], message: object) -> None:
    pipe.write(cloudpickle.dumps(message, pickle.HIGHEST_PROTOCOL))  # which carries a script's own operators
    pipe.flush()


def read(pipe: IO[bytes]) -> Any:
    """None at the end."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None


def end_descendants(process: psutil.Process) -> None:
    """All are stopped first, since one may be starting another, which its death would put out of sight."""
    family: set[psutil.Process] = set()
    with suppress(psutil.Error):
        while new := set(process.children(recursive=True)) - family:
            family |= new
            for member in new:
                with suppress(psutil.Error):
                    member.suspend()
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def main(address: str, cores: str, home: str) -> None:
    """Join the cluster at an address; or without one, embed a Ray with so many cores in a private home."""
    requests, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):  # on Windows, loading a library can hang while a thread is reading the standard input
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    inbox: Queue[Any] = Queue()
    left = threading.Event()

    def listen() -> None:
        while (request := read(requests)) is not None:
            inbox.put(request)
        if address:
            inbox.put(None)
            left.wait(LEAVING_SECONDS)
        end_descendants(psutil.Process())
        if home:
            shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    def send(event: object) -> None:
        with suppress(OSError):
            write(events, event)

    from slitfront.engine.workers.ray_pool import RayPool  # before a second thread imports the same for a request

    listener = threading.Thread(target=listen)
    listener.start()
    try:
        if address:
            ray_start.join(address)
            send(JOINED)
            ray_start.check_versions()
        else:
            ray_start.embed(int(cores))
        if first := inbox.get():
            RayPool(first, int(cores) or None, inbox, send).serve()
        sys.modules["ray"].shutdown()
    except SlitfrontError as error:
        send(error)
    except Exception as error:
        broken = RayBrokeError(f"{type(error).__name__}: {str(error).strip()[:300]}")
        broken.add_note(traceback.format_exc())
        send(broken)
    left.set()
    listener.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
