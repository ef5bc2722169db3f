import json
import os

import pytest

from support import eventually, need_posix
from support.processes import TERMINATED, interrupt, is_alive, terminate
from support.study_files import lines, write_python_study

COUNT = 'note("runs", trial)'
HANG_AFTER_TEN = """
if trial > 10 and not exists("go"):
    import subprocess
    child = subprocess.Popen([sys.executable, "-SI", "-c", "import time; time.sleep(300)"])
    note("pids", os.getpid(), child.pid)
    child.wait()
"""


def test_it_prints_the_design_with_margins_and_why_it_stopped(shell):
    write_python_study(shell, COUNT, budget=300, keys='constraints = ["x <= 0.25", "cost <= 9"]')
    done = shell("run", "study.toml", "--workers", 2)
    best = shell.json("best", "s")["best"]
    assert best["value"] == pytest.approx(0.0625, rel=0.02)
    text = " ".join(done.stdout.split())
    assert f"x {best['params']['x']:.6g} y {best['params']['y']:.6g}" in text
    assert "binding cost <= 9 margin 8.93" in text
    assert "Stopped: the budget of 300 trials is spent" in text
    assert "s: 0/300 done, 0 failed, best none yet" in done.stderr
    assert sorted(map(int, lines(shell.folder / "runs"))) == list(range(1, 301))
    folder = shell.folder / "asktell-data" / "trials" / "s" / str(best["id"])
    assert json.loads((folder / "params.json").read_text()) == best["params"]
    assert sorted(path.name for path in folder.glob("[!.]*")) == ["params.json", "stderr.txt", "stdout.txt"]


@pytest.mark.parametrize(("stop", "status"), [(interrupt, 130), (terminate, TERMINATED)])
def test_an_interrupt_leaves_no_process_and_the_run_resumes_and_extends(shell, stop, status):
    write_python_study(shell, f"{HANG_AFTER_TEN}\n{COUNT}", keys='lease = "1h"')
    process = shell.start("run", "study.toml", "--workers", 2, "--json")
    eventually(lambda: len(lines(shell.folder / "pids")) == 4)
    assert shell.json("status", "s")["running"] == 2  # through the running server
    stop(process)
    result = json.loads(shell.finish(process, status, seconds=30).stdout)
    assert (result["evaluations"], result["failed"], result["stop_reason"]) == (10, 0, "interrupted")
    assert not any(is_alive(int(pid)) for pid in lines(shell.folder / "pids"))
    assert [t["worker"] for t in shell.export("s") if t["state"] == "running"] == [None, None]

    shell.write("go", "")
    assert shell.json("run", "study.toml")["evaluations"] == 20
    assert shell.json("run", "study.toml", "--budget", 25)["evaluations"] == 25
    assert sorted(map(int, lines(shell.folder / "runs"))) == list(range(1, 26))


def test_after_sigkill_it_takes_back_its_own_trials_and_ends_their_simulators(shell):
    write_python_study(shell, HANG_AFTER_TEN, keys='lease = "1h"')
    process = shell.start("run", "study.toml")
    eventually(lambda: lines(shell.folder / "pids"))
    process.kill()
    shell.write("go", "")
    assert shell.json("run", "study.toml")["completed"] == 20
    assert not any(is_alive(int(pid)) for pid in lines(shell.folder / "pids"))


def test_a_signal_that_reaches_the_simulator_first_fails_no_trial(shell):
    need_posix("SIGTERM")
    write_python_study(shell, 'os.system(f"kill -TERM {os.getpid()}; sleep 0.1; kill -TERM {os.getppid()}")')
    assert shell.json("run", "study.toml", status=143)["failed"] == 0


def test_an_interrupt_ends_it_although_its_server_is_down(shell, server):
    write_python_study(shell, HANG_AFTER_TEN)
    process = shell.start("run", "study.toml", "--server", server.address)
    eventually(lambda: lines(shell.folder / "pids"))
    server.kill()
    interrupt(process)
    assert "cannot reach" in shell.finish(process, 2, seconds=30).stderr


def test_editing_the_model_stops_the_run_but_wastes_none_under_way(shell):
    script = 'if trial == 1: note("one"); wait_for("go")'
    write_python_study(shell, script, budget=1000, simulator='files = "mesh"')
    mesh = shell.write("mesh", "coarse")
    process = shell.start("run", "study.toml", "--workers", 2)
    eventually((shell.folder / "one").exists)
    mesh.write_text("fine")
    eventually(lambda: "stopping once" in process.err.read_text())
    shell.write("go", "")
    assert "mesh has changed" in shell.finish(process, 2).stderr
    assert shell.export("s")[0]["state"] == "completed"


def test_a_second_run_joins_the_first_and_outlives_it(shell):
    write_python_study(shell, f"{COUNT}; time.sleep(0.05)", budget=150)
    first = shell.start("run", "study.toml")
    eventually(lambda: lines(shell.folder / "runs"))
    second = shell.start("run", "study.toml", "--json")
    eventually(lambda: len({t["worker"] for t in shell.export("s") if t["state"] == "completed"}) == 2)
    interrupt(first)
    assert json.loads(shell.finish(second).stdout)["completed"] == 150


@pytest.mark.slow
def test_when_the_licence_server_dies_it_pauses_and_retry_wins_the_trials_back(shell):
    write_python_study(
        shell,
        'if trial > 40 and not exists("go"): print("no licence", file=sys.stderr); sys.exit(3)',
        budget=1000,
    )
    done = shell("run", "study.toml", "--workers", 4, "--json", status=1)
    result = json.loads(done.stdout)
    assert (result["completed"], result["stop_reason"]) == (40, "failures")
    assert 20 <= result["failed"] <= 30
    assert "exited with code 3. Last printed: no licence" in result["stop_detail"]
    assert "asktell retry s" in done.stderr
    shell.write("go", "")
    assert shell.json("retry", "s")["retried"] == result["failed"]
    assert shell.json("run", "study.toml", "--workers", 2)["completed"] == 1000


def test_with_no_success_it_exits_1_and_best_is_null(shell):
    write_python_study(shell, "time.sleep(300)", budget=2, simulator="timeout = 0.2")
    done = shell("run", "study.toml", "--json", status=1)
    assert json.loads(done.stdout)["best"] is None
    assert "no trial succeeded; trial 1: python timed out after 0.2s" in done.stderr


def test_with_nothing_feasible_it_says_so(shell):
    write_python_study(shell, keys='constraints = ["cost <= -1"]')
    text = shell("run", "study.toml").stdout
    assert "NO FEASIBLE DESIGN" in text
    assert "VIOLATED" in text


def test_a_changed_model_is_refused_unless_accepted(shell):
    write_python_study(shell, budget=2)
    shell("run", "study.toml")
    write_python_study(shell, "# edited", budget=3)
    assert "--accept-changes" in shell("run", "study.toml", status=2).stderr
    assert shell.json("status", "s")["budget"] == 2
    assert shell.json("run", "study.toml", "--accept-changes")["evaluations"] == 3


@pytest.mark.slow
def test_a_built_in_problem_stands_in_for_the_simulator(shell):
    shell.write(
        "vessel.toml", 'problem = "pressure-vessel"\nbudget = 200\nseed = 1\nconstraints = ["length <= 100"]'
    )
    result = shell.json("run", "vessel.toml", "--workers", 2)
    assert (result["name"], result["best"]["feasible"], len(result["best"]["margins"])) == ("vessel", True, 5)
    assert result["best"]["params"]["length"] <= 100


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("x = { low = -1,", "x = { low = 2,", "variables.x: low (2) is above high (1)"),
        ("y = { low = -1,", "y = { low = nan,", "variables.y: low must be a finite number"),
        ("budget", "budgte", "unknown key 'budgte'; did you mean 'budget'?"),
        ("seed = 1", 'algorithm = "dee"', "algorithm: unknown algorithm 'dee'; did you mean 'de'?"),
        ("seed = 1", 'algorithm = { name = "de", size = 9 }', "algorithm: unknown de option 'size'"),
        ("command", 'templates = ["deck.inp"]\ncommand', "simulator.templates: deck.inp does not exist"),
        ("command", "timeuot = 1\ncommand", "simulator: unknown key 'timeuot'; did you mean 'timeout'?"),
        (
            "python -SI",
            "no-such-solver",
            "simulator.command: the program 'no-such-solver' is neither on the PATH",
        ),
        ("{x}", "{x:d}", "simulator.command: {x:d} cannot be filled in"),
        ('"cost"', "cost", "not valid TOML: Invalid value (at line 5, column 12): minimize = cost"),
        ('minimize = "cost"', "", "minimize or maximize is missing"),
    ],
)
@pytest.mark.slow
def test_bad_input_names_the_cause_and_the_place_and_changes_nothing(shell, old, new, complaint):
    path = write_python_study(shell)
    path.write_text(path.read_text().replace(old, new))
    done = shell("run", "study.toml", status=2)
    assert done.stderr.startswith(f"error: study.toml: {complaint}")
    assert not (shell.folder / "asktell-data").exists()


def test_a_misspelt_output_stops_the_run_early_with_both_names(shell):
    write_python_study(shell, budget=1000, script='print("cots = 1")')
    done = shell("run", "study.toml", "--json", status=1)
    assert json.loads(done.stdout)["evaluations"] == 3
    assert (
        "'cost' is missing from the `name = value` lines on standard output; there is one called 'cots'"
        in done.stderr
    )


def test_a_failed_run_is_tried_again_in_a_new_folder(shell):
    script = f"""
        {COUNT}
        if trial <= 2 and not os.getcwd().endswith("1.3"):
            with open("results.json", "w") as file:
                file.write('{{"cost": 9}}')
            sys.exit(1)
    """
    write_python_study(shell, script, budget=3, simulator="retries = 2")
    assert shell.json("run", "study.toml")["failed"] == 1
    assert lines(shell.folder / "runs") == list("1112223")
    assert shell.export("s")[0]["outputs"]["cost"] < 9


@pytest.mark.parametrize("keep", [["none"], ["failed"], ["best"], ["best", "failed"]])
@pytest.mark.slow
def test_keep_bounds_the_folders(shell, keep):
    write_python_study(shell, "if trial == 4: sys.exit(1)", budget=8, simulator=f"keep = {keep}")
    shell("run", "study.toml")
    best = shell.json("run", "study.toml", "--budget", 60, "--workers", 3)["best"]["id"]
    expected = {"failed": "4", "best": str(best)}
    assert {path.name for path in shell.folder.glob("asktell-data/trials/s/*")} == {
        expected[k] for k in keep if k != "none"
    }


def test_it_stops_at_a_target(shell):
    write_python_study(shell, budget=10_000, keys="stop = { target = 0.01 }")
    result = shell.json("run", "study.toml")
    assert (result["stop_reason"], result["evaluations"]) == ("target_reached", result["best"]["id"])


def test_the_answer_of_a_noisy_study_says_what_it_rests_on(shell):
    noisy = 'import math; print("cost =", (x - 0.5) ** 2 + y**2 + 0.05 * math.sin(1000 * trial))'
    write_python_study(shell, budget=50, keys="noisy = true", script=noisy)
    text = " ".join(shell("run", "study.toml").stdout.split())
    best = shell.json("best", "s")["best"]
    runs = [trial["outputs"]["cost"] for trial in shell.export("s") if trial["params"] == best["params"]]
    assert (best["runs"], best["value"]) == (len(runs), pytest.approx(sum(runs) / len(runs)))
    assert f"these are the means of {len(runs)} runs of this design" in text
    assert f"standard error {best['standard_errors']['cost']:.2g}" in text


def test_coming_back_to_a_study_it_says_how_things_stand(shell):
    write_python_study(shell, budget=2, keys='algorithm = "random"')
    assert "warning" not in shell("run", "study.toml").stderr
    assert "Nothing is at work" not in shell("status").stderr
    assert "Nothing is at work" in shell("extend", "s", "+1").stderr
    shell("pause", "s")
    assert "Resuming s, which had stopped: paused on request" in shell("run", "study.toml").stderr
    shell.folder = shell.write("elsewhere/.keep", "").parent
    assert f"to go on from those, give --data ..{os.sep}asktell-data" in shell("run", "../study.toml").stderr
