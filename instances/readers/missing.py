"""Values that a file leaves out: which must be given, and what stands in for the others."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.instances.keys import ESTIMATED_KEYS, TIMED_KEYS, is_given, spellings
from jrpo.instances.messages import Fix, flag, listed
from jrpo.instances.readers.reading import Options, Reading, given_value, rescaling, shown

MEANINGS = {
    "demand": "the units sold in a period",
    "unit_cost": "what you pay for a unit",
    "holding_cost": "what stock costs to keep",
    "minor_cost": "what each item adds to the cost of an order",
    "major_cost": "what an order costs, whatever it holds",
    "obsolescence_rate": "how soon an item may stop selling",
    "discount_rate": "what your money costs",
}
# For the command that an error offers to paste. It must never make up a demand or a price.
EXAMPLES = {
    "holding_rate": "15%/year",
    "minor_cost": "0",
    "major_cost": "100",
    "mean_lifetime": "5years",
    "discount_rate": "10%/year",
}
# What `orders` takes as 0 if it is missing, and what its note calls each.
TAKEN_AS_NONE = {"minor_cost": "minor cost", "obsolescence_rate": "lifetime"}


def example_flags(key: str) -> Fix:
    """The flag that gives an example of `key`, if it has one.

    Example:
        >>> example_flags("holding_cost"), example_flags("demand")
        ([('--holding-rate', '15%/year')], [])
    """
    return [(flag(other), EXAMPLES[other]) for other in spellings(key) if other in EXAMPLES]


def missing_text(key: str) -> str:
    """The start of the error for a missing `key`: "missing holding_cost or holding_rate"."""
    return f"missing {' or '.join(spellings(key))}"


def missing_keys(columns: Iterable[str], options: Options) -> list[str]:
    """The keys that are needed, but that come from no column, flag or sales history.

    Example:
        >>> missing_keys(["demand", "holding_rate", "minor_cost"], Options())
        ['major_cost', 'unit_cost']
    """
    estimated = ESTIMATED_KEYS if options.with_history else ()
    given = {*columns, *options.values, *options.by_supplier, *estimated}
    needs = list(options.needs)
    # A holding rate is a share of the unit cost. One that the caller gives overrides any column.
    if (
        "holding_cost" not in given or "holding_rate" in options.values
    ) and "unit_cost" not in needs:
        needs.append("unit_cost")
    return [key for key in needs if not is_given(key, given)]


def declare_given_values(reading: Reading) -> None:
    """List the values that the caller gives in place of the file's, as assumptions of the plan.

    Those that equal the `EXAMPLES` are listed apart, since they may have been pasted unchanged.
    """
    options = reading.options
    given = [(key, "", value) for key, value in options.values.items()]
    for key, values in options.by_supplier.items():
        given += [(key, f" for {supplier!r}", value) for supplier, value in values.items()]
    own: list[str] = []
    examples: list[str] = []
    for key, whose, value in given:
        is_example = key in EXAMPLES and value == given_value(key, EXAMPLES[key], key)
        (examples if is_example else own).append(f"{key} {shown(key, value)}{whose}")
        if isinstance(value, float):
            reading.warn_of_percentage(key, value, f"the given {key}")
    if own:
        reading.assume(f"given, not read from the file: {', '.join(own)}")
    if examples:
        start = "given as in jrpo's example, so check that they are your own"
        reading.assume(f"{start}: {', '.join(examples)}")


def ready_for_orders(problem: Problem) -> Problem:
    """`problem` with all that `orders` needs. Its notes say what was assumed.

    Raises:
        InputError: It lacks something that cannot be assumed, or two values contradict.
    """
    faults = list(problem.unread_terms)
    if problem.discount_rate is None:
        faults.append("missing discount_rate")
    if unpriced := [item.name for item in problem.items if item.unit_cost is None]:
        faults.append(f"missing unit_cost for {listed(unpriced)}")
    if dearer := [
        item.name
        for item in problem.items
        if item.price_breaks and item.unit_cost is not None
        if item.price_breaks[0].unit_cost > item.unit_cost
    ]:
        faults.append(f"{listed(dearer)}: a price break is above the unit_cost")
    if problem.free_freight_above is not None and (problem.freight or 0) > problem.major_cost:
        faults.append(
            f"freight ({problem.freight:g}) is a part of major_cost ({problem.major_cost:g}), so "
            "it cannot be more; make major_cost the cost of an order with its freight"
        )
    if faults:
        raise InputError("\n  ".join(faults))

    assumed, items = [], problem.items
    if lasting := [item.name for item in items if item.obsolescence_rate is None]:
        assumed.append(f"no lifetime is given for {listed(lasting)}, so it is taken as none")
        items = [replace(item, obsolescence_rate=item.obsolescence_rate or 0.0) for item in items]
    if problem.time_unit is None:
        assumed.append("no time unit is given, so the rates are taken as yearly; see --time-unit")
    ready = replace(problem, items=items, time_unit=problem.time_unit or "year")
    return ready.noting(assumed=assumed)


def with_estimates(problem: Problem, estimates: Mapping[str, Mapping[str, Any]]) -> Problem:
    """`problem` with estimates for what its file left open. A value that was given is kept.

    Args:
        problem: Read with `with_history=True`, so that each item has its `left_open` keys.
        estimates: By item name, and then by key. Their time unit is the year.

    Example:
        >>> from jrpo import read
        >>> data = {"major_cost": 9, "items": [{"name": "mug", "holding_cost": 1, "minor_cost": 0}]}
        >>> shop = read(data, time_unit="quarter", with_history=True)
        >>> (mug,) = with_estimates(shop, {"mug": {"demand": 400, "demand_sd": 30}}).items
        >>> mug.demand, mug.demand_sd
        (100.0, 15.0)
    """
    years = DAYS_IN[problem.time_unit or "year"] / DAYS_IN["year"]
    items = []
    for item in problem.items:
        values = {
            key: value * rescaling(key, years) if key in TIMED_KEYS else value
            for key, value in estimates.get(item.name, {}).items()
            if key in item.left_open and value is not None
        }
        items.append(replace(item, **values))
    return replace(problem, items=items)
