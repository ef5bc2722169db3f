import json
import threading

import pytest

import asktell
from asktell.errors import StoppedError
from support import eventually, need_linux, posix_shell
from support.coupled import coupled, run_once
from support.processes import Shell, is_alive
from support.study_files import lines

NASTY = ["a b; touch x", "$(touch x)", "`touch x`", 'it\'s "so" \\ * $HOME\n', "", "{x}"]
MIXED = 'x = { low = 0, high = 1 }\nv = { low = 0, high = 9, size = 2 }\nc = { choices = ["é"] }'
ESCAPES = """#!/bin/sh
note() { echo $1 >> "$ASKTELL_STUDY_DIR/pids"; }
setsid sleep 300 & note $!
(setsid sleep 300 >/dev/null 2>&1 & note $!)
(env -i setsid sleep 300 & note $!)
(trap '' TERM; exec sleep 300) & note $!
[ -n "$1" ] || wait
"""


@posix_shell
@pytest.mark.parametrize("choice", NASTY)
@pytest.mark.parametrize(
    "command",
    [
        'command = "printf [%s] {c}"',
        'command = ["printf", "[%s]", "{c}"]',
        "shell = true\ncommand = 'printf [%s] {c} | cat'",
        """shell = true\ncommand = 'printf [%s] "{c}"'""",
        """shell = true\ncommand = "printf [%s] '{c}'" """,
        """shell = true\ncommand = 'printf %s "$(printf [%s] {c})"'""",
        """command = "nice -n 5 env bash -c -e 'printf [%s] {c}'" """,
        """shell = true\ncommand = "# it's a run\\nprintf [%s] {c}" """,
        """command = "bash -ec 'printf [%s] {c}'" """,
        """shell = true\ncommand = 'printf [%s] "$C"'\nenv = { C = "{c}" }""",
    ],
)
def test_a_choice_reaches_the_program_as_one_plain_argument(shell, command, choice):
    with coupled(shell, command, f"c = {{ choices = {json.dumps(NASTY)} }}") as run:
        assert run(c=choice).failure is None
    assert (run.folder / "stdout.txt").read_text() == f"[{choice}]"
    assert not list(shell.folder.rglob("x"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_a_templates_bytes_outside_its_placeholders_are_unchanged(shell, encoding):
    text = "° {gbw} {{x}} { x } ${HOME} a{\r\n{x} {x:.2f} {v} {v[1]:5.1e} {c} {trial_id}\rend\n\x1a"
    filled = "° {gbw} {0.30000000000000004} { x } ${HOME} a{\r\n0.30000000000000004 0.30 1.0 2.5 2.5e+00 é 7\rend\n\x1a"
    shell.write("deck", text.encode(encoding))
    with coupled(shell, 'command = "true"\ntemplates = "deck"', MIXED) as run:
        run(x=0.1 + 0.2, v=[1.0, 2.5], c="é")
    assert (run.folder / "deck").read_bytes() == filled.encode(encoding)


def test_other_delimiters(shell):
    shell.write("deck", "{x} <<x>> <<x:.2f>>")
    with coupled(shell, 'command = "echo f = <<x>>"\ntemplates = "deck"\ndelimiters = ["<<", ">>"]') as run:
        assert run("f").outputs == {"f": 0.5}
    assert (run.folder / "deck").read_text() == "{x} 0.5 0.50"


def test_a_whole_case_in_a_folder_with_spaces_and_accents(tmp_path):
    shell = Shell(tmp_path / "études et essais")
    shell.write("my case/0/U", "inlet { value {x}; }")
    shell.write("my case/Allrun", "#!/bin/sh\necho solved = {trial_id}")
    shell.write("my case/binary", b"\0\xff{x}")
    shell.write("my case/mesh/points", "{x}" * 1000)
    shell.write("answers", "f = {x}\n")
    (shell.folder / "my case" / "empty").mkdir()
    table = """
        commands = ["'my case/Allrun'", { command = "cat", stdin = "answers" }, { command = "echo n = $N; exit 3", shell = true, exit_codes = 3 }]
        templates = "my case"
        links = "my case/mesh"
        env = { N = 4 }
    """
    with coupled(shell, table) as run:
        assert run("f").outputs == {"solved": 7, "f": 0.5, "n": 4}
    case = run.folder / "my case"
    assert ((case / "0/U").read_text(), (case / "binary").read_bytes()) == (
        "inlet { value 0.5; }",
        b"\0\xff{x}",
    )
    assert (case / "mesh").readlink() == shell.folder / "my case/mesh"
    assert (case / "empty").is_dir()


@pytest.mark.parametrize(
    ("ending", "said"),
    [("exit 4", "exited with code 4"), ("kill -SEGV $$", "was killed by signal 11 (SIGSEGV)")],
)
def test_a_failure_has_its_cause_the_last_lines_and_the_folder(shell, ending, said):
    shell.write("solve", f"#!/bin/sh\nprintf '%s\\n' 1 2 3 4 5 6 7 8 9; echo bad mesh >&2; {ending}")
    with coupled(shell, 'commands = ["./solve", "touch after"]') as run:
        assert run("f").failure == f"solve {said}. Last printed: 7 | 8 | 9 | bad mesh (in {run.folder})"
    assert not (run.folder / "after").exists()


@pytest.mark.parametrize("how", ["timeout", "close", "close after its end"])
def test_no_descendant_is_left(shell, how):
    need_linux("setsid as a program")
    shell.write("escape", ESCAPES.replace("(env -i setsid", "(setsid") if "after" in how else ESCAPES)
    command = {"timeout": '"./escape"\ntimeout = 2', "close": '"./escape"'}.get(how, '"./escape now"')
    with coupled(shell, f"command = {command}") as run:
        if how == "close":
            threading.Thread(
                target=lambda: (
                    eventually(lambda: len(lines(shell.folder / "pids")) == 4) and run.model.close()
                )
            ).start()
            with pytest.raises(StoppedError):
                run()
            eventually(lambda: not any(is_alive(int(pid)) for pid in lines(shell.folder / "pids")))
        else:
            assert ("timed out after 2s" in (run().failure or "")) == (how == "timeout")
            if how == "timeout":
                assert not any(is_alive(int(pid)) for pid in lines(shell.folder / "pids"))
    assert [is_alive(int(pid)) for pid in lines(shell.folder / "pids")] == [False] * 4


def test_the_hash_follows_the_model_and_nothing_else(shell):
    def model_hash(more=""):
        with coupled(shell, f'command = "python run.py"\ntemplates = "case"\nlinks = "mesh"\n{more}') as run:
            return run.model.model_hash

    for name in ("run.py", "case/deck", "mesh"):
        shell.write(name, "{x}")
    hashes = [model_hash()]
    shell.write("case/data/server.lock", "")
    assert model_hash('timeout = 5\nkeep = "none"\nretries = 1') == hashes[0]
    for name in ("run.py", "case/deck", "mesh"):
        shell.write(name, "{x} ")
        hashes.append(model_hash())
    assert len({*hashes, model_hash("env = { A = 1 }")}) == 5


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ('command = "solver < in > out"', "needs shell = true"),
        pytest.param('command = "echo \'a"', "no closing quotation", marks=posix_shell),
        pytest.param(
            'command = "sh simm.sh"', "simm.sh does not exist in .*; did you mean 'sim.sh'", marks=posix_shell
        ),
        pytest.param('command = "./sim.sh"', "is not executable", marks=posix_shell),
        ('commands = ["true", "no-such-solver"]', r"simulator.commands\[1\]: the program"),
        ('command = "true"\nfunction = "a:b"', "just one of"),
        ('command = "cat"\nstdin = "nothing"', "simulator.stdin: nothing does not exist"),
        (
            'command = "true"\ntemplates = "sim.sh"',
            r"sim.sh: line 2: {x\[3\]} cannot be filled in: x is not a vector",
        ),
        ('command = "true"\nfiles = "sim.sh"\nlinks = "sim.sh"', "is linked as well"),
    ],
)
def test_a_mistake_is_found_before_any_run(shell, table, complaint):
    shell.write("sim.sh", "\n{x[3]}")
    with pytest.raises(asktell.InputError, match=complaint):
        run_once(shell, table)


def test_what_a_run_leaves_behind_may_tidy_up_and_is_then_gone(shell):
    helper = "trap 'sleep 0.1; touch tidied; exit' TERM; touch ready; while :; do :; done"
    shell.write("solve", f"#!/bin/sh\n({helper}) &\necho pid = $!\nuntil [ -e ready ]; do sleep 0.01; done")
    with coupled(shell, 'command = "./solve"') as run:
        assert not is_alive(run().outputs["pid"])
        assert (run.folder / "tidied").exists()


@posix_shell
def test_a_value_that_a_second_shell_would_parse_is_refused(shell):
    with coupled(
        shell, """shell = true\ncommand = "sh -c 'echo f = {c}'" """, 'c = { choices = ["1"] }'
    ) as run:
        assert "might be run as code, since it follows 'sh -c'" in run(c="a; touch x").failure
        assert run("f", c="1").outputs == {"f": 1}
    assert not list(shell.folder.rglob("x"))
