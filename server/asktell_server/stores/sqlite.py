"""The default store: one SQLite file, in WAL mode, synced at every commit."""

import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath

from asktell_server.errors import StoreError
from asktell_server.stores.schema import APPLICATION_ID, FORMAT_VERSION, SCHEMA, check_format
from asktell_server.stores.sql import Connection, SqlStore

_QUICKLY_CHECKED = 2**25  # bytes
_LOG_KEPT = 2**24  # bytes of a log that has grown during a long read
_ADVICE = "Nothing more is written to it; keep the folder as it is, and restore a backup"


class SqliteStore(SqlStore):
    def __init__(self, path: Path | None = None, hurried: bool = False, frozen: bool = False) -> None:
        """With no path the store is in memory. Unless it is large and we are `hurried`, it is checked.

        A `frozen` one is only read, and nobody writes to it meanwhile, as with a backup.
        """
        super().__init__(str(path or "in memory"))
        self._damage: str | None = None
        if sqlite3.sqlite_version_info < (3, 24):
            raise self.error("opened", f"it needs SQLite 3.24, and this Python has {sqlite3.sqlite_version}")
        try:
            fresh = path is None or _is_fresh(path, hurried)
            self._reader = self._writer = _Connection(path, "immutable=1" if frozen else "mode=rwc")
            if frozen:
                return
            self._writer.db.execute("PRAGMA journal_mode = WAL")
            self._writer.db.execute("PRAGMA synchronous = FULL")
            self._writer.db.execute("PRAGMA fullfsync = ON")  # macOS does not reach the disk without it
            self._writer.db.execute(f"PRAGMA journal_size_limit = {_LOG_KEPT}")
            if fresh:
                marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
                self._writer.db.executescript(f"BEGIN; {SCHEMA} {marks} COMMIT;")
            # A connection of its own, so that a long read holds up no commit.
            self._reader = _Connection(path, "mode=rwc") if path else self._writer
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
    def __init__(self, path: Path | None, mode: str) -> None:
        place = uri_of(path.resolve(), mode) if path else ":memory:"
        self.db = sqlite3.connect(place, uri=True, isolation_level=None, check_same_thread=False)
        self.lock = threading.Lock()


def uri_of(path: PurePath, mode: str) -> str:
    """SQLite refuses a host's name, so a Windows share goes into the path."""
    return f"{re.sub('^file://(?!/)', 'file:////', path.as_uri())}?{mode}"


def _is_fresh(path: Path, hurried: bool) -> bool:
    """Refuses a file that is not ours, is newer than this program or is damaged, without writing to it."""
    if not path.exists():
        return True
    if Path(f"{path}-journal").exists():  # killed while it was being created; SQLite must roll that back
        mode = "mode=rw"
    else:
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(uri_of(path.resolve(), mode), uri=True)) as db:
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
