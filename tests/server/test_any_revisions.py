"""After any revisions, kills and tries, the best is the one that follows from the exported runs alone."""

import contextlib
import itertools

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from asktell.logs import SILENT
from asktell.records import record_of
from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values, write_values
from asktell_server.errors import RefusalError, StoreError
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from support.quick import example_count
from support.studies import spec_of

ASSUMED = 2.0
X = [
    {"low": 0, "high": 4},
    {"low": 1, "high": 3},
    {"low": 0, "high": 4, "step": 0.5},
    {"low": 1, "high": 4, "integer": True},
    {"choices": [0.5, 1, 2, 3.5]},
]
ALLOYS = [["steel", "tin"], ["tin", "lead", "steel"], ["lead"]]
DEFINITIONS = st.fixed_dictionaries(
    {
        "x": st.sampled_from(X),
        "alloys": st.sampled_from(ALLOYS),
        "has_z": st.booleans(),
        "sense": st.sampled_from(["minimize", "maximize"]),
        "limit": st.sampled_from([3, 5]),
        "needs_heat": st.booleans(),
        "model": st.sampled_from(["light", "heavy"]),
        "algorithm": st.sampled_from(["random", {"name": "de", "population": 4}]),
    }
)
PICK = st.integers(0, 1000)


def spec_for(terms, budget):
    variables = {"z": {"low": 1, "high": 3, "step": 1}} if terms["has_z"] else {}
    variables |= {"alloy": {"choices": terms["alloys"]}, "x": terms["x"]}
    constraints = [f"stress <= {terms['limit']}"] + ["heat <= 4"] * terms["needs_heat"]
    keys = {terms["sense"]: "mass", "algorithm": terms["algorithm"], "assume": {"z": ASSUMED}}
    return spec_of(variables, budget=budget, constraints=constraints, **keys)


def simulate(params, model, with_heat):
    x, z = params["x"], params.get("z", ASSUMED)
    outputs = {"mass": x * len(params["alloy"]) + z, "stress": (7 if model == "heavy" else 5) - x}
    return outputs | ({"heat": x + z} if with_heat else {})


def is_allowed(terms, params):
    x, variable = params["x"], terms["x"]
    if "choices" in variable:
        fits = x in variable["choices"]
    else:
        step = variable.get("step") or variable.get("integer")
        fits = variable["low"] <= x <= variable["high"] and (not step or x % step == 0)
    return (
        fits
        and params["alloy"] in terms["alloys"]
        and (terms["has_z"] or params.get("z", ASSUMED) == ASSUMED)
    )


class FailingStore(SqliteStore):
    """Dies in the middle of a transaction, after so many statements."""

    statements_left = None

    @contextlib.contextmanager
    def writing(self):
        store = self

        class Counted:
            def execute(self, *arguments):
                if store.statements_left is not None:
                    if not store.statements_left:
                        raise StoreError("killed")
                    store.statements_left -= 1
                return db.execute(*arguments)

        with super().writing() as db:
            yield Counted()


class AnyRevisions(RuleBasedStateMachine):
    @initialize(terms=DEFINITIONS)
    def create(self, terms):
        self.store, self.terms, self.budget = FailingStore(), terms, 100
        self.in_hand, self.told, self.request_ids = [], {}, map(str, itertools.count())
        self.kill()
        self.call(pb.CreateStudyRequest, spec=spec_for(terms, self.budget), model_hash=terms["model"])
        self.run(4)

    def call(self, kind, **fields):
        return self.service.handle(kind(study="s", **fields))

    def export(self):
        study = self.call(pb.GetStudyRequest).study
        return [record_of(trial, study) for trial in self.call(pb.ListTrialsRequest).trials]

    @rule()
    def kill(self):
        self.service = Service(self.store, SILENT, inline=True)

    @rule(
        other=DEFINITIONS,
        keys=st.sets(
            st.sampled_from(["x", "alloys", "has_z", "sense", "limit", "needs_heat", "model", "algorithm"]),
            max_size=3,
        ),
        dies_after=st.none() | st.integers(0, 5),
    )
    def revise(self, other, keys, dies_after):
        terms = self.terms | {key: other[key] for key in keys}
        if terms["has_z"] != self.terms["has_z"]:  # which would vouch for the other model
            terms["model"] = self.terms["model"]
        self.store.statements_left = dies_after
        try:
            self.call(pb.ReviseStudyRequest, spec=spec_for(terms, self.budget), model_hash=terms["model"])
            self.terms = terms
        except RefusalError as error:
            assert "killed" in str(error)  # noqa: PT017
            self.kill()
        self.store.statements_left = None

    @rule(count=st.integers(1, 3))
    def ask(self, count):
        revision = self.call(pb.GetStudyRequest).study.revision
        for trial in self.call(pb.AskRequest, max_count=count, worker="w", revision=revision).trials:
            params = read_values(trial.params)
            assert is_allowed(self.terms, params)
            assert ("z" in params) == self.terms["has_z"]
            self.in_hand.append((trial, self.terms))

    @precondition(lambda self: self.in_hand)
    @rule(pick=PICK, fails=st.sampled_from([False, False, False, True]), names_model=st.booleans())
    def tell(self, pick, fails, names_model):
        trial, terms = self.in_hand.pop(pick % len(self.in_hand))
        outputs = simulate(params := read_values(trial.params), terms["model"], terms["needs_heat"])
        result = result_message(trial.id, outputs, "crashed" if fails else None, digest=trial.digest)
        model = terms["model"] if names_model else ""
        (receipt,) = self.call(pb.TellRequest, results=[result], worker="w", model_hash=model).receipts
        assert receipt.disposition == (pb.DISPOSITION_FAILED if fails else pb.DISPOSITION_COMPLETED)
        if not fails:
            self.told[trial.id] = params, outputs, terms["model"]

    @rule(count=st.integers(1, 5))
    def run(self, count):
        for _ in range(count):
            held = len(self.in_hand)
            self.ask(1)
            if len(self.in_hand) > held:
                self.tell(held, fails=False, names_model=True)

    @precondition(lambda self: self.in_hand)
    @rule(pick=PICK)
    def give_back(self, pick):
        trial, _ = self.in_hand.pop(pick % len(self.in_hand))
        self.call(pb.ReleaseTrialsRequest, trial_ids=[trial.id], worker="w")

    @rule()
    def retry(self):
        self.call(pb.RetryTrialsRequest, all=True)

    @rule(x=st.sampled_from([None, 1, 2, 3.5]), pick=st.none() | PICK)
    def try_a_design(self, x, pick):
        trials = self.export()
        base = None if pick is None else trials[pick % len(trials)]
        request = pb.TryDesignRequest(
            study="s", base_trial_id=base and base.id, request_id=next(self.request_ids)
        )
        write_values(request.params, {"x": x} if x else {})
        try:
            tried = self.service.handle(request).trial
        except RefusalError as error:
            assert error.code == "INVALID_ARGUMENT"  # noqa: PT017
        else:
            assert is_allowed(self.terms, read_values(tried.params))
            assert self.service.handle(request).trial.id == tried.id

    @invariant()
    def no_result_is_lost(self):
        completed = {trial.id: trial for trial in self.export() if trial.state == "completed"}
        assert completed.keys() == self.told.keys()
        for trial_id, (params, outputs, model) in self.told.items():
            trial = completed[trial_id]
            assert {"z": ASSUMED} | trial.params == {"z": ASSUMED} | params
            assert (trial.outputs, trial.model_hash) == (outputs, model)

    @invariant()
    def the_best_follows_from_the_export(self):
        terms, latest = self.terms, {}
        for trial in (trials := self.export()):
            usable = trial.state == "completed" and ("heat" in trial.outputs or not terms["needs_heat"])
            if usable and trial.model_hash == terms["model"] and is_allowed(terms, trial.params):
                latest[trial.params["x"], trial.params["alloy"], trial.params.get("z", ASSUMED)] = trial
        counting = {trial.id for trial in latest.values()}
        assert {trial.id for trial in trials if trial.state == "completed" and not trial.hint} == counting
        sign = 1 if terms["sense"] == "minimize" else -1
        feasible = [
            (sign * trial.outputs["mass"], trial.id)
            for trial in latest.values()
            if trial.outputs["stress"] <= terms["limit"]
            and (not terms["needs_heat"] or trial.outputs["heat"] <= 4)
        ]
        best = self.call(pb.GetBestRequest).trials
        assert {trial.id for trial in best} <= counting
        assert len(best) == bool(counting)
        assert [(sign * its.values[0], its.id) for its in best if its.feasible] == sorted(feasible)[:1]

    @invariant()
    def only_the_users_designs_are_free_or_run_twice(self):
        study, trials = self.call(pb.GetStudyRequest).study, self.export()
        assert study.completed + study.failed + study.running == sum(not trial.tried for trial in trials)
        assert study.hints == sum(bool(trial.hint) for trial in trials)
        if not study.revision:
            designs = [tuple(trial.params.values()) for trial in trials if not trial.tried]
            assert len(set(designs)) == len(designs)

    def teardown(self):
        if hasattr(self, "service"):
            self.service.viewer.report("s", in_full=True)
            self.store.close()


TestAnyRevisions = AnyRevisions.TestCase
TestAnyRevisions.settings = settings(max_examples=example_count(40), stateful_step_count=25)
