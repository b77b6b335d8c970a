import os

import pytest
from hypothesis import HealthCheck, settings

import slitfront
from slitfront.engine.workers import kernels
from tests.support.samples import FILM, GREEDY, PAPER, PAPER_WIDTHS, instance

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# These files take minutes. Begun last, they would keep one process busy long after the other is done.
SLOWEST = ("test_tutorials.py", "test_autoscaling.py", "test_embedded_ray.py", "test_cluster.py", "test_journey.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in SLOWEST)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, a test that lacks a tool fails."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _private_state(tmp_path_factory):
    """So that no server of a test keeps its link in the home folder."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    kernels.load()


@pytest.fixture(scope="session")
def paper():
    return slitfront.read(PAPER)


@pytest.fixture(scope="session")
def paper_widths():
    return slitfront.read_plan(PAPER_WIDTHS)


@pytest.fixture(scope="session")
def greedy():
    return slitfront.read_plan(GREEDY)


@pytest.fixture(scope="session")
def paper_run(paper, tmp_path_factory):
    """A finished run of the paper's instance. Tests must not change it."""
    folder = tmp_path_factory.mktemp("paper") / "run"
    slitfront.solve(paper, out=folder, seeds=40, generations=240, islands=2, ray=False)
    return folder


@pytest.fixture(scope="session")
def film_run(tmp_path_factory):
    """Likewise for a book with materials, lengths and parents."""
    folder = tmp_path_factory.mktemp("film") / "run"
    slitfront.solve(slitfront.read(FILM), out=folder, seeds=8, generations=32, islands=2, ray=False)
    return folder


@pytest.fixture(scope="session")
def due_run(tmp_path_factory):
    """Likewise for three orders over a weekend, of which one cannot be on time."""
    orders = [
        {"id": "whenever", "width": 4, "rolls": 6},
        {"id": "soon", "width": 6, "rolls": 2, "due": "2027-01-12"},
        {"id": "rush", "width": 5, "rolls": 6, "due": "2027-01-08", "priority": 2},
    ]
    calendar = {"start": "2027-01-08", "cuts_per_day": 2, "days_off": ["sat", "sun"]}
    folder = tmp_path_factory.mktemp("due") / "run"
    slitfront.solve(instance(10, orders, calendar=calendar), out=folder, seeds=2, generations=8, ray=False)
    return folder
