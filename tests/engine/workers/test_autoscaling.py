"""A cluster that grows: Ray's own autoscaler, with nodes that are processes of one host."""

import json
import shutil
import sys

import pytest

import slitfront
from tests.support import network
from tests.support.oracles import verify
from tests.support.processes import COMMAND, environment, named, rows, started, until
from tests.support.samples import ROOT


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_it_grows_to_all_that_there_is_gets_islands_for_them_shrinks_and_calls_nobody(tmp_path):
    book = slitfront.generate(orders=30, cuts=90, seed=2)
    (tmp_path / "book.json").write_text(json.dumps(book.to_dict()))
    slitfront.export(slitfront.patterns(book, seeds=1, ray=False), out=tmp_path / "plan.json")
    script = [sys.executable, ROOT / "deploy" / "local_cluster.py", "cluster.env", "--autoscale", "--workers=2"]
    with (
        network.hosts(1) as (host,),
        started(*host.prefix, *network.traced("trace"), *script, cwd=tmp_path, env=environment()) as cluster,
    ):
        until(lambda: (tmp_path / "cluster.env").exists() or cluster.poll() is not None)
        assert cluster.poll() is None, cluster.communicate()
        variables = (
            line.removeprefix("export ").split("=") for line in (tmp_path / "cluster.env").read_text().splitlines()
        )
        search = ["sequence", "book.json", "plan.json", "--out=run", "--address=127.0.0.1:6379", "--workers=5"]

        def nodes():
            return len(named(cluster, "raylet/raylet"))

        with started(
            *host.prefix, *COMMAND, *search, "--time-limit=1000", cwd=tmp_path, env=environment(**dict(variables))
        ) as driver:
            until(lambda: {row["island"] for row in rows(tmp_path / "run" / "progress.arrow")} == {0, 1})
            assert nodes() >= 1 + 2
            driver.kill()  # even then the cores must be given back
            until(lambda: nodes() == 1)
            assert "The cluster has 2 of the 5 cores" in driver.stderr.read()
    assert verify(tmp_path / "run").summary["islands"] == 2
    assert network.beyond_loopback(tmp_path / "trace") == set()
