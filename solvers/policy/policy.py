"""The policy: today's order, from nothing but the date, the stock and the items alive.

No order is placed until some item cannot wait for the next order day. Then a few likely calendars
are priced, each with every item's cheapest lots on it, and the first order of the best is placed.
Where the supplier's terms fix many lots, `lookahead` searches for the one calendar instead.
"""

import math

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Integers, one_minus_exp
from jrpo.solvers.policy.calendars import (
    choose_days,
    next_calendar,
    place_of,
    price_days,
    price_runouts,
)
from jrpo.solvers.policy.cycles import best_cycle
from jrpo.solvers.policy.lookahead import choose_keys, fit_calendar
from jrpo.solvers.policy.lots import (
    ROUNDING,
    lot_to_reach,
    lot_value,
    needs_more,
    order_day_after,
    order_day_before,
    packs_down,
    runout_after,
    shelf_room,
    tier_of,
)
from jrpo.solvers.policy.paths import cheapest_path
from jrpo.solvers.policy.records import TOLERANCE, Record, Records

FEW = 10  # with more items than this, none is likely to be left alone soon


@compilable
def latest_next_order(plan: Record, item: Record) -> float:
    """How long the next order can wait, if no more of this item is scrapped than has to be."""
    room = shelf_room(item, plan.today, item.runout)
    if room == math.inf:
        return math.inf
    tomorrow = order_day_after(plan, plan.today + 1)
    smallest = max(item.least[0], lot_to_reach(item, item.runout, tomorrow))
    if smallest <= room + TOLERANCE:
        room = packs_down(item, room)
    elif item.runout >= tomorrow - TOLERANCE and smallest <= item.life:
        room = 0.0  # by a later order its smallest lot may fit
    reached = runout_after(item, item.runout, room)
    return math.inf if reached >= item.end - TOLERANCE else order_day_before(plan, reached)


@compilable
def fill(
    plan: Record, items: Records, active: Integers, target: float, budget: float
) -> tuple[float, float]:
    """Raise the trial lots until their value reaches `target`, the cheapest to bring forward first.

    Returns the extra cost and the value. It gives up once the cost is above `budget`. Only with no
    budget, and when nothing else helps, does it buy more than can be sold within the shelf life.
    """
    value = extra = 0.0
    for i in active:
        value += lot_value(items[i], items[i].trial_lot)
        items[i].raised_lot = 0.0
    scrapping = False
    while value < target * (1 - ROUNDING) and extra <= budget:
        lack, chosen, lowest = target - value, -1, math.inf
        for i in active:
            item = items[i]
            lot, worth = item.trial_lot, lot_value(item, item.trial_lot)
            price = item.price + item.premium[tier_of(item, lot)]
            if price == 0 or i == plan.dictated:
                continue
            enough = lot + lack / price
            if item.raised_lot == 0 or item.raised_lot > enough:
                room = math.inf if scrapping else shelf_room(item, plan.today, item.runout)
                reached = runout_after(item, item.runout, lot)
                place = place_of(plan.dates, plan.date_count, reached) + 1
                if place < plan.date_count and reached < item.end - TOLERANCE and not scrapping:
                    enough = min(enough, lot_to_reach(item, item.runout, plan.dates[place].day))
                enough = max(min(enough, packs_down(item, room)), lot + max(item.pack, TOLERANCE))
                item.raised_cost, item.raised_lot = cheapest_path(plan, item, enough)
                if item.raised_lot > room + TOLERANCE / 2:
                    item.raised_cost = math.inf
            # A price break may lower the value, which is then made up in a later step.
            gain = min(max(lot_value(item, item.raised_lot) - worth, ROUNDING * lack), lack)
            if (item.raised_cost - item.trial_cost) / gain < lowest - ROUNDING:
                chosen, lowest = i, (item.raised_cost - item.trial_cost) / gain
        if chosen >= 0:
            item = items[chosen]
            value += lot_value(item, item.raised_lot) - lot_value(item, item.trial_lot)
            extra += item.raised_cost - item.trial_cost
            item.trial_lot, item.trial_cost = item.raised_lot, item.raised_cost
            item.raised_lot = 0.0
        elif scrapping or budget < math.inf:
            return extra + lack, value
        else:
            scrapping = True
            for i in active:
                items[i].raised_lot = 0.0
    return extra, value


@compilable
def last_order_waste(plan: Record, items: Records, active: Integers) -> float:
    """What must be bought in vain, if the trial lots leave less to buy than a minimum order."""
    left, loss = 0.0, 1.0
    for i in active:
        item = items[i]
        lacking = item.end - runout_after(item, item.runout, item.trial_lot)
        if lacking > TOLERANCE and item.price > 0:
            left += item.price * max(lacking, item.least[0])
            loss = min(loss, item.scrap / item.price)
        if left >= plan.minimum_value:
            return 0.0
    return float(loss * (plan.minimum_value - left)) if left else 0.0


@compilable
def choose_order(plan: Record, items: Records, active: Integers, lines: Records | None) -> None:
    """Set each active item's `lot` for today. With no `lines`, `lookahead` is not even compiled."""
    today, latest, plan.last_end = plan.today, math.inf, 0.0
    for i in active:
        if needs_more(items[i]):
            latest = min(latest, latest_next_order(plan, items[i]))
            plan.last_end = max(plan.last_end, items[i].end)
    # What follows this order starts about one cycle from now, when some items may be dead.
    near = best_cycle(plan, items, active, 0.0, -1)
    ahead = plan.ladder[near]
    plan.cycle = best_cycle(plan, items, active, ahead, near)
    plan.cycle_days = cycle = plan.ladder[plan.cycle]
    plan.first_decay = plan.major_decay
    plan.first_rate = plan.major_rate * math.exp(min(plan.major_decay * ahead, 50.0))
    for i in active:
        item = items[i]
        place, solo = min(plan.cycle, item.solo), plan.ladder[item.solo]
        item.daily, item.daily_premium = item.rates[place], item.premiums[place]
        # If the others are likely to be dead by the next order, the item had better plan alone.
        lonely = 1.0 if 1 < len(active) <= FEW else 0.0
        for j in active[:FEW]:
            if j != i and lonely:
                lonely *= one_minus_exp(items[j].obsolescence * cycle)
        item.lonely = lonely
        item.lonely_major = lonely * plan.major_paid / one_minus_exp(item.rate * solo)
        item.lonely_lot = solo * math.pow(lonely, 0.4)
    near_end = plan.last_end < today + 3 * cycle
    plan.exact_until = plan.last_end if near_end else today + max(plan.exact_cycles * cycle, 0.5)
    fitted = 0.0 if lines is None else choose_keys(plan, items, active)
    choose_days(plan, items, active, latest, fitted)
    price_runouts(plan, items, active, latest)
    if not fitted:
        price_days(plan, items, active, latest)
    elif lines is not None:
        fit_calendar(plan, items, active, latest, lines)

    best, calendars = math.inf, 1 if fitted else min(max(plan.calendars // len(active), 2), 12)
    for attempt in range(plan.rank + 1 if plan.rank >= 0 else calendars):
        cost = 0.0 if fitted else next_calendar(plan, attempt == 0)
        if cost == math.inf:
            break
        if 0 < attempt < plan.rank:
            continue
        if attempt == plan.rank:
            best = math.inf
        for i in active:
            item = items[i]
            item.trial_cost, item.trial_lot = cheapest_path(plan, item, 0.0)
            if plan.dictated >= 0:
                item.trial_lot = item.lot
            item.unfilled_lot = item.trial_lot
            cost += item.trial_cost
        target, budget = plan.minimum_value, math.inf
        while cost - plan.freight < best:
            extra, value = fill(plan, items, active, target, budget)
            cost += extra
            free = value >= plan.free_above * (1 - ROUNDING)
            total = cost - (plan.freight if free else 0.0) + last_order_waste(plan, items, active)
            if best == math.inf or total < best - ROUNDING * abs(best):
                best = total
                for i in active:
                    items[i].lot = items[i].trial_lot
                    items[i].filled = items[i].trial_lot - items[i].unfilled_lot
            if free or budget < math.inf or plan.freight == 0 or plan.dictated >= 0:
                break
            target, budget = plan.free_above, best + plan.freight - cost
