"""Which lines below a header are that table's rows, and which are notes or belong to another table.

A file does not say where a table ends. Passing over a row that counts gives an older value, and taking one
that does not gives a foreign one. So what the lines leave open is marked as unsure.
"""

import enum
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from asktell_files.cells import (
    WHITESPACE,
    Row,
    as_headings,
    first_figure,
    has_figures,
    is_figure,
    stands_above,
)
from asktell_files.names import plain_name, units_of
from asktell_files.non_data import says_failed, summary_label
from asktell_files.numerals import parse_number
from asktell_files.tables import Line, Table

_MOST_TEXTS = 20  # of the lines between two rows, the last so many are looked at
_RULE, _STARS = re.compile(r"[-=_+:|~ ]{3,}"), re.compile(r"[-=_* ]+")
_NO_VALUE = re.compile(r"\W+|n/?a|none|null|#.*", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[0-9][0-9.]*([eEdD][-+]?[0-9]+)?")
_WORD = re.compile(r"\S+")


class Kind(enum.Enum):
    """What a stretch of rows is to the table that was asked for."""

    OWN = enum.auto()
    DOUBTED = enum.auto()  # taken for the table's own, though the text above it may be another table's title
    OTHER = enum.auto()
    FOOTER = enum.auto()  # such as the minimum, and the node that has it
    UNSURE = enum.auto()
    RIVAL = enum.auto()  # another table, which has the wanted columns too

    @property
    def is_own(self) -> bool:
        return self in (Kind.OWN, Kind.DOUBTED)


class Part(NamedTuple):
    """Rows that follow each other with no text between."""

    kind: Kind
    above: Row  # the text that shows what they are
    is_headed: bool = False  # whether a header of their own may stand above them


@dataclass
class _Break:
    """What stands between two rows."""

    texts: list[Line] = field(default_factory=list)
    has_empty_line: bool = False
    has_footer: bool = False


def rows_with_parts(table: Table, read: Iterable[Line] = ()) -> Iterator[tuple[Line, Part]]:
    """Every line that holds data, from the table's first row on, with the part of the file that it is in.

    A caller that has `read` the table's lines itself hands them over.
    """
    lines = iter(read or table.lines())
    first = next(lines, None)
    return _Splitter(table, first).rows(lines) if first else iter(())


class _Splitter:
    """Goes down the lines below a header, and judges at each text whether the table goes on below it."""

    def __init__(self, table: Table, first: Line) -> None:
        self._table, self._spaced = table, table.delimiter == WHITESPACE
        self._last = self._before_last = first  # of the table's own rows
        self._key = first_figure(first.cells)
        self._rows_have_names = any(first.cells[: self._key])
        self._own_header = _without_numbers(table.header_line)

    def rows(self, lines: Iterator[Line]) -> Iterator[tuple[Line, Part]]:
        header, width, key = self._table.header, len(self._last.cells), self._key
        part, is_own = Part(Kind.OWN, Row(0, [])), True
        between: _Break | None = None
        yield self._last, part
        for line in lines:
            cells = line.cells
            is_usual = (
                len(cells) == width and is_figure(cells[key]) and cells[0][:1] != "#" and cells != header
            )
            if between or not is_usual:
                if between and is_own and self._is_footer(line, between):
                    between.has_footer = True
                    if has_figures(cells):
                        yield line, Part(Kind.FOOTER, line.row)
                    between = self._extended(between, line)
                    continue
                if not self._is_row(line, follows_a_row=not between):
                    between = self._extended(between or _Break(), line)
                    continue
                if between and between.texts:
                    part = self._part_below(between, line, part)
                    is_own = part.kind.is_own
                between = None
            if is_own:
                self._before_last, self._last = self._last, line
            yield line, part
        if between and is_own and self._rows_have_names and not between.has_empty_line:
            # Nothing follows these, so they head no table. They are rows that have no numbers.
            texts = (text for text in between.texts if not (_is_comment(text) or self._is_own_header(text)))
            yield from ((text, part) for text in texts if self._table.fits(text.cells))

    def _extended(self, between: _Break, line: Line) -> _Break:
        if not any(line.cells):
            between.has_empty_line = True
        elif not _STARS.fullmatch("".join(line.cells)) and not is_rule(line.cells):
            between.texts = [*between.texts[-_MOST_TEXTS:], line]
        return between

    def _is_footer(self, line: Line, between: _Break) -> bool:
        """Whether a line is in a footer, below rows that have no names.

        A footer runs from a line such as `Maximum` to the next row of numbers.
        """
        first = next(filter(None, line.cells), "0")
        starts_one = between.has_empty_line and summary_label([first])
        return not self._rows_have_names and not is_figure(first) and bool(between.has_footer or starts_one)

    def _is_row(self, line: Line, follows_a_row: bool) -> bool:
        """Whether a line is a row, and no note. A line that may be a damaged row counts as one."""
        cells, filled = line.cells, list(filter(None, line.cells))
        fits, joined = self._table.fits(cells), "".join(cells)
        if (
            not filled
            or is_rule(cells)
            or (_STARS.fullmatch(joined) and not fits)
            or self._is_own_header(line)
        ):
            return False
        if _is_comment(line):  # but #1 and #N/A are data
            return fits and not self._spaced and len(cells) > 1 and cells[0][1:2] not in ("", " ")
        if not has_figures(cells):
            tells_of_failure = any(map(_is_no_value, filled))
            is_blank = follows_a_row and len(filled) == 1 and (self._rows_have_names or len(cells) == 1)
            return fits and (is_blank or (tells_of_failure and (self._rows_have_names or not self._spaced)))
        if is_figure(filled[0]):
            return not self._is_page_title(line, fits)
        if self._rows_have_names:
            has_a_remark = follows_a_row and _forms(line)[: len(self._last.cells)] == _forms(self._last)
            return fits or has_a_remark or (is_figure(cells[-1]) if self._spaced else has_figures(cells[1:]))
        return fits and all(map(is_figure, filled[1:]))

    def _is_own_header(self, line: Line) -> bool:
        """Whether a line repeats the table's header, perhaps with another time or page in it."""
        return (
            not all(map(is_figure, filter(None, line.cells)))
            and _without_numbers(line.text) == self._own_header
        ) or line.cells == self._table.header

    def _is_page_title(self, line: Line, fits: bool) -> bool:
        """Whether a line that starts with a number is the title of a page.

        It may start with the 0 or 1 by which Fortran moves the paper, but not where the rows start.
        """
        more_words = sum(not is_figure(cell) for cell in line.cells) - sum(
            not is_figure(cell) for cell in self._last.cells
        )
        word, above = _WORD.search(line.text), _WORD.search(self._last.text)
        starts_alike = word and above and word.start() < above.end() and above.start() < word.end()
        is_a_control = line.text[:3] in ("0  ", "1  ") and not is_figure("".join(line.cells[1:2]) or "0")
        return self._spaced and ((more_words > 1 and not fits) or is_a_control) and not starts_alike

    def _part_below(self, between: _Break, row: Line, before: Part) -> Part:
        """What the rows below some texts are, from this `row` on."""
        if any(map(self._is_own_header, between.texts)) and len(row.cells) <= len(self._table.header):
            return self._part_below_own_header(between, row)
        headers = [text for text in between.texts if self._may_head(text, row, between)]
        for header in headers:
            if ways := [cells for _, cells in self._table.headers_in(header.text)]:
                is_the_same = any(_with_units(cells) == _with_units(self._table.header) for cells in ways)
                return Part(Kind.OWN if is_the_same else Kind.RIVAL, header.row, is_headed=True)
        for header in headers:
            if self._surely_heads(header, row, between):
                return Part(Kind.OTHER, header.row, is_headed=True)
        if headers and not (all(map(_is_comment, headers)) and self._goes_on(row)):
            return Part(Kind.UNSURE, headers[0].row, is_headed=True)
        kind = self._kind_below_notes(between, row, before.kind)
        return Part(kind, between.texts[-1].row, before.is_headed and not before.kind.is_own)

    def _part_below_own_header(self, between: _Break, row: Line) -> Part:
        """What the rows below a repeat of the table's own header are.

        Under another title it may head another quantity, as forces have the columns of displacements.
        """
        above = list(itertools.takewhile(lambda text: not self._is_own_header(text), between.texts))
        own = _without_numbers(self._table.title)
        if not (own and above) or any(_without_numbers(text.text) == own for text in above):
            return Part(Kind.OWN, between.texts[-1].row)
        title = above[-1]
        in_capitals = own.isupper() and title.text.isupper() and not has_figures(title.cells)
        return Part(Kind.RIVAL if in_capitals and not self._goes_on(row) else Kind.DOUBTED, title.row)

    def _may_head(self, text: Line, row: Line, between: _Break) -> bool:
        """Whether a text could be the header of this row."""
        if has_figures(text.cells):
            return False
        if between.has_empty_line and self._shares_a_heading(text):
            return True
        if self._spaced:
            return len(row.cells) in map(len, as_headings(text.text.lstrip("#% "))) or stands_above(
                text.text, row.text
            )
        return sum(map(bool, text.cells)) > 1 or len(text.cells) == len(row.cells) == 1

    def _surely_heads(self, header: Line, row: Line, between: _Break) -> bool:
        """Whether a text can only be the header of another table.

        A note, too, may have as many words as the table has columns.
        """
        if not self._table.fits(row.cells):
            return between.has_empty_line or len(between.texts) > 1 or not self._goes_on(row)
        has_other_cells = list(map(is_figure, row.cells)) != list(map(is_figure, self._last.cells))
        is_set_apart = between.has_empty_line and (
            has_other_cells or (not self._spaced and len(row.cells) > 1)
        )
        # Some programs print each line of numbers under headings of its own.
        may_be_new = self._last is self._before_last or (between.has_empty_line and not self._goes_on(row))
        is_laid_out = self._spaced and may_be_new and stands_above(header.text, row.text)
        is_laid_out = is_laid_out and not any(map(_is_no_value, header.cells))
        return is_set_apart or is_laid_out or (self._shares_a_heading(header) and not self._goes_on(row))

    def _kind_below_notes(self, between: _Break, row: Line, before: Kind) -> Kind:
        """What the rows are below texts of which none is a header."""
        goes_on, was_own = self._goes_on(row), before.is_own
        if self._spaced and not self._table.fits(row.cells):
            may_be_damaged = was_own and (
                goes_on or not between.has_empty_line or not row.text.endswith("\n")
            )
            return before if may_be_damaged else Kind.OTHER
        if not was_own:
            return Kind.UNSURE if self._table.fits(row.cells) else before
        if all(map(_is_comment, between.texts)):
            return before
        if between.has_empty_line:
            if (
                not goes_on
                or _forms(row) != _forms(self._last)
                or any(map(self._is_like_the_title, between.texts))
            ):
                return Kind.UNSURE
            return before
        return before if goes_on or self._rows_have_names else Kind.DOUBTED

    def _is_like_the_title(self, text: Line) -> bool:
        """Whether a text is worded like the table's title, and so is no mere note."""
        title = self._table.title if self._table.is_header else self._table.header_line
        return len({word for word in title.split() if word.isalpha()} & set(text.text.split())) > 1

    def _shares_a_heading(self, text: Line) -> bool:
        return any(
            own == its != "" for own, its in zip(_plain(self._table.header), _plain(text.cells), strict=False)
        )

    def _goes_on(self, row: Line) -> bool:
        """Whether the first number keeps its direction, as a time or a count does."""
        first, second, third = (
            parse_number("".join(line.cells[self._key : self._key + 1]).replace(",", "."))
            for line in (self._before_last, self._last, row)
        )
        if first is None or second is None or third is None:
            return False
        may_stay = first == second and self._before_last is not self._last
        return third < second if second < first else third > second or (may_stay and third == second)


def is_rule(cells: list[str]) -> bool:
    """Whether it is a line of dashes or the like."""
    return bool(_RULE.fullmatch("".join(cells)))


def _is_comment(line: Line) -> bool:
    return line.cells[0].startswith("#")


def _is_no_value(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell)) or says_failed(cell)


def _plain(cells: list[str]) -> list[str]:
    return list(map(plain_name, cells))


def _with_units(cells: list[str]) -> list[tuple[str, list[str]]]:
    return [(plain_name(cell), units_of(cell)) for cell in cells]


def _without_numbers(text: str) -> str:
    return "".join(_NUMBER.sub("", text).split())


def _forms(row: Line) -> list[tuple[bool, bool]]:
    """For each cell, whether it is a number, and whether a whole one."""
    return [(is_figure(cell), cell.lstrip("+-").isdigit()) for cell in row.cells]
