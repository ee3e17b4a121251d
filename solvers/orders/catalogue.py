"""One supplier's items as the planner needs them: rates a day, days from the start, and arrays.

`catalogue_of` makes a `Catalogue` from a `Problem`. The small functions before it answer what every
step asks of an item: when an order arrives, what sells by then, and what a line costs.

The planner counts only *avoidable* cost: what is spent beyond buying every unit at its lowest
price, to arrive at the moment that it is needed. `unavoidable.py` has the rest.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.compilable import compilable, inlined
from jrpo.formulation.errors import InputError
from jrpo.formulation.lots import Floats, Integers, one_minus_exp
from jrpo.formulation.problem import DAYS_IN, Item, Problem
from jrpo.solvers.orders.calendar import (
    YEAR,
    OrderDays,
    delivery_lags,
    open_from,
    order_days_of,
    season_before,
    season_on,
    season_totals,
)
from jrpo.solvers.orders.uncertainty import NO_GAMMA_TABLE, gamma_table

NEVER = 3_000_000  # a day after the last that a date can have
ROUNDING = 1e-9  # a share of a quantity or a value that is put down to floating point
DEFAULT_SERVICE_LEVEL = 0.95
LEAST_RATE = 1e-15  # stands for no discounting, so that the formulas need no special case
_LEAST_HOLDING = 1e-60  # likewise, for an item that is free to hold until its end date
FORGOTTEN = 40.0  # after this many times 1/r, money weighs less than a float can tell
_LONGEST_LEAD_TIME = 100 * YEAR

# `Costs`, `Demand` and `Supply` hold numbers for one item, or arrays for a whole catalogue.
Real = TypeVar("Real", float, Floats)
Day = TypeVar("Day", int, Floats)


class Costs(NamedTuple, Generic[Real]):
    """An item's money, with every rate per day.

    What happens on the shelf is valued one lead time L earlier, when it was paid for. So money
    that is due on the shelf, such as h, has the factor exp(−r·L).

    Attributes:
        minor: a, for each line.
        price: c, the lowest that the supplier offers.
        salvage: s, what a unit that is written off brings back.
        obsolescence: θ.
        rate: r = δ + θ. Money at time t weighs exp(−r·t).
        capital: c·r − s·θ, the interest and risk on a unit that is owned for a day.
        holding: H = c·r − s·θ + h·exp(−r·L), the same for a unit on the shelf.
        scrap: The loss on a unit that is written off on the shelf.
        shortage: The loss on a sale that is missed, if demand is uncertain.
    """

    minor: Real
    price: Real
    salvage: Real
    obsolescence: Real
    rate: Real
    capital: Real
    holding: Real
    scrap: Real
    shortage: Real


class Demand(NamedTuple, Generic[Real, Day]):
    """An item's sales.

    Attributes:
        daily: The units of a mean day.
        dispersion: The variance of demand over its mean. 0 if it is certain.
        chance_alive: That it has not already stopped selling.
        safety_stock: The floor under its planned stock.
        shelf_life: In days, or infinite.
        end: The first day without sales, or `NEVER`.
    """

    daily: Real
    dispersion: Real
    chance_alive: Real
    safety_stock: Real
    shelf_life: Real
    end: Day


class Supply(NamedTuple, Generic[Real, Day]):
    """How an item can be bought.

    Attributes:
        pack: A quantity is a multiple of it. 0 if units are divisible.
        lead_time: L, the fewest days from an order to its delivery.
        usual_gap: The most days between two possible deliveries, in weeks with no closure.
        first_arrival: The first day on which an order could come. `NEVER` if it is not bought.
    """

    pack: Real
    lead_time: Day
    usual_gap: Day
    first_arrival: Day


class PlannedItem(NamedTuple):
    """All that is fixed about one item.

    Attributes:
        tiers: A row for each price, dearest first: its smallest allowed line, and the price.
        lags: The days until an order arrives, by the order's day modulo 7.
        season: Its row of `season_totals`.
        deliveries: A row for each open order, earliest first: its day, and its units.
    """

    costs: Costs[float]
    demand: Demand[float, int]
    supply: Supply[float, int]
    tiers: Floats
    lags: Integers
    season: Floats
    deliveries: Floats


class OrderTerms(NamedTuple):
    """The supplier's terms for a whole order, and the buyer's discount rate.

    Attributes:
        major: A, what each order costs, freight included.
        minimum_value: The least value of goods that the supplier accepts, or 0.
        free_freight_above: The value from which `freight` is waived, or infinity.
        freight: The part of `major` that is then waived.
        discount: δ, per day.
    """

    major: float
    minimum_value: float
    free_freight_above: float
    freight: float
    discount: float


class Catalogue(NamedTuple):
    """The items in a form that compiles.

    `item_of(catalogue, i).costs.rate` is one item's rate, and `catalogue.costs.rate` is the array
    of them all. That array is a view: writing to it changes the catalogue.

    Attributes:
        cost_rows, demand_rows, supply_rows, lags: A row for each item.
        tiers, deliveries: The rows of all items, one after another.
        first_tier, first_delivery: Where each item's rows begin, and the last one's end.
        seasons: The different rows of `season_totals`. `season_of` has each item's.
        gamma: The `gamma_table`, if any demand is uncertain.
    """

    terms: OrderTerms
    order_days: OrderDays
    cost_rows: Floats
    demand_rows: Floats
    supply_rows: Floats
    lags: Integers
    tiers: Floats
    first_tier: Integers
    deliveries: Floats
    first_delivery: Integers
    seasons: Floats
    season_of: Integers
    gamma: Floats

    @property
    def costs(self) -> Costs[Floats]:
        return Costs(*self.cost_rows.T)

    @property
    def demands(self) -> Demand[Floats, Floats]:
        return Demand(*self.demand_rows.T)

    @property
    def supplies(self) -> Supply[Floats, Floats]:
        return Supply(*self.supply_rows.T)

    @property
    def is_bought(self) -> NDArray[np.bool_]:
        """Which items may be ordered at all."""
        return self.supplies.first_arrival < NEVER


@inlined
def item_of(catalogue: Catalogue, i: int) -> PlannedItem:
    """Item i of a catalogue."""
    c, d, s = catalogue.cost_rows[i], catalogue.demand_rows[i], catalogue.supply_rows[i]
    return PlannedItem(
        Costs(c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8]),
        Demand(d[0], d[1], d[2], d[3], d[4], int(d[5])),
        Supply(s[0], int(s[1]), int(s[2]), int(s[3])),
        catalogue.tiers[catalogue.first_tier[i] : catalogue.first_tier[i + 1]],
        catalogue.lags[i],
        catalogue.seasons[catalogue.season_of[i]],
        catalogue.deliveries[catalogue.first_delivery[i] : catalogue.first_delivery[i + 1]],
    )


def some_items(catalogue: Catalogue, first: int, end: int) -> Catalogue:
    """The catalogue of the items from `first` up to `end`."""
    return catalogue._replace(
        cost_rows=catalogue.cost_rows[first:end],
        demand_rows=catalogue.demand_rows[first:end],
        supply_rows=catalogue.supply_rows[first:end],
        lags=catalogue.lags[first:end],
        first_tier=catalogue.first_tier[first : end + 1],
        first_delivery=catalogue.first_delivery[first : end + 1],
        season_of=catalogue.season_of[first:end],
    )


@compilable
def annuity(rate: float, days: float) -> float:
    """The present value of 1 a day for so many days: ∫ exp(−rate·t) dt from 0 to `days`."""
    return one_minus_exp(rate * days) / rate


def annuities(rates: Floats | float, days: Floats) -> Floats:
    """`annuity` for arrays. Days under 0 count as none."""
    return np.asarray(-np.expm1(-rates * np.maximum(days, 0.0)) / rates)


@inlined
def arrival_of(item: PlannedItem, day: int) -> int:
    """The day on which an order of `day` arrives."""
    return int(day + item.lags[day % 7])


@inlined
def demand_on(item: PlannedItem, day: int) -> float:
    """The expected demand of a day, whatever the end date."""
    return item.demand.daily * season_on(item.season, day)


@inlined
def demand_before(item: PlannedItem, day: int) -> float:
    """The expected demand from the start up to a day, whatever the end date."""
    return item.demand.daily * season_before(item.season, day)


@inlined
def delivered_on(item: PlannedItem, day: int) -> float:
    """The units that open orders bring on a day."""
    units = 0.0
    for row in range(len(item.deliveries)):
        units += item.deliveries[row, 1] * (item.deliveries[row, 0] == day)
    return units


@inlined
def fresh_demand(item: PlannedItem, day: int) -> float:
    """What sells within one shelf life from a day. Infinite if the sales end first."""
    life = item.demand.shelf_life
    if day + life >= item.demand.end:
        return math.inf
    last = day + int(life)
    return demand_before(item, last) - demand_before(item, day) + life % 1 * demand_on(item, last)


@compilable
def shelf_room(item: PlannedItem, days: OrderDays, day: int) -> float:
    """The most that may be kept after a delivery on a day: what sells within the shelf life.

    Where the safety stock and the wait for the next delivery need more, the shelf life gives way.
    The result is in units, and is infinite if the shelf life cannot bind.
    """
    fresh = fresh_demand(item, day)
    if fresh == math.inf or item.supply.first_arrival == NEVER:
        return fresh
    refilled = day + item.supply.usual_gap
    if len(days.closures) and day >= item.supply.first_arrival:
        # Find the next delivery after this day. An order of two weeks earlier has surely come.
        ordered = open_from(days, max(day - item.supply.lead_time - 14, 0))
        while arrival_of(item, ordered) <= day:
            ordered = open_from(days, ordered + 1)
        refilled = max(refilled, arrival_of(item, ordered))
    bridge = demand_before(item, refilled) - demand_before(item, day)
    return max(fresh, item.demand.safety_stock + bridge)


@compilable
def whole_packs(pack: float, units: float) -> float:
    """Round units up to a multiple of the pack. A pack of 0 means that units are divisible.

    Example:
        >>> float(whole_packs(12, 25)), whole_packs(0, 2.5)
        (36.0, 2.5)
    """
    return pack * np.ceil(units / pack * (1 - ROUNDING / 100)) if pack else units


@inlined
def tier_of(item: PlannedItem, quantity: float) -> int:
    """The row of `tiers` at which a line is priced."""
    tier = len(item.tiers) - 1
    while tier and quantity < item.tiers[tier, 0] * (1 - ROUNDING / 10):
        tier -= 1
    return tier


@inlined
def price_of(item: PlannedItem, quantity: float) -> float:
    """What each unit of a line costs."""
    return float(item.tiers[tier_of(item, quantity), 1])


@compilable
def major_cost_of(terms: OrderTerms, value: float) -> float:
    """What an order pays besides its lines, given the value of its goods."""
    return terms.major - terms.freight * (value >= terms.free_freight_above * (1 - ROUNDING))


def service_level_of(item: Item) -> float | None:
    """The fill rate to plan for. None if demand is certain, or if a lost sale has a price."""
    if not item.demand_sd or item.shortage_cost is not None:
        return None
    if item.service_level is None and item.selling_price is not None:
        return None
    return item.service_level or DEFAULT_SERVICE_LEVEL


def catalogue_of(problem: Problem, start: date) -> Catalogue:
    """Check that the problem has a finite cost, and make its arrays.

    An item with a service level has no shortage cost yet: `service.py` finds one.
    """
    if problem.discount_rate is None:
        raise InputError("orders need a discount_rate")
    order_days, terms = order_days_of(problem, start), _order_terms(problem)
    days_in_unit = DAYS_IN[problem.time_unit or "year"]
    seasons = list(dict.fromkeys(item.season for item in problem.items))
    season_of = {season: row for row, season in enumerate(seasons)}
    slots, first_order = order_days.first_week.tolist(), open_from(order_days, 0)

    costs, demands, supplies, lags, tiers, deliveries = [], [], [], [], [], []
    for item in problem.items:
        lags.append(_lags(item, problem, start))
        tiers.append(_tiers(item))
        deliveries.append(_deliveries(item, start, usual_day=lags[-1][0]))
        demands.append(_demand(item, start, days_in_unit))
        supplies.append(_supply(item, lags[-1], slots, first_order))
        lowest_price, lead_time = tiers[-1][-1][1], supplies[-1].lead_time
        costs.append(_costs(item, lowest_price, lead_time, terms.discount, days_in_unit))
        _check_finite(item, costs[-1])
    return Catalogue(
        terms,
        order_days,
        np.array(costs, float),
        np.array(demands, float),
        np.array(supplies, float),
        np.array(lags, np.int64),
        *_stacked(tiers),
        *_stacked(deliveries),
        season_totals(seasons, start),
        np.array([season_of[item.season] for item in problem.items], np.int64),
        gamma_table() if any(demand.dispersion for demand in demands) else NO_GAMMA_TABLE,
    )


def _stacked(tables: Sequence[list[tuple[float, float]]]) -> tuple[Floats, Integers]:
    """All the tables' rows in one array, and the row at which each table begins or ends."""
    rows = np.array([row for table in tables for row in table], float).reshape(-1, 2)
    return rows, np.cumsum([0, *map(len, tables)], dtype=np.int64)


def _order_terms(problem: Problem) -> OrderTerms:
    discount = (problem.discount_rate or 0.0) / DAYS_IN[problem.time_unit or "year"]
    major, threshold = problem.major_cost, problem.free_freight_above
    if threshold is None:
        return OrderTerms(major, problem.minimum_order_value, math.inf, 0.0, discount)
    freight = major if problem.freight is None else min(problem.freight, major)
    return OrderTerms(major, problem.minimum_order_value, threshold, freight, discount)


def _lags(item: Item, problem: Problem, start: date) -> tuple[int, ...]:
    if item.lead_time_days > _LONGEST_LEAD_TIME:
        raise InputError(f"item {item.name!r}: its lead time is over 100 years")
    working_days = item.lead_time_working_days
    return delivery_lags(item.lead_time_days, working_days, problem.delivery_days, start.weekday())


def _tiers(item: Item) -> list[tuple[float, float]]:
    """The rows of `PlannedItem.tiers`: for each price, the smallest line that gets it."""
    if item.unit_cost is None:
        raise InputError(f"item {item.name!r}: orders need its unit_cost")
    prices = {}  # a break within the same pack, or under the minimum, replaces the dearer price
    for quantity, price in [(0.0, item.unit_cost), *item.price_breaks]:
        least = max(quantity, item.minimum_order, item.pack_size)
        prices[float(whole_packs(item.pack_size, least))] = price
    return list(prices.items())


def _deliveries(item: Item, start: date, usual_day: int) -> list[tuple[float, float]]:
    """The rows of `PlannedItem.deliveries`.

    An overdue delivery is taken to come today, and one with no date on `usual_day`.
    """
    dated: Iterable[tuple[float, date | None]] = [
        (item.on_order, item.on_order_date),
        *item.deliveries,
    ]
    by_day: dict[float, float] = {}
    for units, when in dated:
        day = max((when - start).days, 0) if when else usual_day
        by_day[day] = by_day.get(day, 0.0) + units
    return sorted((day, units) for day, units in by_day.items() if units)


def _demand(item: Item, start: date, days_in_unit: float) -> Demand[float, int]:
    dispersion = item.demand_sd**2 / item.demand if item.is_ordered else 0.0
    return Demand(
        daily=item.demand / days_in_unit,
        dispersion=dispersion,
        chance_alive=item.chance_alive if dispersion else 1.0,
        safety_stock=item.safety_stock,
        shelf_life=item.shelf_life_days or math.inf,
        end=max((item.end_date - start).days + 1, 0) if item.end_date else NEVER,
    )


def _supply(
    item: Item, lags: Sequence[int], slots: list[int], first_order: int
) -> Supply[float, int]:
    """`slots` has the order days of the first week, and `first_order` the first that is open."""
    arrivals = [day + lags[day % 7] for day in [*slots, slots[0] + 7]]
    is_bought = item.is_ordered and (item.chance_alive > 0 or not item.demand_sd)
    return Supply(
        pack=item.pack_size,
        lead_time=min(lags[day] for day in slots),
        usual_gap=max(map(int.__sub__, arrivals[1:], arrivals)),
        first_arrival=first_order + lags[first_order % 7] if is_bought else NEVER,
    )


def _costs(
    item: Item, price: float, lead_time: int, discount: float, days_in_unit: float
) -> Costs[float]:
    """The formulas of `Costs`, for the lowest `price` and a `discount` rate per day."""
    unit_cost = item.unit_cost or 0.0
    salvage = min(item.salvage_rate * unit_cost, price)
    obsolescence = (item.obsolescence_rate or 0.0) / days_in_unit
    rate = max(discount + obsolescence, LEAST_RATE)
    on_arrival = math.exp(-rate * lead_time)
    capital = price * rate - salvage * obsolescence
    shortage = item.shortage_cost
    if shortage is None:
        shortage = max((item.selling_price or 0.0) - unit_cost, 0.0)
    return Costs(
        minor=item.minor_cost,
        price=price,
        salvage=salvage,
        obsolescence=obsolescence,
        rate=rate,
        capital=capital,
        holding=max(capital + item.holding_cost / days_in_unit * on_arrival, _LEAST_HOLDING),
        scrap=price - salvage * (obsolescence * annuity(rate, lead_time) + on_arrival),
        shortage=shortage * on_arrival,
    )


def _check_finite(item: Item, costs: Costs[float]) -> None:
    """Refuse an item whose cost, or whose best lot, would be infinite."""
    if item.end_date:
        return
    has_goods = item.is_ordered or item.stock or item.on_order or item.deliveries
    if costs.rate == LEAST_RATE and has_goods:
        raise InputError(
            f"item {item.name!r}: with no discount_rate, obsolescence_rate or end_date, "
            "its cost has no end; give a discount_rate above 0"
        )
    if item.is_ordered and costs.holding <= 1e-12 * costs.price * costs.rate + _LEAST_HOLDING:
        raise InputError(f"item {item.name!r} costs nothing to hold, so no lot of it is too large")
