#!/usr/bin/env python3
"""A Ray head and some workers on this machine, on loopback only and behind a token. Runs until Ctrl-C.

Once the cluster is up, ENV_FILE holds the variables that a client needs: source it in another shell.
"""

import argparse
import os
import secrets
import signal
import site
import tempfile
from contextlib import suppress
from pathlib import Path

from slitfront.engine.jit import cache_root


def serve(options: argparse.Namespace, private: Path) -> None:
    # Ray gets a private HOME. With this file in it, Ray asks no cloud metadata service about the machine.
    (private / "ray_bootstrap_config.yaml").write_text("{}\n")
    (private / "token").write_text(secrets.token_hex(32))
    shared = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN_PATH": str(private / "token"),
    }
    os.environ.pop("RAY_AUTH_TOKEN", None)
    os.environ["RAY_TMPDIR"] = str(private)
    os.environ.update(shared, NUMBA_CACHE_DIR=str(cache_root()), PYTHONUSERBASE=site.getuserbase(), HOME=str(private))
    from ray.cluster_utils import Cluster  # only now: Ray reads its variables on import

    cluster, small = Cluster(), {"object_store_memory": 200_000_000, "dashboard_agent_listen_port": 0}
    try:
        dashboard = {"include_dashboard": True, "dashboard_host": "127.0.0.1", "dashboard_port": options.dashboard_port}
        cluster.add_node(num_cpus=0, gcs_server_port=options.port, **dashboard, **small)
        for _ in range(options.workers):
            cluster.add_node(num_cpus=options.cores, **small)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        shared["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{options.dashboard_port}"
        options.env_file.write_text("".join(f"export {name}={value}\n" for name, value in shared.items()))
        print(f"The cluster is up. Run `source {options.env_file}`, then use --address {cluster.address}", flush=True)
        while True:
            signal.pause()
    finally:
        cluster.shutdown()
        options.env_file.unlink(missing_ok=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("env_file", type=Path, metavar="ENV_FILE")
    for option, default in (("--workers", 2), ("--cores", 1), ("--port", 6379), ("--dashboard-port", 8265)):
        parser.add_argument(option, type=int, default=default, help=f"default: {default}")
    # A short path, because Ray puts sockets there.
    with suppress(KeyboardInterrupt), tempfile.TemporaryDirectory(prefix="slitfront-", dir="/tmp") as folder:
        serve(parser.parse_args(), Path(folder))
