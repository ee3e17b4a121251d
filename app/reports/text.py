"""Results for the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from jrpo.reports.words import listed, money, number, plain, share, table
from jrpo.result import ItemPlan, Result

if TYPE_CHECKING:
    from jrpo.api import Evaluation

PART_NAMES = {
    "major_orders": "major order costs",
    "minor_orders": "minor order costs",
    "purchases": "purchases",
    "holding": "holding",
    "after_first_switch": "all costs after the first switch of plan",
}


def cost_name(model: str) -> str:
    """What a model's cost is."""
    return "Cost per unit of time" if model == "classic" else "Expected discounted cost"


def status_line(result: Result) -> str:
    """The status with its gap and all that qualifies it."""
    words = [result.status.replace("_", " ")]
    if result.gap is None:
        words.append("no lower bound")
    elif result.status == "optimal":
        words.append(f"gap {share(result.gap)}")
    else:
        words.append(f"lower bound {money(result.lower_bound)}, gap {share(result.gap)}")
        if result.model != "classic":
            words[-1] += f" ({share(result.avoidable_gap)} of the avoidable cost)"
    if result.multiplier_cap:
        words.append(f"multipliers capped at {result.multiplier_cap}")
    return ", ".join(words)


def solver_line(result: Result) -> str:
    """Who solved it, and in what time."""
    stand_in = f" in place of {result.fallback_from}" if result.fallback_from else ""
    return f"{result.solver}{stand_in}, {number(result.seconds, 2)} s"


def validation_line(result: Result) -> str:
    """What the check by enumeration found."""
    check = result.validation
    if check is None:
        return "not run"
    if check.agrees:
        scope = f" on all {check.subsets} subsets" if check.subsets > 1 else ""
        return f"enumeration with Ipopt agrees{scope}"
    if check.agrees is None:
        return f"incomplete: {check.checked} of {check.subsets} subsets checked"
    return (
        f"DISAGREES on {len(check.differences)} of {check.subsets} subsets; kept the better plans"
    )


def differences_text(result: Result) -> str:
    """The subsets on which validation disagrees."""
    rows = [
        (", ".join(row.items), number(row.solver_cost, 9), number(row.enumeration_cost, 9))
        for row in (result.validation.differences if result.validation else ())
    ]
    return table(["subset", result.fallback_from or result.solver, "enumeration"], rows, "lrr")


def result_text(result: Result, *, playbook: bool = False, notes: bool = True) -> str:
    """The whole result."""
    costs = _cost_rows(result.model, result.cost, result.parts)
    costs.append(("Ordering each item by itself", money(result.independent_cost)))
    costs.append(
        (f"Savings ({result.savings / result.independent_cost:.1%})", money(result.savings))
    )
    if result.cash_cost is not None:
        costs.append(("Money this playbook really spends", money(result.cash_cost)))
    facts = [
        ("Status", status_line(result)),
        ("Solver", solver_line(result)),
        ("Validation", validation_line(result)),
    ]
    blocks = [
        _plan_text(result, result.base_cycle, result.items),
        table([], costs, "lr"),
        table([], facts, "ll"),
    ]
    if result.validation and result.validation.differences:
        blocks.append(differences_text(result))
    if playbook:
        blocks.append(playbook_text(result))
    if notes and result.notes:
        blocks.append("\n".join(f"Note: {plain(note)}" for note in result.notes))
    return "\n\n".join(blocks)


def playbook_text(result: Result) -> str:
    """What to switch to when items die."""
    if result.model not in ("paper", "cashflow"):
        return f"Playbook: under the {result.model} model the plan never changes."
    rows = [
        (money(row.cost), number(row.base_cycle), _joined(row.multipliers), _joined(row.items))
        for row in result.subsets()
    ]
    header = ["cost", "base cycle", "multipliers", "items still selling"]
    return "Playbook\n" + table(header, reversed(rows), "rrll")


def summary_text(results: Sequence[Result]) -> str:
    """One row for each of several results."""
    checks = {True: "agrees", False: "DISAGREES", None: "incomplete"}
    rows = [
        (
            result.name,
            money(result.cost),
            money(result.savings),
            number(result.base_cycle),
            listed(result.multipliers, 16),
            result.status + (f" (k <= {result.multiplier_cap})" if result.multiplier_cap else ""),
            result.solver + (f" (for {result.fallback_from})" if result.fallback_from else ""),
            checks[result.validation.agrees] if result.validation else "-",
        )
        for result in results
    ]
    header = ["problem", "cost", "savings", "base cycle", "multipliers", "status", "solver"]
    return table([*header, "validation"], rows, "lrrrllll")


def evaluation_text(evaluation: "Evaluation") -> str:
    """A user's plan beside the best."""
    best = evaluation.best
    costs = _cost_rows(best.model, evaluation.cost, evaluation.parts)
    costs.append(("The best plan costs", money(best.cost)))
    costs.append((f"Excess ({evaluation.excess / best.cost:.2%})", money(evaluation.excess)))
    facts = [
        (
            "Best plan",
            f"base cycle {number(best.base_cycle)}, multipliers {listed(best.multipliers, 40)}",
        ),
        ("Its status", status_line(best)),
        ("Solver", solver_line(best)),
        ("Validation", validation_line(best)),
    ]
    plan = _plan_text(best, evaluation.plan.base_cycle, evaluation.items)
    return "\n\n".join([plan, table([], costs, "lr"), table([], facts, "ll")])


def _plan_text(result: Result, base_cycle: float, items: Sequence[ItemPlan]) -> str:
    rows = [
        (item.name, item.multiplier, number(item.interval), number(item.order_quantity, 4, 2))
        for item in items
    ]
    heading = f"{plain(result.name)} ({result.model} model): base cycle {number(base_cycle)}"
    return f"{heading}\n\n" + table(["item", "multiplier", "interval", "quantity"], rows, "lrrr")


def _cost_rows(model: str, cost: float, parts: dict[str, float]) -> list[tuple[str, str]]:
    rows = [(f"  {PART_NAMES[kind]}", money(value)) for kind, value in parts.items()]
    return [(cost_name(model), money(cost)), *rows]


def _joined(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
