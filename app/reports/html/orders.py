"""Dated orders as one HTML page that needs no script, network or other file, and in a notebook."""

from collections.abc import Mapping, Sequence

from jrpo.formulation.days import written_date
from jrpo.reports.buyer import basis, sentences, summary, tables
from jrpo.reports.formatting import exact, number
from jrpo.reports.html import render, render_cell
from jrpo.reports.plots.stock import Corners, DateAxis, total_value
from jrpo.results.supplier_orders import Rhythm, SupplierOrders, rhythm_of

MOST_ITEMS = 2000  # of one supplier
MOST_ORDERS = 400
MOST_LINES = 10_000  # in all the lists together, beyond which later orders are not spelt out
_MOST_ITEMS_A_RULE = 5


def orders_cell(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> str:
    """The buyer's summary for a notebook. `failures` says why any supplier was not planned."""
    notes = summary.first_of(basis.opening(plans).routine)
    return render_cell("orders_cell.html", parts=summary.summary(plans, failures), notes=notes)


def orders_page(name: str, plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> str:
    """The report: an overview if there are several suppliers, and a section on each.

    Args:
        name: For the page's title.
        plans: The orders of each supplier. The page has the soonest first.
        failures: Why any other supplier was not planned, by its name.
    """
    opening, plans = basis.opening(plans), tables.by_next_order(plans)
    lines = sum(len(order.lines) for plan in plans for order in plan.orders)
    start, until = min(plan.schedule.start for plan in plans), max(plan.until for plan in plans)
    return render(
        "orders.html",
        name=name,
        period=f"{written_date(start)} to {written_date(until)}",
        proviso=sentences.proviso(plans),
        opening=opening,
        failures=failures.values(),
        next_orders=tables.next_orders_table(plans),
        year_title=tables.year_title(plans),
        year=tables.year_table(plans, plans),
        omission="" if lines <= MOST_LINES else tables.THE_REST,
        sections=[_section(plan, in_full=lines <= MOST_LINES) for plan in plans],
    )


def _section(plan: SupplierOrders, *, in_full: bool) -> dict[str, object]:
    """What orders.html shows of one supplier. `in_full` adds every line of the later orders."""
    rhythm, orders, appraisal = rhythm_of(plan), plan.orders, plan.schedule.appraisal
    return {
        "supplier": plan.supplier,
        "next_order": sentences.as_sentence(sentences.next_order(plan)),
        "lines": tables.lines_table(orders[0], MOST_ITEMS) if orders else None,
        "sooner": sentences.what_brings_it_forward(plan),
        "urgent": sentences.urgent(plan),
        "stopped": tables.stopped_table([plan], MOST_ITEMS),
        "rhythm": sentences.how_often(rhythm),
        "groups": sentences.item_groups(rhythm),
        "later": tables.orders_table(orders[1:], MOST_ORDERS),
        "later_lines": tables.dated_lines_table(orders[1:]) if in_full and orders[1:] else None,
        "year_title": tables.year_title([plan]),
        "figures": tables.year_figures([plan]),
        "year_legend": tables.year_legend([plan]),
        "service": tables.service_table([plan], MOST_ITEMS),
        "terms": tables.terms_table([plan], len(plan.rule_effects), _MOST_ITEMS_A_RULE),
        "closeness": sentences.closeness(plan),
        "nature_of_bound": sentences.nature_of_bound([plan]),
        "whole_future": appraisal and sentences.whole_future(appraisal),
        **_stock(plan, rhythm),
    }


def _stock(plan: SupplierOrders, rhythm: Rhythm) -> dict[str, object]:
    """The charts of a section: the value of all the stock over time, and each item's units."""
    from jrpo.solvers.orders.planner import stock_levels

    items, schedule = plan.problem.items, plan.schedule
    axis, levels = DateAxis(schedule.start, schedule.until), stock_levels(plan.problem, schedule)
    value = total_value(levels, [item.unit_cost or 0.0 for item in items])
    top = _round_above(_peak(value))
    short = {shortage.item for shortage in schedule.shortages}
    rows = [
        {
            "name": item.name,
            "often": sentences.frequency(rhythm, item.name),
            "peak": number(peak := _peak(corners), 1),
            "outline": axis.outline(corners, peak),
            "is_short": item.name in short,
        }
        for item, corners in zip(items[:MOST_ITEMS], levels, strict=False)
    ]
    return {
        "axis": axis,
        "value_outline": axis.outline(value, top),
        "value_ticks": [exact(top), exact(top / 2), "0"],
        "order_places": [axis.place(order.date) for order in schedule.orders],
        "item_rows": rows,
        "size": len(items),
        "rhythm_end": written_date(rhythm.end),
    }


def _peak(corners: Corners) -> float:
    return max(level for _, level in corners)


def _round_above(value: float) -> float:
    """The next round number above `value` whose half is round too, for the top of an axis."""
    power = 10.0 ** int(f"{value:e}".partition("e")[2])
    return next(
        step * power for step in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10, 12) if step * power > value
    )
