"""Step 4 of the planner: the search for a window's order dates.

It starts from regular calendars, each a first date and a review period, and from the calendar that
the last window left. The best of them are improved by local search: drop a date, add one, or shift
one, for as long as the cost falls. `price_calendar` gives every calendar its lines and its cost.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrpo.solvers.orders.calendar import OrderDays, day_of_slot, open_by, open_from, slot_by
from jrpo.solvers.orders.catalogue import (
    ROUNDING,
    Catalogue,
    OrderTerms,
)
from jrpo.solvers.orders.order_values import Lots, price_calendar
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.window import Window

Dates = tuple[int, ...]


class Calendar(NamedTuple):
    """Days for orders. The last only marks the end: nothing is ordered on it.

    Attributes:
        period: The slots between the orders that are taken to follow.
        is_lean: Whether its lines start as lot for lot, before the orders are filled up.
    """

    dates: Dates
    period: int
    is_lean: bool = False


NO_CALENDAR = Calendar((), 1)
_NO_LOTS = Lots(*np.zeros((4, 0, 0)))


class DateSearch:
    """The calendars of one window, and what they cost. `best` is the way in.

    A calendar has a *gap* if some item cannot last from one of its dates to the next. Its cost is
    then infinite.

    Attributes:
        work: What the search has spent so far, as `Settings` counts it.
    """

    def __init__(self, catalogue: Catalogue, window: Window) -> None:
        self.catalogue, self.window, self.work = catalogue, window, 0
        self._days = OrderDays(*(days.tolist() for days in catalogue.order_days))  # quicker here
        self._slots_a_day = len(self._days.first_week) / 7
        self._least_gain = SETTINGS.least_gain * window.cycle * window.steady_costs.sum()
        self._is_uncertain = catalogue.demands.dispersion[window.items] > 0
        self._node_work = 1 + round(SETTINGS.uncertain_work * self._is_uncertain.mean())
        self._prices: dict[Calendar, tuple[float, int]] = {}

    def _is_lower(self, cost: float, other: float) -> bool:
        """Whether a cost is under another by enough to matter, so that the search ends."""
        return cost < other - max(self._least_gain, ROUNDING * abs(cost))

    def days_in(self, period: int) -> float:
        """The mean length in days of a period that is given in slots."""
        return period / self._slots_a_day

    def _period_of(self, days: float) -> int:
        """The period, in slots, that is nearest to so many days."""
        return max(round(days * self._slots_a_day), 1)

    def solve(self, calendar: Calendar, with_lots: bool = True) -> tuple[float, int, Lots]:
        """A calendar's cost, gap and lines, as `price_calendar` gives them."""
        dates, period = np.array(calendar.dates), self.days_in(calendar.period)
        cost, gap, work, tables = price_calendar(
            self.catalogue, self.window, dates, period, calendar.is_lean, with_lots
        )
        self.work += work * self._node_work + SETTINGS.call_work
        return cost, gap, Lots(*tables) if with_lots else _NO_LOTS

    def price(self, calendar: Calendar) -> tuple[float, int]:
        """A calendar's cost and gap, worked out once."""
        if calendar not in self._prices:
            self._prices[calendar] = self.solve(calendar, with_lots=False)[:2]
        return self._prices[calendar]

    def score(self, calendar: Calendar) -> float:
        """A calendar's cost up to the horizon, by which calendars with different ends compare.

        It is interpolated between ending on the last date before the horizon and on the next.
        """
        cost, dates, horizon = self.price(calendar)[0], calendar.dates, self.window.horizon
        if self.window.is_final or len(dates) == 1 or dates[-1] == horizon or cost == math.inf:
            return cost
        shorter = self.price(calendar._replace(dates=dates[:-1]))[0]
        return cost + (shorter - cost) * (dates[-1] - horizon) / (dates[-1] - dates[-2])

    def _up_to_horizon(self, calendar: Calendar) -> Calendar:
        """A calendar's dates from today on, and then one every period up to the horizon."""
        days, window = self._days, self.window
        dates = [day for day in calendar.dates if day >= window.today]
        slot, previous = slot_by(days, calendar.dates[-1]), max(window.today - 1, *calendar.dates)
        while previous < window.horizon:
            slot += calendar.period
            day = day_of_slot(days, slot)
            if len(days.closures):  # order just before a closure, and again just after it
                day = open_by(days, day) if open_by(days, day) > previous else open_from(days, day)
            if day > previous:
                dates.append(previous := day)
        return calendar._replace(dates=tuple(dates[: bisect_left(dates, window.horizon) + 1]))

    def continued(self, calendar: Calendar) -> Calendar:
        """Carry a calendar on up to the horizon.

        A date that some item cannot wait for moves to the last day that it can, and the period
        counts on from there.
        """
        # When the busy items end, the window grows, and their period would fill it with dates.
        shortest = self._period_of((self.window.horizon - self.window.today) / SETTINGS.most_dates)
        calendar = self._up_to_horizon(calendar._replace(period=max(calendar.period, shortest)))
        while (gap := self.price(calendar)[1]) >= 0:
            head, too_late = calendar.dates[:gap], calendar.dates[gap]
            in_time = open_from(self._days, head[-1] + 1) if head else self.window.deadline
            if in_time >= too_late:
                break
            # Bisect for the last day that leaves no gap.
            while head and (day := self._day_between(in_time, too_late)) is not None:
                has_gap = self.price(calendar._replace(dates=(*head, day)))[1] >= 0
                in_time, too_late = (in_time, day) if has_gap else (day, too_late)
            calendar = self._up_to_horizon(calendar._replace(dates=(*head, in_time)))
        return calendar

    def _day_between(self, after: int, before: int) -> int | None:
        """An order day near the middle of two days, if there is any between them."""
        day = open_by(self._days, (after + before + 1) // 2)
        if not after < day < before:
            day = open_from(self._days, after + 1)
        return day if day < before else None

    def _shifted(self, day: int, slots: int) -> int:
        """The order day so many slots away, or the next beyond it if that is closed."""
        moved = day_of_slot(self._days, slot_by(self._days, day) + slots)
        return open_from(self._days, moved) if slots > 0 else open_by(self._days, moved)

    def regular(self, first: int, period: int, is_lean: bool = False) -> Calendar:
        """An order on the day `first`, and then one every period."""
        return self.continued(Calendar((first,), period, is_lean))

    def best_regular(self, first: int, period: int, is_lean: bool) -> Calendar:
        """Climb from a regular calendar, for as long as a step gains.

        The first interval may differ from the period, since the cycle lengthens as items die. The
        first date moves only under uncertain demand: otherwise it is as late as it can be.
        """
        window, interval = self.window, period
        best = self.regular(first, period, is_lean)
        # A move changes the first date, the first interval and the period by so many steps.
        moves = [(0, 1, 1), (0, -1, -1), (0, 1, 0), (0, -1, 0)]
        if self._is_uncertain.any():
            moves += [(1, 0, 0), (-1, 0, 0)]
        step = max(period // SETTINGS.climb_steps, 1)
        while True:
            for move in moves:
                day = self._shifted(first, step * move[0]) if move[0] else first
                slots = interval + step * move[1], period + step * move[2]
                is_in_time = window.today <= day <= min(window.deadline, window.horizon)
                if (
                    is_in_time
                    and min(slots) > 0
                    and self.days_in(max(slots)) <= window.horizon - day + 7
                ):
                    trial = self.continued(
                        Calendar((day, self._shifted(day, slots[0])), slots[1], is_lean)
                    )
                    if self._is_lower(self.score(trial), self.score(best)):
                        best, first, (interval, period) = trial, day, slots
                        moves.sort(key=move.__ne__)  # try the same again first
                        break
            else:
                return best

    def _neighbours(self, dates: Dates, place: int) -> Iterator[Dates]:
        """The calendars that differ by one move at a date."""
        head, (day, after), tail = dates[:place], dates[place : place + 2], dates[place + 1 :]
        before = head[-1] if head else self.window.today - 1
        yield head + tail  # drop it
        if self.catalogue.terms.minimum_value:  # its lines would only move to the next, and fill it
            for dropped in range(1, len(tail) if self.window.is_final else min(len(tail), 2)):
                yield head + tail[dropped:]
        if (middle := self._day_between(before, day)) is not None:  # add one before it
            yield (*head, middle, day, *tail)
        if len(tail) > 1 and (middle := self._day_between(day, after)) is not None:
            yield (*head, middle, *tail[1:])  # merge it with the next
        for way, neighbour in ((1, after), (-1, before)):  # shift it up to a third of the way
            room = abs(slot_by(self._days, neighbour) - slot_by(self._days, day))
            for slots in range(room // 3 or 1, 0, -(room // 30 or 1)):
                if before < (moved := self._shifted(day, way * slots)) < after:
                    yield (*head, moved, *tail)

    def improved(self, calendar: Calendar, until: int, most_work: float) -> Calendar:
        """Local search: take the first move that lowers the cost, date by date from the start.

        Args:
            calendar: Where to start.
            until: Only the dates before this day are moved.
            most_work: It stops when `self.work` reaches this, or when no move gains.
        """
        place = 0
        while calendar.dates[place] < min(until, calendar.dates[-1]) and self.work < most_work:
            cost = self.price(calendar)[0]
            for dates in self._neighbours(calendar.dates, place):
                trial = calendar._replace(dates=dates)
                is_unused = len(dates) < len(calendar.dates) and self.price(trial)[0] == cost
                if is_unused or self._is_lower(self.price(trial)[0], cost):
                    # The date before may now have a better place too.
                    calendar, place = trial, max(place - 1 + is_unused, 0)
                    break
            else:
                place += 1
        return calendar

    def _periods(self) -> list[int]:
        """The review periods to try, around the cycle that the steady state suggests."""
        window, periods = self.window, []
        cycle = window.cycle / SETTINGS.period_range
        while cycle <= min(window.cycle * SETTINGS.period_range, window.longest_cycle * 2):
            periods.append(self._period_of(cycle))
            cycle *= SETTINGS.period_step
        return periods

    def _own_dates(self, place: int) -> Dates:
        """The dates that one item would choose from all order days, if it paid for them alone."""
        catalogue, window = self.catalogue, self.window
        alone = catalogue._replace(
            terms=OrderTerms(0.0, 0.0, math.inf, 0.0, 0.0), cost_rows=catalogue.cost_rows.copy()
        )
        alone.costs.minor[:] += catalogue.terms.major
        one = slice(place, place + 1)
        search = DateSearch(
            alone, window._replace(items=window.items[one], outlooks=window.outlooks[one])
        )
        step = math.ceil((window.horizon - window.today) * self._slots_a_day / SETTINGS.own_dates)
        every_day = search._up_to_horizon(Calendar((open_from(self._days, window.today),), step))
        used = np.flatnonzero(search.solve(every_day)[2].quantities[0])
        self.work += search.work
        return tuple(every_day.dates[index] for index in used) or every_day.dates[-1:]

    def _starts(self, last: Calendar, is_wide: bool) -> list[Calendar]:
        """Calendars to start from, best first. A wide choice has every period and the own dates."""
        window, days, terms = self.window, self._days, self.catalogue.terms
        first = open_by(days, min(window.first_need, window.horizon))
        first = max(first, open_from(days, window.today))
        periods = [last.period] if last.dates else []
        periods.append(self._period_of(window.cycle))
        has_values = terms.minimum_value or terms.freight
        is_any_certain = not self._is_uncertain.all()
        if is_wide and (has_values or is_any_certain):  # else the cost is smooth enough to climb
            periods += self._periods()
        kinds = [False, True] if is_wide and has_values and is_any_certain else [last.is_lean]
        starts = [self.continued(last)] if last.dates else []
        for is_lean in kinds:
            regular = [self.regular(first, period, is_lean) for period in periods]
            period = min(regular, key=self.score).period
            starts += [*regular, self.best_regular(first, period, is_lean)]
            if is_wide and terms.minimum_value:  # an earlier first order may save a whole later one
                starts.append(self.best_regular(open_from(days, window.today), period, is_lean))
        if is_wide:
            costliest = np.argsort(-window.steady_costs[window.items], kind="stable").tolist()
            leaders = [one for one in costliest[: SETTINGS.leaders] if not self._is_uncertain[one]]
            own = [self._own_dates(one) for one in leaders]
            if len(own) == len(window.items):  # each may soon be alone, and keep to its own dates
                own.append(tuple(sorted({day for dates in own for day in dates})))
            starts += [self.continued(Calendar(dates, period)) for dates in own]
        return sorted(dict.fromkeys(starts), key=self.score)

    def best(self, last: Calendar, until: int | None) -> Calendar:
        """The best calendar found.

        Args:
            last: That of the window before, or `NO_CALENDAR`.
            until: The dates before this day get the local search. With None there is none, and
                only periods near the last one are tried.
        """
        if until is None:
            return self._starts(last, is_wide=False)[0]
        window = self.window
        is_wide = not last.dates or len(window.items) <= SETTINGS.few_items
        starts = self._starts(last, is_wide)
        nodes = len(window.items) * SETTINGS.window_cycles
        searched = min((until - window.begin) / max(window.horizon - window.begin, 1), 1.0)
        most_work = self.work + searched * max(
            SETTINGS.search_work, SETTINGS.search_calendars * nodes
        )
        improved = [self.improved(start, until, most_work) for start in starts[: SETTINGS.starts]]
        return min([*improved, starts[0]], key=self.score)
