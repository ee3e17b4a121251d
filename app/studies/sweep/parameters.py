"""What a sweep varies: a parameter, its values, and the problem at each of them.

docs/sweep.md lists the names and the ways to write values.
"""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Item, Problem, checked_number
from jrpo.instances.keys import NUMBER_KEYS, PROBLEM_KEYS, RATES, may_mean_percent, spellings
from jrpo.instances.messages import did_you_mean, listed, quoted
from jrpo.instances.readers.values.numerals import readings

MOST_POINTS = 100_000
_RANGE_POINTS = 11  # where a range does not say

Value = float | tuple[float, ...]  # one number, or one for each item
Values = str | float | Iterable[float | Sequence[float]]


@dataclass(frozen=True)
class Parameter:
    """One thing that a sweep varies.

    Attributes:
        key: As in an instance file, such as "major_cost" or "demand".
        item: The name of the one item whose key it is. None for all items, or for the problem.
        values: Each is a number, or a tuple with a number for each item.
        is_factor: Whether the values multiply the problem's own, and do not replace them.
    """

    key: str
    item: str | None
    values: tuple[Value, ...]
    is_factor: bool

    @property
    def column(self) -> str:
        """Its name in the table, such as "major_cost" or "demand_factor[bolt]"."""
        name = f"{self.key}_factor" if self.is_factor else self.key
        return f"{name}[{self.item}]" if self.item else name

    @property
    def field(self) -> str:
        """Where a problem or an item stores it: a holding rate becomes a holding cost."""
        return spellings(self.key)[0]

    def cell(self, value: Value) -> float | str:
        """A value as the table has it: text, if any value has a number for each item."""
        if isinstance(value, tuple):
            return "/".join(f"{number:.12g}" for number in value)
        return f"{value:.12g}" if self._has_tuples else value

    @cached_property
    def _has_tuples(self) -> bool:
        return any(isinstance(value, tuple) for value in self.values)


def read_parameters(problem: Problem, vary: Iterable[tuple[str, Values]]) -> list[Parameter]:
    """Read one or two pairs of a name and its values, as `sweep` takes them.

    Raises:
        InputError: A name or a value is wrong, both set the same thing, or the points are too many.
    """
    parameters = []
    for name, values in vary:
        try:
            parameters.append(_parameter(problem, name, values))
        except InputError as error:
            raise InputError(f"cannot vary {quoted(name)}: {error}") from None
    if len(parameters) not in (1, 2):
        raise InputError(f"vary one or two parameters, not {len(parameters)}")
    first, last = parameters[0], parameters[-1]
    share_an_item = first.item == last.item or None in (first.item, last.item)
    if first is not last and first.field == last.field and share_an_item:
        raise InputError(f"{first.column} and {last.column} set the same value; vary only one")
    if math.prod(len(parameter.values) for parameter in parameters) > MOST_POINTS:
        raise InputError(f"a sweep may have at most {MOST_POINTS:,} points")
    return parameters


def problem_at(base: Problem, settings: Iterable[tuple[Parameter, Value]]) -> Problem:
    """The problem with each parameter at a value. Factors apply to the values in `base`."""
    problem = base
    # A holding rate goes last, because it is a share of a unit cost that may move too.
    for parameter, value in sorted(settings, key=lambda pair: pair[0].key == "holding_rate"):
        if parameter.key in PROBLEM_KEYS:
            assert not isinstance(value, tuple)
            scale = _present(base, parameter.key) if parameter.is_factor else 1.0
            problem = replace(problem, **{parameter.key: value * scale})  # type: ignore[arg-type]
            continue
        numbers = value if isinstance(value, tuple) else (value,) * len(base.items)
        items = [
            _item_at(item, original, parameter, number)
            if parameter.item in (None, item.name)
            else item
            for item, original, number in zip(problem.items, base.items, numbers, strict=True)
        ]
        problem = replace(problem, items=items)
    return problem


def _item_at(item: Item, original: Item, parameter: Parameter, number: float) -> Item:
    """`item` with the parameter at `number`. `original` is the item before any parameter moved.

    An item stores an obsolescence rate and a holding cost, so a mean lifetime is inverted, and a
    holding rate is multiplied by the unit cost.
    """
    if parameter.key == "mean_lifetime":
        if number == 0:
            raise InputError("mean_lifetime must be above 0")
        number = 1 / number
    if parameter.is_factor:
        number *= _present(original, parameter.field)
    if parameter.key == "holding_rate":
        unit_cost = _present(item, "unit_cost")
        if not parameter.is_factor:
            number *= unit_cost
        elif original.unit_cost:
            number *= unit_cost / original.unit_cost
    return replace(item, **{parameter.field: number})  # type: ignore[arg-type]


def _present(owner: Problem | Item, key: str) -> float:
    """The value of a key, which must be given if it is to be multiplied."""
    value: float | None = getattr(owner, key)
    if value is None:
        raise InputError(f"{quoted(owner.name)} has no {key} to multiply")
    return value


def _parameter(problem: Problem, name: str, given: Values) -> Parameter:
    """Read a name such as "demand" or "demand[2]", and check that the values suit it."""
    parts = re.fullmatch(r"([^\[]*)(?:\[(.*)\])?", str(name).strip(), re.DOTALL)
    key = (parts[1] if parts else name).strip().replace("-", "_")
    if not parts or key not in NUMBER_KEYS:
        raise InputError(
            f"unknown parameter{did_you_mean(key, NUMBER_KEYS)}; choose {', '.join(NUMBER_KEYS)}, "
            "or for one item such as demand[2]"
        )
    if parts[2] is not None and key in PROBLEM_KEYS:
        raise InputError(f"{key} belongs to the whole problem, not to an item")
    item = None if parts[2] is None else _item_name(problem, parts[2])
    is_factor = isinstance(given, str) and given.strip().startswith("x")
    values = tuple(dict.fromkeys(_values(given, "factor" if is_factor else key)))
    if not values:
        raise InputError("it has no values")
    for value in values:
        if isinstance(value, tuple) and (item or key in PROBLEM_KEYS):
            raise InputError("it takes one number at a time, not one for each item")
        if isinstance(value, tuple) and len(value) != len(problem.items):
            raise InputError(
                f"a value has {len(value)} numbers, but there are {len(problem.items)} items"
            )
    return Parameter(key, item, values, is_factor)


def _item_name(problem: Problem, text: str) -> str:
    """The item called `text`, or else the one at that position, counted from 1."""
    if text in problem.names:
        return text
    positions = {str(position): name for position, name in enumerate(problem.names, start=1)}
    if text in positions:
        return positions[text]
    raise InputError(
        f"there is no item {quoted(text)}; give a position from 1 to {len(positions)}, "
        f"or one of {listed(problem.names)}"
    )


def _values(given: object, key: str) -> list[Value]:
    """Read text, one number or a list. An endless one is cut off just above the limit."""
    if isinstance(given, str):
        given = _parse_values(given.strip(), key)
    elif isinstance(given, Real):
        given = [given]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"its values must be a list or text, not {quoted(given)}")
    return list(map(_checked_value, itertools.islice(given, MOST_POINTS + 1)))


def _checked_value(value: object) -> Value:
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return tuple(checked_number(number, "a value") for number in value)
    return checked_number(value, "a value")


def _parse_values(text: str, key: str) -> list[Value]:
    """Read such text as "100,200", "0:1:5", "x0.5,x2" or "0.2/0.3/0.5".

    `key` is the parameter's, or "factor". It decides whether a number may be a percentage.
    """
    values: list[Value] = []
    for word in text.split(","):
        word = word.strip().removeprefix("x" if key == "factor" else "")
        if ":" in word:
            values += _parse_range(word, key)
        elif "/" in word:
            values.append(tuple(_parse_number(part, key) for part in word.split("/")))
        else:
            values.append(_parse_number(word, key))
    return values


def _parse_range(text: str, key: str) -> list[float]:
    """Read FROM:TO, with an optional count of points and ":log" for equal ratios."""
    parts = re.fullmatch(r"([^:]+):([^:]+)(?::([0-9]{1,9}))?(:log)?", text)
    count = int(parts[3] or _RANGE_POINTS) if parts else 0
    if not parts or not 2 <= count <= MOST_POINTS:
        raise InputError(
            f"a range is FROM:TO:COUNT or FROM:TO:COUNT:log, with a count of 2 to "
            f"{MOST_POINTS:,} points, not {quoted(text)}"
        )
    start, end = _parse_number(parts[1], key), _parse_number(parts[2], key)
    if parts[4] and 0 in (start, end):
        raise InputError("a log range cannot reach 0")
    spaced = (np.geomspace if parts[4] else np.linspace)(start, end, count)
    return [float(f"{number:.12g}") for number in spaced]  # 0.3, not 0.30000000000000004


def _parse_number(text: str, key: str) -> float:
    """Read one number. One that could be meant in two ways is refused, never guessed."""
    text = text.strip()
    numeral = readings(text).get(".")
    if re.match(r"0\d", text):
        raise InputError("commas separate the values, so write 1000 and 0.05, not 1,000 and 0,05")
    if numeral is None or (numeral.percent and key not in (*RATES, "factor")):
        raise InputError(
            f"{quoted(text)} is not a number; write a list (100,200), a range (100:500:5) or "
            "factors (x0.5,x2)"
        )
    if not numeral.percent and may_mean_percent(key, numeral.value):
        raise InputError(
            f"{text} may mean {text}%; if so write {text}%, and if not, {numeral.value * 100:g}%"
        )
    return checked_number(numeral.value, "a value")
