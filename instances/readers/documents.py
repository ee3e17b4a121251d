"""Write and read instance files in TOML and JSON, which are called documents here.

`problem_to_dict` writes one. `parse_toml` and `parse_json` turn text into dicts, with errors that
name the line, and `read_documents` turns those into problems. Unlike a table, a document is read
strictly: an unknown or repeated key is an error.
"""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import LABELS, Item, Problem, checked_value
from jrpo.instances.keys import (
    ALL_ITEM_KEYS,
    ALL_PROBLEM_KEYS,
    CLASSIC_NEEDS,
    LEAD_TIMES,
    OPTIONAL_KEYS,
    SHORTAGE_KEYS,
    is_given,
)
from jrpo.instances.messages import did_you_mean, flag, listed, quoted
from jrpo.instances.readers.drafts import NO_SUPPLIER, Draft, Fault, build_items
from jrpo.instances.readers.missing import example_flags
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.sources import MAX_ITEMS, check_size
from jrpo.instances.readers.tables.grid import comparable_firm
from jrpo.instances.readers.tables.headers import SYMBOLS

# Each version adds keys to the one before, and changes nothing else. Version 2 added the rest of
# `OPTIONAL_KEYS`.
FORMAT_VERSION = 3
_SINCE_VERSION_3 = {
    *("supplier", "closed", "delivery_days", "deliveries", "lead_time_working_days", "season"),
    *("demand_sd", "chance_alive", *SHORTAGE_KEYS, *LABELS),
}
SHARED_KEYS = (*ALL_PROBLEM_KEYS, *LEAD_TIMES)
TOP_LEVEL_KEYS = ("format_version", "name", "source", "supplier", *SHARED_KEYS, "items")
KEYS_OF_AN_ITEM = ("name", *ALL_ITEM_KEYS)


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The problem under the keys of an instance file, without those at their default.

    It states the lowest format version that has its keys, unless that is version 1.

    Example:
        >>> mug = Item(name="mug", demand=400, holding_cost=1)
        >>> problem_to_dict(Problem(major_cost=9, items=[mug]))["items"]
        [{'name': 'mug', 'demand': 400.0, 'holding_cost': 1.0, 'minor_cost': 0.0}]
    """
    head = _written(problem, ("name", "source", *ALL_PROBLEM_KEYS))
    if problem.supplier not in (None, _supplier_in(problem.name)):
        head["supplier"] = problem.supplier
    items = [_written(item, KEYS_OF_AN_ITEM) for item in problem.items]
    used = set(head).union(*items)
    if used & {*OPTIONAL_KEYS, "supplier"}:
        head = {"format_version": 3 if used & _SINCE_VERSION_3 else 2} | head
    return head | {"items": items}


def _supplier_in(name: str) -> str | None:
    """The supplier in a name such as "shop: Acme", which is how a table's problems are named."""
    return name.partition(": ")[2].strip() or None


def _written(owner: Problem | Item, keys: tuple[str, ...]) -> dict[str, Any]:
    """The values of `keys` to save. An optional one is left out if it is at its default."""
    return {
        key: as_json(value)
        for key in keys
        if (value := getattr(owner, key, None)) is not None
        if value != getattr(type(owner), key, None) or key not in OPTIONAL_KEYS
    }


def as_json(value: Any) -> Any:
    """`value` in the types that JSON has.

    Example:
        >>> as_json((date(2027, 1, 4), 2.5))
        ['2027-01-04', 2.5]
    """
    if hasattr(value, "_asdict"):
        return {key: as_json(part) for key, part in value._asdict().items()}
    if isinstance(value, tuple):
        return [as_json(part) for part in value]
    return value.isoformat() if isinstance(value, date) else value


def read_documents(documents: list[object], name: str, reading: Reading) -> list[Problem]:
    """The problems in `documents`, or those of the one supplier that the caller wants.

    Args:
        documents: Parsed instances, or saved results, which hold theirs under "inputs".
        name: For a problem that has no name of its own.
        reading: Has the caller's options, and takes the errors.
    """
    if not documents:
        raise InputError("holds no problem")
    if key := next(iter(reading.options.by_supplier), None):
        raise InputError(f"has no suppliers, so give one {key}, without a name")
    problems = []
    for position, document in enumerate(documents, start=1):
        place = f"problem {position}: " if len(documents) > 1 else ""
        if isinstance(document, Mapping) and "inputs" in document:
            _check_version(document, place, reading)
            document, place = document["inputs"], f"{place}inputs: "
        problems.append(_problem(document, place, name, reading))
    reading.stop_if_errors()
    found = [problem for problem in problems if problem is not None]
    if (wanted := reading.options.supplier) is None:
        return found
    if picked := [
        one for one in found if comparable_firm(one.supplier or one.name) == comparable_firm(wanted)
    ]:
        return picked
    names = listed(problem.name for problem in found)
    raise InputError(f"has no supplier {quoted(wanted)}; it holds {names}")


def _problem(data: object, place: str, name: str, reading: Reading) -> Problem | None:
    """The problem in one document, or None after an error. `place` starts each message."""
    if not isinstance(data, Mapping):
        raise InputError(f"{place}expected the keys major_cost and items, not {quoted(data)}")
    _check_version(data, place, reading)
    if "status" in data and "major_cost" not in data:
        raise InputError(f"{place}is a result without its inputs, so it holds no problem")
    data = _with_known_keys(data, TOP_LEVEL_KEYS, place, "", reading)
    title, source, supplier = (
        _text(data, key, place, reading) for key in ("name", "source", "supplier")
    )
    values, faults = _values(data, SHARED_KEYS, place, reading)
    for fault in faults:
        reading.error(f"{place}{fault.cause}")
    reading.time_unit = values.get("time_unit") or reading.options.values.get("time_unit")
    values |= reading.given_values()
    if "major_cost" not in values:
        message = f"{place}missing major_cost; add it, or give {flag('major_cost')}"
        reading.error(message, fix=example_flags("major_cost"))
    drafts = _drafts(data.get("items"), place, reading)
    _report_absent(values, drafts, place, reading)
    for draft in drafts:
        if not is_given("lead_time_days", draft.values):  # then the file's own holds
            draft.values |= {key: values[key] for key in LEAD_TIMES if key in values}
    items = build_items(drafts, reading, is_table=False)
    if reading.errors:
        return None
    values["time_unit"] = reading.time_unit
    return Problem(
        name=name if title is None else title,
        source=source,
        supplier=supplier or _supplier_in(title or ""),
        items=items[NO_SUPPLIER],
        origin=reading.origin,
        **{key: values[key] for key in ALL_PROBLEM_KEYS if key in values},
    )


def _report_absent(
    values: Mapping[str, Any], drafts: list[Draft], place: str, reading: Reading
) -> None:
    """Report in one error the keys that the command needs, but that no item in the file has.

    The classic model's keys are left to `build_items`, which names each item that lacks one.
    """
    given = {*values, *(key for draft in drafts for key in draft.values)}
    wanted = [key for key in reading.options.needs if key not in CLASSIC_NEEDS]
    if drafts and (absent := [key for key in wanted if not is_given(key, given)]):
        way_out = "" if reading.options.for_orders else ", or use --model classic"
        reading.error(
            f"{place}missing {', '.join(absent)}; give each in the file or as a flag{way_out}",
            fix=[words for key in absent for words in example_flags(key)],
        )
        for draft in drafts:  # so that it is not reported again for each
            draft.values |= dict.fromkeys(set(absent) & set(ALL_ITEM_KEYS))


def _drafts(entries: object, outer: str, reading: Reading) -> list[Draft]:
    """A draft of each entry under "items". `outer` is the place of their document."""
    if entries is None:
        reading.error(f"{outer}missing items; in TOML each item starts with a line [[items]]")
        return []
    if not isinstance(entries, list | tuple) or not entries:
        reading.error(f"{outer}items must be a list of at least one item, not {quoted(entries)}")
        return []
    check_size(items=len(entries))
    drafts = []
    for position, entry in enumerate(entries, start=1):
        place = f"{outer}item {position}"
        if not isinstance(entry, Mapping):
            message = f"{place} must have keys such as demand, but is {quoted(entry)}"
            reading.error(message, "no keys", place)
            continue
        name = _text(entry, "name", f"{place}: ", reading)
        if name is not None and not name.strip():
            reading.error(f"{place}: name must not be empty", "no name", place)
            name = None
        if name is not None:
            place += f" ({quoted(name)})"
        known = _with_known_keys(entry, KEYS_OF_AN_ITEM, f"{place}: ", place, reading)
        values, faults = _values(known, ALL_ITEM_KEYS, f"{place}: ", reading)
        drafts.append(Draft(place, name or f"item {position}", values, faults=faults))
    return drafts


def _check_version(data: Mapping[str, object], place: str, reading: Reading) -> None:
    version = data.get("format_version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        reading.error(f"{place}format_version must be 1, 2 or 3, not {quoted(version)}")
    elif version > FORMAT_VERSION:
        raise InputError(
            f"{place}has format_version {quoted(version)}, but this jrpo reads only up to "
            f"{FORMAT_VERSION}; upgrade jrpo"
        )


def _with_known_keys(
    data: Mapping[str, object], known: tuple[str, ...], place: str, item: str, reading: Reading
) -> dict[str, object]:
    """`data` with the paper's symbols spelt out. Each key that is not `known` is an error.

    `item` is the place of the item that `data` describes, or "" at the top of a document. A fault
    that several items share is reported once.
    """
    causes = [f"duplicate key {quoted(key)}" for key in getattr(data, "repeated_keys", ())]
    spelt: dict[str, object] = {}
    for written, value in data.items():
        key = SYMBOLS.get("d" if written == "D" else written, written)
        if key in spelt:
            causes.append(f"duplicate key {quoted(key)}, once as its symbol")
        spelt[key] = value
        if key in known:
            continue
        if key in TOP_LEVEL_KEYS:
            causes.append(f"{key} belongs at the top of the file, before the items")
        elif key in ALL_ITEM_KEYS:
            causes.append(f"{key} belongs in each item; {flag(key)} gives it for all")
        else:
            hint = did_you_mean(str(key), known) or f"; the keys here are {', '.join(known)}"
            causes.append(f"unknown key {quoted(key)}{hint}")
    for cause in causes:
        reading.error(place + cause, item and cause, item)
    return spelt


def _text(data: Mapping[str, object], key: str, place: str, reading: Reading) -> str | None:
    """The text under `key`. None if there is none, or after an error."""
    value = data.get(key)
    if value is None:
        return None
    if not isinstance(value, str):
        reading.error(f"{place}{key} must be text in quotes, not {quoted(value)}")
        return None
    if value.encode(errors="replace").decode() != value:  # JSON can escape half a character
        reading.error(f"{place}{key} {quoted(value)} is not valid Unicode")
        return None
    return value


def _values(
    data: Mapping[str, object], keys: tuple[str, ...], place: str, reading: Reading
) -> tuple[dict[str, Any], list[Fault]]:
    """The checked values of `keys`, without those that a whole-file value overrides."""
    values: dict[str, Any] = {}
    faults = []
    for key, value in data.items():
        if key not in keys or reading.overrides(key, f"the file's {key}"):
            continue
        if value is None and key not in set(CLASSIC_NEEDS) & set(reading.options.needs):
            continue  # JSON's null, for a key that may be left out
        try:
            values[key] = checked_value(key, value, key)
            reading.warn_of_percentage(key, values[key], f"{place}{key}")
        except InputError as error:
            values[key] = None
            faults.append(Fault(key, place.rstrip(), str(error)[:400]))
    return values, faults


_NOT_SPACE = re.compile(r"\S")


class JsonObject(dict[str, object]):
    """A JSON object that remembers its repeated keys, which `json` would drop silently."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        super().__init__(pairs)
        self.repeated_keys: list[str] = []
        if len(self) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            self.repeated_keys = [key for key, count in counts.items() if count > 1]


def parse_toml(text: str) -> list[object]:
    """The one document in `text`, in a list like that of `parse_json`."""
    check_size(items=text.count("[[items]]"))  # counting is far quicker than parsing
    try:
        return [tomllib.loads(text)]
    except ValueError as error:
        at_line = re.search(r"at line (\d+)", str(error))
        line = _line(text, int(at_line[1])) if at_line else ""
        cause = str(error).replace("Cannot overwrite a value", "duplicate key")
        raise InputError(f"is not valid TOML: {cause}{line}") from None
    except RecursionError:
        raise InputError("is nested too deeply to be an instance") from None


def parse_json(text: str) -> list[object]:
    """The documents in `text`: one object, a list of them, or one after another."""
    decoder = json.JSONDecoder(object_pairs_hook=JsonObject)
    documents: list[object] = []
    position = 0
    try:
        while len(documents) <= MAX_ITEMS and (found := _NOT_SPACE.search(text, position)):
            value, position = decoder.raw_decode(text, found.start())
            documents += value if isinstance(value, list) else [value]
    except json.JSONDecodeError as error:
        raise InputError(
            f"is not valid JSON: {error.msg} (at line {error.lineno}, column {error.colno})"
            f"{_line(text, error.lineno)}"
        ) from None
    except RecursionError:
        raise InputError("is nested too deeply to be an instance") from None
    except ValueError:
        raise InputError("is not valid JSON: a number has thousands of digits") from None
    check_size(items=len(documents))
    return documents


def _line(text: str, number: int) -> str:
    """The end of a message that quotes line `number` of `text`."""
    line = text.split("\n", number)[number - 1].strip()
    return f": {quoted(line)}" if line else ""
