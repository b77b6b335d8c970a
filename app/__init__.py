"""slitfront plans roll slitting: the least material, and the trade-offs among the plans that have them.

    front = slitfront.solve(slitfront.read("orders.toml"), time_limit=10)

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slitfront.problem.version import VERSION

if TYPE_CHECKING:
    from slitfront.api.checking import Verdict, check
    from slitfront.api.comparing import compare
    from slitfront.api.front import Front, load
    from slitfront.api.merging import merge
    from slitfront.api.presenting import export, report, show
    from slitfront.api.remainder import remainder
    from slitfront.api.replanning import replan
    from slitfront.api.revising import revise
    from slitfront.api.searching import patterns, resume, sequence, solve
    from slitfront.api.starter import init
    from slitfront.engine.run.progress import Progress
    from slitfront.problem.errors import InputError, NoPlanError, SearchError, SlitfrontError
    from slitfront.problem.formats.instances import examine, read
    from slitfront.problem.formats.plans import read_plan
    from slitfront.problem.formats.reading import Reading
    from slitfront.problem.generator import generate
    from slitfront.problem.instance import Instance
    from slitfront.problem.measures import Objectives
    from slitfront.problem.plan import Plan, Roll, Run

__version__ = VERSION
__all__ = [
    "Front",
    "InputError",
    "Instance",
    "NoPlanError",
    "Objectives",
    "Plan",
    "Progress",
    "Reading",
    "Roll",
    "Run",
    "SearchError",
    "SlitfrontError",
    "Verdict",
    "check",
    "compare",
    "examine",
    "export",
    "generate",
    "init",
    "load",
    "merge",
    "patterns",
    "read",
    "read_plan",
    "remainder",
    "replan",
    "report",
    "resume",
    "revise",
    "sequence",
    "show",
    "solve",
]

# Each name is imported when it is first used, so that a quick job does not wait for Numba, Arrow or Plotly.
_HOMES = {
    "api.comparing": "compare",
    "api.merging": "merge",
    "api.checking": "Verdict check",
    "engine.run.progress": "Progress",
    "api.presenting": "export report show",
    "api.front": "Front load",
    "problem.errors": "InputError NoPlanError SearchError SlitfrontError",
    "problem.formats.instances": "examine read",
    "problem.formats.reading": "Reading",
    "problem.formats.plans": "read_plan",
    "problem.generator": "generate",
    "problem.instance": "Instance",
    "problem.plan": "Plan Roll Run",
    "problem.measures": "Objectives",
    "api.searching": "patterns resume sequence solve",
    "api.remainder": "remainder",
    "api.replanning": "replan",
    "api.revising": "revise",
    "api.starter": "init",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
