"""Step 5 of the planner: keep a window's first orders, move on to the next, and plan again.

This is the usual rolling horizon. `RollingHorizon` holds the shelves, and takes one `Step` at a
time: it plans a window, and follows the plan for a while. `OrderList` is those steps if nothing
dies and everything sells as expected. `simulation.py` rolls in the same way through random futures.

The future has no end, so `CostTally` adds up the steps that were taken and extrapolates the rest.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import (
    FORGOTTEN,
    LEAST_RATE,
    NEVER,
    Catalogue,
    OrderTerms,
    annuities,
)
from jrpo.solvers.orders.dates import NO_CALENDAR
from jrpo.solvers.orders.ledger import Future, Orders, Shelves, play
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.window import Stock
from jrpo.solvers.orders.window_plan import Effort, WindowPlan, plan_window

Tick = Callable[[], None]  # called between steps, so that it can show progress or stop the work

NO_SALES = np.zeros((0, 0))
_NEGLIGIBLE = 1e-7  # a share of a list's cost


@dataclass(frozen=True)
class Step:
    """A plan, followed from day `begin` up to `end`. Money is discounted to the start.

    Attributes:
        costs: The avoidable cost of each item, and last that of the major costs.
        steady_cost: What the steady state would have cost over the same days.
        steady_rest: What it would cost from `end` on.
        endless_rest: The same if no item had an end date.
    """

    plan: WindowPlan
    begin: int
    end: int
    costs: Floats
    steady_cost: float
    steady_rest: float
    endless_rest: float


class RollingHorizon:
    """One supplier's shelves, as they move through one future.

    Args:
        stock: The units on hand at the start.
        discount: The daily rate at which the steps' costs are discounted.
        deaths: The day on which each item stops selling. By default none does.
    """

    def __init__(
        self, catalogue: Catalogue, stock: Floats, discount: float, deaths: Floats | None = None
    ) -> None:
        self.catalogue, self.today, self.discount = catalogue, 0, max(discount, LEAST_RATE)
        self.deaths = np.full(len(stock), float(NEVER)) if deaths is None else deaths
        self._rates = self.discount if deaths is None else catalogue.costs.rate
        incoming = np.zeros((len(stock), catalogue.lags.max() + 1))
        self._shelves = Shelves(stock.copy(), incoming, stock.copy())
        self._calendar = NO_CALENDAR
        self._is_bought = catalogue.is_bought
        self._lead_times = catalogue.supplies.lead_time
        self._last_orders = catalogue.demands.end - self._lead_times

    def plan(self, effort: Effort, is_counted: NDArray[np.bool_] | None = None) -> WindowPlan:
        """Plan the window that begins today, for the items that are still alive.

        Args:
            effort: How hard to search for its dates.
            is_counted: Which items may keep a unit over for a miscount. By default none does.
        """
        is_alive = self._is_bought & (self.deaths > self.today)
        is_counted = np.zeros_like(is_alive) if is_counted is None else is_counted
        on_hand, incoming, _ = self._shelves
        stock = Stock(self.today, is_alive, on_hand, incoming, is_counted)
        return plan_window(self.catalogue, stock, self._calendar, effort)

    def last_day(self) -> int:
        """The day from which no shelf costs anything that counts."""
        last = np.minimum(self.deaths, self._last_orders) + self._lead_times
        counts = FORGOTTEN / self.discount + self._lead_times.max()
        return math.ceil(min(last[self._is_bought].max(initial=0), counts, NEVER))

    def follow(
        self, plan: WindowPlan, end: int, paid: OrderTerms, sales: Floats = NO_SALES
    ) -> Step:
        """Place a plan's orders and sell, and so move on to a later day.

        Args:
            plan: From `plan`.
            end: The day to stop on. Its own order is not placed. With `NEVER`, go on to `last_day`.
            paid: The terms on which the orders are paid, which the plan may have ignored.
            sales: Random sales from today on, as in `Future`. By default all sell as expected.
        """
        begin, future = self.today, Future(self.discount, self.deaths, sales, self.today)
        played = max(self.last_day(), begin) if end == NEVER else end
        catalogue = self.catalogue._replace(terms=paid)
        orders = Orders(plan.items, np.array(plan.calendar.dates, np.int64), plan.lots)
        costs = play(catalogue, self._shelves, future, orders, begin, played)
        self.today, self._calendar = end, plan.calendar

        lived = np.minimum(np.minimum(self.deaths, self._last_orders), end) - begin
        steady_cost = float(plan.steady_costs @ annuities(self.discount, lived))
        # The ledger is a lead time behind with the holding, which is about half of the cost.
        left = self._last_orders - end + self._lead_times / 2
        living = plan.steady_costs * (self.deaths > end) * math.exp(-self.discount * end)
        return Step(
            plan,
            begin,
            end,
            costs,
            steady_cost * math.exp(-self.discount * begin),
            steady_rest=float(living @ annuities(self._rates, left)),
            endless_rest=(living / self._rates).sum(),
        )


class CostTally:
    """The cost of the steps so far, and an estimate of the rest.

    The first steps are shaped by the opening stock, so only the later half is taken as typical. The
    rest costs what the steady state would, times those steps' ratio to the steady state.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.work, self._cost = 0, 0.0

    def add(self, step: Step) -> None:
        """Count one more step."""
        self.steps.append(step)
        self.work += step.plan.work
        self._cost += step.costs.sum()

    def later_steps(self) -> list[Step]:
        """The later half of the steps."""
        return self.steps[len(self.steps) // 2 :]

    def has_left(self, share: float) -> bool:
        """Whether the run goes on, with more than about this share of its cost to come."""
        last = self.steps[-1]
        rest = last.endless_rest * max(last.costs.sum() / (last.steady_cost or math.inf), 1.0)
        # With nothing left to order, one more step still follows the shelves to their end.
        return last.end < NEVER and not 0 < rest < share * self._cost

    def costs(self, rest: float | None = None) -> Floats:
        """The whole future's avoidable cost of each item, and last that of the major costs.

        Args:
            rest: The cost to come over that of the later steps. By default, as in the steady state.
        """
        later = self.later_steps()
        if rest is None:
            rest = self.steps[-1].steady_rest / (
                sum(step.steady_cost for step in later) or math.inf
            )
        so_far = np.sum([step.costs for step in self.steps], axis=0)
        return np.asarray(so_far + rest * np.sum([step.costs for step in later], axis=0))

    def error(self) -> float:
        """The standard error of the rest, from how the steps' ratio to the steady state varies."""
        later = [step for step in self.later_steps() if step.steady_cost]
        ratios = [step.costs.sum() / step.steady_cost for step in later]
        spread = np.std(ratios, ddof=1) / math.sqrt(len(ratios)) if len(ratios) > 1 else 1.0
        return float(spread * self.steps[-1].steady_rest)


class OrderList:
    """The steps if nothing dies and everything sells as expected, planned as they are asked for.

    Their costs are discounted at δ and the items' mean θ. That is exact for one item, or if none
    can die, and otherwise serves to compare two lists.

    Args:
        catalogue: What the plans go by.
        stock: The units on hand at the start.
        paid: The terms on which the orders are paid.
        tick: Called before each window is planned.
        effort: How hard each window's dates are searched.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        stock: Floats,
        paid: OrderTerms,
        tick: Tick,
        effort: Effort = Effort.THOROUGH,
    ) -> None:
        self.catalogue, self.stock, self.paid = catalogue, stock, paid
        self._tick, self._effort = tick, effort
        self._steps: list[Step] = []
        is_bought = catalogue.is_bought
        daily = catalogue.demands.daily
        weights = is_bought * np.sqrt(daily * catalogue.costs.holding)  # as EOQ
        rates = catalogue.costs.rate
        self.discount = float(rates @ weights / weights.sum() if weights.any() else rates.max())
        self._run = RollingHorizon(catalogue, stock, self.discount)
        self._has_ordered = False
        is_seasonal = np.ptp(np.diff(catalogue.seasons)) > 0
        self._least_days = 2 * YEAR if is_seasonal else YEAR  # the later half shows every season
        self._tally: CostTally | None = None

    def __iter__(self) -> Iterator[Step]:
        for index in itertools.count():
            if index == len(self._steps):
                if self._run.today == NEVER:
                    return
                self._steps.append(self._next_step())
            yield self._steps[index]

    def _next_step(self) -> Step:
        self._tick()
        if self._has_ordered or self._effort is not Effort.THOROUGH:
            plan = self._run.plan(self._effort)
        else:
            plan = self._first_plan()
            self._has_ordered = bool(
                plan.lots.quantities[:, : plan.columns_before(plan.until)].any()
            )
        return self._run.follow(plan, plan.until, self.paid)

    def _first_plan(self) -> WindowPlan:
        """Plan the order that is placed first, with a unit over for a miscount if that is cheap.

        docs/planner.md has the reason. The window is planned with and without those spare units.
        """
        is_in_units = self.catalogue.supplies.pack >= 1
        # An empty shelf does not say that a divisible item is counted.
        is_counted = (self.stock % 1 == 0) & (is_in_units | (self.stock > 0))
        is_counted &= self.catalogue.demands.dispersion == 0
        exact = self._run.plan(Effort.FIRST_ORDER)
        if not is_counted.any():
            return exact
        spared = self._run.plan(Effort.FIRST_ORDER, is_counted)
        # Its score has spare units in every cycle of the window, though only the first is kept.
        cycles = max(spared.lots.quantities.any(axis=0).sum(), 1)
        allowed = SETTINGS.spare_share * cycles * spared.cycle * spared.steady_costs.sum()
        ends = self.catalogue.demands.end
        is_ending = is_counted & (ends <= max(spared.calendar.dates, default=0))
        allowed += is_ending @ self.catalogue.costs.scrap  # never sold
        return spared if spared.score <= exact.score + allowed else exact

    def steps_before(self, day: int) -> Iterator[Step]:
        """The steps that begin before a day."""
        for step in self:
            yield step
            if step.end >= day:
                return

    def priced(self, work: int) -> CostTally:
        """The list's cost: over a year at least, and on until so much work is done."""
        tally = CostTally()
        for step in self:
            tally.add(step)
            has_enough = tally.work > work and step.end >= self._least_days and len(tally.steps) > 2
            if (has_enough and step.steady_rest) or not tally.has_left(_NEGLIGIBLE):
                break
        return tally

    @property
    def tally(self) -> CostTally:
        """The list's cost, with the work that comparing two lists may take."""
        self._tally = self._tally or self.priced(SETTINGS.list_work)
        return self._tally


def best_list(catalogue: Catalogue, stock: Floats, tick: Tick) -> OrderList:
    """The list to follow, from each item's `stock` of units on day 0.

    Seeking free freight can lead the search astray. So where it is offered, a second list ignores
    it, and the first is taken only if it is clearly the cheaper.
    """
    terms = catalogue.terms
    seeking = OrderList(catalogue, stock, terms, tick)
    if not terms.freight:
        return seeking
    plain = catalogue._replace(terms=terms._replace(free_freight_above=math.inf, freight=0.0))
    ignoring = OrderList(plain, stock, terms, tick)
    cost = ignoring.tally.costs().sum()
    # Both costs are partly extrapolated. They err alike, so a wide error hides no clear gain.
    doubt = min(
        2 * math.hypot(ignoring.tally.error(), seeking.tally.error()), SETTINGS.clear_gain * cost
    )
    return seeking if seeking.tally.costs().sum() < cost - doubt else ignoring
