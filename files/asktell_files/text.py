"""Users' files as text, however they were saved."""

import codecs
import io
from pathlib import Path
from typing import TextIO

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
_SAMPLE = 256


def encoding_of(data: bytes) -> tuple[str, int]:
    """The encoding that the first bytes show, or else UTF-8, and the length of the byte-order mark."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, len(mark)
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(zeros) >= 2 and zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding, 0
    return "utf-8", 0


def losslessly_decoded(data: bytes) -> tuple[str, str]:
    """The text, and an encoding that turns it into the same bytes again."""
    encoding, _ = encoding_of(data)
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"  # maps every byte to itself, whichever code page is meant


def open_text(path: Path, start: int = 0) -> TextIO:
    """From the byte `start` on. Any line ending reads as a newline, and a byte that is no UTF-8 as U+FFFD."""
    file = path.open("rb")
    encoding, mark = encoding_of(file.peek(_SAMPLE))
    file.read(mark)
    if start > mark:
        file.seek(start)
    return io.TextIOWrapper(file, encoding, errors="replace")


def decoded(data: bytes) -> str:
    """With no byte-order mark, and newlines for line endings. If not Unicode, it is from Windows."""
    encoding, mark = encoding_of(data)
    try:
        text = data[mark:].decode(encoding)
    except UnicodeDecodeError:
        text = data[mark:].decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
