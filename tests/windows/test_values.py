"""A value reaches the solver as it is, or the trial fails before anything runs."""

import os

import pytest

from support.coupled import coupled
from support.windows import arguments_of, choices, write_batch, write_solver

TEXTS = ["mild steel", "Ti-6Al-4V (annealed)", "a,b;c=d", "", "it's *", r"decks\in.dat", "é", "{x}"]
# Each with what cmd would act on.
CODE = {
    "a & echo> made": "its '&'",
    "a | b": "its '|'",
    "a> made": "its '>'",
    '" & echo> made & "': "its '\"'",
    "%PATH%": "its '%'",
    "!PATH!": "its '!'",
    "a^b": "its '^'",
    "a\necho> made": r"its '\n'",
    "out\\": "a backslash at its end",
}
SHOW = r'python -SI "%ASKTELL_STUDY_DIR%\show.py"'
THROUGH_CMD = {
    "batch file": "command = 'solver {c} end'",
    "batch file, from a list": "command = ['solver.bat', '{c}', 'end']",
    "batch file that calls another": "command = 'outer {c} end'",
    "shell": f"shell = true\ncommand = '{SHOW} {{c}} end'",
    "shell, in quotes": f"""shell = true\ncommand = '{SHOW} "{{c}}" end'""",
    "shell, in a variable": f"""shell = true\ncommand = '{SHOW} "%C%" end'\nenv.C = "{{c}}" """,
    "cmd /c": f"command = 'cmd /c {SHOW} {{c}} end'",
}


@pytest.fixture(autouse=True)
def solvers(shell):
    write_solver(shell)
    write_batch(shell, "outer.bat", 'call "%~dp0solver.bat" %*')


def test_an_exe_gets_any_text(shell):
    with coupled(shell, "command = 'python -SI show.py {c} end'", choices(*TEXTS, *CODE)) as run:
        for value in [*TEXTS, *CODE]:
            assert (run("f", c=value).failure, arguments_of(run)) == (None, [value, "end"])
    assert not list(shell.folder.rglob("made"))


@pytest.mark.parametrize("way", THROUGH_CMD)
def test_a_text_stays_one_argument_through_cmd(shell, way):
    # To cmd, an empty variable is one that is not set.
    texts = [text for text in TEXTS if text or "variable" not in way]
    with coupled(shell, THROUGH_CMD[way], choices(*texts)) as run:
        for value in texts:
            assert (run("f", c=value).failure, arguments_of(run)) == (None, [value, "end"])


@pytest.mark.parametrize("way", THROUGH_CMD)
def test_what_cmd_would_act_on_is_refused_with_the_cause(shell, way):
    with coupled(shell, THROUGH_CMD[way], choices(*CODE)) as run:
        for value, cause in CODE.items():
            assert f"{value!r} might be run as code, since cmd acts on {cause};" in run("f", c=value).failure
    assert not [*shell.folder.rglob("made"), *shell.folder.rglob("arguments.json")]


def test_a_value_with_separators_is_one_numbered_argument(shell):
    write_solver(shell, "numbered.bat", "%2 %1")
    with coupled(shell, "command = 'numbered {c} end'", choices("a,b;c=d")) as run:
        assert (run("f", c="a,b;c=d").failure, arguments_of(run)) == (None, ["end", "a,b;c=d"])


def test_any_text_gets_past_a_batch_file_in_env(shell):
    shell.write("read.py", "import json, os; json.dump([os.environ['C']], open('arguments.json', 'w'))")
    write_batch(shell, "reader.bat", 'python -SI "%~dp0read.py"')
    with coupled(shell, "command = 'reader'\nenv.C = '{c}'", choices(*CODE)) as run:
        for value in CODE:
            assert (run(c=value).failure, arguments_of(run)) == (None, [value])


@pytest.mark.parametrize("keys", ["command = 'label'", "shell = true\ncommand = 'cd . && call label'"])
def test_a_value_in_a_variable_that_a_batch_file_fills_in_is_refused(shell, monkeypatch, keys):
    monkeypatch.setenv("PATH", str(shell.folder), prepend=os.pathsep)
    write_batch(shell, "label.bat", "echo run of %C%\necho f = 1")
    with coupled(shell, f"{keys}\nenv.C = '{{c}}'", choices("steel", "a & echo> made")) as run:
        assert run("f", c="steel").outputs == {"f": 1}
        assert "since cmd acts on its '&'" in run("f", c="a & echo> made").failure
    assert not list(shell.folder.rglob("made"))


def test_a_value_that_an_interpreter_would_run_is_refused(shell):
    value = "open('made', 'w')"
    with coupled(shell, "command = 'python.exe -c {c}'", choices(value)) as run:
        assert "might be run as code, since it follows 'python -c'" in run(c=value).failure
    assert not list(shell.folder.rglob("made"))
