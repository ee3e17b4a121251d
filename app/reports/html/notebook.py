"""Results as tables in a notebook."""

from collections.abc import Sequence

from jrpo.reports.cyclic.sentences import rests_on
from jrpo.reports.cyclic.summary import cost_rows, status_rows
from jrpo.reports.formatting import Table, number
from jrpo.reports.html.tables import differences_table, plan_table, render_cell
from jrpo.results.solution import PricedPlan, Solution

MOST_ITEMS = 40
_INDENT = "\u2003"  # a wide space, which HTML does not swallow


def result_html(result: Solution) -> str:
    """What printing a result shows."""
    tables = [
        plan_table(result.items, MOST_ITEMS, ".table() has them all."),
        Table((), cost_rows(result, _INDENT), "lr"),
        Table((), status_rows(result), "ll"),
    ]
    return _cell(result, result.base_cycle, tables)


def evaluation_html(evaluation: PricedPlan) -> str:
    """A user's plan beside the best."""
    best = evaluation.best
    multipliers = ", ".join(map(str, best.multipliers[:MOST_ITEMS]))
    facts = [
        ("Base cycle", number(best.base_cycle)),
        ("Multipliers", multipliers + ", …" * (len(best.items) > MOST_ITEMS)),
        *status_rows(best),
    ]
    tables = [
        plan_table(evaluation.items, MOST_ITEMS, ".items has them all."),
        Table((), cost_rows(evaluation, _INDENT), "lr"),
        Table(("The best plan", ""), facts, "ll"),
    ]
    return _cell(best, evaluation.plan.base_cycle, tables, evaluation.notes)


def _cell(
    result: Solution, base_cycle: float, tables: Sequence[Table], notes: Sequence[str] = ()
) -> str:
    return render_cell(
        "notebook.html",
        name=result.name,
        model=result.model,
        base_cycle=number(base_cycle),
        tables=[*tables, differences_table(result)],
        basis=rests_on(result.problem),
        notes=[*notes, *result.notes],
    )
