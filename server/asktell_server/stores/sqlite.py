"""The default store: one SQLite file, in WAL mode, synced at every commit."""

import os
import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath

from asktell_server.errors import StoreError
from asktell_server.stores.schema import APPLICATION_ID, FORMAT_VERSION, SCHEMA, check_format
from asktell_server.stores.sql import Connection, SqlStore

_QUICKLY_CHECKED = 2**25  # bytes
_LOG_KEPT = 2**24  # bytes of a log that has grown during a long read
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_ADVICE = "Nothing more is written to it; keep the folder as it is, and restore a backup"


class SqliteStore(SqlStore):
    """A store in one SQLite file, or in memory."""

    def __init__(self, path: Path | None = None, hurried: bool = False, frozen: bool = False) -> None:
        """Opens or creates the file. With no path, the store is in memory.

        The file is checked for damage, unless it is large and the caller is `hurried`, as a short command is.
        A `frozen` store is only read, and nobody writes to it meanwhile, as with a backup.
        """
        super().__init__(str(path or "in memory"))
        self._damage: str | None = None
        self._files: dict[str, int] = {}  # the inodes of those that commits go to
        if sqlite3.sqlite_version_info < (3, 24):
            raise self.error("opened", f"it needs SQLite 3.24, and this Python has {sqlite3.sqlite_version}")
        try:
            try:
                self._open(path, hurried, frozen, alone=path is None)
            except sqlite3.Error as error:
                # On a full disk there is no room for the file by which connections share the log's index.
                if not (hurried and error.sqlite_errorcode & 255 in _NO_ROOM):
                    raise
                self._open(path, hurried, frozen, alone=True)
        except sqlite3.Error as error:
            raise self._failure("opened", error) from error

    def _open(self, path: Path | None, hurried: bool, frozen: bool, alone: bool) -> None:
        """Opens a connection to write and one to read or, if `alone`, one that keeps all others out."""
        with ExitStack() as undo:
            version = _format_of(path, hurried, alone) if path else 0
            self.format = version or FORMAT_VERSION
            self._reader = self._writer = _Connection(path, "immutable=1" if frozen else "mode=rwc", alone)
            db = undo.enter_context(closing(self._writer.db))
            if not frozen:
                db.execute("PRAGMA journal_mode = WAL")
                db.execute("PRAGMA synchronous = FULL")
                db.execute("PRAGMA fullfsync = ON")  # macOS does not reach the disk without it
                db.execute(f"PRAGMA journal_size_limit = {_LOG_KEPT}")
                marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
                db.executescript(
                    "SELECT 1 FROM studies LIMIT 1" if version else f"BEGIN; {SCHEMA} {marks} COMMIT;"
                )
            if path and not frozen:
                for file in (path.absolute(), Path(f"{path.resolve()}-wal")):
                    with suppress(FileNotFoundError):  # some file systems get no log
                        self._files[str(file)] = file.stat().st_ino
            if not (alone or frozen):  # a connection of its own, so that a long read holds up no commit
                self._reader = _Connection(path, "mode=rwc")
            undo.pop_all()

    def check(self) -> None:
        self._check_files()
        super().check()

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
        self._check_files()

    def _check_files(self) -> None:
        """Raises `StoreError` if the store's files have been deleted or replaced.

        An open file that has been deleted still takes writes, but no restart would find them.
        """
        for file, inode in self._files.items():
            try:
                if os.stat(file).st_ino == inode:  # noqa: PTH116 (quicker, and it is done for every commit)
                    continue
            except OSError:
                pass
            self.lost = True
            raise StoreError(
                f"the store's file {file} has been deleted, moved or replaced, so no result is taken. "
                "Export its studies while it still runs, or put the file back"
            )
        self.lost = False

    def _migrate(self, db: Connection, statements: list[str]) -> None:
        for statement in [*statements, f"PRAGMA user_version = {FORMAT_VERSION}"]:
            db.execute(statement)

    def _failure(self, verb: str, cause: sqlite3.Error) -> StoreError:
        """Turns an error of SQLite into a `StoreError`. After a sign of damage, nothing more is written."""
        if getattr(cause, "sqlite_errorcode", 0) & 255 == sqlite3.SQLITE_CORRUPT:
            self._damage = f"the store {self.label} is damaged ({cause}). {_ADVICE}"
            return StoreError(self._damage)
        return self.error(verb, cause)


class _Connection:
    """A connection that threads share, with the lock that they must hold to use it."""

    def __init__(self, path: Path | None, mode: str, alone: bool = False) -> None:
        place = uri_of(path.resolve(), mode) if path else ":memory:"
        self.db = sqlite3.connect(place, uri=True, isolation_level=None, check_same_thread=False)
        self.lock = threading.Lock()
        if alone:
            self.db.execute("PRAGMA locking_mode = EXCLUSIVE")


def uri_of(path: PurePath, mode: str) -> str:
    """The URI of a file for SQLite, which refuses a host's name, so a Windows share goes into the path."""
    return f"{re.sub('^file://(?!/)', 'file:////', path.as_uri())}?{mode}"


def _format_of(path: Path, hurried: bool, alone: bool) -> int:
    """Returns the format of the store in a file, or 0 if it has yet to be made.

    It refuses a file that is not ours, is newer or is damaged, and writes nothing to it.
    """
    if not path.exists():
        return 0
    if alone or Path(f"{path}-journal").exists():  # then it was killed while being made, and is rolled back
        mode = "mode=rw"
    else:
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(_Connection(path, mode, alone).db) as db:
        if not (tables := {name for (name,) in db.execute("SELECT name FROM sqlite_master")}):
            return 0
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
    return int(version)
