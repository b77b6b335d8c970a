"""The deployment files, against their own schemas and linters."""

import json
import shutil
import subprocess
import tomllib
from importlib.metadata import distribution

import jsonschema
import kubernetes_validate
import pytest
import yaml
from packaging.requirements import Requirement
from ray.autoscaler._private.resource_demand_scheduler import _add_min_workers_nodes
from ray.autoscaler._private.util import prepare_config, with_envs

from tests.support.samples import ROOT

DEPLOY = ROOT / "deploy"


def test_the_launcher_file_fits_rays_schema():
    schema = json.loads(distribution("ray").locate_file("ray/autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((DEPLOY / "cluster.yaml").read_text())
    jsonschema.validate(config, schema)
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]


def test_the_launcher_starts_every_worker(tmp_path):
    """By the autoscaler that the head's command chooses, once the launcher has put its own choice before it."""
    config = prepare_config(yaml.safe_load((DEPLOY / "cluster.yaml").read_text()))
    (command,) = with_envs(config["head_start_ray_commands"][-1:], {"RAY_enable_autoscaler_v2": "1"})
    (tmp_path / "slitfront").mkdir()
    (tmp_path / "slitfront" / "env").write_text("ray() { printenv RAY_enable_autoscaler_v2; }")
    environment = {"HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}
    assert subprocess.check_output(["bash", "-c", command], env=environment, text=True) == "0\n"
    head, types = config["head_node_type"], config["available_node_types"]
    *_, added = _add_min_workers_nodes([{}], {head: 1}, types, config["max_workers"], head, [], None)
    assert added == {head: len(config["provider"]["worker_ips"])}


@pytest.mark.parametrize(("python", "has_ray"), [("3.11", True), ("3.14", True), ("3.15", False)])
def test_ray_is_required_only_where_it_has_a_wheel(python, has_ray):
    required = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    (ray,) = (each for each in required if each.name == "ray")
    assert ray.marker.evaluate({"python_version": python, "sys_platform": "linux"}) == has_ray


def test_the_ray_jobs_pods_and_policy_fit_the_kubernetes_schemas():
    job, policy = yaml.safe_load_all((DEPLOY / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    templates = [group["template"] for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"])]
    pods = [{"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "a"}, "template": t} for t in templates]
    for resource in (policy, *pods):
        kubernetes_validate.validate(resource, kubernetes_validate.latest_version(), strict=True)
    assert (cluster["authOptions"]["mode"], cluster["headGroupSpec"]["serviceType"]) == ("token", "ClusterIP")
    operator = policy["spec"]["ingress"][0]["from"][-1]["podSelector"]["matchLabels"]
    assert operator == {"app.kubernetes.io/component": "kuberay-operator"}
    (group,) = cluster["workerGroupSpecs"]
    cores = group["maxReplicas"] * int(group["template"]["spec"]["containers"][0]["resources"]["limits"]["cpu"])
    assert cluster["enableInTreeAutoscaling"]
    assert f"--workers {cores}" in job["spec"]["entrypoint"]


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs shellcheck")
def test_the_scripts_pass_shellcheck():
    scripts = [*DEPLOY.glob("*.sh"), DEPLOY / "slurm.sbatch", ROOT / ".ci" / "run"]
    assert subprocess.run(["shellcheck", *scripts], capture_output=True, text=True, check=False).stdout == ""


@pytest.mark.parametrize("name", ["Dockerfile", "cluster.yaml", "slurm.sbatch"])
def test_whatever_starts_ray_wants_a_token_and_asks_no_metadata_service(name):
    text = (DEPLOY / name).read_text()
    assert all(
        part in text
        for part in (
            "RAY_AUTH_MODE=token",
            "RAY_USAGE_STATS_ENABLED=0",
            "REPORT_URL=about:blank",
            "ray_bootstrap_config.yaml",
        )
    )


def test_the_slurm_script_passes_on_its_cores_and_the_users_packages(tmp_path):
    """Slurm's and Ray's commands are stand-ins that write down how they were called."""
    programs = {"scontrol": "echo a", "getent": "echo 127.0.0.1", "ray": "printf ' node_1\\n node_2\\n'"}
    programs |= {
        "srun": 'echo "$PYTHONUSERBASE $*" >> calls',
        "slitfront": "until [ $(wc -l < calls) = 2 ]; do :; done",
    }
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "calls").touch()
    slurm = {"SLURM_JOB_NODELIST": "a", "SLURM_JOB_ID": "1", "SLURM_CPUS_PER_TASK": "16", "SLURM_JOB_NUM_NODES": "2"}
    env = slurm | {"PATH": f"{tmp_path}:/usr/bin:/bin", "HOME": "/home/planner"}
    subprocess.run(["bash", DEPLOY / "slurm.sbatch", "solve"], cwd=tmp_path, env=env, check=True, timeout=60)
    calls = (tmp_path / "calls").read_text().splitlines()
    assert [call.split()[:2] for call in calls] == [["/home/planner/.local", "--cpus-per-task=16"]] * 2
