"""Numbers as programs print them."""

import re

_DIGITS = r"[-+\N{MINUS SIGN}]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
# Fortran may write D or Q for E, and leaves the letter out before three digits. Nastran always may.
_NUMBER = re.compile(rf"({_DIGITS})(?:[eEdDqQ]([-+]?[0-9]+)|([-+][0-9]{{1,3}}))?")
_BEFORE_A_SIGNED_REAL = re.compile(r"(?<=[0-9.])(?=[-+][0-9]*\.)")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2}([.,][0-9]{3})+")
_SURELY_DECIMAL = re.compile(r"[-+]?[0-9]*\.(?![0-9]{3}$)[0-9]+(?:[eE][-+]?[0-9]+)?")
_SPACES_IN_NUMBER = re.compile(r"(?<=[0-9])[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=[0-9]{3}(?![0-9]))")
_NAME_THE_MARK = 'say which mark is the decimal one, with decimal = "." or decimal = ","'
_OTHER = {".": ",", ",": "."}


def parse_number(word: str, short_exponent: bool = False) -> int | float | None:
    """The number that the whole word is, or None: `4.7k` and `3,75` are never read as 4.7 and 3.

    With `short_exponent`, `1.5-3` is 0.0015. A program means that, but a person means a range.
    """
    word = word.replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.fullmatch(word)
    if not match:
        return float(word) if _NOT_FINITE.fullmatch(word) else None
    digits, exponent, without_letter = match.groups()
    if without_letter and ("." not in digits or not (short_exponent or len(without_letter) == 4)):
        return None  # a range or a part number, such as 10-200
    if exponent or without_letter:
        return float(f"{digits}e{exponent or without_letter}")
    return int(digits) if "." not in digits and len(digits) < 19 else float(digits)


def touching_numbers(word: str) -> list[str]:
    """The numbers in a word such as `1.2E-03-2.5E-03`, or else just the word."""
    parts = _BEFORE_A_SIGNED_REAL.split(word)
    return parts if all(parse_number(part) is not None for part in parts) else [word]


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
        """The number in a cell, or None. `line` is for the message of `check`."""
        if self._decimal != "," and _SURELY_DECIMAL.fullmatch(cell):  # as nearly always, and far quicker
            self._certain.add(".")
            return float(cell)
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
        """Learns the decimal mark from cells that are not needed themselves."""
        for cell in cells:
            if not _GROUPED.fullmatch(cell):
                self.parse(cell, 0)

    def check(self, strict: bool = False, advice: str = _NAME_THE_MARK) -> None:
        """Raises `ValueError` if a number has been read as a decimal that may not be one.

        Programs print points even between semicolons; `strict` is for tables that people write.
        The `advice` ends the message. A reader that has no setting `decimal` needs its own.
        """
        for mark, place in self._doubtful.items():
            printed = mark == "." and "," not in self._doubtful and not strict
            expected = mark in self._certain or mark == self._usual or printed
            if not expected or _OTHER[mark] in self._certain:
                raise ValueError(f"{place} may have a decimal mark or a separator of thousands; {advice}")
