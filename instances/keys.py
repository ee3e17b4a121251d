"""The keys, which name a problem's values, sorted into kinds.

One key, such as `unit_cost`, serves in TOML and JSON, as a column, as a flag and as an argument of
`read`. The readers treat a key by its kind: a rate may have a % sign, a count may be in packs, and
so on. docs/inputs.md gives the meaning of each.
"""

import math
from collections.abc import Container

from jrpo.formulation.problem import ITEM_TERMS, LABELS, PROBLEM_TERMS

PROBLEM_KEYS = ("major_cost", "discount_rate")
ITEM_KEYS = (
    "demand",
    "unit_cost",
    "holding_cost",
    "holding_rate",
    "minor_cost",
    "obsolescence_rate",
    "mean_lifetime",
)
NUMBER_KEYS = (*PROBLEM_KEYS, *ITEM_KEYS)  # what the cost models are made of

ALL_PROBLEM_KEYS = (*PROBLEM_KEYS, "time_unit", *PROBLEM_TERMS)
ALL_ITEM_KEYS = (*ITEM_KEYS, *ITEM_TERMS, "discontinued", *LABELS)
VALUE_KEYS = (*ALL_PROBLEM_KEYS, *ALL_ITEM_KEYS)
OPTIONAL_KEYS = tuple(key for key in VALUE_KEYS if key not in NUMBER_KEYS)  # blank means none
LEAD_TIMES = ("lead_time_days", "lead_time_working_days")
SUPPLIER_KEYS = ("major_cost", *LEAD_TIMES, *PROBLEM_TERMS)  # can be given by supplier
# Columns that only say how to read another column, each with the key of that other.
TABLE_KEYS = {"reserved": "stock", "price_unit": "unit_cost", "unit": "pack_size"}
COLUMN_KEYS = ("name", "supplier", *VALUE_KEYS, *TABLE_KEYS)

# What a sales history can supply.
ESTIMATED_KEYS = ("demand", "demand_sd", "obsolescence_rate", "season", "chance_alive")
SHORTAGE_KEYS = ("shortage_cost", "selling_price", "service_level")  # for uncertain demand only

# What a file must give: for any model, for those that count money over time, and for `orders`.
CLASSIC_NEEDS = ("demand", "holding_cost", "minor_cost", "major_cost")
DISCOUNTED_NEEDS = (*CLASSIC_NEEDS, "unit_cost", "obsolescence_rate", "discount_rate")
ORDERS_NEEDS = ("demand", "unit_cost", "holding_cost", "major_cost", "discount_rate")

# Two ways of saying one thing. An item uses one key of a pair.
PAIRS = (("holding_cost", "holding_rate"), ("obsolescence_rate", "mean_lifetime"))

# The keys that can be a percentage, each with the value from which a bare number more likely
# is one. An obsolescence rate of 2 is ordinary: a life of six months.
RATES = {
    "discount_rate": 1.0,
    "holding_rate": 1.0,
    "obsolescence_rate": 5.0,
    **dict.fromkeys(("salvage_rate", "service_level", "chance_alive"), math.nextafter(1, 2)),
}
# The keys whose value depends on the problem's time unit.
TIMED_KEYS = ("demand", "demand_sd", "holding_cost", "holding_rate", *PAIRS[1], "discount_rate")
DAY_COUNTS = ("lead_time_days", "shelf_life_days")  # in days, whatever the time unit
DURATIONS = ("mean_lifetime", *DAY_COUNTS)
DATES = ("on_order_date", "end_date")
STOCKS = ("stock", "safety_stock", "on_order", "minimum_order", "reserved")
COUNTS = ("demand", "demand_sd", "pack_size", *STOCKS)  # in units of the item
PRICES = ("unit_cost", "holding_cost", "shortage_cost", "selling_price")  # money for each unit
MONEY = (
    *PRICES,
    "minor_cost",
    "major_cost",
    "minimum_order_value",
    "free_freight_above",
    "freight",
    "price_breaks",
)
WEEKDAY_KEYS = ("order_days", "delivery_days")
LISTS = ("price_breaks", "deliveries", "season", "closed")

_SPELLINGS = {key: pair for pair in (*PAIRS, LEAD_TIMES) for key in pair}


def spellings(key: str) -> tuple[str, ...]:
    """The keys that can give the value of `key`: itself, and the other of its pair if it has one.

    Example:
        >>> spellings("holding_rate"), spellings("demand")
        (('holding_cost', 'holding_rate'), ('demand',))
    """
    return _SPELLINGS.get(key, (key,))


def is_given(key: str, keys: Container[str]) -> bool:
    """Whether `keys` has `key`, or the other key of its pair."""
    first, second = _SPELLINGS.get(key, (key, key))
    return first in keys or second in keys


def may_mean_percent(key: str, number: float) -> bool:
    """Whether this is a rate such as 20, whose writer may have meant 20%."""
    return key in RATES and number >= RATES[key]
