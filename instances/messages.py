"""Collect what a reader finds in one file, so that its user hears everything at once.

A reader that can go on after a fault records it in the `Findings`. One that cannot raises a plain
`InputError`, without the file's name. `Findings.reporting` joins both kinds into one message. The
functions above it word the parts that many messages share.
"""

import re
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import Basis

MOST_ERRORS_SHOWN = 200
MOST_NAMES_SHOWN = 15

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 70


def quoted(value: object) -> str:
    """`value` as Python writes it, cut short if it is long."""
    return _BRIEF.repr(value)


def listed(names: Iterable[str]) -> str:
    """The quoted `names` with commas between them, cut short if they are many."""
    return first_few([quoted(name) for name in names], MOST_NAMES_SHOWN)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a message that offers the choice closest to `word`, if any is close."""
    return _suggestion(word[:100], tuple(choices))


@lru_cache(maxsize=64)  # a key misspelt in one item is often misspelt in all
def _suggestion(word: str, choices: tuple[str, ...]) -> str:
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""


def not_among(kind: str, name: str, names: Sequence[str]) -> str:
    """Say that a file has no sheet, supplier or other `kind` of thing called `name`.

    Example:
        >>> not_among("sheet", "Mai", ["May", "June"])
        "has no sheet 'Mai' (did you mean 'May'?); it has 'May', 'June'"
    """
    return f"has no {kind} {quoted(name)}{did_you_mean(name, names)}; it has {listed(names)}"


def flag(key: str) -> str:
    """The command-line flag that gives `key`."""
    return "--" + key.replace("_", "-")


def kind_of(cause: str) -> str:
    """`cause` without the values in it, so that the same fault in two rows compares equal.

    Example:
        >>> kind_of("must be a number, not 'few'") == kind_of("must be a number, not 'lots'")
        True
    """
    return re.sub(r"""(?<!\w)('.*?'|".*?")(?!\w)|-?\d[\d.e+-]*""", "", cause)


Fix = Sequence[tuple[str, str]]  # flags with example values, such as [("--major-cost", "100")]


class FixableError(InputError):
    """An error that the flags in `fix` would mend, in whole or in part.

    The command line turns them into a command that the user can paste.
    """

    def __init__(self, message: str, fix: Fix = ()) -> None:
        super().__init__(message)
        self.fix = fix


@dataclass
class _Message:
    """A message worded for the first of its `places`, which holds for the others too."""

    text: str
    most_shown: int
    places: dict[str, None] = field(default_factory=dict)

    def __str__(self) -> str:
        others = list(self.places)[1:]
        return self.text + f". Likewise {first_few(others, self.most_shown)}" * bool(others)


def _add(
    messages: dict[object, _Message], text: str, topic: object, place: str, most: int = 10
) -> None:
    messages.setdefault(topic or text, _Message(text, most)).places[place] = None


class Findings:
    """The errors, warnings, assumptions and notes about one file, each in the order found.

    A fault in a thousand rows should not take a thousand lines. Of the messages with one `topic`,
    which may be any hashable value, only the first is shown. The `place` of each later one is
    listed after it.

    Attributes:
        origin: What the messages call the file.
        context: Lines to show under several errors, such as the columns that were read.
        workarounds: Flags that get past an error, but at a price. The keys serve as an ordered set.

    Example:
        >>> findings = Findings("shop.csv")
        >>> for place in ("row 2", "row 5"):
        ...     findings.error(f"{place} has no demand", topic="demand", place=place)
        >>> findings.errors
        ('row 2 has no demand. Likewise row 5',)
    """

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.context: list[str] = []
        self.workarounds: dict[str, None] = {}
        self._errors: dict[object, _Message] = {}
        self._notes: dict[object, _Message] = {}
        self._assumed: dict[object, _Message] = {}
        self._warnings: dict[object, _Message] = {}
        self._fix: dict[tuple[str, str], None] = {}

    @property
    def basis(self) -> Basis:
        """Everything but the errors, in the form that a problem carries."""
        return Basis(
            assumed=tuple(map(str, self._assumed.values())),
            warnings=tuple(map(str, self._warnings.values())),
            notes=tuple(map(str, self._notes.values())),
        )

    @property
    def errors(self) -> tuple[str, ...]:
        """The errors so far, each with its other places."""
        return tuple(map(str, self._errors.values()))

    def note(self, message: str, topic: object = None, place: str = "") -> None:
        """Record something routine, such as a unit that was converted."""
        _add(self._notes, message, topic, place)

    def assume(self, message: str, topic: object = None, place: str = "") -> None:
        """Record a value that the plan uses, but that is not the file's own."""
        _add(self._assumed, message, topic, place)

    def warn(self, message: str, topic: object = None, place: str = "", most: int = 10) -> None:
        """Record something that may make the plan wrong. At most `most` other places are named."""
        _add(self._warnings, message, topic, place, most)

    def error(self, message: str, topic: object = None, place: str = "", fix: Fix = ()) -> None:
        """Record a fault that rules out a plan, and read on. The flags in `fix` would mend it."""
        _add(self._errors, message, topic, place)
        self._fix |= dict.fromkeys(fix)

    def stop_if_errors(self) -> None:
        """Leave the `reporting` block if any error has been recorded."""
        if self._errors:
            raise InputError

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Make an `InputError` from this block name the file, and list the errors before it."""
        try:
            yield
        except InputError as error:
            if error.args:  # that of `stop_if_errors` has nothing to add
                self.error(str(error))
            message = f"{self.origin}: {self._report()}"
            raise (
                FixableError(message, [*self._fix]) if self._fix else InputError(message)
            ) from None

    def _report(self) -> str:
        """One error takes one line. Several are counted, and listed below the count."""
        errors = self.errors
        if len(errors) == 1:
            return ". ".join((*errors, *self.workarounds))
        lines = [f"{len(errors):,} errors", *errors[:MOST_ERRORS_SHOWN]]
        if len(errors) > MOST_ERRORS_SHOWN:
            lines.append(f"and {len(errors) - MOST_ERRORS_SHOWN:,} more")
        return "\n".join(("\n  ".join(lines), *self.context, *self.workarounds))
