"""Numbers as programs print them."""

import re

# Fortran may write D or Q for E, and leaves the letter out before an exponent of three digits.
_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eEdDqQ]([-+]?[0-9]+)|([-+][0-9]{3}))?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2}([.,][0-9]{3})+")
_SPACES_IN_NUMBER = re.compile(r"(?<=[0-9])[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=[0-9]{3}(?![0-9]))")
_OTHER = {".": ",", ",": "."}


def parse_number(word: str) -> int | float | None:
    """None unless the whole word is a number: `4.7k` and `3,75` are never read as 4.7 and 3."""
    word = word.replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.fullmatch(word)
    if not match:
        return float(word) if _NOT_FINITE.fullmatch(word) else None
    digits, exponent = match[1], match[2] or match[3]
    if match[3] and "." not in digits:  # a range or a part number, such as 10-200
        return None
    if exponent is None and "." not in digits and len(digits) < 19:
        return int(digits)
    return float(f"{digits}e{exponent or 0}")


class LocalNumbers:
    """The numbers of one table, which may have decimal commas and separators between thousands.

    Whether `1,234` is near one or near a thousand shows only in the rest of the table, so `check` must be
    called after the last cell.
    """

    def __init__(self, delimiter: str | None, decimal: str | None = None) -> None:
        self._decimal = decimal
        self._usual = "," if delimiter == ";" else "."
        self._certain: set[str] = set()  # marks that some cell has shown to be decimal
        self._doubtful: dict[str, str] = {}  # mark: the first cell that has it before just three digits

    def parse(self, cell: str, line: int) -> int | float | None:
        cell = _SPACES_IN_NUMBER.sub("", cell.strip())
        marks = [character for character in cell if character in ".,"]
        if not marks:
            return parse_number(cell)
        decimal = self._decimal or (marks[-1] if marks.count(marks[-1]) == 1 else _OTHER[marks[-1]])
        whole, mark, fraction = cell.partition(decimal)
        if _OTHER[decimal] in whole and not _GROUPED.fullmatch(whole):
            return None
        number = parse_number(whole.replace(_OTHER[decimal], "") + (mark and ".") + fraction)
        if number is not None and not self._decimal:
            if len(marks) == 1 and _GROUPED.fullmatch(cell):
                self._doubtful.setdefault(decimal, f"line {line}: {cell!r}")
            else:
                self._certain.add(decimal)
        return number

    def learn_from(self, cells: list[str]) -> None:
        """From cells that are not needed themselves."""
        for cell in cells:
            if not _GROUPED.fullmatch(cell):
                self.parse(cell, 0)

    def check(self, strict: bool = False) -> None:
        """Raises `ValueError` if a number has been read as a decimal that may not be one.

        Programs print points even between semicolons; `strict` is for tables that people write.
        """
        for mark, place in self._doubtful.items():
            printed = mark == "." and "," not in self._doubtful and not strict
            expected = mark in self._certain or mark == self._usual or printed
            if not expected or _OTHER[mark] in self._certain:
                raise ValueError(
                    f"{place} may have a decimal mark or a separator of thousands; "
                    'say which mark is the decimal one, with decimal = "." or decimal = ","'
                )
