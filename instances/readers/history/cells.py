"""Read whole columns of a history. Each distinct cell is read once, however often it is repeated.

A column is read in one notation, which its cells settle together: one 13/02/2027 shows that all
its dates have the day first. If they leave two meanings open, the user is asked.
"""

import math
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import quoted
from jrpo.instances.readers.history.headers import period_readings
from jrpo.instances.readers.tables.grid import Unreadable, as_text, is_blank, trimmed
from jrpo.instances.readers.values.notation import usual_orders
from jrpo.instances.readers.values.numerals import readings
from jrpo.instances.readers.values.terms import split_count
from jrpo.instances.readers.values.times import DATE_ORDERS

_TIME_OF_DAY = re.compile(
    r"[T ,]+\d\d?:\d\d.*|(?<=\d{8})T?\d{6}Z?$|(?<=-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$"
)
# Beyond these lie the stand-ins for a missing date: 0001, 1753, 1900 and 9999.
_FIRST_DAY, _LAST_DAY = np.datetime64("1901-01-01"), np.datetime64("2199-12-31")
_LARGEST_QUANTITY = 1e12  # more is a barcode in the wrong column


@dataclass(frozen=True)
class SalesColumn:
    """The cells of one column, or of all the columns of quantities.

    Attributes:
        place: Where a user finds the cell at a position in `cells`.
    """

    cells: "pd.Series[Any]"
    place: Callable[[int], str]

    @cached_property
    def texts(self) -> NDArray[np.object_]:
        """Each cell as a name, so that 007 stays 007. An empty one is ""."""
        codes, distinct = pd.factorize(self.cells)
        return np.array([*(trimmed(as_text(cell)) for cell in distinct), ""], dtype=object)[codes]

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        """Whether `pattern` is found in each cell, whatever its case."""
        codes, distinct = pd.factorize(self.texts)
        search = re.compile(pattern, re.IGNORECASE).search
        return np.array([bool(search(text)) for text in distinct], bool)[codes]

    def without_times(self) -> "SalesColumn":
        """Timestamps cut to their dates, which leaves a few hundred distinct cells of a million."""
        if not pd.api.types.is_string_dtype(self.cells.dtype):
            return self
        dates = (sys.intern(_TIME_OF_DAY.sub("", c)) if type(c) is str else c for c in self.cells)
        return SalesColumn(pd.Series(dates, dtype=object), self.place)

    def days(self, order: str | None, prefix: str = "") -> NDArray[np.datetime64]:
        """The day as written, in whatever time zone. NaT for a cell that is no date.

        Args:
            order: "dmy", "mdy" or "ymd", if the user has said so.
            prefix: Put before a cell that has no letter, and is no whole date: "W" for weeks.
        """
        if pd.api.types.is_datetime64_any_dtype(self.cells):
            return np.asarray(self.cells.dt.tz_localize(None), dtype="datetime64[D]")
        if isinstance(self.cells.dtype, pd.PeriodDtype):
            return np.asarray(self.cells.dt.start_time, dtype="datetime64[D]")

        def meanings(text: str) -> dict[str, date]:
            is_bare = re.fullmatch(r"\d{4}\W?\d\d|\d\d?\W\d{4}|\d{4}\W\d", text)
            return period_readings(prefix + text if is_bare else text)

        choices = [order] if order else DATE_ORDERS
        codes, dates = self._in_one_notation(self.texts, meanings, choices, "--history-date-order")
        days = np.array(dates, dtype="datetime64[D]")
        days[(days < _FIRST_DAY) | (days > _LAST_DAY)] = None
        return days[codes]

    def quantities(self, marks: str, blank: float) -> NDArray[np.float64]:
        """Each cell's number: `blank` if it is empty, and NaN if it cannot be read.

        `marks` has the decimal marks to choose from.
        """
        codes, numbers = self._in_one_notation(
            self.cells.to_numpy(object), partial(_numbers, blank), marks, "--history-decimal"
        )
        values = np.array([*numbers, blank], dtype=float)[codes]
        return np.where(np.abs(values) < _LARGEST_QUANTITY, values, math.nan)

    def _in_one_notation(
        self,
        cells: NDArray[np.object_],
        meanings_of: Callable[[Any], Mapping[str, Any]],
        notations: Any,
        flag: str,
    ) -> tuple[NDArray[np.intp], list[Any]]:
        """Read `cells` in the one notation that fits them all.

        Args:
            cells: The whole column.
            meanings_of: What a cell means in each notation that can read it.
            notations: The orders of a date, or the decimal marks, to choose from.
            flag: What an error offers for making the choice.

        Returns:
            For each cell, its position among the distinct cells, or −1 if it is missing. Then the
            meaning of each distinct cell, or None if it has none.

        Raises:
            InputError: No notation fits all the cells, or two do and disagree.
        """
        codes, distinct = pd.factorize(cells)
        meanings = [meanings_of(cell) for cell in distinct]

        def cell(code: int) -> str:
            return f"{self.place(int(np.argmax(codes == code)))} has {quoted(distinct[code])}"

        # The witness is the last cell that ruled a notation out.
        fitting, witness = dict.fromkeys(notations), 0
        for code, meaning in enumerate(meanings):
            if meaning and not fitting.keys() <= meaning.keys() and len(notations) > 1:
                fitting = {notation: None for notation in fitting if notation in meaning}
                if not fitting:
                    raise InputError(f"{cell(witness)}, but {cell(code)}; write them all one way")
                witness = code
        first, *others = usual_orders(fitting)  # type: ignore[arg-type]
        for code, meaning in enumerate(meanings):
            for other in others:
                if meaning.get(first) != meaning.get(other):
                    raise InputError(
                        f"{cell(code)}, which may be {meaning[first]} or {meaning[other]}; "
                        f"say which with {flag} {first} or {flag} {other}"
                    )
        return codes, [meaning.get(first) for meaning in meanings]


def _numbers(blank: float, cell: Any) -> dict[str, float]:
    """What a cell means under each decimal mark that makes it a number of units."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return dict.fromkeys(".,", float(cell))
    if isinstance(cell, Unreadable):
        return {}
    if is_blank(text := trimmed(as_text(cell))):
        return {} if math.isnan(blank) else dict.fromkeys(".,", blank)
    digits, in_packs = split_count(re.sub(r"^([\d.,]+)-$", r"-\1", text))  # SAP's minus is last
    return {
        mark: numeral.value
        for mark, numeral in readings(digits).items()
        if not (numeral.percent or numeral.currency or in_packs)
    }
