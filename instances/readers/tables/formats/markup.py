"""The tables of a web page, or of Excel's XML of 2003. Many programs export these as ".xls"."""

from contextlib import suppress
from functools import partial
from html.parser import HTMLParser

from jrpo.instances.readers.tables.grid import Cell, Merge, Sheet, sheet_rows, trimmed

EXCEL_COLUMNS = 16_384


def markup_sheets(text: str) -> list[Sheet]:
    """A sheet for each table in `text`, which is HTML or XML.

    Example:
        >>> markup_sheets("<table><tr><td>mug<td>12</table>")[0].rows()
        [Row(label='1', cells=['mug', '12'])]
    """
    parser = _Tables()
    parser.feed(text)
    parser.end_cell()
    return parser.sheets


class _Tables(HTMLParser):
    """Collects the tables of either language, as `sheets`.

    They differ in their names, such as <tr> and <Row>, and in that HTML may leave its tags open.
    """

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._name = ""
        self._lines: list[tuple[int, list[Cell]]] = []
        self._merges: list[Merge] = []
        self._pieces: list[str] | None = None  # of the open cell's text
        self._width, self._is_number = 1, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name.removeprefix("ss:"): value or "" for name, value in attrs}
        counts = {
            name: int(value)
            for name, value in given.items()
            if value.isdecimal() and len(value) < 9
        }
        if tag in ("table", "tr", "row", "td", "th", "cell", "comment"):
            self.end_cell()
        if tag == "worksheet":
            self._name = given.get("name", "")
        elif tag == "table":
            self._lines, self._merges = [], []
            name = self._name or f"table {len(self.sheets) + 1}"
            self.sheets.append(Sheet(name, True, partial(sheet_rows, self._lines, self._merges)))
        elif tag in ("tr", "row"):
            self._lines.append(
                (counts.get("index", self._lines[-1][0] + 1 if self._lines else 1), [])
            )
        elif tag in ("td", "th", "cell") and self._lines:
            self._start_cell(counts)
        elif tag == "data":
            self._is_number = given.get("type") == "Number"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self.end_cell()

    def handle_data(self, data: str) -> None:
        if self._pieces is not None:
            self._pieces.append(data)

    def _start_cell(self, counts: dict[str, int]) -> None:
        """Open a cell in the last row, after any that are skipped or merged from above."""
        number, cells = self._lines[-1]
        cells += [""] * (min(counts.get("index", 0), EXCEL_COLUMNS) - 1 - len(cells))
        covered = {
            merge.position for merge in self._merges[-100:] if merge.top < number <= merge.bottom
        }
        while len(cells) in covered:
            cells.append("")
        if height := counts.get("mergedown", counts.get("rowspan", 1) - 1):
            self._merges.append(Merge(len(cells), number, number + height))
        self._width = min(counts.get("colspan", counts.get("mergeacross", 0) + 1), EXCEL_COLUMNS)
        self._pieces, self._is_number = [], False

    def end_cell(self) -> None:
        """Add the open cell, if there is one, to the last row."""
        if self._pieces is None:
            return
        text = trimmed(" ".join("".join(self._pieces).split()))
        cell: Cell = text
        with suppress(ValueError):
            cell = float(text) if self._is_number else text
        self._lines[-1][1].extend([cell] + [""] * (self._width - 1))
        self._pieces = None
