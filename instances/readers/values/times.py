"""Dates and lengths of time, as people and spreadsheets write them.

Dates: "5 Jan 2027", "05/01/27", 46392. Lengths: "20%/year", "6 weeks", "10 working days".
"""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from jrpo.formulation.days import DAYS_IN, unaccented
from jrpo.formulation.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "january janeiro enero januar janner janvier",
    "february fevereiro febrero februar fevrier",
    "march marco marzo marz maerz mrz mars",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juni juin",
    "july julho julio juli juillet",
    "august agosto aout",
    "september setembro septiembre setiembre septembre",
    "october outubro octubre oktober octobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre dezember decembre",
)
# Each name whole, and cut to three or four letters. "jui" could be June or July.
MONTH_NUMBERS = {
    short: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for short in (name, name[:4], name[:3])
    if short != "jui"
}
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIAL_NUMBERS = range(30_000, 80_000)  # 1982 to 2119
_AROUND_THE_DATE = re.compile(
    r"[t ,]+\d\d?:\d\d.*$"  # a time of day
    r"|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|del?)\b"
)


def date_readings(text: str) -> dict[str, date]:
    """What `text` means in each order of day, month and year that makes it a date.

    Example:
        >>> {order: str(day) for order, day in date_readings("01/02/2027").items()}
        {'dmy': '2027-02-01', 'mdy': '2027-01-02'}
        >>> list(date_readings("13/02/2027")), set(map(str, date_readings("5 janv. 27").values()))
        (['dmy'], {'2027-01-05'})
    """
    text = _AROUND_THE_DATE.sub(" ", unaccented(text).lower()).strip()
    if re.fullmatch(r"\d{5}([.,]\d*)?", text) and int(text[:5]) in _SERIAL_NUMBERS:
        return dict.fromkeys(DATE_ORDERS, _EXCEL_EPOCH + timedelta(int(text[:5])))
    if re.fullmatch(r"(19|20|99)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[a-z]+", text)
    words = [part for part in parts if part.isalpha()]
    if len(parts) != 3 or len(words) > 1 or not set(words) <= MONTH_NUMBERS.keys():
        return {}
    if words or len(parts[0]) == 4:  # then every country reads it alike
        order = "ymd" if parts[0].isdigit() and len(parts[0]) == 4 else "dmy"
        found = _in_order(parts, "mdy" if parts[0] in words else order)
        return dict.fromkeys(DATE_ORDERS, found) if found else {}
    return {order: day for order in DATE_ORDERS if (day := _in_order(parts, order))}


def _in_order(parts: list[str], order: str) -> date | None:
    """The date that three `parts` make in an `order` such as "dmy", if they make one."""
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if len(year) in (2, 4):
        with suppress(ValueError, OverflowError):
            century = 2000 if len(year) == 2 else 0
            return date(century + int(year), MONTH_NUMBERS.get(month) or int(month), int(day))
    return None


class Period(NamedTuple):
    """A length of time: a `number` of one of the units in `DAYS_IN`."""

    number: float
    unit: str

    @property
    def days(self) -> float:
        """Its length in days, with 365 to a year."""
        return self.number * DAYS_IN[self.unit]

    def __str__(self) -> str:
        return self.unit if self.number == 1 else f"{self.number:g} {self.unit}s"


class Timed(NamedTuple):
    """A rate for each `period`, or a duration of so many periods."""

    value: float
    period: Period


def by_word(meanings: dict[Period, str]) -> dict[str, Period]:
    """The period that each word means, from each period's words with spaces between."""
    return {word: period for period, words in meanings.items() for word in words.split()}


YEAR, QUARTER, MONTH, WEEK, DAY = (Period(1, unit) for unit in DAYS_IN)
WORKING_DAY = Period(7 / 5, "day")

# In lower case and without accents: English, Portuguese, Spanish, German, French.
NOUNS = by_word(
    {
        YEAR: "year years yr yrs annum ano anos jahr jahre jahren jahres an ans annee annees",
        Period(6, "month"): "halfyear semester semestre semestres halbjahr halbjahres",
        QUARTER: "quarter quarters qtr qtrs trimestre trimestres quartal quartale quartals",
        MONTH: "month months mo mos mth mths mnth mes meses monat monate monaten monats mois",
        Period(2, "week"): "fortnight fortnights",
        WEEK: "week weeks wk wks semana semanas woche wochen semaine semaines",
        WORKING_DAY: "workday workdays werktag werktage werktagen arbeitstag arbeitstage",
        DAY: "day days dia dias tag tage tagen tages jour jours",
    }
)
ADJECTIVES = by_word(
    {
        YEAR: "yearly annual annually annualised annualized pa anual anuais anuales jahrlich "
        "jahrliche jahrlicher jaehrlich annuel annuelle annuels annuelles",
        Period(6, "month"): "halfyearly semiannual semestral halbjahrlich semestriel semestrielle",
        QUARTER: "quarterly trimestral trimestrais trimestrales trimestriel trimestrielle",
        MONTH: "monthly pcm mensal mensais mensual mensuales monatlich monatliche monatlicher mtl "
        "mensuel mensuelle mensuels mensuelles",
        Period(2, "week"): "fortnightly",
        WEEK: "weekly semanal semanais semanales wochentlich wochentliche wochentlicher "
        "hebdomadaire hebdomadaires",
        DAY: "daily diario diaria diarios diarias taglich tagliche taglicher journalier "
        "journaliere journalieres quotidien quotidienne",
    }
)
LETTERS = {"y": YEAR, "q": QUARTER, "m": MONTH, "w": WEEK, "d": DAY}
PER = "per|por|pro|par|je|al|ao|im|a|each|every"

# Phrases that become one of the words above.
_PHRASES = (
    (r"\bp\. ?a\b\.?", "pa"),
    (r"\b(half|semi)[- _](?=year|annual)", r"\1"),
    (r"\b(working|business|work|bus\.?)[ _]?(?=days?\b)", "work"),
    (r"\b(dias? (uteis|util|habiles|laborables)|jours? (ouvres?|ouvrables?))", "workdays"),
    (r"\b(calendar[ _]?|kalender)", ""),
    (r"\(s\)", ""),
)
_ENDING = re.compile(
    rf"(?:(?P<per>/|\b(?:{PER}|in)\b)\s*(?P<count>\d+(?:\.\d+)?)?\s*)?(?<![a-z])(?P<word>[a-z]+)\.?$"
)


def plain_time_words(text: str) -> str:
    """`text` without accents, and with "working days" and the like as one word."""
    text = unaccented(text)
    for phrase, word in _PHRASES:
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    return text


def split_period(text: str, *, duration: bool = False) -> tuple[str, Period | None]:
    """Split `text` into a value and the period that follows it, or None if none does.

    With `duration`, the text is a length of time ("6 weeks") and not a rate ("6 per week").

    Example:
        >>> split_period("300 per 90 days"), split_period("6w", duration=True)
        (('300', Period(number=90.0, unit='day')), ('6', Period(number=1.0, unit='week')))
    """
    plain = plain_time_words(text).lower()
    if not (ending := _ENDING.search(plain)):
        return text, None
    period = NOUNS.get(ending["word"])
    if duration or ending["per"]:  # a demand of "6m" may be six million
        period = period or LETTERS.get(ending["word"])
    if not duration:
        period = period or ADJECTIVES.get(ending["word"])
    count = float(ending["count"] or 1)
    if period is None or (duration and ending["per"]) or count == 0:
        return text, None
    return plain[: ending.start()].strip(), Period(count * period.number, period.unit)


def longer_end(text: str) -> str:
    """A range of times without its shorter end: "2-3 weeks" is "3 weeks"."""
    found = re.fullmatch(r"(\d+(?:\.\d)?) ?(?:-|–|~|to|bis|[aà]) ?((\d+(?:\.\d)?)[^\d/-]*)", text)
    return found[2] if found and float(found[1]) <= float(found[3]) else text


def is_in_working_days(key: str, timed: Timed) -> bool:
    """Whether this is a lead time to be counted on the calendar, and so not converted."""
    return key == "lead_time_days" and timed.period == WORKING_DAY


def parse_period(text: object, place: str) -> Period:
    """The period in `text`, such as "month" or "90 days". An error calls it `place`.

    Example:
        >>> parse_period("13 weeks", "demand_period").days
        91.0
    """
    rest, period = split_period("per " + str(text).removeprefix("per "))
    if rest or period is None:
        raise InputError(f"{place} must be a time such as month or '90 days', not {text!r}")
    return period
