"""An algorithm's journal: a checkpoint of its state, and every call that has been made to it since.

The store keeps a journal as numbered entries. Replaying the calls on the checkpoint restores the algorithm.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

PIECE_BYTES = 2**18  # of a checkpoint, that go out with one write
# A checkpoint is due once the calls since the last would take about as long to replay as it takes to write.
_LEAST_CALLS, _CHECKPOINT_BYTES_PER_CALL = 256, 2**11
_LEAST_BYTES = 2**23

_CALLS, _FIRST_PIECE, _NEXT_PIECE = b"c", b"s", b"n"  # the first byte of an entry; a checksum precedes calls

Entry: TypeAlias = tuple[int, bytes]  # its position, and its content


class JournalChanges(NamedTuple):
    """What the store must write to a journal, and what it may delete."""

    entries: Sequence[Entry] = ()  # new ones
    start: int | None = None  # entries before this position can go


def read(entries: Sequence[Entry]) -> tuple[bytes, list[bytes]]:
    """Returns the checkpoint that a journal begins with, and the packed calls that follow.

    Any later checkpoint among the entries is an unfinished one, and is ignored.
    """
    pieces, calls, checkpoints = [], [], 0
    for _, entry in entries:
        checkpoints += entry[:1] == _FIRST_PIECE
        if entry[:1] not in (_FIRST_PIECE, _NEXT_PIECE):
            if entry[1:5] != _checksum(entry[5:]):
                raise ValueError("its journal is damaged")
            calls.append(entry[5:])
        elif checkpoints == 1:
            pieces.append(entry[1:])
    return b"".join(pieces), calls


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


class Journal:
    """Collects calls and checkpoints, and turns them into entries for the store.

    A large checkpoint goes out in pieces, one with each write, so that no caller waits for all of it. Until
    its last piece is stored, the checkpoint before it stays, with all calls since that one.
    """

    def __init__(self, written: int) -> None:
        self.written = written  # the position of the last entry that has gone to the store
        self._entries: list[bytes] = []  # not yet taken for the store
        self._calls: list[bytes] = []  # not yet in an entry
        self._start: int | None = None  # the position of a checkpoint that has just been completed
        self._unsent = memoryview(b"")  # the rest of the checkpoint that is going out
        self._checkpoint_position = self._checkpoint_bytes = 0  # of the latest checkpoint
        self._call_count = self._call_bytes = 0  # since that checkpoint

    @property
    def wants_checkpoint(self) -> bool:
        return not self._unsent and (
            self._call_count >= max(_LEAST_CALLS, self._checkpoint_bytes // _CHECKPOINT_BYTES_PER_CALL)
            or self._call_bytes >= max(_LEAST_BYTES, self._checkpoint_bytes)
        )

    def add_call(self, packed: bytes, weight: int = 1) -> None:
        """Adds a call. A slow one has a larger `weight`, which brings the next checkpoint nearer."""
        self._calls.append(packed)
        self._call_count, self._call_bytes = self._call_count + weight, self._call_bytes + len(packed)

    def note_replay(self, checkpoint_bytes: int) -> None:
        """Notes that the calls so far were replayed from the store, so they are not written again."""
        self._calls, self._checkpoint_bytes = [], checkpoint_bytes

    def add_checkpoint(self, packed: bytes, first: bool) -> None:
        """Begins to write a checkpoint.

        The `first` checkpoint of an algorithm has none to fall back on. So it goes out whole, and replaces
        all that came before.
        """
        if first:
            self._entries, self._calls = [], []
        self._close_calls()
        self._checkpoint_bytes, self._call_count, self._call_bytes = len(packed), 0, 0
        self._unsent, self._checkpoint_position = memoryview(packed), self.written + len(self._entries) + 1
        self._send(_FIRST_PIECE, PIECE_BYTES)
        while first and self._unsent:
            self._send(_NEXT_PIECE, PIECE_BYTES)

    def take_changes(self) -> JournalChanges:
        """Returns the new entries for the store, with the next piece of any unfinished checkpoint."""
        call_bytes = self._close_calls()
        if self._unsent and call_bytes and self._checkpoint_position <= self.written:
            self._send(_NEXT_PIECE, max(PIECE_BYTES, call_bytes))
        changes = JournalChanges(list(enumerate(self._entries, self.written + 1)), self._start)
        self.written += len(self._entries)
        self._entries, self._start = [], None
        return changes

    def _close_calls(self) -> int:
        """Makes an entry of the latest calls, and returns their size."""
        packed, self._calls = b"".join(self._calls), []
        if packed:
            self._entries.append(_CALLS + _checksum(packed) + packed)
        return len(packed)

    def _send(self, kind: bytes, size: int) -> None:
        """Makes an entry of the next piece of the checkpoint. After the last, older entries can go."""
        self._entries.append(kind + self._unsent[:size])
        self._unsent = self._unsent[size:]
        if not self._unsent:
            self._unsent, self._start = memoryview(b""), self._checkpoint_position
