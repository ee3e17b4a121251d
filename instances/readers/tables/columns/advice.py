"""Tell the user which columns were read, which were not, and what is missing.

Each function takes the `chosen` columns by key, and the `unused` ones.
"""

import re
from collections.abc import Mapping, Sequence

from jrpo.formulation.errors import InputError
from jrpo.instances.keys import LEAD_TIMES, STOCKS, is_given, spellings
from jrpo.instances.messages import flag, listed, quoted
from jrpo.instances.readers.missing import MEANINGS, example_flags, missing_keys, missing_text
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.grid import as_text, is_blank
from jrpo.instances.readers.tables.layout import Column, Layout, with_samples
from jrpo.instances.readers.values.times import date_readings

# The words of columns that a real order may have to respect.
_CONSTRAINT = re.compile(
    r"\b(moq|mov|min|minimum|max|maximum|multiples?|packs?|cases?|cartons?|pallets?|capacity"
    r"|discounts?|currency|mhd|dlc|dluo|safety|closed|published|uom)\b|min(imum)?order|price ?break"
    r"|shelf ?life|expir|(pack|lot|batch|box) ?(size|qty|quantity)|best before|use by|back ?order"
    r"|reserved|allocat|committed|damaged|quarantin|overdue|disabled|blocked|discontinu|inactive"
    r"|can be sold|validade|caducidad|vencim|peremption"
)
_LINE_NUMBER = re.compile(r"(?i)(id|no|nr|number|index|ref|reference)\.?")
_TERMS = (*STOCKS, *LEAD_TIMES, "pack_size", "shelf_life_days", "end_date", "minimum_order_value")
_MATTERS = (*_TERMS, "on_order_date", "reserved", "closed_from", "closed_until", "price_breaks")
# The words of a column that may hold a key which no known header gives.
_MAY_HOLD = {
    "supplier": r"^(\w+ )?(supplier|vendor)s?( name)?( \d)?$",
    "stock": r"^(?!.*(value|cost|price|code|id\b|order|sold|max|min|out\b|per\b))"
    r".*\b(stock|inventory|inv|hand|qty|quantity|balance|available)\b",
    "on_order": r"\b(on (purch\w* )?order|transit|incoming|open po)\b",
    "lead_time_days": r"\blead ?time",
}


def refuse_a_log(
    chosen: Mapping[str, Column], unused: Sequence[Column], layout: Layout, reading: Reading
) -> None:
    """Stop if the rows are sales and not items: one item has several dates, and several demands."""
    name, demand = chosen.get("name"), chosen.get("demand")
    if demand is None and reading.options.with_history:
        return
    items = [name]
    # "No" may number the lines of a log, and then another column names their items.
    if name and _LINE_NUMBER.fullmatch(name.title) and "name" not in reading.options.columns:
        items += [column for column in layout.columns if column.header.key == "name"]
    for column in (c for c in unused if not c.fixed_row and c.sample):
        has_dates = name and all(
            date_readings(text) and not text.isdigit() for text in column.texts
        )
        if (has_dates or column.header.key == "date") and any(
            all(c.varies(item, chosen.get("supplier")) for c in (column, demand) if c)
            for item in items
        ):
            raise InputError(
                "looks like a log, not a list of items: an item has rows for several dates "
                f"under {quoted(column.title)}. If they are sales, `jrpo estimate` turns them "
                "into a list, and `jrpo orders ITEMS --history SALES` joins them to yours"
            )


def report_missing(
    chosen: Mapping[str, Column], unused: Sequence[Column], reading: Reading
) -> None:
    """Record an error for each missing key, with the unused columns that could hold it.

    None of those is picked, since only the user can say which is right.
    """
    options = reading.options
    missing = missing_keys(chosen, options)
    figures = [column for column in unused if column.is_numeric]
    figures.sort(key=lambda column: column.header.key not in ("sales", "quantity"))
    for key in missing:
        fix = example_flags(key)
        twin = {"major_cost": "minor_cost", "minor_cost": "major_cost"}.get(key, "")
        meaning = MEANINGS[key] if key in options.needs else "of which a holding rate is a share"
        message = (
            f"{missing_text(key)}, {meaning}; give {fix[0][0] if fix else flag(key)}, or a column"
        )
        if empty := [c for c in unused if c.header.key in spellings(key) and not c.sample]:
            message += f" (the column {quoted(empty[0].title)} is empty)"
        elif twin in chosen and chosen[twin].header.key in (twin, "order_cost"):
            message += f" ({quoted(chosen[twin].title)} is read as {twin})"
        elif figures and (not fix or len(missing) == 1):
            message += f" with --column {key}=HEADER. Not used: {with_samples(figures)}"
        if key == "demand":
            message += ". Or let `jrpo orders` learn it from a log of sales, with --history SALES"
        if key == "unit_cost" and (price := chosen.get("selling_price")):
            message += f". {with_samples([price])} is taken as what you charge"
        if key in ("obsolescence_rate", "discount_rate") and not options.for_orders:
            message += "; --model classic does without"
        reading.error(message, fix=fix)
    if missing:
        hint = "--column KEY=HEADER reads a key from any header or letter"
        reading.context = [*_lists(chosen, unused), *[hint] * bool(figures)]


def describe(chosen: Mapping[str, Column], unused: Sequence[Column], reading: Reading) -> None:
    """List the columns, and warn of each that is ignored but could change an order."""
    options = reading.options
    for line in _lists(chosen, unused):
        reading.note(line)
    given = {*chosen, *options.columns, *options.values, *options.by_supplier}
    absent = [key for key in _MAY_HOLD if not is_given(key, given)]
    for column in unused:
        key, title, words = column.header.key, quoted(column.title), column.header.name
        texts = {as_text(cell) for cell in column.sample if not is_blank(cell)}
        if texts <= {"0"}:
            continue
        held = [
            one
            for one in absent
            if key in (None, "quantity")
            if re.search(_MAY_HOLD[one], words) and (one != "stock" or column.is_numeric)
        ]
        if key == "reorder_level":
            reading.warn_for_orders(
                f"{title} is not used: `orders` works out when to order from the stock, the demand "
                "and the lead time. For a level never to go below, give a safety_stock"
            )
        elif held:
            say = reading.warn if held[0] == "supplier" else reading.warn_for_orders
            say(f"{title} is ignored; if it is the {held[0]}, give --column {held[0]}=HEADER")
        elif key in ("reserved", "stock") and "stock" in chosen and is_free(chosen["stock"]):
            continue  # the stock that is read has allowed for it
        elif (key is None and _CONSTRAINT.search(words)) or (
            key in _MATTERS and key in given and "?" not in title and options.columns.get(key) != ""
        ):
            reading.warn(
                f"the column {title} is ignored, though it can change what you should order; "
                "check the plan against it",
                topic="ignored",
                place=title,
            )
    if "name" not in chosen:
        reading.warn("no column names the items, so they are numbered; see --column name=HEADER")


def is_free(stock: Column) -> bool:
    """Whether a column of `stock` is of what is available, with what is reserved taken off."""
    return bool(re.search("avail|free|dispon|verfug", stock.header.name))


def _lists(chosen: Mapping[str, Column], unused: Sequence[Column]) -> list[str]:
    """A line for the columns that are used, and one for those that are not."""
    used = [
        key if chosen[key].title == key else f"{quoted(chosen[key].title)} as {key}"
        for key in sorted(chosen, key=lambda key: chosen[key].position)
    ]
    lines = [f"columns used: {', '.join(used)}"] * bool(used)
    return lines + [f"columns not used: {listed(column.title for column in unused)}"] * bool(unused)
