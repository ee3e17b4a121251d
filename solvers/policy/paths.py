"""One item's cheapest lots on a calendar: a shortest path over the cover bought so far."""

import math

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import one_minus_exp
from jrpo.solvers.policy.calendars import place_of
from jrpo.solvers.policy.lots import (
    ROUNDING,
    annuity,
    cover_cost,
    is_waiting,
    line_cost,
    lot_to_reach,
    order_day_before,
    packs_down,
    packs_up,
    runout_after,
    shelf_room,
)
from jrpo.solvers.policy.records import TOLERANCE, Record

UNLIKELY = 0.001


@compilable
def cost_beyond(plan: Record, item: Record, runout: float, day: float, is_last: bool) -> float:
    """An estimate of all later lines, in today's money, if the next is on `day`."""
    selling = item.end - runout
    # With the chance `lonely`, the next order is this item's alone, and waits for its run-out.
    spared = 0.0
    if item.lonely > UNLIKELY and plan.dates[1].day < min(runout, item.end):
        spared = math.exp(-item.rate * (plan.dates[1].day - plan.today))
        spared *= item.lonely_major * one_minus_exp(
            item.rate * (min(runout, item.end) - plan.dates[1].day)
        )
    if selling <= TOLERANCE:
        return -spared
    cost = item.daily / item.rate
    if selling < math.inf:
        last_lot = item.minor + cover_cost(item, item.least[0], selling)
        cost = max(item.daily * annuity(item.rate, selling), last_lot)
    if is_waiting(item, runout):
        cost = max(cost - item.daily * min(item.pending, selling), item.minor)
    early = runout - day
    if is_last and early > item.pack + TOLERANCE:  # beyond the calendar, dates fall by chance
        early = min(plan.cycle_days, item.usual) / 2
    if early > TOLERANCE:
        held = annuity(item.rate, early)
        loss = item.daily * held - item.daily_premium * early - cover_cost(item, early, math.inf)
        cost = cost * (1 - item.rate * held) + max(loss, 0.0) * (1 - item.lonely)
    return float(cost * math.exp(-item.rate * (runout - early - plan.today)) - spared)


@compilable
def is_explored(plan: Record, item: Record, runout: float, day: float) -> bool:
    """Whether the lots on this day are tried one by one, rather than estimated."""
    selling = item.end - runout
    near_end = selling < 2.5 * max(item.usual, plan.cycle_days)
    return bool(selling > TOLERANCE and (day < plan.exact_until or near_end or item.is_key))


@compilable
def cheapest_path(plan: Record, item: Record, at_least: float) -> tuple[float, float]:
    """The item's least cost on the calendar with a lot of `at_least` today, and today's lot.

    Each date keeps one label: the most promising way to run out between it and the next.
    """
    dates, count = plan.dates, plan.date_count
    place = furthest = 0 if at_least > 0 else place_of(dates, count, item.runout)
    label, last = dates[place], count - 1
    if at_least == 0 and (place == last or not is_explored(plan, item, item.runout, label.day)):
        return cost_beyond(plan, item, item.runout, label.day, place == last), 0.0
    label.cost, label.lot, label.runout = 0.0, 0.0, item.runout
    best, best_lot, leasts = math.inf, 0.0, item.least
    while place <= furthest:
        label = dates[place]
        day, runout = label.day, label.runout
        weight = math.exp(-item.rate * (day - plan.today)) if place else 1.0
        room = shelf_room(item, day, runout)
        smallest = max(leasts[0], lot_to_reach(item, runout, dates[place + 1].day))
        smallest = max(smallest, packs_up(item, at_least if place == 0 else 0.0))
        finish = lot_to_reach(item, runout, item.arrival if is_waiting(item, runout) else item.end)
        for choice in range(item.tiers * (2 if item.lonely > 100 * UNLIKELY else 1)):
            alone, tier = divmod(choice, item.tiers)
            least = max(leasts[tier], smallest)
            if tier + 1 < item.tiers and least >= leasts[tier + 1] * (1 - ROUNDING):
                continue
            if least > max(room, smallest) + TOLERANCE:
                continue
            # Try the lots that just reach the dates around the natural one, then the last lot.
            aim = item.lonely_lot if alone else item.natural * (1 if plan.lots_tried == 2 else 0.7)
            aim -= runout - day
            lot = max(packs_down(item, min(aim, room)), least)
            reached = runout_after(item, runout, lot)
            target = place_of(dates, count, reached)
            goal = order_day_before(plan, reached) if alone or target == last else dates[target].day
            goal = item.end if reached >= item.end else goal
            lot = min(max(lot_to_reach(item, runout, goal), least), lot)
            for tried in range(1, plan.lots_tried + 2):
                kept = lot if lot <= room + TOLERANCE else room
                reached = runout_after(item, runout, kept)
                while target < last and dates[target + 1].day <= reached + TOLERANCE:
                    target += 1
                entry = dates[target]
                cost = label.cost + weight * line_cost(item, day, runout, lot, kept)
                score = cost + cost_beyond(plan, item, reached, entry.day, target == last)
                first_lot = label.lot if place else lot
                if place < target < last and is_explored(plan, item, reached, entry.day):
                    while furthest < target:
                        furthest += 1
                        dates[furthest].score = math.inf
                    if score < entry.score - ROUNDING * abs(score):
                        entry.score, entry.cost = score, cost
                        entry.runout, entry.lot = reached, first_lot
                elif score < best - ROUNDING * abs(score):
                    best, best_lot = score, first_lot
                larger = finish if finish < 3 * lot else 0.0
                if tried < plan.lots_tried and target < last:
                    larger = lot_to_reach(item, runout, dates[target + 1].day)
                elif tried < plan.lots_tried and item.pack:
                    larger = lot + item.pack
                if larger <= lot * (1 + ROUNDING) or larger > room + TOLERANCE:
                    break
                lot = larger
        place += 1
        while place <= furthest and dates[place].score == math.inf:
            place += 1
    return best, best_lot
