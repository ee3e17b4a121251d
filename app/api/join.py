"""Fill the gaps of an item list from a sales history."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

from jrpo.formulation.history import History
from jrpo.formulation.problem import DAYS_IN, Item, Problem
from jrpo.instances.readers.history.names import spelled_as
from jrpo.instances.readers.missing import with_estimates
from jrpo.results.joined import STOPPED_BELOW, Joined, Stopped
from jrpo.solvers.estimation.estimator import Estimates, estimate_items

ESTIMATED_KEYS = ("demand", "demand_sd", "obsolescence_rate", "chance_alive", "season")
STALE_DAYS = 31  # a history by months can end this long before the start


def join(
    problems: Sequence[Problem], history: History, start: date, *, intervals: bool = True
) -> Joined:
    """Estimate what an item list leaves open, from the sales before `start`.

    The rates are pooled over all the items of the history, since a list has usually dropped the
    items that died.

    Args:
        problems: As read with `with_history=True`. A value in the list or in a flag stays.
        history: Its items are matched with those of the list by name.
        start: Only the periods that ended before this day are used.
        intervals: Whether to find the intervals of the rates, which takes half of the time.

    Returns:
        The problems with their gaps filled, and which items were matched or seem to have stopped.

    Raises:
        InputError: Too little of the history lies before `start`.
    """
    listed = {item.name: item for problem in problems for item in problem.items}
    read_notes = len(history.notes)
    history = spelled_as(history, listed)  # which may add a note
    categories = {name: item.category for name, item in listed.items() if item.category}
    estimates = estimate_items(history.before(start), categories, intervals=intervals)
    filled, stopped = [], []
    estimated: dict[str, list[str]] = {key: [] for key in ESTIMATED_KEYS}
    for place, problem in enumerate(problems):
        values = {item.name: _open_values(item, problem, estimates) for item in problem.items}
        filled.append(with_estimates(problem, values))
        for item in problem.items:
            for key in values[item.name]:
                estimated[key].append(item.name)
            if (chance := values[item.name].get("chance_alive", 1)) < STOPPED_BELOW:
                last_sale = estimates.items[item.name].last_sale
                money = item.stock * (item.unit_cost or 0)
                stopped.append(Stopped(item.name, place, last_sale, chance, item.stock, money))
    warnings = list(history.warnings)
    if (gap := (start - estimates.last_day).days - 1) > STALE_DAYS:
        warnings.append(
            f"the sales end on {estimates.last_day}, {gap} days before the start; the estimates "
            "are as of then"
        )
    return Joined(
        problems=tuple(filled),
        estimates=estimates,
        only_in_list=tuple(name for name in listed if name not in estimates.items),
        only_in_history=tuple(name for name in estimates.items if name not in listed),
        estimated={key: tuple(names) for key, names in estimated.items()},
        stopped=tuple(sorted(stopped, key=lambda item: -item.stock_value)),
        notes=(*history.notes[read_notes:], *estimates.notes),
        origin=history.origin,
        warnings=tuple(warnings),
    )


def _open_values(item: Item, problem: Problem, estimates: Estimates) -> dict[str, Any]:
    """The yearly estimates of what `item` leaves open. One that never sold gets its group's."""
    own = estimates.items.get(item.name)
    group = own.group if own else estimates.group_of(item.category)
    values: dict[str, Any] = {"obsolescence_rate": group.obsolescence_rate}
    if group.season:
        values["season"] = group.season
    if own:
        values |= {"demand": own.demand, "demand_sd": own.demand_sd}
        values["chance_alive"] = own.chance_alive
        if "demand" not in item.left_open and own.demand:  # the variance is in step with the mean
            given = item.demand * DAYS_IN["year"] / DAYS_IN[problem.time_unit or "year"]
            values["demand_sd"] *= math.sqrt(given / own.demand)
    return {key: value for key, value in values.items() if key in item.left_open}
