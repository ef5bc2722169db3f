"""What is stored of an algorithm: a snapshot, and every call made since."""

import zlib
from collections.abc import Sequence

from asktell_server.runs.records import Changes

PIECE_BYTES = 2**18
# A snapshot is due once the calls since the last would take about as long to replay as it takes to write.
_LEAST_CALLS, _SNAPSHOT_BYTES_PER_CALL = 256, 2**11
_LEAST_BYTES = 2**23

_CALLS, _FIRST_PIECE, _NEXT_PIECE = b"c", b"s", b"n"  # the first byte of an entry; a checksum precedes calls


def read(entries: Sequence[tuple[int, bytes]]) -> tuple[bytes, list[bytes]]:
    """The snapshot that a journal starts with, and the calls. A later snapshot is an unfinished one."""
    pieces, calls, snapshots = [], [], 0
    for _, entry in entries:
        snapshots += entry[:1] == _FIRST_PIECE
        if entry[:1] not in (_FIRST_PIECE, _NEXT_PIECE):
            if entry[1:5] != _checksum(entry[5:]):
                raise ValueError("its journal is damaged")
            calls.append(entry[5:])
        elif snapshots == 1:
            pieces.append(entry[1:])
    return b"".join(pieces), calls


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


class Journal:
    """A large snapshot goes out a piece with each call, so that no caller waits for all of it.

    Until its last piece is stored, the snapshot before it and all calls since that one stay.
    """

    def __init__(self, stored: Sequence[tuple[int, bytes]]) -> None:
        self._position = stored[-1][0] if stored else 0
        self._unwritten: list[tuple[int, bytes]] = []
        self._start: int | None = None
        self._unsent = memoryview(b"")
        self._snapshot_position = self._snapshot_bytes = self._calls = self._bytes = 0

    @property
    def wants_snapshot(self) -> bool:
        return not self._unsent and (
            self._calls >= max(_LEAST_CALLS, self._snapshot_bytes // _SNAPSHOT_BYTES_PER_CALL)
            or self._bytes >= max(_LEAST_BYTES, self._snapshot_bytes)
        )

    def count(self, calls: int, size: int, snapshot_size: int) -> None:
        """What a replay found in it."""
        self._calls, self._bytes, self._snapshot_bytes = calls, size, snapshot_size

    def clear(self) -> None:
        self._unwritten, self._unsent, self._start = [], memoryview(b""), self._position + 1

    def add_calls(self, count: int, packed: bytes) -> None:
        self._calls, self._bytes = self._calls + count, self._bytes + len(packed)
        self._add(_CALLS + _checksum(packed) + packed)
        if self._unsent:
            self._send(_NEXT_PIECE, max(PIECE_BYTES, len(packed)))

    def add_snapshot(self, packed: bytes, first: bool) -> None:
        """The `first` of an algorithm has none to fall back on, and goes out whole."""
        self.count(0, 0, len(packed))
        self._unsent, self._snapshot_position = memoryview(packed), self._position + 1
        self._send(_FIRST_PIECE, PIECE_BYTES)
        while first and self._unsent:
            self._send(_NEXT_PIECE, PIECE_BYTES)

    def flush(self, changes: Changes) -> None:
        changes.journal, changes.journal_start = self._unwritten, self._start
        self._unwritten, self._start = [], None

    def _send(self, kind: bytes, size: int) -> None:
        self._add(kind + self._unsent[:size])
        self._unsent = self._unsent[size:]
        if not self._unsent:
            self._unsent, self._start = memoryview(b""), self._snapshot_position

    def _add(self, entry: bytes) -> None:
        self._position += 1
        self._unwritten.append((self._position, entry))
