"""Turn the values found in a file into items. Every format goes through these checks.

A `Draft` holds one item's values as they were written. `build_items` adds the caller's values,
checks that nothing is missing, converts packs and days of cover into units, joins the rows that
belong to one item, and reports what is wrong with the rest.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import LABELS, Item, checked_value
from jrpo.instances.keys import ALL_ITEM_KEYS, ESTIMATED_KEYS, PAIRS, PRICES, is_given
from jrpo.instances.messages import flag, kind_of, quoted
from jrpo.instances.readers.missing import TAKEN_AS_NONE, example_flags, missing_text
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.values.notation import Cover, Packs
from jrpo.instances.readers.values.terms import Discount
from jrpo.instances.readers.values.times import Timed

NO_SUPPLIER = ""
_DUPLICATES = "; rename one, add up the stores of one item, or give a log of sales to --history"
# The keys in which two rows of one item may differ: those of an open order, or of a price.
_OPEN_ORDER = {"on_order", "on_order_date", "deliveries"}
_PRICE_BREAK = {"minimum_order", "unit_cost", "price_breaks"}


class Fault(NamedTuple):
    """What is wrong with one item's `key`. The message is the `place` and then the `cause`."""

    key: str
    place: str
    cause: str


@dataclass
class Draft:
    """An item as its file gives it, before it is checked.

    Attributes:
        place: Where a user finds it, such as "row 7".
        values: By key. None marks a value whose fault is already recorded, so that it is not also
            reported as missing.
        faults: Any of these keeps it from becoming an item.
        lacks: What it does not give and is taken as none, in words such as "lead time".
    """

    place: str
    name: str
    values: dict[str, Any]
    supplier: str = NO_SUPPLIER
    faults: list[Fault] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)

    def fault(self, key: str, cause: str) -> None:
        """Record what is wrong with `key`, where no one cell is to blame."""
        self.faults.append(Fault(key, f"{self.place}:", cause))


def build_items(
    drafts: Sequence[Draft], reading: Reading, *, is_table: bool
) -> dict[str, list[Item]]:
    """The items of each supplier. Those at fault are left out, with an error or a warning.

    Args:
        drafts: Their rates are in `reading.time_unit`. Each gains the caller's values, and has its
            packs, days of cover and discounts turned into units and prices.
        reading: Takes the faults and the notes.
        is_table: Whether the drafts are rows, so that several of one name may be one item's open
            orders or prices.
    """
    given = {key: value for key, value in reading.given_values().items() if key in ALL_ITEM_KEYS}
    needs = [key for key in reading.options.needs if key in ALL_ITEM_KEYS]
    by_name: dict[tuple[str, str], list[Draft]] = {}
    for draft in drafts:
        draft.values |= given
        if reading.options.with_history:
            _leave_open(draft.values)
        _check_complete(draft, needs, reading)
        _convert(draft, reading)
        _subtract_reserved(draft, reading)
        if not (draft.faults and reading.options.skip_bad_rows):
            by_name.setdefault((draft.supplier, draft.name), []).append(draft)
    items: dict[str, list[Item]] = {}
    for first, *others in by_name.values():
        if is_table and others and _join_rows(first, others):
            message = f"several rows are read as one item's open orders or prices: {first.name!r}"
            reading.note(message, "joined", quoted(first.name))
        else:
            cause = f"duplicate item name {quoted(first.name)}, first at {first.place}{_DUPLICATES}"
            for other in others:
                other.fault("name", cause)
        if not first.faults and None not in first.values.values():
            try:
                items.setdefault(first.supplier, []).append(_item(first.name, first.values))
            except InputError as error:  # a product or a reciprocal out of range
                first.fault("name", str(error))
    _report_faults(drafts, reading, is_table)
    for lack, count in Counter(lack for draft in drafts for lack in draft.lacks).items():
        places = first_few([draft.place for draft in drafts if lack in draft.lacks])
        where = f" for {places}" * (count < len(drafts))
        reading.assume(f"no {lack} is given{where}, so it is taken as none")
    return {supplier: built for supplier, built in items.items() if built}


def _join_rows(first: Draft, others: list[Draft]) -> bool:
    """Join `others` into `first` if all differ only in an open order, or only in a price.

    Returns:
        Whether they were joined. If not, they are duplicates.
    """
    values, rows = first.values, [draft.values for draft in (first, *others)]
    keys = set().union(*rows).difference(LABELS)
    differing = {key for key in keys if any(row.get(key) != values.get(key) for row in rows)}
    if not differing or any(draft.faults for draft in (first, *others)):
        return False
    if differing <= _OPEN_ORDER:
        orders = [(row.get("on_order", 0.0), row.pop("on_order_date", None)) for row in rows]
        dated = [(quantity, day) for quantity, day in orders if day and quantity]
        values["deliveries"] = [*dated, *(one for row in rows for one in row.get("deliveries", ()))]
        values["on_order"] = sum(quantity for quantity, day in orders if not day)
        return True
    tiers = sorted({(row.get("minimum_order", 0.0), row.get("unit_cost") or 0.0) for row in rows})
    prices_fall = all(
        quantity < next_quantity and price >= next_price
        for (quantity, price), (next_quantity, next_price) in pairwise(tiers)
    )
    if not (differing <= _PRICE_BREAK and prices_fall):
        return False
    if differing != {"price_breaks"}:
        values["minimum_order"], values["unit_cost"] = tiers[0]
    values["price_breaks"] = {*tiers[1:]}.union(*(row.get("price_breaks", ()) for row in rows))
    return True


def _leave_open(values: dict[str, Any]) -> None:
    """Mark the keys that a sales history is to fill in. Demand and obsolescence are 0 till then."""
    absent = frozenset(key for key in ESTIMATED_KEYS if not is_given(key, values))
    values |= dict.fromkeys(absent & {"demand", "obsolescence_rate"}, 0.0)
    values["left_open"] = absent


def _check_complete(draft: Draft, needs: Sequence[str], reading: Reading) -> None:
    """Record a fault for each value that is missing, is given twice, or cannot be 0."""
    values, options = draft.values, reading.options
    may_sell = values.get("demand") != 0 or "demand" in values.get("left_open", ())
    is_ordered = may_sell and not values.get("discontinued")
    for key in needs:
        needed = is_ordered or options.for_orders or key not in ("unit_cost", "obsolescence_rate")
        if needed and not is_given(key, values):
            draft.fault(key, missing_text(key))
    for key, name in TAKEN_AS_NONE.items():
        if options.for_orders and not is_given(key, values):
            values[key] = 0.0
            draft.lacks.append(name)
    for first, second in PAIRS:
        if first in values and second in values:
            draft.fault("name", f"give {first} or {second}, not both")
    if "holding_rate" in values and "unit_cost" not in values and "unit_cost" not in needs:
        draft.fault(
            "unit_cost",
            "holding_rate is a share of unit_cost, which is missing; "
            f"add it, or give {flag('unit_cost')}",
        )
    if values.get("mean_lifetime") == 0:
        draft.fault(
            "name", "mean_lifetime must be above 0; for no end of life use obsolescence_rate 0"
        )
    if is_ordered and values.get("unit_cost") == 0 and values.get("holding_cost", 0) == 0:
        cause = "unit_cost is 0, which leaves no holding cost to limit an order; give its price"
        draft.fault("unit_cost", cause)


def _convert(draft: Draft, reading: Reading) -> None:
    """Turn packs and days of cover into units, and discounts into prices."""
    values = draft.values
    # The demand and the unit cost come first, and the others may depend on them.
    for key, value in list(values.items()):
        try:
            if type(value) in (Packs, Cover):
                values[key] = _in_units(key, draft, reading)
            elif key == "price_breaks" and value is not None:
                values[key] = _breaks_as_prices(value, values.get("unit_cost"))
        except InputError as error:
            del values[key]
            if reading.can_do_without(key):
                reading.findings_for(key).error(
                    f"{draft.place}: {error}", kind_of(str(error)), draft.place
                )
            else:
                draft.fault(key, str(error))


def _subtract_reserved(draft: Draft, reading: Reading) -> None:
    """Leave only the stock that is free, since what is reserved meets no future demand."""
    if reserved := draft.values.pop("reserved", 0.0):
        stock = draft.values.get("stock", 0.0)
        draft.values["stock"] = max(stock - reserved, 0.0)
        example = f"{draft.place} has {stock:,g} less {reserved:,g}"
        if reserved > stock:
            message = f"{example} reserved, so no stock is free, and the rest is not ordered"
            reading.warn_for_orders(message, "over-reserved", draft.place)
        else:
            reading.note(f"what is reserved is taken off the stock: {example}", "reserved")


def _in_units(key: str, draft: Draft, reading: Reading) -> float:
    """The value of `key`, which is in `Packs` or days of `Cover`, in single units."""
    values, value = draft.values, draft.values[key]
    if isinstance(value, Cover):
        if "demand" in values.get("left_open", ()):
            raise InputError(f"{key} is given as a time, but no demand is; give it in units")
        result = value * (values.get("demand") or 0) / DAYS_IN[reading.time_unit or "year"]
        example = f"{value:,.5g} days of demand are {result:,.5g} units"
    elif not (size := values.get("pack_size")):
        if value:
            cause = f"{key} is given in packs, but no pack_size is"
            raise InputError(f"{cause}; give that, or 1 if a pack is the unit that you count")
        return 0.0
    elif key in PRICES:
        result = value / size
        example = f"{value:,.5g} for a pack of {size:g} is {result:,.5g} a unit"
    else:
        result = value * size
        example = f"{value:,.5g} packs of {size:g} are {result:,.5g} units"
    reading.note(f"{key} is converted: in {draft.place}, {example}", (key, type(value)))
    return float(result)


def _breaks_as_prices(given: Iterable[tuple[float, float | Discount]], unit_cost: Any) -> Any:
    """The checked price breaks, with each discount taken off the `unit_cost`."""
    breaks = []
    for quantity, price in given:
        if isinstance(price, Discount):
            if unit_cost is None:
                raise InputError("price_breaks has a discount, but no unit_cost to take it from")
            price = float(f"{unit_cost * (1 - price.share):.12g}")  # 2.09, not 2.0900000000000003
        breaks.append((quantity, price))
    return checked_value("price_breaks", breaks, "price_breaks")


def _item(name: str, values: Mapping[str, Any]) -> Item:
    """The item with these `values`. Of each pair of keys, it keeps the one that the models use."""
    fields = dict(values)
    if "holding_rate" in fields:
        fields["holding_cost"] = fields.pop("holding_rate") * fields["unit_cost"]
    if "mean_lifetime" in fields:
        fields["obsolescence_rate"] = 1 / fields.pop("mean_lifetime")
    if isinstance(lead_time := fields.get("lead_time_days"), Timed):
        fields["lead_time_days"] = lead_time.value * lead_time.period.days
        fields["lead_time_working_days"] = lead_time.value
    return Item(name=name, **fields)


def _report_faults(drafts: Sequence[Draft], reading: Reading, is_table: bool) -> None:
    """Make each fault an error, unless its item can be left out and some other item is sound."""
    counts = Counter(fault.cause for draft in drafts for fault in draft.faults)
    can_skip = any(not draft.faults for draft in drafts)
    for draft in drafts:
        for key, place, cause in draft.faults:
            topic, message = (key, kind_of(cause)), f"{place} {cause}"
            named = (
                draft.place
                if draft.name in draft.place
                else f"{draft.place} ({quoted(draft.name)})"
            )
            if draft.values.get("discontinued") and can_skip:
                reading.note(f"left out, as discontinued: {named}", "discontinued", named)
            elif can_skip and reading.options.skip_bad_rows:
                reading.bad_row(named, message.removeprefix(f"{draft.place}: "), topic)
            elif can_skip and is_table and key != "name":
                reading.bad_row(draft.place, message, topic)
            else:  # an example must not override a value that some item has
                fix = example_flags(key) if counts[missing_text(key)] == len(drafts) else ()
                reading.error(message, topic, draft.place, fix)
