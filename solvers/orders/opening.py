"""The stock and the open orders that a plan starts from, and the trouble that they already hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from jrpo.formulation.days import written_date
from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Item, Problem
from jrpo.solvers.orders.calendar import OrderDays
from jrpo.solvers.orders.catalogue import (
    NEVER,
    ROUNDING,
    Catalogue,
    PlannedItem,
    catalogue_of,
    delivered_on,
    demand_before,
    demand_on,
    item_of,
    shelf_room,
)
from jrpo.solvers.orders.schedule import Conflict, Shortage, rough


@dataclass(frozen=True)
class Opening:
    """One supplier's items on the start date.

    Attributes:
        given: The catalogue as the buyer gave it, with `given_stock`.
        catalogue: The same without the goods that will outlast their shelf life, with `stock`.
        conflicts: A sentence on each such loss.
    """

    problem: Problem
    start: date
    given: Catalogue
    given_stock: Floats
    catalogue: Catalogue
    stock: Floats
    conflicts: tuple[Conflict, ...]


def opening_of(problem: Problem, start: date) -> Opening:
    """Scrap at once whatever is in stock or on order and cannot be sold within its shelf life."""
    given = catalogue_of(problem, start)
    catalogue = given._replace(deliveries=given.deliveries.copy(), cost_rows=given.cost_rows.copy())
    given_stock = np.array([item.stock for item in problem.items])
    stock, conflicts = given_stock.copy(), []
    for i, item in enumerate(problem.items):
        if item.shelf_life_days is None:
            continue
        planned = item_of(catalogue, i)
        stock[i] = min(stock[i], shelf_room(planned, catalogue.order_days, 0))
        on_order = _trim_deliveries(planned, catalogue.order_days, stock[i])
        for units, where in ((item.stock - stock[i], "in stock"), (on_order, "on order")):
            if units > ROUNDING * (item.stock + planned.demand.daily):
                loss = units * ((item.unit_cost or 0.0) - planned.costs.salvage)
                message = f"{rough(units)} units {where} cannot be sold within the shelf life"
                conflicts.append(Conflict(item.name, f"{message}, a loss of {loss:,.2f}"))
    return Opening(problem, start, given, given_stock, catalogue, stock, tuple(conflicts))


def _trim_deliveries(item: PlannedItem, days: OrderDays, level: float) -> float:
    """Cut each open order down to the room that it will find. Returns the units cut."""
    today, cut = 0, 0.0
    for delivery in item.deliveries:
        day = int(delivery[0])
        floor = item.demand.safety_stock if day > item.supply.first_arrival else 0.0
        level = max(level - demand_before(item, day) + demand_before(item, today), floor)
        kept = min(delivery[1], max(shelf_room(item, days, day) - level, 0.0))
        today, level, cut = day, level + kept, cut + delivery[1] - kept
        delivery[1] = kept
    return cut


def shortages(opening: Opening) -> Iterator[Shortage]:
    """The spells with no stock that come before any new order could arrive."""
    for i, name in enumerate(opening.problem.names):
        item, level = item_of(opening.catalogue, i), opening.stock[i]
        last = min(item.supply.first_arrival, item.demand.end)
        if item.supply.first_arrival == NEVER or level >= demand_before(item, last):
            continue
        spells: list[Shortage] = []
        was_short = False
        for day in range(last):
            delivered, demand = delivered_on(item, day), demand_on(item, day)
            lost, level = demand - level - delivered, max(level + delivered - demand, 0.0)
            is_short = lost > 100 * ROUNDING * item.demand.daily
            if is_short:
                today = Shortage(name, opening.start + timedelta(day), 0.0, 0.0)
                spell = spells.pop() if was_short and not delivered else today
                days, units = float(spell.days + lost / demand), float(spell.units + lost)
                spells.append(Shortage(name, spell.start, days, units))
            was_short = is_short
        yield from spells


def overdue_deliveries(item: Item, start: date) -> Iterator[Conflict]:
    """Open orders whose date has passed. The plan counts on them today."""
    for units, due in [(item.on_order, item.on_order_date), *item.deliveries]:
        if units and due and due < start:
            late = (start - due).days
            yield Conflict(
                item.name,
                f"{rough(units)} units on order were due on {written_date(due)}, {late:,} "
                f"day{'s' * (late > 1)} ago. The plan counts on them today: chase them, or give "
                "their new date",
            )
