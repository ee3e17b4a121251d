"""Collect what a reader finds in one file, so that its user hears everything at once."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import checked_number

MOST_ERRORS_SHOWN = 200
MOST_NAMES_SHOWN = 30

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 70


def quoted(value: object) -> str:
    """`value` as Python writes it, cut short if it is long."""
    return _BRIEF.repr(value)


def listed(names: Iterable[str]) -> str:
    """The quoted `names` with commas between them, cut short if they are many."""
    everything = list(names)
    shown = ", ".join(map(quoted, everything[:MOST_NAMES_SHOWN]))
    hidden = len(everything) - MOST_NAMES_SHOWN
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a message that offers the choice closest to `word`, if any is close."""
    return _suggestion(word[:100], tuple(choices))


@lru_cache(maxsize=64)  # a key misspelt in one item is often misspelt in all
def _suggestion(word: str, choices: tuple[str, ...]) -> str:
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""


def flag(key: str) -> str:
    """The command-line flag that gives `key`."""
    return "--" + key.replace("_", "-")


class Findings:
    """The errors and notes about the file `origin`, in order and without repeats."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self._errors: dict[str, None] = {}
        self._notes: dict[str, str] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes.values())

    def note(self, message: str) -> None:
        self._notes[message] = message

    def warn(self, message: str, topic: str | None = None) -> None:
        """Of several warnings on one `topic`, only the first is kept."""
        self._notes.setdefault(topic or message, f"warning: {message}")

    def error(self, message: str) -> None:
        self._errors[message] = None

    def number(self, value: object, place: str) -> float | None:
        """`value` as a cost, demand or rate. If it is none, record why and return None."""
        try:
            return checked_number(value, place)
        except InputError as error:
            self.error(str(error)[:400])
            return None

    def fatal(self, message: str) -> InputError:
        """The exception for an error after which there is no point in reading on."""
        self.error(message)
        return self._exception()

    def raise_errors(self) -> None:
        if self._errors:
            raise self._exception()

    def _exception(self) -> InputError:
        errors = list(self._errors)
        if len(errors) == 1:
            return InputError(f"{self.origin}: {errors[0]}")
        lines = [f"{self.origin}: {len(errors):,} errors", *errors[:MOST_ERRORS_SHOWN]]
        if len(errors) > MOST_ERRORS_SHOWN:
            lines.append(f"and {len(errors) - MOST_ERRORS_SHOWN:,} more")
        return InputError("\n  ".join(lines))
