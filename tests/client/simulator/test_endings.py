"""How a run ended is judged before its outputs are taken."""

import pytest

from support import posix_shell
from support.canned import collected, read
from support.coupled import coupled, run_once
from support.processes import SEGFAULT

SOLVER = """#!/bin/sh
exec > job.dat
echo step drag; echo 1 10.0; touch begun; sleep $1; echo 2 3.0
"""
DRAG = 'outputs.drag = { file = "job.dat", column = "drag" }'
DAKOTA = 'command = "./driver"\ndakota = { responses = ["a"] }'


def launcher(shell, prefix, seconds):
    shell.write("solver", SOLVER)
    start = f'{prefix} "$ASKTELL_STUDY_DIR/solver" {seconds} > /dev/null 2>&1 &'
    shell.write("launch", f"#!/bin/sh\n{start}\nuntil [ -e begun ]; do sleep 0.01; done")


@posix_shell
@pytest.mark.parametrize("prefix", ["", "nohup", "setsid"])
def test_a_file_that_is_still_being_written_gives_no_value(shell, prefix):
    launcher(shell, prefix, 300)
    with coupled(shell, f'command = "./launch"\n{DRAG}') as run:
        for outcome in (run("drag"), run("drag")):
            assert "job.dat is not finished: launch left a process running" in outcome.failure
            assert "wait = true" in outcome.failure


@posix_shell
@pytest.mark.parametrize("prefix", ["", "setsid"])
def test_wait_holds_the_run_until_all_that_it_started_has_ended(shell, prefix):
    launcher(shell, prefix, 1)
    outcome = run_once(shell, f'command = "./launch"\nwait = true\n{DRAG}', "drag")
    assert (outcome.outputs, outcome.failure, outcome.warnings) == ({"drag": 3}, None, [])


@posix_shell
def test_the_time_limit_covers_the_wait(shell):
    launcher(shell, "setsid", 300)
    assert "timed out" in run_once(shell, f'command = "./launch"\nwait = true\ntimeout = 1\n{DRAG}').failure


@posix_shell
def test_any_other_process_that_is_left_running_only_warns(shell):
    outcome = run_once(shell, "shell = true\ncommand = 'sleep 300 & echo f = 1'", "f")
    assert (outcome.outputs, outcome.failure) == ({"f": 1}, None)
    assert "left a process running (sleep 300)" in outcome.warnings[0]


@posix_shell
def test_a_driver_needs_no_first_line_that_names_its_shell(shell):
    shell.write("driver", 'echo 4 a > "$2"\n').chmod(0o755)
    assert run_once(shell, DAKOTA, "a").outputs == {"a": 4}


@posix_shell
def test_a_binary_of_another_machine_is_not_fed_to_the_shell(shell):
    shell.write("driver", b"MZ\0\0\necho 4 > results.out\n").chmod(0o755)
    assert "could not be started" in run_once(shell, DAKOTA, "a").failure


def test_good_results_are_taken_from_a_driver_that_exits_with_one(shell):
    shell.write_script("driver", 'echo 4 a > "$2"\nexit 1', "echo 4 a > %2\nexit /b 1")
    outcome = run_once(shell, DAKOTA, "a")
    assert outcome.outputs == {"a": 4}
    assert outcome.warnings == ["driver exited with code 1"]
    assert "exited with code 1" in run_once(shell, f"exit_codes = 0\n{DAKOTA}", "a").failure


@pytest.mark.parametrize(
    ("script", "batch", "cause"),
    [
        ("exit 1", "exit /b 1", "driver exited with code 1; the run wrote no results.out"),
        ('echo 4 > "$2"; kill -SEGV $$', "echo 4 > %2\nexit /b -1073741819", SEGFAULT),
        ('echo 4 > "$2"; exit 139', "echo 4 > %2\nexit /b 139", "exited with code 139"),
    ],
)
def test_a_driver_that_crashed_or_wrote_nothing_fails(shell, script, batch, cause):
    shell.write_script("driver", script, batch)
    assert cause in run_once(shell, DAKOTA, "a").failure


@pytest.mark.parametrize(
    "line",
    [
        " *** ERROR: no convergence at load 0.3; the analysis is not complete",
        " *ERROR in e_c3d: nonpositive jacobian",
        " *** USER FATAL MESSAGE 9050 (SEKRRS)",
        "--> FOAM FATAL ERROR:",
        "Error: no such vector out",
        "Error on line 12 : r1 a b",
        "ERROR 203: undefined object",
        "solver: error: bad mesh",
        "ZeroDivisionError: float division by zero",
        "[ERROR] licence lost",
        "   ** Severe  ** Temperature out of bounds",
        " E r r o r   t e r m i n a t i o n",
        " THE ANALYSIS HAS NOT BEEN COMPLETED",
        "Solution did not converge after 500 iterations",
        " FAILED TO MEET SOLVER CONVERGENCE CRITERIA IN TIME STEP 3",
        "  WARNING: System unbalanced at 3:00:00 hrs. EXECUTION HALTED.",
        "doAnalyses: TRAN:  Timestep too small",
    ],
)
@pytest.mark.parametrize("file", ["stdout.txt", "stderr.txt", "job.out"])
def test_a_sign_of_trouble_warns_and_fails_nothing(tmp_path, line, file):
    files = {"stdout.txt": "", "job.out": "f 75\n"}
    files[file] = files.get(file, "") + f"{line}\nelapsed 3 s\n"
    outcome = collected(tmp_path, files, outputs={"f": {"file": "job.out", "pattern": r"^f (\S+)"}})
    assert (outcome.outputs, outcome.failure) == ({"f": 75}, None)
    assert f"{file} says {line.strip()!r}" in outcome.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "error = 1e-6",
        "Error: 0.002",
        "L2 error: 1.5e-3",
        "Error in energy norm: 0.01",
        "* Error 1.5e-3",
        "0 errors, 2 warnings",
        "No errors found",
        "Completed Successfully-- 0 Warning; 0 Severe Errors;",
        "time step continuity errors : sum local = 1e-9",
        "iter  ERROR  time",
        "FATAL ERRORS: 0",
        "sigFpe : Enabling floating point exception trapping",
        " no convergence\n iteration 2\n convergence\n\n Job finished\n Total time 3",
    ],
)
def test_an_ordinary_log_is_not_suspected(tmp_path, text):
    assert read(tmp_path, f"{text}\nf = 1\n") == 1


@pytest.mark.parametrize(
    ("keys", "failure"),
    [
        ({"must_appear": "Normal termination"}, None),
        (
            {"must_appear": ["Normal", "all 5 steps"]},
            "all 5 steps must appear in what is printed, but it does not",
        ),
        (
            {"must_not_appear": r"^ERROR \d+"},
            r"^ERROR \d+ must not appear, but it does in stderr.txt line 2: ERROR 12: harmless",
        ),
        ({"must_not_appear": "diverged"}, None),
        ({"must_appear": {"file": "job.sta", "pattern": "DONE"}}, None),
        ({"must_appear": {"file": "job.log", "pattern": "DONE"}}, "the run wrote no job.log"),
        ({"must_not_appear": {"file": "job.err", "pattern": "."}}, None),
        ({"must_not_appear": {"file": "job.*", "pattern": "cutback"}}, "job.msg line 1: cutback"),
    ],
)
def test_patterns_that_must_and_must_not_appear(tmp_path, keys, failure):
    files = {
        "stdout.txt": "f = 1\nNormal termination\n",
        "stderr.txt": "\nERROR 12: harmless\n",
        "job.sta": "DONE",
        "job.msg": "cutback",
    }
    outcome = collected(tmp_path, files, **keys)
    assert failure in outcome.failure if failure else (outcome.failure, outcome.warnings) == (None, [])


@pytest.mark.parametrize(
    "marker",
    [
        "-0.1000000000000E+31",
        "1e30",
        "1.0E+20",
        "9.96921e+36",
        "-3.4028235e38",
        "1.797693e308",
        "-9999",
        "-999.0",
    ],
)
@pytest.mark.parametrize("how", ["last", "all", "mean"])
def test_a_mark_for_no_value_is_pointed_out(tmp_path, marker, how):
    said = read(tmp_path, f"t,f\n1,34.1\n2,{marker}\n", column="f", reduce=how)
    assert f"the output 'f': {float(marker):g} may be the simulator's mark for no value" in said


@pytest.mark.parametrize("value", [6.022e23, -998, -1e6, 2.1e11, -9999.5])
def test_a_large_number_is_no_mark(tmp_path, value):
    assert read(tmp_path, f"f = {value}\n") == value


def test_a_function_that_forgets_to_return_is_named(shell):
    shell.write("model.py", "def simulate(params):\n    mass = 2\n")
    assert "model:simulate returned None" in run_once(shell, 'function = "model:simulate"', "mass").failure


def test_a_doubt_about_the_best_run_is_repeated_with_the_answer_even_later(shell):
    shell.write(
        "model.py", "def f(p):\n    print('ERROR: gave up' if p['x'] < 0.5 else '')\n    return p['x']\n"
    )
    keys = 'minimize = "value"\nstart = [{ x = 0 }, { x = 0.1 }, { x = 0.9 }]\nvariables.x = { low = 0, high = 1 }'
    shell.write("s.toml", f'budget = 3\n{keys}\n[simulator]\nfunction = "model:f"\nkeep = "none"')
    first, again = shell("run", "s.toml").stderr, shell("run", "s.toml").stderr
    assert (first.count("gave up"), again.count("gave up")) == (2, 1)
    assert "warning: trial 1, the best: the run ended normally, but stdout.txt says 'ERROR: gave up'" in again
