"""A front of one plan, which needs no search."""

from slitfront.api.front import Front
from slitfront.api.launching import Launch
from slitfront.engine.archive import files
from slitfront.engine.archive.front import StoredPlan
from slitfront.engine.archive.lineage import Lineage
from slitfront.engine.archive.summary import Bounds, front_summary, material_summary, money_summary
from slitfront.engine.archive.tables import front_table
from slitfront.output.page import write_report
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.origin import Origin


def front_of(instance: Instance, plan: Plan, launch: Launch, origin: Origin) -> Front:
    """Of a feasible plan."""
    settings = launch.settings()
    folder = launch.folder
    settings.check_against(instance)
    table = front_table(instance, [StoredPlan.of(instance, plan, Lineage((), 0))])
    summary = material_summary(instance, plan, dict.fromkeys(instance.material_names(), Bounds())) | {
        **money_summary(instance, table, None),
        "command": "solve",
        "finished": True,
        "cut_short": False,
        **front_summary(instance, table, settings),
        "front_is_exact": False,
        "front_is_thinned": False,
        **dict.fromkeys(("seeds", "islands", "generations", "evaluations", "search_seconds"), 0),
        **origin.summary(),
    }
    about = files.about(instance, settings.to_dict(), origin) | {"summary": summary}
    front = Front(files.stamped(table, about), instance, about, folder)
    if folder:
        files.write_front_alone(folder, launch.force, table, about)
        write_report(front, folder, None, None)
    return front
