"""The cells of a pandas DataFrame."""

from datetime import date, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING

from jrpo.instances.messages import quoted
from jrpo.instances.readers.sources import check_size
from jrpo.instances.readers.tables.grid import Cell, Grid, Row, Unreadable, trimmed
from jrpo.instances.readers.values.terms import as_typed

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: "pd.DataFrame") -> Grid:
    """The cells of `frame`, under its column labels. An index of names counts as a column."""
    check_size(rows=len(frame), cells=frame.size)
    labels = [str(label) for label in frame.index]
    named_index = any(name is not None and name not in frame for name in frame.index.names)
    if named_index or frame.index.inferred_type == "string":
        frame = frame.reset_index(allow_duplicates=True)
    titles = [
        trimmed(" ".join(map(str, title)) if isinstance(title, tuple) else str(title))
        for title in frame.columns
    ]
    values = frame.astype(object).to_numpy().tolist()
    blanks = frame.isna().to_numpy().tolist()
    # Messages tell rows apart by their labels, which pd.concat leaves repeated.
    if len(set(labels)) < len(labels):
        labels = [f"{label} (position {position})" for position, label in enumerate(labels)]
    rows = [
        Row(label, ["" if blank else _cell(value) for value, blank in zip(*pair, strict=True)])
        for label, *pair in zip(labels, values, blanks, strict=True)
    ]
    return Grid([Row("header", titles), *(row for row in rows if row.filled())], lettered=False)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if isinstance(value, timedelta):
        return f"{value / timedelta(days=1):g} days"
    if isinstance(value, list | tuple):
        return as_typed(value)
    if not isinstance(value, Real | Decimal):
        return Unreadable(f"must be text or a number, not {quoted(value)}")
    return int(value) if isinstance(value, Integral) else float(value)
