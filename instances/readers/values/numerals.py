"""Numbers as people type them: "1,375.50", "1 375,5 €", "20%"."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

CURRENCY_CODES = (
    "USD EUR GBP CHF JPY CNY RMB INR CAD AUD NZD SEK NOK DKK PLN CZK HUF RON BRL MXN ZAR SGD HKD "
    "KRW RUB kr zł Kč Kc Ft Fr Rs"
)
CURRENCY_SIGNS = "$€£¥₹₩₽₺₪₫₱₴₦฿₡₵₸₭₮₲₾৳"
CURRENCY = rf"(?:(?:US|AU|CA|NZ|HK|[RACS])?[{CURRENCY_SIGNS}]|{CURRENCY_CODES.replace(' ', '|')})"
# The rest of ISO 4217, and local signs. Many are words too, or start a code such as PEN123, so
# they count only in capitals, and beside a space or a price's decimals.
_RARER_CODES = (
    "AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BSD BTN BWP BYN BZD "
    "CDF CLP CNH COP CRC CUP CVE DJF DOP DZD EGP ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HNL "
    "HRK HTG IDR ILS IQD IRR ISK JMD JOD KES KGS KHR KMF KPW KWD KYD KZT LAK LBP LKR LRD LSL LYD "
    "MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MYR MZN NAD NGN NIO NPR OMR PAB PEN PGK PHP PKR "
    "PYG QAR RSD RWF SAR SBD SCR SDG SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP "
    "TRY TTD TWD TZS UAH UGX UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZMW ZWG ZWL "
    "RM Rp R KSh TL lei S/"
)
OTHER_CURRENCY = f"(?-i:{_RARER_CODES.replace(' ', '|')})"
_CURRENCY_AT_AN_END = re.compile(
    rf"^([-+]?)({CURRENCY}|{OTHER_CURRENCY}(?=\.? |\d+[.,]\d))(?:(?<=[a-z/])\.)?"
    rf"|({CURRENCY}|(?:(?<=\d )|(?<=[.,]\d\d)){OTHER_CURRENCY})\.?$",
    re.IGNORECASE,
)
_SAME_CURRENCY = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_PLAIN_SIGNS = str.maketrans("−–’", "--'")


def _digits_pattern(mark: str, separator: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal `mark`, and this `separator` of thousands."""
    # Groups of three, or India's 12,34,567. No grouped number starts with 0.
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+"
    if mark == ".":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}(?!,)"
    return re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<fraction>\d*))?"
        r"(?:[eE](?P<exponent>[-+]?\d{1,3}))?"
    )


_PLAIN = re.compile(r"\d+(\.(?:\d\d?|\d{4,}))?")  # three decimals could be a group of thousands
_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Numeral(NamedTuple):
    """A number with the signs around it. The value of "20%" is 0.2."""

    value: float
    percent: bool = False
    currency: str = ""


def readings(text: str) -> dict[str, Numeral]:
    """What `text` means under each decimal mark that makes it a number.

    Example:
        >>> {mark: numeral.value for mark, numeral in readings("1,375").items()}
        {'.': 1375.0, ',': 1.375}
        >>> list(readings("0,375")), list(readings("soon"))
        ([','], [])
    """
    if plain := _PLAIN.fullmatch(text):  # nearly every cell, so worth a short cut
        return dict.fromkeys("." if plain[1] else ".,", Numeral(float(text)))
    digits, percent, currency = _without_signs(text)
    if currency and digits == "-":  # how the accounting format shows zero
        digits = "0"
    found = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole = re.sub(r"\D", "", parts["whole"])
            # Shifting the exponent makes 7% exactly the float 0.07, which dividing may not.
            exponent = int(parts["exponent"] or 0) - 2 * percent
            size = float(f"0{whole}.{parts['fraction'] or 0}e{exponent}")
            found[mark] = Numeral(-size if digits[0] == "-" else size, percent, currency)
    return found


def decimal_marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks for which `texts` are evidence: "0.25" shows one, and "1,375" none."""
    candidates = {text for text in texts if "." in text or "," in text}
    return {next(iter(found)) for found in map(readings, candidates) if len(found) == 1}


def currency_name(text: str) -> str:
    """One spelling for a currency, so that EUR and € count as the same."""
    return _SAME_CURRENCY.get(text.upper(), text.upper())


def _without_signs(text: str) -> tuple[str, bool, str]:
    """The digits of `text`, whether it has a percent sign, and its currency."""
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return "", False, ""  # normalising would turn 10² into 102
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
    text = text.strip().removeprefix("'")  # Excel's way of keeping a number as text
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    if text.endswith("%"):
        return text[:-1].strip(), True, ""
    if money := _CURRENCY_AT_AN_END.search(text):
        digits = (money[1] or "") + (text[: money.start()] + text[money.end() :]).strip()
        return digits, False, currency_name(money[2] or money[3])
    return text, False, ""
