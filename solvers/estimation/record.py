"""A history by week or month, and which of its silences say something about an item.

A period without a sale is evidence that an item is obsolete only if the item could have sold. So
this finds when each item was launched, when the shop was shut, and how busy it was, and hands the
rest to the model of `survival.py`. docs/estimate.md lists the silences that are excused.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.history import History
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.estimation.survival import Survival, Truths

Days = NDArray[np.datetime64]

LONGEST_YEARS = 5  # older sales say little about today's catalogue
COLLAPSE = 1 / 4  # of an item's usual sales in a period, under which it has faded
RARE = 5  # where so many sales are expected, the chance of none is e⁻⁵, under 1%
STEP_DAYS = 28  # while a model is fitted, an item's state may change only this often
MOST_FITTED = 2_000  # items. More would take longer, and the interval is narrow by then
_TRAFFIC_ROUNDS = 8
_STEADYING = 20  # orders, added to both sides of a ratio so that a small shop's noise is no traffic


@dataclass(frozen=True, eq=False)
class Record:
    """The sales of the items that sold at all.

    Attributes:
        names: The items.
        sales: Units, with a row for each item and a column for each week or month.
        boundaries: The first day of each period, and the day after the last.
        first_sales: The day of each item's first sale, as exactly as the history has it.
        last_sales: Likewise.
    """

    names: NDArray[np.object_]
    sales: Floats
    boundaries: Days
    first_sales: Days
    last_sales: Days

    @classmethod
    def of(cls, history: History) -> "Record":
        """The last five years. Days are summed into weeks that end on the history's last day."""
        days = history.period_days
        edges = np.arange(len(days), -1, -max(1, 7 // days[0]))[::-1]
        age = (history.boundaries[-1] - history.boundaries[edges]).astype(int)
        edges = edges[age <= LONGEST_YEARS * 366]
        sales = np.add.reduceat(history.sales, edges[:-1], axis=1)
        sold = history.sales > 0
        first, last = sold.argmax(axis=1), len(days) - 1 - sold[:, ::-1].argmax(axis=1)
        names, dates = np.array(history.names, dtype=object), history.boundaries
        whole = cls(names, sales, dates[edges], dates[first], dates[last])
        return whole.only(np.flatnonzero(sales.any(axis=1)))

    def only(self, rows: Integers) -> "Record":
        """The record of some of the items."""
        kept = ("names", "sales", "first_sales", "last_sales")
        return replace(self, **{name: getattr(self, name)[rows] for name in kept})

    @property
    def years(self) -> Floats:
        """The length of each period, in years."""
        days: Floats = np.diff(self.boundaries).astype(float)
        return days / DAYS_IN["year"]

    @property
    def sample(self) -> slice:
        """The rows to fit a model to: all of them, or an even choice from a large catalogue."""
        return slice(None, None, math.ceil(len(self.names) / MOST_FITTED))

    @cached_property
    def launched(self) -> Truths:
        """Whether each item (a row) was on sale in each period (a column).

        An item counts as on sale from the start, unless its first sale came too late for chance.
        """
        sold = self.sales > 0
        first, periods = sold.argmax(axis=1), sold.shape[1]
        missed = first * (sold.sum(axis=1) - 1) / (periods - first)  # at its pace since
        return np.arange(periods) >= np.where(missed > RARE, first, 0)[:, None]

    @cached_property
    def is_shut(self) -> Truths:
        """The periods in which nothing sold, though many items usually do: closures and gaps."""
        count = (self.sales > 0).sum(axis=0)
        shut: Truths = (count == 0) & (self._usual(count) >= RARE)
        return shut

    def by_period(self, season: tuple[float, ...] | None) -> Floats:
        """The mean seasonal factor of each period, from those of the twelve months, or else 1."""
        months = np.arange(*self.boundaries[[0, -1]]).astype("datetime64[M]").astype(int) % 12
        daily = np.array(season or [1.0] * 12)[months]
        starts = (self.boundaries - self.boundaries[0]).astype(int)
        factors: Floats = np.add.reduceat(daily, starts[:-1]) / np.diff(starts)
        return factors

    def models(self, in_season: Truths) -> tuple[Survival, Survival]:
        """The model of fading, which asks whether an item sold well, and that of stopping.

        Silence is not held against an item out of its season, nor in a slump of the whole shop.

        Args:
            in_season: Whether each item (a row) was in its season in each period (a column).
        """
        sold = self.sales > 0
        # An item's usual amount is the upper quartile of its sales, or the median of its first five
        # if that is more. So one huge order does not raise it, and a long fading does not lower it.
        early = self.sales * (sold.cumsum(axis=1, dtype=np.int16) <= 5)
        usual = np.maximum(_from_the_top(self.sales, 4), _from_the_top(early, 2))
        sold_well = self.sales >= COLLAPSE * usual
        count = sold_well.sum(axis=0)
        normal = self._usual(count)
        # A slump has under half of the usual count, and is three Poisson deviations below it.
        is_slump = count < np.minimum(normal / 2, normal - 3 * np.sqrt(normal))
        is_evidence = in_season & ~is_slump & ~self.is_shut
        years = float(self.years.mean())
        step = round(STEP_DAYS / DAYS_IN["year"] / years)

        def model(hits: Truths) -> Survival:
            after_first = np.arange(hits.shape[1]) > hits.argmax(axis=1)[:, None]
            return Survival(
                hits, after_first & is_evidence, self._traffic(hits[self.sample]), years, step
            )

        return model(sold_well), model(sold)

    def _traffic(self, hits: Truths) -> Floats:
        """How busy the shop was in each period, for the items that were not obsolete.

        `hits` says whether each item sold in each period. An item was surely not obsolete between
        two of its hits. The result is a factor on every item's rate of orders, with a mean of 1.
        A fall from one year to the next is taken out of it, since seasons do not explain that, and
        so such a fall still counts against the items.
        """
        place = np.arange(hits.shape[1])
        first, last = hits.argmax(axis=1), place[-1] - hits[:, ::-1].argmax(axis=1)
        between = (first[:, None] < place) & (place < last[:, None])
        seen, traffic = hits & between, np.ones(len(place))
        levels = -np.log1p(-(seen.sum(axis=1) + 0.5) / (between.sum(axis=1) + 1))  # orders a period
        for _ in range(_TRAFFIC_ROUNDS):  # of EM, since a hit may stand for several orders
            expected = np.outer(levels, traffic) + 1e-9
            orders = seen * expected / -np.expm1(-expected)
            traffic = (orders.sum(axis=0) + _STEADYING) / (levels @ between + _STEADYING)
            levels = orders.sum(axis=1) / (between @ traffic + 1e-9)
        traffic[[0, -1]] = traffic[[1, -2]]  # no item has a hit on both sides of these
        year = round(1 / self.years.mean())
        if len(place) > 1.25 * year:
            traffic /= min(1, traffic[year:].sum() / traffic[:-year].sum()) ** (place / year)
        return traffic / float(traffic.mean())

    def _usual(self, counts: Integers) -> Floats:
        """The median of a count for each period, over the year around each period."""
        half = round(0.5 / self.years.mean())
        windows = sliding_window_view(np.pad(counts, half, "reflect"), 2 * half + 1)
        medians: Floats = np.median(windows, axis=1)
        return medians


def _from_the_top(sales: Floats, parts: int) -> Floats:
    """As a column, the amount that one in `parts` of a row's sales above 0 exceed."""
    places = -1 - (sales > 0).sum(axis=1, keepdims=True) // parts
    return np.take_along_axis(np.sort(sales), places, axis=1)
