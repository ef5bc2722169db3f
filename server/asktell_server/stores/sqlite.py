"""The default store: one SQLite file, in WAL mode, synced at every commit."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from asktell_server.errors import StoreError
from asktell_server.stores.schema import APPLICATION_ID, FORMAT_VERSION, SCHEMA, check_format
from asktell_server.stores.sql import Connection, SqlStore

_QUICKLY_CHECKED = 2**25  # bytes
_ADVICE = "Nothing more is written to it; keep the folder as it is, and restore a backup"


class SqliteStore(SqlStore):
    def __init__(self, path: Path | None = None, hurried: bool = False) -> None:
        """With no path the store is in memory. Unless it is large and we are `hurried`, it is checked."""
        super().__init__(str(path or "in memory"))
        self._damage: str | None = None
        try:
            fresh = path is None or _is_fresh(path, hurried)
            self._writer = _Connection(path)
            self._writer.db.execute("PRAGMA journal_mode = WAL")
            self._writer.db.execute("PRAGMA synchronous = FULL")
            self._writer.db.execute("PRAGMA fullfsync = ON")  # macOS does not reach the disk without it
            if fresh:
                marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
                self._writer.db.executescript(f"BEGIN; {SCHEMA} {marks} COMMIT;")
            # A connection of its own, so that a long read holds up no commit.
            self._reader = _Connection(path) if path else self._writer
        except sqlite3.Error as error:
            raise self._failure("opened", error) from error

    def close(self) -> None:
        for connection in (self._reader, self._writer):
            with connection.lock:
                connection.db.close()

    @contextmanager
    def reading(self, snapshot: bool = False) -> Iterator[Connection]:
        with self._reader.lock:
            try:
                if snapshot:
                    self._reader.db.execute("BEGIN")
                try:
                    yield self._reader.db
                finally:
                    self._reader.db.rollback()
            except sqlite3.Error as error:
                raise self._failure("read", error) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        db = self._writer.db
        with self._writer.lock:
            if self._damage:
                raise StoreError(self._damage)
            try:
                try:
                    db.execute("BEGIN IMMEDIATE")
                    yield db
                    db.execute("COMMIT")
                except BaseException:
                    db.rollback()
                    raise
            except sqlite3.Error as error:
                raise self._failure("written", error) from error

    def _failure(self, verb: str, cause: sqlite3.Error) -> StoreError:
        if getattr(cause, "sqlite_errorcode", 0) & 255 == sqlite3.SQLITE_CORRUPT:
            self._damage = f"the store {self.label} is damaged ({cause}). {_ADVICE}"
            return StoreError(self._damage)
        return self.error(verb, cause)


class _Connection:
    def __init__(self, path: Path | None) -> None:
        self.db = sqlite3.connect(path or ":memory:", isolation_level=None, check_same_thread=False)
        self.lock = threading.Lock()


def _is_fresh(path: Path, hurried: bool) -> bool:
    """Refuses a file that is not ours, is newer than this program or is damaged, without writing to it."""
    if not path.exists():
        return True
    if Path(f"{path}-journal").exists():  # killed while it was being created; SQLite must roll that back
        mode = "mode=rw"
    else:
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as db:
        if not (tables := {name for (name,) in db.execute("SELECT name FROM sqlite_master")}):
            return True
        application, version = (
            db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version")
        )
        if application != APPLICATION_ID:
            raise StoreError(f"{path} is not an asktell store")
        check_format(str(path), version, tables)
        if not hurried or path.stat().st_size <= _QUICKLY_CHECKED:
            (finding,) = db.execute("PRAGMA quick_check(1)").fetchone()
            if finding != "ok":
                raise StoreError(f"the store {path} is damaged ({finding.splitlines()[-1]}). {_ADVICE}")
    return False
