"""Dates that fit the lots which the supplier's terms fix, by a beam search over the coming months.

Such a lot runs out on a day of its own, and costs more the further that is from an order. The items
with most at stake are the keys. Each day keeps the cheapest calendar that ends with an order on it,
and with it a few open lines for each key, whose lots are only sized once the next date is known.

Days count from today. Costs are above the steady rhythm's, so that calendars which end on different
days can be compared. They only choose the dates: the lots and their costs come from `paths`.
"""

import math

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Integers
from jrpo.solvers.policy.calendars import place_of
from jrpo.solvers.policy.cycles import stake_at
from jrpo.solvers.policy.lots import is_waiting
from jrpo.solvers.policy.records import KEYS, TOLERANCE, Record, Records

SEARCH_STAKE, KEY_STAKE = 0.01, 0.0007  # the least shares of the cost that are worth the time
FEWEST_ITEMS = 4  # with fewer, the next death matters more than the fit
SHORTEST, LONGEST = 0.4, 1.8  # the intervals tried, in cycles
FEWEST_CYCLES, MOST_CYCLES = 4, 12  # how far to look
BEAM = 12  # about how many calendars are carried on in each cycle, and half as many later
FORBIDDEN = 1000  # a day of cover beyond a line's limit costs this many ordinary ones


@compilable
def is_steady(plan: Record, item: Record) -> bool:
    """Whether the coming lots have no end date, scrapping or late delivery to allow for."""
    lasts = item.end > plan.today + MOST_CYCLES * plan.cycle_days + item.usual
    return bool(lasts and item.least[0] < item.life and not is_waiting(item, item.runout))


@compilable
def choose_keys(plan: Record, items: Records, active: Integers) -> float:
    """Pick the keys, and return how many days to look ahead; or 0 if that would not pay."""
    cycle, total, life = plan.cycle_days, plan.first_rate, math.inf
    stakes = unsteady = spending = 0.0
    for i in active:
        item = items[i]
        item.is_key, life = 0, min(life, item.life)
        total += item.daily
        stakes += stake_at(item, cycle)
        unsteady += 0.0 if is_steady(plan, item) else item.daily
        spending += item.price
    # The search is blind to the other rules, so it gives way where they shape the dates.
    value = max(plan.minimum_value, plan.free_above if plan.freight else 0.0)
    is_free = value < 0.15 * spending * cycle and life > LONGEST * cycle and unsteady < 0.1 * total
    if not is_free or stakes < SEARCH_STAKE * total or len(active) < FEWEST_ITEMS:
        return 0.0
    plan.key_count, longest = 0, 0.0
    while plan.key_count < KEYS:
        best, most = -1, KEY_STAKE * total
        for i in active:
            item, stake = items[i], stake_at(items[i], cycle)
            if stake > most and not item.is_key and is_steady(plan, item):
                best, most = i, stake
        if best < 0:
            break
        plan.keys[plan.key_count], items[best].is_key = best, 1
        plan.key_count += 1
        longest = max(longest, max(items[best].usual, items[best].rigid_lot))
    ahead = min(max(1.5 * longest, FEWEST_CYCLES * cycle), MOST_CYCLES * cycle)
    return float(ahead if plan.key_count else 0.0)


@compilable
def cover_until(least: float, pack: float, day: float) -> float:
    """The least cover, from `least` up in whole packs, that lasts until `day`."""
    pack = max(pack, TOLERANCE)  # unlike `packs_up`, no branch, so that `add_cheapest` vectorises
    return float(least + max(np.ceil((day - TOLERANCE - least) * (1 / pack)), 0.0) * pack)


@compilable
def cost_with(line: Record, cover: float) -> float:
    """The cost of an item's lines so far, if the last ends at this cover."""
    days = cover - line.day
    cost = line.cost + days * (line.slope + line.curve * days / (2 + line.damping * days))
    return float(cost + FORBIDDEN * line.curve * days * max(cover - line.limit, 0.0))


@compilable
def open_lines(plan: Record, item: Record, day: float, before: Records, lines: Records) -> None:
    """An item's choices on a date: to go on with an earlier line, or a new one at each price.

    Each follows whichever of the lines `before` gives it the best score half a cycle later.
    """
    new, soon, weight = plan.trial[0], day + plan.cycle_days / 2, math.exp(-item.rate * day)
    for choice in range(1 + item.tiers):
        lines[choice].score = math.inf
    for earlier in range(1 + item.tiers):
        old = before[earlier]
        if old.score == math.inf:
            continue
        cover = cover_until(old.least, item.pack, day)
        may_run_out = cover < day + LONGEST * plan.cycle_days
        for choice in range(1 + item.tiers * may_run_out):
            line, least = old, cover
            if choice:
                line, least = new, cover + item.least[choice - 1]
                new.day, new.limit, new.cost = day, day + item.life, 0.0
                new.slope = weight * (item.premium[choice - 1] - item.daily)
                # This makes `cost_with` close to `cover_cost`, and many times quicker.
                new.curve = weight * (item.holding + item.daily * item.rate)
                new.damping = item.rate * (2 / 3)
                new.cost = cost_with(old, cover) + weight * item.minor - cost_with(new, cover)
            score = cost_with(line, cover_until(least, item.pack, soon))
            if score < lines[choice].score - plan.tie:
                lines[choice] = line
                lines[choice].least, lines[choice].score = least, score


@compilable
def add_cheapest(plan: Record, item: Record, lines: Records, low: int, high: int) -> None:
    """Add to the `scores` of the days from `low` to `high` the item's cost of lasting so long."""
    aheads, cheapest, scores, pack = plan.aheads, plan.cheapest, plan.scores, item.pack
    places = range(np.uint64(low), np.uint64(high))  # unsigned, so as to vectorise
    lasting, last = math.inf, max(aheads[high - 1], aheads[low] + plan.cycle_days / 2)
    for choice in range(1 + item.tiers):
        if lines[choice].least >= last:  # it costs the same on all these days
            lasting = min(lasting, lines[choice].score)
    for place in places:
        cheapest[place] = lasting
    for choice in range(1 + item.tiers):
        line = lines[choice]
        if line.score < math.inf and line.least < last:
            for place in places:
                cost = cost_with(line, cover_until(line.least, pack, aheads[place]))
                cheapest[place] = min(cheapest[place], cost)
    for place in places:
        scores[place] += cheapest[place]


@compilable
def is_promising(plan: Record, place: int) -> bool:
    """Whether few calendars that end within half a cycle of this day are cheaper."""
    days, half, better = plan.days, plan.cycle_days / 2, 0
    first = place_of(days, plan.day_count, days[place].day - half)
    last = place_of(days, plan.day_count, days[place].day + half)
    for other in range(max(first, 1), last + 1):
        better += days[other].score < days[place].score - plan.tie
    is_near = plan.aheads[place] < FEWEST_CYCLES * plan.cycle_days
    return bool(days[place].score < math.inf and better < (BEAM if is_near else BEAM / 2))


@compilable
def fit_calendar(
    plan: Record, items: Records, active: Integers, latest: float, lines: Records
) -> None:
    """Fill in the `dates`, from `days` on which the other items' run-outs are priced.

    `lines` is scratch space, by day, key and choice. A calendar's days are linked backwards
    through `following`, and `onward` holds the part of its `score` that is not the keys'.
    """
    days, count, cycle = plan.days, plan.day_count, plan.cycle_days
    aheads, scores = plan.aheads, plan.scores
    # To the major cost and the other items, an interval of cycle + x costs x·(tilt + stiffness·x).
    tilt, stiffness = -plan.first_rate, 0.0
    for i in active:
        item = items[i]
        if not item.is_key and item.usual < 1.3 * cycle:
            tilt += item.holding / 2 * (cycle - item.usual * item.usual / cycle)
            stiffness += item.holding / 2
    for place in range(count):
        aheads[place], days[place].score = days[place].day - plan.today, math.inf
    # Before today comes the last row of `lines`: the stock in hand, as a line that cannot grow.
    days[0].score, days[0].onward, days[0].following = 0.0, 0.0, len(lines) - 1
    for key in range(plan.key_count):
        item = items[plan.keys[key]]
        for choice in range(1 + item.tiers):
            line = lines[len(lines) - 1, key, choice]
            line.least = line.limit = max(item.runout - plan.today, 0.0)
            line.day, line.curve = line.least - cycle, item.holding
            line.cost = line.slope = line.damping = 0.0
            line.score = math.inf if choice else 0.0

    furthest, ending = 0, max(place_of(days, count, days[count - 1].day - cycle), 1)
    for place in range(ending):
        entry, day = days[place], aheads[place]
        if place < furthest and not is_promising(plan, place):
            entry.score = math.inf
            continue
        limit = min(entry.day + LONGEST * cycle, math.inf if place else latest)
        high = max(place_of(days, count, limit), place + 1) + 1
        low = min(place_of(days, count, entry.day + SHORTEST * cycle) + 1, high - 1)
        furthest = max(furthest, high - 1)
        for later in range(low, high):
            scores[later] = 0.0
        for key in range(plan.key_count):
            item = items[plan.keys[key]]
            open_lines(plan, item, day, lines[entry.following, key], lines[place, key])
            add_cheapest(plan, item, lines[place, key], low, high)
        weight = math.exp(-plan.first_decay * day)
        for later in range(low, high):
            other, excess = days[later], aheads[later] - day - cycle
            shared = entry.onward + weight * excess * (tilt + stiffness * excess)
            shared += other.constant + day * (other.linear - day * other.square)
            shared -= entry.constant + day * (entry.linear - day * entry.square)
            if shared + scores[later] < other.score - plan.tie:
                other.score, other.onward, other.following = shared + scores[later], shared, place
    trace_back(plan, ending)
    for i in plan.keys[: plan.key_count]:  # only the lots of those due today need a close look
        items[i].is_key = items[i].runout < plan.dates[1].day


@compilable
def trace_back(plan: Record, ending: int) -> None:
    """Fill in the `dates` of the best calendar that ends at or after this place."""
    days, last = plan.days, ending
    for place in range(ending, plan.day_count):
        last = place if days[place].score < days[last].score - plan.tie else last
    plan.date_count, place = 1, last
    while place:
        plan.date_count, place = plan.date_count + 1, days[place].following
    for date in range(plan.date_count - 1, -1, -1):
        plan.dates[date].day, last = days[last].day, days[last].following
