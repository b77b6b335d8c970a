"""The pass, which plays a schedule's draft from its start and scores it. `problem/scoring.py` is its plain twin.

It takes the cheap things first: the owners' amounts, the runs with their changeovers, time, and then the stacks. It
gives up as soon as the draft's *energy*, the weighted sum of its scores, is past what the caller allows.
"""

import math

from slitfront.engine.arrays import Floats, Records, Row
from slitfront.engine.jit import helper, inline, single_use, unsigned
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.rules import allows_stretch, read_rules
from slitfront.engine.model.tables import NONE, PARENT_CHANGE, Score
from slitfront.engine.sequencing.cuts import changeover, is_other_parent
from slitfront.engine.sequencing.schedule import Schedule, is_new_pattern
from slitfront.engine.tuning import tuning

# The rows of the table that an energy is worked out from. A unit past a limit costs its penalty on top.
WEIGHT, LIMIT, PENALTY = range(3)
THERE_IS, IS_LEFT = range(2)  # the rows of `Schedule.supplies`


@tuning
class ESTIMATE:
    doubt = 16  # one draft in so many is played though it seems too late, so that no move is barred for good


@single_use
def play(schedule: Schedule, weighting: Floats, allowed: float, known: float, counts_stacks: bool) -> float:
    """The draft's energy; infinite if it breaks a rule, or is past what is allowed before its stacks are counted.

    Most drafts are refused on an estimate, from the `known` lateness of the runs that they were made from.
    """
    state, scores = schedule.state[0], schedule.scores
    state.stamp += 1
    if state.must_recount and not count_amounts(schedule.owners, schedule.quotas, state):
        return math.inf
    likely_lateness = known + _add_up_runs(schedule)
    energy = _energy(scores, weighting)
    weight = weighting[WEIGHT, Score.COMPLETION] + weighting[WEIGHT, Score.TOTAL] * state.lateness_price
    most = (allowed - energy) / weight if weight else math.inf
    if likely_lateness == math.inf or energy > allowed or (likely_lateness > most and state.stamp % ESTIMATE.doubt):
        return math.inf
    lateness = state.lateness = _play_in_time(schedule, most, counts_stacks)
    if lateness == math.inf:
        return math.inf
    scores[Score.COMPLETION] += lateness
    scores[Score.TOTAL] += lateness * state.lateness_price
    energy = _energy(scores, weighting)
    if energy > allowed or not counts_stacks:
        return energy if energy <= allowed else math.inf
    _count_stacks(schedule, weighting[LIMIT, Score.STACKS])
    return _energy(scores, weighting)


@inline
def _energy(scores: Floats, weighting: Floats) -> float:
    energy = 0.0
    for score in range(Score.EXCESS + 1):
        excess = max(scores[score] - weighting[LIMIT, score], 0.0)
        energy += weighting[WEIGHT, score] * scores[score] + weighting[PENALTY, score] * excess
    return energy


@helper
def count_amounts(owners: Records, quotas: Records, state: Row) -> bool:
    """Work out what the owners' amounts come to. Returns whether they keep to their tolerances and quotas."""
    state.value = state.filler = state.deviation = state.passed_over = 0.0
    for quota in quotas:
        quota.reached = 0
    lacking = beyond = 0
    for number, owner in enumerate(owners):
        if not owner.least <= owner.rolls <= owner.most:
            return False
        quotas[owner.quota].reached += owner.share * owner.rolls
        state.value += owner.value * (owner.rolls - owner.least)
        state.deviation += abs(owner.rolls - owner.ordered) * (owner.order != STOCK)
        lacking, beyond = lacking + max(owner.ordered - owner.rolls, 0), beyond + max(owner.rolls - owner.ordered, 0)
        if number + 1 == len(owners) or owners[number + 1].width != owner.width:
            state.filler += owner.filler * max(beyond - lacking, 0)
            state.passed_over += min(beyond, lacking) * owner.is_beside_optional
            lacking = beyond = 0
    missed = 0
    for quota in quotas:
        missed += quota.reached < quota.least
    state.must_recount = missed > 0
    return not missed


@single_use
def _add_up_runs(schedule: Schedule) -> float:
    """Start the scores with all that needs no clock. Returns a hopeful estimate of the change in lateness, which is
    infinite if a run rule or a supply is broken.

    A run's late orders move with its end. Between two new cuts, they may all be made as soon as the first.
    """
    cuts, draft, state, scores = schedule.cuts, schedule.draft, schedule.state[0], schedule.scores
    rows, stamp, supplies, has_run_rules = cuts.rows, state.stamp, schedule.supplies, state.has_run_rules
    cost = trim = money = setup = waiting = change = at_stake = hope = first_new = 0.0
    patterns = changes = index = all_cuts = 0
    for supply in range(supplies.shape[1]):
        supplies[IS_LEFT, supply] = supplies[THERE_IS, supply]
    draft[state.drafted].cuts = 0
    for slitter in schedule.slitters:
        before, own_setup, pauses, time, stretch = draft[unsigned(index)].cut, 0.0, 0.0, 0.0, 0
        index += 1
        slitter.next_run, slitter.first_cut = index, all_cuts
        while draft[unsigned(index)].cuts:
            run = draft[unsigned(index)]
            old, cut, repeat, is_new = rows[before], rows[run.cut], run.cuts, not run.after
            if run.after != old.key:
                run.after = old.key
                run.setup, run.pause = changeover(cuts, slitter, before, run.cut)
            own_setup, pauses = own_setup + run.setup, pauses + run.pause
            time, money = time + repeat * cut.duration, money + repeat * cut.money
            cost, trim, all_cuts = cost + repeat * cut.cost, trim + repeat * cut.trim, all_cuts + repeat
            patterns += is_new_pattern(schedule.patterns, cut.pattern, stamp)
            changes += is_other_parent(old, cut)
            before, index, end = run.cut, index + 1, slitter.free_at + time + pauses

            change += max(run.urgency * (end - run.end), -run.lateness)
            at_stake += min(run.urgency * abs(end - first_new), run.lateness) if first_new else 0
            if is_new:
                first_new, hope = first_new or end, at_stake
            run.end, run.lateness, run.urgency = end, 0, 0

            if has_run_rules:
                stretch += repeat
                if not draft[index].cuts or rows[draft[index].cut].pattern != cut.pattern:
                    if not allows_stretch(read_rules(cuts.sources[cut.source].rules), stretch):
                        return math.inf
                    stretch = 0
            if supplies.shape[1]:
                source = cuts.sources[cut.source]
                for draw in schedule.draws[source.first_draw : source.end_draw]:
                    if repeat > supplies[IS_LEFT, draw.supply] // draw.amount:
                        return math.inf
                    supplies[IS_LEFT, draw.supply] -= repeat * draw.amount

        slitter.closing = 0.0
        if slitter.following != NONE:
            closing_setup, slitter.closing = changeover(cuts, slitter, before, unsigned(slitter.following))
            own_setup, pauses = own_setup + closing_setup, pauses + slitter.closing
            changes += is_other_parent(rows[before], rows[slitter.following])
        slitter.end = slitter.free_at + time + pauses
        waiting += _held_up(schedule.waiting, slitter, slitter.end)
        setup, money = setup + own_setup, money + own_setup * slitter.setup_price + pauses * slitter.tick_price

    outside = schedule.outside
    scores[Score.COST], scores[Score.PATTERNS] = outside[Score.COST] + cost, outside[Score.PATTERNS] + patterns
    scores[Score.TRIM], scores[Score.SETUP] = outside[Score.TRIM] + trim + state.filler, outside[Score.SETUP] + setup
    scores[Score.COMPLETION] = outside[Score.COMPLETION] + waiting
    scores[Score.TOTAL] = outside[Score.TOTAL] + money + waiting * state.lateness_price - state.value
    scores[Score.PARENT_CHANGES] = outside[Score.PARENT_CHANGES] + changes
    scores[Score.DEVIATION] = outside[Score.DEVIATION] + state.deviation
    scores[Score.PASSED_OVER], scores[Score.EXCESS] = outside[Score.PASSED_OVER] + state.passed_over, 0.0
    return change - hope if all_cuts < len(schedule.open_stacks) else math.inf


@inline
def _held_up(waiting: Records, slitter: Row, end: float) -> float:
    """The lateness of the orders that wait behind a part on a slitter, if it ends at this time."""
    low, high = slitter.first_waiting, slitter.end_waiting
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if waiting[middle].due < end else (low, middle)
    return float(
        waiting[low - 1].priorities * end - waiting[low - 1].weighted_dues if low > slitter.first_waiting else 0
    )


@single_use
def _play_in_time(schedule: Schedule, most: float, notes_deliveries: bool) -> float:
    """The lateness, step by step on whichever slitter is free first; infinite if it is past the most.

    Without due dates, every order is due at once, and lateness is completion.
    """
    state, slitters, draft, turns = schedule.state[0], schedule.slitters, schedule.draft, schedule.turns
    rows, queues, owners = schedule.cuts.rows, schedule.cuts.queues, schedule.owners
    for back in range(state.turns):
        turn = turns[unsigned(state.turns - 1 - back)]
        queue, owner = queues[turn.queue], owners[turn.owner]
        queue.turn, queue.need, queue.ready, owner.finish = state.turns - 1 - back, turn.rolls, 0.0, owner.due
    for roll in schedule.parent_rolls:
        roll.left, roll.user = roll.length, roll.slitter
    for slitter in slitters:
        slitter.now, slitter.roll = slitter.free_at, slitter.mounted_roll
        slitter.cuts_done, slitter.next_cut = 0, slitter.first_cut

    lateness, busy, steps, deliveries = 0.0, len(slitters), 0, 0
    while busy and lateness <= most:
        number = 0
        for other in range(1, len(slitters)):
            number = other if slitters[other].now < slitters[unsigned(number)].now else number
        slitter = slitters[unsigned(number)]
        run = draft[unsigned(slitter.next_run)]
        cut, repeat, time = rows[run.cut], run.cuts - slitter.cuts_done, slitter.now
        if not repeat:
            time += slitter.closing
            if slitter.following != NONE and slitter.roll != slitter.following_roll:
                time += _change_roll(
                    schedule.scores, slitter, rows[draft[slitter.next_run - 1].cut], rows[slitter.following]
                )
            if time != slitter.end:
                lateness += _held_up(schedule.waiting, slitter, time) - _held_up(schedule.waiting, slitter, slitter.end)
            slitter.now, busy = math.inf, busy - 1
            continue

        time += 0 if slitter.cuts_done else run.pause
        mounted, slitter.roll = slitter.roll, NONE
        if cut.rack != NONE:
            length = schedule.cuts.sources[cut.source].length
            slitter.roll = _roll_for(schedule.parent_rolls, cut, length, run.roll, mounted)
            if slitter.roll == NONE:
                return math.inf
            roll = schedule.parent_rolls[slitter.roll]
            repeat = min(repeat, roll.left // length)
            roll.left, roll.user = roll.left - repeat * length, cut.slitter
            if slitter.roll != mounted:
                old = cut if slitter.cuts_done else rows[draft[slitter.next_run - 1].cut]
                time += _change_roll(schedule.scores, slitter, old, cut)
                if old.parent == NONE and mounted != NONE:  # a plan's first roll costs nothing, whichever it is
                    could_stay = _roll_for(schedule.parent_rolls, cut, length, mounted, mounted) == mounted
                    schedule.scores[Score.PASSED_OVER] += could_stay
        duration = cut.duration
        end = slitter.now = time + repeat * duration

        for place in range(cut.entries):
            entry = schedule.cuts.entries[run.cut, place]
            queue, copies = queues[entry.queue], entry.copies
            left = copies * repeat
            while left:
                rolls, owner_number = min(left, queue.need), turns[queue.turn].owner
                if notes_deliveries:
                    noted = schedule.deliveries[unsigned(deliveries)]
                    noted.owner, noted.slitter, noted.first_cut = owner_number, number, slitter.next_cut
                    noted.copies, noted.before, noted.rolls = copies, copies * repeat - left, rolls
                    deliveries += 1
                if left < queue.need:
                    queue.need, queue.ready = queue.need - left, max(queue.ready, end)
                    break
                left -= rolls
                owner = owners[owner_number]
                if max(end, queue.ready) > owner.finish:
                    finish = max(end - math.floor(left / copies) * duration, queue.ready, owner.finish)
                    late, owner.finish = owner.priority * (finish - owner.finish), finish
                    lateness, run.lateness, run.urgency = (
                        lateness + late,
                        run.lateness + late,
                        run.urgency + owner.priority,
                    )
                queue.turn += 1
                queue.need, queue.ready = turns[queue.turn].rolls, 0.0

        if notes_deliveries:
            step = schedule.steps[unsigned(steps)]
            step.run, step.slitter, step.cuts, step.roll = slitter.next_run, number, repeat, slitter.roll
            step.first_cut, step.deliveries, step.end = slitter.next_cut, deliveries, end
            steps, slitter.next_cut = steps + 1, slitter.next_cut + repeat
        slitter.cuts_done += repeat
        if slitter.cuts_done == run.cuts:
            slitter.next_run, slitter.cuts_done = slitter.next_run + 1, 0
    state.steps, state.deliveries = steps, deliveries
    return lateness if lateness <= most else math.inf


@helper
def _roll_for(rolls: Records, cut: Row, length: int, wanted: int, mounted: int) -> int:
    """The first that can give a cut: of the one that its run wants, the mounted one, and all in turn."""
    for place in range(-2, len(rolls)):
        number = wanted if place == -2 else mounted if place == -1 else place
        if number != NONE:
            roll = rolls[number]
            if roll.rack == cut.rack and roll.left >= length and (roll.user < 0 or roll.user == cut.slitter):
                return number
    return NONE


@inline
def _change_roll(scores: Floats, slitter: Row, old: Row, new: Row) -> float:
    """Charge for another roll, unless the changeover has done so. Returns the time that it takes."""
    if old.parent != new.parent:
        return 0.0
    cost, time = slitter.cost[PARENT_CHANGE], slitter.time[PARENT_CHANGE]
    scores[Score.PARENT_CHANGES] += 1
    scores[Score.SETUP] += cost
    scores[Score.TOTAL] += cost * slitter.setup_price + time * slitter.tick_price
    return float(time)


@single_use
def _count_stacks(schedule: Schedule, cap: float) -> None:
    """From the deliveries. A stack is open until it is full, or has its order's last roll on that slitter."""
    state, opened, slitters = schedule.state[0], schedule.open_stacks, schedule.slitters
    deliveries = schedule.deliveries[: state.deliveries]
    for cut in range(slitters[-1].next_cut):
        opened[cut] = 0
    for delivery in deliveries:
        stack, size = schedule.stacks[delivery.slitter, delivery.owner], schedule.owners[delivery.owner].stack
        if stack.stamp != state.stamp:
            stack.stamp, stack.held = state.stamp, stack.at_first
            opened[unsigned(slitters[delivery.slitter].first_cut)] += stack.at_first > 0 and not stack.goes_on
        made, end, held = delivery.before + 0, delivery.before + delivery.rolls, stack.held + 0
        while made < end and size > 1:
            if not held:
                opened[unsigned(delivery.first_cut + int(made / delivery.copies))] += 1
            rolls = min(size - held, end - made)
            made, held = made + rolls, held + rolls
            stack.last_cut = delivery.first_cut + int((made - 1) / delivery.copies)
            if held == size:
                opened[unsigned(stack.last_cut)] -= 1
                held = 0
        stack.held = held
    for delivery in deliveries:
        stack = schedule.stacks[delivery.slitter, delivery.owner]
        if stack.held and not stack.goes_on:
            opened[unsigned(stack.last_cut)] -= 1
            stack.held = 0

    peak, excess, most = 0, 0, int(min(cap, len(schedule.owners) + 2.0**31))
    for slitter in slitters:
        stacks = slitter.standing + 0
        for cut in range(slitter.first_cut, slitter.next_cut):
            stacks = opened[unsigned(cut)] = stacks + opened[unsigned(cut)]
            peak, excess = max(peak, stacks), excess + max(stacks - most, 0)
    schedule.scores[Score.STACKS], schedule.scores[Score.EXCESS] = max(peak, schedule.outside[Score.STACKS]), excess
