"""Moves that change patterns: some cuts of a few runs are replaced by others."""

from slitfront.engine.annealing.queue_moves import Queues, add_rolls, drop_rolls
from slitfront.engine.annealing.workspace import SAME_WEB, Workspace, list_rolls, new_cut, partner, some_cuts
from slitfront.engine.arrays import Ints, Records
from slitfront.engine.jit import helper, inline, single_use, widened
from slitfront.engine.model.rules import in_lots, read_rules, size_on
from slitfront.engine.model.tables import NONE
from slitfront.engine.patterns.reduction import placement
from slitfront.engine.patterns.reduction.placement import CHOSEN, LEAST, MOST, OLD, REPEAT, SIZE, WIDTH, Placement
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.cuts import Cuts
from slitfront.engine.sequencing.schedule import Schedule, appended, copied
from slitfront.engine.tuning import tuning


@tuning
class RESHAPING:
    tries = 8  # choices of rolls for an exchange, since few fit a narrow window; each is far quicker than the pass
    whole_runs = 0.75  # the share of the moves that use up a run; the others add one
    recounted = 0.1  # the share of the repackings that add or save a cut


@single_use
def exchange(schedule: Schedule, work: Workspace, index: int) -> int:
    """Two runs of one web swap a few rolls, for some or all of their cuts."""
    cuts, rng, runs = schedule.cuts, work.rng, schedule.runs[: schedule.state[0].runs]
    other = partner(runs, cuts.rows, index, widened(SAME_WEB), rng)
    if other == NONE:
        return 0
    one, two = cuts.rows[runs[index].cut], cuts.rows[runs[other].cut]
    rules, its_rules = read_rules(cuts.sources[one.source].rules), read_rules(cuts.sources[two.source].rules)
    ours = work.rolls[0, : list_rolls(cuts.entries[runs[index].cut, : one.entries], work.rolls[0])]
    theirs = work.rolls[1, : list_rolls(cuts.entries[runs[other].cut, : two.entries], work.rolls[1])]
    least = max(rules.floor - one.size, two.size - its_rules.capacity)  # that the first may gain
    most = min(rules.capacity - one.size, two.size - its_rules.floor)

    for _ in range(RESHAPING.tries):
        given = min(1 + below(rng, 3), len(ours))
        back = min(max(given + (0, 0, 0, 1, -1)[below(rng, 5)], 0), len(theirs))
        if len(ours) - given + back > rules.max_rolls or len(theirs) + given - back > its_rules.max_rolls:
            continue
        gain = _draw_rolls(cuts, theirs, back, work) - _draw_rolls(cuts, ours, given, work)
        if not _make_up(cuts, theirs, back, gain, least, most):
            continue
        repeat = min(runs[index].cuts, runs[other].cuts)
        if uniform(rng) >= RESHAPING.whole_runs:
            repeat = some_cuts(repeat, max(rules.run_multiple, its_rules.run_multiple), rng)
        for side in range(2):
            kept, taken = (theirs[back:], ours[:given]) if side else (ours[given:], theirs[:back])
            run, place = other if side else index, side if index < other else 1 - side
            rolls = work.rolls[2, : len(kept) + len(taken)]
            for roll in range(len(rolls)):
                rolls[roll] = kept[roll] if roll < len(kept) else taken[roll - len(kept)]
            cut = new_cut(cuts, work.mover[0], work.free, widened(cuts.rows[runs[run].cut].source), rolls)
            if cut == NONE or cuts.rows[cut].content == cuts.rows[runs[run].cut].content:
                return 0
            work.taken[place].run, work.taken[place].cuts = run, repeat
            work.given[place].cut, work.given[place].cuts, work.given[place].place = cut, repeat, place
        return _rewritten(schedule.draft, cuts.rows, runs, work.taken[:2], work.given[:2], work.rng)
    return 0


@inline
def _size(cuts: Cuts, queue: int) -> int:
    return int(cuts.widths[cuts.queues[queue].width].size)


@inline
def _draw_rolls(cuts: Cuts, rolls: Ints, number: int, work: Workspace) -> int:
    """Bring so many random rolls to the front. Returns their size."""
    total = 0
    for index in range(number):
        other = index + below(work.rng, len(rolls) - index)
        rolls[index], rolls[other] = rolls[other], rolls[index]
        total += _size(cuts, rolls[index])
    return total


@inline
def _make_up(cuts: Cuts, rolls: Ints, number: int, gain: int, least: int, most: int) -> bool:
    """Change the last of so many rolls at the front for another, until the gain is within bounds."""
    if not number:
        return least <= gain <= most
    last = number - 1
    gain -= _size(cuts, rolls[last])
    for other in range(last, len(rolls)):
        changed = gain + _size(cuts, rolls[other])
        if least <= changed <= most and (changed or last):
            rolls[last], rolls[other] = rolls[other], rolls[last]
            return True
    return False


@helper
def _rewritten(draft: Records, rows: Records, runs: Records, taken: Records, given: Records, rng: Rng) -> int:
    """Draft the runs with the given ones in place of the taken cuts, which are in their sequence."""
    count = last = widened(0)
    for place in range(len(taken)):
        run = runs[taken[place].run]
        left = run.cuts - taken[place].cuts
        before = left * below(rng, 2)
        count = appended(draft, copied(draft, count, rows, runs[last : taken[place].run]), rows, run, run.cut, before)
        for new in given:
            count = appended(draft, count, rows, run, new.cut, new.cuts if new.place == place else 0)
        count, last = appended(draft, count, rows, run, run.cut, left - before), taken[place].run + 1
    return copied(draft, count, rows, runs[last:])


@single_use
def repack(schedule: Schedule, work: Workspace, queues: Queues, search: Placement, index: int) -> int:
    """Spread the rolls of a few runs afresh over as many, or one more or less; perhaps with a cut more or less.

    Tolerances and stock may be used for that.
    """
    cuts, rng, runs, taken = schedule.cuts, work.rng, schedule.runs[: schedule.state[0].runs], work.taken
    rules = read_rules(cuts.sources[cuts.rows[runs[index].cut].source].rules)
    more = 2 * below(rng, 2) - 1 if uniform(rng) < RESHAPING.recounted else 0
    number, lot = (
        _pick_runs(runs, cuts.rows, taken, index, (1, 2, 2, 2, 3, 3)[below(rng, 6)] + (more < 0), rng),
        rules.run_multiple,
    )
    shortest = runs[index].cuts + 0
    for row in range(number):
        shortest = min(shortest, runs[taken[row].run].cuts)
    equal = 0 if number > 1 and uniform(rng) < RESHAPING.whole_runs else some_cuts(shortest, lot, rng)
    lots = more
    for row in range(number):
        search.slot[OLD, row] = (equal or runs[taken[row].run].cuts) // lot
        taken[row].cuts, lots = search.slot[OLD, row] * lot, lots + search.slot[OLD, row]
    is_free = work.mover[0].has_ranges and below(rng, 2) == 1
    items = _list_items(cuts, runs, schedule.owners, taken[:number], search, lot, is_free)
    for item in range(items):
        search.item[SIZE, item] = size_on(rules, _size(cuts, search.item[WIDTH, item]))

    for _ in range(placement.PLACEMENT.draws if items and lots > 0 else 0):
        slots = (
            max(number + (-1, -1, 0, 0, 0, 1)[below(rng, 6)], 1)
            if number > 1
            else 1 + below(rng, 3) // 2 + (not is_free and not more)
        )
        slots = min(slots, number + 1)
        if not placement.draw_repeats(in_lots(rules), search, number, items, slots, lots, rng):
            continue
        if not placement.place(in_lots(rules), search, items, slots, rng):
            return 0
        for slot in range(slots):
            rolls, new = 0, work.given[slot]
            for item in range(items):
                for _ in range(search.option[item, search.item[CHOSEN, item], slot]):
                    work.rolls[0, min(rolls, work.rolls.shape[1] - 1)] = search.item[WIDTH, item]
                    rolls += 1
            new.cuts, new.place = (
                search.slot[REPEAT, slot] * lot,
                _likest(cuts, runs, taken[:number], work.rolls[0, :rolls], rng),
            )
            source = widened(cuts.rows[runs[taken[new.place].run].cut].source)
            new.cut = new_cut(cuts, work.mover[0], work.free, source, work.rolls[0, :rolls])
            if new.cut == NONE:
                return 0
        for item in range(items if is_free else 0):
            queue = search.item[WIDTH, item]
            change = -_rolls_of(cuts, runs, taken[:number], queue)
            for slot in range(slots):
                change += search.option[item, search.item[CHOSEN, item], slot] * work.given[slot].cuts
            if not _changes_amount(cuts, runs, queues, index, queue, change):
                return 0
        return _rewritten(schedule.draft, cuts.rows, runs, taken[:number], work.given[:slots], rng)
    return 0


@helper
def _pick_runs(runs: Records, rows: Records, taken: Records, index: int, wanted: int, rng: Rng) -> int:
    """Up to so many different ones of a run's web, with that, in their sequence. Returns their number."""
    taken[0].run, number = index, 1
    for _ in range(wanted - 1):
        other, place = partner(runs, rows, index, below(rng, 2), rng), 0
        while place < number and taken[place].run < other:
            place += 1
        if other != NONE and (place == number or taken[place].run != other):
            for later in range(number, place, -1):
                taken[later].run = taken[later - 1].run
            taken[place].run, number = other, number + 1
    return number


@helper
def _list_items(
    cuts: Cuts, runs: Records, owners: Records, taken: Records, search: Placement, lot: int, is_free: bool
) -> int:
    """Make the taken rolls the items of a placement, widest first. Returns their number; 0 if they are too many."""
    item, items = search.item, 0
    for each in taken:
        number = runs[each.run].cut
        for entry in cuts.entries[number, : cuts.rows[number].entries]:
            at = 0
            while at < items and item[WIDTH, at] < entry.queue:
                at += 1
            if at == items or item[WIDTH, at] != entry.queue:
                if items == placement.PLACEMENT.items:
                    return 0
                for later in range(items, at, -1):
                    item[WIDTH, later], item[LEAST, later] = item[WIDTH, later - 1], item[LEAST, later - 1]
                item[WIDTH, at], item[LEAST, at], items = entry.queue, 0, items + 1
            item[LEAST, at] += entry.copies * (each.cuts // lot)
    for at in range(items):
        queue, spare, room = cuts.queues[item[WIDTH, at]], 0, 0
        for owner in owners[queue.first_owner : queue.end_owner if is_free else 0]:
            spare, room = spare + owner.rolls - owner.least, room + owner.most - owner.rolls
        item[LEAST, at], item[MOST, at] = max(item[LEAST, at] - spare // lot, 0), item[LEAST, at] + room // lot
    return items


@helper
def _likest(cuts: Cuts, runs: Records, taken: Records, rolls: Ints, rng: Rng) -> int:
    """Which of the taken runs has most of these rolls, give or take one: there they disturb least."""
    best, most = 0, -1.0
    for place in range(len(taken)):
        mask, common = cuts.rows[runs[taken[place].run].cut].mask, 2 * uniform(rng)
        for queue in rolls:
            common += mask >> (cuts.queues[queue].width & 63) & 1
        if common > most:
            best, most = place, common
    return best


@helper
def _copies(cuts: Cuts, number: int, queue: int) -> int:
    """The rolls that a cut has for a queue."""
    copies = 0
    for entry in cuts.entries[number, : cuts.rows[number].entries]:
        copies += entry.copies * (entry.queue == queue)
    return copies


@helper
def _rolls_of(cuts: Cuts, runs: Records, taken: Records, queue: int) -> int:
    rolls = 0
    for each in taken:
        rolls += each.cuts * _copies(cuts, widened(runs[each.run].cut), queue)
    return rolls


@helper
def _changes_amount(cuts: Cuts, runs: Records, queues: Queues, index: int, queue: int, rolls: int) -> bool:
    """Let a queue have so many rolls more, which a run makes, or fewer. Returns whether its owners allow that."""
    if rolls <= 0:
        return not rolls or drop_rolls(queues, queue, -rolls)
    position = widened(0)
    for other, run in enumerate(runs):
        if run.cuts and (run.end < runs[index].end or other == index):
            position += run.cuts * _copies(cuts, widened(run.cut), queue)
    return add_rolls(queues, queue, position, rolls)


@single_use
def refill(schedule: Schedule, work: Workspace, queues: Queues, index: int) -> int:
    """Put a roll into a cut, take one out, or both: in all runs of its pattern, in one, or in some cuts of that."""
    cuts, rng, draft, runs = schedule.cuts, work.rng, schedule.draft, schedule.runs[: schedule.state[0].runs]
    cut, rolls = cuts.rows[runs[index].cut], work.rolls[0]
    rules = read_rules(cuts.sources[cut.source].rules)
    count, size = list_rolls(cuts.entries[runs[index].cut, : cut.entries], rolls), cut.size
    dropped = added = widened(NONE)
    if below(rng, 2):
        place, count = below(rng, count), count - 1
        dropped, rolls[place] = rolls[place], rolls[count]
        size -= _size(cuts, dropped) + rules.kerf
    fitting = int(dropped != NONE)  # which may go without another
    for number, queue in enumerate(cuts.queues):
        width, room = cuts.widths[queue.width], 0
        if width.web == cut.web and size + width.size <= rules.capacity and number != dropped:
            for owner in schedule.owners[queue.first_owner : queue.end_owner]:
                room += owner.most - owner.rolls
            fitting += room > 0
            added = number if room and not below(rng, fitting) else added
    if added != NONE:
        rolls[count], count = added, count + 1
    if added == dropped:
        return 0

    way = below(rng, 3)
    drafted = last = more = widened(0)
    for place, run in enumerate(runs):
        if place == index or (way == 0 and run.cuts and cuts.rows[run.cut].pattern == cut.pattern):
            repeat = some_cuts(run.cuts, rules.run_multiple, rng) if way == 1 else run.cuts + 0
            before = (run.cuts - repeat) * below(rng, 2)
            new = new_cut(cuts, work.mover[0], work.free, widened(cuts.rows[run.cut].source), rolls[:count])
            if (count and new == NONE) or not _changes_amount(
                cuts, runs, queues, place, added, repeat * (added != NONE)
            ):
                return 0
            drafted = appended(
                draft, copied(draft, drafted, cuts.rows, runs[last:place]), cuts.rows, run, run.cut, before
            )
            drafted = appended(draft, drafted, cuts.rows, run, new, repeat * (count > 0))
            drafted = appended(draft, drafted, cuts.rows, run, run.cut, run.cuts - repeat - before)
            last, more = place + 1, more + repeat
    if dropped != NONE and not drop_rolls(queues, dropped, more):
        return 0
    return copied(draft, drafted, cuts.rows, runs[last:])
