"""The list in a buyer's terms: dated lines, why a rule changed one, and what is wasted.

The search does not record why it chose a quantity. So a line's reason is found afterwards, by
setting it beside the lot that the item would want if there were no rules.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from jrpo.formulation.days import written_date
from jrpo.formulation.problem import Item
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import (
    ROUNDING,
    Catalogue,
    PlannedItem,
    arrival_of,
    demand_before,
    fresh_demand,
    item_of,
    major_cost_of,
    price_of,
    tier_of,
)
from jrpo.solvers.orders.opening import Opening
from jrpo.solvers.orders.rolling import Step
from jrpo.solvers.orders.schedule import Conflict, Line, Order, rough
from jrpo.solvers.orders.stock_paths import StockPath
from jrpo.solvers.orders.window_plan import WindowPlan

_REACHES_MINIMUM = "reaches the minimum order value"
_JUST_OVER = 1.05  # an order this near a threshold is taken to have aimed at it


def dated_orders(opening: Opening, steps: Iterable[Step]) -> Iterator[Order]:
    """The steps' orders, for as long as their deliveries have dates."""
    catalogue = opening.catalogue
    items = [item_of(catalogue, i) for i in range(len(opening.stock))]
    last_day = (date.max - opening.start).days - catalogue.lags.max()
    for step in steps:
        plan = step.plan
        cycle = _free_cycle(catalogue, plan)
        for index in range(plan.columns_before(min(step.end, last_day))):
            if plan.lots.quantities[:, index].any():
                yield _order(opening, items, plan, index, cycle)


def _free_cycle(catalogue: Catalogue, plan: WindowPlan) -> float:
    """About the days between orders if there were no rules: the joint EOQ, if that is shorter."""
    fixed = catalogue.terms.major + catalogue.costs.minor[plan.items].sum()
    holding = catalogue.costs.holding * catalogue.demands.daily
    return min(math.sqrt(2 * fixed / (holding[plan.items].sum() or 1.0)), plan.cycle)


def _order(
    opening: Opening, items: list[PlannedItem], plan: WindowPlan, index: int, cycle: float
) -> Order:
    """The order on a plan's date number `index`, with a reason on each line that a rule shaped.

    `cycle` is from `_free_cycle`.
    """
    terms, lots, day = opening.catalogue.terms, plan.lots, plan.calendar.dates[index]
    lines, is_filled, wanted_value = [], [], 0.0
    for place in np.flatnonzero(lots.quantities[:, index]).tolist():
        given, item = opening.problem.items[plan.items[place]], items[plan.items[place]]
        quantity, arrival = float(lots.quantities[place, index]), arrival_of(item, day)
        surplus = float(quantity - lots.kept[place, index])
        surplus = surplus if surplus > ROUNDING * (quantity + 10 * item.demand.daily) else 0.0
        wanted, price = _wanted_lot(item, arrival, cycle), price_of(item, quantity)
        reason = _line_reason(given, item, quantity, surplus, arrival, wanted)
        arrives = opening.start + timedelta(arrival)
        lines.append(Line(given.name, quantity, price, arrives, reason, surplus))
        is_filled.append(quantity > lots.unfilled[place, index])
        wanted_value += price * (quantity if reason else min(quantity, wanted))

    value = sum(line.quantity * line.unit_price for line in lines)
    major_cost = float(major_cost_of(terms, value))
    threshold, reason = terms.minimum_value, _REACHES_MINIMUM
    if major_cost < terms.major and terms.free_freight_above > terms.minimum_value:
        threshold, reason = terms.free_freight_above, "reaches free freight"
    # An order may also reach its value by lasting longer, with no line filled up.
    is_stretched = (
        wanted_value < threshold and value < threshold * _JUST_OVER and not any(is_filled)
    )
    for place, line in enumerate(lines):
        if is_filled[place] or (is_stretched and line.reason is None):
            lines[place] = replace(line, reason=reason)
    return Order(opening.start + timedelta(day), value, major_cost, tuple(lines))


def _wanted_lot(item: PlannedItem, arrival: int, cycle: float) -> float:
    """About what a line would hold with no rules: its own EOQ, or the demand of one cycle."""
    days = max(math.sqrt(2 * item.costs.minor / (item.costs.holding * item.demand.daily)), cycle)
    end = min(arrival + math.ceil(days), item.demand.end)
    return demand_before(item, end) - demand_before(item, arrival)


def _line_reason(
    given: Item, item: PlannedItem, quantity: float, surplus: float, arrival: int, wanted: float
) -> str | None:
    """The item's own rule that most shaped a line, if one did."""
    tier, pack, fresh = tier_of(item, quantity), item.supply.pack, fresh_demand(item, arrival)
    least = item.tiers[tier, 0]
    is_raised = least >= wanted + max(pack, ROUNDING * least) and quantity < least + wanted
    if is_raised or (surplus and quantity == least):
        if tier:
            reached = max(units for units, _ in given.price_breaks if units <= least * (1 + 1e-9))
            return f"reaches the price break at {reached:,.12g}"
        if given.minimum_order > pack:
            how = "to" if math.isclose(quantity, given.minimum_order) else "over"
            return f"raised {how} the minimum of {given.minimum_order:,.12g}"
    if pack > 1 and (surplus or (quantity == pack and pack > wanted)):
        return f"raised to {'a pack' if quantity == pack else 'whole packs'} of {pack:,.12g}"
    if demand_before(item, item.demand.end) - demand_before(item, arrival) <= quantity:
        return "last order before the end date"
    if fresh < wanted:
        return f"limited by the shelf life of {item.demand.shelf_life:,.4g} days"
    return None


def losses(
    opening: Opening, orders: Sequence[Order], paths: Sequence[StockPath]
) -> Iterator[Conflict]:
    """Where the rules pull against each other: what the list scraps, leaves over, or overstocks."""
    least = opening.problem.minimum_order_value
    short = {
        line.item for one in orders if one.value < least * (1 - 2 * ROUNDING) for line in one.lines
    }
    for i, (name, path) in enumerate(zip(opening.problem.names, paths, strict=True)):
        if name in short:
            yield Conflict(
                name, "it costs nothing, so its orders cannot reach the minimum order value"
            )
        item = item_of(opening.catalogue, i)
        for find in (_scrapped, _kept_too_long, _unsold, _overstocked):
            if message := find(item, path):
                yield Conflict(name, message)


def _scrapped(item: PlannedItem, path: StockPath) -> str | None:
    """A sentence, if lines are bought that outlast the shelf life."""
    spoilt = [line for line in path.lines if line.surplus]
    if not spoilt:
        return None
    units = sum(line.surplus for line in spoilt)
    loss = sum(line.surplus * (line.unit_price - item.costs.salvage) for line in spoilt)
    return (
        f"{rough(units)} units delivered up to {written_date(spoilt[-1].arrives)} will outlast "
        f"its shelf life of {item.demand.shelf_life:,.4g} days and be scrapped, a loss of "
        f"{loss:,.2f}. On the supplier's terms, no cheaper way was found"
    )


def _kept_too_long(item: PlannedItem, path: StockPath) -> str | None:
    """A sentence, if the shelf life had to give way: see `shelf_room`."""
    if item.demand.shelf_life == math.inf:
        return None
    for day in np.flatnonzero(path.received).tolist():
        if path.morning[day] > fresh_demand(item, day) * (1 + 1e-7) + ROUNDING * item.demand.daily:
            safety = "the safety stock and " if item.demand.safety_stock else ""
            return (
                f"no list can keep its shelf life of {item.demand.shelf_life:g} days: {safety}the "
                "wait between deliveries make some units wait longer, which is allowed instead"
            )
    return None


def _unsold(item: PlannedItem, path: StockPath) -> str | None:
    """A sentence, if the last line leaves units over on the end date."""
    if not path.lines or item.demand.dispersion:
        return None
    last = len(path.evening) - 1
    to_come = demand_before(item, item.demand.end) - demand_before(item, last + 1)
    units = path.evening[last] - item.demand.safety_stock - to_come
    if units < 2:  # rounding up and a spare unit are no news
        return None
    loss = units * (path.lines[-1].unit_price - item.costs.salvage)
    return (
        f"on the supplier's terms its last order leaves {rough(units)} units unsold on the end "
        f"date, a loss of {loss:,.2f}"
    )


def _overstocked(item: PlannedItem, path: StockPath) -> str | None:
    """A sentence, if reaching the minimum order value piles up years of stock."""
    filled = [line for line in path.lines if line.reason == _REACHES_MINIMUM]
    if not filled:
        return None
    years = (path.morning.max() - item.demand.safety_stock) / item.demand.daily / YEAR
    if years < 2 or max(line.quantity - line.surplus for line in filled) < YEAR * item.demand.daily:
        return None
    return (
        f"to reach the minimum order value, its stock builds up to {years:,.0f} years of sales. "
        "Ask for a lower minimum, or buy the items that force such frequent orders elsewhere"
    )
