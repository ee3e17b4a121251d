"""The price that each unit must pay, whenever it is ordered: steps 2, 3 and 6 of docs/bound.md.

Time is in days, and every rate is per day. Here a unit is one day of the item's peak demand.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.orders.catalogue import Catalogue, annuities
from jrpo.solvers.orders.unavoidable import ideal_shelves

LEVELS = 64  # a power of 2, for bisection
TINY = 1e-100  # keeps a divisor from 0


class Needs(NamedTuple):
    """The items with certain demand to buy for, as one array for each field.

    Attributes:
        place: In the catalogue.
        peak: D, the highest daily demand of any month.
        rate: r, the discount rate plus the rate of obsolescence.
        holding: H, what it costs a day to have bought a unit early.
        allowance: The holding that a unit may save if its order takes longer than the quickest.
        discounted_units: The units to buy, each weighted by exp(−r·its due time).
        steady_from: From this due time to `steady_until`, one unit falls due every day.
    """

    place: Integers
    peak: Floats
    minor_cost: Floats
    obsolescence: Floats
    rate: Floats
    holding: Floats
    allowance: Floats
    discounted_units: Floats
    steady_from: Floats
    steady_until: Floats


class Bids(NamedTuple):
    """What each item (column) bids at each level (row) of the common cycle.

    An order is worth `price + slope·x` to a unit that is due x days later, which is more than the
    cost of its wait for `cycle` days. The minor cost and `share` pay for all that surplus.
    """

    cycle: Floats
    price: Floats
    slope: Floats
    share: Floats


class Levels(NamedTuple):
    """Places between two rows of `Bids`."""

    row: Integers
    fraction: Floats

    def read(self, table: Floats, items: Integers) -> Floats:
        """For each place, its item's value in a field of `Bids`."""
        cells = self.row * table.shape[1] + items  # far quicker than a pair of indices
        below = table.take(cells)
        return np.asarray(below + self.fraction * (table.take(cells + table.shape[1]) - below))


def needs_of(catalogue: Catalogue, stock: Floats) -> Needs:
    """What the ideal buyer buys, with times moved from each sale to the last moment to order."""
    costs, demand, supply = catalogue.costs, catalogue.demands, catalogue.supplies
    shelves, lead_time = ideal_shelves(catalogue, stock), supply.lead_time
    factors = np.diff(catalogue.seasons)
    peak = demand.daily * factors.max(axis=1)[catalogue.season_of]
    is_seasonal = np.ptp(factors, axis=1)[catalogue.season_of] > 0
    delay = catalogue.lags[:, catalogue.order_days.first_week].max(axis=1) - lead_time
    storage = costs.holding - costs.capital
    needs = Needs(
        place=np.arange(len(stock)),
        peak=peak,
        minor_cost=costs.minor,
        obsolescence=costs.obsolescence,
        rate=costs.rate,
        holding=peak * (costs.capital + storage * np.exp(-costs.rate * delay)),
        allowance=peak * storage * delay,
        discounted_units=shelves.bought / np.maximum(peak, TINY),
        steady_from=np.where(is_seasonal, demand.end, shelves.last_run_out) - lead_time,
        steady_until=demand.end - lead_time,
    )
    takes_part = (shelves.bought > 0) & (demand.dispersion == 0) & (needs.holding > 0)
    return Needs._make(field[takes_part] for field in needs)


def bids_by_level(needs: Needs, major_cost: float, growth: Floats | float = 0.0) -> Bids:
    """Bids for cycles from each item's own best up to its best if it pays the major cost alone.

    Args:
        needs: The items that share the major cost.
        major_cost: A.
        growth: The slope of each item's bid over its price, while it has no share. That falls to 0
            as its share nears the whole major cost, when no death can raise the price.
    """
    shortest = _cycle_paid_by(needs.minor_cost, needs.rate, needs.holding, growth)
    alone = _cycle_paid_by(needs.minor_cost + major_cost, needs.rate, needs.holding)
    longest = np.maximum(alone, shortest)
    all_together = np.sum((longest + TINY) ** -2) ** -0.5  # no common cycle is shorter
    common = np.append(0, np.geomspace(all_together, longest.max() + TINY, LEVELS - 1))
    cycles = np.clip(common[:, None], shortest, longest)
    price, slope, surplus = _bid(cycles, needs.rate, needs.holding, growth * others_part(cycles))
    return Bids(cycles, price, slope, np.maximum(surplus - needs.minor_cost, 0))


def others_part(cycles: Floats) -> Floats:
    """About the part of the major cost that the others pay, as a share goes with the cycle²."""
    squares = cycles**2
    return np.asarray(1 - (squares - squares[0]) / np.maximum(squares[-1] - squares[0], TINY))


def _bid(
    cycle: Floats, rate: Floats, holding: Floats, growth: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """The price and slope of a bid that meets the cost of waiting at `cycle`; the left of Eq. 2."""
    waiting = holding * np.expm1(rate * cycle) / rate
    slope = np.minimum(growth * waiting / (1 + growth * cycle), holding)
    surplus = waiting * annuities(rate, cycle) - (slope + holding) * falling_annuity(rate, cycle)
    return waiting - slope * cycle, slope, surplus


def _cycle_paid_by(
    order_cost: Floats, rate: Floats, holding: Floats, growth: Floats | float = 0.0
) -> Floats:
    """The longest cycle whose bid `order_cost` pays for, by bisection from below."""
    cycle = np.zeros(len(order_cost))
    step = np.minimum(np.sqrt(2 * order_cost / holding), 30 / rate)  # Harris's cycle; no overflow
    for _ in range(30):
        cycle += step * (_bid(cycle + step, rate, holding, growth)[2] <= order_cost)
        step /= 2
    return cycle


def highest_levels(
    total_share: Callable[[Integers], Floats], major_cost: float, count: int
) -> Levels:
    """For each of `count` sets of items, the highest level whose shares the major cost covers."""
    row, step = np.zeros(count, np.int64), LEVELS
    while step := step // 2:
        row += step * (total_share(row + step) <= major_cost)
    row = np.minimum(row, LEVELS - 2)
    below = total_share(row)
    fraction = (major_cost - below) / np.maximum(total_share(row + 1) - below, TINY)
    return Levels(row, np.clip(fraction, 0, 1))


def while_all_live(major_cost: float, table: Floats, bids: Bids) -> Floats:
    """Each item's value in a field of `bids`, while every item is alive."""
    level = highest_levels(bids.share.sum(axis=1).take, major_cost, 1)
    return level.read(table, np.arange(table.shape[1]))


def at_fixed_prices(catalogue: Catalogue, needs: Needs, major_cost: float, bids: Bids) -> Floats:
    """Each item's bound if it kept its opening share for ever: the higher of Eq. 3 and Eq. 6."""
    order_cost = needs.minor_cost + while_all_live(major_cost, bids.share, bids)
    cycle = _cycle_paid_by(order_cost, needs.rate, needs.holding)
    plain, _, _ = _bid(cycle, needs.rate, needs.holding, growth=0)
    on_terms = _on_terms(catalogue, needs, order_cost)
    # The first line may reach its size with safety stock, and then not pay for all its units.
    has_safety_stock = catalogue.demands.safety_stock[needs.place] > 0
    first_line = has_safety_stock * on_terms**2 / (2 * needs.holding)
    units = needs.discounted_units
    costs = np.maximum(plain * units, on_terms * units - first_line) - needs.allowance * units
    return np.maximum(costs, 0)


def _on_terms(catalogue: Catalogue, needs: Needs, order_cost: Floats) -> Floats:
    """The least cost for each unit, over the lines that the item's terms allow: Eq. 6."""
    costs, supply, place = catalogue.costs, catalogue.supplies, needs.place
    pack = np.maximum(supply.pack[place] / needs.peak, TINY)
    # A shelf life gives way to the wait for the next delivery, which a closure may make any length.
    wait = np.inf if len(catalogue.order_days.closures) else supply.usual_gap[place]
    most_sold = np.maximum(catalogue.demands.shelf_life[place], wait)
    worth_keeping = costs.scrap[place] * needs.peak / needs.holding  # any larger line is allowed
    first, last = catalogue.first_tier[place], catalogue.first_tier[place + 1] - 1
    prices = np.full(len(pack), np.inf)
    for tier in range((last - first).max() + 1):
        least, unit_cost = catalogue.tiers[np.minimum(first + tier, last)].T
        premium = (unit_cost - costs.price[place]) * needs.peak
        holding = needs.holding + premium * needs.rate
        best = _cycle_paid_by(order_cost, needs.rate, holding)
        in_packs = pack * np.floor(best / pack), pack * np.ceil(best / pack)
        allowed = np.maximum(in_packs, least / needs.peak)
        lots = np.clip([*allowed, np.maximum(best, worth_keeping)], TINY, most_sold)
        line = order_cost + holding * falling_annuity(needs.rate, lots)
        prices = np.minimum(prices, premium + (line / annuities(needs.rate, lots)).min(axis=0))
    return prices


def falling_annuity(rate: Floats, days: Floats) -> Floats:
    """∫ (days − t)·exp(−rate·t) dt from 0 to `days`."""
    age = rate * days
    series = days**2 * (1 / 2 - age / 6 + age**2 / 24)  # for where the exact form would cancel
    return np.where(age < 1e-3, series, (days - annuities(rate, days)) / rate)
