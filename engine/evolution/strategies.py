"""The strategies. Each is a DEAP toolbox, which is built here and called by `generations`.

The chromosome of both is a permutation of a plan's cuts; see `sequencing.permutations`. A toolbox that has
`improve_plan` changes the patterns too.
"""

from deap.base import Toolbox

from slitfront.engine.arrays import Floats
from slitfront.engine.evolution import plan_operators as plans
from slitfront.engine.evolution import sequence_operators as sequences
from slitfront.engine.evolution import sharing
from slitfront.engine.evolution.adapter import SLOTS, resolve
from slitfront.engine.evolution.deme import Deme
from slitfront.engine.evolution.generations import choose_aim
from slitfront.engine.operators import Tally
from slitfront.engine.settings import Evolution, Settings
from slitfront.problem.errors import InputError

STARTS = {"dispatch": sequences.dispatched, "random": sequences.shuffled}
RELATIVES = 3  # in a generation of the decomposition: the elite that it is for, and others with the same cuts


def paper(evolution: Evolution) -> Toolbox:
    """The paper's genetic algorithm: a roulette by shared fitness, and children that replace their parents."""
    toolbox = Toolbox()
    size = evolution.population
    sigma = sharing.ADAPTIVE if evolution.sigma == "adaptive" else evolution.sigma
    toolbox.register("population", STARTS[evolution.start], size=size)
    toolbox.register("rank", shared_fitness, sigma=sigma if evolution.sharing else sharing.OFF)
    toolbox.register("select", sequences.roulette, size=size)
    toolbox.register("mate", sequences.order_crossover, rate=evolution.crossover_rate)
    toolbox.register("mutate", sequences.order_mutation, rate=evolution.mutation_rate)
    toolbox.register("improve", sequences.anneal_the_best, moves=evolution.moves)
    toolbox.register("replace", sequences.generational, size=size)
    return toolbox


def decomposition(evolution: Evolution) -> Toolbox:
    """Each generation has an aim of its own, and anneals the elite that serves it best."""
    toolbox = Toolbox()
    size = evolution.population
    rate = evolution.crossover_rate
    toolbox.register("population", STARTS[evolution.start], size=size if evolution.start == "random" else RELATIVES)
    toolbox.register("rank", shared_fitness, sigma=sharing.ADAPTIVE if evolution.sharing else sharing.OFF)
    toolbox.register("choose_aim", choose_aim)
    # Its own selection spends the crossover rate, since crossing an individual with itself copies it.
    toolbox.register("select", sequences.best_for_aim, size=2, other_rate=rate)
    toolbox.register("mate", sequences.order_crossover, rate=rate if evolution.selection else 1.0)
    toolbox.register("mutate", sequences.order_mutation, rate=evolution.mutation_rate)
    toolbox.register("improve", sequences.anneal_the_best, moves=evolution.moves)
    toolbox.register("replace", sequences.elitist, size=size)
    if evolution.reshaping_rate and (evolution.moves or evolution.plan_improvement):
        toolbox.register("mate_plans", plans.best_spans)
        toolbox.register("mutate_plan", plans.new_window)
        toolbox.register("improve_plan", plans.anneal)
    return toolbox


STRATEGIES = {"paper": paper, "decomposition": decomposition}


def shared_fitness(deme: Deme, points: Floats, sigma: float) -> Floats:
    return sharing.log_fitness(points, sigma)


def build_toolbox(evolution: Evolution, tally: Tally) -> Toolbox:
    """The strategy's, with the user's functions in place of its own, and with its operators timed."""
    toolbox = STRATEGIES[evolution.strategy](evolution)
    for slot in (slot for slot in SLOTS if hasattr(toolbox, slot.alias)):
        if named := getattr(evolution, slot.key):
            toolbox.register(slot.alias, slot.adapter, resolve(named), **getattr(toolbox, slot.alias).keywords)
        if slot.operator:
            toolbox.register(slot.alias, tally.timed(slot.operator, getattr(toolbox, slot.alias)))
    return toolbox


def changes_patterns(toolbox: Toolbox) -> bool:
    return hasattr(toolbox, "improve_plan")


def has_aims(toolbox: Toolbox) -> bool:
    """Whether each generation is for one, and begins with the elites; else the island evolves one population."""
    return hasattr(toolbox, "choose_aim")


def is_elitist(toolbox: Toolbox) -> bool:
    return bool(toolbox.replace.func is sequences.elitist)


def check_operators(settings: Settings) -> None:
    """Refuse a user's function that cannot be loaded, or that no island would call."""
    toolboxes = [(each, build_toolbox(each, Tally())) for each in settings.evolutions]
    for slot in SLOTS:
        if (given := [box for each, box in toolboxes if getattr(each, slot.key)]) and not any(
            hasattr(box, slot.alias) for box in given
        ):
            raise InputError(f"evolution.{slot.key}: these settings change no patterns, so it would never be called")
