"""From a name on the command line to text: find the files, fetch their bytes, and decode those.

The limits on an input's size are here too. Each is far above real use.
"""

import codecs
import glob
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from jrpo.formulation.errors import InputError
from jrpo.instances.bundled import GROUPS, PRINTED_RESULTS, bundled_names, bundled_path
from jrpo.instances.messages import Findings, did_you_mean, quoted

MEGABYTE = 10**6
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 100 * MEGABYTE  # of an xlsx or ods workbook, which is a zip archive
MAX_ITEMS = 100_000
MAX_ROWS = MAX_ITEMS + 1_000  # that are not empty: room for titles and totals
MAX_CELLS = 20_000_000  # empty ones included

TOO_MANY_ITEMS = (
    f"has more than the limit of {MAX_ITEMS:,} items; split the file, or if it is a log of sales, "
    "give it to --history"
)

STANDARD_INPUT = "-"
SUFFIXES = (".toml", ".json", ".jsonl", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def check_size(*, items: int = 0, rows: int = 0, cells: int = 0) -> None:
    """Refuse a list that has more items, rows or cells than the limits allow."""
    if items > MAX_ITEMS or rows > MAX_ROWS:
        raise InputError(TOO_MANY_ITEMS)
    if cells > MAX_CELLS:
        raise InputError(
            f"has more than the limit of {MAX_CELLS:,} cells; delete unused rows and columns"
        )


def expand(sources: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Replace each folder, each pattern, and the groups "paper" and "classic", by their instances.

    Anything else stays as it is, an empty folder too, and fails only when it is read.

    Example:
        >>> expand(["classic", "mine.csv"])
        ['silver_1976', 'silver_pyke_peterson_1998', 'mine.csv']
    """
    names: list[str] = []
    for source in (os.fspath(source) for source in sources):
        if source != STANDARD_INPUT and os.path.isdir(source):
            names += _instance_files(source) or [source]
        elif source in GROUPS and not os.path.exists(source):
            names += bundled_names(source)
        elif re.search(r"[*?[]", source) and "\0" not in source and not os.path.exists(source):
            # Windows shells leave patterns to the program.
            matches = glob.glob(os.path.expanduser(source), recursive=True)
            files = [path for path in matches if not os.path.basename(path).startswith("~$")]
            folders = [path for path in files if os.path.isdir(path)]
            found = {*files, *(file for path in folders for file in _instance_files(path))}
            names += sorted(found - {*folders}, key=_natural_order) or [source]
        else:
            names.append(source)
    return names


def fetch(source: str, limit: int = MAX_FILE_BYTES) -> tuple[bytes, Path]:
    """The bytes of a file, a bundled instance or standard input, and a path to name them by.

    Args:
        source: A path, the name of a bundled instance, or "-".
        limit: The most bytes that are accepted.
    """
    try:
        if source == STANDARD_INPUT:
            data, path = _standard_input(limit), Path("stdin")
        else:
            path = _locate(source)
            with path.open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // MEGABYTE} MB")
    return data, path


def _standard_input(limit: int) -> bytes:
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read(limit + 1)
    # Notebooks and some editors put a text stream in its place; a closed one is None.
    return sys.stdin.read(limit + 1).encode() if sys.stdin else b""


def _locate(source: str) -> Path:
    """The file that `source` names. One of the user's own outranks a bundled instance."""
    path = source if os.path.exists(source) or "\0" in source else os.path.expanduser(source)
    if os.path.exists(path) and not os.path.isdir(path):
        return Path(path)
    if source in bundled_names():
        return bundled_path(source)
    if os.path.isdir(path):
        if _instance_files(path):
            raise InputError("is a folder; name one file in it")
        raise InputError("is a folder with no TOML, JSON, CSV, TSV or workbook file in it")
    if source in GROUPS:
        example = bundled_names(source)[0]
        raise InputError(f"is a group of instances; name one, such as {example}")
    raise InputError(f"no such file or bundled instance{_nearest(path)}")


def _nearest(source: str) -> str:
    """The end of a message that offers the name closest to a mistyped `source`."""
    folder, name = os.path.split(source)
    try:
        neighbours = [file for file in os.listdir(folder or ".") if _is_instance_name(file)]
    except (OSError, ValueError):
        neighbours = []
    return did_you_mean(name, neighbours if folder else [*neighbours, *bundled_names()])


def _instance_files(folder: str) -> list[str]:
    """The files in `folder` and below it that may be instances, less those that are hidden."""
    found = []
    for parent, subfolders, files in os.walk(folder):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        found += [os.path.join(parent, name) for name in files if _is_instance_name(name)]
    return sorted((path for path in found if not _is_printed_results(path)), key=_natural_order)


def _is_instance_name(name: str) -> bool:
    # "~$" starts the lock file of a workbook that is open in Excel.
    return name.lower().endswith(SUFFIXES) and not name.startswith((".", "~$"))


def _is_printed_results(path: str) -> bool:
    """Whether this is the file of the paper's printed results, which is no instance.

    Only the last two parts are compared, since a checkout has a copy beside the installed one.
    """
    return Path(os.path.abspath(path)).parts[-2:] == PRINTED_RESULTS.parts[-2:]


def _natural_order(path: str) -> tuple[list[str], str]:
    """A sorting key that puts case2 before case10."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.casefold())
    return padded.split(os.sep), path


# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WESTERN_CODE_PAGE = "cp1252"
BINARY = re.compile("[\x01-\x08]")
END_OF_FILE_MARK = "\x1a"  # left by old Windows programs


def decode(data: bytes, encoding: str | None, findings: Findings) -> str:
    """The text of `data`, with plain line ends. A byte-order mark outranks `encoding`.

    Text that is not Unicode is read as Windows-1252, with a note in `findings`.

    Example:
        >>> decode("café".encode("utf-16"), None, Findings("shop.csv"))
        'café'
    """
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known) if known else _utf8_or_western(data, findings)
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}; try cp1252 or utf-8") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not {known or 'UTF-8'} text; "
            "save the file as UTF-8, or name its code page with --encoding"
        ) from None
    # Fixed-width exports pad their text with NULs.
    text = text.lstrip("\ufeff").replace("\0", "").rstrip(END_OF_FILE_MARK)
    if BINARY.search(text, 0, 1000):
        raise InputError("is not a text file; jrpo reads TOML, JSON, CSV, TSV and workbooks")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without its mark: every other byte of a digit or a Latin letter is zero."""
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _utf8_or_western(data: bytes, findings: Findings) -> str:
    """Decode as UTF-8, or as Windows-1252 if most of the bytes beyond ASCII are not UTF-8."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        sound = data.decode("utf-8", errors="ignore")
        sound_letters = len(sound) - len(sound.encode("ascii", errors="ignore"))
        if sound_letters >= len(data) - len(sound.encode()):
            raise  # UTF-8 with a stray byte: another code page would garble all the rest
        # A wrong guess can garble a name, but no digit: code pages agree on those.
        text = data.decode(WESTERN_CODE_PAGE)
        line = data.count(b"\n", 0, error.start) + 1
        start = max(error.start - 15, text.rfind("\n", 0, error.start) + 1)
        sample = text[start : start + 30]
        findings.note(
            f"not UTF-8, so read as Windows-1252: line {line} has {sample.splitlines()[0]!r}; "
            "if that looks wrong, name the code page with --encoding"
        )
        return text
