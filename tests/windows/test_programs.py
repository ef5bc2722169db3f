"""How a command is split, and how its program is found and started."""

import json
import os
import subprocess

import pytest

import asktell
from asktell.cli.quoting import quoted
from support.coupled import coupled, run_once
from support.processes import Shell
from support.windows import arguments_of, write_batch, write_solver


@pytest.mark.parametrize(
    ("file", "program"),
    [
        ("solver.bat", "solver.bat"),
        ("solver.bat", "solver"),
        ("solver.cmd", "SOLVER"),
        ("solver.bat", r".\solver.bat"),
        ("solver.bat", "./solver"),
        ("my tools/solver.cmd", r'"my tools\solver"'),
    ],
)
def test_a_batch_file_beside_the_study_gets_its_backslashes(shell, file, program):
    write_solver(shell, file)
    with coupled(shell, rf"command = '{program} decks\in.dat {{x}}'") as run:
        assert run("f").outputs == {"f": 1}
    assert arguments_of(run) == [r"decks\in.dat", "0.5"]


@pytest.mark.parametrize("file", ["solver.bat", "solver.cmd"])
@pytest.mark.parametrize("folder", ["bin", "Program Files (x86)/R&D"])
def test_a_batch_file_on_the_path(shell, monkeypatch, folder, file):
    monkeypatch.setenv("PATH", str(write_solver(shell, f"{folder}/{file}").parent), prepend=os.pathsep)
    with coupled(shell, r"""command = 'solver decks\in.dat "two words" {x}'""") as run:
        assert run("f").outputs == {"f": 1}
    assert arguments_of(run) == [r"decks\in.dat", "two words", "0.5"]


def test_a_program_beside_the_study_comes_before_one_on_the_path(shell, monkeypatch):
    far = write_batch(shell, "bin/solver.bat", "echo f = 1")
    monkeypatch.setenv("PATH", str(far.parent), prepend=os.pathsep)
    assert run_once(shell, "command = 'solver'", "f").outputs == {"f": 1}
    write_batch(shell, "solver.cmd", "echo f = 2")
    assert run_once(shell, "command = 'solver'", "f").outputs == {"f": 2}


def test_a_batch_file_that_is_a_template_runs_filled_in(shell):
    write_batch(shell, "solver.bat", "echo f = {x}")
    assert run_once(shell, "command = 'solver'\ntemplates = 'solver.bat'", "f").outputs == {"f": 0.5}


def test_a_batch_file_finds_each_argument_under_its_number(shell):
    write_batch(shell, "solver.bat", "echo [%1] [%~2] [%3]")
    with coupled(shell, r"""command = 'solver decks\in.dat "two words" {x}'""") as run:
        assert run().failure is None
    assert (run.folder / "stdout.txt").read_text() == "[decks\\in.dat] [two words] [0.5]\n"


@pytest.mark.parametrize("python", ["python", "python3"])
def test_an_exe_gets_its_arguments_as_from_the_prompt(shell, python):
    write_solver(shell)
    line = r"""decks\in.dat \\host\share "C:\my files\\" "say \"so\"" "" it's {x}"""
    with coupled(shell, f"command = {json.dumps(f'{python} -SI show.py {line}')}") as run:
        assert run("f").outputs == {"f": 1}
    expected = [r"decks\in.dat", r"\\host\share", "C:\\my files\\", 'say "so"', "", "it's", "0.5"]
    assert arguments_of(run) == expected


def test_shell_is_cmd(shell):
    table = """
        shell = true
        command = 'mkdir out && echo {x}> out\\x.txt && echo f = %N%| python -SI -c "print(input())"'
        env = { N = 4 }
    """
    with coupled(shell, table) as run:
        assert run("f", x=2).outputs == {"f": 4}
    assert (run.folder / "out/x.txt").read_text().split() == ["2"]  # and not `2>`, a redirection


def test_standard_input_and_several_commands(shell):
    shell.write("answers", "f = {x}\r\n")
    table = """commands = [
        { command = "cat", stdin = "answers" },
        { command = "echo n = {trial_id}& exit 3", shell = true, exit_codes = 3 },
        "cmd /c echo m = 5",
    ]"""
    assert run_once(shell, table, "f").outputs == {"f": 0.5, "n": 7, "m": 5}


@pytest.mark.parametrize(
    ("code", "said"),
    [
        (4, "exited with code 4"),
        (-1, "exited with code -1"),
        (0xC0000005 - 2**32, "crashed with code 0xC0000005 (access violation)"),
        (0xC0000135 - 2**32, "crashed with code 0xC0000135 (a DLL that it needs was not found)"),
    ],
)
def test_a_failure_has_its_cause_the_last_lines_and_the_folder(shell, code, said):
    write_batch(shell, "solve.bat", f"echo bad mesh\nexit /b {code}")
    with coupled(shell, "command = 'solve'") as run:
        assert run("f").failure == f"solve {said}. Last printed: bad mesh (in {run.folder})"


def test_a_negative_exit_code_may_mean_success(shell):
    write_batch(shell, "solve.bat", "echo f = 1\nexit /b -1")
    assert run_once(shell, "command = 'solve'\nexit_codes = -1", "f").outputs == {"f": 1}


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("command = 'solver < in > out'", "needs shell = true"),
        ("command = 'dir out'", "is one of cmd's own commands, so it needs shell = true"),
        ("command = 'show.py'", "put its interpreter before it"),
        ("command = 'python shwo.py'", "shwo.py does not exist in .*; did you mean 'show.py'"),
        ("command = 'no-such-solver'", "is neither on the PATH nor in"),
        ("""command = "solver 'my deck'" """, 'groups words with "double" quotes'),
        (r"""command = 'solver "out\"'""", "a backslash before a quote must be doubled"),
        ('shell = true\ncommand = "solver\\nsolver"', "cmd reads only one line"),
    ],
)
def test_a_mistake_is_found_before_any_run(shell, table, complaint):
    write_solver(shell)
    with pytest.raises(asktell.InputError, match=complaint):
        run_once(shell, table)


STUDY = r"""
name = "s"
budget = 4
algorithm = "random"
minimize = "f"
variables.x = { low = 0, high = 1 }

[simulator]
command = '"mes outils\solveur" decks\in.dat {x}'
templates = 'decks\in.dat'
outputs.f = { file = 'decks\out.dat', pattern = 'load (\S+)' }
"""


def test_a_study_a_solver_and_a_data_folder_in_paths_with_spaces_and_accents(shell):
    study = shell.write("études et essais/mon étude.toml", STUDY)
    home = Shell(study.parent)
    home.write("decks/in.dat", "load {x}\r\n")
    write_batch(home, "mes outils/solveur.bat", "type %1 > decks\\out.dat\necho given = %2")
    data = shell.folder / "mes données"
    result = shell.json("run", study, "--data", data, "--workers", 2)
    assert (result["completed"], result["failed"]) == (4, 0)
    trials = shell.export("s", "--data", data)
    assert [t["outputs"]["f"] for t in trials] == [t["params"]["x"] for t in trials]
    printed = (data / "trials/s/1/stdout.txt").read_text()
    assert printed == f"given = {trials[0]['params']['x']!r}\n"


def test_a_command_that_is_suggested_can_be_pasted_into_cmd(shell):
    write_solver(shell)
    words = [r"C:\my files\study.toml", r"decks\in.dat"]
    subprocess.run(f"solver.bat {' '.join(map(quoted, words))}", shell=True, cwd=shell.folder, check=True)
    assert json.loads((shell.folder / "arguments.json").read_text()) == words
