"""The columns that the caller names: by header, by letter, or several as "C:N" or "Jan+Feb"."""

import re

from jrpo.instances.keys import COUNTS, NUMBER_KEYS
from jrpo.instances.messages import did_you_mean, listed, quoted
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.tables.columns.compound import summed
from jrpo.instances.readers.tables.grid import column_letters, comparable
from jrpo.instances.readers.tables.layout import Column, Layout

_UNKNOWN_SCALE = re.compile(r"\b(10{2,}s?|hundreds?|mil|m{1,2}|mn|bn|gross)\b")


def named_columns(layout: Layout, reading: Reading) -> dict[str, Column]:
    """The columns that `--column` names, by key. One that is not there stops the reading."""
    chosen = {}
    for key, title in reading.options.columns.items():
        if not title:
            continue
        found = _matching(title, layout)
        if len(found) > 1:
            letters = " or ".join(column_letters(column.position) for column in found[:5])
            reading.error(f"has {len(found)} columns headed {quoted(title)}; name one as {letters}")
        elif found:
            chosen[key] = found[0]
        elif not (parts := _several(title, layout)):
            titles = [column.header.text for column in layout.columns if column.header.text]
            choices = f"; the columns are {listed(titles)}" if titles else ""
            hint = did_you_mean(title, titles) or choices
            reading.error(f"has no column {quoted(title)} to read as {key}{hint}")
        elif key in COUNTS and len({part.header.units for part in parts}) == 1:
            chosen[key] = summed(parts, reading.options.date_order)
        elif key == "season" or (key in ("price_breaks", "closed") and len(parts) % 2 == 0):
            chosen[key] = Column.made_of(parts)
        else:
            reading.error(
                f"cannot read {key} from the {len(parts)} columns {quoted(title)}: only units of "
                "one kind are added up, and price breaks and closures come in pairs"
            )
    reading.stop_if_errors()
    for key, column in chosen.items():
        _check(key, column, reading)
    return chosen


def reference(column: Column, layout: Layout) -> str:
    """What to write after `--column KEY=` for `column`."""
    is_clear = _matching(column.header.text, layout) == [column] and column.header.text
    return column.header.text if is_clear else column_letters(column.position)


def _matching(title: str, layout: Layout) -> list[Column]:
    """The columns that `title` may mean: by exact header, or in any case, or else by letter."""
    columns, wanted = layout.columns, comparable(title)
    letters = wanted.removeprefix("column ").upper()
    return (
        [column for column in columns if column.header.text == title]
        or [column for column in columns if comparable(column.header.text) == wanted]
        or [c for c in columns if column_letters(c.position) == letters and not c.fixed_row]
    )


def _several(title: str, layout: Layout) -> list[Column]:
    """The columns in a sum such as "C+E:G". Empty if any part is no column and no range."""
    parts = []
    for part in title.split("+"):
        part = part.strip()
        if len(found := _matching(part, layout)) == 1:
            parts += found
            continue
        for mark in re.finditer(r":|\.\.|-", part):
            first, last = (
                _matching(end.strip(), layout) for end in (part[: mark.start()], part[mark.end() :])
            )
            if len(first) == len(last) == 1 and first[0].position < last[0].position:
                parts += layout.columns[first[0].position : last[0].position + 1]
                break
        else:
            return []
    return list(dict.fromkeys(parts))


def _check(key: str, column: Column, reading: Reading) -> None:
    """Say if the column that the caller names does not look as if it could hold `key`."""
    title = quoted(column.title)
    if reading.options.given(key) or key in ("name", "supplier"):
        return
    if not column.sample and key in NUMBER_KEYS:
        reading.error(f"the column {title} is empty, so it cannot give {key}")
    if key in COUNTS and column.header.currency:
        reading.error(f"the column {title} is in money, but {key} is in units")
    if _UNKNOWN_SCALE.search(column.header.name):
        reading.warn(f"the numbers under {title} are read as they stand, unscaled")
    if key == "unit_cost" and column.header.key == "selling_price":
        reading.warn(f"{title} is read as unit_cost, which is what you pay, not what you charge")
