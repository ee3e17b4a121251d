"""Read a sales history: a log with a row for each sale, or a table with a column for each period.

The rows become entries of an item, a day and a quantity. Those are summed by period, and each
return is matched with the sale that it undoes.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jrpo.formulation.errors import InputError
from jrpo.formulation.history import RETURN, History
from jrpo.instances.messages import listed, quoted
from jrpo.instances.readers.history.entries import entries_of
from jrpo.instances.readers.history.table import NAMES, file_table, frame_table
from jrpo.instances.readers.reading import Options, Reading

MAX_CELLS = 25_000_000  # items × periods, which is 200 MB

Days = NDArray[np.datetime64]


def read_history(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> History:
    """Read the sales of some items, for `estimate`, `orders` and `backtest`.

    Those take a path or a DataFrame too, so this is needed only to say how to read it.

    Args:
        source: The path of a CSV or TSV file, which may be compressed, or of a workbook, or a
            DataFrame. It has an item, a date and a quantity in each row, or a column for each
            day, week or month. A negative quantity is a return.
        columns: The header or the letter of a column, by its key: item, date, quantity, year,
            month, category, description, status, type, cancelled or order. "" means no column.
        sheet: The sheet of a workbook.
        date_order: "dmy", "mdy" or "ymd", where the dates do not show it.
        decimal: "." or ",", where the quantities do not show it.
        encoding: The code page of a text file, such as "cp1250".
        skip_bad_rows: Leave out the rows whose date or quantity cannot be read, with a note.

    Raises:
        InputError: The file cannot be read, is too large, or could mean two things.

    Example:
        >>> days = ["2027-01-04 09:30", "2027-01-06 11:00", "2027-01-07 16:45"]
        >>> log = pd.DataFrame({"SKU": "007", "Created at": days, "Qty": [2, 500, -500]})
        >>> history = read_history(log)
        >>> history.names, history.sales.tolist()
        (('007',), [[2.0, 0.0, 0.0, 0.0]])
    """
    if isinstance(source, History):
        return source
    if not isinstance(source, pd.DataFrame | str | os.PathLike):
        raise InputError(f"a history must be a path or a DataFrame, not {quoted(source)}")
    options = Options(
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    columns = {key: str(header or "") for key, header in (columns or {}).items()}
    if unknown := columns.keys() - NAMES.keys():
        raise InputError(f"a history has no key {listed(unknown)}; its keys are {', '.join(NAMES)}")
    reading = Reading("history" if isinstance(source, pd.DataFrame) else os.fspath(source), options)
    try:
        if isinstance(source, pd.DataFrame):
            table = frame_table(source, columns)
        else:
            table = file_table(reading.origin, columns, reading)
        history = _summed(entries_of(table, reading), reading)
    except InputError as error:
        faults = "\n  ".join(reading.errors) or str(error)
        raise InputError(f"{reading.origin}: {_with_own_flags(faults)}") from None
    notes = tuple(map(_with_own_flags, reading.basis.notes))
    return replace(history, origin=reading.origin, notes=notes, warnings=reading.basis.warnings)


def _with_own_flags(message: str) -> str:
    """`message` with the history's own flag, since the decoder names that of a list of items."""
    return message.replace(" --encoding", " --history-encoding")


def _summed(entries: pd.DataFrame, reading: Reading) -> History:
    """Sum the sales among `entries` by item and period, and keep the returns beside them."""
    items, names = pd.factorize(entries["item"], sort=True)
    days, quantities = entries["day"].to_numpy("datetime64[D]"), entries["quantity"].to_numpy()
    _check_gaps(entries, reading)
    boundaries = _boundaries(np.unique(days))
    if len(names) * len(boundaries) > MAX_CELLS and boundaries[1] - boundaries[0] == 1:
        boundaries = boundaries[::-7][::-1]  # whole weeks, counted back from the last day
        reading.note(
            f"has too many items to keep by day, so is summed by week from {boundaries[0]}"
        )
    if len(names) * len(boundaries) > MAX_CELLS:
        raise InputError(
            f"has {len(names):,} items in {len(boundaries) - 1:,} periods, which is more than the "
            f"limit of {MAX_CELLS:,} for their product; split it by item"
        )
    periods = np.searchsorted(boundaries, days, side="right") - 1
    sold = np.zeros((len(names), len(boundaries) - 1))
    is_sale = (quantities > 0) & (periods >= 0)
    np.add.at(sold, (items[is_sale], periods[is_sale]), quantities[is_sale])

    # A cancelled row is a return of its own sale. One cancelled after the last sale counts then.
    cancelled = entries["cancelled"].to_numpy("datetime64[D]")
    undone = np.searchsorted(boundaries, np.fmax(cancelled, days), side="right") - 1
    is_return = ((quantities < 0) | ~np.isnat(cancelled)) & (periods >= 0)
    fields = items, periods, undone.clip(max=sold.shape[1] - 1), np.abs(quantities)
    returns = np.rec.fromarrays([field[is_return] for field in fields], dtype=RETURN)
    return History(
        names=tuple(names),
        boundaries=boundaries,
        sold=sold,
        returns=_matched(returns, sold, reading),
        categories=_labels(entries, "category"),
        descriptions=_labels(entries, "description"),
    )


def _boundaries(days: Days) -> Days:
    """The first day of each period, and the day after the last, for the distinct `days` of sales.

    The periods are months if all the days are equally far from the start or the end of their month,
    weeks if all fall on one weekday, and otherwise days.
    """
    months = days.astype("datetime64[M]")
    from_start, from_end = days - months, (months + 1) - days
    if len(days) > 1 and (len(set(from_start)) == 1 or len(set(from_end)) == 1):
        return np.arange(months[0], months[-1] + 2).astype("datetime64[D]")
    step = 7 if len(days) > 1 and not (np.diff(days).astype(int) % 7).any() else 1
    return np.arange(days[0], days[-1] + step + 1, step)


def _check_gaps(entries: pd.DataFrame, reading: Reading) -> None:
    """Look for long times with no row, which may be a mistyped year, a closure or a lost file."""
    days, firsts, counts = np.unique(
        entries["day"].to_numpy("datetime64[D]"), return_index=True, return_counts=True
    )
    gaps = np.diff(days).astype(int)
    if gaps.size > 1 and gaps.min() > 62:  # two long months
        raise InputError(f"has dates {gaps.min()} days apart; a period may be a month at most")
    share_before = np.cumsum(counts) / len(entries)
    for gap in np.flatnonzero(gaps > 28):  # longer than a holiday
        is_early = share_before[gap] < 0.5
        if gaps[gap] > 365 and min(share_before[gap], 1 - share_before[gap]) < 0.05:
            stray = gap if is_early else gap + 1
            raise InputError(
                f"row {entries['row'].iloc[firsts[stray]]} is dated {days[stray]}, over a year "
                f"{'before' if is_early else 'after'} nearly all the others; mend or delete it"
            )
        if gaps[gap] > 5 * np.median(gaps):  # and longer than chance makes them
            span = f"{days[gap]} and {days[gap + 1]}"
            reading.warn(f"nothing was sold between {span}", "gap", span)


def _matched(
    returns: NDArray[np.void], sold: NDArray[np.float64], reading: Reading
) -> NDArray[np.void]:
    """Give each return the period of the sale that it undoes, which is at most its own `period`.

    That is the latest sale large enough, so that a huge order is cancelled in its own period and
    not out of the small sales since. Failing that, it is the latest sales that add up to it.
    """
    matches, unmatched, item_now, left = [], 0.0, -1, np.empty(0)
    for item, latest, returned, quantity in np.sort(returns, order=["item", "returned"]).tolist():
        if item != item_now:
            item_now, left = item, sold[item].copy()
        earlier = left[: latest + 1]
        periods = np.flatnonzero(earlier >= quantity)
        for period in (periods if periods.size else np.flatnonzero(earlier))[::-1]:
            taken = min(quantity, left[period])
            matches.append((item, period, returned, taken))
            left[period] -= taken
            if (quantity := quantity - taken) <= 0:
                break
        unmatched += float(quantity)
    if returns.size:
        rest = f", but for {unmatched:,.0f} units with no earlier sale" * (unmatched >= 1)
        reading.note(
            f"returns and cancellations are taken off the sales that they undo{rest} "
            f"(rows: {returns.size:,})"
        )
    return np.array(matches, dtype=RETURN)


def _labels(entries: pd.DataFrame, key: str) -> dict[str, str]:
    """The earliest that each item has, since no later row may change what was known before."""
    if key not in entries:
        return {}
    given = entries.loc[entries[key] != "", ["day", "item", key]]
    earliest = given.sort_values("day", kind="stable").drop_duplicates("item")
    return dict(zip(earliest["item"], earliest[key], strict=True))
