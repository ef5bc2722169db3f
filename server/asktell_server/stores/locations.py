"""Opens a store by its location, which is a data folder or a database's URL, and copies stores."""

import contextlib
import os
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from asktell_server.errors import StoreError
from asktell_server.folder import STORE_NAME, FolderLock
from asktell_server.stores.schema import tables_of
from asktell_server.stores.sql import SqlStore
from asktell_server.stores.sqlite import SqliteStore

if TYPE_CHECKING:
    from asktell_server.stores.postgres import PostgresStore

_PIECE = 2**23  # bytes that are copied at a time, about


def database_at(url: str) -> "PostgresStore":
    """Opens the PostgreSQL store at a URL. Only this loads psycopg, which is optional."""
    if not url.startswith(("postgresql://", "postgres://")):
        raise StoreError("a database's URL must begin with postgresql://")
    try:
        from asktell_server.stores.postgres import PostgresStore
    except ImportError:
        raise StoreError('PostgreSQL needs psycopg: pip install "asktell[postgres]"') from None
    return PostgresStore(url)


@contextlib.contextmanager
def open_store(place: Path | str, create: bool = False, alone: bool = False) -> Iterator[SqlStore]:
    """Opens a store without serving it, beside any server that has it.

    With `alone`, a store that is being served is refused, and servers are kept out until the block ends.
    """
    with contextlib.ExitStack() as parts:
        if isinstance(place, str):
            store: SqlStore = (database := parts.enter_context(contextlib.closing(database_at(place))))
            if alone and not database.lead():
                raise StoreError(f"the store {store.label} is in use by a server")
        else:
            if not create and not (place / STORE_NAME).exists():
                raise StoreError(f"there is no store in {place}")
            try:
                place.mkdir(parents=True, exist_ok=True)
                parts.callback((lock := FolderLock(place)).release)
                if alone and not lock.acquire():
                    raise StoreError(f"the data folder {place} is in use by a server")
                owner = lock.owner()
                if owner and owner.host != socket.gethostname() and not lock.is_free():
                    # Two machines cannot share the memory through which SQLite shares its log.
                    raise StoreError(f"the data folder {place} is in use on {owner.host}; run this there")
                lock.refuse_if_claimed_elsewhere()
            except OSError as error:
                raise StoreError(f"cannot use {place} as the data folder: {error.strerror}") from None
            frozen = not (create or os.access(place, os.W_OK) or (place / f"{STORE_NAME}-wal").exists())
            store = parts.enter_context(contextlib.closing(SqliteStore(place / STORE_NAME, frozen=frozen)))
        yield store


def copy(source: Path | str, target: Path | str) -> dict[str, int]:
    """Copies a store as it is at one moment into an empty one, wholly or not at all.

    Returns how many studies, trials, jobs and tokens it has copied.
    """
    with open_store(source) as old, open_store(target, create=True, alone=True) as new:
        with new.reading() as db:
            if any(
                db.execute(f"SELECT 1 FROM {table} LIMIT 1").fetchall() for table in tables_of(new.format)
            ):
                raise StoreError(f"the store {new.label} is not empty, and a copy never overwrites")
        new.upgrade()
        return _copy_tables(old, new)


def _copy_tables(old: SqlStore, new: SqlStore) -> dict[str, int]:
    """Copies every table, some megabytes at a time. Columns that the source lacks get their defaults."""
    with old.reading(snapshot=True) as read, new.writing() as written:
        for table in tables_of(old.format):
            key = {"jobs": ["name", "field"], "tokens": ["name"]}.get(table, ["key"])
            order, after, limit = ", ".join(key), (), 1
            while True:
                where = f"WHERE ({order}) > ({', '.join('?' * len(key))})" if after else ""
                query = f"SELECT * FROM {table} {where} ORDER BY {order} LIMIT {limit}"
                if not (rows := (cursor := read.execute(query, after)).fetchall()):
                    break
                names, marks = (column[0] for column in cursor.description), "?" * len(rows[0])
                written.executemany(
                    f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join(marks)})", rows
                )
                size = max(sum(len(cell) for cell in row if isinstance(cell, bytes | str)) for row in rows)
                after, limit = rows[-1][: len(key)], max(1, min(4 * limit, 1024, _PIECE // (size + 1)))
        counts = {
            "studies": "count(uid) FROM studies",
            "trials": "coalesce(sum(trials), 0) FROM designs",
            "jobs": "count(DISTINCT name) FROM jobs",
            "tokens": "count(digest) FROM tokens",
        }
        return {name: int(written.execute(f"SELECT {what}").fetchone()[0]) for name, what in counts.items()}
