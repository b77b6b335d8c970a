#!/usr/bin/env python3
"""A Ray head and some workers on this machine, on loopback only and behind a token. Runs until Ctrl-C.

Once the cluster is up, ENV_FILE holds the variables that a client needs: source it in another shell. If its name ends
in .ps1, it is for PowerShell.
"""

import argparse
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import psutil

from slitfront.engine.jit import cache_root
from slitfront.engine.workers.ray_start import NO_STATISTICS, embedded_variables, private_home
from slitfront.engine.workers.relay import end_descendants

OBJECT_STORE_BYTES = 200_000_000
# Ray's make-believe cloud has fixed names for its head. It is loaded by its class, since the wheel lacks its defaults.
PROVIDER = "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider"
HEAD_TYPE, HEAD_ID = "ray.head.default", "f" * 51 + "00000"
# The second autoscaler is the one that KubeRay uses.
CLOUD = {"RAY_FAKE_CLUSTER": "1", "RAY_enable_autoscaler_v2": "1", "RAY_CLOUD_INSTANCE_ID": HEAD_ID}
CLOUD |= {"AUTOSCALER_UPDATE_INTERVAL_S": "1"}


def cloud_file(options: argparse.Namespace, home: Path) -> Path:
    """The file for Ray's own make-believe cloud, whose nodes are processes of this machine."""
    worker = {"CPU": options.cores, "object_store_memory": OBJECT_STORE_BYTES}
    counts = {"min_workers": 0 if options.autoscale else options.workers, "max_workers": options.workers}
    provider = {"type": "external", "module": PROVIDER, "gcs_address": f"127.0.0.1:{options.port}"}
    provider |= {"use_node_id_as_ip": True, "launch_multiple": True}
    config = {
        "cluster_name": "local",
        "max_workers": options.workers,
        "idle_timeout_minutes": 0.1,
        "provider": provider | {"disable_node_updaters": True, "disable_launch_config_check": True},
        "head_node_type": HEAD_TYPE,
        "available_node_types": {
            HEAD_TYPE: {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": worker, "node_config": {}, **counts},
        },
        "auth": {},
        "file_mounts": {},
    }
    steps = ("initialization", "setup", "head_setup", "worker_setup", "head_start_ray", "worker_start_ray")
    config |= {f"{step}_commands": [] for step in steps} | {"cluster_synced_files": []}
    (home / "cloud.json").write_text(json.dumps(config))
    return home / "cloud.json"


def start_head(options: argparse.Namespace, home: Path, variables: dict[str, str]) -> None:
    """Its autoscaler starts the workers. It blocks, so that all end with this program."""
    command = [shutil.which("ray", path=sysconfig.get_path("scripts")) or "ray", "start", "--block", "--head"]
    command += ["--node-ip-address=127.0.0.1", f"--port={options.port}", "--dashboard-host=127.0.0.1"]
    command += [f"--dashboard-port={options.dashboard_port}" if options.dashboard_port else "--include-dashboard=false"]
    command += ["--dashboard-agent-listen-port=0", "--min-worker-port=0", "--max-worker-port=0"]
    command += ["--num-cpus=0", f"--object-store-memory={OBJECT_STORE_BYTES}"]
    command += [f"--autoscaling-config={cloud_file(options, home)}"]
    log = home / "head.log"
    with log.open("w") as output:
        head = subprocess.Popen(command, env=variables | CLOUD, stdout=output, stderr=output, start_new_session=True)
    while "Ray runtime started" not in log.read_text(errors="replace"):
        if head.poll() is not None:
            raise SystemExit(log.read_text(errors="replace"))
        time.sleep(0.1)


def serve(options: argparse.Namespace, home: Path) -> None:
    with socket.socket() as probe:
        if not probe.connect_ex(("127.0.0.1", options.port)):
            raise SystemExit(f"Port {options.port} is taken; choose another with --port.")
    address = f"127.0.0.1:{options.port}"
    variables = embedded_variables(str(home)) | {"NUMBA_CACHE_DIR": str(cache_root()), "PYTHONUNBUFFERED": "1"}
    (home / "token").write_text(variables.pop("RAY_AUTH_TOKEN"))
    variables["RAY_AUTH_TOKEN_PATH"] = str(home / "token")
    start_head(options, home, variables)

    names = ("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "RAY_AUTH_MODE", "RAY_AUTH_TOKEN_PATH", *NO_STATISTICS)
    shared = {name: variables[name] for name in names}
    shared["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{options.dashboard_port}"
    if options.env_file.suffix == ".ps1":
        lines = [f'$env:{name} = "{value}"' for name, value in shared.items()]
    else:
        lines = [f"export {name}={shlex.quote(value)}" for name, value in shared.items()]
    options.env_file.write_text("\n".join([*lines, ""]))
    print(
        f"The cluster is up. Run `. .{os.sep}{os.path.relpath(options.env_file)}`, then use --address {address}",
        flush=True,
    )
    while True:
        time.sleep(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("env_file", type=Path, metavar="ENV_FILE")
    for option, default in (("--workers", 2), ("--cores", 1), ("--port", 6379), ("--dashboard-port", 8265)):
        parser.add_argument(option, type=int, default=default, help=f"default: {default}")
    parser.add_argument("--autoscale", action="store_true", help="start the workers only when a job asks for them")
    options, home = parser.parse_args(), Path(private_home())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            serve(options, home)
    finally:
        end_descendants(psutil.Process())
        options.env_file.unlink(missing_ok=True)
        shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    main()
