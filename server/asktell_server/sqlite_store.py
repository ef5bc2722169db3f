"""The default store: one SQLite file, in WAL mode, synced at every commit."""

import dataclasses
import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.errors import StoreError
from asktell_server.rules.records import Changes, State, Status, Stored, Trial

FORMAT_VERSION = 1
APPLICATION_ID = 0x41534B54  # "ASKT"
_PAGE_BYTES = 2**23

# Points and values are little-endian doubles. A deleted study leaves its row, to keep its ids from reuse.
_SCHEMA = f"""
BEGIN;
CREATE TABLE studies (
    key INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    first_trial_id INTEGER NOT NULL DEFAULT 1,
    uid TEXT,  -- NULL once deleted
    spec BLOB,  -- an asktell.v1.StudySpec
    status TEXT  -- JSON
);
CREATE TABLE trials (
    study INTEGER NOT NULL,
    id INTEGER NOT NULL,
    digest BLOB NOT NULL,
    state INTEGER NOT NULL,  -- an asktell.v1.TrialState
    measures BLOB,  -- objectives, minimized, then constraints
    worker TEXT NOT NULL,
    held INTEGER NOT NULL,
    request_id TEXT NOT NULL,
    lease REAL NOT NULL,
    lapses INTEGER NOT NULL,
    started REAL,
    ended REAL,
    retried INTEGER NOT NULL,
    imported INTEGER NOT NULL,
    reason TEXT NOT NULL,
    repaired BLOB,
    outputs TEXT,  -- JSON, with NaN and Infinity
    point BLOB NOT NULL,
    PRIMARY KEY (study, id)
);
CREATE INDEX unsettled_trials ON trials (study, state, id) WHERE state != 2;
CREATE TABLE snapshots (study INTEGER PRIMARY KEY, snapshot BLOB NOT NULL);
CREATE TABLE journal (position INTEGER PRIMARY KEY, study INTEGER NOT NULL, entry BLOB NOT NULL);
CREATE INDEX journal_by_study ON journal (study);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_CHANGING = [
    "state",
    "measures",
    "worker",
    "held",
    "request_id",
    "lease",
    "lapses",
    "started",
    "ended",
    "retried",
    "imported",
    "reason",
    "repaired",
    "outputs",
]
_COLUMNS = ", ".join(["id", "digest", *_CHANGING, "point"])
_PUT_TRIAL = (
    f"INSERT INTO trials (study, {_COLUMNS}) VALUES ({', '.join('?' * (len(_CHANGING) + 4))}) "
    f"ON CONFLICT (study, id) DO UPDATE SET {', '.join(f'{c} = excluded.{c}' for c in _CHANGING)}"
)
_OF_STUDY = "study = (SELECT key FROM studies WHERE name = ?)"


class SqliteStore:
    def __init__(self, path: Path | None = None) -> None:
        """With no path the store is in memory."""
        self._label = str(path or "in memory")
        with self._errors("opened"):
            fresh = path is None or _is_fresh(path)
            self._writer = _Connection(path)
            self._writer.db.execute("PRAGMA journal_mode = WAL")
            self._writer.db.execute("PRAGMA synchronous = FULL")
            self._writer.db.execute("PRAGMA fullfsync = ON")  # macOS does not reach the disk without it
            if fresh:
                self._writer.db.executescript(_SCHEMA)
            # A connection of its own, so that a long read holds up no commit.
            self._reader = _Connection(path) if path else self._writer

    def close(self) -> None:
        for connection in (self._reader, self._writer):
            with connection.lock:
                connection.db.close()

    def names(self, after: str, limit: int) -> list[str]:
        query = "SELECT name FROM studies WHERE uid IS NOT NULL AND name > ? ORDER BY name LIMIT ?"
        with self._reading() as db:
            return [name for (name,) in db.execute(query, (after, limit))]

    def first_trial_id(self, name: str) -> int:
        with self._reading() as db:
            row = db.execute("SELECT first_trial_id FROM studies WHERE name = ?", (name,)).fetchone()
        return int(row[0]) if row else 1

    def load(self, name: str) -> Stored | None:
        with self._reading() as db:
            query = (
                "SELECT key, uid, spec, first_trial_id, status FROM studies WHERE name = ? AND uid NOTNULL"
            )
            row = db.execute(query, (name,)).fetchone()
            if row is None:
                return None
            key, uid, spec, first_id, status = row
            stored = Stored(name, uid, spec, first_id, Status(**json.loads(status)))
            query = "SELECT id, digest, measures, repaired FROM trials WHERE study = ? ORDER BY id"
            for trial_id, digest, measures, repaired in db.execute(query, (key,)):
                stored.digests.append(digest)
                stored.values.append(measures)
                if repaired and measures:
                    stored.repaired[trial_id] = np.frombuffer(repaired, "<f8")
            query = f"SELECT {_COLUMNS} FROM trials WHERE study = ? AND state != 2 ORDER BY state, id"
            stored.unsettled = list(map(_trial, db.execute(query, (key,))))
            for (snapshot,) in db.execute("SELECT snapshot FROM snapshots WHERE study = ?", (key,)):
                stored.snapshot = snapshot
            query = "SELECT entry FROM journal WHERE study = ? ORDER BY position"
            stored.journal = [entry for (entry,) in db.execute(query, (key,))]
        return stored

    def trials(self, name: str, after: int, limit: int, state: State | None = None) -> list[Trial]:
        where = f"{_OF_STUDY} AND id > ?"
        if state:
            where += f" AND state = {state:d}" + ("" if state is State.COMPLETED else " AND state != 2")
        trials, size = [], 0
        query = f"SELECT {_COLUMNS} FROM trials WHERE {where} ORDER BY id LIMIT ?"
        with self._reading() as db, closing(db.execute(query, (name, after, limit))) as rows:
            for row in rows:
                trials.append(_trial(row))
                size += len(row[-1]) + len(row[-2] or "")
                if size > _PAGE_BYTES:
                    break
        return trials

    def trials_by_id(self, name: str, ids: Sequence[int]) -> list[Trial]:
        query = f"SELECT {_COLUMNS} FROM trials WHERE {_OF_STUDY} AND id = ?"
        with self._reading() as db:
            return [_trial(row) for trial_id in ids for row in db.execute(query, (name, trial_id))]

    def commit(self, batch: Sequence[Changes]) -> None:
        db = self._writer.db
        with self._writer.lock, self._errors("written"):
            try:
                db.execute("BEGIN IMMEDIATE")
                for changes in batch:
                    _write(db, changes)
                db.execute("COMMIT")
            finally:
                db.rollback()  # does nothing after a commit

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._reader.lock, self._errors("read"):
            yield self._reader.db

    @contextmanager
    def _errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StoreError(f"the store {self._label} cannot be {verb}: {error}") from error


class _Connection:
    def __init__(self, path: Path | None) -> None:
        self.db = sqlite3.connect(path or ":memory:", isolation_level=None, check_same_thread=False)
        self.lock = threading.Lock()


def _is_fresh(path: Path) -> bool:
    """Refuses a file that is not ours, or is newer than this program, without writing to it."""
    if not path.exists():
        return True
    if Path(f"{path}-journal").exists():  # killed while it was being created; SQLite must roll that back
        mode = "mode=rw"
    else:
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as db:
        if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return True
        application, version = (
            db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version")
        )
    if application != APPLICATION_ID:
        raise StoreError(f"{path} is not an asktell store")
    if version > FORMAT_VERSION:
        raise StoreError(
            f"the store {path} has format {version}, which is newer than this asktell's {FORMAT_VERSION}; "
            "upgrade asktell"
        )
    return False


def _write(db: sqlite3.Connection, changes: Changes) -> None:
    if changes.spec:
        db.execute(
            "INSERT INTO studies (name, uid, spec) VALUES (?, ?, ?) "
            "ON CONFLICT (name) DO UPDATE SET uid = excluded.uid, spec = excluded.spec",
            (changes.name, changes.uid, changes.spec),
        )
    (key,) = db.execute("SELECT key FROM studies WHERE name = ?", (changes.name,)).fetchone()
    if changes.status:
        status = json.dumps(dataclasses.asdict(changes.status))
        db.execute("UPDATE studies SET status = ? WHERE key = ?", (status, key))
    db.executemany(_PUT_TRIAL, [(key, *_row(trial)) for trial in changes.trials])
    if changes.snapshot is not None:
        db.execute("INSERT OR REPLACE INTO snapshots VALUES (?, ?)", (key, changes.snapshot))
        db.execute("DELETE FROM journal WHERE study = ?", (key,))
    if changes.journal_entry:
        db.execute("INSERT INTO journal (study, entry) VALUES (?, ?)", (key, changes.journal_entry))
    if changes.deleted:
        db.execute(
            "UPDATE studies SET uid = NULL, spec = NULL, status = NULL, "
            "first_trial_id = first_trial_id + (SELECT count(*) FROM trials WHERE study = key) WHERE key = ?",
            (key,),
        )
        for table in ("trials", "snapshots", "journal"):
            db.execute(f"DELETE FROM {table} WHERE study = ?", (key,))


def _row(trial: Trial) -> tuple[Any, ...]:
    return (
        *(trial.id, trial.digest, int(trial.state), _bytes(trial.values)),
        *(trial.worker, trial.held, trial.request_id, trial.lease, trial.lapses, trial.started, trial.ended),
        *(trial.retried, trial.imported, trial.reason, _bytes(trial.repaired)),
        *(json.dumps(trial.outputs) if trial.outputs else None, _bytes(trial.point)),
    )


def _trial(row: Sequence[Any]) -> Trial:
    trial_id, digest, state, values, worker, held, request_id, lease, lapses, started, ended = row[:11]
    retried, imported, reason, repaired, outputs, point = row[11:]
    return Trial(
        *(trial_id, np.frombuffer(point, "<f8"), digest, State(state), _array(values)),
        *(json.loads(outputs) if outputs else None, _array(repaired), reason),
        *(worker, bool(held), request_id, lease, lapses, started, ended, bool(retried), bool(imported)),
    )


def _bytes(array: Floats | None) -> bytes | None:
    return None if array is None else array.astype("<f8", copy=False).tobytes()


def _array(blob: bytes | None) -> Floats | None:
    return None if blob is None else np.frombuffer(blob, "<f8")
