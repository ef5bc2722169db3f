"""What a server needs of a store."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from asktell_server.runs.records import Design, Trial
from asktell_server.stores.rows import DesignRow, ResultRow
from asktell_server.study.changes import Changes, Stored


class JobChange(NamedTuple):
    name: str
    status: bytes  # a `Job`
    false_starts: int
    spec: bytes | None = None  # a `JobSpec`; None leaves it as it is
    best: bytes | None = None  # a `GetJobBestResponse` with all designs; likewise


class Token(NamedTuple):
    name: str
    role: str
    digest: bytes | None  # None once it is revoked
    created: float


class Store(Protocol):
    """Safe to call from any thread. Reads see all that has been committed."""

    label: str
    lost: bool  # at the last look, its files were gone

    def check(self) -> None:
        """Raises `StoreError` unless a restart would find what has been committed."""

    def names(self, after: str, limit: int) -> list[str]:
        """Of studies, in order."""

    def load(self, name: str) -> Stored | None: ...

    def first_trial_id(self, name: str) -> int:
        """For a new study: above any that a deleted study of this name had."""

    def commit(self, batch: Sequence[Changes]) -> None:
        """Returns once all of it is on disk, or raises and has written none of it."""

    def designs(self, name: str, ids: Iterable[int]) -> Iterator[Design]:
        """Those that exist, read as they are needed. Neighbouring ids are cheapest in order."""

    def completed(self, name: str, ids: Iterable[int]) -> Iterator[Trial]:
        """Likewise, those that have completed, without their values."""

    def design_blocks(self, name: str, first: int, end: int) -> Iterator[list[DesignRow]]:
        """The rows that hold these ids, in order and some megabytes at a time."""

    def result_blocks(self, name: str, first: int, end: int) -> Iterator[list[ResultRow]]:
        """Likewise."""

    def diagnostics(self, name: str, after: int, limit: int) -> list[tuple[int, dict[str, float]]]:
        """In order of trial id."""

    def jobs(self) -> list[JobChange]:
        """Without their specs and bests."""

    def job_spec(self, name: str) -> bytes: ...

    def job_best(self, name: str) -> bytes:
        """Empty if it has none."""

    def save_job(self, change: JobChange) -> None:
        """As `commit`."""

    def delete_job(self, name: str) -> None:
        """As `commit`."""

    def tokens(self) -> list[Token]:
        """By name. Another process may have changed them."""

    def save_token(self, token: Token) -> None:
        """In place of any of its name."""

    def close(self) -> None: ...
