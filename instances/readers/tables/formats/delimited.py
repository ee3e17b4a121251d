"""The cells of a CSV or TSV file, whichever delimiter it uses."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from jrpo.formulation.errors import InputError
from jrpo.instances.readers.reading import Options
from jrpo.instances.readers.sources import MAX_ROWS, check_size
from jrpo.instances.readers.tables.grid import Grid, Row, is_number, trimmed
from jrpo.instances.readers.tables.layout import ROWS_SEARCHED, find_header

DELIMITERS = ",;\t|"
CHARACTERS_SAMPLED = 200_000
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)


def delimited_grid(text: str, options: Options) -> Grid:
    """The rows of `text`, split at the delimiter that gives its header the most keys.

    Example:
        >>> grid = delimited_grid("item;demand\\nmug;1,5", Options())
        >>> grid.delimiter, grid.rows[1].cells
        (';', ['mug', '1,5'])
    """
    if hint := EXCEL_HINT.match(text):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        # csv.Sniffer is misled by titles and decimal commas. The header is better evidence.
        sample = text[:CHARACTERS_SAMPLED]
        delimiter = max(DELIMITERS, key=lambda mark: _evidence(sample, mark, options))
    check_size(cells=text.count(delimiter) + text.count("\n"))
    rows = list(islice(_rows(text, delimiter), MAX_ROWS + 1))
    check_size(rows=len(rows))
    return Grid(rows, delimiter)


def _evidence(sample: str, delimiter: str, options: Options) -> tuple[int, int]:
    """How many keys the header has when split at `delimiter`, and how many cells."""
    rows: list[Row] = []
    with suppress(InputError):  # the sample may end inside a quote; the rows before it still count
        for row in islice(_rows(sample, delimiter), ROWS_SEARCHED):
            rows.append(row)
    if not rows:
        return 0, 0
    position, keys = find_header(rows, options)
    return len(keys), len(rows[position].cells)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty, numbered as a spreadsheet would."""
    records = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    number = 0
    try:
        for number, record in enumerate(records, start=1):
            if not any(record):
                continue
            if any("\n" in field and _holds_a_row(field, delimiter) for field in record):
                raise InputError(f'row {number} opens a quote (") and does not close it')
            cells = [trimmed(field) for field in record]
            if any(cells):
                yield Row(str(number), cells)
    except (csv.Error, TypeError) as error:
        raise InputError(
            f"row {number + 1} cannot be read; is a quote left open? ({error})"
        ) from None


def _holds_a_row(field: str, delimiter: str) -> bool:
    """Whether a field of several lines has swallowed other rows, which would be lost silently."""
    return any(
        sum(is_number(part) for part in line.split(delimiter)[1:]) >= 2
        for line in field.split("\n")
    )
