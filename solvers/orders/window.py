"""The stretch of time that is planned at once, and what stock is worth at its end.

Both come from the steady state, in which each item repeats one lot. The items share out the major
cost so that all the busy ones want the same cycle (Roundy, 1985). That cycle sets the length of the
window. An item's steady cost per unit, with its share, is what a unit saves beyond the horizon.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.compilable import compilable, compiled, inlined
from jrpo.formulation.lots import Floats, Integers, Rates, best_alone, exp_remainder
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import (
    NEVER,
    Catalogue,
    OrderTerms,
    PlannedItem,
    annuity,
    demand_before,
    demand_on,
    item_of,
    whole_packs,
)
from jrpo.solvers.orders.needs import (
    Position,
    is_protected,
    latest_order_day,
    need_by,
    position_of,
    weight_and_annuity,
)
from jrpo.solvers.orders.settings import SETTINGS

_LONGEST_CYCLE = 100.0 * YEAR
# Compiled code depends on these settings alone, so a change to another needs no compiling.
_CYCLES = SETTINGS.window_cycles
_KEPT_SHARE = SETTINGS.kept_share
_PERIOD_RANGE = SETTINGS.period_range


class Stock(NamedTuple):
    """What the planner is told about today, with an entry or a row for each item.

    Attributes:
        on_hand: Before today's deliveries.
        incoming: The units of earlier lines, by their day of arrival modulo the row's length.
        is_counted: Whether `on_hand` is a count in whole units, and so may be off by part of one.
    """

    today: int
    is_alive: NDArray[np.bool_]
    on_hand: Floats
    incoming: Floats
    is_counted: NDArray[np.bool_]


class Outlook(NamedTuple):
    """One item in one window.

    Attributes:
        spare: Units to keep over, lest the next count of the stock bring an order forward.
        horizon: The day on its shelf from which leftovers are valued.
        need: The supply that keeps its safety stock until then.
        weight, annuity: From `weight_and_annuity`, for that day.
        pace: Its daily demand just after it.
        steady_cost: Its avoidable cost per unit at that pace.
    """

    position: Position
    spare: float
    horizon: int
    need: float
    weight: float
    annuity: float
    pace: float
    steady_cost: float


_OUTLOOK_COLUMNS = len(Outlook._fields) + 1  # its position takes two


class Window(NamedTuple):
    """One problem for the search over dates.

    Attributes:
        items: The catalogue's rows of the items that can still be ordered. `outlooks` has theirs.
        begin: The first day on which any item may need an order.
        first_need: The last day for an order, if no item is to run out at its expected demand.
        deadline: The same for the items that must not run out, or `NEVER`.
        cycle: The days between orders that the steady state suggests.
        longest_cycle: The most that the shelf lives allow.
        horizon: The day up to which calendars are compared.
        is_final: Whether all sales end within the window.
        steady_costs: Each item's avoidable cost a day in the steady state, by its catalogue row.
    """

    today: int
    items: Integers
    outlooks: Floats
    begin: int
    first_need: int
    deadline: int
    cycle: float
    longest_cycle: float
    horizon: int
    is_final: bool
    steady_costs: Floats


@inlined
def outlook_of(window: Window, place: int) -> Outlook:
    """The outlook of `window.items[place]`."""
    o = window.outlooks[place]
    position = Position(window.today, int(o[0]), o[1])
    return Outlook(position, o[2], int(o[3]), o[4], o[5], o[6], o[7], o[8])


@inlined
def _share(item: PlannedItem, cycle: float) -> float:
    """The share of the major cost at which an item's best lot lasts `cycle` days (from Eq. 9).

    Without discounting this is the EOQ formula solved for the order cost: H·D·cycle²/2, less the
    minor cost. An item whose own best lot, or whose smallest lot, lasts longer pays no share.
    """
    if item.tiers[0, 0] > item.demand.daily * cycle:
        return 0.0
    rate = item.costs.rate
    growth = exp_remainder(-min(rate * cycle, 100.0)) / (rate * rate)
    return max(item.costs.holding * item.demand.daily * growth - item.costs.minor, 0.0)


@compilable
def _total_share(catalogue: Catalogue, items: Integers, cycle: float) -> float:
    total = 0.0
    for i in items:
        total += _share(item_of(catalogue, i), cycle)
    return total


@compilable
def _common_cycle(catalogue: Catalogue, items: Integers, major: float) -> float:
    """The cycle at which the shares just exceed a major cost, to within a percent."""
    low, high = 1.0, _LONGEST_CYCLE
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        if _total_share(catalogue, items, middle) > major:
            high = middle
        else:
            low = middle
    return high


@compilable
def _suggested_cycle(catalogue: Catalogue, items: Integers) -> float:
    """The common cycle, lengthened to reach the minimum value, and free freight if that is near."""
    terms, daily_value = catalogue.terms, 0.0
    for i in items:
        item = item_of(catalogue, i)
        daily_value += item.demand.daily * item.costs.price
    cycle = _common_cycle(catalogue, items, terms.major)
    if daily_value == 0:
        return cycle
    if terms.freight:
        shortest = _common_cycle(catalogue, items, terms.major - terms.freight)
        reached = terms.free_freight_above / daily_value
        cycle = max(shortest, min(reached, _PERIOD_RANGE * cycle))
    return min(max(cycle, terms.minimum_value / daily_value), _LONGEST_CYCLE)


@inlined
def longest_interval(item: PlannedItem) -> float:
    """The most days that a line can last, given the shelf life."""
    life = item.demand.shelf_life - item.demand.safety_stock / item.demand.daily
    return max(life, float(item.supply.usual_gap))


@compilable
def steady_lot(item: PlannedItem, share: float, pace: float) -> tuple[float, float]:
    """The best lot to repeat, on the supplier's terms: the days that it lasts, and its cost a unit.

    Args:
        share: What each line pays of the major cost.
        pace: The daily demand.
    """
    costs, best_days, best = item.costs, 0.0, math.inf
    fixed, rate = costs.minor + share, costs.rate
    for tier in range(len(item.tiers)):
        least, premium = item.tiers[tier, 0], item.tiers[tier, 1] - costs.price
        rates = Rates(fixed, 0.0, rate, premium * pace / rate, costs.holding * pace / rate / rate)
        days = max(best_alone(rates, 0.0)[0], float(item.supply.usual_gap))
        quantity = max(
            whole_packs(item.supply.pack, pace * min(days, longest_interval(item))), least
        )
        days = min(quantity / pace, longest_interval(item))
        holding = costs.holding * pace * exp_remainder(rate * days) / (rate * rate)
        cost = fixed + premium * quantity + holding + costs.scrap * (quantity - pace * days)
        if cost / (pace * annuity(rate, days)) < best:
            best_days, best = days, cost / (pace * annuity(rate, days))
    return best_days, best


@compilable
def _outlook(
    item: PlannedItem, position: Position, spare: float, day: int, share: float
) -> Outlook:
    """An item's outlook, for a window whose horizon is on `day`."""
    horizon = min(max(day + item.supply.lead_time, position.first_arrival), item.demand.end)
    pace = item.demand.daily
    days, cost = steady_lot(item, share, pace)
    span = math.ceil(min(days, NEVER))
    local_pace = (demand_before(item, horizon + span) - demand_before(item, horizon)) / span
    if local_pace > 0 and abs(local_pace - pace) > pace / 100:  # in or out of season
        pace, cost = local_pace, steady_lot(item, share, local_pace)[1]
    if not is_protected(item):  # it could go without
        cost = min(cost, item.costs.shortage)
    need = need_by(item, position, horizon) + item.demand.safety_stock
    weight, held = weight_and_annuity(item, position, horizon)
    return Outlook(position, spare, horizon, need, weight, held, pace, cost)


@inlined
def _spare(item: PlannedItem, window: Window, terms: OrderTerms) -> float:
    """One unit, if keeping it over costs less than the early order that it may prevent.

    A stock that falls by 0.3 a day is counted in whole units, so the next count can be up to one
    unit under this plan's figure. With nothing over, about every other count would call for an
    order before its time. Just before the end date, the pack that holds that unit is never sold.
    """
    pace = demand_on(item, window.begin)
    if abs(pace - np.rint(pace)) < 1e-6 or item.demand.dispersion:
        return 0.0
    cost = item.costs.holding * window.cycle
    if item.demand.end - item.supply.lead_time < window.begin + _PERIOD_RANGE * window.cycle:
        cost += item.costs.scrap * max(item.supply.pack, 1.0)
    return 1.0 if cost < (terms.major + terms.minimum_value) / 2 else 0.0


@compiled
def _needed_before(items: Integers, latest: Integers, day: float) -> Integers:
    """The items whose `latest` day for a first order is no later than `day`."""
    needed, count = np.empty(len(items), np.int64), 0
    for place in range(len(items)):
        if latest[place] <= day:
            needed[count], count = items[place], count + 1
    return needed[:count]


@compilable
def _survey(
    catalogue: Catalogue, stock: Stock, items: Integers, latest: Integers, outlooks: Floats
) -> tuple[int, int, int, int]:
    """List the items that can be ordered, with their positions and the day each is first needed.

    Returns how many they are, the window's `first_need` and `deadline`, and the last day on which
    anything could be ordered.
    """
    count, first_need, deadline, last_order = 0, NEVER, NEVER, 0
    days, today = catalogue.order_days, stock.today
    for i in range(len(items)):
        if not stock.is_alive[i]:
            continue
        item = item_of(catalogue, i)
        position = position_of(item, days, today, stock.on_hand[i], stock.incoming[i])
        if position.first_arrival >= item.demand.end:
            continue
        day = latest_order_day(item, days, position)
        first_need = min(first_need, day)
        deadline = min(deadline, day) if is_protected(item) else deadline
        last_order = max(last_order, item.demand.end - item.supply.lead_time)
        # Uncertain demand may call for an order long before its mean does.
        items[count], latest[count] = i, today if item.demand.dispersion else day
        outlooks[count, 0], outlooks[count, 1] = position.first_arrival, position.covered
        count += 1
    return count, first_need, deadline, last_order


@compilable
def _longest_cycle(catalogue: Catalogue, items: Integers) -> float:
    """The most days between orders that every shelf life allows."""
    longest = math.inf
    for i in items:
        longest = min(longest, longest_interval(item_of(catalogue, i)))
    return longest


@compilable
def _fill_outlooks(catalogue: Catalogue, stock: Stock, window: Window, shares: float) -> None:
    """Complete each item's row of `window.outlooks`, and its entry of `window.steady_costs`.

    Args:
        shares: What the shares of the major cost come to at the window's cycle. If that is more
            than the major cost, each is scaled down.
    """
    major = catalogue.terms.major
    scale = major / shares if shares > major else 1.0
    for place, i in enumerate(window.items):
        item, row = item_of(catalogue, i), window.outlooks[place]
        spare = _spare(item, window, catalogue.terms) if stock.is_counted[i] else 0.0
        share = min(scale * _share(item, window.cycle), major)
        o = _outlook(item, outlook_of(window, place).position, spare, window.horizon, share)
        row[2], row[3], row[4], row[5] = o.spare, o.horizon, o.need, o.weight
        row[6], row[7], row[8] = o.annuity, o.pace, o.steady_cost
        window.steady_costs[i] = o.steady_cost * item.demand.daily


@compiled
def window_of(catalogue: Catalogue, stock: Stock) -> Window:
    """The window that begins with the next order. It has no items if none is ever needed.

    It is `Settings.window_cycles` cycles long, unless all sales end soon after that: then it runs
    to their end.
    """
    size, today = len(stock.on_hand), stock.today
    steady = np.zeros(size)
    items, latest = np.empty(size, np.int64), np.empty(size, np.int64)
    outlooks = np.zeros((size, _OUTLOOK_COLUMNS))
    count, first_need, deadline, last_order = _survey(catalogue, stock, items, latest, outlooks)
    items, begin = items[:count], NEVER
    for day in latest[:count]:
        begin = min(begin, day)
    if begin == NEVER:
        return Window(
            today, items[:0], outlooks, NEVER, NEVER, NEVER, 1.0, 1.0, NEVER, True, steady
        )

    # Items whose stock outlasts the window have no say in its cycle.
    cycles = _CYCLES
    needed = _needed_before(items, latest, begin + cycles * _suggested_cycle(catalogue, items))
    cycle = _suggested_cycle(catalogue, needed)
    longest = _longest_cycle(catalogue, _needed_before(items, latest, begin + cycles * cycle))
    cycle = max(min(cycle, longest), 7 / len(catalogue.order_days.first_week))
    is_final = last_order < begin + (1 + _KEPT_SHARE) * cycles * cycle
    horizon = last_order if is_final else begin + math.ceil(cycles * cycle)
    window = Window(
        today,
        items,
        outlooks,
        begin,
        first_need,
        deadline,
        cycle,
        longest,
        horizon,
        is_final,
        steady,
    )
    _fill_outlooks(catalogue, stock, window, _total_share(catalogue, needed, cycle))
    return window
