"""Revisions, hints and tries, through the contract."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from asktell.logs import SILENT
from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import duration, read_values, write_values
from asktell_server.errors import RefusalError
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from support import eventually
from support.studies import spec_of

UNIT = {"low": 0, "high": 1}


class Desk:
    """One study, which is minimized unless told otherwise."""

    def __init__(self, store=None):
        self.store = store or SqliteStore()
        self.restart()

    def restart(self):
        self.service = Service(self.store, SILENT)

    def __call__(self, kind, **fields):
        return self.service.handle(kind(study="s", **fields))

    def create(self, variables=None, model="", parts=None, accept=False, **keys):
        spec = spec_of(variables or {"x": UNIT}, **{"algorithm": "random"} | keys)
        return self(
            pb.CreateStudyRequest, spec=spec, model_hash=model, model_parts=parts, accept_changes=accept
        )

    def revise(self, variables=None, model="", parts=None, accepted=(), readings=(), **keys):
        spec = spec_of(variables or {"x": UNIT}, **{"algorithm": "random"} | keys)
        fields = {
            "model_hash": model,
            "model_parts": parts,
            "accepted_models": accepted,
            "readings": readings,
        }
        return self(pb.ReviseStudyRequest, spec=spec, **fields)

    def add(self, params, outputs, **fields):
        """Tries a design, and tells its result."""
        trial = self.queue(params, worker="w", **fields).trial
        self(pb.TellRequest, results=[result_message(trial.id, outputs)])
        return trial.id

    def queue(self, params, **fields):
        request = pb.TryDesignRequest(study="s", **fields)
        write_values(request.params, params)
        return self.service.handle(request)

    def run(self, function, count):
        seen = []
        for _ in range(count):
            for trial in self(pb.AskRequest).trials:
                seen.append(params := read_values(trial.params))
                self(pb.TellRequest, results=[result_message(trial.id, function(params))])
        return seen

    def bring(self, *runs, **fields):
        request = pb.ImportTrialsRequest(study="s", **fields)
        for params, outputs in runs:
            write_values((trial := request.trials.add()).params, params)
            write_values(trial.outputs, outputs)
        return self.service.handle(request).receipts

    @property
    def study(self):
        return self(pb.GetStudyRequest).study

    @property
    def trials(self):
        return self(pb.ListTrialsRequest).trials

    @property
    def best(self):
        return next(iter(self(pb.GetBestRequest).trials), None)


@pytest.fixture
def desk():
    desk = Desk()
    yield desk
    desk.store.close()


def refusal(call, *arguments, **keys):
    with pytest.raises(RefusalError) as caught:
        call(*arguments, **keys)
    return str(caught.value)


def parts(inputs="deck", **rules):
    return pb.ModelParts(inputs=inputs, rules=rules)


def test_runs_that_no_longer_fit_are_hints_until_the_change_is_undone(store):
    desk = Desk(store)
    desk.create()
    low, high = desk.add({"x": 0.1}, 1.0), desk.add({"x": 0.8}, 2.0)
    assert "--revise" in refusal(desk.create, {"x": {"low": 0.5, "high": 1}})
    reply = desk.revise({"x": {"low": 0.5, "high": 1}})
    assert reply.changes == [
        "variables.x was { low = 0.0, high = 1.0 }, and is now { low = 0.5, high = 1.0 }"
    ]
    assert (reply.counting, dict(reply.hints)) == (1, {"its x is outside the bounds": 1})
    assert not desk.revise({"x": {"low": 0.5, "high": 1}}).changes
    desk.restart()
    assert (desk.best.id, desk.study.revision, desk.trials[0].values[:]) == (high, 1, [])
    desk.revise()
    assert (desk.best.id, desk.study.hints) == (low, 0)


def test_a_new_variable_needs_its_earlier_value(desk):
    desk.create(model="fixed")
    first = desk.add({"x": 0.5}, 1.0)
    wider = {"load": {"low": 1, "high": 9}, "x": UNIT}
    assert "assume = { load = " in refusal(desk.revise, wider, model="varied")
    assert "assume.load: 'heavy' is not a number" in refusal(desk.revise, wider, assume={"load": "heavy"})
    desk.revise(wider, model="varied", assume={"load": 4})
    assert read_values(desk.best.params) == {"x": 0.5, "load": 4}
    assert "this simulator never ran it" in desk.best.caution
    desk.create(wider, model="varied")  # the file need not keep `assume`
    desk.add({"load": 2}, 0.5)
    desk.revise(model="fixed", assume={"load": 4})
    assert (desk.best.id, desk.best.caution, read_values(desk.best.params)) == (first, "", {"x": 0.5})
    assert desk.trials[1].hint == "it has another load, which is no longer varied"
    assert read_values(desk.trials[1].params) == {"x": 0.5, "load": 2}


def test_a_mistaken_assumption_can_be_corrected(desk):
    desk.create()
    desk.add({"x": 0.5}, 1.0)
    for load in (4, 5):
        desk.revise({"x": UNIT, "load": {"low": 1, "high": 9}}, assume={"load": load})
        assert read_values(desk.best.params)["load"] == load


def test_a_change_is_told_as_it_would_be_typed(desk):
    desk.create(constraints=["abs( s[0]-s[1] )<=160", "g <= 1"])
    assert desk.revise(constraints=["g <= 1", "abs(s[0] - s[1]) <= 170"]).changes == [
        "the constraints had abs(s[0] - s[1]) <= 160, and now have abs(s[0] - s[1]) <= 170"
    ]


def test_a_problem_cannot_be_revised(desk):
    desk(pb.CreateStudyRequest, spec=spec_of({}, problem="sphere"))
    assert "cannot be revised" in refusal(desk, pb.ReviseStudyRequest, spec=spec_of({}, problem="rastrigin"))
    assert "--revise" not in refusal(desk, pb.CreateStudyRequest, spec=spec_of({}, problem="rastrigin"))


def test_the_best_few_runs_of_another_model_are_run_again_first(desk):
    desk.create(model="old")
    for x in (0.5, 0.501, 0.3, 0.9, 0.1):
        desk.add({"x": x}, abs(x - 0.5))
    assert desk.revise(model="new").rerun_trial_ids == [1, 3, 5]  # and not the near twin of the first
    assert desk.best is None
    seen = desk.run(lambda params: params["x"], 1)
    desk.restart()
    assert [params["x"] for params in seen + desk.run(lambda params: params["x"], 2)] == [0.5, 0.3, 0.1]
    assert not desk.revise(model="new", constraints="value >= -1").rerun_trial_ids
    desk.revise(model="new", accepted=["old"])
    assert [trial.hint for trial in desk.trials[:2]] == ["it has been run again as trial 6", ""]
    assert "another version of the model" in desk.best.caution


def test_a_new_rule_keeps_the_runs_and_a_reading_completes_them(store):
    desk = Desk(store)
    desk.create(model="a", parts=parts(value="1"))
    desk.add({"x": 0.2}, {"value": 1.0})
    desk.add({"x": 0.4}, {"value": 2.0})
    readings = [pb.Reading(trial_id=2, outputs=result_message(0, {"heat": 3.0}).outputs)]
    reply = desk.revise(
        model="b", parts=parts(value="1", heat="2"), readings=readings, constraints="heat <= 5"
    )
    assert (dict(reply.hints), reply.rerun_trial_ids) == ({"it lacks the output heat": 1}, [1])
    desk.restart()
    assert (read_values(desk.best.outputs), desk.best.caution) == ({"heat": 3.0, "value": 2.0}, "")
    desk.revise(model="c", parts=parts(value="mended", heat="2"), constraints="heat <= 5")
    assert desk.best is None  # since the old rule may have read wrongly
    desk.revise(model="a", parts=parts(value="1"))
    assert desk.best.id == 1


def test_a_trial_under_way_keeps_its_model_and_its_result(desk):
    desk.create(model="old")
    first, second, third = desk(pb.AskRequest, max_count=3, worker="w").trials
    desk.revise({"x": {"low": 2, "high": 3}}, model="new")
    desk(pb.TellRequest, results=[result_message(first.id, 0.0, digest=first.digest)])
    desk(pb.ReleaseTrialsRequest, trial_ids=[second.id], worker="w")
    (offered,) = desk(pb.AskRequest, worker="other").trials
    assert offered.id > third.id
    assert (desk.trials[0].hint, desk.trials[0].model_hash) == ("another model gave it", "old")
    assert desk.trials[1].reason == "it was withdrawn by a revision, since its x is outside the bounds"
    assert desk(pb.RetryTrialsRequest, all=True).retried == 0


def test_workers_that_could_misread_a_revision_are_turned_away(desk):
    desk.create({"x": {"choices": ["a", "b", "c", "d"]}}, model="m")
    desk(pb.AskRequest, worker="busy")
    desk.revise({"x": {"choices": ["d", "c", "b", "a"]}, "y": UNIT}, model="n", assume={"y": 0})
    behind = desk(pb.AskRequest, revision=0)
    assert (behind.next_step, behind.revision, len(behind.trials)) == (pb.NEXT_STEP_ASK_AGAIN, 1, 0)
    for fields in ({"packed": True}, {"worker": "busy"}, {"model_hash": "unknown"}):
        assert desk(pb.AskRequest, **fields).next_step == pb.NEXT_STEP_RETIRE
    for fields in ({"packed": True, "revision": 1}, {"worker": "busy", "revision": 1}, {"worker": "new"}):
        assert desk(pb.AskRequest, **fields).next_step == pb.NEXT_STEP_EVALUATE


def test_an_ask_that_waits_hears_of_a_revision(desk):
    desk.create(budget=1)
    desk(pb.AskRequest, worker="busy")
    with ThreadPoolExecutor() as pool:
        waiting = [pool.submit(desk, pb.AskRequest, wait=duration(30), revision=its) for its in (0, None)]
        eventually(lambda: len(desk.service.host._hosted("s").asks.waiters) == 2)
        desk.revise({"x": {"low": 2, "high": 3}}, budget=2)
        informed, served = (future.result() for future in waiting)
    assert (informed.revision, len(informed.trials)) == (1, 0)
    assert read_values(served.trials[0].params)["x"] >= 2


def test_hints_do_not_use_up_a_small_space(desk):
    desk.create({"x": {"choices": [1, 2, 3]}})
    desk.run(lambda params: params["x"], 4)
    desk.revise({"x": {"choices": [3, 4, 5]}})
    assert sorted(params["x"] for params in desk.run(lambda params: params["x"], 4)) == [4, 5]
    assert desk.study.stop_reason == pb.STOP_REASON_SPACE_EXHAUSTED


def test_a_revised_study_claims_no_verdict_until_it_has_searched(desk):
    desk.create(budget=30)
    desk.run(lambda params: params["x"], 30)
    desk.revise(budget=30, maximize="value")
    assert desk.study.convergence == pb.CONVERGENCE_STATE_UNSPECIFIED
    assert "nothing has been searched since the revision" in desk.study.search_notes[0]


def test_a_try_is_free_even_once_the_study_is_over(desk):
    desk.create({"x": UNIT, "v": {**UNIT, "size": 2}}, budget=1, start={"x": 0.25, "v": [0.5, 0.5]})
    assert desk.queue({}, request_id="r").base == "the start point"
    desk.run(lambda params: 1.0, 3)
    assert desk.study.state == pb.STUDY_STATE_FINISHED
    reply = desk.queue({"v[1]": 1}, request_id="again")
    desk.restart()
    assert desk.queue({"v[1]": 1}, request_id="again").trial.id == reply.trial.id
    assert (reply.base, read_values(reply.trial.params)) == (
        "the best design (trial 1)",
        {"v": [0.5, 1], "x": 0.25},
    )
    assert desk.run(lambda params: 0.0, 2) == [{"v": [0.5, 1], "x": 0.25}]
    study = desk.study
    assert (study.completed, study.tried, study.state, desk.best.tried) == (
        1,
        2,
        pb.STUDY_STATE_FINISHED,
        True,
    )


@pytest.mark.parametrize(
    ("params", "fields", "complaint"),
    [
        ({"x": 2}, {}, "x: 2 is outside 0 to 1"),
        ({"x": math.nan}, {}, "x: nan is outside"),
        ({"xx": 1}, {}, "did you mean 'x'"),
        ({"x[0]": 1}, {}, "x is not a vector"),
        ({"v[2]": 1}, {}, "numbered 0 to 1"),
        ({"v": 1}, {}, "needs 2 value"),
        ({"x": 1}, {}, "breaks 'x + v[0] <= 1.2'"),
        ({}, {"base_trial_id": 7}, "has no trial 7"),
    ],
)
def test_a_design_that_the_study_does_not_allow_is_refused(desk, params, fields, complaint):
    desk.create({"x": UNIT, "v": {**UNIT, "size": 2}}, constraints="x + v[0] <= 1.2")
    assert complaint in refusal(desk.queue, params, **fields)
    assert not desk.trials


@pytest.mark.parametrize("noisy", [False, True])
def test_a_second_run_replaces_the_first_unless_results_are_noisy(desk, noisy):
    desk.create(noisy=noisy)
    desk.add({"x": 0.5}, 1.0)
    desk.add({"x": 0.5}, 3.0)
    for _ in range(2):
        assert (desk.best.id, desk.best.values[0]) == ((1, 2.0) if noisy else (2, 3.0))
        desk.restart()


def test_a_failed_second_run_leaves_the_first(desk):
    desk.create(algorithm="de")
    desk.add({"x": 0.5}, -1.0)
    desk.add({}, math.nan)
    desk.run(lambda params: params["x"], 3)
    assert (desk.best.id, desk.study.failed) == (1, 0)


def test_imports_of_another_model_count_only_if_accepted(desk):
    desk.create(model="new")
    runs = [({"x": 0.5}, {"value": 1.0})]
    assert [receipt.hint for receipt in desk.bring(*runs, model_hash="old")] == ["another model gave it"]
    assert desk.best is None
    (receipt,) = desk.bring(*runs, model_hash="old", accept_changes=True)
    assert (receipt.disposition, desk.best.id, len(desk.trials)) == (pb.DISPOSITION_DUPLICATE, 1, 1)


def test_a_table_is_taken_on_trust_for_one_model_only(desk):
    desk.create(model="first")
    desk.bring(run := ({"x": 0.5}, {"value": 1.0}))
    assert desk.best.caution.endswith("`asktell try STUDY.toml --trial 1` runs it")
    assert not desk.best.model_hash
    desk.revise(model="second")
    desk.bring(run)
    assert (desk.best, len(desk.trials)) == (None, 1)


def test_a_row_that_has_been_run_again_is_not_imported_anew(desk):
    desk.create(model="m")
    desk.bring(run := ({"x": 0.5}, {"value": 1.0}))
    desk.add({}, 4.0)
    assert [(its.disposition, its.reason) for its in desk.bring(run)] == [(pb.DISPOSITION_DUPLICATE, "")]
    assert (desk.best.values[0], desk.best.caution) == (4.0, "")


def test_an_assumption_completes_imported_runs_but_does_not_vouch_for_their_model(desk):
    wider, run = {"x": UNIT, "load": UNIT}, ({"x": 0.5}, {"value": 1.0})
    desk.create(wider, model="varied", assume={"load": 1})
    desk.bring(run, model_hash="fixed")
    assert (desk.best, read_values(desk.trials[0].params)) == (None, {"load": 1, "x": 0.5})
    assert "stored in imported runs" in refusal(desk.revise, wider, assume={"load": 0})


def test_changing_the_model_back_undoes_an_acceptance(desk):
    desk.create(model="a", parts=parts("first"))
    desk.add({"x": 0.1}, 2.0)
    desk.create(model="b", parts=parts("second"), accept=True)
    desk.add({"x": 0.2}, 1.0)
    desk.revise(model="c", parts=parts("second", heat="1"))
    assert (desk.best.id, desk.study.hints) == (2, 0)
    desk.revise(model="a", parts=parts("first"))
    assert (desk.best.id, desk.study.hints) == (1, 1)


def test_results_that_were_accepted_carry_a_caution(desk):
    desk.create()  # as the first release left it: the runs name no model
    desk.add({"x": 0.1}, 2.0)
    desk.create(model="a", parts=parts(value="1"))
    assert not desk.best.caution
    assert "other rules for outputs (value)" in refusal(desk.create, model="b", parts=parts(value="2"))
    desk.create(model="b", parts=parts(value="2"), accept=True)
    assert desk.best.caution.startswith("its value was read by an earlier rule")
    desk.create(model="c", parts=parts("edited", value="2"), accept=True)
    assert desk.best.caution.startswith("this simulator never ran it")
    desk.add({}, math.nan)
    assert desk.best.caution.endswith("it FAILED when it was tried, as trial 2")


def test_a_new_rule_leaves_the_columns_of_a_table(desk):
    desk.create(model="a", parts=parts())
    desk.bring(({"x": 0.5}, {"value": 1.0, "heat": 2.0}))
    assert desk.revise(model="b", parts=parts(heat="1"), constraints="heat <= 3").counting == 1


def test_a_try_replaces_the_run_that_was_repaired_into_its_design(desk):
    desk.create()
    (trial,) = desk(pb.AskRequest).trials
    desk(pb.TellRequest, results=[result_message(trial.id, 1.0, repaired={"x": 0.5})])
    desk.add({}, 7.0)
    for _ in range(2):
        assert desk.best.values == [7.0]
        desk.restart()


def test_a_waiting_trial_that_breaks_a_new_constraint_is_withdrawn(desk):
    desk.create()
    desk.queue({"x": 0.01})
    desk.revise(constraints="x >= 0.5")
    assert desk.run(lambda params: 1.0, 1)[0]["x"] >= 0.5
    assert desk.trials[0].reason.endswith("since it breaks x >= 0.5")


@pytest.mark.parametrize("table_first", [True, False])
def test_a_mean_says_how_many_of_its_runs_are_from_elsewhere(desk, table_first):
    desk.create(model="m", noisy=True)
    steps = [lambda: desk.bring(({"x": 0.5}, {"value": -5.0})), lambda: desk.add({"x": 0.5}, 1.0)]
    for step in steps if table_first else steps[::-1]:
        step()
    assert desk.best.caution == "this simulator did not make 1 of the 2 runs in its mean"


def test_imports_outside_the_space_are_kept_only_on_request(desk):
    desk.create({"x": {"choices": [1, 2]}})
    assert desk.bring(run := ({"x": 1.4}, {"value": 1.0}))[0].disposition == pb.DISPOSITION_REJECTED
    assert desk.bring(run, keep_hints=True)[0].hint == "its x is not one of the choices"
    desk.restart()
    assert (desk.best, read_values(desk.trials[0].params)) == (None, {"x": 1.4})
    desk.revise({"x": {"low": 1, "high": 2}})
    assert desk.best.id == 1
