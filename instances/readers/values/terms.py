"""Read the words around a quantity or a price: "50 per box", "500: 2.20", "Discontinued".

`as_typed` goes the other way, and writes a list as a cell that reads back the same.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from jrpo.formulation.days import unaccented
from jrpo.formulation.errors import InputError
from jrpo.instances.messages import quoted
from jrpo.instances.readers.values.numerals import CURRENCY, Numeral, readings


def word_set(text: str) -> frozenset[str]:
    """The words of `text`, which has spaces between them."""
    return frozenset(text.split())


# In lower case and without accents: English, Portuguese, Spanish, German, French.
COUNTING_WORDS = word_set(
    "unit units pc pcs piece pieces each ea un und unid unidade unidades unidad ud uds peca pecas "
    "pieza piezas pzas stuck stueck stk einheit einheiten unite unites pce pces"
)
PACK_WORDS = word_set(
    "pack packs pk box boxes bx case cases cs carton cartons ctn bag bags roll rolls tray trays "
    "caixa caixas cx embalagem pacote caja cajas paquete karton kartons packung vpe boite boites "
    "colis"
)
MEASURES = {  # each word for a weight, a volume or a length, with the usual one: "kilos" is "kg"
    word: words.split()[0]
    for words in (
        *("kg kgs kilo kilos kilogram kilograms", "g gram grams", "tonne tonnes ton tons"),
        *("lb lbs pound pounds", "oz ounce ounces", "l ltr litre litres liter liters litro litros"),
        *("ml", "gal gallon gallons", "metre metres meter meters", "pallet pallets"),
    )
    for word in words.split()
}
# Words that may stand beside a count without changing it, as in "case of 24 cans".
_LINKS = word_set(
    "per of x a in ct count multiple multiples por de pro je par er bottles cans jars items"
)
_NOTHING = word_set("- -- – — n/a na n.a. none null nan no nil 0000-00-00 nao nein keine non aucun")
_YES = word_set("yes y true t 1 -1 x ✓ ✔ sim s si verdadeiro verdadero ja j wahr oui o vrai")
_NO = word_set("no n false f 0 nao falso nein falsch non faux")
_ENDED = re.compile(
    r"(disc(ontinued)?|obsolete|inactive|not active|archived|disabled|deleted|delisted|retired|dead"
    r"|eol|end of life|phased out|do not (re)?order|des?continuad[oa]|inac?tiv[oa]|obsolet[oa]?"
    r"|discontinuad[oa]|descatalogad[oa]|(de )?baja|fora de linha|ausgelaufen|auslauf\w*"
    r"|(not for|no longer) (sale|sold|available)|withdrawn|cancell?ed|ausgelistet"
    r"|eingestellt|inaktiv|arretee?|inactif|abandonnee?|supprimee?)\b"
)
_SELLING = re.compile(
    r"(active|live|current|enabled|ac?tiv[oa]|aktiv|actif|ok|new|normal|released|published?"
    r"|available|(in|low|out of|over) ?stock(ed)?|low|sold out|back ?order(ed)?"
    r"|on order|(re)?order)$"
)

_NUMBER = (
    r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?!\d)|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?(?!\d)"
    r"|(?<![:=@] )(?<![:=@])[1-9]\d{0,2}(?: [05]00)+(?!\d)"
    r"|\d+(?:\.\d+|,\d+(?![\d.]))?(?:e[-+]\d+)?|(?<!\w)\.\d+"
)
_FROM = r">=|≥|\b(?:from|ab|desde|des|a partir de|qty|quantity|min|buy)\b"
_OVER = r">|\b(?:over|above|uber|mas de|acima de|plus de)\b"
# One number of a price break, with the signs that show whether it is the quantity or the price.
_BREAK_PART = re.compile(
    rf"(?:(?P<start>{_FROM})|(?P<over>{_OVER}))?[\s\"':=]*(?P<sign>{CURRENCY})?\s*"
    rf"(?P<number>{_NUMBER})(?:\s*(?P<range>(?:-|–|to|bis|a)\s*(?:{_NUMBER})(?=\s*[a-z]*\s*[:=@]))"
    rf"|\s*(?P<plus>\+)|\s*(?P<percent>%)|\s*(?P<money>{CURRENCY})(?!\w))?",
    re.IGNORECASE,
)
_BREAK_WORDS = COUNTING_WORDS | word_set("at for or and more up off per price cost a por zu je")


class Discount(NamedTuple):
    """The price of a break, where it is given as a share off the unit cost."""

    share: float


def _plain(text: str) -> str:
    return unaccented(text).lower().strip()


def says_nothing(text: str) -> bool:
    """Whether `text` stands for an empty cell."""
    return _plain(text) in _NOTHING


def split_count(text: str) -> tuple[str, bool]:
    """The number in "50 per box" or "200 pcs", and whether a pack is named with it.

    With other words, such as the "ml" of a bottle's size, `text` comes back as it is.

    Example:
        >>> split_count("50 per box"), split_count("750 ml")
        (('50', True), ('750 ml', False))
    """
    words = set(re.findall(r"[^\W\d_]+", _plain(text)))
    if not words or not words <= COUNTING_WORDS | PACK_WORDS | _LINKS:
        return text, False
    numbers = re.findall(r"(?:(?<!\w)-)?\d(?:[\d.,' ]*\d)?", text)
    if not numbers and words <= {"each", "ea", "unit", "piece"}:
        return "1", False
    return (numbers[0], bool(words & PACK_WORDS)) if len(numbers) == 1 else (text, False)


def without_each(text: str) -> str:
    """A price without the "each" or "per unit" after it."""
    return re.sub(rf"(?i)\s*(/|\bper\b)?\s*(?<![a-z])({'|'.join(COUNTING_WORDS)})\.?$", "", text)


@lru_cache(maxsize=256)  # every row asks
def units_in(text: str) -> float | None:
    """How many single units a unit of measure such as "EA", "per 100" or "Box of 12" stands for.

    A pack of no stated size gives 0, and anything else, such as "kg", None.

    Example:
        >>> units_in("Box of 12"), units_in("EA"), units_in("Case"), units_in("kg")
        (12.0, 1.0, 0.0, None)
    """
    plain = _plain(text).strip("/. ")
    if plain in ("dozen", "doz", "dz", "per dozen"):
        return 12.0
    words = set(re.findall(r"[a-z]+", plain)) - _LINKS
    numbers = re.findall(r"\d+", re.sub(r"[.,](?=000)", "", plain))
    if not words <= COUNTING_WORDS | PACK_WORDS | {"nos", "no", "st"} or len(numbers) > 1:
        return None
    return float(numbers[0]) if numbers else float(words.isdisjoint(PACK_WORDS))


def yes_or_no(text: str) -> bool | None:
    """The answer that `text` gives, or None if it is no answer.

    Example:
        >>> yes_or_no("Sim"), yes_or_no("0"), yes_or_no("soon")
        (True, False, None)
    """
    plain = _plain(text)
    return True if plain in _YES else False if plain in _NO else None


def is_discontinued(text: str, heading: str | None = None) -> bool | None:
    """Whether the cell `text` marks its item as discontinued. None if its words are not known.

    `heading` is the kind of its column. Under "discontinued" a yes means that the item has ended,
    under "active" a no does, and under "status" neither is an answer.

    Example:
        >>> is_discontinued("No", "active"), is_discontinued("Draft", "status")
        (True, None)
    """
    plain = re.sub(r"[-_]", " ", _plain(text))
    if heading != "status" and (answer := yes_or_no(text)) is not None:
        return answer != (heading == "active")
    if _ENDED.match(plain):
        return True
    return False if _SELLING.match(plain) else None


def price_breaks(
    text: str, numeral: Callable[[str], Numeral]
) -> list[tuple[float, float | Discount]]:
    """The pairs of a quantity and a price in one cell.

    The numbers are taken two at a time. The first is the quantity, unless signs such as "$" or "+"
    show otherwise. `numeral` reads a price, since the decimal mark may depend on the whole table.

    Example:
        >>> price_breaks("100-499: 2.30; $2.20 @ 500", lambda text: readings(text)["."])
        [(100.0, 2.3), (500.0, 2.2)]
    """
    plain = _plain(text)
    parts = list(_BREAK_PART.finditer(plain))
    rest = _BREAK_PART.sub(" ", plain)
    understood = set(re.findall(r"[^\W_]+|[<≤]|[:=@]\s*-", rest)) <= _BREAK_WORDS
    if not parts or len(parts) % 2 or not understood:
        raise InputError(f"must be quantities and prices such as '500: 2.20', not {quoted(text)}")
    breaks: list[tuple[float, float | Discount]] = []
    for pair in zip(parts[::2], parts[1::2], strict=True):
        quantity, price = sorted(pair, key=_looks_like_a_price)
        if re.match(r"\s*[:=]", plain[pair[0].end() :]) and _looks_like_a_price(pair[0]) < 2:
            quantity, price = pair  # 2.5 may be kilos
        # As a quantity, 1,000 and 1.000 are both a thousand.
        start = max((one.value for one in readings(quantity["number"]).values()), default=0.0)
        if quantity["over"] or start == 0:  # "over 99" starts at 100, and "0-99" at 1
            start += 1
        amount = numeral(price["number"]).value
        breaks.append((start, Discount(amount / 100) if price["percent"] else amount))
    return breaks


def as_typed(entries: Iterable[Any]) -> str:
    """Price breaks, deliveries, closures or a season, as one cell that reads back the same.

    Example:
        >>> as_typed([{"quantity": 500.0, "unit_cost": 2.125}]), as_typed(["mon", "thu"])
        ('500: 2.1250', 'mon; thu')
    """
    return "; ".join(map(_entry_as_typed, entries))


def _entry_as_typed(entry: Any) -> str:
    """Write a break or a delivery as "quantity: …", a closure as "… to …", or a single value."""
    if isinstance(entry, Mapping):
        entry = [entry[key] for key in sorted(entry, key=lambda key: key != "quantity")]
    if isinstance(entry, list | tuple):
        link = ": " if entry and isinstance(entry[0], Real) else " to "
        return link.join(map(_entry_as_typed, entry))
    if not isinstance(entry, float):
        return f"{entry:%Y-%m-%d}" if isinstance(entry, date) else str(entry)
    # With no exponent, and never with three decimals, which could be read as thousands.
    text = f"{Decimal(str(entry)).normalize():f}"
    return text + "0" * (len(text.partition(".")[2]) == 3)


def _looks_like_a_price(part: re.Match[str]) -> int:
    """A rank: 2 with a sign of money or %, 1 with decimals, −1 with a sign of a quantity, or 0."""
    if part["start"] or part["over"] or part["range"] or part["plus"]:
        return -1
    if part["sign"] or part["money"] or part["percent"]:
        return 2
    return int(bool(re.search(r"[.,](\d\d?|\d{4,})$|^0", part["number"])))
