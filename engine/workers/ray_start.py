"""Starting an embedded Ray, or joining a cluster. Ray is imported only when it is needed, since that takes a second."""

import importlib
import ipaddress
import logging
import os
import secrets
import site
import socket
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from slitfront.engine.jit import cache_root
from slitfront.engine.workers.resources import Resources
from slitfront.problem.errors import InputError
from slitfront.problem.version import VERSION

CONNECT_SECONDS = 3.0  # for the head's port to answer; Ray itself would retry for minutes
PROBE_SECONDS = 15.0  # for the nodes to tell their version; a slower one is checked when it gets work
OBJECT_STORE_BYTES = 500_000_000  # jobs and reports are small, and Ray would reserve a third of the memory

_SET_BY_RAY = ("PYTHONBREAKPOINT", "RAY_CLIENT_MODE")
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def environment(**variables: str | None) -> Iterator[None]:
    """Set or unset environment variables, and put the caller's back."""
    before = {name: os.environ.get(name) for name in variables}

    def apply(values: dict[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    apply(variables)
    try:
        yield
    finally:
        apply(before)


@contextmanager
def _replaced(module: Any, name: str, value: object) -> Iterator[None]:
    before = getattr(module, name, None)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


@contextmanager
def running_ray(resources: Resources) -> Iterator[None]:
    """A Ray to work on: the caller's, a cluster, or an embedded one. Never Ray's defaults.

    Those listen on the LAN, and ask cloud metadata addresses about the machine even with usage statistics off.
    An embedded Ray stays on loopback, wants a token, and has a private HOME with an empty
    `ray_bootstrap_config.yaml`, which is what stops the metadata requests.
    """
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
        return
    address = resources.cluster_address
    loopback = _reach(address) if address else True
    variables = {name: os.environ.get(name) for name in _SET_BY_RAY}
    variables |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if loopback else "1"}
    variables |= {} if address else {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with environment(**variables), ExitStack() as stack:
        import ray
        from ray._private import ray_constants

        # Ray remembers its variables from the first import or start, which may have been with other values.
        stack.enter_context(_replaced(ray_constants, "ENABLE_RAY_CLUSTER", not loopback))
        ray._raylet.Config.initialize("")
        ray._raylet.AuthenticationTokenLoader.instance().reset_cache()
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="slitfront-", dir=_short_tmp(), ignore_cleanup_errors=True)
        )
        stack.callback(ray.shutdown)
        # Ray would take SIGTERM for a crash, print a stack and exit. It must reach the caller's handler instead.
        stack.enter_context(_replaced(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True))
        stack.enter_context(_replaced(ray._private.utils, "set_sigterm_handler", lambda _: None))
        with warnings.catch_warnings(action="ignore"):
            if address:
                _join(address)
            else:
                _embed(home, resources.local_cores)
        if address:
            _check_versions()
        yield


def _embed(home: str, cores: int) -> None:
    import ray

    Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {  # what the workers would otherwise look for in the real HOME, or not find at all
        "NUMBA_CACHE_DIR": str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    with environment(HOME=home, RAY_ADDRESS=None, **inherited), ExitStack() as stack:
        # Nobody uses an embedded Ray's autoscaler, log relay or usage server, and they double its start-up.
        for unused in ("start_monitor", "start_log_monitor", "start_api_server"):
            stack.enter_context(_replaced(ray._private.node.Node, unused, lambda *_, **__: None))
        sizes = {"num_cpus": cores, "num_gpus": 0, "object_store_memory": OBJECT_STORE_BYTES}
        ray.init(address="local", include_dashboard=False, _temp_dir=home, **sizes, **_QUIET)


def _join(address: str) -> None:
    import ray

    try:
        ray.init(address=address, **_QUIET)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"The Ray cluster at {address} refused the token, or none was given. "
            "Set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's."
        ) from None
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"Cannot join the Ray cluster at {address}: {str(error).strip()}") from None


def _reach(address: str) -> bool:
    """Fail at once where Ray would retry for minutes. Returns whether the cluster is on loopback."""
    if address == "auto":
        return os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"The address '{address}' is neither HOST:PORT nor 'auto'")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot reach a Ray cluster at {address}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _short_tmp() -> str | None:
    """Ray puts sockets in its folder, and a socket's path has about 100 characters at most."""
    return "/tmp" if len(tempfile.gettempdir()) > 12 and os.access("/tmp", os.W_OK) else None


def _check_versions() -> None:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    def installed() -> str:  # a local function travels as code, so the node needs no slitfront to run it
        try:
            return str(importlib.import_module("slitfront").__version__)
        except ImportError:
            return "not installed"

    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    probe = ray.remote(num_cpus=0, max_retries=0)(installed)
    answers = {
        probe.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], False)).remote(): node
        for node in nodes
    }
    for answer in ray.wait(list(answers), num_returns=len(answers), timeout=PROBE_SECONDS)[0] if answers else []:
        with suppress(ray.exceptions.RayError):  # a node that dies now is no reason to stop
            if (found := ray.get(answer)) != VERSION:
                where = answers[answer]["NodeManagerAddress"]
                raise InputError(f"slitfront is version {VERSION} here, but {found} on the node {where}")
