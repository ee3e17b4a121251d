"""Find the period that a header states, as in "Monthly demand" or "Sold in the last 90 days".

A header may state a *rate* ("monthly", "per 4 weeks"), a *span* of time over which its figures were
added up ("last 90 days", "Q1 2026"), or both. Each phrase that is understood is taken out of its
words. A wrong period would scale the whole demand, so if the phrases disagree, or a stray number is
left over, the period is called unclear and the user is asked.
"""

import re
from typing import NamedTuple

from jrpo.instances.readers.values.terms import word_set
from jrpo.instances.readers.values.times import (
    ADJECTIVES,
    LETTERS,
    MONTH,
    MONTH_NUMBERS,
    NOUNS,
    PER,
    QUARTER,
    YEAR,
    Period,
)

AVERAGE_WORDS = word_set(
    "mean average avg medio media promedio durchschnitt durchschnittlich durchschnittliche "
    "durchschnittlicher mittlere mittlerer ø moyen moyenne moyennes"
)
_NUMBER_WORDS = {
    word: number
    for number, words in {
        1: "one um uma un una ein einem un une",
        2: "two dois duas dos zwei deux",
        3: "three tres drei trois",
        4: "four quatro cuatro vier quatre",
        5: "five cinco funf cinq",
        6: "six seis sechs",
        7: "seven sete siete sieben",
        8: "eight oito ocho acht huit",
        9: "nine nove nueve neun neuf",
        10: "ten dez diez zehn dix",
        11: "eleven",
        12: "twelve doze doce zwolf zwoelf douze",
        13: "thirteen",
        14: "fourteen",
        15: "fifteen quinze quince",
        18: "eighteen",
        20: "twenty",
        30: "thirty trinta treinta dreissig trente",
        40: "forty",
        50: "fifty",
        60: "sixty",
        90: "ninety noventa neunzig",
    }.items()
    for word in words.split()
}
_NUMBER = "|".join(_NUMBER_WORDS)
_NOUN = "|".join(NOUNS)
_MONTH = "|".join(name for name in MONTH_NUMBERS if name not in ("set", "out", "ago", "marc"))
_YEAR = r"(?:19|20)\d\d"
_RECENT = (
    r"last|past|previous|prev|prior|next|rolling|trailing|recent|ultim[oa]s?|proxim[oa]s?"
    r"|passado|pasado|letzte[nrs]?|nachste[nrs]?|dernie?re?s?|prochaine?s?|glissants?"
)
_TO = "to|through|thru|a|ate|hasta|bis|au"
PLURALS = word_set(
    "years quarters months weeks days anos meses semanas dias jahre monate tage jours"
)
# These have no fixed length, or two.
_UNCLEAR = (
    rf"[ymqw]td|(?:{_NOUN}) to date|to date|(?:this|current) (?:{_NOUN})|cumulative|acumulad[oa]"
    r"|kumuliert|cumul|since|all time|season|seasonal|bi ?(?:weekly|monthly|annual)"
    r"|semi ?(?:monthly|weekly)|bimestral|bimestre|quinzenal|quincenal|quinzena|quincena"
)
# Units of time and counts that are not read.
_NOT_A_UNIT = (
    r"hours?|hourly|hrs?|horas?|stunden?|heures?|minutes?|mins|seconds?|secs?|shifts?"
    r"|few|several|hundred"
)


class Stated(NamedTuple):
    """The `period` that a header states, unless it `is_unclear`, and its other `words`."""

    period: Period | None
    is_unclear: bool
    words: list[str]


class _Words:
    """A header's words, from which phrases are taken out as they are understood."""

    def __init__(self, words: list[str]) -> None:
        self.text = " ".join(words)

    def has(self, pattern: str) -> bool:
        return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", self.text))

    def take(self, pattern: str) -> list[re.Match[str]]:
        """Remove each phrase of whole words that matches `pattern`, and return the matches."""
        whole = re.compile(rf"(?<!\S)(?:{pattern})(?!\S)")
        found = list(whole.finditer(self.text))
        self.text = " ".join(whole.sub(" ", self.text).split())
        return found


def stated_period(tokens: list[str]) -> Stated:
    """Find the period among a header's `tokens`, which are words and numbers in lower case.

    A rate ("monthly") outranks the span that it was measured over ("last 12 months").

    Example:
        >>> period, is_unclear, words = stated_period(["sold", "last", "90", "days"])
        >>> str(period), is_unclear, words
        ('90 days', False, ['sold'])
    """
    words = _Words(tokens)
    is_average = not AVERAGE_WORDS.isdisjoint(tokens)
    is_unclear = bool(words.take(_UNCLEAR)) or words.has(_NOT_A_UNIT)
    rates, spans = _counted(words)
    dated = _dated(words)
    is_recent = words.has(rf"{_RECENT}|[lr] \d+")
    for found in words.take(rf"(?:({_RECENT}) )?({_NOUN})(?: (pas[as]+do|dernier))?"):
        (spans if found[1] or found[3] else rates).add(NOUNS[found[2]])
        # "months: 6", "last months" and "a year and a half" have a count that was not understood.
        is_unclear |= found[2] in PLURALS and (bool(found[1]) or words.has(r"\d+"))
        is_unclear |= words.has("half|meio|halbe?s?|demi")
    rates |= {ADJECTIVES[found[0]] for found in words.take("|".join(ADJECTIVES))}
    rates |= {YEAR for _ in words.take("y")}
    spans = spans or dated
    if rates or spans:
        words.take(rf"{_RECENT}|over|for|during|ending|nos|los|den|sur|les")

    numbers = [word for word in words.text.split() if re.fullmatch(r"(?!1?000?$)[\d.]+", word)]
    span = next(iter(spans), None)
    rate = next(iter(rates), None)
    if rate is None:
        # An average over 12 months may be that of a day, a week or a month.
        is_unclear |= len(spans) > 1 or None in spans or bool(span and is_average)
        is_unclear |= len(numbers) > (0 if span or is_recent else 2)
    else:
        is_unclear |= len(rates) > 1
        # "Annual sales Q1" and "Total monthly sales 2026" say two things. The margin lets 52 weeks
        # pass for a year.
        is_unclear |= bool(span and span.days < 0.98 * rate.days)
        is_unclear |= bool(span and span.days > 1.02 * rate.days and words.has("total|sum"))
    return Stated(None if is_unclear else rate or span, is_unclear, words.text.split())


def _counted(words: _Words) -> tuple[set[Period], set[Period | None]]:
    """Take out "per 4 weeks" as rates, and "12 months", "90d" and "LTM" as spans."""
    rates: set[Period] = set()
    spans: set[Period | None] = {Period(12, "month") for _ in words.take("ltm|ttm|ntm|mat")}
    spans |= {YEAR for _ in words.take("ly|py|vorjahr|vorjahres")}
    units = NOUNS | LETTERS | ADJECTIVES
    count = rf"(?!{_YEAR} )\d+(?:\.\d+)?|(?:{_NUMBER})(?: (?:{_NUMBER}))?|half"
    for found in words.take(
        rf"(?<!\bq )(?<!\bfy )(?:({PER}) )?(?:[lrt] )?({count}) (?:(?:{_RECENT}) )?"
        rf"({'|'.join(units)})"
    ):
        parts = found[2].replace("half", "0.5").split()
        number = sum(_NUMBER_WORDS.get(part) or float(part) for part in parts)
        period = Period(number * units[found[3]].number, units[found[3]].unit)
        if found[1] and number:
            rates.add(period)
        else:
            spans.add(period if number else None)
    return rates, spans


def _dated(words: _Words) -> set[Period | None]:
    """Take out spans of the calendar: "Jan–Jun", "Q1", "week 12" and "2026".

    A year counts only if nothing shorter is named. None stands for a span of unclear length.
    """
    month = rf"({_MONTH})(?: ({_YEAR}|\d\d))?"
    spans = {_months(*found.groups()) for found in words.take(rf"{month}(?: (?:{_TO}))? {month}")}
    spans |= {MONTH for _ in words.take(month)}
    for found in words.take(rf"q ([1-4])(?: (?:{_TO}))? q ([1-4])"):
        spans.add(Period((int(found[2]) - int(found[1])) % 4 + 1, "quarter"))
    spans |= {QUARTER for _ in words.take(r"q [1-4](?: \d\d)?")}
    spans |= {Period(6, "month") for _ in words.take(rf"h [12](?= {_YEAR}| fy)")}
    spans |= {NOUNS[found[1]] for found in words.take(r"(month|week|quarter) \d\d?")}
    years = words.take(rf"(?:[fc]y )?({_YEAR})(?: (\d\d)(?! \d))?|[fc]y \d\d(?: \d\d)?")
    if spans or not years:
        return spans
    # 2025/26 is one financial year. 2025–2026 may be two, and 2026-03 is a month.
    first, second = years[0].groups()
    if len(years) > 1 or (second and int(second) > 12 and int(second) != int(first[2:]) + 1):
        return {None}
    return {MONTH if second and int(second) <= 12 else YEAR}


def _months(first: str, start: str | None, last: str, end: str | None) -> Period | None:
    """The span from the month `first` of the year `start` to `last` of `end`, if that is clear."""
    steps = MONTH_NUMBERS[last] - MONTH_NUMBERS[first]
    count = 1 + (steps + 12 * (int(end[-2:]) - int(start[-2:])) if start and end else steps % 12)
    may_be_days = any(year and len(year) == 2 for year in (start, end)) and count != 12
    return None if steps == 0 or count < 1 or may_be_days else Period(count, "month")
