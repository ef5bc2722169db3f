import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell
from asktell.simulator.outputs import json_paths, patterns
from support import WINDOWS
from support.coupled import coupled, run_once

POLAR = """
 Polar of CL at Re = 1 e 6

  alpha    CL      CD
 ------ ------- -------
   0.0   0.25   0.006
   2.0   0.75   0.008
 warning: slow to converge
   4.0   0.50   1.5D-02
Total time 12 s
"""
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.encode("latin-1"),
}


def printed(shell, content, output=None):
    """What becomes of the output `f` when the simulator prints this."""
    shell.write("canned", content)
    table = f"[simulator.outputs]\nf = {output}" if output else ""
    outcome = run_once(shell, f'command = "cat canned"\nfiles = "canned"\n{table}', "f")
    return outcome.failure or outcome.outputs["f"]


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_outputs_are_read_however_the_file_is_saved(shell, save):
    assert printed(shell, save("f = 1\nT = 20 °C\nf = 2.5 mm\n")) == 2.5
    assert printed(shell, save("f: 1\n°C\nf: 2.5\n"), r"'^f: (\S+)$'") == 2.5
    assert printed(shell, save("t;F [°C]\n1;2,5\n"), '{ column = "f" }') == 2.5
    assert printed(shell, save('{"é": 1,\n"f": 2.5}'), '{ json = "f" }') == 2.5


@pytest.mark.parametrize(
    "output", [None, r"'f = (\S+)'", r"'f = ([-\d.eE+*]+)'", r"'f = (-?[\d.*]+)'", r"'([\d*.]+)\S*$'"]
)
@pytest.mark.parametrize(
    ("word", "number"),
    [
        *[("1.5D+03", 1500), ("2.d0", 2), ("-.5E-02", -0.005), ("0.1234567-100", 0.1234567e-100)],
        *[("*******", None), ("1.0x3", None), ("4.7k", None), ("3,75", None), ("1,234.5", None)],
    ],
)
def test_a_number_is_never_cut_short(shell, output, word, number):
    result = printed(shell, f"f = 1\nf = {word}\n", output)
    assert result == number if number else f"line 2: f = {word}" in result


@pytest.mark.parametrize(
    ("text", "output", "value"),
    [
        ("f=1.5,g=2", r"'f=([\d.]+)'", 1.5),
        ("it is 12.5mm long", r"'([\d.]+)mm'", 12.5),
        ("3,75", r"'^\d+,(\d+)'", 75),
        ("we got 12.", r"'got (\d+)'", 12),
        ("least -0.25", r"'least.*(\d\.\d+)'", -0.25),
        ("-1.0E+00-2.0E+00", r"'^(.{8})'", -1),
        ("stress\n\n  node 4: 7.5\n", r"'stress\s+node \d+: (\S+)'", 7.5),
        ("f 3,75", r"""{ pattern = 'f (\S+)', decimal = "," }""", 3.75),
    ],
)
def test_a_pattern_gets_the_number_that_it_points_at(shell, text, output, value):
    assert printed(shell, text, output) == value


@pytest.mark.parametrize(
    "source", ['column = "cl"', "column = 2", "column = -2", r"pattern = '^ +\d\S+ +(\S+)'"]
)
@pytest.mark.parametrize(
    ("how", "value"),
    [("last", 0.5), ("first", 0.25), ("all", [0.25, 0.75, 0.5]), ("min", 0.25), ("max", 0.75), ("mean", 0.5)],
)
def test_reductions(shell, source, how, value):
    assert printed(shell, POLAR, f'{{ {source}, reduce = "{how}" }}') == value


@pytest.mark.parametrize(
    "table",
    [
        "Run 7 of f\n\nt,f\n\n0,1\n,\n1,2.5\n\n",
        'sep=;\n"t";"F";\ns;N\n0;1;\n1;2,5;\n',
        "# Time \tf\t  g\n0\t1 3\n# restarted 2 times\n1 \t 2.5\t3\n",
        "t [s]   f [N]\n0 1\nt [s]   f [N]\n1 2.5\n",
        'case,f\n"a, b",1\nc,"2,5"\n',
        "f\n1\n2,5\n",
        "| t | f |\n|---|---|\n| 0 | 1 |\n| 1 | 2.5 |\n",
    ],
)
def test_tables_as_they_come(shell, table):
    assert printed(shell, table, '{ column = "f", reduce = "all" }') == [1, 2.5]


@pytest.mark.parametrize(
    ("table", "column", "complaint"),
    [
        ("t f\n0 1\n1 nan\n2 0\n", '"f"', "is nan, not a finite number (stdout.txt line 3"),
        ("t f\n0 1\n1 ******\n", '"f"', "line 3: 1  ******"),
        ("t f g\n0 1 2\n1 2.", '"f"', "there are 3 columns, but not in line 3"),
        ("t f g\n0 1-2\n1 2 3\n", '"f"', "3 headings do not fit line 2"),
        ("t,f\n0,3,75\n", '"f"', "there are 2 columns, but not in line 2"),
        ("t,f\n0,\n", '"f"', "is '', not a finite number"),
        ("t f\n0 1\nmode hertz\n1 50\n", '"f"', "another table seems to start at line 3"),
        ("t f\n--- ---\n", '"f"', "has no row of numbers"),
        ("t g\n0 1\n", '"f"', "it has no column 'f'"),
        ("f,f\n0,1\n", '"f"', "2 columns could be 'f'"),
        ("t\tf\n0\t1,234\n", '"f"', "may have a decimal mark"),
        ("f g\n5 1\n-nan(ind) 2\n", '"f"', "line 3: -nan(ind)"),
        ("f;g\n5;1\n#DIV/0!;2\n", '"f"', "a text among the numbers in line 3"),
        ("t f\n1 5\nfinal 3\n", '"f"', "a text among the numbers in line 3"),
        ("case f g\nA 5 1\nB 4\n", '"f"', "3 columns, but not in line 3"),
        ("case,f\nA,5\nB,3,75\n", '"f"', "2 columns, but not in line 3"),
        ("node f\nleft wing 900\ntail 4\n", '"f"', "2 headings do not fit line 2"),
        ("t;f\n1,5;1.234\n", '"f"', "may have a decimal mark"),
        ("Run 3 2024\n1 5 7\n", "3", "the rows above differ from line 2"),
        ("+3,75E+02\n", "1", "its commas may be decimal marks"),
        ("0 1\n", "3", "it has 2 columns, and so no column 3"),
        ("3,75\n", "1", "its commas may be decimal marks"),
    ],
)
def test_a_table_that_is_off_fails_the_trial_and_says_where(shell, table, column, complaint):
    assert complaint in printed(shell, table, f'{{ column = {column}, reduce = "max" }}')


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ('json = "cases[1].stress"', 5),
        ('json = "$.cases[-1].stress"', 5),
        ('json = "cases[*].stress"', [3, 5]),
        ('json = "cases[*].stress", reduce = "mean"', 4),
        ("""json = '["a.b"]'""", [1.5]),
        ('json = "grid", reduce = "max"', 4),
        ('json = "grid[1][0]"', 3),
        ('json = "text"', 1500),
    ],
)
def test_paths_into_json(shell, monkeypatch, streamed, keys, value):
    monkeypatch.setattr(json_paths, "STREAMED_FROM", 0 if streamed else 10**6)
    document = {
        "cases": [{"stress": 3, "x": [9]}, {"stress": 5}],
        "a.b": [1.5],
        "grid": [[1, 2], [3, 4]],
        "text": "1.5D3",
    }
    assert printed(shell, json.dumps(document), f"{{ {keys} }}") == value
    assert "not valid JSON" in printed(shell, json.dumps(document)[:9], f"{{ {keys} }}")


@given(st.text("ab1\n ", max_size=700), st.sampled_from([r"^a(1)", r"b\n(1)", r"(1)$", r"(?<=a)(1) ?"]))
def test_a_stream_gives_the_matches_of_the_whole_text(text, pattern):
    compiled = re.compile(pattern, re.MULTILINE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patterns, "_BLOCK", 7)
        patch.setattr(patterns, "_REACH", 5)
        lines = [line for _, line in patterns._matches(io.StringIO(text), compiled)]
    assert lines == [text.count("\n", 0, match.start(1)) + 1 for match in compiled.finditer(text)]


def test_spare_outputs_are_kept_and_may_be_absent(shell):
    shell.write("canned", "f = 1\nsolver = fast one\nif a == b\n")
    outcome = run_once(
        shell, "command = 'cat canned'\nfiles = 'canned'\noutputs = { rare = 'rare (.*)' }", "f"
    )
    assert (outcome.outputs, outcome.failure) == ({"f": 1, "solver": "fast one"}, None)


def test_an_output_file_may_be_named_by_placeholders_and_a_star(shell):
    shell.write_script(
        "solver", "mkdir $$; echo 4 > $$/out_$1", "set N=%RANDOM%\nmkdir %N%\necho 4 > %N%\\out_%1"
    )
    table = """command = './solver {trial_id}'\noutputs.f = { file = "*/out_{trial_id}", column = 1 }"""
    assert run_once(shell, table, "f").outputs == {"f": 4}


@pytest.mark.parametrize(
    "given_as",
    ['files = "case/out.txt"', 'files = "case"', 'templates = "case"', 'templates = "case/out.txt"'],
)
@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("true", None),
        ("echo done >> case/out.txt", None),
        ("touch case/out.txt", None),
        ("echo f 3 > case/out.txt", 3),
        ("echo f 2 >> case/out.txt", 2),
    ],
)
def test_an_output_file_that_came_with_the_inputs_is_not_this_runs(shell, given_as, command, value):
    shell.write("case/out.txt", "f 1\n")
    output = """outputs.f = { file = "case/out.txt", pattern = 'f (.*)', reduce = "first" }"""
    outcome = run_once(shell, f"shell = true\ncommand = '{command}'\n{given_as}\n{output}", "f")
    assert (outcome.outputs.get("f"), outcome.failure is None) == (value, value is not None)


@pytest.mark.parametrize("files", ["results.json", "."])
def test_nor_is_a_copied_results_file(shell, files):
    shell.write("results.json", '{"f": 42}')
    assert run_once(shell, f'command = "echo f = 1"\nfiles = "{files}"', "f").outputs == {"f": 1}


@pytest.mark.skipif(WINDOWS, reason="Windows does not remove a file that is open")
def test_a_simulator_that_tidies_away_its_output_fails_only_its_trial(shell):
    assert "the run wrote no stdout.txt" in run_once(shell, "shell = true\ncommand = 'rm *.txt'", "f").failure


@pytest.mark.parametrize(
    ("output", "complaint"),
    [
        ("'(a'", "outputs.f: the pattern is no regular expression"),
        ("'(a)(b)'", "has 2 groups"),
        ("{ column = 0 }", "numbered from 1"),
        ("{ file = 'a' }", "just one of"),
        ("{ column = 1, reduce = 'maximum' }", "unknown value 'maximum'; did you mean 'max'"),
        ("{ json = 'a[' }", "is not a path"),
        ("{ file = '../out', column = 1 }", "in the trial's own folder"),
        ("{ file = 'mesh/a', column = 1 }", "which all trials would share"),
    ],
)
def test_a_bad_output_is_refused_before_any_run(shell, output, complaint):
    shell.write("mesh/a", "")
    with (
        pytest.raises(asktell.InputError, match=complaint),
        coupled(shell, f"command = 'true'\nlinks = 'mesh'\noutputs.f = {output}"),
    ):
        pass


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("f 4.7k, peak 3", r"f ([\d.]+).*peak"),
        ("f = 3,75 kg, ok", r"f = (\d+).*, ok"),
        ("f 1.#INF", r"f ([-\d.]+)"),
        ("f 1.#INF", r"f (\d+)"),
        ("f 1,234.5", r"(\d+\.\d+)"),
        ("f 1'234.5", r"f ([\d.]+)"),
        ("f 1.234,5", r"f ([\d.]+)"),
        ("1.0E+00-2.5E+00", r"(\d\.\dE\+\d\d)$"),
    ],
)
def test_nor_does_a_looser_pattern_take_part_of_a_number(shell, text, pattern):
    assert f"line 1: {text}" in printed(shell, text, f"'{pattern}'")


def test_files_of_an_earlier_run_by_hand_stay_out_and_other_inputs_stay_in(shell):
    for name in ("params.json", "stdout.txt", "mesh.dat", "r[1]a.txt"):
        shell.write(name, "42")
    outputs = (
        'outputs.f = { file = "{trial_id}.dat", column = 1 }\noutputs.g = { file = "r[1]*.txt", column = 1 }'
    )
    with coupled(shell, f'command = "cp mesh.dat 7.dat"\nfiles = "."\n{outputs}') as run:
        assert run("f").outputs == {"f": 42}
    assert not (run.folder / "params.json").exists()
    with pytest.raises(asktell.InputError, match="each run writes its own stdout"):
        run_once(shell, 'command = "true"\nlinks = "stdout.txt"')


def test_a_row_added_to_a_given_table_is_read_under_its_header(shell):
    shell.write("h.csv", "i,f\n1,99\n")
    table = """shell = true\ncommand = 'echo 2,7.5 >> h.csv'\nfiles = 'h.csv'"""
    assert run_once(
        shell, table + '\noutputs.f = { file = "h.csv", column = "f", reduce = "max" }', "f"
    ).outputs == {"f": 7.5}
