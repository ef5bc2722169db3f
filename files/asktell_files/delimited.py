"""Every row of a text whose delimiter is known, for readers that must account for each line."""

import csv
import io
import re
from collections.abc import Iterator

from asktell_files.cells import Row
from asktell_files.tables import TableError

_SEPARATOR_HINT = re.compile(r'"?sep=.\W*$', re.IGNORECASE)  # Excel's first line
_FENCE = re.compile(r"```\w*")


def delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Each with the line where it begins, since a quoted cell may span lines. Empty rows come too.

    Excel's `sep=;` and the fences of Markdown are no rows.
    """
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            is_hint = line == 1 and _SEPARATOR_HINT.match(delimiter.join(cells))
            if not (is_hint or is_fence(cells)):
                yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError(f"line {line}: it is not valid CSV: {error}") from None


def is_fence(cells: list[str]) -> bool:
    """Whether it is one of the lines around a table that was copied from Markdown."""
    return len(cells) == 1 and bool(_FENCE.fullmatch(cells[0].strip()))
