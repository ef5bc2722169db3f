"""The contract's methods, in process."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from asktell.logs import SILENT
from asktell.wire.results import result_message as report
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import duration, read_values
from asktell_server.errors import RefusalError
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from support import eventually
from support.studies import spec_of

UNIT = {"low": 0, "high": 1}


@pytest.fixture
def service(store):
    return Service(store, SILENT)


def create(service, name="s", model=None, accept=False, **keys):
    request = pb.CreateStudyRequest(study=name, spec=spec_of(**keys), model_hash=model, accept_changes=accept)
    return service.handle(request).study


def ask(service, count=1, study="s", **fields):
    return service.handle(pb.AskRequest(study=study, max_count=count, **fields))


def tell(service, *results, **fields):
    return [
        r.disposition for r in service.handle(pb.TellRequest(study="s", results=results, **fields)).receipts
    ]


def refusal(call, *arguments, **keys):
    with pytest.raises(RefusalError) as caught:
        call(*arguments, **keys)
    return f"{caught.value.code} {caught.value}"


def test_creating_again_opens_or_extends(service):
    first = create(service, budget=10, seed=0, lease=5, constraints=["x<=y", "g <= 1"])
    same = {"seed": None, "constraints": ["g <= 1", "x <= y"], "variables": {"y": UNIT, "x": UNIT}}
    assert create(service, budget=5, **same) == first
    assert first.spec.HasField("seed")
    assert create(service, budget=20, **same).spec.budget == 20


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"variables": {"x": UNIT, "y": {"low": 0, "high": 2}}}, "variables.y was"),
        ({"variables": {"x": UNIT}}, "variables.y was"),
        ({"seed": 0}, "seed was 1, and is now 0"),
        ({"maximize": "value"}, "minimize/maximize"),
        ({"constraints": "g <= 1"}, "constraints"),
        ({"algorithm": "pso"}, "algorithm was de"),
        ({"algorithm": {"name": "de", "population": 9}}, "algorithm.population was absent"),
        ({"noisy": True}, "noisy"),
        ({"lease": 5}, "lease"),
        ({"start": {"x": 0}}, "start"),
    ],
)
def test_any_other_difference_names_the_field_and_changes_nothing(service, change, field):
    before = create(service, algorithm="de")
    message = refusal(create, service, **{"algorithm": "de", "budget": 5000, **change})
    assert message.startswith("ALREADY_EXISTS")
    assert field in message
    assert service.handle(pb.GetStudyRequest(study="s")).study == before


def test_another_model_is_refused_unless_accepted(service):
    create(service, model="one")
    assert create(service).model_hash == "one"
    assert "--accept-changes" in refusal(create, service, model="two")
    assert create(service, model="two", accept=True).model_hash == "two"


def test_a_model_that_has_only_failed_may_be_mended(service):
    create(service, model="one")
    tell(service, report(ask(service).trials[0].id, None, "crash"))
    assert create(service, model="two").model_hash == "two"


def test_ids_are_not_reused_by_a_new_study_of_the_same_name(service):
    old = create(service)
    ask(service, 3)
    for _ in range(2):
        service.handle(pb.DeleteStudyRequest(study="s", study_uid=old.uid))
    assert refusal(ask, service).startswith("NOT_FOUND")
    create(service)
    service.handle(pb.DeleteStudyRequest(study="s", study_uid=old.uid))
    assert [trial.id for trial in ask(service, 2).trials] == [4, 5]
    assert tell(service, report(1, 0.0)) == [pb.DISPOSITION_REJECTED]
    assert "replaced" in refusal(tell, service, report(4, 0.0), study_uid=old.uid)


def test_a_tell_answers_for_each_item(service):
    create(service)
    ask(service, 2)
    results = report(1, math.nan), report(99, 1.0), report(1, 2.0), report(1, 3.0), report(2, None, "")
    assert tell(service, *results) == [
        *(pb.DISPOSITION_FAILED, pb.DISPOSITION_REJECTED, pb.DISPOSITION_COMPLETED),
        *(pb.DISPOSITION_DUPLICATE, pb.DISPOSITION_FAILED),
    ]
    assert service.handle(pb.GetBestRequest(study="s")).trials[0].values == [2.0]


@pytest.mark.parametrize(
    "odd",
    [
        {"value": 0.1, "note": -0.0},
        {"value": 0.1, "note": math.nan},
        {"value": math.inf, "note": 1.0},
        {"value": 2**60 + 1, "note": True},
        {"value": 0.1, "note": [1.0]},
        {"value": 0.1, "other": 1.0},
        {"value": 0.1},
    ],
    ids=str,
)
def test_results_told_together_are_kept_as_if_told_one_by_one(service, odd):
    results = [report(3, {"value": 0.5, "note": 2.0}), report(1, odd), report(2, {"value": 1.5, "note": 3.0})]
    kept = []
    for name, batches in (("together", [results]), ("apart", [[result] for result in results])):
        create(service, name, algorithm="random")
        ask(service, 3, name)
        for batch in batches:
            service.handle(pb.TellRequest(study=name, results=batch))
        trials = Service(service.host.store, SILENT).handle(pb.ListTrialsRequest(study=name)).trials
        kept.append([(t.id, t.state, t.reason, t.values[:], repr(read_values(t.outputs))) for t in trials])
    assert kept[0] == kept[1]
    assert kept[0][0][-1] == repr(dict(sorted(odd.items())))


def test_packed_trials_and_results_in_one_round_trip(service):
    create(
        service,
        variables={"c": {"choices": ["a", "b"]}, "v": {**UNIT, "size": 2}},
        start={"c": "b", "v": [0.1, 0.2]},
    )
    packed = ask(service, 2, packed=True).packed_trials
    assert (packed.trial_ids, packed.params[:3], len(packed.params)) == ([1, 2], [1, 0.1, 0.2], 6)
    reply = ask(
        service,
        packed_results=pb.PackedResults(trial_ids=[1, 2], names=["n", "value"], outputs=[7, 5, 7, math.nan]),
    )
    assert [r.disposition for r in reply.receipts] == [pb.DISPOSITION_COMPLETED, pb.DISPOSITION_FAILED]
    assert reply.trials[0].id == 3
    assert "one output for each" in refusal(
        tell, service, packed_results=pb.PackedResults(trial_ids=[3], names=["value"])
    )


def test_lists_are_paged(service):
    for name in "sabcd":
        create(service, name, minimize=["x", "-x"])
    ids = [trial.id for trial in ask(service, 5).trials]
    tell(service, *(report(trial_id, {}) for trial_id in ids[1:]))
    for request, field, key, expected in [
        (pb.ListStudiesRequest(), "studies", "name", [["a", "b"], ["c", "d"], ["s"]]),
        (pb.ListTrialsRequest(study="s"), "trials", "id", [[1, 2], [3, 4], [5]]),
        (pb.ListTrialsRequest(study="s", state=pb.TRIAL_STATE_RUNNING), "trials", "id", [[1]]),
        (pb.GetBestRequest(study="s"), "trials", "id", [[2, 3], [4, 5]]),
    ]:
        request.page_size, pages = 2, []
        while not pages or request.page_token:
            reply = service.handle(request)
            pages.append([getattr(item, key) for item in getattr(reply, field)])
            request.page_token = reply.next_page_token
        assert pages == expected


@pytest.mark.parametrize(
    "request_",
    [
        pb.AskRequest(study="s", max_count=-1),
        pb.AskRequest(study="s", lease=duration(0)),
        pb.AskRequest(study="s", worker="w" * 201),
        pb.ListTrialsRequest(study="s", page_token="x"),
        pb.ListTrialsRequest(study="s", state=9),
        pb.ExtendStudyRequest(study="s"),
        pb.CreateStudyRequest(study="t"),
    ],
)
def test_a_field_out_of_range_is_refused(service, request_):
    create(service)
    assert refusal(service.handle, request_).startswith("INVALID_ARGUMENT")


def test_outputs_over_the_limit_are_left_out_but_the_result_counts(service):
    create(service)
    ask(service)
    assert tell(service, report(1, {"value": 1.0, "field": [0.5] * 200_000, "note": "kept"})) == [
        pb.DISPOSITION_COMPLETED
    ]
    outputs = service.handle(pb.GetBestRequest(study="s")).trials[0].outputs
    assert sorted(outputs) == ["note", "outputs_left_out", "value"]


def test_a_waiting_ask_gets_a_lapsed_trial_and_then_hears_of_the_end(service):
    create(service, budget=1)
    ask(service, worker="dead", lease=duration(0.2))
    assert [trial.id for trial in ask(service, worker="b", wait=duration(60)).trials] == [1]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(ask, service, worker="c", wait=duration(60))
        tell(service, report(1, 0.0))
        assert waiting.result(30).next_step == pb.NEXT_STEP_STOP


def test_tells_share_a_commit_and_none_returns_before_it(service, monkeypatch):
    create(service)
    ask(service, 9)
    store, gate, batches = service.host.store, threading.Event(), []
    commit = store.commit
    monkeypatch.setattr(
        store, "commit", lambda batch: (batches.append(len(batch)), gate.wait(60), commit(batch))
    )
    with ThreadPoolExecutor(10) as pool:
        tells = [pool.submit(tell, service, report(1, 0.0))]
        eventually(lambda: batches)
        tells += [pool.submit(tell, service, report(trial_id, 0.0)) for trial_id in range(1, 10)]
        eventually(lambda: len(service.host._committer._queue) == 8)
        time.sleep(0.1)
        assert not any(told.done() for told in tells)  # the repeated one too
        gate.set()
    assert batches == [1, 8]


def test_a_result_that_cannot_be_written_is_not_acknowledged_and_can_be_told_again():
    create(service := Service(SqliteStore(), SILENT))
    ask(service)
    db, result = service.host.store._writer.db, report(1, {"value": 1.0, "log": "x" * 100_000})
    db.execute("PRAGMA max_page_count = 1")  # as full as a disk can be
    for _ in range(2):
        assert "disk is full" in refusal(tell, service, result)
    assert service.handle(pb.GetStudyRequest(study="s")).study.completed == 0
    db.execute("PRAGMA max_page_count = 1000000")
    assert tell(service, result) == [pb.DISPOSITION_COMPLETED]


def test_a_stop_is_kept_unless_one_is_given(service):
    def reopened(stop):
        spec = spec_of(seed=1)
        spec.ClearField("stop") if stop is None else spec.stop.CopyFrom(stop)
        return service.handle(pb.CreateStudyRequest(study="s", spec=spec)).study

    reopened(pb.Stop(target=0.5))
    tell(service, report(ask(service).trials[0].id, 0.1))
    assert reopened(None).stop_reason == pb.STOP_REASON_TARGET_REACHED
    assert reopened(pb.Stop()).state == pb.STUDY_STATE_RUNNING
    reopened(pb.Stop(target=0.5))
    assert create(service).state == pb.STUDY_STATE_RUNNING  # a file or a script is the whole definition


def test_no_ids_are_no_trials_and_all_has_to_be_said(service):
    create(service, algorithm="random")
    first = ask(service, 3, worker="a").trials[0]
    tell(service, report(first.id, None, "crash"))
    release, retry = pb.ReleaseTrialsRequest(study="s", worker="a"), pb.RetryTrialsRequest(study="s")
    assert (service.handle(release).released, service.handle(retry).retried) == (0, 0)
    release.all = retry.all = True
    assert (service.handle(release).released, service.handle(retry).retried) == (2, 1)
    retry.trial_ids.append(first.id)
    assert "not both" in refusal(service.handle, retry)


def test_a_failure_that_is_ignored_says_why(service):
    create(service, algorithm="random")
    failure = report(ask(service, worker="a").trials[0].id, None, "crash")
    (receipt,) = service.handle(pb.TellRequest(study="s", worker="b", results=[failure])).receipts
    assert (receipt.disposition, receipt.reason) == (
        pb.DISPOSITION_DUPLICATE,
        "the worker 'a' holds it, and not 'b'",
    )


def test_a_definition_is_compared_and_shown_as_its_user_would_write_it(service):
    first = create(service, minimize="f", constraints="g<=20000")
    assert create(service, minimize={"expr": "f", "name": "f"}, constraints="g <= 2e4").uid == first.uid
    assert "had g <= 20000, and now have g <= 3" in refusal(create, service, minimize="f", constraints="g<=3")
    whole = {"x": UNIT, "y": UNIT | {"integer": True}}
    assert "is now { low = 0.0, high = 1.0, integer = true }" in refusal(create, service, variables=whole)
    assert "write <= in place of <" in refusal(create, service, "t", constraints="g < 3")


def test_an_unknown_study_is_told_from_a_forgotten_name(service):
    create(service, "bracket")
    assert refusal(ask, service, study="") == "INVALID_ARGUMENT study is missing"
    assert refusal(ask, service, study="study.toml").endswith("; there is only 'bracket'")
