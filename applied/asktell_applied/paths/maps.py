"""Grid maps from text and from pictures. A map is true where it is blocked; x is the column, y the row."""

import re
from pathlib import Path

import numpy as np

from asktell_algorithms.arrays import Bools
from asktell_algorithms.errors import InputError, require
from asktell_applied.pictures import opened
from asktell_applied.tool import text_of
from asktell_files.numerals import parse_number
from asktell_problems.parsing.tokens import cleaned, error_at

MOST_CELLS = 4096**2
_FREE, _BLOCKED = ".GS0 _-", "@OTW#1Xx*"
_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp")
_HEADER = re.compile(
    r"\s*type\s+\S+\s+height\s+([0-9]{1,9})\s+width\s+([0-9]{1,9})\s+map[ \t]*\n", re.IGNORECASE
)


def read_map(path: Path, threshold: float | None, invert: bool) -> Bools:
    if path.suffix.lower() not in _PICTURES:
        return map_in(text_of(path)) ^ invert
    picture = opened(path)
    require(picture.width * picture.height <= MOST_CELLS, f"it has over {MOST_CELLS} pixels; shrink it")
    # Robots save what they have not seen as a light grey.
    usual = 0.9 if path.suffix.lower() == ".pgm" else 0.5
    dark: Bools = np.asarray(picture.convert("L")) < 255 * (usual if threshold is None else threshold)
    return dark ^ invert


def map_in(text: str) -> Bools:
    """MovingAI's format, or just rows of characters, or of 0 and 1 between separators."""
    text = cleaned(text)
    header = _HEADER.match(text)
    first = 1 + (header[0].count("\n") if header else 0)
    lines = enumerate(text[header.end() if header else 0 :].split("\n"), first)
    # Where free cells are written, empty ones are a margin.
    blank = "" if re.search(r"(?<![.,0-9])0|[,;\t]0[,;\t\n]", text) else "0"
    rows = [(number, row) for number, line in lines if line.strip() and (row := _cells(line, blank))]
    require(rows, "it has no rows of cells")
    height, width = map(int, header.groups()) if header else (len(rows), len(rows[0][1]))
    require(height * width <= MOST_CELLS, f"it has {width} by {height} cells; the limit is {MOST_CELLS}")
    for number, row in rows:
        if unknown := set(row) - set(_FREE + _BLOCKED):
            raise error_at(
                number, f"{min(unknown)!r} is neither a free cell (. or 0) nor a blocked one (# or 1)"
            )
        if len(row) != width:
            raise error_at(number, f"the row has {len(row)} cells, not {width}; is the file cut off?")
    if len(rows) != height:
        raise error_at(rows[-1][0], f"it has {len(rows)} rows, not {height}; is the file cut off?")
    cells = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8).reshape(height, width)
    return np.isin(cells, list(_BLOCKED.encode()))


def _cells(line: str, blank: str) -> str:
    if re.search(r"[,;]|\t\S", line):
        cells = [cell.strip(' "') for cell in re.split(r"[;\t]" if re.search(r"[;\t]", line) else ",", line)]
    elif re.fullmatch(r"\s*[01][-+.0-9eE]*(\s+[01][-+.0-9eE]*)+\s*", line):
        cells = line.split()
    else:
        return line.rstrip()
    numbers = {cell: parse_number(cell.replace(",", ".")) for cell in set(cells)}
    marks = {
        cell: f"{x:.0f}" if x in (0, 1) else cell if len(cell) == 1 else "?" for cell, x in numbers.items()
    }
    return "".join(marks[cell] if cell else blank for cell in cells)


def text_for(blocked: Bools) -> str:
    return "".join(
        row.tobytes().decode() + "\n" for row in np.where(blocked, ord("#"), ord(".")).astype(np.uint8)
    )


def check_end(blocked: Bools, what: str, point: tuple[float, ...]) -> None:
    require(len(point) == 2, f"give the {what} as x and y")
    (height, width), (x, y) = blocked.shape, point
    if not (0 <= x <= width - 1 and 0 <= y <= height - 1):
        raise InputError(f"the {what} {x:g},{y:g} is off the map, which ends at {width - 1},{height - 1}")
    if blocked[int(y + 0.5), int(x + 0.5)]:
        free = np.argwhere(~blocked)[:, ::-1]
        require(len(free), "every cell is blocked")
        near = free[np.square(free - point).sum(axis=1).argmin()]
        raise InputError(
            f"the {what} {x:g},{y:g} is on a blocked cell; the nearest free one is {near[0]},{near[1]} "
            "(x is the column and y the row from the top, both from 0)"
        )
