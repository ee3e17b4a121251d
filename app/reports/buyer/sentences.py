"""One supplier's orders in words. Each sentence is a claim, so it must hold in odd cases too."""

import math
import statistics
from collections.abc import Sequence

from jrpo.formulation.days import written_date
from jrpo.formulation.errors import first_few
from jrpo.formulation.problem import DAYS_IN
from jrpo.reports.formatting import cents, counted, exact, number
from jrpo.reports.names import brief, some_of
from jrpo.results.supplier_orders import (
    Frequency,
    Rhythm,
    SupplierOrders,
    avoidable_gap,
    most_to_gain,
)
from jrpo.solvers.orders.schedule import Appraisal, RuleEffect, Shortage

LIST_ONLY = (
    "Only the list was asked for, so its cost, the saving and the bound were not worked out."
)
IF_LOW = "if an item's units in stock and on order fall below its reorder point"
NO_BOUND = "no useful bound"
_USEFUL_GAP = 0.25  # a wider one tells of a weak bound, and so says nothing about the list
_NOTICEABLE = 0.01  # the share of the spend from which a rule is named as a cause of waste
_MOST_DATES = 8  # of later orders, in one sentence
_STEADY = 1.5  # the longest gap over the shortest, up to which one figure describes them all

_FREQUENCIES = {
    Frequency.EVERY: "every order",
    Frequency.MOST: "most orders",
    Frequency.SECOND: "about 1 order in 2",
    Frequency.THIRD: "about 1 order in 3",
    Frequency.SELDOM: "1 order in 4 or fewer",
    Frequency.SEASONAL: "some orders, as the season needs",
    Frequency.ONCE: "one order",
    Frequency.NEVER: "no order",
}
_RULES = {
    "minimum_order": "Minimum quantities",
    "pack_size": "Pack sizes",
    "shelf_life_days": "Shelf life",
    "salvage_rate": "Salvage",
    "free_freight_above": "Free freight",
    "closed": "Closed dates",
}


def next_order(plan: SupplierOrders) -> str:
    """Give the next order's date, size and value, in a clause that follows the supplier's name."""
    order = plan.next_order
    if order is None:
        return "nothing needs ordering, now or later."
    when = written_date(order.date, weekday=True)
    opening = f"order on {when}"
    if order.date > plan.until:
        opening = f"nothing to order up to {written_date(plan.until)}. The next order is on {when}"
    costs = order.major_cost + order.minor_cost
    extra = f" plus {cents(costs)} in order costs" if costs else ""
    return f"{opening}, {counted(len(order.lines), 'line')} worth {cents(order.value)}{extra}."


def urgent(plan: SupplierOrders) -> list[str]:
    """A sentence for each shortage, the largest in value first, and for each conflict of rules."""
    shortages = sorted(
        plan.schedule.shortages, key=lambda one: -one.units * (plan.items[one.item].unit_cost or 0)
    )
    return [
        *map(_shortage, shortages),
        *(f"{one.item}: {one.message.removesuffix('.')}." for one in plan.schedule.conflicts),
    ]


def _shortage(shortage: Shortage) -> str:
    days, units = _roughly(shortage.days, "day"), _roughly(shortage.units, "unit")
    return (
        f"{shortage.item}: no stock for {days} from {written_date(shortage.start)}, as no order "
        f"can arrive in time. Sales lost: {units}."
    )


def _roughly(amount: float, noun: str) -> str:
    """Such as "3 days" if that is exact, or else "about 3 days" or "under 1 day"."""
    if math.isclose(amount, round(amount)):
        return counted(round(amount), noun)
    return f"under 1 {noun}" if amount < 1 else f"about {counted(round(amount), noun)}"


def proviso(plans: Sequence[SupplierOrders]) -> str:
    """Say how far the orders after the next can be relied on, and when to plan again."""
    if any(plan.schedule.service for plan in plans):
        return (
            "Demand is uncertain, so later dates and quantities are forecasts. Plan again with the "
            "day's stock before each order, and when an item stops selling."
        )
    return "The list holds while every item sells as expected. Plan again when one stops selling."


def what_brings_it_forward(plan: SupplierOrders) -> str | None:
    """Say when to place the first order after today sooner than it is listed.

    It gives the reorder points of the items that will reach theirs first. None if no item has a
    reorder point, or if there is no such order.
    """
    start = plan.schedule.start
    points = {one.item: one.reorder_point for one in plan.schedule.service if one.reorder_point}
    waiting = next((order for order in plan.known_orders if order.date > start), None)
    if not points or waiting is None:
        return None
    today = {line.item: line.quantity for line in plan.known_orders[0].lines}

    def time_to_reorder_point(name: str) -> float:
        item = plan.items[name]
        due = item.on_order + sum(delivery.quantity for delivery in item.deliveries)
        due += today.get(name, 0) if waiting is not plan.next_order else 0
        return (item.stock + due - points[name]) / item.demand

    nearest = sorted(points, key=time_to_reorder_point)
    limits = first_few([f"{math.ceil(points[name]):,} of {brief(name)}" for name in nearest])
    return f"Bring the order of {written_date(waiting.date)} forward {IF_LOW}: {limits}."


def how_often(rhythm: Rhythm) -> str:
    """Such as "every 6 weeks", with its first or last date if it does not fill the period."""
    dates, gaps = rhythm.dates, rhythm.gaps
    if len(gaps) == 1:
        return f"two orders up to {written_date(rhythm.end)}, {counted(gaps[0], 'day')} apart"
    if not gaps:
        return f"one order up to {written_date(rhythm.end)}" if dates else "no orders"
    idle_days = _STEADY * max(gaps)  # a longer wait at either end is no part of the rhythm
    since = f" from {written_date(dates[0])}" if (dates[0] - rhythm.start).days > idle_days else ""
    up_to = f" up to {written_date(dates[-1])}" if (rhythm.end - dates[-1]).days > idle_days else ""
    return _how_far_apart(gaps) + since + up_to


def _how_far_apart(gaps: list[int]) -> str:
    """Describe the days between orders. Without "about" or a range, they are exactly as said."""
    shortest, longest = min(gaps), max(gaps)
    if shortest == longest:
        if longest % 7 == 0 and longest < DAYS_IN["year"]:
            return _every(longest // 7, "week")
        rounded = f" (about {counted(*_rounded(longest))})" if longest > 14 else ""
        return _every(longest, "day") + rounded
    spread = f"{shortest:,} to {longest:,} days"
    if longest > _STEADY * shortest:
        return f"every {spread}"
    return f"about {_every(*_rounded(statistics.mean(gaps)))} ({spread} apart)"


def _rounded(days: float) -> tuple[int, str]:
    """A number of days as a whole number of the unit that people would use, such as (6, "week")."""
    unit = "day" if days < 14 else "week" if days < 120 else "month" if days < 1460 else "year"
    return round(days / DAYS_IN[unit]), unit


def _every(count: int, unit: str) -> str:
    return f"every {unit if count == 1 else counted(count, unit)}"


def later_dates(plan: SupplierOrders) -> str | None:
    """List the dates of the orders after the next. None if the list has no others."""
    dates = [written_date(order.date) for order in plan.orders[1:]]
    if len(dates) > _MOST_DATES:
        dates[_MOST_DATES - 1 :] = [f"{len(dates) - _MOST_DATES + 1:,} more up to {dates[-1]}"]
    return f"After the next order: {', '.join(dates)}." if dates else None


def frequency(rhythm: Rhythm, item: str) -> str:
    """Say in how many of the orders an item is, such as "about 1 order in 2"."""
    return _FREQUENCIES[rhythm.frequencies[item]]


def item_groups(rhythm: Rhythm) -> list[tuple[str, str]]:
    """Group the items by how often they are ordered, as pairs such as ("In every order", "nut").

    There are none if the rhythm has only one order or only one item.
    """
    if len(rhythm.dates) < 2 or len(rhythm.frequencies) < 2:
        return []
    groups = []
    for kind, words in _FREQUENCIES.items():
        if names := [name for name, found in rhythm.frequencies.items() if found is kind]:
            by = (
                f" up to {written_date(rhythm.end)}"
                if kind in (Frequency.ONCE, Frequency.NEVER)
                else ""
            )
            is_all = len(names) == len(rhythm.frequencies)
            groups.append((f"In {words}{by}", "all items" if is_all else some_of(names)))
    return groups


def rule_name(effect: RuleEffect) -> str:
    """The name that a buyer has for a kind of rule, such as "Pack sizes"."""
    return _RULES.get(effect.rule, effect.rule.replace("_", " ").capitalize())


def costs_or_saves(yearly_cost: float) -> str:
    """Such as "costs 12.00" or "saves 3.50"."""
    if not yearly_cost:
        return "no effect"
    return f"{'costs' if yearly_cost > 0 else 'saves'} {number(abs(yearly_cost), 3)}"


def items_affected(effect: RuleEffect, most: int) -> str:
    """List the `most` items on which a rule matters most, each with its sum a year.

    An item that saves where the rule as a whole costs, or the reverse, says so.
    """
    return ", ".join(
        f"{brief(name)} "
        f"({number(abs(cost), 3) if cost * effect.yearly_cost > 0 else costs_or_saves(cost)})"
        for name, cost in effect.items[:most]
    )


def fill_rate(share: float) -> str:
    """A fill rate to a tenth of a point, but never 100%, which uncertain demand does not allow."""
    return f"{share:.1%}" if share < 0.9995 else "over 99.9%"


def within(appraisal: Appraisal) -> str | None:
    """The most by which the avoidable cost exceeds the best possible, such as "0.9%".

    It is rounded up, so that "within" stays true. None if the bound is too weak to be of use.
    """
    gap = avoidable_gap(appraisal) if most_to_gain(appraisal) else 0.0
    if gap is None or gap > _USEFUL_GAP:
        return None
    return f"{max(math.ceil(gap * 1000), 1) / 1000:.1%}"


def left_to_save(appraisal: Appraisal) -> str:
    """The most money that any other way of ordering could save, rounded up."""
    most = most_to_gain(appraisal)
    return f"{math.ceil(most):,}" if most >= 100 else cents(math.ceil(most * 100) / 100)


def closeness(plan: SupplierOrders) -> str:
    """Say how close the list is to the best possible, or why that is not known."""
    appraisal = plan.schedule.appraisal
    if appraisal is None:
        return LIST_ONLY
    if not most_to_gain(appraisal):
        caveat = ", as far as the simulation can tell" if appraisal.runs > 1 else ""
        return f"No way of ordering costs less{caveat}."
    if gap := within(appraisal):
        return (
            f"The avoidable cost is within {gap} of the best possible. No way of ordering saves "
            f"more than a further {left_to_save(appraisal)} over the whole future, in today's "
            "money."
        )
    unknown = f"There is {NO_BOUND}, so how close this list is to the best possible is not known."
    if plan.schedule.service:
        unknown += " The bound is weak where demand is uncertain."
    return f"{unknown} {what_forces_waste(plan)}".rstrip()


def what_forces_waste(plan: SupplierOrders) -> str:
    """Point to the rules that cost most, and to those that conflict. Empty if there are none."""
    effects = sorted(plan.rule_effects, key=lambda effect: -effect.yearly_cost)
    causes = [
        f"{rule_name(effect).lower()} ({number(effect.yearly_cost, 3)} a year)"
        for effect in effects[:2]
        if effect.yearly_cost > _NOTICEABLE * plan.yearly_spend
    ]
    if items := list(dict.fromkeys(conflict.item for conflict in plan.schedule.conflicts)):
        causes.append(f"what is urgent for {some_of(items)}")
    if causes:
        return f"To cut waste, look at {', and at '.join(causes)}."
    items_may_die = len(plan.items) > 1 and any(one.obsolescence_rate for one in plan.problem.items)
    if plan.problem.minimum_order_value and items_may_die:  # which the list itself does not show
        return "The minimum order value may force waste on the items left when others stop selling."
    return ""


def nature_of_bound(plans: Sequence[SupplierOrders]) -> str:
    """Explain "the best possible", and how sure its bound is. Empty if no gap is claimed."""
    appraisals = [plan.schedule.appraisal for plan in plans]
    confidences = [one.bound_confidence for one in appraisals if one and within(one)]
    meaning = (
        "Avoidable cost is the part that the way of ordering can change: order costs, missed "
        "discounts, lost sales, and holding or writing off stock that is bought early. The best "
        "possible is a bound on every way of ordering that keeps the same rules."
    )
    if min(confidences, default=1) == 1:
        return meaning if confidences else ""
    return (
        f"{meaning} Where items may stop selling, the costs come from simulated futures and the "
        f"bound is statistical: it holds with {exact(100 * min(confidences))}% confidence."
    )


def whole_future(appraisal: Appraisal) -> str:
    """Give the expected discounted cost of the whole future, which the planner minimises."""
    cost, error = number(appraisal.cost), number(appraisal.standard_error, 2)
    spread = f", give or take {error} (one standard error)" if appraisal.runs > 1 else ""
    return f"The whole future, goods included, is expected to cost {cost} in today's money{spread}."


def as_sentence(clause: str) -> str:
    """Give a clause a capital and a full stop."""
    return f"{clause[:1].upper()}{clause[1:].removesuffix('.')}."
