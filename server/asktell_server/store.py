"""What a server needs of a store."""

from collections.abc import Sequence
from typing import Protocol

from asktell_server.rules.records import Changes, State, Stored, Trial


class Store(Protocol):
    """Safe to call from any thread. Reads see all that has been committed."""

    def names(self, after: str, limit: int) -> list[str]:
        """Of studies, in order."""

    def load(self, name: str) -> Stored | None: ...

    def first_trial_id(self, name: str) -> int:
        """For a new study: above any that a deleted study of this name had."""

    def commit(self, batch: Sequence[Changes]) -> None:
        """Returns once all of it is on disk, or raises and has written none of it."""

    def trials(self, name: str, after: int, limit: int, state: State | None = None) -> list[Trial]:
        """In order of id. Returns fewer, but at least one, where they are large."""

    def trials_by_id(self, name: str, ids: Sequence[int]) -> list[Trial]: ...

    def close(self) -> None: ...
