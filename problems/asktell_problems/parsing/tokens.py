"""A file of numbers as a stream of words that knows its line numbers."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from asktell_algorithms.errors import InputError
from asktell_files.names import composed
from asktell_files.numerals import parse_number

LARGEST = 1e12  # sums of thousands of whole numbers up to this are still exact

_COMMENT = re.compile(r"#|//|^\s*%")
_UNSEEN = dict.fromkeys(map(ord, '"\0\x1a\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}'))
_PARTED_BY_BLANKS = re.compile(r"[^,\s]\s+[^,\s]")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


class Line(NamedTuple):
    number: int
    words: list[str]


def cleaned(text: str) -> str:
    """A text in NFC, with newlines for line endings, and no byte-order mark or padding at its end."""
    text = text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").rstrip("\0\x1a")
    return composed(text.replace("\r\n", "\n").replace("\r", "\n"))


def error_at(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def shown(word: str) -> str:
    """A word as a message shows it, however long it is."""
    return repr(word if len(word) <= 40 else word[:40] + "...")


def lines_of(text: str, first: int = 1) -> Iterator[Line]:
    """The lines that hold more than a comment. Blanks or semicolons part the words, or else commas do."""
    for number, line in enumerate(io.StringIO(text, newline=None), first):
        if line.isspace():
            continue
        line = _COMMENT.split(line, maxsplit=1)[0].translate(_UNSEEN)
        if ";" in line or ("," in line and not _PARTED_BY_BLANKS.search(line)):
            mark = ";" if ";" in line else ","
            cells = line.strip().strip(mark + " \t").split(mark)
            words = [word for cell in cells for word in cell.split() or [""]]
        else:
            words = line.split()
        if any(words):
            yield Line(number, words)


class Tokens:
    """A file's words, to be taken one after another.

    `what` names the word that is due, such as "the number of jobs", for the message if it is wrong.
    """

    def __init__(self, lines: Iterator[Line], decimal: str | None = None) -> None:
        self._lines, self._decimal = lines, decimal
        self._ahead = next(lines, None)
        self._words: list[str] = []  # left on this line, the next one last
        self.line = self._ahead.number if self._ahead else 1  # of the word taken last
        self.context = ""  # added to `what`, such as " of job 3"

    def error(self, cause: str) -> InputError:
        return error_at(self.line, cause)

    def at_end(self) -> bool:
        return not self._words and self._ahead is None

    def left_on_line(self) -> int:
        return len(self._words)

    def peek_line(self) -> list[str]:
        """The rest of this line, or else all of the next."""
        return self._words[::-1] or (self._ahead.words if self._ahead else [])

    def skip_line(self) -> None:
        """Takes what `peek_line` shows."""
        if not self.at_end():
            self.word("")
            self._words = []

    def word(self, what: str) -> str:
        if not self._words:
            if self._ahead is None:
                raise self.error(f"the file ends before {what}{self.context}; is it cut off?")
            self.line, self._words = self._ahead.number, self._ahead.words[::-1]
            self._ahead = next(self._lines, None)
        return self._words.pop()

    def number(self, what: str, low: float = 0, high: float = LARGEST) -> float:
        word = self.word(what)
        value = int(word) if len(word) < 19 and word.isdecimal() else self._parsed(word, what)
        if not low <= value <= high:
            limit = "negative" if value < low == 0 else f"not from {low:.15g} to {high:.15g}"
            raise self.error(f"{what}{self.context} is {word[:40]}, which is {limit}")
        return value

    def integer(self, what: str, low: float = 0, high: float = LARGEST) -> int:
        value = self.number(what, low, high)
        if value % 1 != 0:  # nor is infinity
            raise self.error(f"{what}{self.context} is {value}, which is not a whole number")
        return int(value)

    def finish(self, after: str) -> None:
        """Nothing may be left."""
        if not self.at_end():
            left = " ".join(self.peek_line()[:20])
            self.word("")
            raise self.error(f"{shown(left)} is left over after {after}")

    def _parsed(self, word: str, what: str) -> float:
        if _THOUSANDS.fullmatch(word) and not self._decimal:
            raise self.error(f"{word} may have a decimal comma or a separator of thousands")
        grouping = {".": ",", ",": "."}.get(self._decimal or "")
        if grouping and re.fullmatch(rf"[1-9][0-9]{{0,2}}(\{grouping}[0-9]{{3}})+([.,][0-9]*)?", word):
            word = word.replace(grouping, "")
        value = parse_number(word if self._decimal == "." else word.replace(",", "."))
        if value is None or value != value:
            found = f"{shown(word)}, which is not a number" if word else "an empty cell"
            raise self.error(f"{what}{self.context} is {found}")
        return value
