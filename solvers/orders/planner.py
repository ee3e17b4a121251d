"""The way into the planner: one supplier's dated orders, and what they are expected to cost.

`plan_orders` turns the problem into arrays (`opening.py`), rolls through the windows to get the
list (`rolling.py`), and describes it for the buyer (`listing.py`). It then appraises the list: a
simulation gives its expected cost, and a lower bound says how much better any policy could be.
"""

import itertools
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

import numpy as np

from jrpo.formulation.cost_model import name_items
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Item, Problem
from jrpo.solvers.engine import Progress, no_progress
from jrpo.solvers.orders.bound import Bound, lower_bound
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import annuities, service_level_of
from jrpo.solvers.orders.listing import dated_orders, losses
from jrpo.solvers.orders.opening import Opening, opening_of, overdue_deliveries, shortages
from jrpo.solvers.orders.rolling import OrderList, Tick, best_list
from jrpo.solvers.orders.rule_effects import rule_effects
from jrpo.solvers.orders.schedule import Appraisal, Order, Schedule
from jrpo.solvers.orders.service import price_service_levels, services
from jrpo.solvers.orders.simulation import costs_alone, expected_cost
from jrpo.solvers.orders.stock_paths import stock_and_write_offs, stock_paths
from jrpo.solvers.orders.unavoidable import unavoidable_cost

_LATER_ORDERS = 3  # are looked for beyond the list, to say when the next is and how often they come
_LATER_WINDOWS = 30  # at most, since an item may never be worth its order costs
_STAGES = (
    "listing the orders",
    "simulating the policy",
    "bounding every policy",
    "pricing the rules",
)


def plan_orders(
    problem: Problem,
    start: date,
    until: date,
    *,
    seed: int = 0,
    list_only: bool = False,
    progress: Progress = no_progress,
) -> Schedule:
    """List the orders from `start` to `until`, and price the policy over the whole future.

    Args:
        problem: One supplier's items and terms.
        start: The day on which the stock was counted, and the first on which an order can go out.
        until: The last day of the list. At least a year is planned, so it only cuts the list.
        seed: For the simulation and the bound. It changes no order.
        list_only: Leave out the `Appraisal`, which takes most of the time.
        progress: Called with the stage, the stages done and the stages in all.
    """
    ticks = [partial(progress, stage, done, len(_STAGES)) for done, stage in enumerate(_STAGES)]
    days = max(_days(start, until), YEAR)
    opening, orders = _open(problem, start, ticks[0])
    steps = list(orders.steps_before(days))
    known = list(dated_orders(opening, steps))
    later = itertools.islice(orders, len(steps), len(steps) + _LATER_WINDOWS)
    missing = _LATER_ORDERS - sum(order.date > until for order in known)
    known += itertools.islice(dated_orders(opening, later), max(missing, 0))

    listed = [order for order in known if (order.date - start).days < days]
    arrivals = [(line.arrives - start).days for order in listed for line in order.lines]
    paths = stock_paths(opening, listed, max(days, max(arrivals, default=0) + 1))
    stock, write_offs = stock_and_write_offs(opening, paths)
    overdue = [one for item in problem.items for one in overdue_deliveries(item, start)]
    next_day = next(((order.date - start).days for order in known if order.date > start), None)
    notes = list(_notes(opening))
    appraisal = None if list_only else _appraise(opening, orders, seed, ticks[1:], notes)
    return Schedule(
        start=start,
        until=until,
        orders=tuple(order for order in known if order.date <= until),
        later_orders=tuple(order for order in known if order.date > until),
        average_stock=stock,
        write_offs=write_offs,
        shortages=tuple(shortages(opening)),
        conflicts=(*overdue, *opening.conflicts, *losses(opening, listed, paths)),
        notes=tuple(notes),
        service=tuple(services(opening, orders, paths, next_day)),
        appraisal=appraisal,
    )


def order_list(problem: Problem, start: date, until: date) -> tuple[Order, ...]:
    """Only the orders of `plan_orders`, planned no further ahead than they need."""
    days = _days(start, until)
    opening, orders = _open(problem, start, lambda: None)
    listed = dated_orders(opening, orders.steps_before(days))
    return tuple(itertools.takewhile(lambda order: order.date <= until, listed))


def stock_levels(problem: Problem, schedule: Schedule) -> list[list[tuple[float, float]]]:
    """For each item, the corners (day, units) of its stock under the list, to the end of it."""
    days = _days(schedule.start, schedule.until)
    paths = stock_paths(opening_of(problem, schedule.start), schedule.orders, days)
    return [path.corners(days) for path in paths]


def _days(start: date, until: date) -> int:
    """How many days a list has."""
    if until < start:
        raise InputError(f"until ({until}) must not be before start ({start})")
    return (until - start).days + 1


def _open(problem: Problem, start: date, tick: Tick) -> tuple[Opening, OrderList]:
    """The state on the start date, and the list that follows from it, still to be planned."""
    opening = opening_of(problem, start)
    price_service_levels(opening)
    return opening, best_list(opening.catalogue, opening.stock, tick)


def _appraise(
    opening: Opening, orders: OrderList, seed: int, ticks: list[partial[None]], notes: list[str]
) -> Appraisal:
    """Simulate the list's policy, bound every policy, and price each rule.

    Args:
        ticks: One for each of those three stages, to call while it runs.
        notes: Anything that a reader of these figures should know is added to it.
    """
    simulating, bounding, pricing = ticks
    cost_dice, bound_dice = np.random.default_rng(seed).spawn(2)
    cost = expected_cost(orders, cost_dice, simulating)
    alone = costs_alone(orders, simulating)
    saving = float(alone.sum()) - cost.mean if np.count_nonzero(alone) > 1 else 0.0
    # The saving is a present value. As money a year, it is spread over each item's expected life.
    rates = opening.catalogue.costs.rate
    years = annuities(rates, opening.catalogue.demands.end) / YEAR
    yearly_share = float((alone / np.maximum(years, 1.0)).sum() / (alone.sum() or 1.0))

    bound = lower_bound(opening.given, opening.given_stock, bound_dice, bounding)
    if bound.value > cost.mean * (1 + 1e-6) + 5 * cost.error:
        notes.append("The bound came out above the cost, which is a fault, so it is left out.")
        bound = Bound(0.0, 1.0)
    unavoidable = unavoidable_cost(opening.given, opening.given_stock)
    return Appraisal(
        cost=unavoidable + cost.mean,
        standard_error=cost.error,
        avoidable_cost=cost.mean,
        lower_bound=unavoidable + min(bound.value, cost.mean),
        bound_confidence=bound.confidence,
        independent_cost=unavoidable + cost.mean + saving,
        yearly_saving=saving * yearly_share,
        runs=cost.futures,
        rule_effects=tuple(rule_effects(opening, orders, pricing)),
    )


def _notes(opening: Opening) -> Iterator[str]:
    """What was assumed, each with the items that it bears on."""

    def is_salvage_capped(item: Item) -> bool:
        salvage = item.salvage_rate * (item.unit_cost or 0.0)
        return any(price < salvage for _, price in item.price_breaks)

    notes: dict[str, Callable[[Item], object]] = {
        "No lifetime, so taken never to become obsolete": lambda i: i.obsolescence_rate is None,
        "No demand, so never ordered": lambda i: i.demand == 0,
        "Discontinued, so never ordered": lambda i: i.discontinued,
        "Past its end date, so never ordered": lambda i: i.end_date and i.end_date < opening.start,
        "Salvage is taken to be no more than the lowest price": is_salvage_capped,
        "Uncertain demand with no shortage cost or service level, so 95% of it is to be met": (
            lambda i: i.is_ordered and service_level_of(i) and i.service_level is None
        ),
        "A lost sale costs nothing, so no stock is kept for it": lambda i: (
            i.is_ordered and i.demand_sd and not service_level_of(i) and _has_no_margin(i)
        ),
        "Demand is certain, so all of it is met, whatever a lost sale costs": lambda i: (
            not i.demand_sd and (i.shortage_cost is not None or i.service_level is not None)
        ),
        "Demand is certain, so chance_alive is not used": lambda i: (
            not i.demand_sd and i.is_ordered and i.chance_alive < 1
        ),
    }
    for text, applies in notes.items():
        if items := [item for item in opening.problem.items if applies(item)]:
            yield f"{text}: {name_items(items)}."


def _has_no_margin(item: Item) -> bool:
    """Whether a lost sale costs nothing."""
    if item.shortage_cost is not None:
        return item.shortage_cost == 0
    return (item.selling_price or 0.0) <= (item.unit_cost or 0.0)
