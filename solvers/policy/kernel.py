"""The compiled loop that follows the policy through one future."""

import math

from jrpo.formulation.compilable import compiled
from jrpo.formulation.lots import Floats, Integers, one_minus_exp
from jrpo.solvers.policy.cycles import price_cycles
from jrpo.solvers.policy.lots import (
    ROUNDING,
    annuity,
    line_cost,
    lot_value,
    needs_more,
    order_day_before,
    runout_after,
    shelf_room,
)
from jrpo.solvers.policy.policy import choose_order
from jrpo.solvers.policy.records import TOLERANCE, Records


@compiled
def prepare(plans: Records, items: Records) -> None:
    """Price the items' steady rhythms."""
    price_cycles(plans[0], items)


@compiled
def follow(
    plans: Records,
    items: Records,
    active: Integers,
    lifetimes: Floats,
    lines: Records | None,
    cutoff: float,
    orders: int,
) -> int:
    """Go on until `orders` are placed in all, or the cost still to come is under `cutoff`.

    `active` lists the items that could still be ordered at the last call. It is cut down in
    place, and its new length is returned. `today` is left at the day of the next order.
    It returns −1 if an order leaves an item short, as only a loss of all precision can make it.

    Each of the `controls` sums, over the steps, an item's worth times its death less the chance of
    it. So its mean is zero, and it moves with the luck of the run.
    """
    plan, count = plans[0], len(active)
    while count > 0:
        runout, holding = math.inf, 0.0
        for i in active[:count]:
            if needs_more(items[i]):
                runout = min(runout, items[i].runout)
                holding += items[i].holding
        if runout == math.inf:
            return 0
        day = max(order_day_before(plan, runout), plan.wait[0])
        discount, before, count, due = math.exp(-plan.discount * day), count, 0, False
        remaining, controls = 0.0, plan.controls
        for i in active[:before]:
            item = items[i]
            span = annuity(item.rate, max(item.end - max(item.runout, day), 0.0))
            days = discount * span * math.exp(-item.rate * max(item.runout - day, 0.0))
            own, share = days * item.daily, item.holding / holding
            major = days * share * plan.major / plan.cycle_days
            dead = lifetimes[i] <= day
            surprise = dead - one_minus_exp(item.obsolescence * (day - plan.today))
            controls[0] += surprise * own
            controls[1] += surprise * major
            controls[2] += surprise * major * share
            controls[3] += surprise * major * span
            controls[4] += surprise * own * span
            # An item with enough to the end of its sales may still fill up a minimum order.
            if not dead and (needs_more(item) or (plan.minimum_value > 0 and day < item.end)):
                remaining += own + major
                due |= needs_more(item) and order_day_before(plan, item.runout) <= day
                active[count] = i
                count += 1
        plan.today, plan.remaining = day, remaining
        if not due:
            continue
        if plan.orders >= orders or plan.remaining < cutoff:
            break
        choose_order(plan, items, active[:count], lines)
        cost, value = plan.major, 0.0
        for i in active[:count]:
            item = items[i]
            if item.lot > 0:
                room = shelf_room(item, day, item.runout)
                kept = item.lot if item.lot <= room + TOLERANCE else room
                cost += line_cost(item, day, item.runout, item.lot, kept)
                value += lot_value(item, item.lot)
                item.runout, item.surplus = runout_after(item, item.runout, kept), item.lot - kept
            if needs_more(item) and order_day_before(plan, item.runout) <= day:
                return -1
        free = value >= plan.free_above * (1 - ROUNDING)
        plan.spent += discount * (cost - (plan.freight if free else 0.0))
        plan.orders += 1
        plan.remaining = 0.0
    return count
