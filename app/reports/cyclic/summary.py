"""The figures that every report of `solve` gives: plan, costs, status, solver and validation.

Each line here is a claim, so it carries what qualifies it: a gap, a cap, a scope or a fallback.
"""

import math
from collections.abc import Sequence

from jrpo.reports.formatting import Table, counted, money, number, share, table
from jrpo.results.solution import ItemPlan, PricedPlan, Solution
from jrpo.solvers.engine import MinlpWork

PART_NAMES = {
    "major_orders": "major order costs",
    "minor_orders": "minor order costs",
    "purchases": "purchases",
    "holding": "holding",
    "after_first_switch": "all costs after the first switch of plan",
}
_NAMED_ITEMS = 12  # a larger subset is only counted
_MOST_DIFFERENCES = 50  # on a page


def cost_name(model: str) -> str:
    """The title of a model's cost."""
    return "Cost per unit of time" if model == "classic" else "Expected discounted cost"


def status_line(result: Solution) -> str:
    """The status with all that qualifies it, such as "optimal, gap 2e-07"."""
    words = [result.status.replace("_", " ")]
    if result.gap is None:
        words.append("no lower bound")
    elif result.status == "optimal":
        words.append(f"gap {share(result.gap)}")
    else:
        words.append(f"lower bound {money(result.lower_bound)}, gap {share(result.gap)}")
        if result.model != "classic" and not result.has_own_cost:
            words[-1] += f" ({share(result.avoidable_gap)} of the avoidable cost)"
    if result.is_changed or (result.gap is not None and result.scope != "cyclic plans"):
        words.append(f"among {result.scope}")
    if result.multiplier_cap and not result.is_changed:  # whose scope has the cap
        words.append(f"multipliers capped at {result.multiplier_cap:,}")
    return ", ".join(words)


def solver_line(result: Solution) -> str:
    """Say which backend solved it, in place of which other, and in how many seconds."""
    stand_in = f" in place of {result.fallback_from}" if result.fallback_from else ""
    return f"{result.solver}{stand_in}, {number(result.seconds, 2)} s"


def _minlp_line(work: MinlpWork) -> str:
    """What the MINLP solver was given, and what it did."""
    words = [f"{work.presolve} presolve", f"{work.formulation} formulation"]
    for count, noun in ((work.multiplier_vectors, "multiplier vector"), (work.nodes, "node")):
        if count is not None:
            words.append(counted(count, noun) if count < 10**12 else f"{count:.2g} {noun}s")
    words += [f"{name}={value}" for name, value in work.solver_options.items()]
    return ", ".join(words)


def comparison_rows(result: Solution) -> list[tuple[str, str]]:
    """The figures to hold a result's cost against, and the shadow prices that are not 0.

    Under a cost of the user's own there are only the shadow prices.
    """
    rows = []
    if not result.has_own_cost:
        rows += [
            ("Ordering each item by itself", money(result.independent_cost)),
            (f"Savings ({result.savings / result.independent_cost:.1%})", money(result.savings)),
        ]
    if result.cash_cost is not None:
        rows.append(("Money this playbook really spends", money(result.cash_cost)))
    return rows + [
        (f"Shadow price of {name}", f"{price:,.6g}" if price != math.inf else "infinite")
        for name, price in result.shadow_prices.items()
        if price
    ]


def status_table(result: Solution) -> Table:
    """How far a result is proven, by which solver, and what the validation found."""
    rows = [
        ("Status", status_line(result)),
        ("Solver", solver_line(result)),
        *([("MINLP", _minlp_line(result.minlp))] if result.minlp else []),
        ("Validation", validation_line(result)),
    ]
    return Table((), rows, "ll")


def plan_table(items: Sequence[ItemPlan], most: int, the_rest: str) -> Table:
    """The plan of the first `most` items, for a page. `the_rest` says where to find any others."""
    rows = [
        (item.name, f"{item.multiplier:,}", number(item.interval), quantity(item))
        for item in items[:most]
    ]
    remark = f"The first {most:,} of {len(items):,} items. {the_rest}" if len(items) > most else ""
    return Table(("Item", "Multiplier", "Interval", "Order quantity"), rows, "lrrr", remark)


def quantity(item: ItemPlan) -> str:
    """An item's order quantity, with the digits that every report shows."""
    return number(item.order_quantity, 4, 2)


def cost_table(priced: Solution | PricedPlan, indent: str) -> Table:
    """A cost, its parts, and the figures to hold it against.

    Args:
        priced: A result, or a user's plan with the best result beside it.
        indent: What goes before the name of each part.
    """
    if isinstance(priced, PricedPlan):
        best = priced.best
        comparisons = [
            ("The best plan found costs", money(best.cost)),
            (f"Excess ({priced.excess / best.cost:.2%})", money(priced.excess)),
        ]
    else:
        best, comparisons = priced, comparison_rows(priced)
    parts = [(indent + PART_NAMES[kind], money(cost)) for kind, cost in priced.parts.items()]
    return Table((), [(cost_name(best.model), money(priced.cost)), *parts, *comparisons], "lr")


def is_disputed(result: Solution) -> bool:
    """Whether validation disagrees with the solver."""
    return result.validation is not None and result.validation.agrees is False


def validation_word(result: Solution) -> str:
    """What the validation found, in few enough words for a column of a table."""
    check = result.validation
    if check is None:
        return "-"
    if not check.agrees:
        return "DISAGREES" if check.differences else "incomplete"
    if check.method == "enumeration":
        return "agrees"
    return "spot check improved it" if check.improvement else "spot check agrees"


def validation_line(result: Solution) -> str:
    """Say which check ran, how far it went, and what it found."""
    check = result.validation
    if check is None:
        return "not run"
    is_spot_check, subsets = check.method == "spot check", counted(check.subsets, "subset")
    if check.differences:
        method = "a spot check" if is_spot_check else check.method
        return f"DISAGREES on {len(check.differences)} of {subsets}, by {method}"
    if check.ipopt_failures:
        return (
            f"incomplete: Ipopt, from {check.ipopt}, FAILED to reach the optimum on "
            f"{check.ipopt_failures} of {subsets}"
        )
    if check.agrees is None:
        verdict = "incomplete spot check" if is_spot_check else "incomplete"
        return f"{verdict}: {check.checked} of {subsets} checked"
    if check.improvement:
        return f"a spot check found this plan, {money(check.improvement)} below the solver's"
    if is_spot_check:
        scope = f" on a sample of {check.subsets} subsets" if check.subsets > 1 else ""
        return f"a spot check agrees{scope} ({counted(check.vectors, 'vector')} k tried)"
    scope = f" on all {check.subsets} subsets" if check.subsets > 1 else ""
    reach = f" (every k up to {check.up_to})" if check.up_to else ""
    stand_in = "the readable model loses its digits, so a grid search of T stood in"
    if check.without_ipopt == check.subsets:
        return f"enumeration agrees{scope}{reach}, without Ipopt: {stand_in}"
    line = f"enumeration with Ipopt agrees{scope}{reach}, Ipopt from {check.ipopt}"
    return f"{line}; on {check.without_ipopt} of them {stand_in}" if check.without_ipopt else line


def _difference_rows(result: Solution) -> tuple[list[str], list[tuple[str, ...]]]:
    """The header and the rows for the subsets on which validation disagrees."""
    assert result.validation is not None
    rows: list[tuple[str, ...]] = [
        (
            ", ".join(row.items) if len(row.items) <= _NAMED_ITEMS else f"{len(row.items):,} items",
            number(row.solver_cost, 9),
            number(row.enumeration_cost, 9),
            row.kind,
        )
        for row in result.validation.differences
    ]
    solver = f"{result.fallback_from} or {result.solver}" if result.fallback_from else result.solver
    return ["subset", solver, result.validation.method, "found"], rows


def differences_text(result: Solution) -> str:
    """The subsets on which validation disagrees, for the terminal. Empty if there are none."""
    return table(*_difference_rows(result), "lrrl") if is_disputed(result) else ""


def differences_table(result: Solution) -> Table | None:
    """The first of those subsets, for a page. None if there are none."""
    if not is_disputed(result):
        return None
    header, rows = _difference_rows(result)
    shown = rows[:_MOST_DIFFERENCES]
    remark = f"The first {len(shown)} of {len(rows):,} subsets." if shown != rows else ""
    return Table(("Subset", *header[1:]), shown, "lrrl", remark)
