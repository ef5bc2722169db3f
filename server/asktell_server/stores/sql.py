"""All that a store does, in SQL that both databases take. Parameters are written `?` or `?1`.

A row's key is its study's *base* plus its own id, such as that of its first trial. See `schema.SPAN`.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeVar

import numpy as np

from asktell_server.errors import StoreError
from asktell_server.runs.log import StoredRuns
from asktell_server.runs.records import Design, Origin, Trial
from asktell_server.stores import rows
from asktell_server.stores.interface import JobChange, Token
from asktell_server.stores.rows import DesignRow, ResultBlock, ResultRow
from asktell_server.stores.schema import FORMAT_VERSION, SPAN, migration_from
from asktell_server.study.changes import CachedValues, Changes, EarlierSpec, Stored

Row = TypeVar("Row", DesignRow, ResultRow)

# The tables that hold a study's rows, and how many columns each has.
_COLUMNS = {"statuses": 2, "designs": 5, "results": 11, "standings": 15, "journal": 2, "diagnostics": 2}
_COLUMNS |= {"revisions": 3, "readings": 2}
_INSERT = {table: f"INSERT INTO {table} VALUES (? + {', '.join('?' * n)})" for table, n in _COLUMNS.items()}
_BETWEEN = "key >= ?1 AND key < ?1 + ?2"


def _or_set(key: str, *columns: str) -> str:
    """The clause that makes an insert update these columns if the key is taken."""
    return f"ON CONFLICT ({key}) DO UPDATE SET " + ", ".join(f"{name} = excluded.{name}" for name in columns)


_PUT_STATUS = f"INSERT INTO statuses VALUES (?, ?) {_or_set('key', 'status')}"
_PUT_READING = f"INSERT INTO readings VALUES (?, ?) {_or_set('key', 'outputs')}"
_PUT_DIAGNOSTICS = f"INSERT INTO diagnostics VALUES (?, ?) {_or_set('key', 'diagnostics')}"


class Connection(Protocol):
    """A connection to either database, as far as this module uses it."""

    def execute(self, statement: str, arguments: Sequence[Any] = ..., /) -> Any:
        """Runs a statement, and returns a cursor."""

    def executemany(self, statement: str, arguments: Iterable[Sequence[Any]], /) -> Any: ...


class SqlStore(ABC):
    """A `Store` on any SQL database. A subclass supplies connections, transactions and migration."""

    def __init__(self, label: str) -> None:
        self.label = label  # holds no password
        self.format = FORMAT_VERSION  # an older store is read as it is, until `upgrade`
        self.lost = False
        self._bases: dict[str, int] = {}  # each study's base, by name, as far as it has been committed

    @abstractmethod
    def reading(self, snapshot: bool = False) -> AbstractContextManager[Connection]:
        """Gives a connection to read from. In a `snapshot`, all statements see the same moment.

        Any error of the database becomes a `StoreError`.
        """

    @abstractmethod
    def writing(self) -> AbstractContextManager[Connection]:
        """Gives a connection in a transaction, which is on disk when the block ends.

        Any error of the database becomes a `StoreError`.
        """

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _migrate(self, db: Connection, statements: list[str]) -> None:
        """Runs a migration's statements in this database's dialect, and records the present format."""

    def check(self) -> None:
        self.names("", 1)

    def upgrade(self) -> None:
        """Migrates an older store to the present format, in one transaction. No other server may have it."""
        if self.format < FORMAT_VERSION:
            with self.writing() as db:
                self._migrate(db, migration_from(self.format))
            self.format = FORMAT_VERSION

    def error(self, verb: str, cause: object) -> StoreError:
        return StoreError(f"the store {self.label} cannot be {verb}: {cause}")

    def names(self, after: str, limit: int) -> list[str]:
        query = "SELECT name FROM studies WHERE uid IS NOT NULL AND name > ? ORDER BY name LIMIT ?"
        with self.reading() as db:
            return [name for (name,) in db.execute(query, (after, limit))]

    def first_trial_id(self, name: str) -> int:
        with self.reading() as db:
            row = db.execute("SELECT first_trial_id FROM studies WHERE name = ?", (name,)).fetchone()
        return int(row[0]) if row else 1

    def load(self, name: str) -> Stored | None:
        with self.reading() as db:
            query = "SELECT key, uid, spec, first_trial_id FROM studies WHERE name = ? AND uid NOTNULL"
            if not (study := db.execute(query, (name,)).fetchone()):
                return None
            base = study[0] * SPAN

            def select(table: str, columns: str) -> Any:
                return db.execute(
                    f"SELECT {columns} FROM {table} WHERE {_BETWEEN} ORDER BY key", (base, SPAN)
                )

            ((status,),) = select("statuses", "status")
            runs = StoredRuns(first_id=study[3])
            _read_designs(select("designs", "key - ?1, imported, digests"), runs)
            goal = "goal" if self.format > 1 else "0"
            values = _read_results(select("results", f"key - ?1, trials, {goal}, measures, repaired"), runs)
            runs.attempts = [rows.attempt_of((key - base, *row)) for key, *row in select("standings", "*")]
            journal = select("journal", "key - ?1, entry").fetchall()
            stored = Stored(name, study[1], study[2], runs, rows.status_of(status), values, journal)
            if self.format > 1:
                revisions = select("revisions", "key - ?1, first_trial_id, spec_before")
                stored.earlier_specs = list(map(EarlierSpec._make, revisions))
                stored.readings = dict(select("readings", "key - ?1, outputs").fetchall())
        return stored

    def designs(self, name: str, ids: Iterable[int]) -> Iterator[Design]:
        row = None
        for trial_id in ids:
            if not _holds(row, trial_id):
                row = self._row_with(name, trial_id, "designs", DesignRow)
            if row:
                yield row.design(trial_id)

    def completed(self, name: str, ids: Iterable[int]) -> Iterator[Trial]:
        row, block = None, None
        for design in self.designs(name, ids):
            if not _holds(row, design.id):
                row = self._row_with(name, design.id, "results", ResultRow)
                block = ResultBlock(row) if row else None
            if block:
                yield block.trial(design)

    def design_blocks(self, name: str, first: int, end: int) -> Iterator[list[DesignRow]]:
        return self._blocks(name, first, end, "designs", DesignRow)

    def result_blocks(self, name: str, first: int, end: int) -> Iterator[list[ResultRow]]:
        return self._blocks(name, first, end, "results", ResultRow)

    def diagnostics(self, name: str, after: int, limit: int) -> list[tuple[int, dict[str, float]]]:
        query = (
            f"SELECT d.key % {SPAN}, diagnostics FROM studies s, diagnostics d WHERE name = ? "
            f"AND d.key > s.key * {SPAN} + ? AND d.key < (s.key + 1) * {SPAN} ORDER BY d.key LIMIT ?"
        )
        with self.reading() as db:
            return [
                (trial_id, json.loads(text)) for trial_id, text in db.execute(query, (name, after, limit))
            ]

    def commit(self, batch: Sequence[Changes]) -> None:
        self.upgrade()
        try:
            with self.writing() as db:
                for changes in batch:
                    self._write(db, changes)
        except BaseException:
            self._bases.clear()
            raise

    def jobs(self) -> list[JobChange]:
        query = (
            "SELECT name, a.content, b.content FROM jobs a JOIN jobs b USING (name) "
            "WHERE a.field = 'status' AND b.field = 'false_starts'"
        )
        with self.reading() as db:
            return [JobChange(name, status, int(starts)) for name, status, starts in db.execute(query)]

    def job_spec(self, name: str) -> bytes:
        return self._job_field(name, "spec")

    def job_best(self, name: str) -> bytes:
        return self._job_field(name, "best")

    def save_job(self, change: JobChange) -> None:
        fields = change._asdict() | {"name": None, "false_starts": b"%d" % change.false_starts}
        given = [(change.name, field, content) for field, content in fields.items() if content is not None]
        with self.writing() as db:
            db.executemany(f"INSERT INTO jobs VALUES (?, ?, ?) {_or_set('name, field', 'content')}", given)

    def delete_job(self, name: str) -> None:
        with self.writing() as db:
            db.execute("DELETE FROM jobs WHERE name = ?", (name,))

    def tokens(self) -> list[Token]:
        with self.reading() as db:
            return list(map(Token._make, db.execute("SELECT * FROM tokens ORDER BY name")))

    def save_token(self, token: Token) -> None:
        statement = f"INSERT INTO tokens VALUES (?, ?, ?, ?) {_or_set('name', 'role', 'digest', 'created')}"
        with self.writing() as db:
            db.execute(statement, token)

    def _job_field(self, name: str, field: str) -> bytes:
        with self.reading() as db:
            found = db.execute("SELECT content FROM jobs WHERE name = ? AND field = ?", (name, field))
            return b"".join(content for (content,) in found)

    def _write(self, db: Connection, changes: Changes) -> None:
        """Writes one study's changes, inside the caller's transaction."""
        name = changes.name
        if changes.spec:
            db.execute(
                "INSERT INTO studies VALUES ((SELECT coalesce(max(key), 0) + 1 FROM studies), ?, 1, ?, ?) "
                + _or_set("name", "uid", "spec"),
                (name, changes.uid, changes.spec),
            )
        if not (base := self._bases.get(name)):
            (key,) = db.execute("SELECT key FROM studies WHERE name = ?", (name,)).fetchone()
            base = self._bases[name] = key * SPAN
        if changes.status:
            db.execute(_PUT_STATUS, (base, rows.status_text(changes.status)))
        for designs in changes.runs.designs:
            for design_row in rows.design_rows(designs):
                db.execute(_INSERT["designs"], (base, *design_row))
        for results in changes.runs.results:
            for result_row in rows.result_rows(results, changes.goal):
                db.execute(_INSERT["results"], (base, *result_row))
        for key in changes.runs.abandoned:
            db.execute("DELETE FROM standings WHERE key = ?", (base + key,))
        for attempt, ids in changes.runs.attempts:
            db.execute(_INSERT["standings"], (base, *rows.attempt_row(attempt, ids)))
        for trial_id, diagnostics in changes.diagnostics:
            db.execute(_PUT_DIAGNOSTICS, (base + trial_id, json.dumps(diagnostics)))
        for earlier in changes.earlier_specs:
            db.execute(_INSERT["revisions"], (base, *earlier))
        for trial_id, outputs in changes.readings.items() if changes.readings else ():
            db.execute(_PUT_READING, (base + trial_id, outputs))
        for entries, start in changes.journal:
            for position, entry in entries:
                db.execute(_INSERT["journal"], (base, position, entry))
            if start:
                db.execute(f"DELETE FROM journal WHERE {_BETWEEN}", (base, start))
        if changes.deleted:
            db.execute(
                "UPDATE studies SET uid = NULL, spec = NULL, first_trial_id = first_trial_id + "
                f"(SELECT coalesce(sum(trials), 0) FROM designs WHERE {_BETWEEN}) WHERE name = ?3",
                (base, SPAN, name),
            )
            for table in _COLUMNS:
                db.execute(f"DELETE FROM {table} WHERE {_BETWEEN}", (base, SPAN))

    def _blocks(self, name: str, first: int, end: int, table: str, kind: type[Row]) -> Iterator[list[Row]]:
        """Yields a table's rows for the ids from `first` up to `end`, in lists of up to about 8 MiB."""
        query = f"SELECT * FROM {table} WHERE key >= ?1 + ?2 AND key < ?1 + ?3 ORDER BY key LIMIT ?4"
        before, limit = self._row_with(name, first, table, kind), 16
        first = before.id if before else first
        while first < end:
            with self.reading() as db:
                study = db.execute("SELECT key FROM studies WHERE name = ?", (name,)).fetchone()
                cursor = db.execute(query, (study[0] * SPAN, first, end, limit))
                found = [kind(key % SPAN, *columns) for key, *columns in cursor]
            if not found:
                return
            yield found
            size = sum(len(cell) for cell in found[-1] if isinstance(cell, bytes | str))
            first, limit = found[-1].id + 1, max(1, min(8 * limit, 4096, 2**23 // size))

    def _row_with(self, name: str, trial_id: int, table: str, kind: type[Row]) -> Row | None:
        """The row of `designs` or `results` whose block holds this trial, if there is one."""
        query = (
            f"SELECT {table}.* FROM studies, {table} WHERE name = ?1 "
            f"AND {table}.key = (SELECT max(key) FROM {table} WHERE key <= studies.key * {SPAN} + ?2) "
            f"AND {table}.key > studies.key * {SPAN}"
        )
        with self.reading() as db:
            found: list[Any] = db.execute(query, (name, trial_id)).fetchall()
        for key, *columns in found:
            if _holds(row := kind(key % SPAN, *columns), trial_id):
                return row
        return None


def _read_designs(cursor: Any, runs: StoredRuns) -> None:
    """Fills in the digests of all trials in `runs`, and the ids of the designs that users tried."""
    digests = []
    for firsts, origins, some in _columns(cursor):
        digests.append(b"".join(some))
        if Origin.TRIED in origins:  # each has a row of its own
            runs.tried += (
                first for first, origin in zip(firsts, origins, strict=True) if origin == Origin.TRIED
            )
    runs.digests = b"".join(digests)


def _read_results(cursor: Any, runs: StoredRuns) -> CachedValues:
    """Fills in the completed trials and their repairs in `runs`, and returns their cached values."""
    blocks, doubles = [np.empty((4, 0), dtype=np.int64)], []
    for firsts, counts, goals, measures, repairs in _columns(cursor):
        blocks.append(np.array([firsts, counts, goals, list(map(len, measures))], dtype=np.int64))
        doubles.append(b"".join(measures))
        for first, count, repaired in zip(firsts, counts, repairs, strict=True) if any(repairs) else ():
            runs.repaired |= rows.repairs_in(first, count, repaired)
    first_ids, trials, goal_numbers, sizes = np.hstack(blocks)
    # This expands each block into its ids: its first id, plus each trial's place within the block.
    runs.completed = np.repeat(first_ids - (np.cumsum(trials) - trials), trials) + np.arange(trials.sum())
    return CachedValues(trials, goal_numbers, sizes, b"".join(doubles))


def _columns(cursor: Any) -> Iterator[Iterable[tuple[Any, ...]]]:
    """Yields the columns of some thousand rows at a time, since a million tuples would take much memory."""
    while some := cursor.fetchmany(2**12):
        yield zip(*some, strict=True)


def _holds(row: DesignRow | ResultRow | None, trial_id: int) -> bool:
    return row is not None and row.id <= trial_id < row.id + row.trials
