"""Decide which column holds each key: by its header, unless its cells say otherwise.

Most headers name one key. Some, such as "Price", "Sales" or "Order cost", may mean several, and
`headers.toml` gives those tables of their own. Each `find_` method below settles one such doubt
from the rest of the table, and says what it decided.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import le

from jrpo.instances.keys import COUNTS, NUMBER_KEYS, TABLE_KEYS, VALUE_KEYS, spellings
from jrpo.instances.messages import quoted
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.columns.advice import (
    describe,
    is_free,
    refuse_a_log,
    report_missing,
)
from jrpo.instances.readers.tables.columns.compound import (
    as_season,
    find_price_breaks,
    find_series,
    quantity_of_rows,
    summed,
    with_period_of,
)
from jrpo.instances.readers.tables.columns.named import named_columns, reference
from jrpo.instances.readers.tables.grid import Cell, as_text, column_letters, rough_numeral
from jrpo.instances.readers.tables.headers import LONGEST_HEADER
from jrpo.instances.readers.tables.layout import PERHAPS_A_TOTAL, Column, Layout, with_samples
from jrpo.instances.readers.values.terms import is_discontinued, yes_or_no
from jrpo.instances.readers.values.times import date_readings

# Whole words where it matters: "Customer rating" and "Cost centre" are no costs.
_MAY_BE_A_COST = re.compile(
    r"^(?!.*(total|ship|order|hold|carry|stor|freight|annual|date|qty|quantity|handl|labou?r|tax"
    r"|packag|insur|cent(re|er|ro)|stelle|code|account|group|\bid\b))"
    r".*(cost(?!u)|cogs|purchas(?!es|ed)|wholesale|custos?\b|compra\b|kosten|einkauf|cout|achat)"
)
_ORDER_COSTS = {"minor_cost": "each item in an order", "major_cost": "a whole order"}


def choose_columns(layout: Layout, reading: Reading) -> dict[str, Column]:
    """The column to read for each key that has one.

    The caller's own choices come first, and then each key's surest header. The keys that a header
    alone cannot settle, such as a "Price" or an "Order cost", follow. A tie or a missing key is an
    error in `reading`, which also gets a note of the columns used.
    """
    choice = _Choice(layout, reading)
    chosen = choice.chosen
    reading.is_uncertain |= bool("demand_sd" in chosen or choice.by_key["demand_sd"])
    for key in ("supplier", *VALUE_KEYS, *TABLE_KEYS):
        if choice.is_open(key) and choice.by_key[key]:
            chosen[key] = choice.surest(key, choice.by_key[key])
    choice.find_names()
    choice.find_demand()
    refuse_a_log(chosen, choice.free(layout.columns), layout, reading)
    choice.find_unit_cost()
    choice.find_order_costs()
    choice.find_lists()
    choice.find_status()
    choice.find_free_stock()

    unused = [c for c in choice.free(layout.columns) if c.header.text or c.sample]
    report_missing(chosen, unused, reading)
    for key, column in list(chosen.items()):
        is_empty = key in NUMBER_KEYS and not column.sample
        served = TABLE_KEYS.get(key, key)
        if reading.overrides(served, f"the column {quoted(column.title)}") or is_empty:
            del chosen[key]
    describe(chosen, unused, reading)
    return chosen


class _Choice:
    """A choice in the making, which starts from the columns that the caller names.

    Attributes:
        chosen: The column of each key so far.
        settled: The keys for which the caller names a column, or none.
        series: The runs of columns that could be sales by period, the likeliest first.
        by_key: The other columns, by the table of `headers.toml` that has their header.
    """

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self.layout, self.reading, self.options = layout, reading, reading.options
        self.chosen = named_columns(layout, reading)
        # A column named for holding_rate also displaces one that is headed "holding cost".
        named = self.options.columns
        self.settled = {one for key in named for one in (spellings(key) if named[key] else [key])}
        self.series = find_series(self.free(layout.columns), self.options.date_order)
        in_series = {column for members in self.series for column in members}
        self.by_key: dict[str | None, list[Column]] = defaultdict(list)
        for column in self.free(layout.columns):
            if column.sample and column not in in_series:
                self.by_key[self._key(column)].append(column)

    def free(self, columns: Sequence[Column]) -> list[Column]:
        """Those of `columns` that no key has taken yet."""
        taken = {part for column in self.chosen.values() for part in (column, *column.parts)}
        return [column for column in columns if column not in taken]

    def is_open(self, key: str) -> bool:
        """Whether `key` has no column yet, and the caller has left that to us."""
        return key not in self.chosen and key not in self.settled

    def surest(self, key: str, rivals: list[Column]) -> Column:
        """The one of `rivals` whose header ranks best for `key`. A tie is an error."""
        if key != "supplier":  # "Sales unit" may head a column of "each" and "kg"
            rivals = [column for column in rivals if column.is_numeric] or rivals
        best_rank = min(column.header.rank for column in rivals)
        best = [column for column in rivals if column.header.rank == best_rank]
        if len(best) > 1 and key != "unit" and not self.options.given(key):
            self.reading.findings_for(key).error(
                f"{with_samples(best)} could each be {key}; "
                f"rename or delete all but one, or choose with --column {key}=HEADER"
            )
        return best[0]

    def _key(self, column: Column) -> str | None:
        """The key of its header, unless the other columns or its own cells say otherwise."""
        key, texts = column.header.key, column.texts
        match key:
            case "on_order_date":  # with nothing on order, it is the date of something else
                are_counts = all(text.isdigit() and len(text) < 5 for text in texts)
                return key if self._has("on_order", column) and not are_counts else None
            case "delivery_days" if column.is_numeric:
                return None if self._has("lead_time_days", column) else "lead_time_days"
            case "shipping" if self._has("free_freight_above", column):
                return None if self._has("freight", column) else "freight"
            case "price" | "unit_cost" if column.header.words[1:] == ("unit",):
                are_units = not _has_digits(texts) or all(re.fullmatch("10*", t) for t in texts)
                is_second = self._has("price", column) or self._has("unit_cost", column)
                return "price_unit" if are_units and is_second else key
            case "minimum_order" if all(rough_numeral(cell).currency for cell in column.sample):
                return "minimum_order_value"
        return _key_by_cells(column)

    def _has(self, key: str, besides: Column) -> bool:
        """Whether `key` comes from the caller, or from some column `besides` this one."""
        keys = {column.header.key for column in self.layout.columns if column is not besides}
        return key in {*keys, *self.settled, *self.options.values}

    def find_names(self) -> None:
        """Choose the name, which tells the most rows apart, and a description to show beside it."""
        supplier = self.chosen.get("supplier")
        rivals = sorted(self.by_key["name"], key=lambda column: column.header.rank)
        rows = [  # less the remarks and totals
            row
            for row in self.layout.body
            if len(rivals) > 1 and len(filled := row.filled()) > 1
            if not any(PERHAPS_A_TOTAL.search(as_text(cell)) for cell in filled[:2])
        ]

        def told_apart(column: Column) -> int:
            named = (row for row in rows if column.cell(row) != "")
            return len({(supplier and supplier.cell(row), column.cell(row)) for row in named})

        def unfitness_to_describe(column: Column) -> tuple[bool, bool]:
            is_in_words = "name" in column.header.words or any(" " in text for text in column.texts)
            return max(map(len, column.texts)) > LONGEST_HEADER, not is_in_words

        if rivals and self.is_open("name"):
            is_surest = len(rivals) == 1 or self._has_a_row_an_order(rivals[0])
            self.chosen["name"] = rivals[0] if is_surest else max(rivals, key=told_apart)
        others = [c for c in self.free(rivals) if c.title == "description" or not c.is_numeric]
        if others and self.is_open("description"):
            self.chosen["description"] = min(others, key=unfitness_to_describe)

    def _has_a_row_an_order(self, name: Column) -> bool:
        """Whether rows of one `name` differ in their open order, and in no other value."""
        varying = (key for key, column in self.chosen.items() if column.varies(name))
        is_possible = "demand" in self.chosen and "on_order" in self.chosen
        return is_possible and set(varying) in ({"on_order"}, {"on_order", "on_order_date"})

    def find_demand(self) -> None:
        """Find the demand in a series or a column of sales, or the period of a bare demand."""
        chosen, order = self.chosen, self.options.date_order
        members = self.series[0] if self.series else []
        column = chosen.get("demand")
        if (
            column
            and members
            and not (column.header.period or column.parts or self.options.demand_period)
        ):
            column.header = with_period_of(members, column, order)
            if period := column.header.period:
                message = f"{quoted(column.title)} is taken as per {period}"
                self.reading.assume(f"{message}, as the columns of sales beside it show")
        elif self.is_open("demand") and not self.options.given("demand"):
            if column := self._sum_of(members) if members else self._sales():
                chosen["demand"] = column
            if column and (_is_money(column) if members else not column.header.in_packs):
                title = quoted(column.title)
                self.reading.warn(f"{title} is read as demand; check that it counts units sold")
        if self.options.seasonal:
            months = column.parts if column and column.parts else members
            chosen["season"] = as_season(months, order)

    def _sum_of(self, members: list[Column]) -> Column:
        """The demand as the sum of a series."""
        if (count := len({column.title for column in members})) < len(members):
            span = ":".join(column_letters(members[end].position) for end in (0, count - 1))
            self.reading.error(  # such as the units, and then their value
                f"has several columns headed {quoted(members[0].title)}; name those to add up as "
                f"demand, such as --column demand={span}"
            )
        could_be_season = len(members) == 12 and not self.options.seasonal
        hint = "; --seasonal takes them as the season too" * could_be_season
        self.reading.note(f"demand is the sum of {len(members)} columns{hint}")
        return summed(members, self.options.date_order)

    def _sales(self) -> Column | None:
        """A column of sales or quantities that states its period, and is not in money."""
        columns = self.by_key["sales"] + self.by_key["quantity"]
        counts = [c for c in columns if c.header.period and not _is_money(c)]
        return self.surest("demand", counts) if counts else None

    def find_unit_cost(self) -> None:
        """Take a price as the unit cost only if no cost is given, and say which was taken.

        "Price" may be what the buyer charges, and not what the buyer pays.
        """
        reading, chosen = self.reading, self.chosen
        prices = self.free(self.by_key["price"])
        if not prices or "unit_cost" in self.settled or self.options.given("unit_cost"):
            return
        if is_price := "unit_cost" not in chosen:
            chosen["unit_cost"] = self.surest("unit_cost", prices)
        column, title = chosen["unit_cost"], quoted(chosen["unit_cost"].title)
        costs = [
            other
            for other in self.by_key[None]
            if is_price and _MAY_BE_A_COST.search(other.header.name) and other.is_numeric
        ]
        rivals = self.free(costs + prices)
        # A price above some cost may be what is charged. A plain "Cost" above the price may be
        # that of a year's demand, or of the stock.
        is_vague = len(column.header.words) == 1 and not is_price
        if lower := [c for c in (rivals if is_vague else costs) if _is_above(column, c)]:
            reading.error(
                f"{with_samples([column, *lower])} could each be unit_cost; "
                "choose with --column unit_cost=HEADER"
            )
        elif rivals:
            is_plain = not is_price and _is_above(rivals[0], column)
            (reading.note if is_plain else reading.warn)(
                f"{title} is read as unit_cost, and not {quoted(rivals[0].title)}; if that is what "
                f'you pay for a unit, give --column "unit_cost={reference(rivals[0], self.layout)}"'
            )
        elif self._has("unit_cost", column):  # as in a web shop's export, with no costs entered
            reading.warn(f"the column of costs is empty, so {title} is taken as what you pay")
        elif not self.by_key["selling_price"]:
            reading.assume(f"{title} is taken as what you pay, not what you charge")

    def find_order_costs(self) -> None:
        """Read an "order cost" as the minor cost, unless it is the major cost that is missing."""
        options, chosen, columns = self.options, self.chosen, self.by_key["order_cost"]
        # Above the header, an order cost is that of the whole order.
        for column in sorted(columns, key=lambda column: column.fixed_row is None):
            needs_no_minor = "minor_cost" in options.values or (
                options.for_orders and not column.varies(chosen.get("supplier"))
            )
            needs_major = "major_cost" not in {*options.values, *options.by_supplier}
            preference = list(_ORDER_COSTS)
            if column.fixed_row or (needs_no_minor and needs_major):
                preference.reverse()
            if not (free := [k for k in preference if k not in {*chosen, *options.columns}]):
                return
            key = free[0]
            alike = [rival for rival in columns if bool(rival.fixed_row) == bool(column.fixed_row)]
            chosen[key] = self.surest(key, alike) if len(free) > 1 else column
            other = next(other for other in _ORDER_COSTS if other != key)
            self.reading.assume(
                f"{quoted(column.title)} is read as {key}, the cost of {_ORDER_COSTS[key]}; "
                f'if it is that of {_ORDER_COSTS[other]}, give --column "{other}={column.title}"'
            )

    def find_lists(self) -> None:
        """Find the price breaks and closures that take several columns, or several rows."""
        layout, chosen = self.layout, self.chosen
        free = self.free(layout.columns)
        if self.is_open("minimum_order") and (column := quantity_of_rows(free, chosen)):
            chosen["minimum_order"] = column
            free.remove(column)
        if self.is_open("price_breaks") and (
            pairs := find_price_breaks(free, layout, self.reading)
        ):
            chosen["price_breaks"] = pairs
        ends = zip(self.by_key["closed_from"], self.by_key["closed_until"], strict=False)
        if self.is_open("closed") and (parts := [column for pair in ends for column in pair]):
            chosen["closed"] = Column.made_of(parts)

    def find_free_stock(self) -> None:
        """Prefer available stock to stock on hand. It has nothing reserved to take off."""
        stock = self.chosen.get("stock")
        for column in self.by_key["stock"]:
            # It is no stock if it is ever the larger, since some programs add what is on order.
            if (
                stock
                and "stock" not in self.settled
                and is_free(column)
                and all(map(le, column.figures, stock.figures))
            ):
                stock = self.chosen["stock"] = column
        if (not stock or is_free(stock)) and "reserved" not in self.settled:
            self.chosen.pop("reserved", None)

    def find_status(self) -> None:
        """Choose the first column that marks some item as discontinued.

        Warn of each row that is planned, although some column says it has ended or is unclear.
        """
        if "discontinued" in self.settled:
            return
        rows, used = self.layout.body, self.chosen.get("discontinued")
        for column in self.by_key["discontinued"] + self.by_key["active"] + self.by_key["status"]:
            says = {cell: _has_ended(column, cell) for cell in {*map(column.cell, rows)}}
            if used is None and any(says.values()):
                used = self.chosen["discontinued"] = column
            if column.header.words == ("state",) and set(says.values()) == {None}:
                continue  # part of an address
            self._warn_of_variants(column, says)
            for row in (row for row in rows if says[column.cell(row)] is not False):
                if used and _has_ended(used, used.cell(row)):
                    continue
                cell, title = column.cell(row), quoted(column.title)
                place = f"row {row.label} ({quoted(cell)})"
                message = (
                    f"row {row.label} is discontinued by {title}, but is planned because of "
                    f"{quoted(used.title)}; --column discontinued=HEADER chooses"
                    if used and says[cell]
                    else f"an item with an unknown status under {title} is planned, until you "
                    f"write Discontinued: {place}"
                )
                self.reading.warn(message, (column, says[cell]), place, most=30)

    def _warn_of_variants(self, column: Column, says: Mapping[Cell, bool | None]) -> None:
        """Warn of a blank status under an item that has ended, since it may be a variant of that.

        A web shop gives a product's status on its first row only. But if no cell says that an item
        sells, a blank is how the table says so.
        """
        if not any(cell != "" and ended is False for cell, ended in says.items()):
            return
        above: Cell = ""
        for row in self.layout.body:
            if column.cell(row) != "":
                above = column.cell(row)
            elif says.get(above):
                message = (
                    f"an item with a blank under {quoted(column.title)} is planned, though the "
                    f"row above is {quoted(above)}; fill it in if it is a variant: row {row.label}"
                )
                self.reading.warn(message, (column, "variant"), f"row {row.label}", most=30)


def _key_by_cells(column: Column) -> str | None:
    """The key of its header, unless its first cells are of another kind."""
    key, period, texts = column.header.key, column.header.period, column.texts
    are_answers = all(yes_or_no(text) is not None for text in texts)
    match key:
        case "life" if period and period.unit != "year":
            return "shelf_life_days"
        case "life":
            return "mean_lifetime" if period or column.is_numeric else None
        case "end_date" if are_answers:  # "EOL"
            return "discontinued"
        case "discontinued" if all(map(date_readings, texts)):
            return "end_date"
    is_misnamed = (
        (key == "price_breaks" and column.is_numeric)  # half of a pair of columns
        or (key == "season" and all(len(re.findall(r"\d+", t)) < 4 for t in texts))  # "AW 26"
        or (key in ("deliveries", "closed") and (column.is_numeric or not _has_digits(texts)))
        or (key in COUNTS and are_answers and re.search(r"(?i)\?|^in.?stock$", column.title))
    )
    if is_misnamed:
        return None
    if key in (*COUNTS, "sales") and "unit" in column.header.words and not _has_digits(texts):
        return "unit" if key == "stock" else None
    return key


def _has_digits(texts: list[str]) -> bool:
    return any(map(str.isdigit, "".join(texts)))


def _has_ended(column: Column, cell: Cell) -> bool | None:
    """Whether `cell` marks its item as discontinued. None if its words are not known."""
    return is_discontinued(as_text(cell), column.header.key) if cell != "" else False


def _is_money(column: Column) -> bool:
    """Whether any of the column's first cells has a currency sign or two decimals."""
    return any(
        rough_numeral(cell).currency or re.search(r"[.,]\d\d$", as_text(cell))
        for cell in column.sample
    )


def _is_above(first: Column, second: Column) -> bool:
    """Whether the figure under `first` is the larger in most of the first rows."""
    pairs = list(zip(first.figures, second.figures, strict=True))
    return sum(a > b > 0 for a, b in pairs) > sum(0 < a <= b for a, b in pairs)
