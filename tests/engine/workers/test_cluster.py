"""A head and two workers, each on a host of its own. The tests share them, and the last ones take them down."""

import json
import secrets
import socket
import tempfile
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pytest

import slitfront
from slitfront.engine.jit import cache_root
from tests.support import network
from tests.support.oracles import verify
from tests.support.processes import COMMAND, alive, environment, free_port, kill_tree, rows, run, started, until
from tests.support.samples import campaigns

pytestmark = pytest.mark.slow

WORK = {"seeds": 8, "generations": 128, "islands": 4}


class Cluster(NamedTuple):
    hosts: list
    nodes: list
    env: dict
    start_node: object

    def solve(self, book, out, *options, **variables):
        address = f"{self.hosts[0].address}:6379"
        command = [*self.hosts[0].prefix, *COMMAND, "solve", book, "--out", out, "--address", address, *options]
        return started(*command, env=self.env | variables)


@pytest.fixture(scope="module")
def cluster():
    with network.hosts(3) as hosts, tempfile.TemporaryDirectory(dir="/tmp") as home, ExitStack() as stack:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        secure = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(), "RAY_USAGE_STATS_ENABLED": 0}
        env = environment(HOME=home, NUMBA_CACHE_DIR=cache_root(), PYTHONUNBUFFERED=1, **secure)

        def start_node(host, **variables):
            head = ["--head", "--include-dashboard=false", "--num-cpus=0", f"--temp-dir={home}"]
            role = head if host == hosts[0] else [f"--address={hosts[0].address}:6379", "--num-cpus=1"]
            common = ["--block", f"--node-ip-address={host.address}", "--object-store-memory=100000000"]
            log = Path(home, f"{secrets.token_hex(4)}.log")
            output = stack.enter_context(log.open("w"))
            node = started(
                *host.prefix, "ray", "start", *common, *role, env=env | variables, stdout=output, stderr=output
            )
            process = stack.enter_context(node)
            until(lambda: "Ray runtime started" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            return process

        yield Cluster(hosts, [start_node(host) for host in hosts], env, start_node)


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.json").write_text(json.dumps(slitfront.generate(orders=30, cuts=90, seed=2).to_dict()))
    return tmp_path / "book.json"


def test_an_unreachable_address_is_a_clear_error(book, tmp_path):
    result = run("solve", book, "--out", tmp_path / "run", "--address", f"127.0.0.1:{free_port()}")
    assert result.returncode == 2
    assert "Cannot reach a Ray cluster at 127.0.0.1" in result.stderr
    assert not (tmp_path / "run" / "front.arrow").exists()


def test_a_wrong_token_is_a_clear_error(cluster, book, tmp_path):
    with cluster.solve(book, tmp_path / "run", RAY_AUTH_TOKEN="wrong") as driver:
        errors = driver.communicate(timeout=60)[1]
    assert driver.returncode == 2
    assert "refused the token" in errors
    assert "Traceback" not in errors


@pytest.mark.parametrize("in_parts", [False, True])
def test_islands_run_on_both_workers_and_outlive_one(cluster, book, tmp_path, in_parts):
    def nodes():
        return {row["node"] for row in rows(tmp_path / "run" / "progress.arrow")}

    work = WORK | {"seeds": 1} if in_parts else WORK
    if in_parts:
        book.write_text(json.dumps(campaigns(4).to_dict()))
    if not alive([cluster.nodes[2]]):
        cluster.nodes[2] = cluster.start_node(cluster.hosts[2])
    options = [f"--{name}={value}" for name, value in work.items()]
    with cluster.solve(book, tmp_path / "run", *options) as driver:
        until(lambda: len(nodes()) == 2 or driver.poll() is not None)
        kill_tree(cluster.nodes[2])
        errors = driver.communicate(timeout=180)[1]
    assert driver.returncode == 0, errors
    assert nodes() == {host.address for host in cluster.hosts[1:]}
    front = verify(tmp_path / "run")
    assert front.summary["replayed_jobs"] >= 1
    assert front.table == slitfront.solve(slitfront.read(book), ray=False, **work).table


def test_a_worker_with_another_version_is_a_clear_error(cluster, book, tmp_path):
    (tmp_path / "slitfront.py").write_text('__version__ = "0.0.1"')
    kill_tree(cluster.nodes[2])
    cluster.nodes[2] = cluster.start_node(cluster.hosts[2], PYTHONPATH=str(tmp_path))
    with cluster.solve(book, tmp_path / "run", "--seeds=8") as driver:
        errors = driver.communicate(timeout=60)[1]
    assert driver.returncode == 2
    assert f"but 0.0.1 on the node {cluster.hosts[2].address}" in errors


def test_a_run_that_never_gets_a_worker_says_so(cluster, book, tmp_path):
    for node in cluster.nodes[1:]:
        kill_tree(node)
    with cluster.solve(book, tmp_path / "run", "--time-limit=8") as driver:
        errors = driver.communicate(timeout=60)[1]
    assert (driver.returncode, "The cluster gave no worker" in errors) == (4, True)
    assert not verify(tmp_path / "run").summary["finished"]


def test_the_heads_death_ends_the_run_with_its_cause(cluster, book, tmp_path):
    with cluster.solve(book, tmp_path / "run", "--time-limit=1000") as driver:
        until((tmp_path / "run" / "front.arrow").exists)
        family = driver.children(recursive=True)
        kill_tree(cluster.nodes[0])
        errors = driver.communicate(timeout=40)[1]  # Ray itself would end the process after 60 s
    assert (driver.returncode, alive(family)) == (4, [])
    assert all(words in errors for words in ("no longer answers", "slitfront resume"))
    verify(tmp_path / "run")


@contextmanager
def listener(answer):
    """A port that is not Ray's. Yields its address, and its connections."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        connections = []

        def accept():
            with suppress(OSError):
                while True:
                    connections.append(server.accept()[0])
                    connections[-1].sendall(answer)

        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}", connections


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n"])
def test_a_port_that_is_not_rays_is_a_clear_error(book, tmp_path, answer):
    with listener(answer) as (address, _):
        result = run("solve", book, "--out", tmp_path, "--address", address)
    assert (result.returncode, "does not answer as the head of a Ray cluster" in result.stderr) == (2, True)


def test_joining_can_be_interrupted_while_ray_waits(book, tmp_path):
    with_token = environment(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN="any")
    like_a_head = bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
    with (
        listener(like_a_head) as (address, connections),
        started(*COMMAND, "solve", book, "--out", tmp_path, "--address", address, env=with_token) as driver,
    ):
        until(lambda: connections[1:], 30)
        family = driver.children(recursive=True)
        driver.terminate()
        driver.communicate(timeout=20)
    assert (driver.returncode, alive(family)) == (130, [])
