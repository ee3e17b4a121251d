"""The flags that say how to read an instance or a sales history, which many commands share."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from jrpo.cli.flags import Flag, Section
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import ITEM_TERMS, LABELS, PROBLEM_TERMS
from jrpo.instances.keys import (
    COUNTS,
    DATES,
    DAY_COUNTS,
    DISCOUNTED_NEEDS,
    LEAD_TIMES,
    LISTS,
    RATES,
    SUPPLIER_KEYS,
    VALUE_KEYS,
    WEEKDAY_KEYS,
)
from jrpo.instances.messages import flag
from jrpo.instances.readers.reading import (
    SETTINGS,
    Options,
    check_columns,
    check_rate_forms,
    checked_options,
    given_value,
)
from jrpo.instances.readers.values.times import DATE_ORDERS

VALUE_HELP = {
    "major_cost": "money per order, whatever it holds; repeat it to give each supplier's",
    "discount_rate": "continuous, such as 5%%/year",
    "demand": "units sold, such as 100/month",
    "unit_cost": "money per unit",
    "holding_cost": "money per unit in stock, such as 2/year",
    "holding_rate": "the holding cost as a share of the unit cost, such as 20%%/year",
    "minor_cost": "money per order that includes the item",
    "obsolescence_rate": "one over the mean lifetime",
    "mean_lifetime": "expected time until an item stops selling, such as 18months",
    "time_unit": "year, quarter, month, week or day: of the plan, and of values that state none",
    "discontinued": "with no, the items that the file marks as discontinued are planned too",
    "stock": "units in hand on the first day",
    "safety_stock": "units never to be used",
    "on_order": "units already bought",
    "on_order_date": "when they arrive (default: after the lead time)",
    "deliveries": "more open orders: '150: 2027-01-14; 80: 2027-02-01'",
    "lead_time_days": "from an order to its delivery, such as 10 or 2weeks",
    "lead_time_working_days": "the same, counted from Monday to Friday",
    "pack_size": "a quantity is a multiple of it; 0 for divisible units (default: 1)",
    "minimum_order": "a line has at least this many units",
    "price_breaks": "from each quantity on, a price or a discount: '500: 2.20; 1000: 8%%'",
    "shelf_life_days": "no unit waits longer",
    "end_date": "the last day of sales",
    "salvage_rate": "the share of the unit cost that dead stock brings back",
    "season": "twelve factors for a day's demand, January first: '1 1 1 1 2 3 3 2 1 1 1 1'",
    "demand_sd": "the standard deviation of the demand, such as 20/week (default: certain)",
    "shortage_cost": "money lost with each unit of uncertain demand that is not met",
    "selling_price": "less the unit cost, it gives a missing shortage cost",
    "service_level": "or else, the share of demand to meet from stock (default: 95%%)",
    "chance_alive": "that an item has not already stopped selling (default: 1)",
    "description": "shown beside the name",
    "category": "items of one share what is estimated from a history",
    "order_days": "any, or weekdays such as mon,thu (default: any)",
    "delivery_days": "goods arrive on the first of these after the lead time (default: any)",
    "closed": "no order is placed on these days: '2027-02-01 to 2027-02-21; 2027-05-01'",
    "minimum_order_value": "no order's goods come to less",
    "free_freight_above": "from this value of goods, the freight is free",
    "freight": "the part of the major cost that is then saved (default: all of it)",
}
_METAVARS = {
    **dict.fromkeys(RATES, "RATE"),
    **dict.fromkeys(COUNTS, "UNITS"),
    **dict.fromkeys(DATES, "DATE"),
    **dict.fromkeys((*DAY_COUNTS, *LEAD_TIMES, *WEEKDAY_KEYS), "DAYS"),
    **dict.fromkeys(LISTS, "LIST"),
    **dict.fromkeys(LABELS, "TEXT"),
    "time_unit": "UNIT",
    "discontinued": "yes|no",
}


def input_flags(*, with_terms: bool = False) -> list[Section]:
    """The flags that override a file's values, and those that say how to read a table.

    Args:
        with_terms: Whether `--help` lists the stock and the suppliers' terms, which only dated
            orders use. Every command accepts them.
    """
    unlisted = () if with_terms else (*ITEM_TERMS, *PROBLEM_TERMS, *LABELS)
    values = [
        _value_flag(key, argparse.SUPPRESS if key in unlisted else text)
        for key, text in VALUE_HELP.items()
    ]
    about_values = (
        "A value given here holds for the whole file, and overrides the file's own. "
        "A rate or a duration may carry its time unit."
    )
    table = [
        Flag("--supplier", metavar="NAME", help="read only this supplier's items"),
        Flag("--sheet", metavar="NAME", help="the sheet of a workbook to read"),
        Flag(
            "--column",
            dest="columns",
            type=_usage_errors(_keyed, check_columns, "KEY=HEADER, such as demand=Qty"),
            action="append",
            metavar="KEY=HEADER",
            help="read KEY (name, supplier or any value above) from this header or letter, from "
            "the sum of a range such as C:N, or with KEY= from no column",
        ),
        Flag(
            "--demand-period", metavar="TIME", help="what the demand column covers, such as 90days"
        ),
        Flag(
            "--seasonal",
            action="store_const",
            const=True,
            help="take the columns of sales by month as each item's season",
        ),
        Flag(
            "--fill-down",
            action="store_const",
            const=True,
            help="a blank supplier is the one above",
        ),
        Flag(
            "--skip-bad-rows",
            action="store_const",
            const=True,
            help="plan the items that can be read, and list the others",
        ),
        Flag(
            "--decimal",
            choices=(".", ","),
            metavar="MARK",
            help="the decimal mark (. or ,) where the numbers do not show it",
        ),
        Flag(
            "--rate-as",
            type=_usage_errors(_keyed, check_rate_forms, "KEY=percent or KEY=fraction"),
            action="append",
            metavar="KEY=FORM",
            help="whether a column of rates has 20%% as 20 (percent) or as 0.2 (fraction)",
        ),
        Flag(
            "--date-order",
            choices=DATE_ORDERS,
            help="of day, month and year, in dates such as 01/02/27",
        ),
        Flag("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250"),
    ]
    return [Section("values", values, about_values), Section("reading a table", table)]


def _value_flag(key: str, about: str) -> Flag:
    """The flag for one key of an instance. A supplier's term may be given for each supplier."""
    metavar = _METAVARS.get(key, "VALUE")
    if key not in SUPPLIER_KEYS:
        return Flag(flag(key), type=_usage_errors(_value, key), metavar=metavar, help=about)
    return Flag(
        flag(key),
        type=_usage_errors(_supplier_value, key),
        action="append",
        metavar=f"[SUPPLIER=]{metavar}",
        help=about,
    )


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read_all` that the flags in `args` stand for.

    Raises:
        InputError: If two flags contradict each other.
    """
    given = {key: getattr(args, key, None) for key in (*VALUE_KEYS, *SETTINGS)}
    given["with_history"] = bool(getattr(args, "history", None)) or None
    for key in (*SUPPLIER_KEYS, "columns", "rate_as"):
        repeated = dict(given[key] or ())
        if None in repeated and len(repeated) > 1:
            raise InputError(f"give {flag(key)} as one VALUE or as SUPPLIER=VALUE, not both")
        given[key] = repeated.get(None, repeated or None)
    checked_options(given)
    return {key: value for key, value in given.items() if value is not None}


def reader_options(args: argparse.Namespace) -> Options:
    """`read_options` as the reader takes them, asking for every key that the model needs."""
    options = checked_options(read_options(args))
    # A sweep may supply a missing value itself.
    if getattr(args, "model", None) in ("paper", "cashflow", "fixed") and "vary" not in args:
        return replace(options, needs=DISCOUNTED_NEEDS)
    return options


def _usage_errors(parse: Callable[..., Any], *leading: object) -> Callable[[str], Any]:
    """An argparse type that calls `parse(*leading, text)`, and keeps the words of its error."""

    def argument(text: str) -> Any:
        try:
            return parse(*leading, text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return argument


def _value(key: str, text: str) -> float | str:
    """A plain number, or else `text` once it is known to be sound."""
    value = given_value(key, text, "the value")
    return value if type(value) is float else text


def _supplier_value(key: str, text: str) -> tuple[str | None, float | str]:
    """The supplier and the value in [SUPPLIER=]VALUE. None stands for every supplier."""
    supplier, _, value = text.rpartition("=")
    return supplier.strip() or None, _value(key, value)


def _keyed(check: Callable[[object], None], form: str, text: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE, once `check` has passed them. `form` shows a sound one."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"expected {form}, not {text!r}")
    key = key.strip().replace("-", "_")
    check({key: value.strip()})
    return key, value.strip()


def _key_and_header(text: str) -> tuple[str, str]:
    key, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=HEADER, such as quantity=Qty, not {text!r}")
    return key.strip(), header.strip()


HISTORY_FLAGS = Section(
    "reading a sales history",
    [
        Flag(
            "--history-column",
            type=_key_and_header,
            action="append",
            default=[],
            metavar="KEY=HEADER",
            help="read KEY (item, date, quantity, year, month, category, description, status, "
            "type, cancelled or order) from this header or letter, or with KEY= from no column",
        ),
        Flag("--history-sheet", metavar="NAME", help="the sheet of a workbook to read"),
        Flag(
            "--history-date-order",
            choices=DATE_ORDERS,
            help="of day, month and year, in dates such as 01/02/27",
        ),
        Flag(
            "--history-decimal",
            choices=(".", ","),
            metavar="MARK",
            help="the decimal mark (. or ,) where the quantities do not show it",
        ),
        Flag(
            "--history-encoding",
            metavar="NAME",
            help="the code page of a text file, such as cp1250",
        ),
        Flag(
            "--history-skip-bad-rows",
            action="store_true",
            help="leave out the rows whose date or quantity cannot be read",
        ),
    ],
)
