import asyncio
import math
import threading

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell
from asktell.client import Client
from asktell.embedded.memory import MemoryTransport
from asktell.wire import spares
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import read_doubles, write_doubles
from support import eventually

XY = {"x": asktell.Real(-5, 5), "y": asktell.Real(-5, 5)}
EVERY_KIND = {
    "real": asktell.Real(-1, 1),
    "one": asktell.Real(0, 1, step=0.25, size=1),
    "whole": asktell.Integer(-3, 3, size=2),
    "alloy": asktell.Choice(["steel", "oak"], size=2),
    "gauge": asktell.Choice([4, 1.5, 2]),
    "mixed": asktell.Choice([7, "none", True]),
    "flag": asktell.Choice([True, False]),
    "order": asktell.Permutation(3),
    "numbers": asktell.Permutation([9, 4, 4]),
    "jobs": asktell.Permutation(["b", "a", "b", "c"]),
    "keep": asktell.Bits(3),
}


@pytest.fixture
def study(client, request):
    name = "".join(filter(str.isalnum, request.node.name))[-70:]
    return client.create_study(name, XY, budget=10**5, algorithm="random", seed=1)


@given(st.lists(st.sampled_from(sorted(EVERY_KIND)), min_size=1, unique=True))
def test_packed_params_are_those_that_the_server_gives_by_name(names):
    with Client(MemoryTransport()) as client:
        study = client.create_study(
            "s", {name: EVERY_KIND[name] for name in names}, budget=9, algorithm="random"
        )
        assert repr([t.params for t in study.ask(9)]) == repr([t.params for t in study.history()])


@given(st.binary(max_size=3000).map(lambda data: data[: len(data) // 8 * 8]), st.booleans())
def test_doubles_pass_through_a_message_as_protobuf_reads_them(doubles, stranger):
    message = pb.PackedResults(trial_ids=[1], names=["a"])
    write_doubles(message, "outputs", doubles)
    message.MergeFromString(b"\x78\x01" * stranger)  # a field of some later version
    for read in (list(message.outputs), np.frombuffer(read_doubles(message, "outputs"))):
        assert np.array_equal(read, np.frombuffer(doubles), equal_nan=True)


def test_a_batch_is_told_as_arrays_in_the_order_that_it_has(study):
    batch = study.ask(100)
    assert batch.points.tolist() == [[t.params["x"], t.params["y"]] for t in batch]
    batch.sort(key=lambda trial: trial.params["y"])
    del batch[90:]
    x, y = batch.points.T
    reasons = batch.tell({"value": np.where(x > 4, np.nan, x), "other": y})
    assert reasons == {t.id: "the output 'value' is nan" for t in batch if t.params["x"] > 4} != {}
    told = [trial for trial in study.history() if trial.state != "running"]
    assert sorted(batch.ids) == [trial.id for trial in told]
    assert all(t.outputs["other"] == t.params["y"] and t.value in (None, t.params["x"]) for t in told)


def test_outputs_of_any_type_keep_it(study):
    study.ask(2).tell(
        {"value": np.float32([1, 2]), "count": np.array([3, 4]), "curve": np.eye(2), "tag": ["a", 7]}
    )
    study.ask(3).tell([0.5, {"value": 1.5}, ValueError("no mesh")])
    study.ask(2).fail("licence")
    assert repr([trial.reason or dict(sorted(trial.outputs.items())) for trial in study.history()]) == repr(
        [
            {"count": 3, "curve": [1.0, 0.0], "tag": "a", "value": 1.0},
            {"count": 4, "curve": [0.0, 1.0], "tag": 7, "value": 2.0},
            *({"value": 0.5}, {"value": 1.5}, "ValueError: no mesh", "licence", "licence"),
        ]
    )


def test_masked_numbers_fail_their_trials(study):
    batch = study.ask(20)
    assert (
        list(batch.tell(np.ma.sqrt(batch.points[:, 0]))) == [t.id for t in batch if t.params["x"] < 0] != []
    )


def test_slices_sorted_tables_ragged_columns_and_results_by_id_reach_their_own_trials(study):
    batch = study.ask(20)
    for part, index in [(batch[:5], None), (batch[5:10], batch[5:10].ids)]:
        part.tell(pandas.DataFrame({"value": part.points[:, 0]}, index).sort_values("value"))
    batch[10:15].tell({trial.id: trial.params["x"] for trial in reversed(batch[10:15])})
    batch[15:].tell({"value": batch.points[15:, 0], "curve": [np.zeros((2, n + 1)) for n in range(5)]})
    assert [trial.value == trial.params["x"] for trial in study.history()] == [True] * 20
    with pytest.raises(asktell.InputError, match="by trial id"):
        study.tell(np.zeros(5))


def test_a_vectorized_function_that_raises_fails_only_the_designs_at_fault():
    def simulate(points):
        if (points[:, 0] > 4.9).any():
            raise ValueError("off the table")
        return points[:, 1]

    keys = {"algorithm": "lhs", "budget": 2000, "seed": 1}
    status = asktell.optimize(simulate, XY, vectorized=True, **keys).status
    assert (status.completed, status.failed) == (1980, 20)


def test_reals_in_another_order_keep_their_names(study):
    first, second = study.ask(2).ids
    study.tell({np.int64(second): {"value": 1.0, "b": 2.0}, first: {"b": 3.0, "value": 4.0}})
    assert [trial.outputs for trial in study.history()] == [{"value": 4, "b": 3}, {"value": 1, "b": 2}]


@pytest.mark.parametrize(
    "outputs",
    [np.zeros(4), np.zeros((2, 3)), {"value": 1.0}, [1.0], 1.0, {1.0, 2.0, 3.0}, None, np.float64(1)],
)
def test_results_that_do_not_fit_the_batch_are_refused(study, outputs):
    with pytest.raises(asktell.InputError, match="3 trials"):
        study.ask(3).tell(outputs)
    assert study.status().running == 3


def test_more_results_than_one_call_takes(study):
    batch = study.ask(10_000)
    batch += study.ask(2_000)
    batch.tell(batch.points[:, 0])
    assert study.status().completed == 12_000
    assert study.best().value == batch.points[:, 0].min()


def test_leaving_a_loop_over_batches_gives_back_all_that_has_no_result(study):
    for batch in study.batches(10):
        batch[0].tell(1.0)
        break
    assert [trial.worker for trial in study.history("running")] == [None] * 9


def test_batches_with_asyncio(shared_server, study):
    async def work():
        async with asktell.aio.connect(shared_server.address) as client:
            async for batch in (await client.study(study.name)).batches(20):
                batch.reverse()
                await batch.tell(batch.points[:, 0])
                return

    asyncio.run(work())
    assert [trial.value == trial.params["x"] for trial in study.history()] == [True] * 20


def test_a_vectorized_function_in_process():
    sizes = []

    def simulate(points):
        sizes.append(len(points))
        return {"f": np.square(points - 1).sum(axis=1), "g": points[:, 0]}

    keys = {"minimize": "f", "constraints": "g <= 0.5", "algorithm": "de", "budget": 3000, "seed": 1}
    result = asktell.optimize(simulate, XY, vectorized=True, **keys)
    assert (sum(sizes), max(sizes), result.best.value) == (3000, 30, pytest.approx(0.25))
    one_by_one = asktell.optimize(
        lambda p: {k: v[0] for k, v in simulate(np.array([[*p.values()]])).items()}, XY, **keys
    )
    assert one_by_one.best.params == result.best.params
    with pytest.raises(asktell.InputError, match="vectorized"):
        asktell.optimize(simulate, XY, batch_size=5, **keys)
    with pytest.raises(asktell.RunFailedError, match="ZeroDivisionError"):
        asktell.optimize(lambda points: 1 / 0, XY, vectorized=True, batch_size=7, **keys)


class TestFetchingAhead:
    @pytest.fixture(autouse=True)
    def every_body_is_quick(self, monkeypatch):
        monkeypatch.setattr(spares, "QUICK", math.inf)
        monkeypatch.setattr(spares, "STALL", 60.0)

    def after_proof(self, study):
        trials = study.trials()
        for _ in range(spares.PROOF):
            next(trials).tell(1.0)
        return trials, next(trials)

    def held(self, study):
        return sum(trial.worker is not None for trial in study.history("running"))

    @pytest.mark.parametrize(
        ("keys", "held"),
        [
            ({"algorithm": "lhs"}, 32),
            ({"algorithm": {"name": "de", "population": 70}}, 6),
            ({}, 1),
            ({"algorithm": "lhs", "stop": {"target": 0}}, 1),
        ],
    )
    def test_only_where_it_changes_nothing_and_the_rest_go_back(self, client, keys, held):
        study = client.create_study("ahead", XY, budget=999, seed=1, **keys)
        trials, _ = self.after_proof(study)
        assert self.held(study) == held
        trials.close()
        assert self.held(study) == 0

    def test_the_budget_is_met_with_each_result_on_its_own_trial(self, client):
        study = client.create_study("ahead", XY, budget=300, algorithm="de")
        for trial in study.trials():
            trial.tell(trial.params["x"])
        assert [trial.value == trial.params["x"] for trial in study.history()] == [True] * 300

    def test_a_failure_gives_them_back(self, study):
        trials, trial = self.after_proof(study)
        trial.fail("no licence")
        assert self.held(study) == 0
        trials.close()

    @pytest.mark.parametrize("before_telling", [True, False])
    def test_a_slow_body_keeps_no_other_worker_waiting(self, study, monkeypatch, before_telling):
        monkeypatch.setattr(spares, "STALL", 0.05)
        trials = study.trials()
        for _ in range(spares.PROOF):
            next(trials).tell(1.0)
        if before_telling:
            next(trials)
        eventually(lambda: self.held(study) == 1)
        assert study.status().running == 32
        eventually(lambda: "asktell-spares" not in [thread.name for thread in threading.enumerate()])
        trials.close()
