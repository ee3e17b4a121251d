"""What a column's header says: which key it holds, and in which units."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from jrpo.instances.keys import RATES
from jrpo.instances.tables.numerals import CURRENCY, currency_name

ORDER_COST = "order_cost"  # A or a: only the rest of the table can tell
LONGEST_HEADER = 120

# Where a table has two columns for one key, an earlier string here beats a later one.
NAMES = {
    "name": (
        "name",
        "sku, sku code, sku id, sku number, sku no",
        "item code, item id, item number, item no, product code, product id, product number, "
        "part number, part no, article number, article no, stock code",
        "item, item name, items",
        "product, product name, part, part name, article, material",
        "code, id, reference, ref",
        "description, item description, product description, index",
    ),
    "supplier": (
        "supplier, vendor",
        "supplier name, vendor name",
        "supplier code, supplier id, supplier no, vendor code, vendor id, vendor no",
    ),
    "demand": (
        "demand, demand rate",
        "usage, consumption, units sold, unit sales, sales units, quantity sold, qty sold, "
        "sales volume, forecast, demand forecast, forecast demand, demand qty, demand quantity",
    ),
    "unit_cost": (
        "unit cost, cost unit, purchase cost, purchase price, cost price, buy price, item cost, "
        "cost item, acquisition cost, purchasing cost",
        "unit price, price unit",
        "cost",
        "price",
    ),
    "holding_cost": ("holding cost, carrying cost, holding", "storage cost"),
    "holding_rate": (
        "holding rate, carrying rate, holding cost rate, carrying cost rate, carrying charge",
    ),
    "minor_cost": (
        "minor cost, minor, minor order cost, minor ordering cost, minor setup cost, line cost, "
        "order line cost, cost order line, cost line, item order cost, item ordering cost, "
        "item setup cost, order cost item, order cost line",
    ),
    "major_cost": (
        "major cost, major, major order cost, major ordering cost, major setup cost, "
        "joint order cost, joint cost, supplier order cost",
        "delivery charge, delivery fee, cost delivery, freight order, shipping order",
    ),
    ORDER_COST: (
        "order cost, ordering cost, cost order, setup cost, fixed cost, fixed order cost, "
        "reorder cost, ordering cost order, order cost order",
    ),
    "obsolescence_rate": ("obsolescence rate, obsolescence",),
    "mean_lifetime": (
        "lifetime, life, life span, life expectancy, product life, product lifetime, "
        "remaining life, time to obsolescence",
    ),
    "discount_rate": ("discount rate", "cost capital, interest rate, wacc"),
}
SYMBOLS = {
    "A": "major_cost",
    "a": "minor_cost",
    **dict.fromkeys(("D", "d"), "demand"),
    **dict.fromkeys(("C", "c"), "unit_cost"),
    **dict.fromkeys(("H", "h"), "holding_cost"),
    **dict.fromkeys(("theta", "θ"), "obsolescence_rate"),
    **dict.fromkeys(("delta", "δ"), "discount_rate"),
}
TIME_WORDS = {
    word: unit
    for unit, words in {
        "year": "year years yearly yr yrs y annual annually annum pa",
        "quarter": "quarter quarters quarterly qtr",
        "month": "month months monthly mo mth mths",
        "week": "week weeks weekly wk wks",
        "day": "day days daily",
    }.items()
    for word in words.split()
}
PERCENT_WORDS = {"%", "percent", "percentage", "pct"}
FILLER_WORDS = {"per", "in", "of", "the", "mean", "average", "avg", "expected", "inventory"}
COUNTING_WORDS = {"unit", "units", "pcs", "pieces", "piece", "each", "ea"}
TIMED_KEYS = ("demand", "holding_cost", "mean_lifetime", *RATES)

# Run together, so that "SetUp cost" and "setupcost" match too.
KNOWN_NAMES = {
    name.replace(" ", ""): (key, rank)
    for key, ranks in NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split(", ")
} | {"meanlifetime": ("mean_lifetime", 0), "annualdemand": ("demand", 0)}


@dataclass(frozen=True)
class Header:
    """A header, understood as far as possible.

    Attributes:
        text: As typed, on one line.
        words: Its name in lower case, without units and filler words.
        key: What the column holds, if the name is known.
        rank: 0 for the surest names of that key.
    """

    text: str
    words: tuple[str, ...] = ()
    key: str | None = None
    rank: int = 0
    time_unit: str | None = None
    percent: bool = False
    currency: str = ""

    @property
    def is_only_units(self) -> bool:
        return bool(self.text) and COUNTING_WORDS.issuperset(self.words) and self.key is None


@lru_cache(maxsize=1024)
def parse_header(text: str) -> Header:
    """Understand a header. One unknown word, such as "thousands", leaves it without a key.

    Example:
        >>> header = parse_header("Carrying Cost (% per year)")
        >>> header.key, header.percent, header.time_unit
        ('holding_rate', True, 'year')
    """
    text = " ".join(text.split())
    if len(text) > LONGEST_HEADER:
        return Header(text[:LONGEST_HEADER] + "…")
    words, symbols, time_units, currency, percent = [], set(), set(), "", False
    for token in _tokens(text):
        word = token.lower()
        if symbol := SYMBOLS.get(token if word == "a" else word):
            symbols.add(symbol)
        elif word in TIME_WORDS:
            time_units.add(TIME_WORDS[word])
        elif word in PERCENT_WORDS:
            percent = True
        elif re.fullmatch(CURRENCY, token, re.IGNORECASE):
            currency = currency_name(token)
        elif word not in FILLER_WORDS:
            words.append(word)
    if words == ["annualdemand"]:
        time_units.add("year")
    key, rank = _meaning(words, symbols)
    if percent and key == "holding_cost":
        key = "holding_rate"
    if (
        len(time_units) > 1
        or (time_units and key not in TIMED_KEYS)  # "annual cost" is no unit cost
        or (percent and key not in RATES)
        or (currency and not (key or "").endswith("_cost"))  # nor is "usage ($)" a demand
    ):
        key = None
    time_unit = time_units.pop() if len(time_units) == 1 else None
    return Header(text, tuple(words), key, rank, time_unit, percent, currency)


def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(?i)\bp\.a\b|\ba (?=year|month|week|day)", _per, text)
    text = re.sub(r"(?i)%\s*of\s+(unit\s+|item\s+)?(cost|price|value)", "%", text)
    text = re.sub(r"^([DchaAθ]|theta)_?i$", r"\1", text)  # the paper's subscript
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)  # camelCase
    text = re.sub(r"(?<=[a-zA-Z])[ _]?#", " number", text)
    return re.findall(r"US\$|[^\W_]+|[%$€£¥₹¢]", text)


def _per(match: re.Match[str]) -> str:
    return "per " if match[0].endswith(" ") else "per year"


def _meaning(words: list[str], symbols: set[str]) -> tuple[str | None, int]:
    """The key and rank of a name, a symbol, or both where they agree: "Demand (D)"."""
    core = [word for word in words if word not in COUNTING_WORDS]
    names = ["".join(words), "".join(core), "".join(core).removesuffix("s")]
    key, rank = next((KNOWN_NAMES[name] for name in names if name in KNOWN_NAMES), (None, 0))
    if not symbols:
        return key, rank
    symbol = min(symbols)
    settles = key == ORDER_COST and symbol in ("major_cost", "minor_cost")
    agrees = len(symbols) == 1 and (not core or key == symbol or settles)
    return (symbol if agrees else None), 0


def comparable(text: str) -> str:
    """`text` with its letter case and spacing set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
