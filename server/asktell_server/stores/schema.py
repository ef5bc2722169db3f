"""The store's tables in SQLite's dialect, the version of their format, and the migrations between versions.

`rows` says how trials are encoded in the columns.
"""

import re

from asktell_server.errors import StoreError

FORMAT_VERSION = 2
APPLICATION_ID = 0x41534B54  # "ASKT"
# A row's key is its study's key times this, plus its own id. An index would double the pages of a commit.
SPAN = 2**40

_SINCE_FORMAT_2 = [
    """CREATE TABLE revisions (  -- its own id is the number of the revision
    key INTEGER PRIMARY KEY,
    first_trial_id INTEGER NOT NULL,  -- of the trials that came after it
    spec_before BLOB NOT NULL
)""",
    "CREATE TABLE readings (key INTEGER PRIMARY KEY, outputs TEXT NOT NULL)",  # JSON; its own id is a trial's
]
SCHEMA = """
CREATE TABLE studies (
    key INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    first_trial_id INTEGER NOT NULL DEFAULT 1,
    uid TEXT,  -- NULL once deleted: the row stays, to keep its ids from reuse
    spec BLOB  -- an asktell.v1.StudySpec
);
CREATE TABLE statuses (key INTEGER PRIMARY KEY, status TEXT NOT NULL);  -- JSON; its own id is 0
CREATE TABLE designs (
    key INTEGER PRIMARY KEY,
    trials INTEGER NOT NULL,
    imported INTEGER NOT NULL,  -- 1 if so, and 2 for a design that a user tried
    digests BLOB NOT NULL,
    points BLOB NOT NULL
);
CREATE TABLE results (
    key INTEGER PRIMARY KEY,
    trials INTEGER NOT NULL,
    measures BLOB NOT NULL,  -- a cache of what the goal derives from the outputs
    repaired BLOB,
    worker TEXT NOT NULL,
    started REAL,
    ended REAL,
    outputs TEXT NOT NULL,
    numbers BLOB,
    model TEXT NOT NULL DEFAULT '',
    goal INTEGER NOT NULL DEFAULT 0  -- which of the goals in the study's status gave the measures
);
CREATE TABLE standings (  -- attempts; of those that name a trial the last holds, unless it has a result
    key INTEGER PRIMARY KEY,
    state INTEGER NOT NULL,  -- an asktell.v1.TrialState
    reason TEXT NOT NULL,
    worker TEXT NOT NULL,
    held INTEGER NOT NULL,
    request_id TEXT NOT NULL,
    lease REAL NOT NULL,
    lapses INTEGER NOT NULL,
    started REAL,
    ended REAL,
    retried INTEGER NOT NULL,
    outputs TEXT,
    repaired BLOB,
    trials BLOB NOT NULL,
    model TEXT NOT NULL DEFAULT ''
);
CREATE TABLE diagnostics (key INTEGER PRIMARY KEY, diagnostics TEXT NOT NULL);  -- JSON
CREATE TABLE journal (key INTEGER PRIMARY KEY, entry BLOB NOT NULL);
CREATE TABLE jobs (  -- a row for each field of a `JobChange`, lest a new status rewrite the instance
    name TEXT NOT NULL,
    field TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (name, field)
);
CREATE TABLE tokens (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    digest BLOB,  -- SHA-256; NULL once revoked: the row stays, to keep the server closed
    created REAL NOT NULL
);
""" + "".join(f"{statement};\n" for statement in _SINCE_FORMAT_2)
TABLES: list[str] = re.findall(r"CREATE TABLE (\w+)", SCHEMA)

# From each format to the next. They run in one transaction, and rewrite no row.
_MIGRATIONS = {
    1: [
        "ALTER TABLE results ADD COLUMN model TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE results ADD COLUMN goal INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE standings ADD COLUMN model TEXT NOT NULL DEFAULT ''",
        *_SINCE_FORMAT_2,
    ],
}


def migration_from(version: int) -> list[str]:
    """The statements that bring a store of that format up to date."""
    return [statement for old in range(version, FORMAT_VERSION) for statement in _MIGRATIONS[old]]


def tables_of(version: int) -> list[str]:
    """The names of the tables that a store of this format has."""
    later = re.findall(r"CREATE TABLE (\w+)", " ".join(migration_from(version)))
    return [table for table in TABLES if table not in later]


def check_format(label: str, version: int, tables: set[str]) -> None:
    """Raises `StoreError` unless a store of this format, with these tables, can be opened."""
    if version < 1:
        raise StoreError(f"the store {label} cannot be opened: it has no format")
    if version > FORMAT_VERSION:
        raise StoreError(
            f"the store {label} has format {version}, which is newer than this asktell's {FORMAT_VERSION}; "
            "upgrade asktell"
        )
    if missing := {*tables_of(version)} - tables:
        raise StoreError(f"the store {label} cannot be opened: it has no table {min(missing)}")
