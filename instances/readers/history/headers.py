"""Work out from its headers how a sales history is laid out.

It is either a log, with a column each for the item, the date and the quantity, or a table with a
column for each period or each item. `period_readings` reads the name of a month or a week.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from jrpo.formulation.days import unaccented
from jrpo.formulation.errors import InputError
from jrpo.instances.messages import listed, quoted
from jrpo.instances.readers.tables.grid import column_letters
from jrpo.instances.readers.tables.headers import parse_header
from jrpo.instances.readers.values.times import DATE_ORDERS, MONTH_NUMBERS, date_readings

# Of two columns for one key, the earlier name wins. Case, accents and spacing do not count.
NAMES = {
    "item": """lineitem sku, sku, product variant sku, variant sku, product sku, item sku,
        seller sku, sku id, item code, item id, item no, item number, stock code, product code,
        product id, part number, part no, article number, material, matnr, item, product, part,
        article, unique id, product service, product variant, item name, product name""",
    "date": """date, order date, sale date, sales date, transaction date, invoice date, created at,
        posting date, document date, billing date, purchase date, date created, created date,
        created on, created, txn date, trans date, sold at, sold on, date sold, date time,
        timestamp, paid at, ship date, shipment date, shipping date, delivery date, issue date, day,
        ds, week starting, week start, week commencing, week beginning, week of, week ending,
        year week, week, year month, month, period, time, data, data venda, data da venda, fecha,
        fecha venta, fecha de venta, Datum, Belegdatum, Buchungsdatum, Rechnungsdatum,
        Auftragsdatum, Bestelldatum, date de vente, date de commande, date de facture, semana, KW,
        Woche, semaine, mês, Monat, mois""",
    "quantity": """lineitem quantity, quantity sold, qty sold, units sold, quantity, qty, units,
        net quantity, net items sold, items sold, quantity ordered, qty ordered, ordered quantity,
        order quantity, order qty, ordered qty, quantity purchased, item quantity, product quantity,
        quantity shipped, qty shipped, quantity invoiced, qty invoiced, invoiced quantity,
        billed quantity, sales quantity, sales qty, unit sales, demand, pieces, pcs, quantidade,
        qtd, qtde, cantidad, unidades, Menge, Anzahl, Stück, quantité, qté, y, sales""",
    "year": "year, ano, Jahr, année",
    "month": "month, mês, Monat, mois",
    "category": """category, product category, item category, product type, product group,
        item group, family, categoria, Kategorie, Warengruppe, catégorie, famille""",
    "description": """description, item description, product description, lineitem name,
        product name, item name, product title, descrição, descripción, Bezeichnung, désignation""",
    "status": "status, order status, financial status, line status, item status, estado, statut",
    "type": "transaction type, document type, entry type, movement type, type",
    "cancelled": """cancelled at, canceled at, cancelled on, cancelled date, cancellation date,
        cancelled, canceled, is cancelled""",
    "order": "order id, order number, order no, order, name",
}
NEEDED = ("item", "date", "quantity")
_KEYS_OF_AN_ITEM_LIST = {"item": "name", "quantity": "demand"}
_LEAST_PERIODS = 3  # one or two dates in a row may be a title's
_WEEK = r"(?:week|wk|w|cw|kw|semana|semaine)"
_AROUND_A_PERIOD = re.compile(
    r"\b(sales|sold|qty|quantity|units|demand|usage|w/c|w/e|week (of|starting|ending|commencing))\b"
)


@dataclass(frozen=True)
class SalesLayout:
    """Where the sales are in a table.

    Attributes:
        headers: The titles of all its columns.
        positions: The column of each key in `NAMES` that it has.
        spread: The columns of quantities if there is one for each period, or for each item.
    """

    headers: Sequence[str]
    positions: Mapping[str, int]
    spread: Sequence[int] = ()


def layout_of(headers: Sequence[str], chosen: Mapping[str, str]) -> SalesLayout:
    """The layout of a table with these headers, given the header or letter `chosen` for some keys.

    Raises:
        InputError: They are not the headers of a sales history.

    Example:
        >>> dict(layout_of(["Name", "Created at", "Qty", "Lineitem sku"], {}).positions)
        {'item': 3, 'date': 1, 'quantity': 2, 'order': 0}
    """
    positions = {key: _position(name, headers) for key, name in chosen.items() if name}
    periods = [place for place, header in enumerate(headers) if period_readings(header)]
    for key in [key for key in NAMES if key not in chosen]:
        free = {*range(len(headers))} - {*positions.values(), *periods}
        ranks = [(rank, place) for place in free if (rank := _rank(key, headers[place]))]
        if ranks:
            positions[key] = min(ranks)[1]
    missing = [key for key in NEEDED if key not in positions]
    if len(periods) >= _LEAST_PERIODS and ("item" in positions or periods[0] == 1):
        if len({frozenset(period_readings(headers[at]).items()) for at in periods}) < len(periods):
            raise InputError("has two columns for one period; keep only the units sold")
        labels = {key: positions[key] for key in ("category", "description") if key in positions}
        return SalesLayout(headers, {"item": positions.get("item", 0)} | labels, periods)
    if not missing:
        return SalesLayout(headers, positions)
    if positions == {"date": 0} and len(headers) > len(NEEDED):
        return SalesLayout(headers, positions, range(1, len(headers)))
    raise InputError(
        f"has no column for the {' or the '.join(missing)} among {listed(filter(None, headers))}. "
        "A history has an item, a date and a quantity in each row, or a column for each period, "
        f"such as 2027-01 or 2027-W05. Name a column with --history-column {missing[0]}=HEADER"
    )


def _position(name: str, headers: Sequence[str]) -> int:
    """The column that the caller names: by exact header, or in any spelling, or else by letter."""
    letters = [column_letters(place) for place in range(len(headers))]
    for names, wanted in (
        (headers, name),
        ([*map(_plain, headers)], _plain(name)),
        (letters, name),
    ):
        if wanted and wanted in names:
            return names.index(wanted)
    raise InputError(f"has no column {quoted(name)}; it has {listed(filter(None, headers))}")


def _plain(header: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unaccented(header).casefold())


_RANKS = {
    key: {_plain(name): rank for rank, name in enumerate(names.split(","))}
    for key, names in NAMES.items()
}


def _rank(key: str, header: str) -> tuple[int, int] | None:
    """How well `header` suits `key`, with lower for better, or None if it does not.

    First come the `NAMES`, then the headers of an item list, and then any "… date".
    """
    if (rank := _RANKS[key].get(_plain(header))) is not None:
        return 0, rank
    if key in _KEYS_OF_AN_ITEM_LIST and (known := parse_header(header)).key:
        return (1, known.rank) if known.key == _KEYS_OF_AN_ITEM_LIST[key] else None
    return (2, 0) if key == "date" and re.search(r"(?<![a-z])date\b", header.lower()) else None


def period_readings(text: str) -> dict[str, date]:
    """Like `date_readings`, but a month or an ISO week stands for its first day too.

    Example:
        >>> [str(period_readings(name)["ymd"]) for name in ("Feb-27", "2027-W05", "Qty 02/2027")]
        ['2027-02-01', '2027-02-01', '2027-02-01']
    """
    text = _AROUND_A_PERIOD.sub("", unaccented(text).lower().replace("_", " ")).strip(" :()")
    name = " ".join(re.findall(r"\d+|[a-z]+", text))
    year, number = r"(?P<year>(?:19|20)\d\d)", r"(?P<number>\d\d?)"
    weeks = rf"{year} {_WEEK} {number}", rf"{_WEEK} {number} {year}", rf"{_WEEK} {year} ?{number}"
    months = (
        rf"{year}(?: m | |(?=\d\d)){number}",
        rf"{number} {year}",
        rf"{year} (?P<number>[a-z]+)",
        r"(?P<number>[a-z]+) (?P<year>\d\d|\d{4})",
    )
    for pattern in (*weeks, *months):
        if parts := re.fullmatch(pattern, name):
            with suppress(ValueError):
                in_year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
                count = MONTH_NUMBERS.get(parts["number"]) or int(parts["number"])
                first_day = date.fromisocalendar if pattern in weeks else date
                return dict.fromkeys(DATE_ORDERS, first_day(in_year, count, 1))
    return date_readings(text)


def names_weeks(header: str) -> bool:
    """Whether "2027-05" under this header is a week, and not a month."""
    return bool(re.fullmatch(rf"(year)?({_WEEK}|woche)(no|number)?", _plain(header)))
