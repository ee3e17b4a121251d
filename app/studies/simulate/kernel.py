"""Play a policy against given lifetimes, order by order, and add up the discounted cash.

Nothing here knows a probability or uses the cost models' code, so it can check them.

A step is one base cycle, and steps are grouped in rounds. A round starts with every shelf empty and
ends when they are next empty together, which is when the survivors may switch plan. Rounds in
which nothing dies are all alike: one is played, and its bill is repeated.

A bill is what one run spends, by kind of cost. Work is counted in orders placed, and a run that
goes over its budget of work gives up.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.compilable import compilable, compiled_if_large

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The columns of a bill. Write-offs are a part of the purchases, not a further cost.
MAJOR_ORDERS, MINOR_ORDERS, PURCHASES, HOLDING, WRITE_OFFS = range(5)

NEGLIGIBLE_DISCOUNT = 1e-12  # a run ends when money has shrunk to this share of its face value
_ENDLESS = 2**62  # steps in a round whose true length no integer holds
_SHORTEST_ROUND = 32  # steps, where the length is free: starting a round takes time
_WINDOW = 4096  # steps played at a time
_VISIT = 25  # the work of turning to an item, counted in orders


class Shop(NamedTuple):
    """The problem's costs and demand. Each array has an entry for each item."""

    major_cost: float
    discount_rate: float
    demand: Floats
    unit_cost: Floats
    holding_cost: Floats
    minor_cost: Floats


class Policy(NamedTuple):
    """The plan to start with, and those to switch to.

    Attributes:
        cycle, multipliers: T and k while every item is alive.
        switches: Whether the survivors of a death switch to their own plan.
        later_cycles, later_multipliers: Those plans, by the bit mask of the items that are alive.
    """

    cycle: float
    multipliers: Integers
    switches: bool
    later_cycles: Floats
    later_multipliers: NDArray[np.int32]


class State(NamedTuple):
    """One run under way."""

    life: Floats  # each item's time left at the start of the round; dead if not above 0
    multipliers: Integers  # of the plan in force
    due: Integers  # the step of each item's next order
    paid: Integers  # for each step of a window, the last step there whose major cost was paid
    bill: Floats


@compilable
def _shelf_time(interval: float, held: float, discount_rate: float) -> float:
    """∫ (interval − s)·exp(−δs) ds from 0 to `held`: a lot's discounted stock, per unit demand."""
    x = discount_rate * held
    if x < 1e-3:  # Taylor series, since the closed forms would lose their digits
        level = 1 - x * (1 / 2 - x * (1 / 6 - x / 24))
        slope = 1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30))
    else:
        level = -math.expm1(-x) / x
        slope = (level - math.exp(-x)) / x
    return held * (interval * level - held * slope)


@compilable
def _place_orders(
    shop: Shop, state: State, item: int, cycle: float, stop: int, weight: float
) -> int:
    """Order an item whenever it is due before step `stop`, and add that to the bill.

    `weight` is the value today of money spent at the start of the round, summed over the times that
    the round is repeated. Returns the number of orders.
    """
    step, multiplier, rate = state.due[item], state.multipliers[item], shop.discount_rate
    interval = multiplier * cycle
    discount, shrink = weight * math.exp(-rate * step * cycle), math.exp(-rate * interval)
    # `lots` and `deliveries` count the item's orders and those that it opens, each discounted.
    orders, lots, deliveries, last_discount = 0, 0.0, 0.0, 0.0
    while step < stop and step * cycle < state.life[item]:
        if state.paid[step % _WINDOW] != step:  # no other item has opened this order
            state.paid[step % _WINDOW] = step
            deliveries += discount
        orders, lots, last_discount = orders + 1, lots + discount, discount
        step, discount = step + multiplier, discount * shrink
    state.due[item] = step if step * cycle < state.life[item] else _ENDLESS

    # Every lot is used up but the last, which the item's death may cut short.
    last_held = min(state.life[item] - (step - multiplier) * cycle, interval)
    stock = (lots - last_discount) * _shelf_time(interval, interval, rate)
    stock += last_discount * _shelf_time(interval, last_held, rate)
    spending = shop.unit_cost[item] * shop.demand[item]
    state.bill[MAJOR_ORDERS] += deliveries * shop.major_cost
    state.bill[MINOR_ORDERS] += lots * shop.minor_cost[item]
    state.bill[PURCHASES] += lots * spending * interval
    state.bill[HOLDING] += stock * shop.holding_cost[item] * shop.demand[item]
    state.bill[WRITE_OFFS] += last_discount * spending * (interval - last_held)
    return orders


@compilable
def _play_round(
    shop: Shop, state: State, cycle: float, steps: int, weight: float, budget: int
) -> int:
    """Bill the first `steps` steps of a round, a window at a time. Returns the work done.

    Each window starts at the next order that is due, so empty stretches cost nothing.
    """
    state.paid[: min(steps, _WINDOW)] = -1
    for item in range(len(state.life)):
        state.due[item] = 0 if state.life[item] > 0 else _ENDLESS
    start = work = 0
    while start < steps and work <= budget:
        stop, start = min(start + _WINDOW, steps), _ENDLESS
        for item in range(len(state.life)):
            if state.due[item] < stop:
                work += _VISIT + _place_orders(shop, state, item, cycle, stop, weight)
            start = min(start, state.due[item])
        work += len(state.life)
    return work


@compilable
def _adopt_plan(policy: Policy, state: State) -> float:
    """Put the survivors' multipliers in force, and return their base cycle."""
    size, alive = len(state.life), 0
    if policy.switches:
        for item in range(size):
            alive |= int(state.life[item] > 0) << item
    if not policy.switches or alive == (1 << size) - 1:
        for item in range(size):
            state.multipliers[item] = policy.multipliers[item]
        return policy.cycle
    for item in range(size):
        state.multipliers[item] = policy.later_multipliers[alive, item]
    return float(policy.later_cycles[alive])


@compilable
def _round_steps(policy: Policy, state: State) -> int:
    """The steps in a round: the least common multiple of the survivors' multipliers.

    If they never switch plan, any multiple of that will do.
    """
    steps = 1
    for item in range(len(state.life)):
        if state.life[item] > 0 and steps % state.multipliers[item]:
            factor = state.multipliers[item] // math.gcd(steps, state.multipliers[item])
            if steps > _ENDLESS // factor:
                return _ENDLESS
            steps *= factor
    return steps if policy.switches else steps * max(_SHORTEST_ROUND // steps, 1)


@compilable
def _first_death(life: Floats) -> float:
    """The time until the next item dies: infinite if none ever will, and 0 if all have died."""
    first = 0.0
    for left in life:
        if left > 0 and (first == 0 or left < first):
            first = left
    return first


@compilable
def _rounds_to_take(first_death: float, length: float, rate: float) -> tuple[float, float, float]:
    """Take all the whole rounds before the next death, or else the round in which it falls.

    Args:
        first_death: The time until that death.
        length: The time that one round takes.
        rate: The discount rate δ.

    Returns:
        The time that the rounds take; what they cost as a multiple of the first, which for n
        rounds is the geometric sum (1 − exp(−δ·n·length)) / (1 − exp(−δ·length)); and the life
        that is then left to the item that dies first.
    """
    if first_death < length:
        return length, 1.0, 0.0
    remainder = first_death % length if first_death < math.inf else 0.0
    elapsed = first_death - remainder
    if rate > 0:
        return elapsed, math.expm1(-rate * elapsed) / math.expm1(-rate * length), remainder
    return elapsed, elapsed / length, remainder


@compilable
def _play_run(shop: Shop, policy: Policy, state: State, budget: int) -> int:
    """Play until everything is dead or money no longer counts. Returns the work done."""
    life, rate, discount, work = state.life, shop.discount_rate, 1.0, 0
    while discount > NEGLIGIBLE_DISCOUNT and work <= budget:
        first_death = _first_death(life)
        if first_death == 0:
            break
        cycle, steps = _adopt_plan(policy, state), _round_steps(policy, state)
        elapsed, repeats, remainder = _rounds_to_take(first_death, steps * cycle, rate)
        if rate > 0:  # a long round is played only as far as its money counts
            steps_that_count = math.log(discount / NEGLIGIBLE_DISCOUNT) / (rate * cycle)
            if steps_that_count < steps:
                steps = int(steps_that_count) + 1
        work += _play_round(shop, state, cycle, steps, discount * repeats, budget - work)
        discount *= math.exp(-rate * elapsed)
        for item in range(len(life)):
            if 0 < life[item] < math.inf:
                life[item] = remainder if life[item] == first_death else life[item] - elapsed
    return work


# Plain Python takes about 5e-7 seconds for each unit of work.
@compiled_if_large(lambda shop, policy, lifetimes, bills, budget: 5e-7 * budget)
def play(shop: Shop, policy: Policy, lifetimes: Floats, bills: Floats, budget: int) -> int:
    """Play one run for each row of `lifetimes`, and add its costs to the same row of `bills`.

    The caller brings `bills`, because Numba turns Ctrl-C into a SystemError on returning an array.

    Returns:
        The work done. If that is above `budget`, the bills are incomplete.
    """
    runs, size = lifetimes.shape
    paid, work = np.empty(_WINDOW, np.int64), 0
    multipliers, due = np.empty(size, np.int64), np.empty(size, np.int64)
    for run in range(runs):
        state = State(lifetimes[run].copy(), multipliers, due, paid, bills[run])
        work += _play_run(shop, policy, state, budget - work)
    return work
