"""The store in PostgreSQL, which several servers can share, with one of them leading at a time.

A server writes only through the one session that holds the store's advisory lock, and never opens that
session again. So whoever has lost the lock, by being frozen or cut off, cannot write: that is the fence.
"""

import functools
import itertools
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.pq import TransactionStatus
from psycopg.types.string import TextLoader

from asktell_server.errors import StoreError
from asktell_server.stores.schema import APPLICATION_ID, FORMAT_VERSION, SCHEMA, TABLES, check_format
from asktell_server.stores.sql import Connection, SqlStore

# Unless the URL says otherwise. A database that has vanished must be noticed.
_SETTINGS = {
    "application_name": "asktell",
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "target_session_attrs": "read-write",  # a replica grants the lock too
    "tcp_user_timeout": 15_000,
}
# Whatever a site's defaults are. Its limits would end the session that holds the lock, or a large copy.
_IN_EACH_SESSION = {
    "idle_session_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
    "statement_timeout": "0",
    "transaction_timeout": "0",
    "default_transaction_isolation": "read committed",
}
_BAD_URL = (
    "the database's URL is not like postgresql://USER@HOST:PORT/DATABASE; "
    "in a password, write / as %2F and @ as %40"
)
_TYPES = {"INTEGER": "BIGINT", "REAL": "DOUBLE PRECISION", "BLOB": "BYTEA", "TEXT": 'TEXT COLLATE "C"'}
_OWN_TABLE = "CREATE TABLE asktell (format BIGINT NOT NULL, beats BIGINT NOT NULL)"
_HERE = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
_HOLDER = (
    f"SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = {APPLICATION_ID} "
    f"AND objid = {_HERE} AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
_ESCAPED = re.compile("\x01(.)")


class PostgresStore(SqlStore):
    """A store with three sessions: one writes and holds the lock, one reads, and one watches the lock."""

    def __init__(self, url: str) -> None:
        """Creates the tables if there are none. A server must `lead` before it reads or writes a study."""
        try:
            settings: dict[str, Any] = _SETTINGS | conninfo_to_dict(url) | {"client_encoding": "UTF8"}
        except psycopg.Error:  # whose message may quote the password
            raise StoreError(_BAD_URL) from None
        user, host, port, database = (settings.get(key, "") for key in ("user", "host", "port", "dbname"))
        if "@" in host + database or not re.fullmatch("[0-9,]*", port):  # then they hold a part of it
            raise StoreError(_BAD_URL)
        super().__init__(f"postgresql://{user}{'@' * bool(user)}{host}{':' * bool(port)}{port}/{database}")
        self._sessions: list[_Session] = []
        try:
            with self._errors("opened"):
                self._sessions += (_Session(settings) for _ in range(3))
                self._writer, self._reader, self._watcher = self._sessions
                self._pid = self._writer.one("SELECT pg_backend_pid()")  # libpq's may be a pool's invention
                self._prepare()
        except BaseException:
            self.close()
            raise

    def lead(self) -> bool:
        """Takes the lock and brings the store up to date. Returns False if another server has the lock."""
        with self._writer.lock, self._errors("opened"):
            if not self._writer.one(f"SELECT pg_try_advisory_lock({APPLICATION_ID}, {_HERE}::int)"):
                return False
            self._prepare()  # again, since the last leader may have changed the format
        self.upgrade()  # now, since new columns would break statements that sessions have prepared
        return True

    def beat(self) -> None:
        """Tells any standby that the leader lives. Raises `StoreError` once it is the leader no longer."""
        with self._watcher.lock, self._errors("kept"):
            # The database may not have heard that a session is gone, and so keep its lock for hours.
            lost = any(session.connection.closed for session in self._sessions)
            if lost or self._watcher.one(_HOLDER) != self._pid:
                raise self.error("kept", "the connection was lost, or another server has taken over")
            with suppress(psycopg.errors.DiskFull):  # a standby could do no better
                self._watcher.execute("UPDATE asktell SET beats = beats + 1")

    def pulse(self) -> tuple[int | None, int]:
        """Returns the id of the leader's session, if there is one, and a count that rises while it lives."""
        with self._watcher.lock, self._errors("read"):
            return self._watcher.one(_HOLDER), self._watcher.one("SELECT beats FROM asktell")

    def depose(self, session: int) -> None:
        """Ends the session of a leader that has gone silent, which frees its lock."""
        with self._watcher.lock, self._errors("taken over"):
            self._watcher.execute(
                f"SELECT pg_terminate_backend(pid) FROM ({_HOLDER}) h WHERE pid = ?", [session]
            )

    def close(self) -> None:
        for session in self._sessions:
            with session.lock:
                session.connection.close()

    @contextmanager
    def reading(self, snapshot: bool = False) -> Iterator[Connection]:
        with self._reader.lock, self._errors("read"):
            if snapshot:
                with self._reader.connection.transaction():
                    self._reader.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                    yield self._reader
            else:
                yield self._reader

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        connection = self._writer.connection
        with self._writer.lock, self._errors("written"):
            try:
                with connection.transaction():
                    yield self._writer
            finally:
                if connection.info.transaction_status != TransactionStatus.IDLE:  # even the rollback failed
                    connection.close()

    def _prepare(self) -> None:
        """Checks the database's settings and the store's format, or creates the tables."""
        db = self._writer
        if (encoding := db.one("SHOW server_encoding")) not in ("UTF8", "SQL_ASCII"):
            raise self.error("opened", f"its encoding is {encoding}, and must be UTF8")
        # Off would acknowledge results that a crash loses. Once it is set here, no reload can change it.
        level = db.one("SHOW synchronous_commit")
        db.execute("SELECT set_config('synchronous_commit', ?, false)", ["on" if level == "off" else level])
        with db.connection.transaction():
            db.execute(f"SELECT pg_advisory_xact_lock({APPLICATION_ID + 1}, 0)")  # two may start at once
            query = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
            tables = {name for (name,) in db.execute(query)}
            if "asktell" in tables:
                self.format = db.one("SELECT format FROM asktell")
                check_format(self.label, self.format, tables)
                return
            if taken := tables & {*TABLES}:
                raise StoreError(f"{self.label} is not an asktell store, but has a table {min(taken)}")
            db.connection.execute(_translated(SCHEMA) + _OWN_TABLE)
            db.execute("INSERT INTO asktell VALUES (?, 0)", [FORMAT_VERSION])

    def _migrate(self, db: Connection, statements: list[str]) -> None:
        for statement in statements:
            db.execute(_translated(statement))
        db.execute("UPDATE asktell SET format = ?", [FORMAT_VERSION])

    @contextmanager
    def _errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            raise self.error(verb, str(error).partition("\n")[0]) from error


class _Session:
    """A connection that takes SQLite's style of parameters, and any text.

    PostgreSQL's texts cannot hold the character 0, so that and the character 1 are escaped.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        self.connection = psycopg.connect(**settings, autocommit=True, cursor_factory=psycopg.RawCursor)
        self.connection.adapters.register_loader("text", _Unescaping)
        self.lock = threading.Lock()
        query = "SELECT set_config(name, ?, false) FROM pg_settings WHERE name = ?"  # older ones lack some
        for name, value in _IN_EACH_SESSION.items():
            self.execute(query, [value, name])

    def execute(self, statement: str, arguments: Sequence[Any] = ()) -> Any:
        return self.connection.execute(_numbered(statement), [*map(_sendable, arguments)])

    def executemany(self, statement: str, arguments: Iterable[Sequence[Any]]) -> None:
        self.connection.cursor().executemany(
            _numbered(statement), ([*map(_sendable, row)] for row in arguments)
        )

    def one(self, query: str) -> Any:
        return next((value for (value,) in self.execute(query)), None)


class _Unescaping(TextLoader):
    """Loads a text, and undoes the escaping that `_sendable` has done."""

    def load(self, data: Any) -> str:
        text = bytes(data).decode()
        return _ESCAPED.sub(lambda match: chr(ord(match[1]) - 1), text) if "\x01" in text else text


def _translated(statements: str) -> str:
    """Replaces SQLite's names of types with PostgreSQL's."""
    return re.sub("|".join(_TYPES), lambda word: _TYPES[word[0]], statements)


def _sendable(value: Any) -> Any:
    if isinstance(value, str):
        return value.replace("\x01", "\x01\x02").replace("\x00", "\x01\x01")
    return int(value) if isinstance(value, bool) else value


@functools.lru_cache(256)
def _numbered(statement: str) -> bytes:
    """Replaces the parameters `?` and `?1` with PostgreSQL's `$1`."""
    numbers = itertools.count(1)
    return re.sub(r"\?(\d*)", lambda match: f"${match[1] or next(numbers)}", statement).encode()
