"""Stock over real dates, as SVG paths. A report has one for each of thousands of items."""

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
    """From the start of the day `first` to the end of the day `last`."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def place(self, when: date) -> float:
        """From 0 to `WIDTH`."""
        return round((when - self.first).days / self.days * WIDTH, 1)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The places and names of at most `most` evenly spaced months."""
        begin, end = (12 * when.year + when.month - 1 for when in (self.first, self.last))
        months = range(begin + (self.first.day > 1), end + 1)
        step = next(step for step in _MONTHS_A_TICK if len(months) <= most * step)
        dates = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [(self.place(when), written_date(when).removeprefix("1 ")) for when in dates]

    def outline(self, corners: Corners, top: float) -> str:
        """The points of an area that is `HEIGHT` high where the stock is `top`."""
        across, up = WIDTH / self.days, HEIGHT / (top or 1.0)
        points = (f"{time * across:.0f},{HEIGHT - level * up:.0f}" for time, level in corners)
        distinct = (point for point, _ in itertools.groupby(points))
        return f"0,{HEIGHT} {' '.join(distinct)} {WIDTH},{HEIGHT}"


def total_value(levels: Sequence[Corners], prices: Sequence[float]) -> Corners:
    """The value of several items' stock, just before and after each day with a corner."""
    days = np.unique(np.round([time for corners in levels for time, _ in corners]))
    times = np.add.outer(days, [-_INSTANT, _INSTANT]).ravel()[1:-1]
    total = np.zeros_like(times)
    for corners, price in zip(levels, prices, strict=True):
        own_times, stock = np.transpose(corners)
        total += price * np.interp(times, own_times, stock)
    return list(zip(times.tolist(), total.tolist(), strict=True))
