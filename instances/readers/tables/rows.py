"""Read a table's row into the draft of an item.

Each cell is read in the table's notation, and then converted by what its header says: to the time
unit, from thousands, or from a price per 100. What needs another cell of the row, such as the unit
that a price is for, is settled once all are read.
"""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import LABELS, checked_value
from jrpo.instances.keys import (
    ALL_ITEM_KEYS,
    COUNTS,
    DATES,
    DAY_COUNTS,
    ESTIMATED_KEYS,
    ITEM_KEYS,
    LEAD_TIMES,
    MONEY,
    NUMBER_KEYS,
    OPTIONAL_KEYS,
    PAIRS,
    PRICES,
    STOCKS,
    is_given,
    spellings,
)
from jrpo.instances.messages import kind_of, quoted
from jrpo.instances.readers.drafts import Draft, Fault
from jrpo.instances.readers.missing import TAKEN_AS_NONE, missing_keys
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.columns.compound import is_discount
from jrpo.instances.readers.tables.grid import (
    Cell,
    Row,
    Unreadable,
    as_text,
    is_blank,
    is_number,
    rough_numeral,
)
from jrpo.instances.readers.tables.headers import Header
from jrpo.instances.readers.tables.layout import Column, Layout
from jrpo.instances.readers.tables.notation import AmbiguityError, TableNotation
from jrpo.instances.readers.tables.units import column_periods, is_same_unit
from jrpo.instances.readers.values.notation import Cover, Packs
from jrpo.instances.readers.values.numerals import Numeral
from jrpo.instances.readers.values.terms import MEASURES, Discount, units_in, yes_or_no
from jrpo.instances.readers.values.times import Timed, longer_end

ROUNDING = 0.02  # how far a computed column, as displayed, may be from its formula
BLANK = object()  # the value of a cell that is empty, or says "n/a" where that is allowed
_ZERO_IS_NONE = (*DATES, "shelf_life_days", "price_breaks", "free_freight_above")  # as in ERPs
_BLANK_NAME = "is blank; fill in the name, or if this is no item, delete it"
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# From these on, a figure is in some other unit or is a code: three years, and a barcode's digits.
_ABSURD = dict.fromkeys(LEAD_TIMES, 3 * 365) | dict.fromkeys(STOCKS, 1e11)


class RowReader:
    """Reads rows by the chosen `columns`. A bad cell is recorded, and its value is None.

    Attributes:
        notation: How the table writes its numbers and dates.
        periods: What each key's column is per, or counted in, where that is stated.
    """

    def __init__(self, layout: Layout, columns: Mapping[str, Column], reading: Reading) -> None:
        self.columns, self.reading = columns, reading
        self.notation = TableNotation(layout, columns, reading.options)
        self.periods = column_periods(columns, reading)
        self._item_keys = [key for key in (*ALL_ITEM_KEYS, "reserved") if key in columns]
        self._known: dict[tuple[str, Cell], Any] = {}  # most columns repeat their values
        options = reading.options
        self._may_be_blank = {*OPTIONAL_KEYS, "reserved"}
        if options.for_orders:
            self._may_be_blank |= {other for key in TAKEN_AS_NONE for other in spellings(key)}
        if options.with_history:
            self._may_be_blank |= {other for key in ESTIMATED_KEYS for other in spellings(key)}
        # A missing column is reported once for the table, not again for each row.
        self._absent = {key: None for key in missing_keys(columns, options) if key in ITEM_KEYS}

    def draft(self, row: Row, position: int) -> Draft:
        """The item in `row`, which is number `position` of its problem."""
        draft = Draft(f"row {row.label}", f"item {position}", dict(self._absent))
        if column := self.columns.get("name"):
            cell = column.cell(row)
            draft.name = as_text(cell) or draft.place
            if not as_text(cell):
                cause = cell.cause if isinstance(cell, Unreadable) else _BLANK_NAME
                self.fault("name", column, row, InputError(cause), draft)
        values = draft.values
        for key in self._item_keys:
            value = self.value(key, row, draft)
            if value is not BLANK and (value is not None or key in NUMBER_KEYS):
                values[key] = value
        for key in self._item_keys:
            if key not in self._may_be_blank and not is_given(key, values):
                self.fault(key, self.columns[key], row, InputError("is blank"), draft)
                values[key] = None
        unit = self.columns["unit"].text(row) if "unit" in self.columns else ""
        if "price_unit" in self.columns and values.get("unit_cost"):
            self._price_of_one(draft, row, unit)
        self._suit_pack_size(draft, unit)
        self._drop_computed(draft, row)
        return draft

    def _price_of_one(self, draft: Draft, row: Row, unit: str) -> None:
        """Divide the unit cost by the units that it is for. `unit` is that of the stock."""
        column, cost = self.columns["price_unit"], draft.values["unit_cost"]
        text = column.text(row)
        if text in ("", "0") or is_same_unit(text, unit):
            return
        size = units_in(text)
        if size is None or not (is_number(text) or units_in(unit) == 1):
            stocked = f"the stock is counted in {unit!r}" if unit else "that is no known unit"
            cause = f"is {text!r}, but {stocked}; write how many units the price is for"
            self.fault("unit_cost", column, row, InputError(cause), draft)
        elif size == 0:
            draft.values["unit_cost"] = Packs(cost)
        else:
            draft.values["unit_cost"] = cost / size
            example = f"in {draft.place}, {cost:,.5g} for {size:g} is {cost / size:,.5g} a unit"
            self.reading.note(f"unit_cost is converted: {example}", "price_unit")

    def _suit_pack_size(self, draft: Draft, unit: str) -> None:
        """Fit the pack size to `unit`, which is that of the stock.

        If both demand and cost are by the pack, and no size is given, a pack is the unit. What is
        weighed or measured may be ordered in fractions, if its stock has some.
        """
        values, place = draft.values, draft.place
        if "pack_size" in values:
            if units_in(unit) == 0 and values["pack_size"] > 1:
                message = (
                    f"{place} is counted in {unit!r} and has a pack size, so it is ordered "
                    f"{values['pack_size']:g} at a time; if not, give --column pack_size="
                )
                self.reading.warn_for_orders(message, "counted in packs", place)
        elif type(values.get("demand")) is type(values.get("unit_cost")) is Packs:
            values["pack_size"] = 1.0
        elif unit.lower() in MEASURES:
            if any((values.get(key) or 0) % 1 for key in ("stock", "safety_stock", "on_order")):
                values["pack_size"] = 0.0
                message = f"{place} has fractions of a {unit} in stock, so any quantity is ordered"
            else:
                message = f"{place} is ordered in whole {unit}; --pack-size 0 allows fractions"
            self.reading.assume(message, ("measured", "pack_size" in values), place)

    def value(self, key: str, row: Row, draft: Draft | None = None) -> Any:
        """The value of `key` in `row`: `BLANK` if there is none, and None if it cannot be read.

        A fault is recorded against the `draft`. Without one, it is an error of the whole file.
        """
        column = self.columns[key]
        if column.parts:
            return self._combined(key, column, row, draft)
        cell = column.cell(row)
        if cell == "":
            return BLANK
        if (value := self._known.get((key, cell))) is None:
            try:
                value = self._known[key, cell] = self._read(key, cell)
            except InputError as error:
                if key in ("stock", "on_order") and rough_numeral(cell).value < 0:
                    message = f"{column.place(row)} is negative, and is taken as none"
                    self.reading.warn_for_orders(message, ("negative", key), f"row {row.label}")
                    return 0.0
                self.fault(key, column, row, error, draft)
        return value

    def fault(
        self, key: str, column: Column, row: Row, error: InputError, draft: Draft | None = None
    ) -> None:
        """Record an `error` in a cell: against the `draft` of its row, or else the whole file."""
        place, cause = column.place(row), str(error).strip()
        findings = self.reading.findings_for(key)
        # A doubt about the notation, or a value for many items, is no fault of one row.
        is_general = isinstance(error, AmbiguityError) or column.fixed_row
        if draft and not (is_general or self.reading.can_do_without(key)):
            draft.faults.append(Fault(key, place, cause))
        else:
            label = f"row {(column.fixed_row or row).label}"
            findings.error(f"{place} {cause}", (key, kind_of(cause)), label)
        if key in OPTIONAL_KEYS and not isinstance(error, AmbiguityError):
            findings.workarounds[f"--column {key}= does without that column"] = None

    def _read(self, key: str, cell: Cell) -> Any:
        """The value in a `cell` that is not empty. Some texts, such as "n/a", are `BLANK` too."""
        if key in LABELS:
            return as_text(cell) or BLANK
        is_answer = key == "discontinued" and yes_or_no(as_text(cell)) is not None
        if key in self._may_be_blank and is_blank(cell) and not is_answer:
            return BLANK
        if key in _ZERO_IS_NONE and as_text(cell) == "0":
            return BLANK
        if key in LEAD_TIMES and (end := longer_end(as_text(cell))) != as_text(cell):
            message = f"a range of lead times takes its longer end: {cell!r} is {end!r}"
            self.reading.assume(message, "range")
        return self._in_common_units(key, self.notation.read(key, cell))

    def _in_common_units(self, key: str, value: Any) -> Any:
        """`value` in the table's time unit and in single units, as far as its header tells."""
        column = self.columns[key]
        source = quoted(column.title)
        if key in self.periods and not isinstance(value, Timed):
            value = Timed(value, self.periods[key])
        if isinstance(value, Timed):
            value = self.reading.converted(key, value, source)
        elif key in DAY_COUNTS and column.title != key:
            self.reading.assume(f"{source} states no unit, and is read in days")
        if type(value) is not float:
            return value
        if key == "mean_lifetime" and value == 0:
            raise InputError("must be above 0; for no end of life use an obsolescence rate of 0")
        if value >= _ABSURD.get(key, math.inf):
            raise InputError(f"gives a {key} of {value:,.0f}, which is absurd; check its unit")
        if key == "pack_size" and value == 0:
            self.reading.note(f"a 0 under {source} means that units are divisible")
        if key == "pack_size" or key not in (*COUNTS, *MONEY):
            return checked_value(key, value, "")
        return self._scaled(key, value)

    def _scaled(self, key: str, value: float) -> float:
        """Apply the header's scale to a count or a sum, and mark it if it is in packs or days."""
        header, source = self.columns[key].header, quoted(self.columns[key].title)
        if value and (header.lot, header.times) != (1, 1):
            lots = value / header.lot if key in PRICES else value * header.lot
            example = f"{value:,.5g} is {lots * header.times:,.10g}"
            self.reading.note(f"{source} is scaled: {example}", (source, "scaled"))
            value = lots * header.times
        if key in STOCKS and header.is_cover and header.period:
            return Cover(value * header.period.days)
        return Packs(value) if header.in_packs and key in (*COUNTS, *PRICES) else value

    def _combined(self, key: str, column: Column, row: Row, draft: Draft | None) -> Any:
        """The value of a column that is made of several: price breaks, closures, a season or a sum.

        In a sum, a blank is 0, and a negative number is a return.
        """
        numerals: list[Any] = []
        for part in column.parts:
            try:
                numerals.append(self._part(key, part.cell(row)))
            except InputError as error:
                self.fault(key, part, row, error, draft)
                return None
        try:
            if key == "price_breaks":
                return _breaks(column, numerals) or BLANK
            if not any(numerals) and key in self._may_be_blank:
                return BLANK
            if key == "season":
                return _season(column, numerals)
            if key == "closed":
                pairs = zip(numerals[::2], numerals[1::2], strict=True)
                return checked_value(key, list(filter(any, pairs)), "")
            filled = [numeral for numeral in numerals if numeral]
            signed = next((one for one in filled if one.percent or one.currency), Numeral(0))
            total = signed._replace(value=sum(numeral.value for numeral in filled))
            return self._in_common_units(key, self.notation.number(key, total))
        except InputError as error:
            self.fault(key, column, row, error, draft)
            return None

    def _part(self, key: str, cell: Cell) -> Numeral | date | None:
        """One of the cells that make up `key`: a day of a closure, or a number. None if blank."""
        if is_blank(cell):
            return None
        return self.notation.date(as_text(cell)) if key == "closed" else self.notation.figure(cell)

    def _drop_computed(self, draft: Draft, row: Row) -> None:
        """Where a row has both keys of a pair, check that they agree and keep the first.

        A sheet often computes one from the other, such as the holding cost from the holding rate.
        """
        values = draft.values
        for direct, indirect in PAIRS:
            if direct not in values or indirect not in values:
                continue
            shown, source = values[direct], values.pop(indirect)
            if shown is None or source is None:
                values[direct] = None
                continue
            unit_cost = values.get("unit_cost") or self.reading.options.values.get("unit_cost", 0)
            computed = source * unit_cost if indirect == "holding_rate" else 1 / source
            if not math.isclose(shown, computed, rel_tol=ROUNDING):
                error = AmbiguityError(
                    f"disagrees with {self.columns[indirect].title!r}, which gives {computed:g}; "
                    f"leave one out with --column {direct}= or --column {indirect}="
                )
                self.fault(direct, self.columns[direct], row, error)


def _season(column: Column, numerals: list[Numeral | None]) -> Any:
    """Twelve factors: as they stand, or worked out from sales, whose columns are sorted by month.

    A month's factor is then its sales a day, divided by the mean of the twelve.
    """
    factors = [max(numeral.value, 0.0) if numeral else 0.0 for numeral in numerals]
    if column.header.key == "sales":
        years = len(factors) // 12
        daily = [
            sum(factors[at * years : (at + 1) * years]) / days
            for at, days in enumerate(_MONTH_DAYS)
        ]
        factors = [12 * sales / (sum(daily) or 1) for sales in daily]
    return checked_value("season", factors, "") if any(factors) else BLANK


def _breaks(column: Column, numerals: list[Numeral | None]) -> list[tuple[float, float | Discount]]:
    """The price breaks in `numerals`, which has quantities and prices by turns.

    A pair that is blank or 0 is no break.
    """
    breaks: list[tuple[float, float | Discount]] = []
    for at in range(0, len(numerals), 2):
        quantity, price = numerals[at : at + 2]
        header = column.parts[at + 1].header
        if any(part.header.units != Header("").units for part in column.parts[at : at + 2]):
            raise AmbiguityError("state a unit; write price breaks in single units")
        if not (price and price.value):
            if quantity and quantity.value and not (column.parts[at].fixed_row or price):
                raise InputError(f"has a quantity of {quantity.value:g} with no price")
        elif not (quantity and quantity.value):
            raise InputError(f"has a price of {price.value:g} with no quantity")
        elif price.percent or (header.percent and price.value >= 1):
            breaks.append((quantity.value, Discount(price.value / (1 if price.percent else 100))))
        elif is_discount(header):
            raise InputError(f"has a discount of {price.value:g}; write it with its % sign")
        else:
            breaks.append((quantity.value, price.value))
    return breaks
