import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell_server.errors import StoreError
from asktell_server.folder import network_file_system
from asktell_server.rules.packing import pack, unpack
from asktell_server.rules.records import Changes, Designs
from asktell_server.rules.results import Result, reports_of
from asktell_server.stores import rows
from asktell_server.stores.places import database_at
from asktell_server.stores.schema import FORMAT_VERSION, TABLES
from asktell_server.stores.sqlite import SqliteStore
from support import eventually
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
        bench.store.commit([Changes("s", "uid", designs=[good]), Changes("s", "uid", designs=[same_id])])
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


def test_a_folder_on_nfs_is_recognised(tmp_path):
    mounts = {"/": "ext4", str(tmp_path): "nfs4", str(tmp_path / "scratch"): "xfs"}
    assert network_file_system(tmp_path / "data", mounts) == "nfs4"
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
                results = [
                    Result(i, {"value": i, "log": "a\nb"}, None, {"x": 1 / i} if i % 3 else None) for i in ids
                ]
                bench.stored(bench.study.tell(reports_of(results), "", bench.now))
                expected |= {r.trial_id: (r.outputs, r.repaired and r.repaired["x"]) for r in results}
    trials = bench.trials()
    assert {trial.id: trial.point.tolist() for trial in trials} == points
    done = [trial for trial in trials if trial.values is not None]
    assert {t.id: (t.outputs, None if t.repaired is None else t.repaired[0]) for t in done} == expected
    repaired = bench.study.history.repaired
    bench.restart()
    assert bench.study.history.values(sorted(expected))[:, 0].tolist() == sorted(expected)
    assert bench.study.history.repaired == repaired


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
        assert (len(new.load("s").completed), new.pulse()[1]) == (0, 0)


def test_a_sites_settings_cost_neither_results_nor_the_lock(database):
    settings = "%20-cidle_session_timeout%3D300%20-csynchronous_commit%3Doff"
    with closing(database_at(database + settings)) as store:
        assert store.lead()
        time.sleep(0.6)
        store.beat()
        with store.writing() as db:
            assert db.one("SHOW synchronous_commit") == "on"
