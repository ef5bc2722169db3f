"""While one study's algorithm thinks, everything else goes on. Here it thinks until the test lets it go."""

import ctypes
import json
import re
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest

import asktell
from asktell.logs import SILENT
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from asktell_proto.values import duration
from asktell_server.hosting import waiting
from asktell_server.hosting.clock import Clock
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from support import eventually, need_posix, plug_ins
from support.processes import ServerProcess, Shell, terminate
from support.studies import spec_of
from support.study_files import write_python_study

XY = {"x": asktell.Real(-1, 1), "y": asktell.Real(-1, 1)}


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    plug_ins.install(shell := Shell(tmp_path_factory.mktemp("thinking")))
    yield ServerProcess(shell)
    shell.close()


@pytest.fixture
def stub(shared_server):
    with grpc.insecure_channel(shared_server.address) as channel:
        yield OptimizerStub(channel)


@pytest.fixture
def hold(tmp_path):
    return plug_ins.Hold(tmp_path)


def page(server, path):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        server.url + path, timeout=60
    ) as reply:
        return reply.read().decode()


def lapses(server):
    return float(re.search(r"\nasktell_lapsed_leases_total (.+)", page(server, "/metrics"))[1])


def test_its_tells_and_views_and_other_studies_are_answered(shared_server, client, stub, hold):
    busy = client.create_study("busy", XY, budget=10, algorithm=hold.algorithm)
    first, second = busy.ask(2)
    with hold:
        asking = stub.Ask.future(pb.AskRequest(study="busy"))
        eventually(hold.has_caught)
        first.tell(0.5)
        second.fail("no mesh")
        assert (busy.status().completed, busy.best().value, len(list(busy.history()))) == (1, 0.5, 2)
        assert json.loads(page(shared_server, "/api/study?name=busy"))
        assert 'asktell_studies{state="running"} 1.0' in page(shared_server, "/metrics")
        other = client.create_study("other", XY, budget=3)
        for trial in other.trials():
            trial.tell(1.0)
        assert [status.completed for status in client.studies()] == [1, 3]
        assert not asking.done()
    assert [trial.id for trial in asking.result(60).trials] == [3]


def test_a_trial_that_comes_free_goes_to_an_ask_that_waits_for_a_task(client, stub, hold):
    study = client.create_study("freed", XY, budget=10, algorithm=hold.algorithm)
    (trial,) = study.ask()
    with hold:
        larger = stub.Ask.future(pb.AskRequest(study="freed", worker="first", max_count=5))
        eventually(hold.has_caught)
        asking = stub.Ask.future(pb.AskRequest(study="freed", worker="other"))
        trial.fail("no licence")
        study.retry()
        assert [its.id for its in asking.result(60).trials] == [trial.id]
    assert len(larger.result(60).trials) == 5


def test_a_tell_in_a_loop_returns_although_the_next_trial_is_not_ready(client, hold):
    trials = client.create_study("loop", XY, budget=2, algorithm=hold.algorithm).trials()
    trial = next(trials)
    with ThreadPoolExecutor() as pool, hold:
        trial.tell(1.0)
        eventually(hold.has_caught)  # it thinks already
        following = pool.submit(next, trials)
    assert following.result(60).id == trial.id + 1


def test_an_ask_with_no_time_to_wait_still_waits_for_a_task(shared_server, client, hold):
    client.create_study("hasty", XY, budget=2, algorithm=hold.algorithm)
    with asktell.connect(shared_server.address, patience=1) as hasty, ThreadPoolExecutor() as pool:
        with hold:
            asking = pool.submit(hasty.study("hasty").ask, timeout=0)
            time.sleep(3)  # each of its calls has 2 s
        assert len(asking.result(60)) == 1


def test_a_worker_joins_and_keeps_its_trial_behind_a_queue_of_asks(shell, shared_server, client, stub, hold):
    algorithm = f"algorithm = {{ name = 'ponderer', hold = '{hold.algorithm['hold']}' }}\nlease = 1.5"
    write_python_study(shell, budget=60, keys=algorithm)
    shell("create", "study.toml", "--server", shared_server.address)
    study, before = client.study("s"), lapses(shared_server)
    (mine,) = study.ask()
    with hold:
        asks = [
            stub.Ask.future(pb.AskRequest(study="s", worker=f"w{k}", lease=duration(600))) for k in range(50)
        ]
        eventually(hold.has_caught)
        worker = shell.start("work", "study.toml", "--server", shared_server.address)
        time.sleep(6)  # four leases, and longer than a new client waits for a server that is away
        assert (worker.poll(), lapses(shared_server), any(ask.done() for ask in asks)) == (
            None,
            before,
            False,
        )
    study.tell({trial.id: {"cost": 1.0} for ask in asks for trial in ask.result(60).trials})
    mine.tell({"cost": 1.0})
    shell.finish(worker, seconds=60)
    assert study.status().completed == 60


def test_an_ask_whose_caller_has_gone_takes_no_trial_and_wastes_no_design(client, stub, hold):
    terms = {"budget": 10, "seed": 1, "algorithm": hold.algorithm}
    expected = client.create_study("calm", XY, **terms).ask()[0].params
    study = client.create_study("left", XY, **terms)
    with hold:
        asking = stub.Ask.future(pb.AskRequest(study="left", worker="gone"))
        eventually(hold.has_caught)
        asking.cancel()
        time.sleep(2 * waiting.POLL_INTERVAL)
    (trial,) = study.ask()
    assert (trial.id, trial.params, study.status().running) == (1, expected, 1)


def test_an_ask_is_answered_before_its_deadline_and_its_results_count(client, stub, hold):
    study = client.create_study("deadline", XY, budget=10, algorithm=hold.algorithm)
    result = pb.Result(trial_id=study.ask()[0].id, outputs={"value": pb.Value(real=1.0)})
    with hold:
        reply = stub.Ask(pb.AskRequest(study="deadline", results=[result]), timeout=4)
    assert (reply.next_step, reply.receipts[0].disposition) == (
        pb.NEXT_STEP_ASK_AGAIN,
        pb.DISPOSITION_COMPLETED,
    )


@pytest.mark.parametrize("change", ["pause", "delete"])
def test_it_can_be_paused_or_deleted_in_the_middle_of_a_task(client, stub, hold, change):
    study = client.create_study(change, XY, budget=10, algorithm=hold.algorithm)
    with hold:
        asking = stub.Ask.future(pb.AskRequest(study=change))
        eventually(hold.has_caught)
        getattr(study, change)()
        if change == "pause":
            assert asking.result(60).stop_reason == pb.STOP_REASON_PAUSED
        else:
            assert asking.exception(60).code() == grpc.StatusCode.NOT_FOUND
            study = client.create_study(change, XY, budget=10, algorithm="random")
    time.sleep(0.2)  # for the task to end
    assert study.status().running == 0
    study.resume()
    assert [trial.id for trial in study.ask()] == [1]


def test_one_study_cannot_take_all_places_for_waiting(monkeypatch, hold):
    plug_ins.register(monkeypatch)
    monkeypatch.setattr(waiting, "MAX_WAITING_CALLS", 8)
    service = Service(SqliteStore(), SILENT)
    for name in ("crowded", "other"):
        service.handle(pb.CreateStudyRequest(study=name, spec=spec_of(algorithm=hold.algorithm)))
    with ThreadPoolExecutor(21) as pool:
        with hold:
            asks = [pool.submit(service.handle, pb.AskRequest(study="crowded")) for _ in range(20)]
            eventually(lambda: sum(ask.done() for ask in asks) == 16)
            other = pool.submit(service.handle, pb.AskRequest(study="other"))
            time.sleep(0.2)
        assert sorted(len(ask.result(60).trials) for ask in asks) == [0] * 16 + [1] * 4
        assert len(other.result(60).trials) == 1


def test_a_server_that_was_suspended_lets_no_lease_lapse(server):
    with asktell.connect(server.address) as client:
        study = client.create_study("s", XY, budget=1, algorithm="random", lease=2)
        (trial,) = study.ask()
        psutil.Process(server.process.pid).suspend()
        time.sleep(4)
        psutil.Process(server.process.pid).resume()
        assert (study.ask(timeout=0.1, renew=False), lapses(server)) == ([], 0)
        trial.tell(1.0)


def test_a_standstill_before_the_clocks_first_tick_is_not_counted_either():
    need_posix("sleep function in its C library")
    clock = Clock()
    with clock.running():
        before = clock.now().monotonic
        ctypes.PyDLL(None).sleep(2)  # which holds the interpreter's lock
        time.sleep(0.2)
        assert clock.now().monotonic - before < 1.9


def test_a_server_stops_in_the_middle_of_a_task(shell, hold):
    plug_ins.install(shell)
    server = ServerProcess(shell)
    with asktell.connect(server.address) as client, grpc.insecure_channel(server.address) as channel, hold:
        client.create_study("s", XY, budget=10, algorithm=hold.algorithm)
        asking = OptimizerStub(channel).Ask.future(pb.AskRequest(study="s"))
        eventually(hold.has_caught)
        terminate(server.process)
        assert asking.result(60).next_step == pb.NEXT_STEP_ASK_AGAIN
        shell.finish(server.process, seconds=60)
