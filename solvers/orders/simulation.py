"""What the policy is expected to cost, from simulated futures.

The policy follows the list until enough items have died, or under uncertain demand until the first
order is placed. From then on it plans again on regular calendars, which is quicker than a new run
of `orders` and a little dearer. It only ever knows the deaths and the sales so far.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.calendar import LEAP_CYCLE
from jrpo.solvers.orders.catalogue import (
    NEVER,
    Catalogue,
    item_of,
    price_of,
    some_items,
)
from jrpo.solvers.orders.control import SteadyControl
from jrpo.solvers.orders.rolling import NO_SALES, CostTally, OrderList, RollingHorizon, Tick
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.uncertainty import draw_sales
from jrpo.solvers.orders.window_plan import Effort, WindowPlan

_FEWEST_FUTURES = 4  # for a standard error at all
_TRUSTED_FUTURES = 10  # for one that is itself sure enough to stop on
# One item soon repeats itself, so this many steps with orders are enough to extrapolate from.
_STEPS_ALONE, _MOST_STEPS_ALONE = 3, 10


class ExpectedCost(NamedTuple):
    """An expected avoidable cost, its standard error, and the futures behind it."""

    mean: float
    error: float
    futures: int


def expected_cost(orders: OrderList, dice: np.random.Generator, tick: Tick) -> ExpectedCost:
    """The avoidable cost of the policy that starts with a list. It samples only if it must.

    Futures are drawn until the standard error is small enough, or the work allowed is done. Each
    has a simulated cost Y and a control X, whose mean is known far better (`control.py`). The
    estimate is the mean of Y − b·(X − E[X]), with b = ΣY/ΣX.

    Args:
        orders: The list.
        dice: Draws the deaths and the sales.
        tick: Called before each future.
    """
    if not needs_sampling(orders.catalogue):
        tally = orders.priced(SETTINGS.simulation_work)
        return ExpectedCost(float(tally.costs().sum()), tally.error(), 1)

    control, costs, controls, work = SteadyControl(orders), [], [], 0
    control_mean, control_error = control.mean(dice)
    while True:
        tick()
        deaths = control.deaths(dice.random(len(orders.stock)))
        tally = _simulate(orders, deaths, dice)
        # The far future is not followed. It is the control's, scaled as in the later steps.
        middle, last = tally.later_steps()[0].begin, tally.steps[-1].end
        early, followed, whole = control.costs(np.minimum(deaths, [[middle], [last], [NEVER]]))
        costs.append(tally.costs(rest=(whole - followed) / (followed - early or math.inf)).sum())
        controls.append(whole)
        work += tally.work + 4 * SETTINGS.call_work * len(tally.steps)
        if len(costs) >= _FEWEST_FUTURES:
            ratio = sum(costs) / (sum(controls) or math.inf)
            controlled = np.array(costs) - ratio * (np.array(controls) - control_mean)
            mean = float(controlled.mean())
            error = math.hypot(
                controlled.std(ddof=1) / math.sqrt(len(costs)), ratio * control_error
            )
            is_precise = len(costs) >= _TRUSTED_FUTURES and error <= SETTINGS.error_sought * mean
            if is_precise or work > SETTINGS.simulation_work:
                # Beside a vast stock, the noise of the sales can exceed the whole avoidable cost.
                mean = max(mean + float(_cost_in_vain(orders)), 0.0)
                return ExpectedCost(mean, error, len(costs))


def needs_sampling(catalogue: Catalogue) -> bool:
    """Whether the future can differ from the list. A lone item's death only ends its list."""
    is_bought = catalogue.is_bought
    can_die = catalogue.costs.obsolescence[is_bought].any()
    return _is_uncertain(catalogue) or bool(can_die and is_bought.sum() > 1)


def _is_uncertain(catalogue: Catalogue) -> bool:
    return bool(catalogue.demands.dispersion.any())


def _simulate(orders: OrderList, deaths: Floats, dice: np.random.Generator) -> CostTally:
    """Follow the policy through one future, in which each item stops selling at `deaths`."""
    catalogue = orders.catalogue._replace(demand_rows=orders.catalogue.demand_rows.copy())
    # The sales after the first order show which items are alive.
    catalogue.demands.chance_alive[:] = 1.0
    run = RollingHorizon(catalogue, orders.stock, catalogue.terms.discount, deaths)
    tally = CostTally()
    is_uncertain = _is_uncertain(catalogue)
    listed = iter(orders.tally.steps[:1] if is_uncertain else orders.tally.steps)
    search_due = 0
    while not tally.steps or tally.has_left(SETTINGS.unfollowed_share):
        # Far ahead, where little of the cost is left, the dates are looked at less often.
        is_far = tally.steps and not tally.has_left(SETTINGS.far_share)
        patience = round(1 / SETTINGS.far_share) if is_far else 1
        if step := next(listed, None):
            plan, end = replace(step.plan, work=0), step.end
        else:
            effort = Effort.REGULAR if run.today >= search_due else Effort.LOTS_ONLY
            plan = run.plan(effort)
            end = plan.next_date(run.today + 1) if is_uncertain else plan.until
            if effort is Effort.REGULAR:
                search_due = run.today + patience * (plan.until - run.today)
        upset = _upset_day(run, plan, patience * SETTINGS.replan_share)
        if upset <= end:
            end, listed, search_due = upset, iter(()), 0
        tally.add(run.follow(plan, end, orders.paid, _sales(run, end, dice)))
    return tally


def _upset_day(run: RollingHorizon, plan: WindowPlan, share: float) -> int:
    """The first date by which items with a share of a plan's cost have died, or `NEVER`."""
    deaths = run.deaths[plan.items]
    order = np.argsort(deaths)
    lost = np.cumsum(plan.steady_costs[plan.items][order])
    terms = run.catalogue.terms
    depends_on_all = terms.minimum_value or terms.freight  # an order's value
    if not len(deaths):
        return NEVER
    first = 0 if depends_on_all else np.searchsorted(lost, share * lost[-1])
    return plan.next_date(deaths[order[first]]) if deaths[order[first]] < plan.until else NEVER


def _sales(run: RollingHorizon, end: int, dice: np.random.Generator) -> Floats:
    """Random sales from today up to day `end`, if any are uncertain."""
    catalogue = run.catalogue
    if not _is_uncertain(catalogue):
        return NO_SALES
    days = np.arange(run.today, max(min(end, run.last_day()), run.today + 1)) % LEAP_CYCLE
    seasons = catalogue.seasons[:, days + 1] - catalogue.seasons[:, days]
    means = catalogue.demands.daily[:, None] * seasons[catalogue.season_of]
    return draw_sales(dice, means, catalogue.demands.dispersion)


def _cost_in_vain(orders: OrderList) -> float:
    """What the first order is expected to lose on items that have already stopped selling."""
    plan, end, cost = orders.tally.steps[0].plan, orders.tally.steps[0].end, 0.0
    for place, index in np.argwhere(plan.lots.quantities[:, : plan.columns_before(end)]):
        item = item_of(orders.catalogue, plan.items[place])
        quantity = plan.lots.quantities[place, index]
        loss = item.costs.minor + quantity * (price_of(item, quantity) - item.costs.salvage)
        weight = math.exp(-item.costs.rate * plan.calendar.dates[index])
        cost += weight * (1 - item.demand.chance_alive) * loss
    return cost


def costs_alone(orders: OrderList, tick: Tick) -> Floats:
    """Each item's avoidable cost if it had orders of its own, on regular calendars.

    Their sum, less the list's cost, is what ordering jointly saves.
    """
    costs = np.zeros(len(orders.stock))
    for i in np.flatnonzero(orders.catalogue.is_bought).tolist():
        catalogue = some_items(orders.catalogue, i, i + 1)._replace(terms=orders.paid)
        alone = OrderList(catalogue, orders.stock[i : i + 1], orders.paid, tick, Effort.LOTS_ONLY)
        tally, ordering_steps = CostTally(), 0
        for step in itertools.islice(alone, _MOST_STEPS_ALONE):
            tally.add(step)
            ordering_steps += bool(step.plan.lots.quantities.any())
            if ordering_steps == _STEPS_ALONE:
                break
        costs[i] = tally.costs().sum() * item_of(catalogue, 0).demand.chance_alive
    return costs
