"""Plan one window: size it, search for its dates, and decide how much of it to keep.

`rolling.py` calls `plan_window` again and again. The list itself gets the whole search. The
simulation needs hundreds of windows, so it asks for less `Effort`.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.orders.catalogue import NEVER, Catalogue
from jrpo.solvers.orders.dates import NO_CALENDAR, Calendar, DateSearch
from jrpo.solvers.orders.order_values import Lots
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.window import Stock, Window, window_of


class Effort(Enum):
    """How hard to look for a window's dates."""

    LOTS_ONLY = auto()  # carry on the last window's calendar
    REGULAR = auto()  # or take a regular calendar near it, if that is better
    FIRST_ORDER = auto()  # try every period, and then the local search, to keep one order
    THOROUGH = auto()  # the same, to keep the window's first part


@dataclass(frozen=True)
class WindowPlan:
    """The orders of one window.

    Attributes:
        items: The catalogue's row for each row of `lots`.
        calendar: It has a date for each column of `lots`, and none if nothing is to be ordered yet.
        until: The day on which to plan again: the orders before it are to be placed. `NEVER` if
            nothing is ever needed.
        cycle, steady_costs: As in `Window`.
        score: What the window costs, as `DateSearch.score` counts it.
        work: What the search spent, as `Settings` counts it.
    """

    items: Integers
    calendar: Calendar
    lots: Lots
    until: int
    cycle: float
    steady_costs: Floats
    score: float
    work: int

    def next_date(self, day: float) -> int:
        """The first date from a day on, or else `until`."""
        return next((date for date in self.calendar.dates if date >= day), self.until)

    def columns_before(self, day: int) -> int:
        """How many of the dates come before a day."""
        return sum(date < day for date in self.calendar.dates)


def plan_window(catalogue: Catalogue, stock: Stock, last: Calendar, effort: Effort) -> WindowPlan:
    """Plan the next window's orders.

    Args:
        catalogue: The supplier's items and terms.
        stock: Today, and what is then on the shelves and on the way.
        last: The calendar of the window before, to start the search from, or `NO_CALENDAR`.
        effort: How hard to search.
    """
    window = window_of(catalogue, stock)
    items, today = window.items, window.today
    cycle, steady_costs = window.cycle, window.steady_costs
    if window.begin > today + 2 * cycle:  # wait, and plan when the time is nearer
        until = window.begin - math.ceil(cycle) if len(items) else NEVER
        nothing = Lots(*np.zeros((len(Lots._fields), len(items), 0)))
        return WindowPlan(items, NO_CALENDAR, nothing, until, cycle, steady_costs, 0.0, len(items))

    kept_until = window.begin + math.ceil(SETTINGS.kept_share * (window.horizon - window.begin))
    kept_until = window.horizon if window.is_final else kept_until
    kept_until = min(kept_until, today + _days_foreseen(catalogue, window))
    if effort is Effort.FIRST_ORDER and not window.is_final:
        kept_until = min(max(window.begin, window.first_need), kept_until)
    search = DateSearch(catalogue, window)
    if effort is Effort.LOTS_ONLY and last.dates:
        calendar = search.continued(last)
    else:
        is_quick = effort in (Effort.LOTS_ONLY, Effort.REGULAR)
        searched_until = None if is_quick else max(kept_until, window.begin) + math.ceil(2 * cycle)
        calendar = search.best(last, searched_until)
    cost, _, lots = search.solve(calendar)
    if not math.isfinite(cost):
        raise ArithmeticError("no calendar has a finite cost")

    if effort is Effort.FIRST_ORDER and (used := np.flatnonzero(lots.quantities.any(axis=0))).size:
        kept_until = calendar.dates[used[0]] + 1
    until = next((day for day in calendar.dates[1:] if day >= kept_until), calendar.dates[-1])
    score = search.score(calendar)
    return WindowPlan(items, calendar, lots, until, cycle, steady_costs, score, search.work)


def _days_foreseen(catalogue: Catalogue, window: Window) -> int:
    """For how many days a plan may be followed.

    Its later orders allow for deaths that may not come, so it is good only until
    `Settings.replan_share` of its cost is expected to have died.
    """
    weights = window.steady_costs / (window.steady_costs.sum() or math.inf)
    obsolescence = weights @ catalogue.costs.obsolescence
    # And far ahead, a short-lived item weighs too little to be planned well.
    fastest = catalogue.costs.rate[window.items].max()
    return int(min(1 / max(obsolescence / SETTINGS.replan_share, fastest / 2), NEVER))
