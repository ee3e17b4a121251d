"""A lower bound on the avoidable cost of every ordering policy. docs/bound.md has the argument.

The living items share out the major cost, which leaves one lot-sizing problem for each (Roundy,
1985). An item's minor cost and share then pay for a price on each unit that it needs, as in the
dual of the facility location model: `prices.py`. Prices rise as other items die: `deaths.py`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.bound.deaths import Futures, at_rising_prices, fitted_growth
from jrpo.solvers.orders.bound.prices import at_fixed_prices, bids_by_level, needs_of
from jrpo.solvers.orders.catalogue import Catalogue

CONFIDENCE = 0.999
_BATCHES = 24
_STUDENTS_T = 3.485  # its quantile at CONFIDENCE, with _BATCHES − 1 degrees of freedom


class Bound(NamedTuple):
    """A lower bound, and the confidence with which it holds: 1 if it needed no sampling."""

    value: float
    confidence: float


def lower_bound(
    catalogue: Catalogue,
    stock: Floats,
    dice: np.random.Generator,
    tick: Callable[[], None] = lambda: None,
) -> Bound:
    """Every policy's expected discounted cost is above `unavoidable_cost` by at least this.

    Args:
        catalogue: One supplier's items and terms.
        stock: Each item's units in hand on day 0.
        dice: Draws the items' deaths.
        tick: Called between batches of futures, so that it can stop the work by raising.

    Example:
        >>> from datetime import date
        >>> from jrpo import Item, Problem
        >>> from jrpo.solvers.orders.catalogue import catalogue_of, annuities, FORGOTTEN
        >>> bolt = Item(name="bolt", demand=365, unit_cost=10, holding_cost=2, minor_cost=5)
        >>> shop = Problem(major_cost=30, discount_rate=0.1, items=[bolt])
        >>> catalogue = catalogue_of(shop, date(2027, 1, 4))
        >>> round(lower_bound(catalogue, np.zeros(1), np.random.default_rng(0)).value)
        2792
    """
    major_cost = catalogue.terms.major - catalogue.terms.freight  # as if all freight were free
    needs = needs_of(catalogue, stock)
    if not len(needs.rate):
        return Bound(0.0, 1.0)
    bids = bids_by_level(needs, major_cost)
    if len(needs.rate) == 1 or major_cost == 0 or not needs.obsolescence.any():
        return Bound(float(at_fixed_prices(catalogue, needs, major_cost, bids).sum()), 1.0)

    futures = Futures(needs, major_cost, catalogue.terms.discount, bids, dice)
    bids = bids_by_level(needs, major_cost, fitted_growth(needs, bids, futures.draw(bids)))
    fixed = at_fixed_prices(catalogue, needs, major_cost, bids)
    # Each item takes the better of its two bounds, as judged by a batch that is then discarded.
    rises = at_rising_prices(needs, major_cost, bids, futures.draw(bids)) > fixed
    totals = []
    for _ in range(_BATCHES):
        tick()
        rising = at_rising_prices(needs, major_cost, bids, futures.draw(bids))
        totals.append(np.where(rises, rising, fixed).sum())
    error = np.std(totals, ddof=1) / np.sqrt(_BATCHES)
    return Bound(float(np.mean(totals) - _STUDENTS_T * error), CONFIDENCE)
