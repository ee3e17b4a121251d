"""The results of `solve` as one HTML page that needs no script, network or other file."""

from collections.abc import Mapping, Sequence

from jrpo.formulation.problem import Plan
from jrpo.reports.cyclic import sentences
from jrpo.reports.cyclic.excerpts import playbook_excerpt
from jrpo.reports.cyclic.summary import (
    PART_NAMES,
    comparison_rows,
    cost_name,
    differences_table,
    plan_table,
    quantity,
    status_table,
)
from jrpo.reports.formatting import Table, counted, money, number
from jrpo.reports.html import render
from jrpo.reports.names import brief, short_names
from jrpo.reports.plots.canvas import svg_address
from jrpo.reports.plots.plan import cost_figure, pictured_items, stock_figure
from jrpo.results.cost_curves import CostCurves, Curve, affordable_prices, cost_curves
from jrpo.results.solution import ItemPlan, Solution

MOST_ITEMS = 5000
MOST_PLANS = 63  # the whole playbook of 6 items
MOST_PLANS_ON_REQUEST = 1023  # and of 10
MOST_PICTURED = 40  # problems
CURVE_SECONDS, CURVE_SECONDS_IN_ALL = 3.0, 20.0  # to price the curves of one problem, and of all
_LONGEST_LEGEND = 16  # characters of multipliers, beyond which curves get letters
_MOST_MULTIPLIERS_LISTED = 20  # in a table
_THE_REST = "A .csv or .xlsx file has them all."


def report_html(results: Sequence[Solution], *, playbook: bool, failures: Mapping[str, str]) -> str:
    """The report: an overview if there are several results, and a section on each.

    Args:
        results: In the order in which to show them.
        playbook: Show more of a large playbook.
        failures: Why a file or a problem got no plan, by its name.
    """
    file, names = short_names([result.problem for result in results])
    seconds = min(CURVE_SECONDS, CURVE_SECONDS_IN_ALL / min(len(results), MOST_PICTURED))
    most_plans = MOST_PLANS_ON_REQUEST if playbook else MOST_PLANS
    sections = [
        _section(name, result, most_plans, seconds, is_pictured=position < MOST_PICTURED)
        for position, (name, result) in enumerate(zip(names, results, strict=True))
    ]
    return render(
        "report.html",
        subject=file or (names[0] if len(names) == 1 else f"{len(names)} problems"),
        kind="Supplier" if file else "Problem",
        extent=counted(sum(len(result.items) for result in results), "item"),
        sections=sections,
        failures=failures.values(),
        most_pictured=MOST_PICTURED,
    )


def _section(
    name: str, result: Solution, most_plans: int, seconds: float, *, is_pictured: bool
) -> dict[str, object]:
    """What report.html shows of one result. `seconds` is the time allowed for its cost curves."""
    return {
        "name": name,
        "result": result,
        "size": f"{len(result.items):,}",
        "cycle": number(result.base_cycle),
        "units": sentences.time_units(result),
        "cost_name": cost_name(result.model),
        "cost": money(result.cost),
        "savings": "-" if result.has_own_cost else money(result.savings),
        "opening": sentences.opening(result),
        "groups": sentences.groups(result),
        "verdict": f"{sentences.saving(result)} {sentences.proof(result)}".strip(),
        "meaning": sentences.meaning(result),
        "basis": sentences.rests_on(result.problem),
        "plan": plan_table(result.items, MOST_ITEMS, _THE_REST),
        "parts": [
            (PART_NAMES[kind], money(cost), f"{cost / result.cost:.1%}")
            for kind, cost in result.parts.items()
        ],
        "comparisons": _comparisons(result),
        "status": status_table(result),
        "differences": differences_table(result),
        "playbook": _playbook_table(result, most_plans),
        "inputs": _inputs_table(result),
        "stock": _stock_picture(result) if is_pictured else None,
        # The curves and the rivals know nothing of a user's own constraints or cost.
        "curves": _curves_picture(result, seconds)
        if is_pictured and not result.is_changed
        else None,
    }


def _comparisons(result: Solution) -> Table:
    rows = comparison_rows(result)
    if result.model != "classic" and not result.has_own_cost:
        rows.insert(0, ("Avoidable: the part that a plan can change", money(result.avoidable_cost)))
    return Table((), rows, "lr")


def _playbook_table(result: Solution, most: int) -> Table | None:
    excerpt = playbook_excerpt(result, most)
    rows = [
        (
            ", ".join(map(brief, play.stopped)) or "(none)",
            number(play.base_cycle),
            "; ".join(map(_order, play.items)),
            money(play.cost),
        )
        for play in excerpt.entries
    ]
    header = ("Stopped selling", "Base cycle", "Then order", "Cost from then on")
    return Table(header, rows, "lrlr", excerpt.extent) if len(rows) > 1 else None


def _order(item: ItemPlan) -> str:
    how_often = sentences.how_often(item.multiplier)
    return f"{brief(item.name)}: {quantity(item)} {how_often}"


def _inputs_table(result: Solution) -> Table:
    def given(value: float | None) -> str:
        return "-" if value is None else f"{value:,.8g}"

    problem = result.problem
    keys = ("demand", "unit_cost", "holding_cost", "minor_cost", "obsolescence_rate")
    rows = [
        (item.name, *(given(getattr(item, key)) for key in keys))
        for item in problem.items[:MOST_ITEMS]
    ]
    remark = f"Major cost {given(problem.major_cost)}."
    if problem.discount_rate is not None:
        remark += f" Discount rate {given(problem.discount_rate)}."
    if len(problem.items) > MOST_ITEMS:
        remark += f" The first {MOST_ITEMS:,} of {len(problem.items):,} items."
    header = ("Item", *(key.replace("_", " ").capitalize() for key in keys))
    return Table(header, rows, "lrrrrr", remark)


def _stock_picture(result: Solution) -> dict[str, object]:
    shown, size = len(pictured_items(result)), len(result.items)
    sample = f" {shown} of the {size:,} items are shown." if shown < size else ""
    return {
        "source": svg_address(stock_figure(result)),
        "caption": f"Stock over time, while every item still sells.{sample}",
    }


def _curves_picture(result: Solution, seconds: float) -> dict[str, object]:
    """Cost against the base cycle, for the plan and for the rivals that `seconds` can price."""
    drawn = cost_curves(result, affordable_prices(result, seconds))
    curves = [drawn.chosen, *drawn.rivals]
    names = [
        _curve_name(result, curve.plan, letter)
        for curve, letter in zip(curves, " ABCD", strict=False)
    ]
    return {
        "source": svg_address(cost_figure(result, drawn, names)),
        "caption": _curves_caption(result, drawn),
        "rivals": _rivals_table(result, curves, names),
    }


def _rivals_table(result: Solution, curves: Sequence[Curve], names: Sequence[str]) -> Table:
    rows = [
        (
            name,
            _difference(result, curve.plan),
            number(curve.plan.base_cycle),
            money(curve.cost),
            "" if curve.plan == result.plan else money(curve.cost - result.cost),
        )
        for name, curve in zip(names, curves, strict=True)
    ]
    return Table(("Curve", "Multipliers", "Base cycle", "Cost", "Excess"), rows, "llrrr")


def _fits_a_legend(result: Solution) -> bool:
    return len(", ".join(map(str, result.multipliers))) <= _LONGEST_LEGEND


def _curve_name(result: Solution, plan: Plan, letter: str) -> str:
    """A curve's name in the legend: its multipliers if they are short, or else a letter."""
    is_own = plan == result.plan
    if _fits_a_legend(result):
        return ", ".join(map(str, plan.multipliers)) + (" (this plan)" if is_own else "")
    if is_own:
        return "This plan"
    return "All 1" if max(plan.multipliers) == 1 else f"Rival {letter}"


def _difference(result: Solution, plan: Plan) -> str:
    """Say how a rival's multipliers differ from the result's, as far as a cell has room."""
    pairs = zip(result.items, plan.multipliers, strict=True)
    changed = [(item, k) for item, k in pairs if k != item.multiplier]
    if len(changed) == 1:
        ((item, multiplier),) = changed
        return f"{brief(item.name)} {sentences.how_often(multiplier)}"
    if len(result.items) <= _MOST_MULTIPLIERS_LISTED and not _fits_a_legend(result):
        return " ".join(map(str, plan.multipliers))
    return counted(len(changed), "item") + " changed" if changed else ""


def _curves_caption(result: Solution, drawn: CostCurves) -> str:
    caption = "Each curve keeps its multipliers and varies the base cycle."
    if drawn.rivals:
        caption += " The rivals are a sample of nearby plans, each marked at its lowest cost found."
    if drawn.is_cut:
        tried = "fewer were tried than usual" if drawn.rivals else "no rivals are drawn"
        caption += f" To keep this report quick to make, {tried}."
    if min(min(curve.costs) for curve in (drawn.chosen, *drawn.rivals)) < result.cost * (1 - 1e-6):
        caption += " A point here costs less than this plan: see the status and the notes."
    return caption
