"""Units of time, dates and weekdays, as a problem may spell them."""

import re
import unicodedata
from datetime import date, datetime

from jrpo.formulation.errors import InputError

DAYS_IN = {"year": 365.0, "quarter": 365 / 4, "month": 365 / 12, "week": 7.0, "day": 1.0}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")  # as `date.weekday` numbers them

_WEEKDAY_NAMES = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "segundas tercas quartas quintas sextas sabados domingos",
    "lunes martes miercoles jueves viernes sabados domingos",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "lundis mardis mercredis jeudis vendredis samedis dimanches",
)
_SHORTHANDS = {
    r"^(any( ?day)?|all( days)?|daily|every ?day|todos( l?os dias)?|taglich|tous( les jours)?)$": (
        "mon-sun"
    ),
    r"^(week ?days|(working|business) days|dias (uteis|laborables)|jours ouvres)$": "mon-fri",
    r"\bweds\b": "wed",
    r"-feiras?|\b(and|or|every|on|e|y|und|et)\b": " ",
    r"\s*[-–]\s*|\s+(to|through|a|bis|au)\s+": "-",
}


def unaccented(text: str) -> str:
    """`text` with é as e and ü as u, since people type both."""
    if text.isascii():
        return text
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def checked_time_unit(value: object, place: str) -> str:
    """Return `value` as a key of `DAYS_IN`: "Years" is "year"."""
    unit = value.strip().lower().removesuffix("s") if isinstance(value, str) else None
    if unit not in DAYS_IN:
        raise InputError(f"{place} must be year, quarter, month, week or day, not {value!r}")
    return str(unit)


def checked_date(value: object, place: str) -> date:
    """Return `value` as a date, from a date, a datetime or ISO text."""
    try:
        day = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if isinstance(day, date):
            return date(day.year, day.month, day.day)
    except (TypeError, ValueError):  # pandas' NaT passes for a date
        pass
    raise InputError(f"{place} must be a date such as 2027-01-31, not {value!r}")


def written_date(day: date, *, weekday: bool = False) -> str:
    """A date for people to read, in a form that no country mistakes for another day.

    Example:
        >>> written_date(date(2027, 1, 4)), written_date(date(2027, 1, 4), weekday=True)
        ('4 Jan 2027', 'Mon 4 Jan 2027')
    """
    name, month, number, _, year = day.ctime().split()  # in English, whatever the locale
    return f"{name} " * weekday + f"{number} {month} {year}"


def checked_order_days(value: object, place: str) -> str:
    """Return `value` as "any" or the like of "mon,thu".

    Example:
        >>> [checked_order_days(days, "") for days in ("Mo-Mi", ["Friday", "Tues"], "daily")]
        ['mon,tue,wed', 'tue,fri', 'any']
    """
    names = value if isinstance(value, list | tuple | set | frozenset) else [value]
    text = unaccented(",".join(map(str, names))).lower().strip()
    for pattern, plain in _SHORTHANDS.items():
        text = re.sub(pattern, plain, text)
    spans = [span.split("-") for span in re.findall(r"[\w-]+", text.replace(".", ""))]
    # "do" is Thursday in German and Sunday in Spanish, so the languages that fit must agree.
    meanings = {days for language in _WEEKDAY_NAMES if (days := _weekdays(spans, language))}
    if len(meanings) != 1:
        raise InputError(f"{place} must be any, or weekdays such as mon,thu, not {value!r}")
    days = meanings.pop()
    return "any" if len(days) == 7 else ",".join(WEEKDAYS[day] for day in sorted(days))


def weekday_numbers(days: str) -> tuple[int, ...]:
    """Checked weekdays, such as "mon,thu" or "any", as numbers with 0 for Monday."""
    return tuple(map(WEEKDAYS.index, WEEKDAYS if days == "any" else days.split(",")))


def _weekdays(spans: list[list[str]], language: str) -> frozenset[int] | None:
    """The days in `spans`, each one name or the two ends of a range, if all are of `language`."""
    days: set[int] = set()
    for span in spans:
        ends = [
            [day for day, name in enumerate(language.split()) if name.startswith(word)]
            for word in span
        ]
        if len(span) > 2 or min(map(len, span)) < 2 or any(len(end) != 1 for end in ends):
            return None
        first, last = ends[0][0], ends[-1][0]
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)
