"""Starting an embedded Ray, or joining a cluster. Never with Ray's defaults.

Those listen on the LAN, and ask cloud metadata addresses about the machine even with usage statistics off. Ray reads
its variables when it is imported, so a process must have them from its start.
"""

import importlib
import ipaddress
import logging
import os
import secrets
import site
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

from slitfront.problem.errors import InputError
from slitfront.problem.version import VERSION

CONNECT_SECONDS = 3.0  # for the head's port to answer; Ray itself would retry for minutes
PROBE_SECONDS = 15.0  # for the nodes to tell their version; a slower one is checked when it gets work
OBJECT_STORE_BYTES = 500_000_000  # jobs and reports are small, and Ray would reserve a third of the memory
# Even with statistics off, Ray posts one note to say so. No request can be made to this address.
NO_STATISTICS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "about:blank"}

_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_HTTP2_SETTINGS = 4


class UnreachableError(InputError):
    """Nothing listens at a cluster's address."""


def private_home() -> str:
    """A new folder for an embedded Ray. The empty file in it is what stops the metadata requests."""
    too_long = len(tempfile.gettempdir()) > 12 and os.name == "posix" and os.access("/tmp", os.W_OK)
    home = tempfile.mkdtemp(prefix="slitfront-", dir="/tmp" if too_long else None)  # a socket's path must be short
    Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
    return home


def embedded_variables(home: str) -> dict[str, str]:
    """The environment for a Ray that stays on loopback, and wants a token."""
    kept = {name: value for name, value in os.environ.items() if name not in ("RAY_ADDRESS", "RAY_AUTH_TOKEN_PATH")}
    folders = {"HOME": home, "USERPROFILE": home, "RAY_TMPDIR": home, "PYTHONUSERBASE": site.getuserbase()}
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    return kept | folders | token | NO_STATISTICS | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


def joining_variables(address: str) -> dict[str, str]:
    """The environment for a cluster's driver. Fails at once where Ray would retry for minutes."""
    loopback = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0" if address == "auto" else reach(address)
    return os.environ | NO_STATISTICS | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if loopback else "1"}


def reach(address: str) -> bool:
    """Make sure that something answers as a head does. Returns whether it is on loopback."""
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"The address '{address}' is neither HOST:PORT nor 'auto'")
    try:
        connection = socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS)
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or error
        raise UnreachableError(f"Cannot reach a Ray cluster at {address}: {why}") from None
    with connection, suppress(OSError):
        loopback = ipaddress.ip_address(connection.getpeername()[0]).is_loopback
        if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
            return loopback
        connection.sendall(_HTTP2_GREETING)
        if connection.recv(9)[3:4] == bytes([_HTTP2_SETTINGS]):
            return loopback
    raise not_a_head(address)


def not_a_head(address: str) -> InputError:
    return InputError(
        f"Something listens at {address}, but does not answer as the head of a Ray cluster. "
        "Give the port that `ray start --head` printed: by default 6379, and not the dashboard's 8265."
    )


def embed(cores: int) -> None:
    """In a process that has `embedded_variables`."""
    import ray

    sizes = {"num_cpus": cores, "num_gpus": 0, "object_store_memory": OBJECT_STORE_BYTES}
    ray.init(address="local", include_dashboard=False, **sizes, **_QUIET)


def join(address: str) -> None:
    """In a process that has `joining_variables`."""
    import ray

    try:
        ray.init(address=address, **_QUIET)
    except Exception as error:  # its kinds differ from one version of Ray to the next
        way = "Set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's."
        if "Authentication" in type(error).__name__:
            raise InputError(f"The Ray cluster at {address} refused the token, or none was given. {way}") from None
        guess = f" It may have refused the token. {way}" if "Failed to connect" in str(error) else ""  # older Rays
        raise InputError(f"Cannot join the Ray cluster at {address}: {str(error).strip()}.{guess}") from None


def check_versions() -> None:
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
