"""A choice's text reaches a program as it is, or its trial is refused. It never runs."""

import json
import shutil
import sys

import pytest

from support import need_posix, need_tools
from support.coupled import coupled

need_posix("POSIX shell; tests/windows has the same for cmd")
need_tools("bash", "perl", "awk", "sed", "xargs")

# Each makes the file RAN if it is read as code, in one language or another.
CODE = [
    "a; touch RAN",
    "a'; touch RAN; '",
    'a"; touch RAN; "',
    "$(touch RAN)",
    "a[$(touch RAN)]",
    "a\nEOF\ntouch RAN",
    "open('RAN','w')",
    'BEGIN{system("touch RAN")}',
    "a/;e touch RAN #",
]
NAMES = ["stainless steel", "Ti-6Al-4V (annealed) [2]", 'it\'s "so"', "é; ü", "$(touch RAN)", "a\\b *"]


def shell_true(text):
    return f"shell = true\ncommand = {json.dumps(text)}"


def direct(*arguments):
    return f"command = {json.dumps(arguments)}"


def bash(text):
    return direct("bash", "-o", "pipefail", "-c", text)


@pytest.fixture
def study(shell, monkeypatch):
    """Gives `study(table, values)`, which yields each value with its run's failure and what that printed."""
    shell.write("bin/solver", '#!/bin/sh\nprintf "[%s]" "$@"')
    # Stand-ins for programs that need another machine or another user.
    shell.write("bin/ssh", '#!/bin/sh\nwhile [ "$1" != node ]; do shift; done; shift; exec sh -c "${*:-sh}"')
    shell.write("bin/su", '#!/bin/sh\nshift; exec sh "$@"')
    shell.write("bin/docker", '#!/bin/sh\nshift 2; exec env -i PATH="$PATH" "$@"')
    shell.write("bin/remotely", '#!/bin/sh\nexec sh -c "$1"')
    for name in ("sudo", "srun"):
        shell.write(f"bin/{name}", '#!/bin/sh\nshift 2; exec "$@"')
    (shell.folder / "bin/site-shell").symlink_to(shutil.which("bash"))
    shell.write("model.py", "import sys; print(end=f'[{sys.argv[-1]}]')")
    monkeypatch.setenv("PATH", f"{shell.folder / 'bin'}:{shell.environment['PATH']}")

    def runs(table, values):
        with coupled(shell, table, f"m = {{ choices = {json.dumps(CODE)} }}") as run:
            for value in values:
                failure, printed = run(m=value).failure, run.folder / "stdout.txt"
                assert not list(shell.folder.rglob("RAN")), value
                yield value, failure, printed.read_text() if printed.exists() else None

    return runs


@pytest.mark.parametrize(
    "table",
    [
        *map(
            shell_true,
            [
                "bash -o pipefail -c 'echo {m}'",
                '/bin/bash --norc -O extglob -ec "echo {m}"',
                "sh -c {m}",
                "sh -c \"echo '{m}'\"",
                "sh -c 'A={m} true'",
                "sh -c '> {m}'",
                "site-shell -c {m}",
                "'s'h -c {m}",
                'S=sh; "$S" -c {m}',
                "env A=1 timeout 5 nice -n 1 sh -c {m}",
                "sudo -u me sh -c {m}",
                "srun -p long sh -c {m}",
                "docker run image sh -c {m}",
                "su me -c {m}",
                "ssh -p 22 node solver {m}",
                "eval {m}",
                "command eval echo {m}",
                "trap {m} EXIT",
                "if true; then eval {m}; fi",
                "sh <<EOF\necho {m}\nEOF",
                "sh <<'EOF'\necho {m}\nEOF",
                "cat <<EOF | sh\necho {m}\nEOF",
                "cat <<'EOF'\n{m}\nEOF",
                "echo {m} | sh",
                "echo {m} | tr z z | (cd .; sh -s)",
                "echo {m} | ssh node",
                "echo {m} | docker run image sh",
                "echo {m} | python",
                "echo {m} | xargs -I% sh -c %",
                "echo {m} | xargs env",
                'echo {m} | while read line; do eval "$line"; done',
                "echo {m} > job; sh job",
                "{ echo {m}; } > job; . ./job",
                "{m}",
                "$(echo {m})",
                'eval "`echo {m}`"',
                "A={m}; $A",
                'A={m}; eval "$(echo "$A")"',
                'A={m}; B="$A"; eval "$B"',
                "A={m}; export A; sh -c 'eval \"$A\"'",
                "A={m}; trap 'eval \"$A\"' EXIT",
                'for n in 1 2; do eval "$A"; A={m}; done',
                'for a in {m}; do eval "$a"; done',
                'set -- {m}; eval "$1"',
                'f() { eval "$1"; }; f {m}',
                "echo $(( {m} ))",
            ],
        ),
        *map(
            bash,
            [
                "(( {m} ))",
                "[[ 1 == 1 && {m} -eq 1 ]]",
                "let {m}",
                "A={m}; echo $((A + 1))",
                "A={m}; B=x; echo ${B:A}",
                "A={m}; echo ${!A}",
                "A={m}; echo ${A@P}",
                "declare -i A; A={m}",
                "a[{m}]=1",
                'a=(1 {m}); eval "${a[1]}"',
                "printf -v {m} 1",
                "test -v {m}",
                "read {m} <<< 1",
                "bash <<< {m}",
                "source <(echo {m})",
            ],
        ),
        direct("sh", "-c", "sh -c {m}"),
        direct("ssh", "node", "{m}"),
        direct("ssh", "node", "sh", "-c", "echo {m}"),
        direct("env", "-S", "{m}"),
        direct("remotely", "echo {m}"),
        direct(sys.executable, "-c", "{m}"),
        direct("timeout", "5", "python3", "-W", "ignore", "-uc", "print({m})"),
        direct("perl", "-e", "{m}"),
        direct("awk", "-F", ",", "{m}"),
        direct("sed", "s/x/{m}/", "/dev/null"),
    ],
)
def test_a_value_that_would_be_parsed_again_is_refused(study, table):
    failures = [failure for _, failure, _ in study(table, CODE)]
    assert all("might be run as code, since " in (failure or "") for failure in failures)


@pytest.mark.parametrize(
    "table",
    [
        'command = "solver {m}"',
        "command = 'python3 model.py \"{m}\"'",
        'command = "env -u A solver {m}"',
        'command = "srun -p long timeout 5 solver {m}"',
        'command = "docker run image solver {m}"',
        'command = "sh bin/solver {m}"',
        direct("python", "model.py", "eval", "{m}"),
        direct("python", "-c", "import sys; print(end=f'[{sys.argv[1]}]')", "{m}"),
        direct("perl", "-e", 'print "[$ARGV[0]]"', "{m}"),
        direct("sh", "-c", 'solver "$1"', "sh", "{m}"),
        bash("solver {m} | cat"),
        bash("[[ {m} == x ]] || A={m} solver {m}"),
        *map(
            shell_true,
            [
                'true load python; . /dev/null; eval "$(echo A=1)"; cd . && solver {m}',
                "solver {m} > out; awk '{ printf \"%s\", $0 }' out; : $((1 + 2))",
                "solver {m} | python -c 'print(end=input())'",
                "solver {m} > {m}.log; cat {m}.log",
                'A={m}; export B="$A"; [ "$B" = x ] || solver "$B"',
                'S=solver; case {m} in x) ;; *) "$S" {m};; esac',
            ],
        ),
        shell_true("bash -o pipefail -c 'solver \"$M\"'") + '\nenv.M = "{m}"',
        direct("python", "-c", "import os; print(end=f'[{os.environ[\"M\"]}]')") + '\nenv.M = "{m}"',
    ],
)
def test_a_value_that_stays_data_arrives_as_it_is(study, table):
    for value, failure, printed in study(table, NAMES):
        assert (failure, printed) == (None, f"[{value}]")


@pytest.mark.parametrize(
    ("table", "value", "printed"),
    [
        ('command = "solver --alloy={m} out/{m}.csv"', "a; 'b'", "[--alloy=a; 'b'][out/a; 'b'.csv]"),
        (direct("solver", "Run of {m}"), "Ti (aged)", "[Run of Ti (aged)]"),
        (direct("python", "-c", "print('{m}')"), "Stähl-1.4301", "Stähl-1.4301\n"),
        (shell_true("ssh node solver {m}"), "-a -b", "[-a][-b]"),
        (shell_true("eval solver {m}"), [1.5, -2e-9], "[1.5][-2.0e-09]"),
        (shell_true("echo $(( {m} + 1 ))"), 2, "3\n"),
        ('command = "{m} a"', "solver", "[a]"),
    ],
)
def test_a_value_that_is_harmless_where_it_stands_is_let_through(study, table, value, printed):
    assert list(study(table, [value])) == [(value, None, printed)]


def test_a_solvers_own_template_takes_any_value(shell, study):
    shell.write("deck", "[{m}]")
    for value, failure, printed in study('command = "cat"\nstdin = "deck"', CODE):
        assert (failure, printed) == (None, f"[{value}]")
