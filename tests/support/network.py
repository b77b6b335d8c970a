"""Test hosts in network namespaces of their own, joined by a bridge, with no route out."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from typing import NamedTuple

import pytest


class Host(NamedTuple):
    namespace: str
    address: str

    @property
    def prefix(self):
        return ["ip", "netns", "exec", self.namespace]


def _ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True)


@contextmanager
def hosts(number):
    """So many hosts. Skips the test where namespaces are not allowed."""
    if not shutil.which("ip"):
        pytest.skip("network namespaces need iproute2")
    made = [Host(f"slitfront-{os.getpid()}-{index}", f"10.213.0.{index + 1}") for index in range(number)]
    switch = f"slitfront-{os.getpid()}-switch"
    with ExitStack() as stack:
        try:
            for name in [switch, *(host.namespace for host in made)]:
                _ip("netns", "add", name)
                stack.callback(_ip, "netns", "delete", name)
            _ip("-n", switch, "link", "add", "name", "hub", "up", "type", "bridge")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces are not allowed here: {error.stderr.decode().strip()}")
        for index, (name, address) in enumerate(made):
            _ip("-n", switch, "link", "add", f"port{index}", "type", "veth", "peer", "name", "lan", "netns", name)
            _ip("-n", switch, "link", "set", f"port{index}", "master", "hub", "up")
            _ip("-n", name, "address", "add", f"{address}/24", "dev", "lan")
            _ip("-n", name, "link", "set", "lan", "up")
            _ip("-n", name, "link", "set", "lo", "up")
        yield made


def traced(log):
    """The start of a command whose sockets are written down."""
    return ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=bind,connect", "-o", log]


def beyond_loopback(log):
    """The calls in such a log that reach for another host, or for a name server."""
    calls = re.findall(r'(bind|connect)\(.*?port=htons\((\d+)\).*?"([0-9a-f.:]+)"', log.read_text())
    assert len(calls) > 20
    return {call for call in calls if call[1] == "53" or not ip_address(call[2].removeprefix("::ffff:")).is_loopback}
