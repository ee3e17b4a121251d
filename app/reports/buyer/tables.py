"""The tables of `orders` that the terminal, the report and a notebook share."""

import math
from collections.abc import Callable, Sequence
from datetime import timedelta

from jrpo.formulation.days import written_date
from jrpo.reports.buyer import sentences
from jrpo.reports.formatting import Table, cents, counted, exact, number
from jrpo.reports.names import brief
from jrpo.results.supplier_orders import (
    YEAR,
    PurchaseLine,
    PurchaseOrder,
    SupplierOrders,
    rhythm_of,
)

THE_REST = "A .csv or .xlsx file has every line of the list."
ALL_IN_XLSX = "An .xlsx file has them all."
STOPPED_TITLE = "Items that seem to have stopped selling"
_LINE_HEADER = ("Item", "Description", "Quantity", "Packs", "Unit price", "Value", "Arrives", "Why")

YEAR_FIGURES: dict[str, Callable[[SupplierOrders], float | None]] = {
    "Spend": lambda plan: plan.yearly_spend,
    "Orders": lambda plan: len(plan.first_year),
    "Average stock": lambda plan: plan.schedule.average_stock,
    "Write-offs": lambda plan: plan.schedule.write_offs,
    "Saving": lambda plan: plan.claimed_saving,
}
TERMS_LEGEND = "Each is found by planning again without that one rule, so they do not add up."
SERVICE_LEGEND = (
    "The safety stock is what you can expect on the shelf just before a delivery. The fill rate is "
    "the share of demand that you can expect to meet from stock. Both follow from the cost of a "
    "lost sale, which is as given, or what the service level implies."
)


def by_next_order(plans: Sequence[SupplierOrders]) -> list[SupplierOrders]:
    """Sort the suppliers by the date of their next order. Those with none come last."""
    return sorted(plans, key=lambda plan: (0, plan.next_order.date) if plan.next_order else (1,))


def lines_table(order: PurchaseOrder, most: int) -> Table:
    """An order's lines. If there are more than `most`, those of the largest value."""
    lines, remark = list(order.lines), ""
    if len(lines) > most:
        lines = sorted(lines, key=lambda line: -line.quantity * line.unit_price)[:most]
        remark = f"The {most:,} largest of {len(order.lines):,} lines. {THE_REST}"
    rows = list(map(_line_cells, lines))
    return _without_blank_columns(Table(_LINE_HEADER, rows, "llrrrrrl", remark))


def dated_lines_table(orders: Sequence[PurchaseOrder]) -> Table:
    """Every line of several orders, each after the date of its order."""
    rows = [
        (written_date(order.date), *_line_cells(line)) for order in orders for line in order.lines
    ]
    return _without_blank_columns(Table(("Order on", *_LINE_HEADER), rows, "lllrrrrrl"))


def _line_cells(line: PurchaseLine) -> tuple[str, ...]:
    quantity, price = line.quantity, line.unit_price
    size = line.pack_size or 1
    packs = f"{line.packs:,} x {exact(size)}" if size != 1 else ""
    return (
        brief(line.item),
        brief(line.description or ""),
        exact(quantity),
        packs,
        exact(price, 2),
        cents(quantity * price),
        written_date(line.arrives),
        line.reason or "",
    )


def orders_table(orders: Sequence[PurchaseOrder], most: int) -> Table:
    """One row for each of the first `most` orders."""
    remark = f"The first {most:,} of {len(orders):,}. {THE_REST}" if len(orders) > most else ""
    return Table(
        ("Order on", "Lines", "Value"), list(map(_order_cells, orders[:most])), "lrr", remark
    )


def _order_cells(order: PurchaseOrder | None) -> tuple[str, ...]:
    if order is None:
        return "none needed", "", ""
    return written_date(order.date, weekday=True), f"{len(order.lines):,}", cents(order.value)


def next_orders_table(plans: Sequence[SupplierOrders]) -> Table:
    """The date, size and value of each supplier's next order."""
    rows = [(brief(plan.supplier), *_order_cells(plan.next_order)) for plan in plans]
    return Table(("Supplier", "Next order", "Lines", "Value"), rows, "lrrr")


def rhythm_table(plans: Sequence[SupplierOrders]) -> Table:
    """How often each supplier gets an order."""
    rows = [(brief(plan.supplier), sentences.how_often(rhythm_of(plan))) for plan in plans]
    return Table(("Supplier", "Orders"), rows, "ll")


def year_title(plans: Sequence[SupplierOrders]) -> str:
    """The heading "The year ahead", with its dates if all the suppliers share them."""
    start, *others = {plan.schedule.start for plan in plans}
    dates = f"{written_date(start)} to {written_date(start + YEAR - timedelta(1))}"
    return "The year ahead" if others else f"The year ahead: {dates}"


def year_figures(plans: Sequence[SupplierOrders]) -> dict[str, str]:
    """Each of `YEAR_FIGURES` as text, added up over the suppliers. Blank if any lacks it."""
    shown = {}
    for title, figure in YEAR_FIGURES.items():
        known = [value for value in map(figure, plans) if value is not None]
        total = f"{sum(known):,}" if title == "Orders" else number(sum(known), 3)
        shown[title] = total if len(known) == len(plans) else ""
    return shown


def year_legend(plans: Sequence[SupplierOrders]) -> str:
    """Explain the figures of the year, and why a saving is missing."""
    legend = [
        "Spend (with order costs), orders and the value of the stock hold if every item sells as "
        "expected. Write-offs are the stock that you can expect to lose, less any salvage."
    ]
    if any(plan.claimed_saving is not None for plan in plans):
        legend.append(
            "The saving is over ordering each item by itself: that of the whole future, as a sum a "
            "year while the items sell."
        )
    joint = [plan for plan in plans if sum(one.is_ordered for one in plan.problem.items) > 1]
    if any(plan.schedule.appraisal and plan.claimed_saving is None for plan in joint):
        legend.append(
            "No saving is claimed where rules conflict, or where a minimum order value would make "
            "lone orders wasteful."
        )
    return " ".join(legend)


def year_table(plans: Sequence[SupplierOrders], shown: Sequence[SupplierOrders]) -> Table:
    """The figures of the year: a row for each supplier in `shown`, and the total of all `plans`."""
    groups = [(brief(plan.supplier), [plan]) for plan in shown]
    if len(plans) > 1:
        of_all = f" of all {len(plans):,}" if len(shown) < len(plans) else ""
        groups.append((f"Total{of_all}", list(plans)))
    rows = [(name, *year_figures(some).values()) for name, some in groups]
    header = ("Supplier", *YEAR_FIGURES)
    return _without_blank_columns(Table(header, rows, "lrrrrr", year_legend(plans)))


def service_table(plans: Sequence[SupplierOrders], most: int) -> Table | None:
    """The safety stock and fill rate of each item with uncertain demand. None if there is none.

    Of more than `most` items, it has those with a reorder point, and then the worst served.
    """
    entries, cut = [(plan, one) for plan in plans for one in plan.schedule.service], ""
    if len(entries) > most:
        cut = (
            f" These are {most:,} of {len(entries):,}: those with a reorder point, and the worst "
            f"served of those that still sell. {ALL_IN_XLSX}"
        )
        stopped = {one.name for plan in plans for one in plan.stopped}
        entries.sort(key=lambda e: (not e[1].reorder_point, e[1].item in stopped, e[1].fill_rate))
    rows = [
        (
            brief(one.item),
            brief(plan.supplier) if len(plans) > 1 else "",
            f"{one.safety_stock:,.1f}",
            sentences.fill_rate(one.fill_rate),
            cents(one.shortage_cost),
            f"{math.ceil(one.reorder_point):,}" if one.reorder_point else "",
        )
        for plan, one in entries[:most]
    ]
    header = ("Item", "Supplier", "Safety stock", "Fill rate", "A lost sale", "Reorder point")
    table = Table(header, rows, "llrrrr", SERVICE_LEGEND + cut)
    return _without_blank_columns(table) if rows else None


def stopped_table(plans: Sequence[SupplierOrders], most: int) -> Table | None:
    """The items that seem to have stopped selling: the `most` with the dearest stock, or None."""
    stopped = sorted((one for plan in plans for one in plan.stopped), key=lambda o: -o.stock_value)
    rows = [
        (
            brief(one.name),
            written_date(one.last_sale),
            f"{one.chance_alive:.0%}" if one.chance_alive >= 0.01 else "under 1%",
            exact(one.stock),
            cents(one.stock_value),
        )
        for one in stopped[:most]
    ]
    money = cents(sum(one.stock_value for one in stopped))
    cut = f" These are the first {most:,}. {ALL_IN_XLSX}" if len(stopped) > most else ""
    remark = (
        f"{counted(len(stopped), 'item')}, with stock worth {money}.{cut} The plan allows for the "
        "chance that each still sells. Mark an item discontinued if you know that it does not."
    )
    header = ("Item", "Last sale", "Still sells", "Stock", "Its value")
    return Table(header, rows, "lrrrr", remark) if rows else None


def closeness_table(plans: Sequence[SupplierOrders]) -> Table:
    """How close each supplier's list is to the best possible, where that was worked out."""
    rows = []
    for plan in plans:
        if appraisal := plan.schedule.appraisal:
            gap = sentences.within(appraisal)
            money = sentences.left_to_save(appraisal) if gap else ""
            rows.append((brief(plan.supplier), gap or sentences.NO_BOUND, money))
    header = ("Supplier", "Avoidable cost within", "Most left to save")
    if remark := sentences.nature_of_bound(plans):
        remark = f"What is left to save covers the whole future, in today's money. {remark}"
    return _without_blank_columns(Table(header, rows, "lrr", remark))


def terms_table(plans: Sequence[SupplierOrders], most: int, most_items: int) -> Table | None:
    """What the suppliers' rules cost or save in a year. None if no rule was priced.

    Args:
        most: How many rules to show. Those that matter most are kept.
        most_items: How many items to name for each rule.
    """
    given = [(plan, effect) for plan in plans for effect in plan.rule_effects]
    effects = [(plan, effect) for plan, effect in given if effect.yearly_cost] or given
    effects.sort(key=lambda pair: -abs(pair[1].yearly_cost))
    rows = [
        (
            brief(plan.supplier) if len(plans) > 1 else "",
            sentences.rule_name(effect),
            sentences.costs_or_saves(effect.yearly_cost),
            sentences.items_affected(effect, most_items),
        )
        for plan, effect in sorted(effects[:most], key=lambda pair: plans.index(pair[0]))
    ]
    cut = f" These are the {most:,} largest of {len(effects):,}." if len(effects) > most else ""
    cut += " Rules with no effect are left out." if len(effects) < len(given) else ""
    table = Table(
        ("Supplier", "Rule", "A year", "Most of all on"), rows, "llrl", TERMS_LEGEND + cut
    )
    return _without_blank_columns(table) if rows else None


def _without_blank_columns(table: Table) -> Table:
    """Drop each column that is empty in every row, such as the supplier's where there is one."""
    kept = [place for place in range(len(table.header)) if any(row[place] for row in table.rows)]
    header, *rows = ([row[place] for place in kept] for row in (table.header, *table.rows))
    return Table(header, rows, "".join(table.align[place] for place in kept), table.remark)
