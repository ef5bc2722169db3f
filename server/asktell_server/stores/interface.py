"""What a server needs of a store."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from asktell_server.runs.records import Design, Trial
from asktell_server.stores.rows import DesignRow, ResultRow
from asktell_server.study.changes import Changes, Stored


class JobChange(NamedTuple):
    """A job's new state, for the store to write."""

    name: str
    status: bytes  # a `Job`
    false_starts: int
    spec: bytes | None = None  # a `JobSpec`; None leaves it as it is
    best: bytes | None = None  # a `GetJobBestResponse` with all designs; None leaves it as it is


class Token(NamedTuple):
    """A stored access token. Only the digest of its secret is kept."""

    name: str
    role: str
    digest: bytes | None  # None once it is revoked
    created: float


class Store(Protocol):
    """The durable state of a server. Any thread may call it, and reads see all that has been committed."""

    label: str
    lost: bool  # its files were gone when it last checked

    def check(self) -> None:
        """Raises `StoreError` unless a restart would find what has been committed."""

    def names(self, after: str, limit: int) -> list[str]:
        """Returns up to `limit` names of studies that sort after `after`, in order."""

    def load(self, name: str) -> Stored | None:
        """Returns all that is needed to build a study in memory, or None if there is no such study."""

    def first_trial_id(self, name: str) -> int:
        """The first id for a new study, which is above any that a deleted study of this name had."""

    def commit(self, batch: Sequence[Changes]) -> None:
        """Writes changes in one transaction. It returns once all are on disk, or raises and writes none."""

    def designs(self, name: str, ids: Iterable[int]) -> Iterator[Design]:
        """Yields the designs of those trials that exist, reading as it goes. Ascending ids are quickest."""

    def completed(self, name: str, ids: Iterable[int]) -> Iterator[Trial]:
        """Yields those of the trials that have completed, as `designs` does. They have no values."""

    def design_blocks(self, name: str, first: int, end: int) -> Iterator[list[DesignRow]]:
        """Yields the rows with the designs from id `first` up to `end`, some megabytes at a time."""

    def result_blocks(self, name: str, first: int, end: int) -> Iterator[list[ResultRow]]:
        """Yields the rows with the results from id `first` up to `end`, some megabytes at a time."""

    def diagnostics(self, name: str, after: int, limit: int) -> list[tuple[int, dict[str, float]]]:
        """Returns up to `limit` of the algorithm's diagnostics, for trial ids above `after`, in order."""

    def jobs(self) -> list[JobChange]:
        """Returns the state of every job, without its spec and its best."""

    def job_spec(self, name: str) -> bytes: ...

    def job_best(self, name: str) -> bytes:
        """Returns a job's best designs, or no bytes if it has none."""

    def save_job(self, change: JobChange) -> None:
        """Writes a job's state, and returns once that is on disk."""

    def delete_job(self, name: str) -> None:
        """Deletes a job, and returns once that is on disk."""

    def tokens(self) -> list[Token]:
        """Returns all tokens in order of name. Another process may have changed them since the last call."""

    def save_token(self, token: Token) -> None:
        """Writes a token, in place of any that has its name."""

    def close(self) -> None: ...
