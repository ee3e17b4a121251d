"""The results of `solve` and `evaluate`, as text for the terminal."""

from collections.abc import Sequence

from jrpo.formulation.problem import Problem
from jrpo.reports.cyclic.sentences import rests_on
from jrpo.reports.cyclic.summary import (
    cost_table,
    differences_text,
    quantity,
    solver_line,
    status_line,
    status_table,
    validation_line,
    validation_word,
)
from jrpo.reports.formatting import (
    blocks,
    first_multipliers,
    money,
    note_lines,
    number,
    plain,
    table,
)
from jrpo.results.solution import ItemPlan, PricedPlan, Solution, playbook_of


def result_text(result: Solution, *, playbook: bool = False, notes: bool = True) -> str:
    """A result's plan, costs and status.

    Args:
        playbook: Also list the plans to switch to when items die.
        notes: Also give the notes and what the plan rests on. The command line turns this off,
            since it shows them itself.
    """
    return blocks(
        basis_text([result.problem]) if notes else "",
        _plan_text(result, result.base_cycle, result.items),
        str(cost_table(result, indent="  ")),
        str(status_table(result)),
        differences_text(result),
        _playbook_text(result) if playbook else "",
        note_lines(result.notes) if notes else "",
    )


def basis_text(problems: Sequence[Problem]) -> str:
    """Say what the plans of `problems` rest on, once for each file. Several files are named."""
    is_named = len({problem.origin for problem in problems}) > 1
    lines = (
        f"{one.origin}: {line}" if is_named else line for one in problems for line in rests_on(one)
    )
    return "\n".join(map(plain, dict.fromkeys(lines)))


def _playbook_text(result: Solution) -> str:
    """The plan for each set of items that still sell, from all of them down to one."""
    if not playbook_of(result).whole.is_recursive:
        return f"Playbook: under the {result.model} model the plan never changes."
    rows = [
        (money(row.cost), number(row.base_cycle), _joined(row.multipliers), _joined(row.items))
        for row in result.subsets()
    ]
    header = ["cost", "base cycle", "multipliers", "items still selling"]
    return "Playbook\n" + table(header, reversed(rows), "rrll")


def summary_text(results: Sequence[Solution]) -> str:
    """A table with one row for each of several results."""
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
    """A user's plan and its cost, beside the best plan found."""
    best = evaluation.best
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
    return blocks(
        _plan_text(best, evaluation.plan.base_cycle, evaluation.items),
        str(cost_table(evaluation, indent="  ")),
        table([], facts, "ll"),
        note_lines(evaluation.notes),
    )


def _plan_text(result: Solution, base_cycle: float, items: Sequence[ItemPlan]) -> str:
    rows = [(item.name, item.multiplier, number(item.interval), quantity(item)) for item in items]
    heading = f"{plain(result.name)} ({result.model} model): base cycle {number(base_cycle)}"
    return f"{heading}\n\n" + table(["item", "multiplier", "interval", "quantity"], rows, "lrrr")


def _joined(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
