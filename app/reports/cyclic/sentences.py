"""A result in plain words, for someone who has not seen the model."""

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.problem import Problem
from jrpo.reports.formatting import LEAST_SHARE, money, number, share
from jrpo.reports.names import some_of
from jrpo.results.solution import Solution

_MOST_GROUPS = 6  # lines that say which items are ordered how often

MODEL_MEANINGS = {
    "paper": "The cost is the published formula (Eq. 15), in today's money. It differs from the "
    "money really spent. When an item stops selling, the others switch to a new plan.",
    "cashflow": "The cost is all the money that you can expect to spend, in today's money. When "
    "an item stops selling, the others switch to a new plan once every shelf is empty.",
    "fixed": "The cost is all the money that you can expect to spend, in today's money. When an "
    "item stops selling, leave it out and keep the schedule.",
    "classic": "The cost is that of ordering and holding, per unit of time. Purchases are left "
    "out, and no item stops selling.",
}


def meaning(result: Solution) -> str:
    """Explain what a result's cost stands for under its model."""
    if result.has_own_cost:
        return "The cost is your own objective, in place of this model's."
    return MODEL_MEANINGS[result.model]


def time_units(result: Solution) -> str:
    """The problem's unit of time in the plural, or "time units" if it names none."""
    return f"{result.problem.time_unit or 'time unit'}s"


def _duration(result: Solution, time: float) -> str:
    """A length of time in the problem's unit, and also in days if those are easier to picture."""
    unit = result.problem.time_unit
    days = time * DAYS_IN[unit] if unit and unit != "day" else 0
    in_days = f" (about {days:.0f} days)" if 2 <= days < 365 else ""
    return f"{number(time)} {time_units(result)}{in_days}"


def how_often(multiplier: int) -> str:
    """A multiplier in words, such as "every cycle" or "every 3 cycles"."""
    return "every cycle" if multiplier == 1 else f"every {multiplier:,} cycles"


def opening(result: Solution) -> str:
    """The sentence that gives the base cycle, and leads to the `groups` if there are any."""
    cycle = _duration(result, result.base_cycle)
    if set(result.multipliers) == {1}:
        return f"Order everything now, and again every {cycle}."
    return f"Order everything now. Then reorder in cycles of {cycle}:"


def groups(result: Solution) -> list[tuple[str, str]]:
    """Group the items by their multiplier, as pairs such as ("every 2 cycles", "bolt, nut").

    If there are many multipliers, the largest share the last pair. If all are 1, there is no pair.
    """
    multipliers = sorted(set(result.multipliers))
    if multipliers == [1]:
        return []
    spans = [(k, k) for k in multipliers[:_MOST_GROUPS]]
    spans[-1] = (spans[-1][0], multipliers[-1])
    return [
        (
            how_often(low) if low == high else f"every {low:,} to {high:,} cycles",
            some_of([item.name for item in result.items if low <= item.multiplier <= high]),
        )
        for low, high in spans
    ]


def saving(result: Solution) -> str:
    """Say what the plan saves over ordering each item by itself. Empty under a user's own cost."""
    if result.has_own_cost:
        return ""
    part = abs(result.savings) / result.independent_cost
    if part < 1e-6:
        return "This costs about the same as ordering each item by itself."
    side = "less" if result.savings > 0 else "more"
    return (
        f"This costs {money(abs(result.savings))} ({share(part)}) {side} than ordering each item "
        "by itself."
    )


def proof(result: Solution) -> str:
    """Say whether the plan is proven best and, if not, how much a better one could save."""
    if result.status == "optimal":
        return (
            f"Under this model it is proven, to a gap of {share(result.gap)}, that none of the "
            f"{result.scope} costs less."
        )
    in_time = " in the time allowed" if result.status == "time_limit" else ""
    found = f"It is the best plan found{in_time}"
    if result.lower_bound is None:
        return f"{found}. Nothing is proven about how far it is from the cheapest."
    gap = f"under {share(LEAST_SHARE)}" if (result.gap or 0) < LEAST_SHARE else share(result.gap)
    return (
        f"{found}, but is not proven the cheapest. Among {result.scope}, none saves more than a "
        f"further {money(result.cost - result.lower_bound)} ({gap})."
    )


def rests_on(problem: Problem) -> list[str]:
    """The lines that a summary opens with, about how the problem was read.

    They say how many of a table's rows are planned, what may be wrong, and what was assumed.

    Example:
        >>> from jrpo import read
        >>> rests_on(read("table3_case3", major_cost=500))
        ['Input: given, not read from the file: major_cost 500.']
    """
    basis = problem.basis
    return [
        *([f"Input: {basis.count}."] if basis.count else []),
        *(f"Input warning: {warning}." for warning in basis.warnings),
        *(f"Input: {fact}." for fact in basis.assumed),
    ]


def cautions(result: Solution) -> list[str]:
    """What a reader must not miss: the result's notes, and what it `rests_on`.

    The count of rows is among them only if some row was left out.
    """
    basis, lines = result.problem.basis, rests_on(result.problem)
    is_count_routine = basis.count and not basis.left_out
    return [*result.notes, *(lines[1:] if is_count_routine else lines)]
