"""A user's table with known columns, however their spreadsheet saved it."""

from collections.abc import Callable, Collection, Iterator

from asktell_algorithms.errors import InputError
from asktell_files.cells import Row, has_figures
from asktell_files.non_data import without_summaries
from asktell_files.numerals import LocalNumbers
from asktell_problems.parsing.sheets import Vocabulary, delimiter_for, rows_of
from asktell_problems.parsing.tokens import LARGEST, error_at, shown


class Sheet:
    def __init__(
        self, text: str, words: Vocabulary, fits: Callable[[Collection[str]], bool], wanted: str
    ) -> None:
        """`fits` says whether these roles make the headings that are `wanted`."""

        def is_header(cells: list[str]) -> bool:
            return not has_figures(cells) and fits(set(filter(None, map(words.role_of, cells))))

        if not (delimiter := delimiter_for(text, is_header)):
            raise InputError(f"it needs a row of headings with {wanted}" if text.strip() else "it is empty")
        self._rows, self._numbers = rows_of(text, delimiter), LocalNumbers(delimiter)
        self._header = next((row for row in self._rows if is_header(row.cells)), Row(1, []))
        self.columns: dict[str, int] = {}
        for column, cell in enumerate(self._header.cells):
            if (
                (role := words.role_of(cell))
                and self.columns.setdefault(role, column) != column
                and role != "id"
            ):
                raise error_at(self._header.line, f"two columns could be {role}")

    def rows(self, notes: list[str]) -> Iterator[Row]:
        """Adds to `notes` what it leaves out."""
        width = len(self._header.cells)
        for row in without_summaries([row for row in self._rows if any(row.cells)], self._numbers, notes):
            filled = [cell for cell in row.cells if cell]
            if filled[0].startswith(("# ", "```")) or row.cells == self._header.cells:
                continue
            if filled[0].casefold().strip(":") in ("total", "sum"):
                continue
            if any(row.cells[width:]):
                raise error_at(row.line, f"{shown(filled[-1])} is left over beyond the last heading")
            is_named = row.cells[0].strip("[(-)]")
            if row.line > self._header.line + 1 or is_named or has_figures(row.cells):  # else it is units
                yield row
        try:
            self._numbers.check(advice="save it without separators of thousands")
        except ValueError as error:
            raise InputError(str(error)) from None

    def text(self, row: Row, role: str) -> str:
        column = self.columns.get(role, len(row.cells))
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, role: str, default: float | None = None) -> float:
        cell = self.text(row, role)
        if not cell and default is not None:
            return default
        number = self._numbers.parse(cell, row.line)
        if number is None or not abs(number) <= LARGEST:
            cause = (
                f"is {shown(cell)}, which is not a finite number"
                if cell
                else "is missing; is the file cut off?"
            )
            raise error_at(row.line, f"{role} {cause}")
        return float(number)
