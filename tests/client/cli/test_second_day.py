"""`--revise`, `try` and warm starts from another model, as a user types them."""

import contextlib
import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import asktell
from asktell.cli.designs import typed_design
from asktell.cli.launch import Launch
from asktell.defining.definition import WarmStart
from asktell.defining.warm_start import EarlierRuns
from asktell.logs import SILENT
from asktell_proto import optimizer_pb2 as pb
from support import eventually
from support.studies import spec_of
from support.study_files import PYTHON_COST, lines, write_python_study

BOTH = 'note("runs", trial); print("cost =", (x - 0.5) ** 2 + y**2); print("heat is", x + 1)'
COST = "[simulator.outputs]\ncost = 'cost = (\\S+)'\n"
RANDOM = 'algorithm = "random"\n'


def edit(shell, old, new):
    text = (shell.folder / "study.toml").read_text()
    assert old in text
    shell.write("study.toml", text.replace(old, new))


def test_a_new_output_is_read_from_the_kept_folders(shell, shared_server):
    place = ["--server", shared_server.address]
    write_python_study(shell, budget=4, keys=RANDOM, simulator=COST, script=BOTH)
    edit(shell, 'name = "s"', 'name = "reread"')
    shell("run", "study.toml", *place)
    shell.write("asktell-data/trials/reread/2/stdout.txt", "cost = 7\nheat is 0\n")  # no longer that run's
    edit(shell, RANDOM, f'{RANDOM}constraints = ["heat <= 1.5"]')
    edit(shell, COST, f"{COST}heat = 'heat is (\\S+)'")
    assert "--revise" in shell("run", "study.toml", *place, status=2).stderr
    said = shell("run", "study.toml", "--revise", *place).stdout
    for words in (
        "now have heat <= 1.5",
        "3 still count",
        "1: it lacks the output heat",
        "budget of 4 trials is spent",
    ):
        assert words in said
    trials = shell.export("reread", *place)
    assert [trial["outputs"].get("heat") for trial in trials] == [
        None if trial["id"] == 2 else trial["params"]["x"] + 1 for trial in trials
    ]
    assert len(lines(shell.folder / "runs")) == 4


def test_a_warm_start_from_another_model_names_only_what_this_one_ran(shell, shared_server):
    place = ["--server", shared_server.address]
    model = 'print("cost =", (x - 0.5) ** 2 + y**2 + {})'
    for name, keys, offset in (("before", "", 0), ("after", 'warm_start = [{ study = "before" }]', 10)):
        write_python_study(
            shell,
            budget=3,
            keys=RANDOM + keys,
            simulator=f"env = {{ LOAD = {offset} }}",
            script=model.format(offset),
        )
        edit(shell, 'name = "s"', f'name = "{name}"')
        done = shell("run", "study.toml", *place)
    assert "another model gave them" in done.stderr
    assert "--accept-changes" in done.stderr
    *earlier, first, _, _ = shell.export("after", *place)
    assert first["params"] == min(earlier, key=lambda trial: trial["outputs"]["cost"])["params"]
    assert shell.json("best", "after", *place)["best"]["value"] >= 10


def test_the_answer_says_that_a_table_was_never_run_and_try_runs_it(shell):
    shell.write("runs.csv", "x,y,cost\n0.9,0.5,-1\n")
    write_python_study(shell, budget=1, keys=RANDOM + 'warm_start = "runs.csv"', simulator='keep = "none"')
    said = shell("run", "study.toml").stdout
    assert "this simulator never ran it" in said
    assert "asktell try STUDY.toml --trial 1" in said
    said = shell("try", "study.toml", "--trial", 1).stdout
    assert "It differs from trial 1 in cost, and only the new result counts" in said
    tried = shell.json("try", "study.toml", "x=0.5", "y=0")
    assert tried["trial"].keys() == tried["best"].keys()
    assert (tried["trial"]["value"], tried["best"]["id"], tried["evaluations"], tried["tried"]) == (
        0,
        4,
        1,
        2,
    )
    assert (shell.folder / "asktell-data/trials/s/4/params.json").exists()


@pytest.mark.parametrize("follows", [True, False])
def test_a_run_under_way_follows_a_revision_or_stops_with_its_result_kept(shell, follows):
    before = 'note("runs", trial)\nif trial == 2: wait_for("go")'
    write_python_study(shell, before, budget=5, keys=RANDOM, script=PYTHON_COST)
    running = shell.start("run", "study.toml")
    eventually(lambda: len(lines(shell.folder / "runs")) == 2)
    if follows:
        assert shell.json("try", "study.toml", "y=0.25")["base_trial_id"] == 1
    edit(
        shell,
        "x = { low = -1, high = 1 }",
        "x = { low = 2, high = 3 }" if follows else "x = { choices = [2, 3] }",
    )
    assert shell.json("create", "study.toml", "--revise")["revised"]["counting"] == 0
    shell.write("go", "")
    done = shell.finish(running, 0 if follows else 1)
    assert follows or "has been revised, and its variables have changed" in done.stderr
    trials = shell.export("s")
    assert {trial["state"] for trial in trials} == {"completed"}
    assert [trial["params"]["x"] >= 2 for trial in trials] == (
        [False] * 3 + [True] * 3 if follows else [False] * 2
    )


def test_python_revises_and_queues(client, caplog):
    keys = {"budget": 4, "algorithm": "random", "seed": 1}
    old = client.create_study("s", {"x": asktell.Choice([1, 2, 3, 4])}, **keys)
    for trial in old.ask(2):
        trial.tell(trial.params["x"])
    study = client.create_study("s", {"x": asktell.Choice([7, 8, 9])}, revise=True, **keys)
    assert "2: its x is not one of the choices" in caplog.text
    queued = study.try_design({"x": 9})
    for trial in old.trials():  # which follows
        trial.tell(-trial.params["x"])
    assert (study.trial(queued.id).value, old.best().id, study.status().hints) == (-9, queued.id, 2)
    with pytest.raises(asktell.NotFoundError):
        study.trial(queued.id + 100)


def test_optimize_goes_on_under_a_new_limit(tmp_path):
    def best(limit, budget, **keys):
        keys |= {"constraints": f"g >= {limit}", "algorithm": "lhs", "seed": 1, "data": tmp_path}
        variables = {"x": asktell.Real(0, 1)}
        return asktell.optimize(
            lambda p: {"value": p["x"], "g": p["x"]}, variables, budget=budget, **keys
        ).best

    assert best(0.8, 10).value >= 0.8
    assert 0.2 <= best(0.2, 10, revise=True).value < 0.4


def test_an_export_does_not_pass_on_its_hints_as_results(shell, client):
    old = client.create_study("old", {"x": asktell.Real(0, 1)}, budget=1, start={"x": 0.5})
    old.ask()[0].tell(1.0)
    old.try_design()
    old.ask()[0].tell(2.0)
    old.dataframe().to_csv(path := shell.folder / "runs.csv")
    edited = shell.write(
        "edited.csv", path.read_text().replace(",hint,", ",Hint,").replace("run again", "run\xa0again")
    )
    for name, source in (
        ("from a table", path),
        ("from an edited one", edited),
        ("from a study", {"study": "old"}),
    ):
        new = client.create_study(name, {"x": asktell.Real(0, 1)}, budget=1, warm_start=source)
        assert [(trial.value, trial.outputs.keys()) for trial in new.history()] == [(2.0, {"value"})]


def test_a_server_that_is_killed_amid_revisions_has_one_of_them_whole(server):
    def revise(low):
        return client.create_study("s", {"x": asktell.Real(low, 1)}, budget=40, algorithm="lhs", revise=True)

    def keep_revising():
        with contextlib.suppress(asktell.UnreachableError):
            for low in itertools.cycle([0.5, 0.0]):
                acknowledged.append(revise(low).status().revision)

    with asktell.connect(server.address, patience=0.2) as client, ThreadPoolExecutor() as pool:
        acknowledged, batch = [], revise(0.0).ask(40)
        batch.tell(batch.points[:, 0])
        revising = pool.submit(keep_revising)
        eventually(lambda: len(acknowledged) > 5)
        server.kill()
        revising.result()
    server.start()
    with asktell.connect(server.address) as client:
        result = client.study("s").result()
    assert result.status.revision - acknowledged[-1] in (0, 1)
    assert (result.status.hints, result.best.value >= 0.5) == (
        (20, True) if result.status.revision % 2 else (0, False)
    )


def test_accepting_an_edit_twice_accepts_no_more_than_once(client):
    def create(model, accept=False, revise=False):
        request = pb.CreateStudyRequest(study="s", spec=spec_of(), model_hash=model, accept_changes=accept)
        return client._create(request, EarlierRuns([WarmStart(study="other")], request.spec, Path()), revise)

    other = client._create(
        pb.CreateStudyRequest(study="other", spec=spec_of(algorithm="lhs"), model_hash="other")
    )
    other.tell({other.ask()[0].id: -2.0})
    for model, value in (("first", -1.0), ("second", 0.0)):
        study = create(model, revise=True)
        study.try_design({"x": value / -2})
        study.ask()[0].tell(value)
    for revise in (False, False, True, True):
        assert create("second, with a comment", accept=True, revise=revise).best().value == 0


def test_a_failed_attempt_is_not_read_again(shell, shared_server):
    crash = 'if not exists("crashed"): note("crashed"); print("heat is 0"); sys.exit(1)'
    write_python_study(shell, crash, 1, RANDOM, f'retries = 1\nkeep = "failed"\n{COST}', BOTH)
    edit(shell, 'name = "s"', 'name = "crashed"')
    shell("run", "study.toml", "--server", shared_server.address)
    edit(shell, COST, f"{COST}heat = 'heat is (\\S+)'")
    changes = shell.json("create", "study.toml", "--revise", "--server", shared_server.address)["revised"][
        "changes"
    ]
    assert changes == ["the rule for the output heat has changed, or is new"]


def test_a_study_that_knows_only_its_models_hash_gains_an_output(shell, client):
    """So the first release left it, with folders that have no mark."""
    path = write_python_study(shell, budget=1, keys=RANDOM, simulator=COST, script=BOTH)
    with Launch(path, remote=True) as launch:
        launch.simulator().model_parts.Clear()
        study = launch.create(client, accept_changes=False)
        launch.worker(study, launch.simulator(), shell.folder / "data", SILENT).work(lambda: 1, True)
    next(shell.folder.glob("data/trials/s/*/.succeeded")).unlink()
    edit(shell, COST, f"{COST}heat = 'heat is (\\S+)'")
    with Launch(path, remote=True) as launch:
        best = launch.create(client, accept_changes=False, revise_from=shell.folder / "data").best()
    assert (best.outputs["heat"], best.caution) == (best.params["x"] + 1, None)


def test_a_design_is_typed_in_its_variables_own_terms():
    variables = {
        "t": {"choices": ["304", "true"]},
        "m": {"permutation": ["lathe 1", "mill"]},
        "v": {"bits": 2},
    }
    words = ["t=304", 'm=["lathe 1", mill]', "v=[1 0]", "v[1]=1"]
    assert typed_design(words, spec_of(variables)) == {
        "t": "304",
        "m": ["lathe 1", "mill"],
        "v": [1, 0],
        "v[1]": 1,
    }
    with pytest.raises(asktell.InputError, match="t is given twice"):
        typed_design(["t=304", "t=true"], spec_of(variables))
