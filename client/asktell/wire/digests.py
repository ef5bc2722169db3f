"""The digests of designs, which go back to the server with their results.

By its digest, the server can tell that a result is for the design that a trial has now, even after a backup
has been restored. The digests of a batch stay together in one text, as the contract packs them.
"""

import threading
from collections.abc import Mapping, Sequence

from asktell.errors import InputError

LENGTH = 32
UNKNOWN = "-" * LENGTH  # stands in a text for a digest that the client does not have


def digest_in(digests: str, row: int) -> str:
    """The digest in this row of a batch's text, or an empty text if it is unknown."""
    digest = digests[row * LENGTH : (row + 1) * LENGTH]
    return "" if digest == UNKNOWN else digest


def joined(digests: Sequence[str]) -> str:
    """Joins digests into a batch's text, which is empty if all are unknown."""
    for digest in digests:
        if not isinstance(digest, str) or len(digest) not in (0, LENGTH):
            raise InputError(f"a digest is 32 hexadecimal digits, as `Trial.digest` gave it, not {digest!r}")
    return "".join(digest or UNKNOWN for digest in digests) if any(digests) else ""


class UntoldDigests:
    """The digests of the trials that a worker was given and has not told, even of those it has lost.

    It is thread-safe. The latest batch is usually told whole, so it stays in one piece until something else
    happens.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_id: dict[int, str] = {}
        self._latest: tuple[list[int], str] = [], ""
        self._ambiguous: set[int] = set()  # ids that have come again with another design
        self._rejected: set[int] = set()

    def add(self, ids: list[int], digests: str) -> None:
        """Adds the digests of a batch.

        An id that comes again keeps its first digest, until a result for that design has been rejected.
        """
        with self._lock:
            self._take_apart()
            self._latest = ids, digests
            if self._by_id:
                self._take_apart()

    def of(self, ids: list[int], given: Mapping[int, str]) -> str:
        """Returns the joined digests of these trials. Any that are `given` take precedence."""
        with self._lock:
            if ids == self._latest[0] and not given:
                return self._latest[1]
            self._take_apart()
            return joined([given.get(trial_id) or self._by_id.get(trial_id, "") for trial_id in ids])

    def discard(self, ids: list[int]) -> None:
        with self._lock:
            if ids == self._latest[0]:
                self._latest = [], ""
                return
            self._take_apart()
            for trial_id in ids:
                self._by_id.pop(trial_id, None)
            self._ambiguous.difference_update(ids)
            self._rejected.difference_update(ids)

    def note_rejected(self, ids: set[int]) -> list[int]:
        """Notes that these results were rejected, and returns the ids that came with two designs."""
        with self._lock:
            self._take_apart()
            self._rejected |= ids & self._by_id.keys()
            return sorted(ids & self._ambiguous)

    def _take_apart(self) -> None:
        """Moves the digests of the latest batch into the index by id."""
        (ids, digests), self._latest = self._latest, ([], "")
        for row, trial_id in enumerate(ids):
            digest = digest_in(digests, row)
            if trial_id in self._rejected:
                self._by_id[trial_id] = digest
                self._rejected.remove(trial_id)
                self._ambiguous.discard(trial_id)
            elif self._by_id.setdefault(trial_id, digest) != digest:
                self._ambiguous.add(trial_id)
