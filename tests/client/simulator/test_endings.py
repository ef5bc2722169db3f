"""How a run ended is judged before its outputs are taken."""

import sys

import pytest

from support.coupled import coupled, run_once

posix = pytest.mark.skipif(sys.platform == "win32", reason="its scripts are for a POSIX shell")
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


@posix
@pytest.mark.parametrize("prefix", ["", "nohup", "setsid"])
def test_a_file_that_is_still_being_written_gives_no_value(shell, prefix):
    launcher(shell, prefix, 300)
    with coupled(shell, f'command = "./launch"\n{DRAG}') as run:
        for outcome in (run("drag"), run("drag")):
            assert "job.dat is not finished: launch left a process running" in outcome.failure
            assert "wait = true" in outcome.failure


@posix
@pytest.mark.parametrize("prefix", ["", "setsid"])
def test_wait_holds_the_run_until_all_that_it_started_has_ended(shell, prefix):
    launcher(shell, prefix, 1)
    outcome = run_once(shell, f'command = "./launch"\nwait = true\n{DRAG}', "drag")
    assert (outcome.outputs, outcome.failure, outcome.warnings) == ({"drag": 3}, None, [])


@posix
def test_the_time_limit_covers_the_wait(shell):
    launcher(shell, "setsid", 300)
    assert "timed out" in run_once(shell, f'command = "./launch"\nwait = true\ntimeout = 1\n{DRAG}').failure


@posix
def test_any_other_process_that_is_left_running_only_warns(shell):
    outcome = run_once(shell, "shell = true\ncommand = 'sleep 300 & echo f = 1'", "f")
    assert (outcome.outputs, outcome.failure) == ({"f": 1}, None)
    assert "left a process running (sleep 300)" in outcome.warnings[0]


@posix
def test_a_driver_needs_no_first_line_that_names_its_shell(shell):
    shell.write("driver", 'echo 4 a > "$2"\n').chmod(0o755)
    assert run_once(shell, DAKOTA, "a").outputs == {"a": 4}


@posix
def test_a_binary_of_another_machine_is_not_fed_to_the_shell(shell):
    shell.write("driver", b"MZ\0\0\necho 4 > results.out\n").chmod(0o755)
    assert "could not be started" in run_once(shell, DAKOTA, "a").failure


@posix
def test_good_results_are_taken_from_a_driver_that_exits_with_one(shell):
    shell.write("driver", '#!/bin/sh\necho 4 a > "$2"\nexit 1')
    outcome = run_once(shell, DAKOTA, "a")
    assert (outcome.outputs, outcome.warnings) == ({"a": 4}, ["driver exited with code 1"])
    assert "exited with code 1" in run_once(shell, f"exit_codes = 0\n{DAKOTA}", "a").failure


@posix
@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 1", "driver exited with code 1; the run wrote no results.out"),
        ('echo 4 > "$2"; kill -SEGV $$', "SIGSEGV"),
        ('echo 4 > "$2"; exit 139', "exited with code 139"),
    ],
)
def test_a_driver_that_crashed_or_wrote_nothing_fails(shell, script, cause):
    shell.write("driver", f"#!/bin/sh\n{script}")
    assert cause in run_once(shell, DAKOTA, "a").failure
