"""Results for the terminal."""

from collections.abc import Sequence

from jrpo.formulation.problem import Problem
from jrpo.reports.cyclic.sentences import rests_on
from jrpo.reports.cyclic.summary import (
    cost_rows,
    differences_text,
    is_disputed,
    solver_line,
    status_line,
    status_rows,
    validation_line,
    validation_word,
)
from jrpo.reports.formatting import first_multipliers, money, number, plain, table
from jrpo.results.solution import ItemPlan, PricedPlan, Solution


def result_text(result: Solution, *, playbook: bool = False, notes: bool = True) -> str:
    """The whole result. Without `notes`, the caller shows those, and what the plan rests on."""
    blocks = [
        _plan_text(result, result.base_cycle, result.items),
        table([], cost_rows(result, "  "), "lr"),
        table([], status_rows(result), "ll"),
    ]
    if notes and (opening := basis_text([result.problem])):
        blocks.insert(0, opening)
    if is_disputed(result):
        blocks.append(differences_text(result))
    if playbook:
        blocks.append(playbook_text(result))
    if notes and result.notes:
        blocks.append("\n".join(f"Note: {plain(note)}" for note in result.notes))
    return "\n\n".join(blocks)


def basis_text(problems: Sequence[Problem]) -> str:
    """What the plans of `problems` rest on, once for each file. Several files are named."""
    is_named = len({problem.origin for problem in problems}) > 1
    lines = (f"{one.origin}: " * is_named + line for one in problems for line in rests_on(one))
    return "\n".join(map(plain, dict.fromkeys(lines)))


def playbook_text(result: Solution) -> str:
    """What to switch to when items die."""
    if result.model not in ("paper", "cashflow"):
        return f"Playbook: under the {result.model} model the plan never changes."
    rows = [
        (money(row.cost), number(row.base_cycle), _joined(row.multipliers), _joined(row.items))
        for row in result.subsets()
    ]
    header = ["cost", "base cycle", "multipliers", "items still selling"]
    return "Playbook\n" + table(header, reversed(rows), "rrll")


def summary_text(results: Sequence[Solution]) -> str:
    """One row for each of several results."""
    rows = [
        (
            result.name,
            money(result.cost),
            "-" if result.has_own_cost else money(result.savings),
            number(result.base_cycle),
            first_multipliers(result.multipliers, 16),
            result.status + (f" (k <= {result.multiplier_cap})" if result.multiplier_cap else ""),
            result.solver + (f" (for {result.fallback_from})" if result.fallback_from else ""),
            validation_word(result),
        )
        for result in results
    ]
    header = ["problem", "cost", "savings", "base cycle", "multipliers", "status", "solver"]
    return table([*header, "validation"], rows, "lrrrllll")


def evaluation_text(evaluation: PricedPlan) -> str:
    """A user's plan beside the best."""
    best = evaluation.best
    costs = table([], cost_rows(evaluation, "  "), "lr")
    facts = [
        (
            "Best plan",
            f"base cycle {number(best.base_cycle)}, "
            f"multipliers {first_multipliers(best.multipliers, 40)}",
        ),
        ("Its status", status_line(best)),
        ("Solver", solver_line(best)),
        ("Validation", validation_line(best)),
    ]
    plan = _plan_text(best, evaluation.plan.base_cycle, evaluation.items)
    notes = "\n".join(f"Note: {plain(note)}" for note in evaluation.notes)
    return "\n\n".join([plan, costs, table([], facts, "ll"), notes]).rstrip()


def _plan_text(result: Solution, base_cycle: float, items: Sequence[ItemPlan]) -> str:
    rows = [
        (item.name, item.multiplier, number(item.interval), number(item.order_quantity, 4, 2))
        for item in items
    ]
    heading = f"{plain(result.name)} ({result.model} model): base cycle {number(base_cycle)}"
    return f"{heading}\n\n" + table(["item", "multiplier", "interval", "quantity"], rows, "lrrr")


def _joined(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
