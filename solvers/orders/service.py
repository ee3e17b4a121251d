"""Under uncertain demand: the shortage cost behind a service level, and a list's service.

The planner knows only costs. So before it plans, `price_service_levels` turns each service level
into a price for a lost sale. After it, `services` reports each item's safety stock, fill rate and
reorder point.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.calendar import YEAR, open_from
from jrpo.solvers.orders.catalogue import (
    ROUNDING,
    Catalogue,
    PlannedItem,
    arrival_of,
    demand_before,
    item_of,
    service_level_of,
)
from jrpo.solvers.orders.opening import Opening
from jrpo.solvers.orders.rolling import OrderList
from jrpo.solvers.orders.schedule import Service
from jrpo.solvers.orders.stock_paths import StockPath
from jrpo.solvers.orders.uncertainty import expected_lost, level_for_risk
from jrpo.solvers.orders.window import Stock, longest_interval, window_of

# A lost-sales plan that means to run out is all or nothing: one percent more on the cycle, and it
# stops stocking the item. So a service level never leads to a stock under the expected demand.
_HIGHEST_RISK = 0.5
_RISKS = np.geomspace(0.8, 1e-4, 20).tolist()  # the quantiles of demand at which to integrate


def price_service_levels(opening: Opening) -> None:
    """Give each item with a service level the shortage cost at which the planner keeps to it.

    In the steady state, the level fixes the stock for one cycle, and so the risk of running out.
    The newsvendor takes that risk if it is the cost of holding a unit for a cycle over the cost of
    a lost sale. None of this depends on the day's stock, so every run finds the same cost.
    """
    catalogue, count = opening.catalogue, len(opening.stock)
    levels = {
        i: level
        for i, item in enumerate(opening.problem.items)
        if item.is_ordered and (level := service_level_of(item))
    }
    if not levels:
        return
    shortage = catalogue.costs.shortage  # a view, changed in place
    shortage[list(levels)] = math.inf
    is_bought = catalogue.is_bought
    empty = Stock(0, is_bought, np.zeros(count), np.zeros((count, 1)), np.zeros(count, bool))
    steady_costs = window_of(catalogue, empty).steady_costs
    for i, level in levels.items():
        item = item_of(catalogue, i)
        unit_cost = steady_costs[i] / item.demand.daily  # at the EOQ, that of holding for a cycle
        cycle_demand = item.demand.daily * min(
            unit_cost / item.costs.holding, longest_interval(item)
        )
        risk = _risk_at(catalogue.gamma, item, cycle_demand, allowed=(1 - level) * cycle_demand)
        shortage[i] = unit_cost / min(risk, _HIGHEST_RISK)


def _risk_at(gamma: Floats, item: PlannedItem, cycle_demand: float, allowed: float) -> float:
    """The chance of running out in a cycle, with the stock that loses the `allowed` units."""
    mean = cycle_demand + item.demand.daily * item.supply.lead_time

    def lost(level: float) -> float:
        return expected_lost(gamma, level, mean, item.demand.dispersion)

    level = _least_level(lambda level: lost(level) <= allowed, mean)
    step = max(min(item.supply.pack, 1.0), math.sqrt(mean * item.demand.dispersion) / 10, ROUNDING)
    return max((lost(level) - lost(level + step)) / step, ROUNDING)


def _least_level(suffices: Callable[[float], bool], guess: float) -> float:
    """The least stock that passes a test, by bisection to a thousandth."""
    low, high = 0.0, max(guess, ROUNDING)
    while not suffices(high):
        low, high = high, 2 * high
    while high - low > max(high, guess, ROUNDING) / 1000:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def services(
    opening: Opening, orders: OrderList, paths: Sequence[StockPath], next_day: int | None
) -> Iterator[Service]:
    """An entry for each item with uncertain demand that is bought.

    Args:
        paths: Each item's stock under the list.
        next_day: That of the first order after the start, if there is one.
    """
    catalogue, steps = orders.catalogue, list(orders.steps_before(YEAR))
    lost = np.zeros(len(paths))
    for step in steps:
        lost[step.plan.items] += step.plan.lots.lost[:, : step.plan.columns_before(step.end)].sum(1)
    day = open_from(catalogue.order_days, 1)
    for i, path in enumerate(paths):
        item = item_of(catalogue, i)
        if not item.demand.dispersion or item.supply.first_arrival >= item.demand.end:
            continue
        last = min(arrival_of(item, steps[-1].end), item.demand.end)
        demand = demand_before(item, last) - demand_before(item, item.supply.first_arrival)
        point = _reorder_point(catalogue, item, day, steps[0].plan.steady_costs.sum())
        if point is not None:
            lost[i] *= _share_not_prevented(catalogue, item, path, point)
        yield Service(
            item=opening.problem.items[i].name,
            safety_stock=path.safety_stock(),
            fill_rate=float(max(1 - lost[i] / demand, 0.0)) if demand > 0 else 1.0,
            shortage_cost=float(
                item.costs.shortage * math.exp(item.costs.rate * item.supply.lead_time)
            ),
            reorder_point=point if next_day is not None and day < next_day else None,
        )


def _reorder_point(
    catalogue: Catalogue, item: PlannedItem, day: int, daily_cost: float
) -> float | None:
    """The units in stock and on order under which it does not pay to let an order day pass.

    Waiting risks the item's sales. Not waiting costs about what the whole supplier costs for those
    days, `daily_cost` each, and never more than an order of its own.
    """
    later = open_from(catalogue.order_days, day + 1)
    hurry = min(daily_cost * (later - day), catalogue.terms.major + item.costs.minor)
    soon, late = (
        demand_before(item, min(arrival_of(item, one), item.demand.end)) - demand_before(item, day)
        for one in (day, later)
    )

    def can_wait(level: float) -> bool:
        dispersion = item.demand.dispersion
        lost = [expected_lost(catalogue.gamma, level, mean, dispersion) for mean in (soon, late)]
        return item.costs.shortage * item.demand.chance_alive * (lost[1] - lost[0]) <= hurry

    if can_wait(0.0):
        return None
    level = _least_level(can_wait, late)
    return float(math.ceil(level) if item.supply.pack >= 1 else level)


def _share_not_prevented(
    catalogue: Catalogue, item: PlannedItem, path: StockPath, reorder_point: float
) -> float:
    """The share of the list's lost sales that is left, if the buyer heeds the reorder point.

    The list's figure is for fixed dates, on which a run of high sales goes unanswered. With a
    reorder point, an order is never placed from much less than that: only by the *undershoot*,
    the sales between two looks at the stock.
    """
    if len(path.ordered) < 2:
        return 1.0
    gamma, daily, dispersion = catalogue.gamma, item.demand.daily, item.demand.dispersion
    in_cycle = daily * (path.ordered[-1] - path.ordered[0]) / (len(path.ordered) - 1)
    in_lead_time = daily * item.supply.lead_time
    undershoot = (daily * 7 / len(catalogue.order_days.first_week) + dispersion) / 2
    fixed = heeded = 0.0
    for risk in _RISKS:  # each stands for as much of the distribution as it is large
        position = path.safety_stock() + in_lead_time + in_cycle
        position -= level_for_risk(gamma, risk, in_cycle, dispersion)
        for_fixed, for_heeded = (
            max(-level, 0.0) + expected_lost(gamma, level, in_lead_time, dispersion)
            for level in (position, max(position, reorder_point - undershoot))
        )
        fixed, heeded = fixed + risk * for_fixed, heeded + risk * for_heeded
    return heeded / fixed if fixed else 1.0
