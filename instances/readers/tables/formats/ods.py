"""The sheets of an OpenDocument workbook, as LibreOffice and Google Sheets save it."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from jrpo.instances.readers.sources import check_size
from jrpo.instances.readers.tables.grid import (
    A_TIME,
    UNCALCULATED,
    Cell,
    Merge,
    Row,
    Sheet,
    Unreadable,
    sheet_rows,
    trimmed,
)
from jrpo.instances.readers.values.numerals import Numeral

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    """The sheets of an opened .ods file, hidden ones included."""
    document = fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{STYLE}name")
        for style in document.iter(f"{STYLE}style")
        if any(part.get(f"{TABLE}display") == "false" for part in style)
    }
    return [
        Sheet(
            table.get(f"{TABLE}name", ""),
            table.get(f"{TABLE}style-name") not in hidden,
            partial(_rows, table),
        )
        for table in document.iterfind(f"{OFFICE}body/{OFFICE}spreadsheet/{TABLE}table")
    ]


def _rows(table: Element) -> list[Row]:
    merges: list[Merge] = []  # filled as the lines are read, and used after them
    return sheet_rows(_lines(table, merges), merges)


def _lines(table: Element, merges: list[Merge]) -> Iterator[tuple[int, list[Cell]]]:
    """The number and the cells of each row that is not empty. Merged cells are added to `merges`.

    Equal neighbours are stored once with a count, and a million empty rows may end a sheet.
    """
    number = 1
    for row in table.iter(f"{TABLE}table-row"):
        cells: list[Cell] = []
        position = 0
        for element in row:
            count = int(element.get(f"{TABLE}number-columns-repeated", 1))
            if element.tag == f"{TABLE}table-cell" and (cell := _cell(element)) != "":
                check_size(cells=position + count)
                cells += [""] * (position - len(cells)) + [cell] * count
                if (height := int(element.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                    merges.append(Merge(position, number, number + height - 1))
            position += count
        count = int(row.get(f"{TABLE}number-rows-repeated", 1))
        yield from ((number + step, list(cells)) for step in range(count if cells else 0))
        number += count


def _cell(element: Element) -> Cell:
    shown = trimmed(" ".join(map(_text, element.iterfind(f"{TEXT}p"))))
    kind = element.get(f"{OFFICE}value-type")
    if element.get(f"{TABLE}formula"):
        if ERROR.fullmatch(shown):
            return Unreadable(f"holds the error {shown}")
        if kind is None and element.find(f"{TEXT}p") is None:
            return UNCALCULATED
    match kind:
        case "float" | "currency" | "percentage":
            value = float(element.attrib[f"{OFFICE}value"])
            if kind == "percentage" or "%" in shown:  # a format may add the sign to 20
                return Numeral(value if kind == "percentage" else value / 100, percent=True)
            return shown if re.fullmatch(r"0\d+", shown) and int(shown) == value else value
        case "date":
            return date.fromisoformat(element.attrib[f"{OFFICE}date-value"][:10])
        case "boolean":
            return element.attrib[f"{OFFICE}boolean-value"].upper()
        case "time":
            return A_TIME
    return shown or trimmed(element.get(f"{OFFICE}string-value", ""))


def _text(element: Element) -> str:
    if element.tag in (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
