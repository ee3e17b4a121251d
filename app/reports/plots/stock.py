"""Stock over real dates, as SVG outlines. A report has thousands, too many for matplotlib."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from jrpo.formulation.days import written_date

Corners = Sequence[tuple[float, float]]  # days from the start, and the stock then

WIDTH, HEIGHT = 1000, 100  # of the SVG's own coordinates, which the page stretches
_MONTHS_A_TICK = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000)
_INSTANT = 1e-6  # days


@dataclass(frozen=True)
class DateAxis:
    """A chart's axis of time, from the start of the day `first` to the end of the day `last`."""

    first: date
    last: date

    @property
    def days(self) -> int:
        """The length of the axis."""
        return (self.last - self.first).days + 1

    def place(self, when: date) -> float:
        """Where a day starts on the axis, from 0 to `WIDTH`."""
        return round((when - self.first).days / self.days * WIDTH, 1)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The places and names of at most `most` evenly spaced months."""
        begin, end = (12 * when.year + when.month - 1 for when in (self.first, self.last))
        months = range(begin + (self.first.day > 1), end + 1)
        step = next(step for step in _MONTHS_A_TICK if len(months) <= most * step)
        dates = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [(self.place(when), written_date(when).removeprefix("1 ")) for when in dates]

    def outline(self, corners: Corners, top: float) -> str:
        """The points of an SVG polygon under the stock. It is `HEIGHT` high at a stock of `top`."""
        across, up = WIDTH / self.days, HEIGHT / (top or 1.0)
        points = (f"{time * across:.0f},{HEIGHT - level * up:.0f}" for time, level in corners)
        distinct = (point for point, _ in itertools.groupby(points))
        return f"0,{HEIGHT} {' '.join(distinct)} {WIDTH},{HEIGHT}"


def total_value(levels: Sequence[Corners], prices: Sequence[float]) -> Corners:
    """Add up the value of several items' stock, from each item's `levels` and its price a unit.

    The total has a corner just before and just after each day on which any item has one, so that a
    delivery shows as a step.
    """
    days = np.unique(np.round([time for corners in levels for time, _ in corners]))
    times = np.add.outer(days, [-_INSTANT, _INSTANT]).ravel()[1:-1]
    total = np.zeros_like(times)
    for corners, price in zip(levels, prices, strict=True):
        own_times, stock = np.transpose(corners)
        total += price * np.interp(times, own_times, stock)
    return list(zip(times.tolist(), total.tolist(), strict=True))
