"""Settle a table's units: of time, and of what is counted and priced.

docs/inputs.md gives the rules, under "Time" and "Units". This module finds the units and asks about
those that are unclear. The values are converted as their rows are read.
"""

from collections.abc import Mapping

from jrpo.formulation.days import DAYS_IN
from jrpo.instances.keys import COUNTS, DAY_COUNTS, PRICES, TIMED_KEYS
from jrpo.instances.messages import listed, quoted
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.grid import comparable
from jrpo.instances.readers.tables.headers import Header, header_tokens
from jrpo.instances.readers.tables.layout import Column, Layout
from jrpo.instances.readers.tables.periods import PLURALS
from jrpo.instances.readers.values.terms import COUNTING_WORDS, MEASURES, units_in
from jrpo.instances.readers.values.times import Period, Timed, split_period


def column_periods(columns: Mapping[str, Column], reading: Reading) -> dict[str, Period]:
    """The period of each key's column, where one is stated. An unclear one is an error.

    That is what a rate is per, or what a duration is counted in.
    """
    periods = {}
    for key, column in columns.items():
        if key == "demand" and reading.options.demand_period:
            periods[key] = reading.options.demand_period
        elif key not in (*TIMED_KEYS, *DAY_COUNTS):
            continue
        elif column.header.period and not (key == "demand" and _may_hide_a_count(column.header)):
            periods[key] = column.header.period
        elif key == "demand" and (column.header.unclear_period or column.header.period):
            reading.error(
                f"it is unclear what time {quoted(column.title)} covers; give that, such as "
                "--demand-period 90days or --demand-period month"
            )
        elif column.header.unclear_period:
            message = f"the time unit of {quoted(column.title)} is unclear; state one in its header"
            reading.findings_for(key).error(message)
    if "demand_sd" in columns and "demand_sd" not in periods and "demand" in periods:
        title = quoted(columns["demand_sd"].title)
        if periods["demand"].number != 1:  # that of the whole span, or of each month in it
            message = f"the time unit of {title} is unclear; state one in its header"
            reading.findings_for("demand_sd").error(message)
        periods["demand_sd"] = periods["demand"]
        reading.assume(f"{title} is taken as that of a {periods['demand']}'s demand")
    return periods


def settle_time_unit(
    columns: Mapping[str, Column], periods: Mapping[str, Period], reading: Reading
) -> None:
    """Set `reading.time_unit` if it is not given, and say for which columns it is only assumed.

    It is the longest unit among the `periods`, where a span such as 90 days counts as the year.
    """
    units = {
        key: period.unit if period.number == 1 else "year"
        for key, period in periods.items()
        if key in TIMED_KEYS and key != "demand_sd"
    }
    demand = columns.get("demand")
    if (
        demand
        and reading.options.for_orders
        and not (reading.time_unit or units or _has_own_units("demand", demand))
    ):
        message = f"{quoted(demand.title)} states no period, and is taken as that of a year"
        reading.assume(f"{message}; --demand-period gives another")
    if reading.time_unit or not units:
        return
    unit = reading.time_unit = max(units.values(), key=DAYS_IN.__getitem__)
    silent = [
        column.title
        for key, column in columns.items()
        if key in TIMED_KEYS and key not in periods and not _has_own_units(key, column)
    ]
    # Beside a yearly demand, a bare rate is yearly. Otherwise it could be either.
    if len(set(units.values())) > 1 and silent and units.get("demand") != unit:
        reading.error(
            f"{listed(columns[key].title for key in units)} use different time units, so that of "
            f"{listed(silent)} is unclear; add it to the header, such as "
            f"{quoted(f'{silent[0]} per {unit}')}, or give --time-unit"
        )
    given = reading.options.values
    silent += [key for key in given if key in TIMED_KEYS and not isinstance(given[key], Timed)]
    message = f"the time unit is the {unit}"
    if not silent:
        reading.note(message)
    elif unit == units.get("demand") == "year":
        reading.assume(f"{message}; it is assumed for {listed(silent)}")
    else:
        reading.warn(
            f"{message}; it is assumed for {listed(silent)}. "
            "State any other unit in the header, or in the flag, as in 20%/year"
        )


def check_counting_units(columns: Mapping[str, Column], reading: Reading) -> None:
    """Say where the headers leave it open whether quantities and prices are in one unit."""
    counted = {key: columns[key] for key in (*COUNTS, *PRICES) if key in columns}
    measures = {column.header.measure: column.title for column in counted.values()}
    if len(measures.keys() - {""}) > 1:
        titles = listed(title for measure, title in measures.items() if measure)
        reading.error(f"{titles} are in different units; convert them to one")
    elif len(measures) > 1:
        reading.warn(f"{quoted(measures[''])} is taken to count in {max(measures)} too")
    has_packs = any(c.header.in_packs for key, c in counted.items() if key != "pack_size")
    singles = [
        column.title
        for key, column in counted.items()
        if key in (("demand", "stock", "unit_cost") if has_packs else ("unit_cost",))
        if not column.header.in_packs and COUNTING_WORDS.isdisjoint(column.header.words)
    ]
    if singles and "pack_size" in counted:
        reading.assume(f"taken to be in single units, not in packs: {listed(singles)}")


def check_purchase_unit(columns: Mapping[str, Column], layout: Layout, reading: Reading) -> None:
    """Ask what the cost is for, if an item is bought in one unit and stocked in another."""
    cost, unit = columns.get("unit_cost"), columns.get("unit")
    if not cost or cost.header.in_packs or "price_unit" in {*columns, *reading.options.columns}:
        return
    for bought in (column for column in layout.columns if column.header.key == "purchase_unit"):
        pairs = {(bought.text(r), unit.text(r) if unit else "") for r in layout.body}
        odd = sorted(own for own, stocked in pairs if own and not is_same_unit(own, stocked))
        # With nothing to convert by, or a cost that says "unit", a warning is enough.
        is_open = (unit or "pack_size" in columns) and COUNTING_WORDS.isdisjoint(cost.header.words)
        if odd:
            (reading.error if is_open else reading.warn)(
                f"{quoted(cost.title)} may be the price of one {quoted(odd[0])}, as under "
                f'{quoted(bought.title)}; if so give --column "price_unit={bought.title}", and if '
                "it is that of a single unit, --column price_unit="
            )


def is_same_unit(bought: str, stocked: str) -> bool:
    """Whether an item is `bought` in the unit in which it is `stocked`.

    If no unit of stock is given, any unit counts as the same, unless it is a pack or a lot.

    Example:
        >>> is_same_unit("Kilos", "kg"), is_same_unit("Case", "Each")
        (True, False)
    """
    size, bought, stocked = units_in(bought), comparable(bought), comparable(stocked)
    if not stocked:
        return size == 1 or (size is None and bought not in ("c", "m"))  # 100 and 1,000, perhaps
    return (
        MEASURES.get(bought, bought) == MEASURES.get(stocked, stocked)
        or size == units_in(stocked) == 1
    )


def _may_hide_a_count(header: Header) -> bool:
    """Whether an unknown word may be the number of its days, as in "Sold in seventy days"."""
    is_one = header.period is not None and header.period.number == 1
    return is_one and header.key is None and not PLURALS.isdisjoint(header_tokens(header.text))


def _has_own_units(key: str, column: Column) -> bool:
    """Whether each of the column's first cells states its period, as in "300/month"."""
    return all(split_period(text, duration=key == "mean_lifetime")[1] for text in column.texts)
