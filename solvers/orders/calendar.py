"""The calendar in numbers: order days, arrival days, and demand through the seasons.

Day 0 is the start. Orders and deliveries come at the start of a day, and sales flow through it.
"""

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.days import weekday_numbers
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Problem

YEAR = 365
LEAP_CYCLE = 4 * YEAR + 1  # the months repeat after this many days, but for three days in 400 years
_MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class OrderDays(NamedTuple):
    """The days on which the supplier takes orders.

    A *slot* is a day that falls on an order weekday, closed or not. Slots are numbered from 0, and
    a review period is a number of slots: 2 is a fortnight for a supplier that is open on Mondays.

    Attributes:
        first_week: The slots among days 0 to 6.
        closures: A row for each closure, with its first and last day.
    """

    first_week: Integers
    closures: Integers


def order_days_of(problem: Problem, start: date) -> OrderDays:
    """The supplier's order days, counted from `start`."""
    first_week = sorted((weekday - start.weekday()) % 7 for weekday in problem.weekdays)
    closures = [[(day - start).days for day in closure] for closure in problem.closed]
    return OrderDays(np.array(first_week, np.int64), np.array(closures, np.int64).reshape(-1, 2))


@compilable
def day_of_slot(days: OrderDays, slot: int) -> int:
    """The day on which a slot falls.

    Example:
        From a Monday, with orders on Mondays and Thursdays:

        >>> days = OrderDays(first_week=np.array([0, 3]), closures=np.zeros((0, 2)))
        >>> [day_of_slot(days, slot) for slot in range(4)]
        [0, 3, 7, 10]
    """
    week, place = divmod(slot, len(days.first_week))
    return 7 * week + int(days.first_week[place])


@compilable
def slot_by(days: OrderDays, day: int) -> int:
    """The last slot on or before a day."""
    week, weekday = divmod(day, 7)
    slot = week * len(days.first_week) - 1
    for order_day in days.first_week:
        slot += order_day <= weekday
    return slot


@compilable
def _closure_on(days: OrderDays, day: int) -> int:
    """The row of a closure that holds on a day, or −1."""
    for row in range(len(days.closures)):
        if days.closures[row][0] <= day <= days.closures[row][1]:
            return row
    return -1


@compilable
def open_from(days: OrderDays, day: int) -> int:
    """The first order day on or after a day."""
    while True:
        day = day_of_slot(days, slot_by(days, day - 1) + 1)
        row = _closure_on(days, day)
        if row < 0:
            return day
        day = days.closures[row][1] + 1


@compilable
def open_by(days: OrderDays, day: int) -> int:
    """The last order day on or before a day. It may lie in the past."""
    while True:
        day = day_of_slot(days, slot_by(days, day))
        row = _closure_on(days, day)
        if row < 0:
            return day
        day = days.closures[row][0] - 1


@lru_cache(maxsize=1024)
def delivery_lags(
    lead_time: float, working_days: float | None, delivery_days: str, first_weekday: int
) -> tuple[int, ...]:
    """The days from an order to its delivery, for an order on each of days 0 to 6.

    Args:
        lead_time: In calendar days. It is not used if `working_days` is given.
        working_days: The lead time in days from Monday to Friday, or None.
        delivery_days: The weekdays on which goods can arrive, such as "mon,thu" or "any".
        first_weekday: That of day 0, with 0 for Monday.

    Example:
        Three working days, from a Monday to a Sunday:

        >>> delivery_lags(4.2, 3, "any", 0)
        (3, 3, 5, 5, 5, 4, 3)
    """
    deliveries = [weekday in weekday_numbers(delivery_days) for weekday in range(7)]
    ordered = np.datetime64("2024-01-01") + first_weekday + np.arange(7)  # from a Monday
    if working_days:
        ready = np.busday_offset(ordered, math.ceil(working_days), roll="backward")
    else:
        ready = ordered + math.ceil(lead_time)
    arrived = np.busday_offset(ready, 0, roll="forward", weekmask=deliveries)
    return tuple((arrived - ordered).astype(int).tolist())


def season_totals(seasons: Sequence[Sequence[float] | None], start: date) -> Floats:
    """For each season, the running total of demand over one leap cycle, in mean days' demand.

    Args:
        seasons: Each has twelve factors, from January to December, or is None for even demand.
        start: The date of day 0.

    Returns:
        A row for each season. Entry d is the total before day d, so with even demand it is d.
    """
    days = np.datetime64(start) + np.arange(LEAP_CYCLE)
    months = days.astype("datetime64[M]").astype(int) % 12
    factors = np.array([season or [1.0] * 12 for season in seasons])
    factors /= (factors @ _MONTH_LENGTHS / YEAR)[:, None]
    totals = np.zeros((len(seasons), LEAP_CYCLE + 1))
    np.cumsum(factors[:, months], axis=1, out=totals[:, 1:])
    return totals


@compilable
def season_on(totals: Floats, day: int) -> float:
    """A day's demand over that of a mean day, from a row of `season_totals`."""
    return float(totals[day % LEAP_CYCLE + 1] - totals[day % LEAP_CYCLE])


@compilable
def season_before(totals: Floats, day: int) -> float:
    """The sum of `season_on` over the days before a day."""
    cycles, rest = divmod(day, LEAP_CYCLE)
    return float(cycles * totals[LEAP_CYCLE] + totals[rest])
