"""Likely dates for the coming orders, by a shortest path over days.

An interval costs more the further it is from the base cycle, and an item costs more the longer
before its run-out it has to be ordered. So the dates follow the stock that was already bought,
and the policy needs no memory of the dates that it had in mind.
"""

import math

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Integers
from jrpo.solvers.policy.cycles import best_cycle
from jrpo.solvers.policy.lots import annuity, order_day_after, order_day_before
from jrpo.solvers.policy.records import DAYS, TOLERANCE, Record, Records

MOST_CYCLES_AHEAD = 10
DAYS_A_CYCLE = 20  # how many days of each cycle are tried


@compilable
def place_of(days: Records, count: int, day: float) -> int:
    """The place of the last of the first `count` days that is no later than `day`."""
    low = 0
    while count > 1:
        half = count >> 1
        low += half if days[low + half].day <= day + TOLERANCE else 0
        count -= half
    return low


@compilable
def choose_days(
    plan: Record, items: Records, active: Integers, latest: float, fitted: float
) -> None:
    """Fill in the `days` to choose from, with the cycle to aim at and its stiffness on each.

    Dates that are to be `fitted` to fixed lots, for so many days, get a finer choice.
    """
    today, days, place, ladder = plan.today, plan.days, plan.cycle, plan.ladder
    cycle = target = ladder[place]
    needed, first_end = 2 * cycle, math.inf
    for i in active:
        needed = max(needed, max(items[i].runout - today, 1.3 * items[i].usual))
        first_end = min(first_end, items[i].end)
    needed, density = min(needed, MOST_CYCLES_AHEAD * cycle), DAYS_A_CYCLE
    if fitted:
        needed, density = fitted, 2 * DAYS_A_CYCLE
    horizon = max(today + needed, plan.exact_until) + cycle
    horizon = min(horizon, plan.last_end)
    count, day, review = 0, today, max(first_end - cycle / 2, today + cycle / 2)
    while count < DAYS:
        if day >= review:  # the cycle changes as items end
            place = best_cycle(plan, items, active, day - today + target / 2, place)
            target = ladder[place]
            review = day + target
        entry = days[count]
        entry.day = entry.due = day
        entry.target, entry.stiffness = plan.stretch * target, plan.stiffness
        entry.dearest = entry.constant = entry.linear = entry.square = 0.0
        count += 1
        if count > 1 and day >= horizon - TOLERANCE:
            break
        later = min(day + target / density, min(horizon, latest) if day < latest else horizon)
        day = order_day_after(plan, max(later, day + 1))
    plan.day_count = count


@compilable
def price_runouts(plan: Record, items: Records, active: Integers, latest: float) -> None:
    """Note on the `days` what it costs to order the items before they run out, the keys apart."""
    today, days, count = plan.today, plan.days, plan.day_count
    last = count - 1
    # First each day moves to that on which the dearest item near it is due. Then comes the cost of
    # ordering on day c an item that runs out on day u: slope·(u − c) − holding·(u − c)²/2. Running
    # sums of its terms in 1, c and c² price any interval at once.
    for summing in (False, True):
        for i in active:
            item = items[i]
            if summing and item.is_key:
                continue
            runout = max(item.runout, today)
            # A lot that the supplier's rules fix gives the run-out after the next as well.
            rigid = item.floor > max(item.natural, 0.6 * plan.cycle_days)
            for _ in range(1 + rigid):
                place, ahead = place_of(days, count, runout), runout - today
                if place == last or runout >= item.end - TOLERANCE:
                    break
                entry = days[place + summing]
                if summing:
                    weight, slope = math.exp(-item.rate * ahead), item.daily - item.daily_premium
                    holding = 0.0 if rigid else item.holding
                    entry.constant += weight * ahead * (slope - holding * ahead / 2)
                    entry.linear += weight * (holding * ahead - slope)
                    entry.square += weight * holding / 2
                elif item.daily > entry.dearest and entry.day != latest:
                    entry.dearest, entry.due = item.daily, order_day_before(plan, runout)
                runout += item.usual
        for place in range(1, last):
            days[place].day = days[place].due
    for place in range(1, count):
        entry, before = days[place], days[place - 1]
        entry.constant += before.constant
        entry.linear += before.linear
        entry.square += before.square
    # So that rounding error decides nothing.
    plan.tie = 1e-9 * (days[0].stiffness + abs(days[last].linear))


@compilable
def price_days(plan: Record, items: Records, active: Integers, latest: float) -> None:
    """Score each day up to `latest` as that of the next order, and find the dates `following`."""
    today, days, count = plan.today, plan.days, plan.day_count
    last, longest = count - 1, math.inf
    for i in active:
        longest = min(longest, items[i].life)
    final, first, square = days[last], days[0], days[last].square
    final.onward, shortest = 0.0, last
    for place in range(last, 0, -1):
        entry = days[place]
        day, target = entry.day, entry.target
        if place < last:
            while shortest > place + 1 and days[shortest - 1].day > day + 0.6 * min(
                target, longest
            ):
                shortest -= 1
            stiffness, ahead = entry.stiffness / (target * target), day - today
            best, following, limit = math.inf, last, day + min(1.5 * target, longest)
            # A calendar that is only cut short may end with any interval.
            open_end = final.day if final.day < plan.last_end else math.inf
            for later in range(max(shortest - 1, place + 1), count):
                other = days[later]
                if other.day > limit and best < math.inf:
                    break
                excess = other.day - day - target
                strain = (
                    0.0 if other.day >= open_end and excess < 0 else stiffness * excess * excess
                )
                cost = other.onward + strain + ahead * (other.linear - ahead * other.square)
                if cost < best - plan.tie:
                    best, following, entry.strain = cost, later, strain
            entry.onward = best - ahead * (entry.linear - ahead * entry.square)
            entry.following = following
        # The first interval may be long at little cost, if few of the items are due in it.
        part = 2 * entry.square / square if 2 * entry.square < square else 1.0
        short = 1 - (day - today) / first.target
        strain = short * (part * first.stiffness * short + (1 - part) * plan.major)
        entry.score = entry.onward + strain if day <= latest else math.inf


@compilable
def next_calendar(plan: Record, is_first: bool) -> float:
    """Fill in the `dates` of the best calendar not yet tried.

    Returns the cost of its later orders, apart from their lines and up to a constant; or infinity
    if no calendar is left.
    """
    days, dates, last = plan.days, plan.dates, plan.day_count - 1
    place, least = 0, math.inf
    for other in range(1, last + 1):
        if is_first and other > 1 and days[other].day > plan.today + 1.5 * plan.cycle_days:
            break
        if days[other].score < least - plan.tie:
            place, least = other, days[other].score
    if least == math.inf:
        return least
    days[place].score = math.inf
    dates[0].day, count, cost, exact = plan.today, 1, 0.0, True
    while True:
        entry = days[place]
        dates[count].day = day = entry.day
        count += 1
        if exact and day < plan.last_end - TOLERANCE:
            # Orders are counted one by one at first, and from then on as a steady stream.
            exact = day < plan.exact_until and place < last
            paid_for = plan.cycle_days if exact else plan.last_end - day
            cost += (
                plan.first_rate
                * math.exp(-plan.first_decay * (day - plan.today))
                * annuity(plan.first_decay, paid_for)
            )
        if place == last:
            break
        cost += 0.0 if exact else entry.strain
        place = entry.following
    plan.date_count = count
    return cost
