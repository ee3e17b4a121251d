"""Tell a table's items from its other rows: remarks, totals, and rows with too many cells.

A total that passed for an item would double the demand, and an item that passed for a total would
never be ordered. So a row is left out as a total only if its label says so, and its demand is the
sum of those above or is no number. With such a label and another demand, the user is asked. A last
row that only looks like a sum gets a warning.
"""

import math
from collections.abc import Mapping

from jrpo.formulation.errors import InputError
from jrpo.instances.keys import OPTIONAL_KEYS, PROBLEM_KEYS
from jrpo.instances.messages import quoted
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.grid import Row, as_text, is_blank, is_number
from jrpo.instances.readers.tables.layout import PERHAPS_A_TOTAL, SURELY_A_TOTAL, Column, Layout
from jrpo.instances.readers.tables.notation import TableNotation


def item_rows(
    layout: Layout, columns: Mapping[str, Column], notation: TableNotation, reading: Reading
) -> list[Row]:
    """The rows that are items. Every other row gets a note, a warning or an error."""
    in_table = {
        key: column
        for key, column in columns.items()
        if not column.fixed_row and key not in OPTIONAL_KEYS
    }
    numeric = [column for key, column in in_table.items() if key not in ("name", "supplier")]
    labels = [column for key, column in in_table.items() if key in ("name", "supplier")]
    labels.append(layout.columns[0])
    describing = [column for key, column in in_table.items() if key not in PROBLEM_KEYS]
    overflowing = _overflowing_rows(layout, in_table)
    rows: list[Row] = []
    total = subtotal = 0.0  # the demand of all items so far, and of those since a row of totals
    for row in layout.body:
        if numeric and _is_remark(row, numeric):
            place = f"row {row.label} ({quoted(as_text(row.filled()[0]))})"
            reading.warn(f"{place} has no numbers, and is left out", "remark", place)
            continue
        if row.label in overflowing:
            message = (
                f"row {row.label} has {len(row.cells)} cells, but the header has "
                f"{len(layout.header.cells)}; put quotes around any value with "
                f"{layout.grid.delimiter!r} in it"
            )
            reading.bad_row(f"row {row.label}", message, "overflow")
            continue
        demand = _number(row, in_table.get("demand"), notation)
        label = next((column for column in labels if _says_total(row, column)), None)
        # A firm may be called Total, but then its item has a name.
        is_named = "name" not in in_table or in_table["name"].cell(row) != ""
        may_be_firm = label is in_table.get("supplier") and is_named
        sure = label and not may_be_firm and SURELY_A_TOTAL.fullmatch(label.text(row))
        adds_up = label and (_matches_total(demand, total) or _matches_total(demand, subtotal))
        if label is None or not (sure or adds_up):
            rows.append(row)
            total, subtotal = total + (demand or 0), subtotal + (demand or 0)
        elif demand is None or (adds_up and (sure or any(c.cell(row) == "" for c in describing))):
            reading.note(
                f"row {row.label} is left out as a totals row", "total", f"row {row.label}"
            )
            subtotal = 0.0
        else:
            message = (
                f"{label.place(row)} is {quoted(label.cell(row))}, so this may be a totals "
                "row; delete the row, or if it is an item, give it another name"
            )
            reading.bad_row(f"row {row.label}", message, "doubtful total")
    _warn_of_unlabelled_total(rows, in_table, notation, reading)
    return rows


def _says_total(row: Row, column: Column) -> bool:
    text = column.text(row)
    return bool(PERHAPS_A_TOTAL.search(text) or SURELY_A_TOTAL.fullmatch(text))


def _matches_total(number: float | None, total: float) -> bool:
    # Each figure may have been rounded for display.
    return number is not None and total > 0 and math.isclose(number, total, rel_tol=1e-3)


def _number(row: Row, column: Column | None, notation: TableNotation) -> float | None:
    """The number in `column`, or the sum of its parts. None if there is none to be read."""
    if column is None:
        return None
    try:
        filled = [cell for part in column.parts or [column] if not is_blank(cell := part.cell(row))]
        return sum(notation.figure(cell).value for cell in filled) if filled else None
    except InputError:
        return None


def _is_remark(row: Row, numeric: list[Column]) -> bool:
    """Whether `row` is a heading or a footnote: a lone text, or text that starts with #."""
    filled = row.filled()
    if len(filled) > 1 and not as_text(filled[0]).startswith("#"):
        return False
    return not any(is_number(column.cell(row)) for column in numeric)


def _overflowing_rows(layout: Layout, columns: Mapping[str, Column]) -> set[str]:
    """The rows of a text file whose cells were pushed to the right, as by an unquoted 1,375."""
    if layout.grid.delimiter is None:
        return set()
    width = len(layout.header.cells)
    long_rows = [row for row in layout.body if len(row.cells) > width]
    # An empty last column, such as Notes, can take in the cell that was pushed.
    spare = all(column.position < width - 1 for column in columns.values())
    uneven = spare and len(long_rows) < len(layout.body)
    return {
        row.label
        for row in long_rows
        if any(row.cells[width:]) or (uneven and is_number(row.cells[width - 1]))
    }


def _warn_of_unlabelled_total(
    rows: list[Row], columns: Mapping[str, Column], notation: TableNotation, reading: Reading
) -> None:
    """Warn if the last row has the sums of the demands and the minor costs above it."""

    def last_is_sum(column: Column) -> bool:
        total = sum(_number(row, column, notation) or 0 for row in rows[:-1])
        return _matches_total(_number(rows[-1], column, notation), total)

    summed = [columns[key] for key in ("demand", "minor_cost") if key in columns]
    if len(rows) > 2 and summed and all(map(last_is_sum, summed)):
        reading.warn(
            f"row {rows[-1].label} is read as an item, but its figures are the sums of those "
            "above; if it is a totals row, delete it"
        )
