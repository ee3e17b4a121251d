"""Results as tables in a notebook."""

from collections.abc import Sequence

from jrpo.reports.cyclic.sentences import rests_on
from jrpo.reports.cyclic.summary import cost_table, differences_table, plan_table, status_table
from jrpo.reports.formatting import Table, number
from jrpo.reports.html import render_cell
from jrpo.results.solution import PricedPlan, Solution

MOST_ITEMS = 40
_INDENT = "\u2003"  # a wide space, which HTML does not swallow


def result_html(result: Solution) -> str:
    """The plan, the costs and the status, as printing a result shows them."""
    tables = [
        plan_table(result.items, MOST_ITEMS, ".table() has them all."),
        cost_table(result, _INDENT),
        status_table(result),
    ]
    return _cell(result, result.base_cycle, tables)


def evaluation_html(evaluation: PricedPlan) -> str:
    """A user's plan and its cost, beside the best plan found."""
    best = evaluation.best
    multipliers = ", ".join(map(str, best.multipliers[:MOST_ITEMS]))
    facts = [
        ("Base cycle", number(best.base_cycle)),
        ("Multipliers", f"{multipliers}, …" if len(best.items) > MOST_ITEMS else multipliers),
        *status_table(best).rows,
    ]
    tables = [
        plan_table(evaluation.items, MOST_ITEMS, ".items has them all."),
        cost_table(evaluation, _INDENT),
        Table(("The best plan", ""), facts, "ll"),
    ]
    return _cell(best, evaluation.plan.base_cycle, tables, evaluation.notes)


def _cell(
    result: Solution, base_cycle: float, tables: Sequence[Table], notes: Sequence[str] = ()
) -> str:
    """Put a heading and what the plan rests on above the `tables`, and the notes under them."""
    return render_cell(
        "notebook.html",
        name=result.name,
        model=result.model,
        base_cycle=number(base_cycle),
        tables=[*tables, differences_table(result)],
        basis=rests_on(result.problem),
        notes=[*notes, *result.notes],
    )
