"""Turn a history's rows into entries: an item, a day and a quantity each. See `entries_of`.

A column is read whole, and each distinct cell once, however often it is repeated. The cells settle
their notation together: one 13/02/2027 shows that all the column's dates have the day first. If
they leave two meanings open, the user is asked.

Totals, purchases and cancelled orders are left out, with a note. Returns stay, as negative entries.
"""

import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import quoted
from jrpo.instances.readers.history.table import (
    SalesLayout,
    SalesTable,
    check_entries,
    names_weeks,
    period_readings,
)
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.grid import Unreadable, as_text, comparable, is_blank, trimmed
from jrpo.instances.readers.values.notation import usual_orders
from jrpo.instances.readers.values.numerals import readings
from jrpo.instances.readers.values.terms import split_count
from jrpo.instances.readers.values.times import DATE_ORDERS

Mask = NDArray[np.bool_]

# Patterns for the cells of an item, a status, a type of row, and a column of cancellations.
_TOTAL = r"^\W*(grand |sub-? ?)?(totals?|sum|summe|gesamt)\W*$"
_UNDONE = r"cancel|void|^refunded|^returned|failed|draft|storn|anulad|annul"
_RETURN = r"return|refund|credit (memo|note)|^credit$|cancel|gutschrift|retour|devolu"
_NO_SALE = r"purchase|^(goods )?receipt|transfer|adjust|adjmt|scrap|write.?off|output|quote"
_YES = r"^(y|yes|true|x|1)$"

_TIME_OF_DAY = re.compile(
    r"[T ,]+\d\d?:\d\d.*|(?<=\d{8})T?\d{6}Z?$|(?<=-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$"
)
# Beyond these lie the stand-ins for a missing date: 0001, 1753, 1900 and 9999.
_FIRST_DAY, _LAST_DAY = np.datetime64("1901-01-01"), np.datetime64("2199-12-31")
_LARGEST_QUANTITY = 1e12  # more is a barcode in the wrong column


@dataclass(frozen=True)
class SalesColumn:
    """The cells of one column, or of all the columns of quantities.

    Attributes:
        place: Where a user finds the cell at a position in `cells`.
    """

    cells: "pd.Series[Any]"
    place: Callable[[int], str]

    @cached_property
    def texts(self) -> NDArray[np.object_]:
        """Each cell as a name, so that 007 stays 007. An empty one is ""."""
        codes, distinct = pd.factorize(self.cells)
        return np.array([*(trimmed(as_text(cell)) for cell in distinct), ""], dtype=object)[codes]

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        """Whether `pattern` is found in each cell, whatever its case."""
        codes, distinct = pd.factorize(self.texts)
        search = re.compile(pattern, re.IGNORECASE).search
        return np.array([bool(search(text)) for text in distinct], bool)[codes]

    def without_times(self) -> "SalesColumn":
        """Timestamps cut to their dates, which leaves a few hundred distinct cells of a million."""
        if not pd.api.types.is_string_dtype(self.cells.dtype):
            return self
        dates = (sys.intern(_TIME_OF_DAY.sub("", c)) if type(c) is str else c for c in self.cells)
        return SalesColumn(pd.Series(dates, dtype=object), self.place)

    def days(self, order: str | None, prefix: str = "") -> NDArray[np.datetime64]:
        """The day as written, in whatever time zone. NaT for a cell that is no date.

        Args:
            order: "dmy", "mdy" or "ymd", if the user has said so.
            prefix: Put before a cell that has no letter, and is no whole date: "W" for weeks.
        """
        if pd.api.types.is_datetime64_any_dtype(self.cells):
            return np.asarray(self.cells.dt.tz_localize(None), dtype="datetime64[D]")
        if isinstance(self.cells.dtype, pd.PeriodDtype):
            return np.asarray(self.cells.dt.start_time, dtype="datetime64[D]")

        def meanings(text: str) -> dict[str, date]:
            is_bare = re.fullmatch(r"\d{4}\W?\d\d|\d\d?\W\d{4}|\d{4}\W\d", text)
            return period_readings(prefix + text if is_bare else text)

        choices = [order] if order else DATE_ORDERS
        codes, dates = self._in_one_notation(self.texts, meanings, choices, "--history-date-order")
        days = np.array(dates, dtype="datetime64[D]")
        days[(days < _FIRST_DAY) | (days > _LAST_DAY)] = None
        return days[codes]

    def quantities(self, marks: str, blank: float) -> NDArray[np.float64]:
        """Each cell's number: `blank` if it is empty, and NaN if it cannot be read.

        `marks` has the decimal marks to choose from.
        """
        codes, numbers = self._in_one_notation(
            self.cells.to_numpy(object), partial(_numbers, blank), marks, "--history-decimal"
        )
        values = np.array([*numbers, blank], dtype=float)[codes]
        return np.where(np.abs(values) < _LARGEST_QUANTITY, values, math.nan)

    def _in_one_notation(
        self,
        cells: NDArray[np.object_],
        meanings_of: Callable[[Any], Mapping[str, Any]],
        notations: Any,
        flag: str,
    ) -> tuple[NDArray[np.intp], list[Any]]:
        """Read `cells` in the one notation that fits them all.

        Args:
            cells: The whole column.
            meanings_of: What a cell means in each notation that can read it.
            notations: The orders of a date, or the decimal marks, to choose from.
            flag: What an error offers for making the choice.

        Returns:
            For each cell, its position among the distinct cells, or −1 if it is missing. Then the
            meaning of each distinct cell, or None if it has none.

        Raises:
            InputError: No notation fits all the cells, or two do and disagree.
        """
        codes, distinct = pd.factorize(cells)
        meanings = [meanings_of(cell) for cell in distinct]

        def cell(code: int) -> str:
            return f"{self.place(int(np.argmax(codes == code)))} has {quoted(distinct[code])}"

        # The witness is the last cell that ruled a notation out.
        fitting, witness = dict.fromkeys(notations), 0
        for code, meaning in enumerate(meanings):
            if meaning and not fitting.keys() <= meaning.keys() and len(notations) > 1:
                fitting = {notation: None for notation in fitting if notation in meaning}
                if not fitting:
                    raise InputError(f"{cell(witness)}, but {cell(code)}; write them all one way")
                witness = code
        first, *others = usual_orders(fitting)  # type: ignore[arg-type]
        for code, meaning in enumerate(meanings):
            for other in others:
                if meaning.get(first) != meaning.get(other):
                    raise InputError(
                        f"{cell(code)}, which may be {meaning[first]} or {meaning[other]}; "
                        f"say which with {flag} {first} or {flag} {other}"
                    )
        return codes, [meaning.get(first) for meaning in meanings]


def _numbers(blank: float, cell: Any) -> dict[str, float]:
    """What a cell means under each decimal mark that makes it a number of units."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return dict.fromkeys(".,", float(cell))
    if isinstance(cell, Unreadable):
        return {}
    if is_blank(text := trimmed(as_text(cell))):
        return {} if math.isnan(blank) else dict.fromkeys(".,", blank)
    digits, in_packs = split_count(re.sub(r"^([\d.,]+)-$", r"-\1", text))  # SAP's minus is last
    return {
        mark: numeral.value
        for mark, numeral in readings(digits).items()
        if not (numeral.percent or numeral.currency or in_packs)
    }


def entries_of(table: SalesTable, reading: Reading) -> pd.DataFrame:
    """The sales and returns in `table`, with the date order and the like from `reading.options`.

    Returns:
        The columns item, day, quantity (negative for a return), row (its number in the file) and
        cancelled (a day, or NaT), and category and description if the table has them.
    """
    columns, rows = _columns(table, reading)
    entries = _parsed(table, columns, reading).assign(row=rows)
    cancellations = _of_whole_order(columns, "cancelled")
    entries["cancelled"] = (
        cancellations.days(reading.options.date_order)
        if cancellations
        else np.datetime64("NaT", "s")
    )
    is_kept = np.ones(len(entries), bool)

    def leave_out(these: Mask, reason: str) -> None:
        if len(left := np.unique(rows[these & is_kept & (entries["quantity"] != 0)])):
            more = f" and {len(left) - 1:,} more" * (len(left) > 1)
            reading.note(f"left out, {reason}: row {left[0]}{more}")
        is_kept[these] = False

    is_kept &= ~(columns["date"].matches("^$") & columns["quantity"].matches("^$"))  # a remark
    for these, reason in _no_sales(table.layout, columns):
        leave_out(these, reason)
    for key, values in (("date", entries["day"]), ("quantity", entries["quantity"])):
        if not reading.options.skip_bad_rows:
            _refuse(columns[key], values.isna().to_numpy() & is_kept, key, reading)
        leave_out(values.isna().to_numpy(), f"since its {key} cannot be read")
    reading.stop_if_errors()

    entries["quantity"] = _signed(np.where(is_kept, entries["quantity"], 0.0), columns, reading)
    is_sale = (entries["quantity"] > 0).to_numpy()
    undated = is_sale & entries["cancelled"].isna().to_numpy()
    for column, pattern in ((_of_whole_order(columns, "status"), _UNDONE), (cancellations, _YES)):
        if column:
            leave_out(undated & column.matches(pattern), "as cancelled or refunded")
    if not (is_sale & is_kept).any():
        raise InputError("; ".join(("has no sales", *reading.basis.notes)))
    return _with_one_spelling(entries[is_kept], reading)


def _parsed(table: SalesTable, columns: dict[str, SalesColumn], reading: Reading) -> pd.DataFrame:
    """Each entry's item, labels, day and quantity. What cannot be read is left missing."""
    entries = pd.DataFrame({"item": columns["item"].texts})
    for key in columns.keys() & {"category", "description"}:
        entries[key] = columns[key].texts
    positions, headers = table.layout.positions, table.layout.headers
    in_weeks = "date" in positions and names_weeks(headers[positions["date"]])
    entries["day"] = _with_year(columns, in_weeks).days(reading.options.date_order, "W" * in_weeks)
    if "quantity" in positions and headers[positions["quantity"]].lower() == "sales":
        reading.warn("the column 'sales' is read as units; if it is money, the estimates are wrong")
    marks = reading.options.decimal or table.decimal_marks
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


def _with_one_spelling(entries: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Give the names that differ only in case or spacing their earliest spelling."""
    names = entries["item"].iloc[np.argsort(entries["day"].to_numpy(), kind="stable")].unique()
    earliest: dict[str, str] = {}
    for name in names:
        if (first := earliest.setdefault(comparable(name), name)) != name:
            reading.note(f"{quoted(name)} is taken for {quoted(first)}", "spelling", quoted(name))
    if len(earliest) == len(names):
        return entries
    spellings = {name: earliest[comparable(name)] for name in names}
    return entries.assign(item=entries["item"].map(spellings))


def _columns(
    table: SalesTable, reading: Reading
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
        reading.note(f"read {'; '.join(used)}")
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


def _refuse(column: SalesColumn, is_unread: Mask, key: str, reading: Reading) -> None:
    """Record one error for all the cells that cannot be read, which names the first."""
    if count := int(is_unread.sum()):
        first = int(is_unread.argmax())
        wanted = "a date such as 2027-01-31" if key == "date" else "a number of units"
        reading.error(
            f"{column.place(first)} must be {wanted}, not {quoted(column.texts[first])}"
            + f"; likewise {count - 1:,} more" * (count > 1)
            + ". --history-skip-bad-rows leaves such rows out"
        )


def _signed(
    quantities: NDArray[np.float64], columns: dict[str, SalesColumn], reading: Reading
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
        reading.note(
            "the quantities are negative, as in a ledger of stock, so their sign is turned"
        )
        quantities = -quantities
    return np.where(is_return, -np.abs(quantities), quantities)
