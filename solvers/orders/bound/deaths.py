"""How the prices rise as items die, in sampled futures: steps 4 and 5 of docs/bound.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.orders.bound.prices import (
    LEVELS,
    TINY,
    Bids,
    Levels,
    Needs,
    falling_annuity,
    highest_levels,
    others_part,
    while_all_live,
)
from jrpo.solvers.orders.catalogue import annuities

# A batch draws so many lives, within these numbers of futures. A set of many items varies little.
_LIVES, _FEWEST_FUTURES, _MOST_FUTURES = 16_000, 256, 1280
_STRATA = 16  # of each item's lifetime


class Sample(NamedTuple):
    """One entry for each living item of each sampled future, at that future's moment.

    Attributes:
        weight: The discounted days that the moment stands for.
        price_rise, slope_rise: The rates at which the others' deaths are expected to raise the
            two parts of the item's bid, so that μ(x) = price_rise + slope_rise·x.
    """

    item: Integers
    day: Floats
    weight: Floats
    level: Levels
    price_rise: Floats
    slope_rise: Floats


class Futures:
    """Draws who is alive, at moments spread over the time in which the costs fall.

    Attributes:
        edges: Of spans of time with about equal costs. A batch has one moment in each.
    """

    def __init__(
        self,
        needs: Needs,
        major_cost: float,
        discount_rate: float,
        bids: Bids,
        dice: np.random.Generator,
    ) -> None:
        self.needs, self.major_cost = needs, major_cost
        self.discount_rate, self.dice = discount_rate, dice
        # Costs go with the square root of the demand, so deaths thin them at half their own rate.
        decay = needs.rate - needs.obsolescence / 2
        ends = np.minimum(needs.steady_until, 8 / decay)  # all but exp(−8) of an item's costs
        days = np.append(0, np.geomspace(1, ends.max() + 1, 200))
        daily_costs = while_all_live(major_cost, bids.price, bids)
        spent = annuities(decay, np.minimum(days[:, None], ends)) @ daily_costs
        count = np.clip(_LIVES // len(ends), _FEWEST_FUTURES, _MOST_FUTURES) // _STRATA * _STRATA
        self.edges = np.interp(np.linspace(0, spent[-1], count + 1), spent, days)

    def draw(self, bids: Bids) -> Sample:
        """One batch of futures, independent of all the others."""
        days = self.dice.uniform(self.edges[:-1], self.edges[1:])
        weights = np.diff(self.edges) * np.exp(-self.discount_rate * days)
        alive = self._alive(days)
        future, item = np.nonzero(alive)

        totals, shares = alive @ bids.share.T, bids.share.T.ravel()  # each by level, in rows
        starts, own_future, own_item = np.arange(len(days)) * LEVELS, future * LEVELS, item * LEVELS
        levels = highest_levels(lambda row: totals.take(starts + row), self.major_cost, len(days))
        now = Levels(levels.row[future], levels.fraction[future])
        after_its_death = highest_levels(
            lambda row: totals.take(own_future + row) - shares.take(own_item + row),
            self.major_cost,
            len(item),
        )

        # For each future, the rates at which a death moves it to each level.
        hazard, cells = self.needs.obsolescence[item], own_future + after_its_death.row
        upper = hazard * after_its_death.fraction
        moves = np.bincount(
            np.append(cells, cells + 1), np.append(hazard - upper, upper), totals.size
        )
        others_hazard = (alive @ self.needs.obsolescence)[future] - hazard

        def expected_rise(table: Floats) -> Floats:
            """Σ θ·(the value after that death − the value now), over the other living items."""
            after_any = (moves.reshape(totals.shape) @ table)[alive]
            after_others = after_any - hazard * after_its_death.read(table, item)
            return after_others - others_hazard * now.read(table, item)

        rises = expected_rise(bids.price), expected_rise(bids.slope)
        return Sample(item, days[future], weights[future], now, *rises)

    def _alive(self, days: Floats) -> NDArray[np.bool_]:
        """Neighbouring futures form a Latin hypercube, which makes their mean less noisy."""
        shape = len(days) // _STRATA, _STRATA, len(self.needs.rate)
        strata = self.dice.permuted(np.broadcast_to(np.arange(_STRATA)[:, None], shape), axis=1)
        draws = (strata + self.dice.random(shape)).reshape(len(days), -1) / _STRATA
        return np.asarray(draws < np.exp(-np.outer(days, self.needs.obsolescence)))


def fitted_growth(needs: Needs, bids: Bids, trial: Sample) -> Floats:
    """The growth at which each item's slope matches its mean rise. Any other would be valid too."""
    item, day, weight, level, rise, _ = trial
    is_steady = (needs.steady_from[item] <= day) & (day < needs.steady_until[item])
    weight = weight * is_steady * level.read(bids.cycle, item)
    slope_at_growth_1 = level.read(bids.price * others_part(bids.cycle), item)
    rises = np.bincount(item, weight * np.maximum(rise, 0), len(needs.rate))
    slopes = np.bincount(item, weight * slope_at_growth_1, len(needs.rate))
    return rises / np.maximum(slopes, TINY)


def at_rising_prices(needs: Needs, major_cost: float, bids: Bids, sample: Sample) -> Floats:
    """One batch's estimate of each item's bound by Eq. 5."""
    item, day, weight, level, price_rise, slope_rise = sample
    rate, first, last = needs.rate[item], needs.steady_from[item], needs.steady_until[item]
    slope = level.read(bids.slope, item)
    cycle, longest = bids.cycle[level.row + 1, item], bids.cycle[-1, item]
    rise_at_cycle = price_rise + slope_rise * cycle

    # (μ(x) − m)⁺ is convex in x, so it lies under the straight line between its two ends.
    near, far = np.maximum(price_rise - slope, 0), np.maximum(rise_at_cycle - slope, 0)
    within = far * annuities(rate, cycle) + (near - far) * falling_annuity(rate, cycle) / cycle
    too_fast = np.maximum(np.maximum(price_rise, rise_at_cycle) - needs.holding[item], 0)
    beyond = too_fast * annuities(needs.rate, bids.cycle[-1])[item]
    escape = within * (day + cycle > first) + beyond * (day + longest > first)

    # Only what is added to the opening price is sampled.
    prices = while_all_live(major_cost, bids.price, bids)
    added = (level.read(bids.price, item) - prices[item]) * (day >= first) - escape
    sampled = np.bincount(item, weight * added * (day < last), len(prices))
    return (prices - needs.allowance) * needs.discounted_units + sampled
