"""What each searching command does, stage by stage."""

import math

from slitfront.engine.model.problem import Problem
from slitfront.engine.run.budget import SHARES
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import start_from
from slitfront.engine.run.plain_book import of_the_plain_book
from slitfront.engine.run.stages import island_stages, width_stages
from slitfront.engine.run.stages.spreading import spread_the_work
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels


@tuning
class STAGES:
    # Of the time of `solve`, at most, that the seeds have to themselves once there is a plan.
    width_share = 0.6  # cuts and patterns outweigh their sequence
    # The shares of the time without progress after which a stage has stalled. Seeds find something new far less
    # often than islands do.
    seed_patience, island_patience = 0.15, 0.075
    # The islands of a big book need long, so its seeds get only a head start once its material is proved least: so many
    # seconds of a core for each order, in which they find most that they will, and at most a side share.
    head_start = 0.05
    shortest_head_start = 1.8  # seconds, on any cores, or half of a shorter run: a few seeds must build on each other
    big = 100  # orders
    full_size = 150  # rolls; a smaller book has far fewer plans, so its patience shrinks with the square


def solve(driver: Driver) -> None:
    share, is_big = _width_share(driver.state.problem), len(driver.state.problem.instance.orders) >= STAGES.big
    if not driver.state.widths_done:
        _find_width_plans(driver, share, STAGES.seed_patience, is_big)
        spread_the_work(driver)
        driver.state.widths_done = True
    plans = island_stages.choose_from_pool(driver)
    beside = share / 2 if is_big else 0  # its seeds have had only a head start
    patience = _last_patience(driver, STAGES.island_patience) * _size(driver)
    island_stages.evolve(driver, plans, patience, max(beside, SHARES.side))


def patterns(driver: Driver) -> None:
    _find_width_plans(driver, 1, _last_patience(driver, STAGES.seed_patience))
    width_stages.enter_pool(driver)


def sequence(driver: Driver) -> None:
    plans = island_stages.take_given_plan(driver)
    island_stages.evolve(driver, plans, _last_patience(driver, STAGES.island_patience) * _size(driver))


COMMANDS = {"solve": solve, "replan": solve, "patterns": patterns, "sequence": sequence}
KERNELS = {
    "solve": kernels.ALL,
    "replan": kernels.ALL,
    "patterns": kernels.FOR_SEEDS,
    "sequence": kernels.FOR_SEQUENCES,
}


def _width_share(problem: Problem) -> float:
    """It is short if due dates count in hours, since punctual plans have other patterns."""
    if problem.instance.prices and not (problem.instance.has_dues or problem.prices_knives):
        return SHARES.vital  # the patterns then make the total
    is_punctuality_first = problem.instance.is_timed and problem.instance.has_dues
    return SHARES.side if is_punctuality_first else STAGES.width_share


def _find_width_plans(driver: Driver, share: float, patience: float, is_in_a_hurry: bool = False) -> None:
    _start_from_the_plain_book(driver)

    def part_of_the_time(share: float) -> float:
        return max(share * driver.deadline.left, min(STAGES.shortest_head_start, driver.deadline.left / 2))

    deadline, seconds = driver.deadline.at_most(part_of_the_time(share)), patience * driver.deadline.left
    width_stages.first_plan(driver)
    deadline.postpone(driver.load(kernels.FOR_SEEDS))
    width_stages.prove_bound(driver)
    is_proved = not any(search.gap for search in driver.state.searches)
    work = math.inf
    if is_proved and is_in_a_hurry and not driver.budget.reproducible:
        work = STAGES.head_start * len(driver.state.problem.instance.orders)
        on_all_cores = max(work / driver.team.cores, STAGES.shortest_head_start)
        deadline = deadline.at_most(min(part_of_the_time(SHARES.side), on_all_cores))
    width_stages.Seeds(driver, deadline, seconds * (_size(driver) if is_proved else 1), work).run()
    width_stages.insist_on_a_plan(driver)


def _start_from_the_plain_book(driver: Driver) -> None:
    state = driver.state
    is_new = not (state.given or state.command == "replan" or any(search.seeds for search in state.searches))
    if is_new and (plain := of_the_plain_book(state)) and (plan := driver.aside(plain, patterns, 1 / 2)):
        start_from(state, plan)


def _last_patience(driver: Driver, patience: float) -> float:
    """A command's last stage spends all of a budget that the user has stated."""
    return math.inf if driver.budget.stated else patience


def _size(driver: Driver) -> float:
    return min(sum(order.most for order in driver.state.problem.instance.orders) / STAGES.full_size, 1) ** 2
