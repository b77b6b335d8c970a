"""Parts of plans, against the plain scorer on the whole plan."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from slitfront.engine.islands.dividing import seams_of
from slitfront.engine.islands.surroundings import Surroundings
from slitfront.engine.model import parts
from slitfront.engine.model.flat_plan import STOCK, as_plans
from slitfront.engine.model.parts import PartProblem
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.elites import new_elites
from slitfront.engine.sequencing.annealing.search import new_workspace, search
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.population import Population, Subpopulation
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.engine.sequencing.spans import Chronicle, Span
from slitfront.problem import scoring
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.rules import broken_rules
from tests.support.plants import planned_on_slitters
from tests.support.samples import UNTIMED, instance, planned

SEEDS = st.integers(0, 2**32)
LONGER = {"most_patterns": 8}
ANY_PLANT = planned(**LONGER) | planned_on_slitters(**LONGER)
NO_KNIVES = st.just(0)


def shuffled(encoder, plan, generator):
    layout = encoder.layout(plan)
    return Subpopulation(plan, evaluated(layout, Population.of([generator.permutation(layout.genes)], [layout.queue])))


def started(book, plan, seed):
    problem, generator = Problem(book), np.random.default_rng(seed)
    widths = WidthPlan.of((problem.pattern(run).bare, run.repeat) for run in plan.runs)
    assume(problem.model.accepts(widths))
    encoder = Encoder(problem)
    return encoder, shuffled(encoder, widths, generator), generator


def as_plan(encoder, individual):
    (genes,), (queue,), *_ = individual.population
    (plan,) = as_plans(encoder.problem.instance, [decode(encoder.layout(individual.plan), genes, queue)])
    return plan


def divided(encoder, elite, generator):
    chronicle = Chronicle(encoder, elite, generator.integers(2, size=encoder.problem.slitters))
    seams = np.unique([0, *generator.integers(len(chronicle.runs), size=2), len(chronicle.runs)])
    return chronicle, seams, Surroundings(chronicle, seams, generator)


@given(ANY_PLANT, SEEDS)
def test_spans_put_together_again_are_the_plan(case, seed):
    encoder, elite, generator = started(*case, seed)
    chronicle, seams, _ = divided(encoder, elite, generator)
    again = Span.joined(list(map(chronicle.span, seams, seams[1:]))).individual(encoder)
    assert as_plan(encoder, again) == as_plan(encoder, elite)


@given(planned(**LONGER, knife_move=NO_KNIVES) | planned_on_slitters((0,), **LONGER), SEEDS)
def test_a_chronicle_finishes_each_order_when_the_plain_clock_does(case, seed):
    encoder, elite, _ = started(*case, seed)
    chronicle, book = Chronicle(encoder, elite), case[0]
    last = dict(sorted(zip(chronicle.deliveries[:, 1].tolist(), chronicle.finish.tolist(), strict=True)))
    plain = {
        order.id: time - book.clock.start for order, time in scoring.course(book, as_plan(encoder, elite)).finishes
    }
    assert {book.orders[order].id: time for order, time in last.items() if order != STOCK}.items() <= plain.items()


@given(planned(**LONGER, knife_move=NO_KNIVES, clocks=UNTIMED), SEEDS)
def test_a_change_in_a_part_scores_as_it_does_in_the_whole_plan(case, seed):
    book = case[0]
    assume(book.machine.min_run == book.machine.run_multiple == 1)
    encoder, elite, generator = started(*case, seed)
    chronicle, seams, surroundings = divided(encoder, elite, generator)
    number = int(generator.integers(len(seams) - 1))
    (part, idle_stacks), (first, end) = surroundings.of(number), seams[number : number + 2]
    own = Encoder(PartProblem(encoder.problem, part))
    before = chronicle.span(first, end).individual(own)
    layout = own.layout(before.plan)
    population = before.population._replace(genes=generator.permutation(layout.genes)[None])
    after = Subpopulation(before.plan, evaluated(layout, population.rows(np.arange(1))))
    changed = Chronicle(own, after).span()
    whole = Span.joined([chronicle.span(0, first), changed, chronicle.span(end)]).individual(encoder)

    old, new = as_plan(encoder, elite), as_plan(encoder, whole)
    names = objectives_in_force(book)[3:5]
    setup, completion = np.subtract(*(list(measure(book, plan, names).values()) for plan in (new, old)))
    scores = (after.population.scores[0] - before.population.scores[0]) / encoder.problem.scale
    assert scores[1] == pytest.approx(completion)
    cuts_before = sum(cuts for _, cuts in chronicle.runs[:first])
    stacks = scoring.timeline(book, new).open_stacks[cuts_before : cuts_before + before.plan.cuts]
    assert after.population.scores[0, 2] + idle_stacks == max(stacks)
    # A part cannot tell that its end has the pattern of a neighbour, or its widths in another length.
    neighbours = {sorted_widths(encoder, cut) for cut in (*part.before, *part.after) if cut}
    ends = {
        sorted_widths(encoder, runs[place][0])
        for runs in (changed.runs, chronicle.runs[first:end])
        for place in (0, -1)
    }
    assert scores[0] == pytest.approx(setup) or ends & neighbours


def sorted_widths(encoder, pattern):
    return tuple(sorted(encoder.problem.products[width].width for width in pattern.widths))


@given(planned(**LONGER), SEEDS)
def test_the_tape_keeps_a_parts_scores_as_scoring_it_afresh_does(case, seed):
    encoder, elite, generator = started(*case, seed)
    chronicle, seams, surroundings = divided(encoder, elite, generator)
    number = int(generator.integers(len(seams) - 1))
    own = Encoder(PartProblem(encoder.problem, surroundings.of(number)[0]))
    plan, population = chronicle.span(*seams[number : number + 2]).individual(own)
    assume(own.problem.model.accepts(plan))
    layout = own.layout(plan)
    work = new_workspace(layout.kinds, layout.lanes, new_elites(layout), len(layout.genes), generator)
    search(work, population, 0, Aim(1e-9, 1e-9, 0.1, 1, np.inf, np.inf, 1.0), 200)
    assert population.scores == pytest.approx(evaluated(layout, population.rows(np.arange(1))).scores)


@given(ANY_PLANT, SEEDS)
def test_parts_together_may_make_and_take_no_more_than_the_whole_and_must_make_no_less(case, seed):
    encoder, elite, generator = started(*case, seed)
    _, seams, surroundings = divided(encoder, elite, generator)
    every, least, most = [surroundings.of(number)[0] for number in range(len(seams) - 1)], Counter(), Counter()
    for row in np.vstack([part.owners for part in every]).tolist():
        least[row[parts.WIDTH], row[parts.ORDER]] += row[parts.LEAST]
        most[row[parts.WIDTH], row[parts.ORDER]] += row[parts.MOST]
    allowed, stocked = {}, Counter()
    for width, owners in enumerate(encoder.problem.owners):
        for order, terms in owners.items():
            assert least[width, order] >= terms.least
            if order == STOCK:  # which the groups of a material share
                product = encoder.problem.products[width].as_stock
                allowed[product] = terms.most
                stocked[product] += most[width, order]
            else:
                assert most[width, order] == terms.most
    assert all(rolls <= allowed[product] for product, rolls in stocked.items())
    assert tuple(map(sum, zip(*(part.supply for part in every), strict=True))) == encoder.problem.model.supply


def test_a_part_that_takes_longer_is_charged_for_the_order_that_waits_behind_it():
    orders = [{"width": width, "rolls": 2, "due": due, "priority": 3} for width, due in ((4, 9), (5, 9), (10, 4))]
    encoder = Encoder(Problem(instance(10, orders)))
    wide, five, four = range(3)
    runs = [(Pattern((five, four)), 2), (Pattern((wide,)), 2)]
    chronicle = Chronicle(encoder, encoder.individual(runs, encoder.layout_of(runs).queue))
    own = Encoder(
        PartProblem(encoder.problem, Surroundings(chronicle, np.arange(3), np.random.default_rng(0)).of(0)[0])
    )
    longer = [(Pattern((five, five)), 1), (Pattern((four,)), 2)]
    lateness = [own.individual(each, own.layout_of(each).queue).population.scores[0, 1] for each in (runs[:1], longer)]
    assert lateness == [0, 3]


def test_seams_fall_between_campaigns_or_else_move_from_sweep_to_sweep():
    orders = [{"width": 3 + n, "rolls": 8, "material": name} for name in "ABCD" for n in range(3)]
    encoder = Encoder(Problem(instance(20, orders)))
    pairs = [(0, 1), (1, 2), (0, 2)] * 2
    runs = [(Pattern((3 * web + one, 3 * web + other), web), 2) for web in range(4) for one, other in pairs]
    chronicle = Chronicle(encoder, encoder.individual(runs, encoder.layout_of(runs).queue))
    found = Counter(tuple(seams_of(chronicle, 3, np.random.default_rng(seed)).tolist()) for seed in range(60))
    assert found.most_common(1)[0][0] == (0, 6, 12, 18, 24)
    assert len({seam for seams in found for seam in seams}) > 12


def test_parts_are_larger_where_many_orders_are_under_way():
    def parts(pairs):
        runs = [(Pattern(pair), 1) for pair in pairs]
        chronicle = Chronicle(encoder, encoder.individual(runs, encoder.layout_of(runs).queue))
        return {len(seams_of(chronicle, 4, np.random.default_rng(seed))) - 1 for seed in range(10)}

    encoder = Encoder(Problem(instance(100, [(10 + n, 4) for n in range(24)])))
    pairs = [(width, width + 1) for width in range(0, 24, 2)]
    in_groups = [pair for first in range(0, 12, 2) for pair in pairs[first : first + 2] * 4]
    assert min(parts(in_groups)) >= 6
    assert parts(pairs * 4) == {1}


def test_a_long_plan_keeps_runs_that_its_lots_would_not_divide():
    book = instance(10, [(4, 2_003), (5, 2_003), (10, 7)])
    encoder, (wide, five, four) = Encoder(Problem(book)), range(3)
    runs = [(Pattern((five, four)), 1_000), (Pattern((wide,)), 7), (Pattern((five, four)), 1_003)]
    plan = as_plan(encoder, encoder.individual(runs, encoder.layout_of(runs).queue))
    assert ([run.repeat for run in plan.runs], broken_rules(book, plan)) == ([1_000, 7, 1_003], [])
