"""A store of format 1 changes only when it is written to, and then all at once."""

import json
import shutil
import sys

import pytest

from asktell_server.stores.locations import open_store
from asktell_server.stores.schema import FORMAT_VERSION
from support import stored
from support.processes import KILLED, ServerProcess

FIRST = stored.FOLDER / "format-1"
SHOWN = json.loads((FIRST / "shown.json").read_text())

KILLED_MIDWAY = """
import os, sys
from pathlib import Path
from asktell_server.stores import locations, sql

def migration_from(version, whole=sql.migration_from):
    for statement in whole(version)[: int(sys.argv[2])]:
        yield statement
    os.kill(os.getpid(), 9)

def migrate(store, db, statements):
    for statement in statements:
        db.execute(statement)

sql.migration_from = migration_from
place = sys.argv[1] if "://" in sys.argv[1] else Path(sys.argv[1])
with locations.open_store(place) as store:
    type(store)._migrate = migrate
    store.upgrade()
"""


@pytest.fixture(params=["sqlite", "postgresql"])
def place(request, shell):
    if request.param == "postgresql":
        url = request.getfixturevalue("database")
        request.getfixturevalue("postgres").run(url, (FIRST / "postgres.sql").read_text())
        return url
    (folder := shell.folder / "server-data").mkdir()
    shutil.copy(FIRST / "studies.sqlite", folder)
    return folder


def format_of(place):
    with open_store(place) as store:
        return store.format


def check_that_it_is_whole(shell, server):
    for name in stored.STUDIES:
        old, new = SHOWN[name]["trials"], shell.export(name, "--server", server.address)
        assert [{key: now[key] for key in then} for then, now in zip(old, new, strict=True)] == old


def serving(shell, place, **where):
    shell.environment["ASKTELL_TOKEN"] = "admin"
    return ServerProcess(shell, database=place if isinstance(place, str) else None, **where)


@pytest.mark.slow
def test_a_kill_in_the_middle_leaves_it_as_it_was(shell, place):
    for statements in (1, 3):
        killed = shell.start("-c", KILLED_MIDWAY, place, statements, command=[sys.executable])
        shell.finish(killed, KILLED)
        assert format_of(place) == 1
    server = serving(shell, place)
    shell("pause", "running", "--server", server.address)
    assert format_of(place) == FORMAT_VERSION
    check_that_it_is_whole(shell, server)


def test_a_copy_has_the_present_format_and_leaves_its_source_alone(shell, place):
    shell("copy", place, "copy")
    assert (format_of(place), format_of(shell.folder / "copy")) == (1, FORMAT_VERSION)
    check_that_it_is_whole(shell, serving(shell, None, data="copy"))


def test_looking_at_a_folder_does_not_migrate_it(shell):
    (folder := shell.folder / "data").mkdir()
    shutil.copy(FIRST / "studies.sqlite", folder)
    stored.shown(shell, "--data", folder)
    assert format_of(folder) == 1
