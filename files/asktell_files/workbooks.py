"""A sheet of an Excel workbook as CSV, so that whatever reads a table can read it."""

import contextlib
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from asktell_files.text import decoded

MAX_UNPACKED = 2**28  # bytes
MAX_TEXT = 48 * 2**20  # characters of all sheets
MAX_ROWS = 2**20  # as in Excel

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\3\4", b"\xd0\xcf\x11\xe0"
_WITH_SHEET = re.compile(r"(.+\.xls[xm])#(.+)", re.IGNORECASE)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+[0-9]+):[A-Z]+([0-9]+)"')
# One whose value is a text has another type, and may well be empty.
_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?![^<>]* t="str")[^<>]*+><f\b[^<>]*+>(?:[^<>]*+</f>)?+(?:<v>([^<>]*+))?'
)
_UNSAVED = "#FORMULA with no value; open and save the workbook"


class WorkbookError(ValueError):
    pass


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def is_packed(start: bytes) -> bool:
    """Whether a file that starts so is a workbook or an archive, and cannot be read line by line."""
    return is_workbook(start) or start.startswith(_GZIP)


def split_sheet(name: str) -> tuple[str, str | None]:
    """The file and the sheet in `runs.xlsx#March`."""
    match = _WITH_SHEET.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


def text_in(content: bytes, sheet: str | None, is_wanted: Callable[[str], bool] | None = None) -> str:
    """The text of a user's file. Of a workbook, that is one sheet as CSV, as `sheet_text` chooses it."""
    if content.startswith(_GZIP):
        raise WorkbookError("it is an archive; unpack it")
    return sheet_text(content, sheet, is_wanted) if is_workbook(content) else decoded(content)


def sheet_text(data: bytes, sheet: str | None, is_wanted: Callable[[str], bool] | None = None) -> str:
    """The sheet of that name, or else the only one whose text `is_wanted`. Its rows keep their numbers."""
    texts = _sheets(data, sheet)
    filled = [name for name, text in texts.items() if text.strip()]
    found = [name for name in filled if (is_wanted or _has_table)(texts[name])] or filled[:1]
    if len(found) > 1:
        choice = " or ".join(map(repr, found[:10]))
        raise WorkbookError(f"the table could be on the sheet {choice}; add #{found[0]} to the file's name")
    return texts[found[0]] if found else ""


def _has_table(text: str) -> bool:
    """Whether a sheet has a table. A cover or a sheet of notes has only one column."""
    return sum(sum(map(bool, cells)) > 1 for cells in csv.reader(io.StringIO(text[:100_000]))) > 1


def _sheets(data: bytes, wanted: str | None) -> dict[str, str]:
    """The texts of the wanted sheet, or else of all that are not hidden."""
    import openpyxl

    texts: dict[str, str] = {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise WorkbookError(f"the workbook unpacks to over {MAX_UNPACKED >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            with contextlib.closing(book):
                for sheet in book.worksheets:
                    if (
                        sheet.title.casefold() == wanted.casefold()
                        if wanted
                        else sheet.sheet_state == "visible"
                    ):
                        sheet.reset_dimensions()  # some writers state too few rows
                        room = MAX_TEXT - sum(map(len, texts.values()))
                        texts[sheet.title] = _as_csv(_rows(sheet, archive), room)
    except WorkbookError:
        raise
    except Exception:  # a damaged workbook can raise nearly anything
        raise WorkbookError(
            "it is an archive, or a workbook that is damaged or is no .xlsx; save it as CSV or as .xlsx"
        ) from None
    if wanted and not texts:
        raise WorkbookError(f"it has no sheet {wanted!r}, but {', '.join(map(repr, book.sheetnames[:20]))}")
    return texts


def _rows(sheet: Any, archive: zipfile.ZipFile) -> Iterator[list[str]]:
    """A sheet's rows as texts, with merged cells repeated and unsaved formulas marked.

    When it streams a sheet, openpyxl tells neither of merged cells nor of formulas that have no value.
    """
    from openpyxl.utils.cell import coordinate_to_tuple

    source = archive.read(sheet._worksheet_path)
    is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")  # such writers store 0 for a formula
    unsaved: dict[int, list[int]] = defaultdict(list)
    for place, value in _FORMULA.findall(source):
        if not value or (is_stale and value == b"0"):
            row, column = coordinate_to_tuple(place.decode())
            unsaved[row].append(column - 1)
    merged: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for place, last in _MERGED.findall(source):
        row, column = coordinate_to_tuple(place.decode())
        merged[row].append((column - 1, int(last)))

    handed_down: dict[int, tuple[int, str]] = {}  # by column, a merged cell's last row and its text
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = {column: _cell(value) for column, value in enumerate(values) if value is not None}
        cells |= dict.fromkeys(unsaved.get(number, ()), _UNSAVED)
        handed_down |= {column: (last, cells.get(column, "")) for column, last in merged.get(number, ())}
        if cells:
            handed_down = {column: its for column, its in handed_down.items() if its[0] >= number}
            cells |= {column: text for column, (_, text) in handed_down.items()}
        yield [cells.get(column, "") for column in range(max(filter(cells.get, cells), default=-1) + 1)]


def _as_csv(rows: Iterable[list[str]], room: int) -> str:
    """The rows as Excel saves them in CSV, all as long as the longest."""
    out, lines, width, size = io.StringIO(), [], 0, 0
    writer = csv.writer(out, lineterminator="")
    for cells in rows:
        writer.writerow(cells)
        lines.append((out.getvalue(), len(cells)))
        width, size = max(width, len(cells)), size + out.tell()
        out.seek(0)
        out.truncate()
        if max(size, width * len(lines)) > room or len(lines) > MAX_ROWS:
            raise WorkbookError(f"the workbook holds over {MAX_TEXT >> 20} MiB of text, or too many rows")
    return "".join(f"{text}{',' * (width - count) if count else ''}\n" for text, count in lines)


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(value).splitlines())
