"""The deployment files, against their own schemas and linters."""

import json
import shutil
import subprocess
from importlib.metadata import distribution

import jsonschema
import kubernetes_validate
import pytest
import yaml

from tests.support.samples import ROOT

DEPLOY = ROOT / "deploy"


def test_the_launcher_file_fits_rays_schema():
    schema = json.loads(distribution("ray").locate_file("ray/autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((DEPLOY / "cluster.yaml").read_text())
    jsonschema.validate(config, schema)
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]


def test_the_ray_jobs_pods_and_policy_fit_the_kubernetes_schemas():
    job, policy = yaml.safe_load_all((DEPLOY / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    templates = [group["template"] for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"])]
    pods = [{"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "a"}, "template": t} for t in templates]
    for resource in (policy, *pods):
        kubernetes_validate.validate(resource, kubernetes_validate.latest_version(), strict=True)
    assert (cluster["authOptions"]["mode"], cluster["headGroupSpec"]["serviceType"]) == ("token", "ClusterIP")


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs shellcheck")
def test_the_scripts_pass_shellcheck():
    scripts = [*DEPLOY.glob("*.sh"), DEPLOY / "slurm.sbatch", ROOT / ".ci" / "run"]
    assert subprocess.run(["shellcheck", *scripts], capture_output=True, text=True, check=False).stdout == ""


@pytest.mark.parametrize("name", ["Dockerfile", "cluster.yaml", "slurm.sbatch", "local_cluster.py"])
def test_whatever_starts_ray_wants_a_token_and_asks_no_metadata_service(name):
    text = (DEPLOY / name).read_text().replace('": "', "=")
    assert all(
        part in text for part in ("RAY_AUTH_MODE=token", "RAY_USAGE_STATS_ENABLED=0", "ray_bootstrap_config.yaml")
    )
