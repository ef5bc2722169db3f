"""A sheet of an Excel workbook as CSV, so that whatever reads a table can read it."""

import contextlib
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

MAX_UNPACKED = 2**28  # bytes
MAX_TEXT = 48 * 2**20  # characters of all sheets
MAX_ROWS = 2**20  # as in Excel

_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_WITH_SHEET = re.compile(r"(.+\.xls[xm])#(.+)", re.IGNORECASE)


class WorkbookError(ValueError):
    pass


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def split_sheet(name: str) -> tuple[str, str | None]:
    """The file and the sheet in `runs.xlsx#March`."""
    match = _WITH_SHEET.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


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
    """A cover or a sheet of notes has one column."""
    return sum(sum(map(bool, cells)) > 1 for cells in csv.reader(io.StringIO(text[:100_000]))) > 1


def _sheets(data: bytes, wanted: str | None) -> dict[str, str]:
    """The texts of the wanted sheet, or else of all that are not hidden."""
    import openpyxl

    texts: dict[str, str] = {}
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED:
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
                        texts[sheet.title] = _as_csv(sheet.iter_rows(values_only=True), room)
    except WorkbookError:
        raise
    except Exception:  # a damaged workbook can raise nearly anything
        raise WorkbookError(
            "it is an archive, or a workbook that is damaged or is no .xlsx; save it as CSV or as .xlsx"
        ) from None
    if wanted and not texts:
        raise WorkbookError(f"it has no sheet {wanted!r}, but {', '.join(map(repr, book.sheetnames[:20]))}")
    return texts


def _as_csv(rows: Iterable[Iterable[Any]], room: int) -> str:
    out, width = io.StringIO(), 0
    writer = csv.writer(out, lineterminator="\n")
    for number, row in enumerate(rows, 1):
        cells = list(map(_cell, row))
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        writer.writerow(cells and cells + [""] * (width - len(cells)))
        if out.tell() > room or number > MAX_ROWS:
            raise WorkbookError(f"the workbook holds over {MAX_TEXT >> 20} MiB of text, or too many rows")
    return out.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).splitlines())
