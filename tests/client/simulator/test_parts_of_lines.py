"""Patterns and `name = value` take whole numbers, or exactly a field."""

import pytest

from asktell.simulator.outputs import assignments
from support.canned import collected, read

CARDS = """\
$#     mid        ro         e
       3172.7000E-09   70000.0
MAT1           1210000.080769.23     0.3
PSHELL         1       1   1.5-3       1
GRID    12345678       0-1.25E+2.3333333
"""


@pytest.mark.parametrize(
    ("pattern", "value"),
    [
        (r"^\$#.*\n.{10}(.{10})", 2.7e-9),
        (r"^\$#.*\n(.{10})", 317),
        (r"^MAT1.{12}(.{8})", 210000),
        (r"MAT1.{20}(.{8})", 80769.23),
        (r"^MAT1.{4}(?:.{8})([ \d.]{8})", 210000),
        (r"^MAT1.{4}(.{8})", 1),
        (r"^MAT1............(........)", 210000),
        (r"^MAT1 +1(\d+\.\d)8", 210000),
        (r"^GRID.{20}(.{8})", -125),
        (r"^GRID.*(.{8})$", 0.3333333),
        (r"^GRID.{28}(\S+)", 0.3333333),
        (r"^PSHELL.{18}(.{1,8})", 0.0015),
        (r"^PSHELL +1 +1 +(\S+)", 0.0015),
    ],
)
def test_a_field_of_fixed_columns_is_read_exactly(tmp_path, pattern, value):
    assert read(tmp_path, CARDS, pattern=pattern) == value


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        ("MAT1 1  2.1+11  0.3", r"^MAT1 +1 +([\d.]+)", 2.1e11),
        ("MAT1 1  7.+4  0.3", r"^MAT1 +1 +(\S+)", 7e4),
        ("span 1.5-3 m", r"span ([\d.]+)-", 1.5),
        ("pages 10-20", r"pages (\d+)", 10),
        ("f 1.5E+00-2.5E+00", r"f (\d\.\dE.\d\d)", 1.5),
        ("f 1.5-2.5", r"f ([\d.]+)", 1.5),
        ("mode2 5.5", r"mode(\d+)", 2),
        ("f = \N{MINUS SIGN}1.5", r"([\d.]+)", -1.5),
        ("Tra\u0308ger 4", r"Träger (\S+)", 4),
    ],
)
def test_a_loose_group_gets_the_whole_number(tmp_path, text, pattern, value):
    assert read(tmp_path, text, pattern=pattern) == value


@pytest.mark.parametrize(
    ("text", "pattern", "said"),
    [
        ("  1.2345E+06", r"^(.{8})", "is '1.2345E+06', not a finite number"),
        ("  1.2345E-06 7", r"^.{10}(.{2})", "not a finite number"),
        ("       -2.5", r"^.{8}(.{3})", "not a finite number"),
        ("1.0E+00-2.5E+03", r"(\d+)$", "not a finite number"),
        ("E2.1+11", r"E([\d.]+)", "not a finite number"),
        ("1.25.75", r"(\d+)$", "not a finite number"),
        ("f 1.5-3", r"f ([\d.]+)", "all of 1.5-3 is read, as 0.0015"),
        ("f = 123456.7", r"f = (.{4})", "all of 123456.7 is read"),
        ("f = 123456.7", r"^f = (.{4})", "takes 1234 from 123456.7"),
    ],
)
def test_a_cut_number_is_never_silently_another(tmp_path, text, pattern, said):
    assert said in read(tmp_path, text, pattern=pattern)


@pytest.mark.parametrize(
    "text",
    [
        "f = 9\ng = 1.2   f = 0.3\n",
        "f = 9\ng=1.2,f=0.3\n",
        "g = 1.2, h = 4; f = 0.3 N\n",
        "g = 1 | f = 0.3\n",
        "f = 0.3 g = 1\n",
        "f=0.3,g=1\n",
        "g = 1 f = 9\nf = 0.3\n",
        "f = 0.3\nhalf = 1  a.f = 2\n",
        "f = 0.3\nWe found f = 0.3\n",
    ],
)
@pytest.mark.parametrize("block", [5, 2**19])
def test_a_line_may_hold_several_values(tmp_path, monkeypatch, text, block):
    monkeypatch.setattr(assignments, "_BLOCK", block)
    assert read(tmp_path, text) == 0.3


@pytest.mark.parametrize("line", ["Converged: f = 0.3", "gain = 20 at f = 0.3", "g = 1.2 N  f = 0.3"])
def test_a_later_value_among_words_is_pointed_out(tmp_path, line):
    outcome = collected(tmp_path, f"f = 9\n{line}\n")
    assert outcome.outputs["f"] == 9
    assert outcome.warnings == [f"f is taken from line 1, but there is a later value in line 2: {line}"]


def test_the_rest_of_a_line_adds_no_spare_outputs(tmp_path):
    assert collected(tmp_path, "f = 1.5 at= 3e-3\n").outputs == {"f": 1.5}


@pytest.mark.parametrize("files", ["Tra\u0308ger = 4\n", {"results.json": '{"Tra\\u0308ger": 4}'}])
def test_an_outputs_accent_may_be_a_mark(tmp_path, files):
    assert collected(tmp_path, files, "Träger").outputs == {"Träger": 4}


@pytest.mark.parametrize("how", [{}, {"pattern": r"f = +(\S+)"}])
def test_a_number_may_go_on_after_a_blank(tmp_path, how):
    assert read(tmp_path, "f =  1.000 e 6     Ncrit = 9\n", **how) == 1e6
    assert read(tmp_path, "f = 1.25 x 10^-3 N\n", **how) == 0.00125
    assert read(tmp_path, "f = 1.25 x 100 mm\n", **how) == 1.25
    assert "not a finite number" in read(tmp_path, "f = 0.5000 + 1.2000i\n", **how)


def test_digits_after_a_blank_may_be_thousands(tmp_path):
    assert "f is read as 12, but more digits follow" in read(tmp_path, "f = 12 500 N\n")


def test_matlab_prints_a_number_below_its_name(tmp_path):
    assert read(tmp_path, "f = \n\n   12.5000\n\ng = 2\n") == 12.5
    assert "not a finite number" in read(tmp_path, "f = \n\n   12.5000\n   13.5000\n\n")
