"""`[cases]` on the command line, with real simulators."""

import json
import os
import socket
import sys
from collections import Counter

import pytest

from support import eventually
from support.processes import KILLED, free_port, interrupt
from support.study_files import PYTHON_HEAD, lines

STUDY = """
name = "s"
budget = 2
seed = 1
algorithm = "random"
minimize = "max(cost)"
constraints = ["{constraint}"]
cases = "corners.csv"

[variables]
x = {{ low = 0, high = 1 }}

[simulator]
{simulator}
"""
COMMAND = 'command = "python -SI sim.py {x} {T} {trial_id}"\n'
CORNERS = "name,T,limit\ncold,1,5\nmild,2,5\nhot,3,2.5\n"


def write_study(shell, before="", simulator=COMMAND, constraint="cost <= limit"):
    """In the script, `y` is the case's T, and `run` names the run."""
    script = (
        f'run = f"{{trial}}:{{y:g}}"\nnote("begun", run)\n{before}\nprint("cost =", x + y, "\\npeak:", 2 * y)'
    )
    shell.write("sim.py", PYTHON_HEAD + script)
    shell.write("corners.csv", CORNERS)
    return shell.write("study.toml", STUDY.format(simulator=simulator, constraint=constraint))


def begun(shell):
    return Counter(lines(shell.folder / "begun"))


def run_folders(shell):
    root = shell.folder / "asktell-data/trials/s"
    return sorted(path.parent.relative_to(root).as_posix() for path in root.glob("*/*/params.json"))


@pytest.mark.parametrize("is_killed", [True, False])
def test_a_finished_case_is_not_run_again(shell, is_killed):
    study = write_study(
        shell,
        'if run == "1:2": wait_for("go")',
        COMMAND + 'keep = "all"' * is_killed + 'keep = "none"' * (not is_killed),
    )
    run, record = (
        shell.start("run", study, "--workers", 3),
        shell.folder / "asktell-data/trials/s/.cases/1.jsonl",
    )
    eventually(lambda: record.exists() and record.read_text().count("cost") == 2 and "1:2" in begun(shell))
    os.kill(run.pid, 9) if is_killed else interrupt(run)
    assert run.wait() == (KILLED if is_killed else 130)
    assert begun(shell).keys() == {"1:1", "1:2", "1:3"}  # no second design, though two workers were free
    shell.write("go", "")
    result = shell.json("run", study, "--workers", 3)
    assert [run for run, count in begun(shell).items() if count > 1] == ["1:2"]
    x = result["best"]["params"]["x"]
    assert (result["evaluations"], result["runs"], result["best"]["outputs"]["cost"]) == (
        2,
        6,
        [x + 1, x + 2, x + 3],
    )
    kept = ["1.2/cold", "1.2/hot", "1.2/mild", "1/mild", "2/cold", "2/hot", "2/mild"]
    assert run_folders(shell) == (kept if is_killed else [])


def test_a_failed_case_is_named_and_retries_run_only_what_has_not_succeeded(shell):
    study = write_study(
        shell, 'if run == "2:2" and not exists("mended"): sys.exit("no mesh")', COMMAND + "retries = 1"
    )
    printed = shell("run", study).stdout
    assert "at hot = 3." in printed
    assert "2 evaluations (6 runs), 1 failed" in printed
    reason = shell.export("s")[1]["reason"]
    assert reason.startswith("case mild: ")
    assert "no mesh" in reason
    assert "2:3" not in begun(shell)
    shell.write("mended", "")
    shell("retry", "s")
    assert shell.json("run", study)["failed"] == 0
    assert begun(shell) == {"1:1": 1, "1:2": 1, "1:3": 1, "2:1": 1, "2:2": 3, "2:3": 1}


def test_retry_says_why_it_offers_no_trial_that_failed_in_other_cases(shell):
    study = write_study(shell, "if y == 3: sys.exit(1)")
    shell("run", study, status=1)
    shell.write("corners.csv", CORNERS.replace("hot,3", "hot,4"))
    shell("create", study, "--revise")
    assert "2 cannot be, since a revision has changed the cases" in shell("retry", "s").stdout


def test_a_new_output_is_read_from_each_cases_folder_and_the_deck_has_them_all(shell):
    shell("run", write_study(shell))
    rule = "outputs.peak = { pattern = 'peak: (.*)' }"
    best = shell.json("run", write_study(shell, "", COMMAND + rule, "peak <= 9"), "--revise")["best"]
    assert (best["outputs"]["peak"], best["cases"], begun(shell).total()) == (
        [2, 4, 6],
        ["cold", "mild", "hot"],
        6,
    )
    assert " 3 " in shell("best", "s", "--deck", "deck").stdout.splitlines()[-1]
    params = json.loads((shell.folder / "deck/hot/params.json").read_text())
    assert params == best["params"] | {"T": 3, "limit": 2.5}


def test_check_runs_every_case_even_after_one_has_failed(shell):
    done = shell("check", write_study(shell, 'if y < 3: sys.exit("no mesh")'), status=1)
    assert [line for line in done.stdout.splitlines() if line.startswith("Case")] == [
        "Case cold",
        "Case mild",
        "Case hot",
    ]
    assert "case cold: " in done.stderr
    assert "These failed too: mild" in done.stderr
    assert "warning" not in done.stdout  # the limit reaches no command, but a constraint uses it


def test_a_trial_that_is_asked_for_by_hand_comes_with_the_cases(shell):
    shell("create", write_study(shell))
    assert shell.json("ask", "s")["trials"][0]["cases"][2] == {
        "name": "hot",
        "values": {"T": 3, "limit": 2.5},
        "label": "hot",
    }


def costs(shell, simulator):
    runs = shell.json("check", write_study(shell, simulator=simulator))["case_runs"]
    return [run["outputs"]["cost"] for run in runs]


def test_a_function_gets_the_values_among_its_params(shell):
    shell.write("model.py", "def f(p): return {'cost': p['x'] * p['T']}")
    assert costs(shell, 'function = "model:f"') == [0.5, 1, 1.5]


def test_a_dakota_driver_gets_them_after_the_variables(shell):
    driver = "words = open(sys.argv[1]).read().split()\nopen(sys.argv[2], 'w').write(words[6] + ' cost')"
    shell.write("driver.py", f"import sys\n{driver}")
    study = write_study(
        shell, simulator='command = "python -SI driver.py"\ndakota = { responses = ["cost"] }'
    )
    study.write_text(study.read_text().replace("[simulator]", 'z = { choices = ["a"] }\n[simulator]'))
    assert shell.json("check", study)["outputs"]["cost"] == [1, 2, 3]


def test_an_fmu_need_not_have_a_value_that_only_a_constraint_uses(shell):
    from support.fmus import write_fmu

    write_fmu(shell, 2)
    fmu = 'fmu = { file = "clock.fmu", parameters = { gain = "T", when = "x" } }\noutputs.cost = { signal = "y" }'
    assert costs(shell, fmu) == pytest.approx([1, 2, 3])


@pytest.mark.slow
def test_a_umbridge_model_takes_them_as_inputs(shell):
    model = """
import functools, sys, aiohttp.web, umbridge
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")

class Model(umbridge.Model):
    def get_input_sizes(self, config): return [2]
    def get_output_sizes(self, config): return [1]
    def supports_evaluate(self): return True
    def __call__(self, parameters, config): return [[parameters[0][0] - parameters[0][1]]]

umbridge.serve_models([Model("forward")], int(sys.argv[1]))
"""
    shell.start(shell.write("server.py", model), port := free_port(), command=[sys.executable])
    with socket.socket() as probe:
        eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0)
    table = f'umbridge = {{ url = "http://127.0.0.1:{port}", inputs = ["T", "x"], outputs = ["cost"] }}'
    assert costs(shell, table) == [0.5, 1.5, 2.5]
