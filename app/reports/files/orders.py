"""Dated orders as files, whose columns, keys and sheets docs/orders.md lists.

`line_rows` gives one flat table for a purchasing system to import, `orders_document` the JSON of
one supplier, and `orders_sheets` a workbook.
"""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, fields
from typing import Any

from jrpo.formulation.days import written_date
from jrpo.instances.readers.documents import problem_to_dict
from jrpo.reports.buyer import basis, sentences, tables
from jrpo.reports.files.shared import basis_record, inputs_sheet, record
from jrpo.reports.files.spreadsheets import CENTS, PRICE, Row, Sheet
from jrpo.reports.formatting import counted
from jrpo.results.supplier_orders import PurchaseOrder, SupplierOrders, avoidable_gap, rhythm_of
from jrpo.solvers.orders.schedule import RuleEffect, Service

LINE_COLUMNS = (
    "order",
    "supplier",
    "date",
    "item",
    "quantity",
    "unit_price",
    "value",
    "arrives",
    "reason",
    "packs",
    "pack_size",
    "description",
)
FORMAT_VERSION = 1
_APPRAISAL_KEYS = (
    "cost",
    "standard_error",
    "lower_bound",
    "bound_confidence",
    "avoidable_cost",
    "independent_cost",
)
_LINE_FORMATS = {"unit_price": PRICE, "value": CENTS}
_CAPTION_WIDTH = 150  # characters
_MOST_CAPTION_LINES = 5  # since a caption stays on the screen with the header


def numbered_orders(plans: Sequence[SupplierOrders]) -> dict[str, PurchaseOrder]:
    """All the suppliers' orders by date, each under a reference such as PO-20270104-2.

    That one is the order of 4 January 2027 from the second supplier in `plans`.
    """
    entries = [
        (f"PO-{order.date.isoformat().replace('-', '')}-{place}", order)
        for place, plan in enumerate(plans, start=1)
        for order in plan.orders
    ]
    return dict(sorted(entries, key=lambda entry: entry[1].date))


def line_rows(orders: Iterable[tuple[str, PurchaseOrder]]) -> Iterator[Row]:
    """One row for each line, under `LINE_COLUMNS`. Each order comes with its reference."""
    for reference, order in orders:
        for line in order.lines:
            amounts = map(_tidy, (line.quantity, line.unit_price, line.quantity * line.unit_price))
            head = (reference, order.supplier, order.date, line.item)
            packs = (line.packs, line.pack_size and _tidy(line.pack_size))
            yield (*head, *amounts, line.arrives, line.reason, *packs, line.description)


def _tidy(amount: float) -> float:
    """Give 24 and 52.8, not 24.0 and 52.800000000000004, which an import may refuse."""
    if amount == int(amount) < 1e15:
        return int(amount)
    return float(f"{amount:.12g}")


def orders_document(plan: SupplierOrders) -> dict[str, Any]:
    """The JSON of one supplier: everything about its orders, and the inputs that they came from."""
    schedule, appraisal, first = plan.schedule, plan.schedule.appraisal, plan.next_order
    said = basis.opening([plan])
    return {
        "format_version": FORMAT_VERSION,
        "name": plan.problem.name,
        "supplier": plan.supplier,
        "basis": basis_record(plan.problem) | {"warnings": said.warnings, "assumed": said.assumed},
        "history": _history(plan),
        "start": schedule.start.isoformat(),
        "until": plan.until.isoformat(),
        "seed": plan.seed,
        **{key: appraisal and getattr(appraisal, key) for key in _APPRAISAL_KEYS},
        "avoidable_gap": appraisal and avoidable_gap(appraisal),
        "rhythm": sentences.how_often(rhythm_of(plan)),
        "next_order_date": first and first.date.isoformat(),
        "year_ahead": {
            "spend": plan.yearly_spend,
            "orders": len(plan.first_year),
            "average_stock": schedule.average_stock,
            "write_offs": schedule.write_offs,
            "saving": appraisal and appraisal.yearly_saving,
        },
        "notes": [*sentences.urgent(plan), *basis.all_notes([plan])],
        "shortages": list(map(record, schedule.shortages)),
        "conflicts": list(map(record, schedule.conflicts)),
        "service": list(map(record, schedule.service)),
        "rule_effects": appraisal and list(map(_effect, appraisal.rule_effects)),
        "orders": list(map(order_record, plan.orders)),
        "inputs": problem_to_dict(plan.problem),
    }


def _history(plan: SupplierOrders) -> dict[str, Any] | None:
    """The JSON key `history`: how the supplier's items matched the sales, and what is estimated."""

    def own(names: Iterable[str]) -> list[str]:
        return [name for name in names if name in plan.items]

    if (history := plan.history) is None:
        return None
    return {
        "first_day": history.estimates.first_day.isoformat(),
        "last_day": history.estimates.last_day.isoformat(),
        "only_in_list": own(history.only_in_list),
        "only_in_history": list(history.only_in_history),
        "estimated": {key: own(names) for key, names in history.estimated.items()},
        "stopped": [
            {
                "item": one.name,
                "last_sale": one.last_sale.isoformat(),
                "chance_alive": one.chance_alive,
                "stock": one.stock,
                "stock_value": one.stock_value,
            }
            for one in plan.stopped
        ],
    }


def _effect(effect: RuleEffect) -> dict[str, Any]:
    items = [{"item": item, "yearly_cost": cost} for item, cost in effect.items]
    return vars(effect) | {"items": items}


def order_record(order: PurchaseOrder) -> dict[str, Any]:
    """One entry of the JSON key `orders`."""
    return {
        "date": order.date.isoformat(),
        "value": order.value,
        "major_cost": order.major_cost,
        "minor_cost": order.minor_cost,
        "lines": list(map(record, order.lines)),
    }


def orders_sheets(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> list[Sheet]:
    """The workbook's sheets, with what to do now first. One with nothing to say is left out.

    `failures` says why a supplier was not planned, by its name.
    """
    orders, notes = numbered_orders(plans), list(_notes(plans, failures))
    urgent = sum(kind not in ("assumed", "note") for _, kind, _ in notes)
    optional = [
        _history_sheet(plans),
        _service_sheet(plans),
        _terms_sheet(plans),
        Sheet("Notes", ("supplier", "kind", "message"), notes),
    ]
    return [
        _next_sheet(plans, orders, urgent),
        Sheet("All lines", LINE_COLUMNS, list(line_rows(orders.items())), formats=_LINE_FORMATS),
        _calendar_sheet(orders, sentences.proviso(plans)),
        _year_sheet(plans),
        *(sheet for sheet in optional if sheet.rows),
        inputs_sheet({plan.supplier: plan.problem for plan in plans}),
    ]


def _next_sheet(
    plans: Sequence[SupplierOrders], orders: Mapping[str, PurchaseOrder], urgent: int
) -> Sheet:
    """The lines of each supplier's first order. `urgent` counts the notes that need attention."""
    first: dict[str, tuple[str, PurchaseOrder]] = {}
    for reference, order in orders.items():
        first.setdefault(order.supplier, (reference, order))
    until = written_date(max(plan.until for plan in plans))
    opening = basis.opening(plans)
    caption = _wrapped(" ".join([opening.count, *opening.assumed]))
    if len(caption) > _MOST_CAPTION_LINES:
        caption[_MOST_CAPTION_LINES:] = ["The Notes sheet has the rest of what was assumed."]
    caption.append(
        f"The next order for each supplier that needs one by {until}."
        if first
        else f"Nothing to order up to {until}."
    )
    if urgent:
        caption.append(f"URGENT: the Notes sheet has {counted(urgent, 'matter')} to see to.")
    rows = list(line_rows(first.values()))
    return Sheet("Next orders", LINE_COLUMNS, rows, caption, formats=_LINE_FORMATS)


def _calendar_sheet(orders: Mapping[str, PurchaseOrder], proviso: str) -> Sheet:
    """One row for each order, with its goods and its order costs."""
    sums = ("value", "major_cost", "minor_cost", "total")
    rows = [
        (
            reference,
            order.supplier,
            order.date,
            len(order.lines),
            *(getattr(order, s) for s in sums),
        )
        for reference, order in orders.items()
    ]
    header = ("order", "supplier", "date", "lines", *sums)
    return Sheet("Order calendar", header, rows, [proviso], formats=dict.fromkeys(sums, CENTS))


def _year_sheet(plans: Sequence[SupplierOrders]) -> Sheet:
    """One row for each supplier: the figures of the year, its rhythm, and how close to the best."""
    rows = [
        (
            plan.supplier,
            *(figure(plan) for figure in tables.YEAR_FIGURES.values()),
            sentences.how_often(rhythm_of(plan)),
            sentences.closeness(plan),
        )
        for plan in plans
    ]
    header = ("supplier", *map(str.lower, tables.YEAR_FIGURES), "rhythm", "how close to the best")
    legend = f"{tables.year_title(plans)}. {tables.year_legend(plans)}"
    caption = _wrapped(legend, sentences.nature_of_bound(plans))
    return Sheet(
        "Year ahead", header, rows, caption, formats=dict.fromkeys(set(header) - {"orders"}, CENTS)
    )


def _history_sheet(plans: Sequence[SupplierOrders]) -> Sheet:
    """One row for each thing that the sales history showed about an item."""
    rows: list[Row] = [
        (
            one.name,
            "seems to have stopped",
            one.last_sale,
            one.chance_alive,
            one.stock,
            one.stock_value,
        )
        for plan in plans
        for one in plan.stopped
    ]
    # The suppliers of one file share a history, whose findings are listed once.
    for history in {id(plan.history): plan.history for plan in plans if plan.history}.values():
        findings = {
            "only in the item list": history.only_in_list,
            "only in the history": history.only_in_history,
            **{f"{key} is estimated": names for key, names in history.estimated.items()},
        }
        rows += [(name, text, *[None] * 4) for text, names in findings.items() for name in names]
    header = ("item", "finding", "last_sale", "chance_alive", "stock", "stock_value")
    return Sheet("History", header, rows, formats={"chance_alive": "0%", "stock_value": CENTS})


def _service_sheet(plans: Sequence[SupplierOrders]) -> Sheet:
    rows = [(plan.supplier, *astuple(one)) for plan in plans for one in plan.schedule.service]
    header = ("supplier", *(field.name for field in fields(Service)))
    formats = dict.fromkeys(header, CENTS) | {"fill_rate": "0.0%"}
    caption = _wrapped(tables.SERVICE_LEGEND, f"Order sooner than listed {sentences.IF_LOW}.")
    return Sheet("Service", header, rows, caption, formats=formats)


def _wrapped(*paragraphs: str) -> list[str]:
    return [line for text in paragraphs for line in textwrap.wrap(text, _CAPTION_WIDTH)]


def _terms_sheet(plans: Sequence[SupplierOrders]) -> Sheet:
    """One row for each rule that was priced, and under it the items on which it matters most."""
    rows: list[Row] = []
    for plan in plans:
        for effect in plan.rule_effects:
            head = (plan.supplier, sentences.rule_name(effect))
            rows.append((*head, effect.yearly_cost, None, None))
            rows += [(*head, None, item, cost) for item, cost in effect.items]
    header = ("supplier", "rule", "cost a year", "most of all on", "its cost")
    caption = ["What each rule costs. A negative cost is a saving.", tables.TERMS_LEGEND]
    return Sheet("Terms", header, rows, caption, formats=dict.fromkeys(header, CENTS))


def _notes(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> Iterator[Row]:
    """The rows of the sheet Notes, the most urgent first."""
    yield from ((supplier, "not planned", error) for supplier, error in failures.items())
    yield from (
        (plan.supplier, "urgent", text) for plan in plans for text in sentences.urgent(plan)
    )
    opening = basis.opening(plans)
    kinds = {"warning": opening.warnings, "assumed": opening.assumed, "note": opening.routine}
    yield from ((None, kind, text) for kind, texts in kinds.items() for text in texts)
