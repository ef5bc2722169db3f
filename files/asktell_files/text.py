"""Users' files as text, however they were saved."""

import io
from pathlib import Path
from typing import BinaryIO, TextIO

_UNICODE = ["utf_8", "utf_16", "utf_32"]
_WITH_NO_MARK = ["utf_16_le", "utf_16_be"]  # any bytes pass for these, so they need a zero byte to be likely
_HEAD = 2**20  # bytes from which the encoding of a stream is told


def encoding_of(data: bytes) -> str:
    """The encoding of a file that starts so. What is no Unicode is taken for Windows' cp1252.

    As a rival of equal rank, cp1252 would win for some short texts in UTF-8.
    """
    import charset_normalizer  # most commands read no file

    tried = _UNICODE + _WITH_NO_MARK * (b"\0" in data[:256])
    match = charset_normalizer.from_bytes(data, steps=1, threshold=10, cp_isolation=tried).best()
    return match.encoding if match else "cp1252"


def decoded(data: bytes) -> str:
    """Bytes as text, with no byte-order mark, and with newlines for line endings."""
    return _as_text(io.BytesIO(data), encoding_of(data)).read()


def open_text(path: Path) -> TextIO:
    """The same text as `decoded` gives, as a stream."""
    file = io.BufferedReader(io.FileIO(path), _HEAD)
    return _as_text(file, encoding_of(file.peek()))


def _as_text(file: BinaryIO, encoding: str) -> TextIO:
    return io.TextIOWrapper(file, "utf_8_sig" if encoding == "utf_8" else encoding, errors="replace")
