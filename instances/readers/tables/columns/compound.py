"""Find the values that take several columns: sales by period, their season, and price breaks.

A *series* is a run of columns whose headers differ only in their month, week, quarter or day, such
as "Sold Jan" to "Sold Dec". Their sum is the demand. Price breaks may be pairs of columns, "Break
qty 1" beside "Break price 1", or single ones with the quantity in the header, "Price 500+".
"""

import enum
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import listed
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.grid import Row
from jrpo.instances.readers.tables.headers import (
    QUANTITY_WORDS,
    Header,
    header_tokens,
    parse_header,
)
from jrpo.instances.readers.tables.layout import NAMES_OF_DEMAND, Column, Layout
from jrpo.instances.readers.values.times import (
    DATE_ORDERS,
    DAY,
    MONTH,
    MONTH_NUMBERS,
    NOUNS,
    QUARTER,
    WEEK,
    YEAR,
    Period,
    date_readings,
)

_YEAR = r"(?:fy )?(?:20)?\d\d"
# For each unit, the pattern of a header's words that name one such period: "jan 26", "w 3".
_PLACES_IN_A_SERIES = {
    MONTH: rf"(?:{_YEAR} )?(?:{'|'.join(MONTH_NUMBERS)})(?: {_YEAR})?"
    r"|20\d\d (?:m )?(?:0?[1-9]|1[012])|(?:0?[1-9]|1[012]) 20\d\d|20\d\d(?:0[1-9]|1[012])",
    **{
        Period(1, unit): rf"(?:20\d\d )?(?:{letters}|{'|'.join(nouns)}) \d{{1,3}}(?: {_YEAR})?"
        for unit, letters in {"quarter": "q|t", "week": "w|kw|cw|sem", "day": "d"}.items()
        if (nouns := [word for word, period in NOUNS.items() if period == (1, unit)])
    },
}
_PLACES_IN_A_SERIES[MONTH] += r"|(?:m|month|mes|monat|mois) \d\d?"


_BREAK = re.compile(
    r"break|tier|bracket|bulk|\bpb\b|discount|staffel|escal|tramo|palier|rabatt|des(con|cuen)to"
    r"|remise"
)
_QUANTITY = re.compile(rf"\b({'|'.join(QUANTITY_WORDS)}|from|ab|desde|threshold|min)\b|menge")
_PRICE = re.compile(r"price|cost|preco|custo|precio|preis|prix|tarif")
_DISCOUNT = re.compile(r"discount\b|rabatt|des(con|cuen)to|remise")
_COUNT = r"(?!20[1-4]\d\b)(\d+(?:[,. ]\d{3})*)"  # "Price at 2026" is no break
_FROM_A_QUANTITY = re.compile(
    rf"(?:@|>=|≥|\b(?:from|at|ab|desde|des|de|qty)\b)\s*{_COUNT}(?![\d/.-])|\b{_COUNT}\s*\+", re.I
)


class _Role(enum.Enum):
    """Which half of a price break a column may be."""

    QUANTITY = enum.auto()
    PRICE = enum.auto()
    DISCOUNT = enum.auto()
    EITHER = enum.auto()


def find_series(columns: Sequence[Column], date_order: str | None) -> list[list[Column]]:
    """The series that could be the demand by period, the likeliest first.

    A name of demand outranks one of sales, actual figures outrank a forecast, and a longer series
    outranks a shorter.
    """
    groups: dict[tuple[Header, Period | None], list[Column]] = defaultdict(list)
    for column in columns:
        if not column.fixed_row and (place := _name_and_unit(column)):
            groups[place].append(column)
    ranked = []
    for (name, unit), group in groups.items():
        # An empty column at either end is a period yet to come, or from before the records.
        filled = [at for at, column in enumerate(group) if column.sample]
        members = group[filled[0] : filled[-1] + 1] if filled else []
        is_demand = name.key in NAMES_OF_DEMAND or not (name.words or name.percent or name.currency)
        if is_demand and len(members) > 1 and (unit or _step(members, date_order)):
            order = NAMES_OF_DEMAND.index(name.key) if name.key in NAMES_OF_DEMAND else 1
            is_forecast = "forecast" in name.words
            ranked.append(((order, name.rank, is_forecast, -len(members)), members))
    return [members for _, members in sorted(ranked, key=lambda entry: entry[0])]


def summed(parts: Sequence[Column], date_order: str | None) -> Column:
    """One column that is the sum of `parts`, over the time that they cover together."""
    column = Column.made_of(parts)
    places = [_name_and_unit(part) for part in parts]
    units = {place[1] if place else None for place in places}
    periods = {part.header.period for part in parts}
    is_years = all(re.search(r"20\d\d", part.title) for part in parts) and periods == {YEAR}
    unit = units.pop() if len(units) == 1 else None
    step = unit or _step(parts, date_order) or (YEAR if is_years else None)
    header = replace(
        parts[0].header, text=column.title, words=(), period=None, unclear_period=False
    )
    if step:
        header = replace(header, period=Period(len(parts), step.unit))
    elif (
        len(periods) == 1
        and not any(places)
        and any(p.header.words and not p.title.isdigit() for p in parts)
    ):
        # Such as the monthly demands of two shops.
        is_unclear = any(part.header.unclear_period for part in parts) or periods == {None}
        header = replace(header, period=periods.pop(), unclear_period=is_unclear)
    else:
        header = replace(header, unclear_period=True)
    return replace(column, header=header)


def with_period_of(series: Sequence[Column], demand: Column, date_order: str | None) -> Header:
    """The header of a `demand` that states no period, with the one that `series` shows.

    If the demand is the mean of the series, it is for one of its periods. If it is the sum, it is
    for them all. Otherwise its period is unclear.
    """
    span = summed(series, date_order).header.period
    total = sum(sum(column.figures) for column in series)
    # The two differ at least twofold, so a tenth is room enough for rounding.
    is_mean, is_sum = (
        math.isclose(sum(demand.figures) * count, total, rel_tol=0.1) for count in (len(series), 1)
    )
    if span and is_mean:
        return replace(demand.header, period=Period(1, span.unit))
    if span and is_sum:
        return replace(demand.header, period=span)
    return replace(demand.header, unclear_period=True)


def as_season(months: Sequence[Column], date_order: str | None) -> Column:
    """One column of whole years of sales by month, with its parts sorted from January on."""
    period = summed(months, date_order).header.period if months else None
    if not period or period.unit != "month" or len(months) % 12:
        found = f"it has {period}" if period else "it has none"
        raise InputError(f"--seasonal needs a column for each of 12 months, but {found}")
    numbers = _months_of_the_year(months, date_order)
    if sorted(numbers) != sorted([*range(1, 13)] * (len(months) // 12)):
        raise InputError(f"cannot tell the months of {listed(c.title for c in months)}")
    column = Column.made_of(months)
    column.header = replace(column.header, key="sales")
    column.parts = tuple(months[at] for at in sorted(range(len(months)), key=numbers.__getitem__))
    return column


def _months_of_the_year(columns: Sequence[Column], date_order: str | None) -> list[int]:
    """The month of each column, with 1 for January.

    Headers that are dates are read in whichever order of day and month gives the most months.
    """
    readings = [date_readings(column.header.text) for column in columns]
    if all(readings):
        orders = [date_order] if date_order else DATE_ORDERS
        ways = [[found[order].month for found in readings if order in found] for order in orders]
        return max(ways, key=lambda numbers: len(set(numbers)))
    numbers = []
    for tokens in (header_tokens(column.header.text) for column in columns):
        named = [MONTH_NUMBERS[token] for token in tokens if token in MONTH_NUMBERS]
        counted = [int(token[-2:]) for token in tokens if token.isdigit() and len(token) != 4]
        numbers += (named or counted)[:1]
    return numbers


def _name_and_unit(column: Column) -> tuple[Header, Period | None] | None:
    """Split a header of a series, such as "Sold Jan", into its name and its unit of time.

    A header that is a date has no name, and its unit is left to `_step`. Any other gives None.
    """
    if date_readings(column.header.text):
        return Header(""), None
    text = " ".join(header_tokens(column.header.text))
    for unit, pattern in _PLACES_IN_A_SERIES.items():
        rest, count = re.subn(rf"(?<!\S)(?:{pattern})(?!\S)", "", text)
        if count == 1:
            return parse_header(rest), unit
    return None


def _step(columns: Sequence[Column], date_order: str | None) -> Period | None:
    """The time from each header's date to the next. 01/02 after 01/01 is a month, not a day."""
    readings = [date_readings(column.header.text) for column in columns]
    gaps = [
        median(abs((later[order] - earlier[order]).days) for earlier, later in pairwise(readings))
        for order in ([date_order] if date_order else DATE_ORDERS)
        if len(readings) > 1 and all(order in found for found in readings)
    ]
    steps = (QUARTER, MONTH, WEEK, DAY)
    return next((step for step in steps for gap in gaps if abs(gap / step.days - 1) < 0.1), None)


def quantity_of_rows(columns: Sequence[Column], chosen: Mapping[str, Column]) -> Column | None:
    """The quantity from which a row's price holds, where an item has a row for each price."""
    name, price = chosen.get("name"), chosen.get("unit_cost")
    if not (name and price and price.varies(name)):
        return None
    roles = {column: _role(column.header) for column in columns}
    found = [column for column in columns if roles[column] in (_Role.QUANTITY, _Role.EITHER)]
    # A plain quantity is more often the stock, but a price list starts each item at 1.
    firsts = {name.cell(row): row for row in reversed(name.rows)}.values()
    for column in (column for column in columns if column.header.key == "quantity"):
        found += [column] * all(column.text(row) in ("0", "1") for row in firsts)
    return found[0] if len(found) == 1 and _Role.PRICE not in roles.values() else None


def find_price_breaks(columns: Sequence[Column], layout: Layout, reading: Reading) -> Column | None:
    """The price breaks among the unused `columns`, with quantities and prices by turns."""
    pairs: list[Column] = []
    roles: dict[Column, _Role] = {}
    for column in columns:
        if column.fixed_row or (column.header.period and column.header.key):
            continue
        words = column.header.name
        start = _FROM_A_QUANTITY.search(column.title)
        if start and (
            _PRICE.search(words) or _DISCOUNT.search(words) or start[2] == column.title[:-1]
        ):
            quantity = int(re.sub(r"\D", "", start[1] or start[2]))
            # The header's quantity becomes a column that has it in every row.
            in_header = Row(layout.header.label, [quantity])
            pairs += [replace(column, position=0, fixed_row=in_header), column]
        elif role := _role(column.header):
            roles[column] = role
    paired = list(_in_pairs(roles))
    alone = [c for c in roles if c not in paired and _BREAK.search(c.header.name)]
    if alone := [c for c in alone if roles[c] is not _Role.DISCOUNT and c.sample]:
        reading.findings_for("price_breaks").error(
            f"{listed(column.title for column in alone)} may be half of a price break; name both "
            "halves with --column price_breaks=QUANTITY+PRICE, or neither with price_breaks="
        )
    return Column.made_of(pairs + paired) if pairs or paired else None


def is_discount(header: Header) -> bool:
    """Whether a break's column has what is taken off the price, and not the price."""
    return header.percent or bool(_DISCOUNT.search(header.name) and not _PRICE.search(header.name))


def _role(header: Header) -> _Role | None:
    """Which half of a break this may be, if it speaks of one or is numbered as in "Price 2"."""
    is_numbered = any(len(word) == 1 and word.isdigit() for word in header.words)
    if not (is_numbered or _BREAK.search(header.name)):
        return None
    if _QUANTITY.search(header.name):
        return _Role.QUANTITY
    if is_discount(header):
        return _Role.DISCOUNT
    if re.fullmatch(r"(price ?break|break|tier|staffel|palier|tramo|escalao)( \d)?", header.name):
        return _Role.EITHER
    return _Role.PRICE if _PRICE.search(header.name) else None


def _in_pairs(roles: dict[Column, _Role]) -> Iterator[Column]:
    """Each quantity and then its price. Columns with one number are paired, from left to right."""
    numbered: dict[tuple[str, ...], list[Column]] = {}
    for column in roles:
        numbered.setdefault(tuple(filter(str.isdigit, column.header.words)), []).append(column)
    for group in numbered.values():
        quantities = [column for column in group if roles[column] is _Role.QUANTITY]
        prices = [column for column in group if roles[column] in (_Role.PRICE, _Role.DISCOUNT)]
        for column in (column for column in group if roles[column] is _Role.EITHER):
            (quantities if len(quantities) < len(prices) else prices).append(column)
        for pair in zip(quantities, prices, strict=False):
            yield from pair
