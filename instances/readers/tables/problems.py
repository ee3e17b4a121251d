"""Turn a table into problems, one for each supplier.

`read_table` runs the steps that the package lists. The rest of this module groups the rows by
supplier, finds the values that a supplier's items share, and warns of what looks wrong.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import PROBLEM_TERMS, Basis, Item, Problem
from jrpo.instances.keys import ALL_PROBLEM_KEYS, LEAD_TIMES, is_given
from jrpo.instances.messages import flag, listed, not_among, quoted
from jrpo.instances.readers.drafts import NO_SUPPLIER, Draft, build_items
from jrpo.instances.readers.missing import EXAMPLES
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.sources import check_size
from jrpo.instances.readers.tables.columns.choose import choose_columns
from jrpo.instances.readers.tables.grid import (
    Cell,
    Grid,
    Row,
    Unreadable,
    as_text,
    comparable,
    comparable_firm,
)
from jrpo.instances.readers.tables.layout import Column, find_layout
from jrpo.instances.readers.tables.rows import BLANK, RowReader
from jrpo.instances.readers.tables.totals import item_rows
from jrpo.instances.readers.tables.units import (
    check_counting_units,
    check_purchase_unit,
    settle_time_unit,
)

BLANK_SUPPLIER = "(no supplier)"
# The keys in which the rows of one item differ, so that a blank there repeats nothing.
_OWN_TO_A_ROW = ("on_order", "on_order_date", "deliveries", "minimum_order", "price_breaks")


def read_table(grid: Grid, name: str, reading: Reading) -> list[Problem]:
    """The problems in `grid`, called `name` or "`name`: supplier".

    Args:
        grid: The cells, with any titles above the header.
        name: Usually the file's, without its suffix.
        reading: The caller's options. Its time unit is settled here.

    Raises:
        InputError: With every fault that was found, each with its row and column.
    """
    layout = find_layout(grid, reading.options)
    columns = choose_columns(layout, reading)
    check_counting_units(columns, reading)
    check_purchase_unit(columns, layout, reading)
    reader = RowReader(layout, columns, reading)
    rows = item_rows(layout, columns, reader.notation, reading)
    if not rows:
        raise InputError("has a header but no items that can be read")
    check_size(items=len(rows))
    reading.time_unit = reading.time_unit or _shared_value("time_unit", rows, reader)
    settle_time_unit(columns, reader.periods, reading)

    groups = _by_supplier(rows, reader)
    given = {  # the caller's values by key, and by supplier as the table spells it
        key: {_find_supplier(supplier, groups): value for supplier, value in values.items()}
        for key, values in reading.options.by_supplier.items()
    }
    if reading.options.supplier is not None:
        picked = _find_supplier(reading.options.supplier, groups)
        groups = {picked: groups[picked]}
    drafts = [draft for name in groups for draft in _drafts(name, groups[name], given, reader)]
    items = build_items(drafts, reading, is_table=True)
    shared = {
        supplier: _supplier_values(supplier, groups[supplier], given, reader) for supplier in groups
    }
    for supplier, rate in _discount_rates(rows, groups, reader).items():
        shared[supplier]["discount_rate"] = rate
    reading.stop_if_errors()
    if not items:
        raise InputError("has no items that can be read")

    if "name" in columns and len(items) > 1:
        _warn_of_two_suppliers(items, reading)
    reader.notation.warn_if_mixed(reading)
    all_items = list(chain(*items.values()))
    _warn_of_absurd_figures(all_items, reading)
    basis = _count(len(layout.body), len(rows), drafts, all_items)
    whole_file = {k: v for k, v in reading.given_values().items() if k in ALL_PROBLEM_KEYS}
    whole_file["time_unit"] = reading.time_unit
    return [
        Problem(
            name=f"{name}: {supplier}" if supplier else name,
            supplier=supplier or None,
            items=items[supplier],
            origin=reading.origin,
            basis=basis,
            **shared[supplier] | whole_file,
        )
        for supplier in _still_supplying(items, reading)
    ]


def _by_supplier(rows: list[Row], reader: RowReader) -> dict[str, list[Row]]:
    """The rows under each supplier's first spelling: "ACME Ltd." is "Acme Ltd"."""
    if "supplier" not in reader.columns:
        return {NO_SUPPLIER: rows}
    first_spellings: dict[str, str] = {}
    groups: dict[str, list[Row]] = {}
    column, supplier = reader.columns["supplier"], NO_SUPPLIER
    for row in rows:
        if column.cell(row) != "" or not reader.reading.options.fill_down:
            if isinstance(cell := column.cell(row), Unreadable):
                reader.fault("supplier", column, row, InputError(cell.cause))
            supplier = first_spellings.setdefault(comparable_firm(as_text(cell)), as_text(cell))
        groups.setdefault(supplier or BLANK_SUPPLIER, []).append(row)
    if blanks := [f"row {row.label}" for row in groups.get(BLANK_SUPPLIER, ())]:
        message = f"the items with no supplier are planned together: {first_few(blanks)}"
        if column.cell(rows[0]) != "":
            hint = "If a blank supplier is the one above, give --fill-down"
            reader.reading.workarounds[hint] = None
            message += f". {hint}"
        reader.reading.warn(message)
    return groups


def _find_supplier(wanted: str, suppliers: Iterable[str]) -> str:
    """The table's spelling of a supplier that the caller names."""
    names = {comparable_firm(name): name for name in suppliers if name}
    if not names:
        raise InputError(f"has no supplier column in which to find {quoted(wanted)}")
    if comparable_firm(wanted) not in names:
        raise InputError(not_among("supplier", wanted, list(names.values())))
    return names[comparable_firm(wanted)]


def _drafts(
    supplier: str, rows: Sequence[Row], given: Mapping[str, Mapping[str, Any]], reader: RowReader
) -> list[Draft]:
    """The drafts of one supplier's `rows`. `given` has the caller's values, by key and supplier.

    The lead time is the caller's for this supplier, or else the row's own, or else the only one
    that the supplier's other rows have.
    """
    options = reader.reading.options
    filled = _with_blanks_filled(rows, reader.columns)
    drafts = [reader.draft(row, position) for position, row in enumerate(filled, start=1)]
    in_rows = [{key: d.values.pop(key) for key in LEAD_TIMES if key in d.values} for d in drafts]
    distinct = {tuple(lead_time.items()) for lead_time in in_rows if lead_time}
    callers = {key: given[key][supplier] for key in LEAD_TIMES if supplier in given.get(key, ())}
    # If no row has a stock, the report of `orders` says so, since a backtest needs none.
    may_lack = {"stock": "stock"} if "stock" in reader.columns else {}
    may_lack["lead_time_days"] = "lead time"
    for draft, lead_time in zip(drafts, in_rows, strict=True):
        draft.supplier = supplier
        if not (callers or lead_time) and len(distinct) == 1 and supplier != BLANK_SUPPLIER:
            lead_time.update(*distinct)
            reader.reading.assume("a supplier's only lead time holds for its rows that have none")
        draft.values |= callers or lead_time
        for key, words in may_lack.items():
            if options.for_orders and not (is_given(key, draft.values) or options.given(key)):
                draft.lacks.append(words)
    return drafts


def _with_blanks_filled(rows: Sequence[Row], columns: Mapping[str, Column]) -> Iterator[Row]:
    """`rows`, where the blanks in an item's further rows are filled from its first.

    Such a row gives one more open order or price, so the cells for those are left as they are.
    """
    name = columns.get("name")
    lists = [columns[key] for key in _OWN_TO_A_ROW if key in columns]
    own = {part.position for column in lists for part in column.parts or [column]}
    firsts: dict[Cell, Row] = {}
    for row in rows:
        first = firsts.setdefault(name.cell(row), row) if name and own else row
        if first is row:
            yield row
        else:
            pairs = enumerate(zip_longest(row.cells, first.cells, fillvalue=""))
            cells = [above if cell == "" and at not in own else cell for at, (cell, above) in pairs]
            yield Row(row.label, cells)


def _supplier_values(
    supplier: str, rows: list[Row], given: Mapping[str, Mapping[str, Any]], reader: RowReader
) -> dict[str, Any]:
    """The supplier's major cost and terms: as the caller gives them, or else from its `rows`."""
    values, reading = {}, reader.reading
    for key in ("major_cost", *PROBLEM_TERMS):
        column = reader.columns.get(key)
        is_filled = column is not None and any(column.cell(row) != "" for row in rows)
        if supplier in given.get(key, {}):
            values[key] = given[key][supplier]
            if is_filled:
                reading.note(f"the given {key} overrides the file's for {quoted(supplier)}")
        elif (value := _shared_value(key, rows, reader)) is not None:
            values[key] = value
        elif key == "major_cost" and not is_filled and (column or key in given):
            reading.error(
                f"missing major_cost for the supplier {quoted(supplier)} "
                f'(from row {rows[0].label}); fill it in, or give {flag(key)} "{supplier}=VALUE"',
                topic="no major cost",
                place=quoted(supplier),
                fix=[(flag(key), f"{supplier}={EXAMPLES[key]}")] * (supplier != BLANK_SUPPLIER),
            )
    return values


def _discount_rates(
    rows: list[Row], groups: dict[str, list[Row]], reader: RowReader
) -> dict[str, float | None]:
    """Each supplier's own rate, or the one rate that the file gives anywhere."""
    column = reader.columns.get("discount_rate")
    if column and all(any(column.cell(row) != "" for row in own) for own in groups.values()):
        return {name: _shared_value("discount_rate", own, reader) for name, own in groups.items()}
    return dict.fromkeys(groups, _shared_value("discount_rate", rows, reader))


def _shared_value(key: str, rows: list[Row], reader: RowReader) -> Any:
    """The one value that `rows` have for `key`, or None. It is enough that one row gives it."""
    if key not in reader.columns:
        return None
    column = reader.columns[key]
    found = [(row, reader.value(key, row)) for row in (rows[:1] if column.fixed_row else rows)]
    found = [(row, value) for row, value in found if value is not BLANK and value is not None]
    if not found:
        return None
    if key == "closed":  # each row may add a closure
        return sorted({closure for _, closures in found for closure in closures})
    first_row, first = found[0]
    differing = [(row, value) for row, value in found if value != first]
    hint = "; a cost that differs by item is minor_cost (a, not A)" * (key == "major_cost")
    for row, value in differing:
        shown = [f"{one:.10g}" if isinstance(one, float) else quoted(one) for one in (value, first)]
        cause = (
            f"is {shown[0]}, but row {first_row.label} has {shown[1]}, and items ordered together "
            f"share one {key}{hint}"
        )
        reader.fault(key, column, row, InputError(cause))
    return None if differing else first


def _still_supplying(items: Mapping[str, list[Item]], reading: Reading) -> list[str]:
    """The suppliers less those whose every item is discontinued, unless that is all of them."""
    ended = {name for name in items if all(item.discontinued for item in items[name])}
    live = [name for name in items if name not in ended]
    for name in items:
        if live and name in ended:
            place = f"{quoted(name)} ({listed(item.name for item in items[name])})"
            reading.note(f"left out, with only discontinued items: {place}", "no supplier", place)
    return live or list(items)


def _count(rows: int, item_rows: int, drafts: Sequence[Draft], read: Sequence[Item]) -> Basis:
    """Count what became of the `rows` under the header, from `item_rows` to the items `read`."""
    planned = sum(
        item.is_ordered or ("demand" in item.left_open and not item.discontinued) for item in read
    )
    ended = sum(item.discontinued for item in read)
    faulty = [draft for draft in drafts if draft.faults]
    faulty_ended = sum(bool(draft.values.get("discontinued")) for draft in faulty)
    reasons = {
        "discontinued": ended + faulty_ended,
        "with no demand": len(read) - planned - ended,
        "skipped as faulty": len(faulty) - faulty_ended,
        "joined to an item above": len(drafts) - len(read) - len(faulty),
        "of other suppliers": item_rows - len(drafts),
        "not read as items": rows - item_rows,
    }
    return Basis(
        rows=rows, items=planned, left_out=tuple(pair for pair in reasons.items() if pair[1])
    )


def _warn_of_absurd_figures(items: Iterable[Item], reading: Reading) -> None:
    """Warn of figures that could be true, but more often come from a wrong unit."""
    a_year = 365 / DAYS_IN[reading.time_unit or "year"]  # in time units
    for item in items:
        cost, price = item.unit_cost or 0, item.selling_price or 0
        doubts = {
            "costs more than it sells for": 0 < price < cost,
            "costs more to hold for a year than to buy": 0 < cost < item.holding_cost * a_year,
        }
        for doubt, holds in doubts.items():
            if holds and item.is_ordered:
                name = quoted(item.name)
                reading.warn(f"{name} {doubt}; check the units of those figures", doubt, name)


def _warn_of_two_suppliers(items: Mapping[str, list[Item]], reading: Reading) -> None:
    """Warn of each item that is listed under two suppliers, and so would be bought twice."""
    first_suppliers: dict[str, str] = {}
    for supplier, own in items.items():
        for item in (item for item in own if item.is_ordered):
            if (first := first_suppliers.setdefault(comparable(item.name), supplier)) != supplier:
                reading.warn(
                    f"{quoted(item.name)} is listed under both {quoted(first)} and "
                    f"{quoted(supplier)}, so its whole demand is bought from each; if it is one "
                    "item, delete a row or split the demand",
                    topic="two suppliers",
                    place=quoted(item.name),
                    most=30,
                )
