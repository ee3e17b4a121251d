"""Each item's demand, and the obsolescence and seasons of its group, from a sales history.

`record.py` sums the sales by week, unless they come by month. `forecast.py` finds the seasons and
each item's demand. The model of `survival.py` is fitted twice, to two questions about each period:

- Did the item sell at least a quarter of its usual amount? An item that ceases to is obsolete,
  whether it stopped or faded. This gives the obsolescence rate.
- Did it sell at all? An item that ceases to has stopped. This gives its chance of being alive.

docs/estimate.md explains the method, and docs/benchmarks/estimate.md measures it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.history import History
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.estimation.forecast import forecast, monthly_factors
from jrpo.solvers.estimation.record import LONGEST_YEARS, MOST_FITTED, Record
from jrpo.solvers.estimation.survival import FIRST_GUESS, Parameters, Truths

SHORTEST_DAYS = 181  # the shortest six months. In less, no fall can be seen to last
SMALLEST_CATEGORY = 20  # fewer items have too few deaths for a rate of their own
VAGUE = 0.3  # per year: a wider interval gets a note
OFF_SEASON = 0.5  # a lower factor of the season excuses an item's silence

# The parameters that are fitted for each question. A category refits only the first two.
_FADING = ("death", "in_dip", "recovery", "dip_orders", "gone_orders")
_STOPPING = ("death", "in_dip", "recovery", "dip_orders", "fading")
_BY_CATEGORY = ("death", "in_dip")


@dataclass(frozen=True)
class Group:
    """Items that share an obsolescence rate and seasons.

    Attributes:
        category: None for the whole catalogue.
        size: How many of its items sold.
        obsolescence_rate: Per year. A small category has that of the whole catalogue.
        interval: In which the rate lies with 95% confidence, if that was asked for.
        season: Twelve factors, January first, if the history shows seasons.
    """

    category: str | None
    size: int
    obsolescence_rate: float
    interval: tuple[float, float] | None
    season: tuple[float, ...] | None


@dataclass(frozen=True)
class ItemEstimate:
    """What the history says of one item.

    Attributes:
        demand: Units a year, if it still sells. Shaded down where it is uncertain.
        demand_sd: The standard deviation of a year's demand, with the error of the forecast.
        chance_alive: That it has not stopped selling, and is not in the dip that will end it.
        first_sale: The first day of the first period in which it sold.
        last_sale: The same for the last period.
        group: Its obsolescence rate and seasons.
    """

    demand: float
    demand_sd: float
    chance_alive: float
    first_sale: date
    last_sale: date
    group: Group


@dataclass(frozen=True)
class Estimates:
    """What a history says.

    Attributes:
        items: By name, each item that sold.
        groups: The whole catalogue, and then each category with figures of its own.
        first_day: Of the sales that were used.
        last_day: Likewise.
        notes: What the user should know about the figures.
    """

    items: Mapping[str, ItemEstimate]
    groups: tuple[Group, ...]
    first_day: date
    last_day: date
    notes: tuple[str, ...] = ()

    def group_of(self, category: str | None) -> Group:
        """The group of an item in `category`: that category's, or else the whole catalogue."""
        return next((one for one in self.groups if one.category == category), self.groups[0])


def estimate_items(
    history: History, categories: Mapping[str, str] | None = None, *, intervals: bool = True
) -> Estimates:
    """Estimate every item that sold in `history`, as of its last day.

    Args:
        history: Only its last five years are used.
        categories: By the name of an item. They win over those of the history.
        intervals: Whether to find the intervals of the rates, which takes half of the time.

    Raises:
        InputError: The history is too short, or no item in it sold twice.
    """
    record = _checked_record(history)
    members = _members(record, {**history.categories, **(categories or {})})

    # A category is a group apart if it has seasons of its own, or enough items for its own rate.
    season = monthly_factors(record)
    own_seasons = {name: monthly_factors(record.only(rows)) for name, rows in members.items()}
    small = [name for name, rows in members.items() if len(rows) < SMALLEST_CATEGORY]
    apart = {name: rows for name, rows in members.items() if own_seasons[name] or name not in small}
    factors = np.tile(record.by_period(season), (len(record.names), 1))
    for name, rows in apart.items():
        factors[rows] = record.by_period(own_seasons[name])

    pooled = _lifetimes(record, factors >= OFF_SEASON, None, intervals)
    groups = [Group(None, len(record.names), pooled.fading.death, pooled.interval, season)]
    alive, group_numbers = pooled.alive, np.zeros(len(record.names), int)
    for name, rows in apart.items():
        own = pooled
        if name not in small:
            own = _lifetimes(record.only(rows), factors[rows] >= OFF_SEASON, pooled, intervals)
            alive[rows] = own.alive
        group_numbers[rows] = len(groups)
        groups.append(Group(name, len(rows), own.fading.death, own.interval, own_seasons[name]))

    mean, variance = forecast(record, factors)
    columns = mean, np.sqrt(variance), alive.round(9), record.first_sales, record.last_sales
    in_groups = (groups[number] for number in group_numbers)
    items = map(ItemEstimate, *(column.tolist() for column in columns), in_groups)
    first_day = history.first_day
    if (history.last_day - first_day).days > LONGEST_YEARS * 366:
        first_day = record.boundaries[0].item()
    by_name = dict(zip(record.names, items, strict=True))
    notes = tuple(_notes(record, groups, small))
    return Estimates(by_name, tuple(groups), first_day, history.last_day, notes)


def _checked_record(history: History) -> Record:
    """The history by week or month, unless it has too little for an estimate."""
    if (days := int(history.period_days.sum())) < SHORTEST_DAYS:
        span = f", from {history.first_day} to {history.last_day}," if days else ""
        raise InputError(
            f"{history.origin}: {days} days of sales{span} are too few to tell an item that has "
            "stopped selling from one that has paused; an estimate needs six months at least"
        )
    record = Record.of(history)
    if not ((record.sales > 0).sum(axis=1) > 1).any():
        raise InputError(
            f"{history.origin}: no item sold in more than one week or month, which is too little "
            "for an estimate"
        )
    return record


def _members(record: Record, categories: Mapping[str, str]) -> dict[str, Integers]:
    """The rows of each category's items. One that holds them all is just the catalogue."""
    members = defaultdict(list)
    for row, name in enumerate(record.names):
        if name in categories:
            members[categories[name]].append(row)
    everything = len(record.names)
    return {
        name: np.array(rows) for name, rows in sorted(members.items()) if len(rows) < everything
    }


class _Lifetimes(NamedTuple):
    """The two fitted models, the interval of the obsolescence rate, and each item's chance."""

    fading: Parameters
    stopping: Parameters
    interval: tuple[float, float] | None
    alive: Floats


def _lifetimes(
    record: Record, in_season: Truths, pooled: _Lifetimes | None, with_interval: bool
) -> _Lifetimes:
    """Fit the models of fading and of stopping to the items of `record`.

    Args:
        record: The whole catalogue, or one category.
        in_season: Whether each item was in its season in each period.
        pooled: For a category, the fit of the whole catalogue. Most parameters stay as there.
        with_interval: Whether to find the interval of the obsolescence rate.
    """
    fading, stopping = record.models(in_season)
    fading, sampled = fading.only(record.sample), stopping.only(record.sample)
    free = _BY_CATEGORY if pooled else _FADING
    fades = fading.fit(pooled.fading if pooled else FIRST_GUESS, free)
    if pooled:
        stops = sampled.fit(pooled.stopping, _BY_CATEGORY)
    else:
        stops = sampled.fit(FIRST_GUESS._replace(fading=0.5), _STOPPING)
    interval = fading.interval(fades, free) if with_interval else None
    # One pass can afford every period as a step, and so notices the latest silences.
    alive = replace(stopping, step=1).chance_to_last(stops.parameters)
    return _Lifetimes(fades.parameters, stops.parameters, interval, alive)


def _notes(record: Record, groups: list[Group], small: list[str]) -> Iterator[str]:
    if record.years.sum() < 1.99:  # 104 weeks will do
        yield (
            "seasons take two years of sales to show, so none are estimated, and the end of an "
            "item's season may be taken for the end of its life"
        )
    vague = [one for one in groups if one.interval and one.interval[1] - one.interval[0] > VAGUE]
    if vague:
        of = "" if vague[0] is groups[0] else f" in {first_few([str(g.category) for g in vague])}"
        yield f"these sales are too few to say well how long items last{of}; mind the interval"
    if small:
        yield (
            f"a category with under {SMALLEST_CATEGORY} items takes the obsolescence rate of the "
            f"whole catalogue: {first_few(small)}"
        )
    if record.is_shut.any():
        days = int(np.diff(record.boundaries)[record.is_shut].astype(int).sum())
        yield f"{days} days in which nothing at all was sold are left out, as a closure or a gap"
    if record.sample.step > 1:
        yield f"each rate is fitted to an even sample of at most {MOST_FITTED:,} items"
