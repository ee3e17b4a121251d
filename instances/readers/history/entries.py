"""Turn a history's rows into entries: an item, a day and a quantity each.

Totals, purchases and cancelled orders are left out, with a note. Returns stay, as negative entries.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import Findings, quoted
from jrpo.instances.readers.history.cells import SalesColumn
from jrpo.instances.readers.history.headers import SalesLayout, names_weeks
from jrpo.instances.readers.history.table import SalesTable, check_entries
from jrpo.instances.readers.reading import Options
from jrpo.instances.readers.tables.grid import comparable

Mask = NDArray[np.bool_]

# Patterns for the cells of an item, a status, a type of row, and a column of cancellations.
_TOTAL = r"^\W*(grand |sub-? ?)?(totals?|sum|summe|gesamt)\W*$"
_UNDONE = r"cancel|void|^refunded|^returned|failed|draft|storn|anulad|annul"
_RETURN = r"return|refund|credit (memo|note)|^credit$|cancel|gutschrift|retour|devolu"
_NO_SALE = r"purchase|^(goods )?receipt|transfer|adjust|adjmt|scrap|write.?off|output|quote"
_YES = r"^(y|yes|true|x|1)$"


def entries_of(table: SalesTable, options: Options, findings: Findings) -> pd.DataFrame:
    """The sales and returns in `table`, with the date order and the like from `options`.

    Returns:
        The columns item, day, quantity (negative for a return), row (its number in the file) and
        cancelled (a day, or NaT), and category and description if the table has them.
    """
    columns, rows = _columns(table, findings)
    entries = _parsed(table, columns, options, findings).assign(row=rows)
    cancellations = _of_whole_order(columns, "cancelled")
    entries["cancelled"] = (
        cancellations.days(options.date_order) if cancellations else np.datetime64("NaT", "s")
    )
    is_kept = np.ones(len(entries), bool)

    def leave_out(these: Mask, reason: str) -> None:
        if len(left := np.unique(rows[these & is_kept & (entries["quantity"] != 0)])):
            more = f" and {len(left) - 1:,} more" * (len(left) > 1)
            findings.note(f"left out, {reason}: row {left[0]}{more}")
        is_kept[these] = False

    is_kept &= ~(columns["date"].matches("^$") & columns["quantity"].matches("^$"))  # a remark
    for these, reason in _no_sales(table.layout, columns):
        leave_out(these, reason)
    for key, values in (("date", entries["day"]), ("quantity", entries["quantity"])):
        if not options.skip_bad_rows:
            _refuse(columns[key], values.isna().to_numpy() & is_kept, key, findings)
        leave_out(values.isna().to_numpy(), f"since its {key} cannot be read")
    findings.stop_if_errors()

    entries["quantity"] = _signed(np.where(is_kept, entries["quantity"], 0.0), columns, findings)
    is_sale = (entries["quantity"] > 0).to_numpy()
    undated = is_sale & entries["cancelled"].isna().to_numpy()
    for column, pattern in ((_of_whole_order(columns, "status"), _UNDONE), (cancellations, _YES)):
        if column:
            leave_out(undated & column.matches(pattern), "as cancelled or refunded")
    if not (is_sale & is_kept).any():
        raise InputError("; ".join(("has no sales", *findings.basis.notes)))
    return _with_one_spelling(entries[is_kept], findings)


def _parsed(
    table: SalesTable, columns: dict[str, SalesColumn], options: Options, findings: Findings
) -> pd.DataFrame:
    """Each entry's item, labels, day and quantity. What cannot be read is left missing."""
    entries = pd.DataFrame({"item": columns["item"].texts})
    for key in columns.keys() & {"category", "description"}:
        entries[key] = columns[key].texts
    positions, headers = table.layout.positions, table.layout.headers
    in_weeks = "date" in positions and names_weeks(headers[positions["date"]])
    entries["day"] = _with_year(columns, in_weeks).days(options.date_order, "W" * in_weeks)
    if "quantity" in positions and headers[positions["quantity"]].lower() == "sales":
        findings.warn(
            "the column 'sales' is read as units; if it is money, the estimates are wrong"
        )
    marks = options.decimal or "".join(
        table.decimal_marks if len(table.decimal_marks) == 1 else ".,"
    )
    blank = 0.0 if table.layout.spread else np.nan  # a row of a log is there for its quantity
    entries["quantity"] = columns["quantity"].quantities(marks, blank)
    return entries


def _no_sales(layout: SalesLayout, columns: dict[str, SalesColumn]) -> Iterator[tuple[Mask, str]]:
    """The entries that are neither a sale nor a return, and why."""
    items = columns["item"]
    yield items.matches("^$"), "with no item"
    yield items.matches(_TOTAL) | columns["date"].matches(_TOTAL), "as a total"
    if "item" in layout.positions:
        yield items.texts == layout.headers[layout.positions["item"]], "as a second header"
    if "type" in columns:
        yield columns["type"].matches(_NO_SALE), "since its type is no sale"
    if not layout.spread:
        yield columns["quantity"].matches("^$"), "with no quantity"


def _with_one_spelling(entries: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Give the names that differ only in case or spacing their earliest spelling."""
    names = entries["item"].iloc[np.argsort(entries["day"].to_numpy(), kind="stable")].unique()
    earliest: dict[str, str] = {}
    for name in names:
        if (first := earliest.setdefault(comparable(name), name)) != name:
            findings.note(f"{quoted(name)} is taken for {quoted(first)}", "spelling", quoted(name))
    if len(earliest) == len(names):
        return entries
    spellings = {name: earliest[comparable(name)] for name in names}
    return entries.assign(item=entries["item"].map(spellings))


def _columns(
    table: SalesTable, findings: Findings
) -> tuple[dict[str, SalesColumn], NDArray[np.int64]]:
    """The cells of each key, as long as each other, and the number of the row that each is in.

    A table with a column for each period, or for each item, is unfolded into a log.
    """
    cells, layout = table.cells, table.layout
    spread = [position for position in layout.spread if layout.headers[position]]
    width = len(spread) or 1
    check_entries(len(cells) * width)
    rows = np.repeat(cells.index.to_numpy(), width)

    def place(position: int | None, entry: int) -> str:
        header = layout.headers[spread[entry % width] if position is None else position]
        return f"row {rows[entry]}, column {quoted(header)}"

    columns = {
        key: SalesColumn(cells[position].repeat(width), partial(place, position))
        for key, position in layout.positions.items()
    }
    for key in columns.keys() & {"date", "cancelled"}:
        columns[key] = columns[key].without_times()
    used = [f"{key} from {quoted(layout.headers[at])}" for key, at in layout.positions.items()]
    if spread:
        key = "date" if "item" in columns else "item"
        headers = np.array([layout.headers[position] for position in spread], dtype=object)
        columns[key] = SalesColumn(pd.Series(np.tile(headers, len(cells))), lambda _: "the header")
        quantities = pd.Series(cells[spread].to_numpy(object).ravel(), dtype=object)
        columns["quantity"] = SalesColumn(quantities, partial(place, None))
        used.append(f"a column for each {key}, from {quoted(headers[0])} to {quoted(headers[-1])}")
    if any(layout.headers[at].lower() != key for key, at in layout.positions.items()) or spread:
        findings.note(f"read {'; '.join(used)}")
    return columns, rows


def _with_year(columns: dict[str, SalesColumn], in_weeks: bool) -> SalesColumn:
    """The dates, whose year and month may be in columns of their own."""
    dates = columns["date"]
    if "year" not in columns or dates.matches(r"\d{4}|\d\W\w+\W\d").any():
        return dates
    month = columns["month"].texts + "-" if "month" in columns and not in_weeks else ""
    return SalesColumn(pd.Series(columns["year"].texts + "-" + month + dates.texts), dates.place)


def _of_whole_order(columns: dict[str, SalesColumn], key: str) -> SalesColumn | None:
    """The column of `key`, if any, with each blank filled from the first line of its order."""
    if "order" not in columns or key not in columns:
        return columns.get(key)
    texts, orders = pd.Series(columns[key].texts), columns["order"].texts
    first = texts.groupby(orders).transform("first")
    return SalesColumn(texts.where((texts != "") | (orders == ""), first), columns[key].place)


def _refuse(column: SalesColumn, is_unread: Mask, key: str, findings: Findings) -> None:
    """Record one error for all the cells that cannot be read, which names the first."""
    if count := int(is_unread.sum()):
        first = int(is_unread.argmax())
        wanted = "a date such as 2027-01-31" if key == "date" else "a number of units"
        findings.error(
            f"{column.place(first)} must be {wanted}, not {quoted(column.texts[first])}"
            + f"; likewise {count - 1:,} more" * (count > 1)
            + ". --history-skip-bad-rows leaves such rows out"
        )


def _signed(
    quantities: NDArray[np.float64], columns: dict[str, SalesColumn], findings: Findings
) -> NDArray[np.float64]:
    """The quantities with sales above 0 and returns below. A stock ledger has the opposite."""
    is_return = columns["type"].matches(_RETURN) if "type" in columns else np.zeros(1, bool)
    ups, downs = ((quantities * sign > 0) & ~is_return for sign in (1, -1))
    if downs.sum() > ups.sum():
        if ups.any() and "type" not in columns:
            raise InputError(
                "has more negative quantities than positive ones, like a ledger of stock; "
                "keep only its sales, or give it a column 'type' that says which are purchases"
            )
        findings.note(
            "the quantities are negative, as in a ledger of stock, so their sign is turned"
        )
        quantities = -quantities
    return np.where(is_return, -np.abs(quantities), quantities)
