"""What a column's header says: which key it holds, over what time, and in which units.

`parse_header` splits a header into words, and takes out those that state a scale ("per 100"), a
currency, a percentage or a period ("last 90 days"). The words that are left must be a name in
`headers.toml`, so one unknown word leaves a column unread. To teach jrpo another header or
language, add it there.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from jrpo.formulation.days import unaccented
from jrpo.instances.keys import (
    COUNTS,
    DURATIONS,
    MONEY,
    PRICES,
    RATES,
    STOCKS,
    TIMED_KEYS,
    VALUE_KEYS,
)
from jrpo.instances.readers.tables.periods import AVERAGE_WORDS, PLURALS, stated_period
from jrpo.instances.readers.values.numerals import CURRENCY, OTHER_CURRENCY, currency_name
from jrpo.instances.readers.values.terms import COUNTING_WORDS, MEASURES, PACK_WORDS, word_set
from jrpo.instances.readers.values.times import (
    Period,
    plain_time_words,
)

# The paper's symbols, which serve as headers and as keys of a document.
SYMBOLS = {
    "A": "major_cost",
    "a": "minor_cost",
    "d": "demand",
    "c": "unit_cost",
    "h": "holding_cost",
    **dict.fromkeys(("theta", "θ"), "obsolescence_rate"),
    **dict.fromkeys(("delta", "δ"), "discount_rate"),
}
PERCENT_WORDS = word_set("% percent percentage pct percentagem porcentaje prozent pourcentage")
# These never count as part of a name.
FILLER_WORDS = AVERAGE_WORDS | word_set(
    "per in of the expected por de do da dos das del em en el la le du des par pro je im der "
    "esperada erwartete ht netto"
)
# A name is also tried without these, and then ranks below all that match as they stand.
WEAK_WORDS = word_set(
    "item product variant sku default current estimated est planned base net ex excl vat actual "
    "atual actuel aktueller produto producto artikel produit article"
)
QUANTITY_WORDS = word_set(
    "qty quantity quantidade qtd qtde cantidad cant menge anzahl quantite qte quantites"
)
WEAK_IN_COUNTS = QUANTITY_WORDS | word_set("total level levels number no products items cover")
THRESHOLD_WORDS = word_set(
    "above over from at if threshold limit order orders value ab desde acima partir a seuil"
)
# Patterns and their replacements, applied in turn before a header is split into words.
REWORDINGS = (
    (r"(?i)\bhalf an? year", "6 months"),
    (r"(?i)\b(an?|al|ao) (?=year|month|week|day|ano\b|mes\b|dia\b|semana)", "per "),  # no symbol
    (r"\b1\s*/(?!\s*\d)", "per "),
    (r"(?i)((?:major|minor|line|setup|delivery|joint).*)(?:/\s*|per[ _])order\b", r"\1"),
    (r"(?i)%\s*of\s+(unit\s+|item\s+)?(cost|price|value)", "%"),
    (r"(?i)(inventory|stock)[ _]?(?=holding|carrying)", ""),
    (r"^([DchaAθ]|theta)_?i$", r"\1"),  # the paper's subscript
    (r"(?<=[a-z])(?=[A-Z][a-z])", " "),  # camelCase
    (r"(?i)^(annual|yearly|monthly|weekly|daily|mean)(?=[a-z]{4})", r"\1 "),
    (r"(?i)\b(jahres|quartals|monats|wochen|tages)(?=[a-z]{4})", r"\1 "),
    (r"(?<=[a-zA-Z])[ _]?#", " number"),
    (r"(?i)^expected[ _]?date$", "due date"),  # "expected" is otherwise a filler
    (r"(?i)^per$", "price basis"),
    (r"^(Current Quantity|Stock Alert Count) .*", r"\1"),  # Square adds the shop's name
    (rf"(?i)((?:cost|price|value|charge)[ _(]+)(?!KGS){OTHER_CURRENCY}\b", r"\1"),
    (r"(?i)\b[dl]['’]", ""),
    (r"(?i)(?<=time |life )\(d\)", " days"),
    (r"(?i)(?<=time |life )\(w\)", " weeks"),
    (r"(?i)(?<=time |life )\(m\)", " months"),
)


LONGEST_HEADER = 120
LOOSE_MATCH = 100  # added to the rank of a name that matches only without some of its words

# The tables of `headers.toml` whose headers may state a period, a currency, or a unit of count.
_WITH_A_PERIOD = (*TIMED_KEYS, *DURATIONS, "sales", "quantity", "life")
_IN_MONEY = (*MONEY, "order_cost", "price", "shipping")
_WITH_A_UNIT = {*COUNTS, *PRICES, "price", "sales", "quantity"} - {"pack_size"}
# A number in a header is a scale only with a sign of it: "Price 100" may be a price break.
_LOT = re.compile(
    r"(?:/|\bper|\bpro|\bje|\bpor|\bpar)[ _]?(100?|1[,. ]?000|hundred|thousand)"
    r"(?![\d+]|[ _]?(?:day|week|month|year|dia|tag|jour))|(dozen)s?",
    re.IGNORECASE,
)
_LOTS_IN_WORDS = {"hundred": 100, "thousand": 1000, "dozen": 12}
_TIMES = re.compile(
    r"(?<![\w,.])(?:(?:x ?1[,.]?000|1?,?000s|(?<!\d )000|k|thousands?|tsd)"
    r"|(millions?)|(cents|pence|¢))(?!\w)",
    re.IGNORECASE,
)
_IN_PERCENT = {"holding_cost": "holding_rate", "salvage_value": "salvage_rate"}


def run_together(words: Iterable[str]) -> str:
    """A name in the form in which names are compared: without spaces or filler words.

    An e after a, o or u is dropped too, so that "Staerke" matches "Stärke" without its accent.
    """
    return re.sub("(?<=[aou])e", "", "".join(word for word in words if word not in FILLER_WORDS))


@cache
def known_names() -> dict[str, tuple[str, int]]:
    """The key and the rank of each name in `headers.toml`, by the name `run_together`."""
    text = unaccented(Path(__file__).with_name("headers.toml").read_text(encoding="utf-8"))
    return {
        run_together(re.findall(r"[^\W_]+", name)): (key, rank)
        for key, ranks in tomllib.loads(text).items()
        for rank, names in enumerate(ranks)
        for name in names.casefold().split(",")
    }


@dataclass(frozen=True)
class Header:
    """A header, understood as far as possible.

    Attributes:
        text: As typed, on one line.
        words: Its name in lower case, without units and filler words.
        key: The table of `headers.toml` that has the name, if any.
        rank: 0 for the surest names of that key.
        period: What its rates are per, or its durations in.
        unclear_period: Whether it speaks of a period that has no one length, such as "YTD".
        percent: Whether it has a % sign, or a word for one.
        currency: That of its figures, if it names one.
        in_packs: Whether it counts boxes or cases, and not units.
        lot: The units that a count is in, or a price is for: 100 in "Price per 100".
        times: What its figures are to be multiplied by: 1,000 in "Demand (000s)".
        measure: Its unit of weight, volume or length, if it has one.
        is_cover: Whether its figures may be days or weeks of demand, as in "Safety stock (days)".
    """

    text: str
    words: tuple[str, ...] = ()
    key: str | None = None
    rank: int = 0
    period: Period | None = None
    unclear_period: bool = False
    percent: bool = False
    currency: str = ""
    in_packs: bool = False
    lot: float = 1.0
    times: float = 1.0
    measure: str = ""
    is_cover: bool = False

    @property
    def name(self) -> str:
        """Its `words`, with spaces between."""
        return " ".join(self.words)

    @property
    def units(self) -> tuple[bool, float, float, str]:
        """All that it says of what its figures count."""
        return self.in_packs, self.lot, self.times, self.measure

    @property
    def is_only_units(self) -> bool:
        """Whether it could be the second line of a header, as "per year" and "€" could."""
        is_no_name = self.key in (None, "quantity", "unit")
        return bool(self.text) and COUNTING_WORDS.issuperset(self.words) and is_no_name


@lru_cache(maxsize=1024)
def parse_header(text: str) -> Header:
    """Understand a header. One unknown word leaves it without a key.

    Example:
        >>> header = parse_header("Carrying Cost (% per year)")
        >>> header.key, header.percent, str(header.period)
        ('holding_rate', True, 'year')
    """
    text = " ".join(text.split())
    if len(text) > LONGEST_HEADER:
        return Header(text[:LONGEST_HEADER] + "…")

    # Take out what it says of units: a scale, a currency, a percentage and a period.
    rest, lot, times = _without_scale(text)
    is_scaled = rest != text
    tokens = header_tokens(rest)
    signs = [token for token in tokens if re.fullmatch(CURRENCY, token, re.IGNORECASE)]
    currency = currency_name(signs[-1]) if signs else ""
    percent = not PERCENT_WORDS.isdisjoint(tokens)
    tokens = [token for token in tokens if token not in PERCENT_WORDS and token not in signs]
    period, is_unclear, others = None, False, tokens
    if run_together(tokens) not in known_names():  # in "order days", the days are no unit
        period, is_unclear, others = stated_period(tokens)
    is_cover = len(tokens) == len(others) + 1 and not PLURALS.isdisjoint(tokens)

    # The rest is its name, perhaps with a unit of count: "Stock (cases)", "Usage (kg)".
    words = [word for word in others if word not in FILLER_WORDS and word not in SYMBOLS]
    key, rank = _meaning(words, {SYMBOLS[token] for token in others if token in SYMBOLS})
    bare = [word for word in words if word not in PACK_WORDS and word not in MEASURES]
    measure = next((MEASURES[word] for word in words if word in MEASURES), "")
    if key is None and measure != "pallet" and bare != words and look_up(bare)[0] in _WITH_A_UNIT:
        key, rank = look_up(bare)
    if key in _WITH_A_UNIT and (bare != words or is_scaled or (is_cover and key in STOCKS)):
        rank += 2 * LOOSE_MATCH  # below any column that needs no converting
    if key is None and period is None and any(word.isdigit() for word in words):
        nameless = look_up([word for word in words if not word.isdigit()])[0]
        is_unclear |= nameless in ("demand", "sales")  # "Sales 90"

    # A unit may change the key: a holding cost in percent is a holding rate.
    if percent:
        key = _IN_PERCENT.get(key or "", key)
    if currency and key == "minimum_order":
        key = "minimum_order_value"
    header = Header(
        text=text,
        words=tuple(words),
        key=key,
        rank=rank,
        period=period,
        unclear_period=is_unclear,
        percent=percent,
        currency=currency,
        in_packs=not PACK_WORDS.isdisjoint(words),
        lot=lot,
        times=times,
        measure=measure,
        is_cover=is_cover,
    )
    return header if _units_suit_key(header, is_scaled=is_scaled) else replace(header, key=None)


def _units_suit_key(header: Header, *, is_scaled: bool) -> bool:
    """Whether its key can have the units that it states. "Usage ($)" is no demand."""
    key = header.key
    # "Days in stock" may be an age, so only a floor is taken as days of cover.
    is_floor = header.is_cover and key in ("safety_stock", "minimum_order")
    return (
        (key in _WITH_A_PERIOD or is_floor or not (header.period or header.unclear_period))
        and (key in (*_WITH_A_UNIT, *MONEY) or not is_scaled)
        and (key in RATES or not header.percent)
        and (key in _IN_MONEY or not header.currency)
    )


def _without_scale(text: str) -> tuple[str, float, float]:
    """Take a scale out of a header. Return the rest, and the `lot` and `times` of a `Header`."""
    lot = times = 1.0
    if found := _LOT.search(text):
        size = (found[1] or found[2]).lower()
        lot = _LOTS_IN_WORDS.get(size) or int(re.sub(r"\D", "", size))
        text = text.replace(found[0], " ")
    if found := _TIMES.search(text.replace("_", " ")):
        times = 1e6 if found[1] else 0.01 if found[2] else 1e3
        text = text[: found.start()] + text[found.end() :]
    return text, lot, times


def header_tokens(text: str) -> list[str]:
    """The words, numbers and signs of a header, in lower case but for the symbol A.

    Example:
        >>> header_tokens("UnitCost (€/pièce)")
        ['unit', 'cost', '€', 'piece']
    """
    text = plain_time_words(unicodedata.normalize("NFKC", text))
    for pattern, plain in REWORDINGS:
        text = re.sub(pattern, plain, text)
    text = re.sub(r"(?<!\d)(\d),(\d)(?!\d)", r"\1.\2", text)
    found = re.findall(r"US\$|R\$|(?<![\d.])\d\.\d(?![\d.])|\d+|[^\W\d_]+|[%$€£¥₹¢]", text)
    return [token if token == "A" else token.casefold() for token in found]


def look_up(words: list[str]) -> tuple[str | None, int]:
    """The key and the rank of the name that `words` make. A lower rank is a surer name.

    Example:
        >>> look_up(["on", "hand"]), look_up(["total", "on", "hand"]), look_up(["colour"])
        (('stock', 0), ('stock', 100), (None, 0))
    """
    names = known_names()
    core = [word for word in words if word not in COUNTING_WORDS]
    for name in (run_together(words), run_together(core), run_together(core).removesuffix("s")):
        if name in names:
            return names[name]
    for weak, keys in (  # the supplier is in none, since "Supplier SKU" names an item
        (WEAK_WORDS, ("name", *VALUE_KEYS, *_IN_MONEY, "status", "life", "unit")),
        (WEAK_WORDS | WEAK_IN_COUNTS, (*COUNTS, "sales")),
        (THRESHOLD_WORDS, ("free_freight_above",)),
    ):
        for kept in (words, core):
            key, rank = names.get(run_together(w for w in kept if w not in weak), (None, 0))
            if key in keys:
                return key, rank + LOOSE_MATCH
    return None, 0


def _meaning(words: list[str], symbols: set[str]) -> tuple[str | None, int]:
    """The key and rank of a name, a symbol, or both where they agree: "Demand (D)"."""
    key, rank = look_up(words)
    if not symbols or key == "free_freight_above":  # "a partir de" has no symbol
        return key, rank
    symbol = min(symbols)
    settles = (key, symbol) in (
        ("order_cost", "major_cost"),
        ("order_cost", "minor_cost"),
        ("price", "unit_cost"),
    )
    alone = COUNTING_WORDS.issuperset(words)
    return (symbol if len(symbols) == 1 and (alone or key == symbol or settles) else None), 0
