"""The names of a problem's numbers, which all formats and the flags share."""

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
NUMBER_KEYS = (*PROBLEM_KEYS, *ITEM_KEYS)
COLUMN_KEYS = ("name", "supplier", *NUMBER_KEYS)

# What every model needs of an item.
REQUIRED_KEYS = ("demand", "holding_cost", "minor_cost")

# Two ways of saying one thing. An item uses one key of a pair.
PAIRS = (("holding_cost", "holding_rate"), ("obsolescence_rate", "mean_lifetime"))

# The keys that can be a percentage, each with the value from which a bare number more likely
# is one. An obsolescence rate of 2 is ordinary: a life of six months.
RATES = {"discount_rate": 1.0, "holding_rate": 1.0, "obsolescence_rate": 5.0}

_SPELLINGS = {key: pair for pair in PAIRS for key in pair}


def spellings(key: str) -> tuple[str, ...]:
    """`key`, and the other key of its pair if it has one."""
    return _SPELLINGS.get(key, (key,))


def may_mean_percent(key: str, number: float) -> bool:
    """Whether this is a rate such as 20, whose writer may have meant 20%."""
    return key in RATES and number >= RATES[key]
