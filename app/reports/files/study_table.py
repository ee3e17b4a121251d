"""Save a study's table, in the format that the file name asks for."""

import json
import math
from typing import TYPE_CHECKING

from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.reports.files.spreadsheets import Sheet, write_csv, write_workbook

if TYPE_CHECKING:
    import pandas as pd

FRAME_SUFFIXES = (".csv", ".json", ".xlsx")
FRAME_FORMAT_VERSION = 1


def save_frame(frame: "pd.DataFrame", path: PathLike) -> None:
    """Write a table as .csv, .json or .xlsx, without its index, whole or not at all.

    JSON is `{"format_version": 1, "rows": [{column: value}]}`, with null for any value that is
    missing or infinite. A cell that holds a list is a list in JSON, and `1, 2, 2` elsewhere.
    """
    path = check_destination(path, FRAME_SUFFIXES)
    suffix, header = path.suffix.lower(), list(frame.columns)
    rows = frame.to_dict("split")["data"]  # with Python's own numbers, not NumPy's
    if suffix == ".json":
        records = [dict(zip(header, map(_json_cell, row), strict=True)) for row in rows]
        document = {"format_version": FRAME_FORMAT_VERSION, "rows": records}
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
    elif suffix == ".csv":
        write_csv(path, header, map(_sheet_row, rows))
    else:
        write_workbook(path, [Sheet("Table", header, list(map(_sheet_row, rows)))])


def _json_cell(cell: object) -> object:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _sheet_row(row: list[object]) -> list[object]:
    cells = (None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row)
    return [", ".join(map(str, cell)) if isinstance(cell, list) else cell for cell in cells]
