"""The plans of a front that are shown first. Each is given by its number."""

from slitfront.output.stored_front import StoredFront
from slitfront.problem.preference import Ranker


def recommended_plan(front: StoredFront, ranker: Ranker) -> int:
    return int(ranker.ranking(front.points)[0]) + 1


def nearest_plan(front: StoredFront, ranker: Ranker) -> int | None:
    """After `replan`, the one within the limits that keeps most of the old plan."""
    return int(max(ranker.eligible(front.points), key=front.nearness.__getitem__)) + 1 if front.nearness else None


def leading_plans(front: StoredFront, ranker: Ranker) -> dict[int, list[str]]:
    """With what each is called."""
    leaders = {row + 1: names for row, names in ranker.leaders(front.points).items()}
    if nearest := nearest_plan(front, front.ranker(limit=ranker.preference.limit)):
        leaders.setdefault(nearest, []).append("nearest to the old plan")
    return leaders
