import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_server.errors import StoreError
from asktell_server.folder import LOCK_NAME, FolderLock, network_file_system
from asktell_server.runs.log import RunChanges
from asktell_server.runs.records import Designs
from asktell_server.sources.packing import pack, unpack
from asktell_server.stores import rows
from asktell_server.stores.locations import database_at, open_store
from asktell_server.stores.schema import FORMAT_VERSION, TABLES
from asktell_server.stores.sqlite import SqliteStore, uri_of
from asktell_server.study.changes import Changes
from support import eventually, need, need_posix
from support.processes import COMMAND
from support.studies import Bench


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_is_versioned_and_synced(tmp_path):
    with closing(SqliteStore(tmp_path / "s")) as store:
        pragmas = [
            store._writer.db.execute(f"PRAGMA {p}").fetchone()[0]
            for p in ("user_version", "journal_mode", "synchronous")
        ]
    assert pragmas == [FORMAT_VERSION, "wal", 2]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (f"PRAGMA user_version = {FORMAT_VERSION + 1}", "newer than this asktell"),
        ("PRAGMA application_id = 7", "not an asktell store"),
        ("DROP TABLE results", "has no table results"),
    ],
)
def test_a_newer_or_foreign_store_is_refused_untouched(tmp_path, change, complaint):
    SqliteStore(tmp_path / "s").close()
    with closing(sqlite3.connect(tmp_path / "s")) as db:
        db.execute(change)
    before = contents(tmp_path)
    with pytest.raises(StoreError, match=complaint):
        SqliteStore(tmp_path / "s")
    assert contents(tmp_path) == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    (tmp_path / "s").write_text("my notes" * 100)
    with pytest.raises(StoreError, match="cannot be opened"):
        SqliteStore(tmp_path / "s")
    assert contents(tmp_path) == {"s": b"my notes" * 100}


def test_a_commit_is_all_or_nothing(store):
    bench = Bench(store=store)
    good, same_id = Designs(1, [bytes(16)], [bytes(16)]), Designs(1, [bytes(16)], [bytes(16)])
    with pytest.raises(StoreError):
        bench.store.commit(
            [Changes("s", "uid", runs=RunChanges([good])), Changes("s", "uid", runs=RunChanges([same_id]))]
        )
    assert bench.trials() == []


def test_the_journal_does_not_grow_with_the_history(store):
    bench = Bench(store=store, algorithm="random")
    bench.run(lambda p: p["x"])
    assert len(bench.store.load("s").journal) < 256


def test_packing_keeps_plain_data_and_refuses_the_rest():
    data = {
        "a": [np.arange(6.0).reshape(2, 3).T, np.empty((0, 2)), np.array([True])],
        "big": 2**100,
        "inf": np.inf,
    }
    assert repr(unpack(pack(data))) == repr(data)
    with pytest.raises(TypeError):
        pack(np.array([object()]))
    with pytest.raises(ValueError, match="checksum"):
        unpack(pack(data)[:-1] + b"x")


@pytest.mark.parametrize("kind", ["nfs4", "lustre", "gpfs"])
def test_a_folder_on_a_shared_disk_is_recognised(tmp_path, kind):
    mounts = {"/": "ext4", str(tmp_path): kind, str(tmp_path / "scratch"): "xfs"}
    assert network_file_system(tmp_path / "data", mounts) == kind
    assert network_file_system(tmp_path / "scratch" / "data", mounts) is None


@given(st.data())
def test_results_in_any_grouping_come_back_on_their_own_trials(store, data):
    with store.writing() as db:
        for table in TABLES:
            db.execute(f"DELETE FROM {table}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "BLOCK_BYTES", data.draw(st.sampled_from([1, 100, 2**17])))
        bench = Bench(store=store, algorithm="random")
        points = {trial.id: trial.point.tolist() for trial in bench.ask(7) + bench.ask(5)}
        order, expected = data.draw(st.permutations(sorted(points))), {}
        while len(order) > 2:
            size = data.draw(st.integers(1, len(order)))
            ids, order = order[:size], order[size:]
            if data.draw(st.booleans()):
                bench.tell_table(ids, ids)
                expected |= {i: ({"value": i}, None) for i in ids}
            else:
                told = {i: ({"value": i, "log": "a\nb"}, {"x": 1 / i} if i % 3 else None) for i in ids}
                results = [result_message(i, outputs, None, x) for i, (outputs, x) in told.items()]
                bench.tell_request(pb.TellRequest(results=results))
                expected |= {i: (outputs, x and x["x"]) for i, (outputs, x) in told.items()}
    trials = bench.trials()
    assert {trial.id: trial.point.tolist() for trial in trials} == points
    done = [trial for trial in trials if trial.values is not None]
    assert {t.id: (t.outputs, None if t.repaired is None else t.repaired[0]) for t in done} == expected
    repaired = bench.study.runs.repaired
    bench.restart()
    assert bench.study.ranking.values(sorted(expected))[:, 0].tolist() == sorted(expected)
    assert bench.study.runs.repaired == repaired


def test_any_text_and_any_number_come_back(store):
    bench, text = Bench(store=store), "a\x00b\x01\x02 '; DROP TABLE results; -- ?1 $1 %s \\x00 é \U0001f600"
    failed, completed = bench.ask(2, worker=text, request_id=text)
    bench.tell(failed, failure=text)
    bench.tell(completed, {"value": 5e-324, "note": text, "nan": np.nan})
    failed, completed = bench.trials()
    assert (failed.reason, completed.worker, completed.outputs["note"]) == (text, text, text)
    assert (completed.values[0], repr(completed.outputs["nan"])) == (5e-324, "nan")
    assert store.load("a\x00") is None


def test_names_are_in_the_order_of_their_bytes(store):
    store.commit([Changes(name, name, spec=b"x") for name in ("b", "É", "a b", "B", "ab")])
    assert (store.names("", 9), store.names("a b", 2)) == (["B", "a b", "ab", "b", "É"], ["ab", "b"])


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("UPDATE asktell SET format = format + 1", "newer than this asktell"),
        ("DROP TABLE asktell", "not an asktell store, but has a table designs"),
        ("DROP TABLE results", "has no table results"),
    ],
)
def test_a_newer_or_foreign_database_is_refused(database, change, complaint):
    with closing(database_at(database)) as store, store.writing() as db:
        db.execute(change)
    with pytest.raises(StoreError, match=complaint):
        database_at(database)


def test_a_deposed_leader_can_write_nothing(database):
    with closing(database_at(database)) as old, closing(database_at(database)) as new:
        assert (old.lead(), new.lead()) == (True, False)
        bench = Bench(store=old)
        (trial,) = bench.ask()
        new.depose(new.pulse()[0])
        eventually(new.lead)
        for attempt in (lambda: bench.tell(trial, 1.0), old.beat, lambda: old.delete_job("j"), old.lead):
            with pytest.raises(StoreError):
                attempt()
        assert (len(new.load("s").runs.completed), new.pulse()[1]) == (0, 0)


def test_a_sites_settings_cost_neither_results_nor_the_lock(database):
    settings = "%20-cidle_session_timeout%3D300%20-csynchronous_commit%3Doff"
    settings += "%20-cstatement_timeout%3D300%20-cdefault_transaction_isolation%3Dserializable"
    with closing(database_at(database + settings)) as store:
        assert store.lead()
        time.sleep(0.6)
        store.beat()
        with store.writing() as db:
            assert db.one("SHOW synchronous_commit") == "on"
            assert db.one("SHOW transaction_isolation") == "read committed"
            db.execute("SELECT pg_sleep(0.4)")


def test_a_read_only_database_is_refused(database):
    with pytest.raises(StoreError, match="read-only"):
        database_at(database + "%20-cdefault_transaction_read_only%3Don")


def test_a_leader_that_cannot_write_stops_beating_although_the_database_has_not_noticed(database):
    with closing(database_at(database)) as store:
        assert store.lead()
        with socket.socket(fileno=os.dup(descriptor := store._writer.connection.fileno())):
            with socket.socket() as unconnected:  # the real one stays open, so the database keeps the lock
                os.dup2(unconnected.fileno(), descriptor)
            with pytest.raises(StoreError):
                store.delete_job("j")
            assert store.pulse()[0]
            with pytest.raises(StoreError, match="the connection was lost"):
                store.beat()


def test_it_leads_through_a_pool_in_session_mode(postgres):
    with postgres.pooled() as url, closing(database_at(url)) as one, closing(database_at(url)) as other:
        assert (one.lead(), other.lead()) == (True, False)
        one.beat()
        assert other.pulse()[1] == 1


def test_a_read_only_backup_is_restored(tmp_path):
    need_posix("modes for folders")
    with open_store(tmp_path / "backup", create=True) as store:
        Bench(store=store).ask(3)
    for path in [*(tmp_path / "backup").iterdir(), tmp_path / "backup"]:
        path.chmod(0o555)
    before, as_root = contents(tmp_path / "backup"), os.geteuid() == 0
    need(not as_root or shutil.which("setpriv"), "setpriv, to take away root's right to write anywhere")
    command = ["setpriv", "--bounding-set=-dac_override"] * as_root + [
        *COMMAND,
        "copy",
        "backup",
        "back",
        "--json",
    ]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path))["trials"] == 3
    assert contents(tmp_path / "backup") == before


def test_a_folder_that_another_machine_serves_is_left_alone(tmp_path, monkeypatch):
    with open_store(tmp_path, create=True):
        lock = FolderLock(tmp_path)
    assert lock.acquire()
    lock.announce("127.0.0.1:1", brief=False)
    left_behind = (tmp_path / LOCK_NAME).read_text()
    monkeypatch.setattr(socket, "gethostname", lambda: "the-other-login-node")
    with pytest.raises(StoreError, match="run this there"), open_store(tmp_path):
        pass
    lock.release()
    (tmp_path / LOCK_NAME).write_text(left_behind)  # as after a kill
    if sys.platform != "linux":  # which alone can tell that the owner was on this machine
        os.utime(tmp_path / LOCK_NAME, (0, 0))
    with open_store(tmp_path) as store:
        assert store.names("", 1) == []


def test_a_windows_share_is_named_as_sqlite_wants_it():
    assert (
        uri_of(PureWindowsPath(r"\\nas\team\a b.sqlite"), "mode=ro")
        == "file:////nas/team/a%20b.sqlite?mode=ro"
    )
    assert uri_of(PureWindowsPath(r"C:\a.sqlite"), "mode=ro") == "file:///C:/a.sqlite?mode=ro"
