"""Windows' rules for command lines, as far as they are plain text. tests/windows runs real processes."""

import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell.errors import InputError
from asktell.simulator.base import TrialError
from asktell.simulator.engines.value_safety import marked
from asktell.simulator.windows import cmd, value_safety
from asktell.simulator.windows.command_lines import split
from support.quick import example_count


@settings(max_examples=example_count(500))
@given(st.lists(st.text('\\" \ta%é&', max_size=8), max_size=5))
def test_splitting_undoes_joining(words):
    assert split(subprocess.list2cmdline(words)) == words


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r"solver decks\in.dat {x}", ["solver", r"decks\in.dat", "{x}"]),
        (r'"a b c" d e', ["a b c", "d", "e"]),
        (r'"ab\"c" "\\" d', ['ab"c', "\\", "d"]),
        (r'a\\\b d"e f"g h', [r"a\\\b", "de fg", "h"]),
        (r"a\\\"b c d", [r"a\"b", "c", "d"]),
        (r'a\\\\"b c" d e', [r"a\\b c", "d", "e"]),
        ('"a""b" ""', ['a"b', ""]),
        (" it's\n\ton ", ["it's", "on"]),
    ],
)
def test_a_line_is_split_as_a_c_program_splits_it(line, words):
    assert split(line) == words


@pytest.mark.parametrize(
    ("line", "complaint"), [('a "b', 'no closing quotation in a "b$'), (r'a "out\"', "must be doubled")]
)
def test_an_open_quote_is_refused(line, complaint):
    with pytest.raises(InputError, match=complaint):
        split(line)


@pytest.mark.parametrize("character", '"%!^&|<>\n\r\t\0\x1a')
def test_a_value_that_cmd_would_act_on_is_refused(character):
    with pytest.raises(TrialError, match=re.escape(f"cmd acts on its {character!r}")):
        cmd.shell_text([("solver ", f"a{character}b")])


@pytest.mark.parametrize(
    ("pieces", "line"),
    [
        ([("solver ", "-1e-05"), (" ", r"a\b")], r"solver -1e-05 a\b"),
        ([("solver ", "a (b)"), (" ", "")], 'solver "a (b)" ""'),
        ([("solver ", "a=b")], 'solver "a=b"'),
        ([('solver "of ', "a b"), ('"', None)], 'solver "of a b"'),
        ([('echo ^" ', "a b")], 'echo ^" "a b"'),
        ([("solver out\\", "a b")], r'solver out"\a b"'),
        ([("echo ", "2"), (">x", None)], "echo 2 >x"),
        ([("solver 2>x", None)], "solver 2>x"),
    ],
)
def test_each_value_is_one_word_of_a_shells_text(pieces, line):
    assert cmd.shell_text(pieces) == line


@pytest.mark.parametrize(
    ("argument", "bare", "written"),
    [
        (r"decks\in.dat", False, r"decks\in.dat"),
        ("job=wing", True, "job=wing"),
        ("job=wing", False, '"job=wing"'),
        ("", False, '""'),
        ("R&D", True, '"R&D"'),
        ('say "so"', False, '"say ""so"""'),
        ("my files\\", False, r'"my files\\"'),
    ],
)
def test_a_batch_files_argument_is_quoted_only_if_it_must_be(argument, bare, written):
    assert cmd.batch_argument(argument, {}, bare) == written


def test_a_percent_sign_goes_to_a_batch_file_in_a_variable():
    environment = {}
    written = [cmd.batch_argument(word, environment) for word in ("5%", "%OS%")]
    assert written == ['"%ASKTELL_VALUE_0%"', '"%ASKTELL_VALUE_1%"']
    assert environment == {"ASKTELL_VALUE_0": "5%", "ASKTELL_VALUE_1": "%OS%"}


@pytest.mark.parametrize("value", ["a&b", ["plain", "a&b"]])
@pytest.mark.parametrize("use", ["%ALLOY%", "%alloy%", "%ALLOY:~0,3%"])
def test_a_value_in_a_variable_is_refused_only_where_cmd_fills_it_in(use, value):
    environment, values = {"ALLOY": "of a&b", "ALLOYS": "R&D"}, {"alloy": value, "x": 0.5}
    cmd.check_variables("solver ALLOY %ALLOYS%", environment, values)
    with pytest.raises(TrialError, match="'a&b' might be run as code"):
        cmd.check_variables(f"solver {use}", environment, values)


def test_a_shells_text_is_parted_into_commands():
    text = '(mesh "a & b" && solve ^& x) | more'
    assert cmd.commands_in(text) == [["mesh", "a & b"], ["solve", "^&", "x"], ["more"]]


def test_the_limits_of_cmd_are_named():
    room = 8191 - len(cmd.command_line("", r"C:\trial"))
    assert cmd.command_line("a" * room, r"C:\trial").endswith(f' /d /e:on /v:off /s /c "{"a" * room}"')
    with pytest.raises(TrialError, match="has 8,192 characters, and cmd takes 8,191"):
        cmd.command_line("a" * (room + 1), r"C:\trial")
    with pytest.raises(TrialError, match="cannot run in a network folder"):
        cmd.command_line("solver", r"\\host\share\trial")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("solver {}", None),
        (r'"C:\Program Files (x86)\solver.exe" --alloy={}', None),
        (r"C:\Python\PYTHON.EXE tools\run.py {}", None),
        ("powershell -File run.ps1 {}", None),
        ("echo {} | solver", None),
        (r"C:\Python\PYTHON.EXE -c {}", "it follows 'python -c'"),
        ("py -c {}", "it follows 'python -c'"),
        ("PowerShell.exe -Command {}", "it follows 'powershell'"),
        ("mpiexec wsl solver {}", "it follows 'wsl'"),
        ("ssh.exe node solver {}", "it follows 'ssh node solver'"),
        ("echo {} | python", "it is printed before 'python'"),
    ],
)
def test_a_special_value_is_refused_where_a_program_may_take_it_for_code(text, doubt):
    special = []
    before, after = text.split("{}")
    commands = cmd.commands_in(marked([(before, "a; $b"), (after, None)], special))
    try:
        value_safety.check(commands, special)
        refusal = None
    except TrialError as error:
        refusal = str(error)
    assert refusal == (doubt and f"the value 'a; $b' might be run as code, since {doubt}; pass it in env")
