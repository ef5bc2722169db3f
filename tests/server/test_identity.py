"""A result belongs to its design, its model and its store."""

import json
import shutil
import urllib.error
import urllib.request

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import asktell
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from support import WINDOWS, eventually
from support.processes import TERMINATED, ServerProcess, terminate
from support.study_files import lines, write_python_study

X = {"x": asktell.Real(0, 1)}
ONE = {"value": pb.Value(real=1.0)}


@pytest.fixture
def stub(shared_server):
    with grpc.insecure_channel(shared_server.address) as channel:
        yield OptimizerStub(channel)


def dispositions(reply):
    return [pb.Disposition.Name(its.disposition).removeprefix("DISPOSITION_") for its in reply.receipts]


@pytest.mark.parametrize("packed", [False, True])
def test_a_result_for_another_design_is_rejected_and_the_others_count(client, stub, packed):
    study = client.create_study("s", X, budget=3, algorithm="random")
    a, b, c = stub.Ask(pb.AskRequest(study="s", max_count=3)).trials

    def tell(*pairs):
        ids, digests = [trial.id for trial, _ in pairs], [other.digest for _, other in pairs]
        table = {"trial_ids": ids, "names": ["value"], "outputs": [1] * len(ids), "digests": "".join(digests)}
        named = [{"trial_id": i, "digest": its, "outputs": ONE} for i, its in zip(ids, digests, strict=True)]
        results = {"packed_results": table} if packed else {"results": named}
        return dispositions(stub.Tell(pb.TellRequest(study="s", **results)))

    assert tell((a, a), (b, c), (c, c)) == ["COMPLETED", "REJECTED", "COMPLETED"]
    assert tell((a, b)) == ["REJECTED"]  # as a duplicate, its worker would take it for stored
    assert [trial.id for trial in study.history("running")] == [b.id]
    assert tell((a, a), (b, b)) == ["DUPLICATE", "COMPLETED"]


def test_a_result_needs_no_digest_but_a_garbled_one_is_named(client, stub):
    client.create_study("s", X, budget=2, algorithm="random")
    a, b = stub.Ask(pb.AskRequest(study="s", max_count=2)).trials
    with pytest.raises(grpc.RpcError, match="32 hexadecimal digits"):
        stub.Tell(
            pb.TellRequest(study="s", results=[{"trial_id": a.id, "digest": "trial 1", "outputs": ONE}])
        )
    results = [{"trial_id": a.id, "outputs": ONE}, {"trial_id": b.id, "digest": b.digest, "outputs": ONE}]
    assert dispositions(stub.Tell(pb.TellRequest(study="s", results=results))) == ["COMPLETED"] * 2


WAYS_TO_TELL = {
    "trial": lambda study, batch: batch[0].tell(1.0),
    "failure": lambda study, batch: batch[0].fail("no mesh"),
    "array": lambda study, batch: batch.tell(np.ones(len(batch))),
    "part": lambda study, batch: batch[1:].tell({"value": [1.0], "note": ["text"]}),
    "by id": lambda study, batch: study.tell({batch[0].id: 1.0}),
}


def test_after_a_backup_is_restored_no_way_to_tell_reaches_another_design(shell, server):
    with asktell.connect(server.address) as client:
        study = client.create_study("s", X, budget=20, seed=1, start=[{"x": 0.5}])
        shell("copy", server.data, "backup")
        study.ask()[0].tell(0.0)
        batch = study.ask(2, lease="1h")
        server.kill()
        shutil.rmtree(server.data)
        (shell.folder / "backup").rename(server.data)
        server.start()
        with asktell.connect(server.address) as other:
            earlier = [{"x": x, "value": x} for x in (0.11, 0.22, 0.33)]  # these take the ids 1 to 3
            table = shell.write("old.csv", "x,value\n" + "".join(f"{r['x']},{r['value']}\n" for r in earlier))
            other.create_study("s", X, budget=20, seed=1, start=[{"x": 0.5}], warm_start=[table])
        for tell in WAYS_TO_TELL.values():
            with pytest.raises(asktell.InputError, match="another design"):
                tell(study, batch)
        assert [trial.params | trial.outputs for trial in study.history()] == earlier


@pytest.mark.parametrize("rejected_first", [True, False])
def test_after_a_backup_is_restored_a_client_that_tells_by_id_can_finish(shell, server, rejected_first):
    with asktell.connect(server.address) as client:
        study = client.create_study("s", X, budget=8, seed=1, algorithm={"name": "cma-es", "population": 4})
        first = study.ask(4, renew=False)
        shell("copy", server.data, "backup")
        study.tell({trial.id: trial.params["x"] for trial in first})
        lost = study.ask(4)
        server.kill()
        shutil.rmtree(server.data)
        (shell.folder / "backup").rename(server.data)
        server.start()
        study.tell({trial.id: -trial.params["x"] for trial in first})  # so that other designs follow
        assert rejected_first or study.ask(4).ids == lost.ids
        with pytest.raises(asktell.InputError, match="4 result"):
            study.tell({trial.id: -trial.params["x"] for trial in lost})
        study.tell({trial.id: -trial.params["x"] for trial in study.ask(4)})
        assert [trial.value + trial.params["x"] for trial in study.history()] == [0] * 8


def test_a_kept_result_whose_id_has_gone_to_another_design_is_stored_under_its_own(shell, server):
    wait = 'note("runs", trial); wait_for("go")'
    write_python_study(shell, wait, budget=12)
    place = ["--server", server.address]
    shell("create", "study.toml", *place)
    shell("copy", server.data, "backup")
    with asktell.connect(server.address) as client:
        for _ in range(8):
            (trial,) = client.study("s").ask()
            trial.tell({"cost": trial.params["x"]})
    worker = shell.start("work", "study.toml", *place)
    eventually(lambda: lines(shell.folder / "runs"))
    server.kill()
    shell.write("go", "")
    eventually((shell.folder / "asktell-data/trials/s/9/.undelivered.json").exists)
    kept = json.loads((shell.folder / "asktell-data/trials/s/9/params.json").read_text())
    terminate(worker)
    shell.finish(worker, TERMINATED)

    place = ["--server", (restored := ServerProcess(shell, data="backup")).address]
    with asktell.connect(restored.address) as client:
        study = client.study("s")
        while study.status().running < 9:
            study.ask(9 - study.status().running, renew=False, lease=1)
        shell("work", "study.toml", *place)
        trials = list(study.history())
    for trial in trials:
        assert trial.value == pytest.approx((trial.params["x"] - 0.5) ** 2 + trial.params["y"] ** 2)
    assert [trial.params for trial in trials if trial.imported] == [kept]


def test_each_run_records_its_model(shell):
    write_python_study(shell, budget=2)
    shell("run", "study.toml")
    write_python_study(shell, "# mended\nif trial == 3: sys.exit(1)", budget=4)
    shell("run", "study.toml", "--accept-changes")
    with asktell.connect(ServerProcess(shell, data="asktell-data").address) as client:
        first, second, failed, last = (trial.model_hash for trial in client.study("s").history())
    assert "" != first == second != failed == last != ""


@pytest.mark.skipif(WINDOWS, reason="Windows does not remove a file that is open")
@pytest.mark.parametrize("gone", ["", "studies.sqlite", "studies.sqlite-wal"])
def test_a_deleted_store_acknowledges_nothing_and_is_not_healthy(server, gone):
    with (
        asktell.connect(server.address, patience=1) as client,
        grpc.insecure_channel(server.address) as channel,
    ):
        study = client.create_study("s", X, budget=3, algorithm="random")
        first, second = study.ask(2)
        first.tell(1.0)
        (server.data / gone).unlink() if gone else shutil.rmtree(server.data)
        for trial in (second, second, first):  # a repeat would say that the result is on disk
            with pytest.raises(asktell.UnreachableError, match="has been deleted"):
                trial.tell(1.0)
        for call in (study.ask, study.pause, lambda: client.create_study("t", X, budget=1)):
            with pytest.raises(asktell.UnreachableError, match="has been deleted"):
                call()
        health = health_pb2_grpc.HealthStub(channel)
        eventually(lambda: health.Check(health_pb2.HealthCheckRequest()).status == 2)  # NOT_SERVING
        with pytest.raises(urllib.error.HTTPError, match="503"):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{server.url}/healthz")
        assert study.best().id == first.id  # what it has can still be saved
