"""What is written into a deck is the design, or else the user is told."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell
from asktell.defining.study_file import read_study_file
from asktell.simulator.factory import simulator_for
from asktell.simulator.formats import as_text
from asktell.simulator.placeholders import Placeholders, Template
from support import need_tools
from support.coupled import coupled

REALS = st.floats(allow_nan=False, allow_infinity=False)
QUIET = 'function = "model:f"\ntemplates = "deck"'
BAR = """\
*NODE, NSET=ALLN
1, 0, 0, 0
2, 1, 0, 0
*ELEMENT, TYPE=T3D2, ELSET=BAR
1, 1, 2
*NSET, NSET=TIP
2
*MATERIAL, NAME=STEEL
*ELASTIC
2.1e11, 0.3
*SOLID SECTION, ELSET=BAR, MATERIAL=STEEL
{x}
*BOUNDARY
1, 1, 3
2, 2, 3
*STEP
*STATIC
*CLOAD
2, 1, 1000
*NODE PRINT, NSET=TIP
U
*END STEP
"""


def warnings_for(shell, deck, variable):
    shell.write("deck", deck)
    study = f'budget = 1\nminimize = "f"\nvariables.x = {{ {variable} }}\n[simulator]\ncommand = "a"\ntemplates = "deck"'
    path = shell.write("s.toml", study)
    with contextlib.closing(simulator_for(read_study_file(path), path)) as model:
        return model.warnings


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [
        (1e-5, "", "1.0e-05"),
        (1e16, "", "1.0e+16"),
        (1e-5, ".6g", "1.0e-05"),
        (1.691846750361943e-05, "", "0.00001691846750361943"),
        (1.5, " .4e", " 1.5000e+00"),
        (2e6, "fit8", "2000000."),
        (2.1e11, "fit8", "  2.1E11"),
        (-1500.0, "fit8", " -1500.0"),
        (5.2999999e-9, "fit8", "  5.3E-9"),
        (1 / 3, "fit8", ".3333333"),
        (-1234567.8, "fit8", "-1.235E6"),
        (9.99999999, "fit6", "   10."),
        (12, "fit4", "  12"),
        ("oak", "fit4", " oak"),
    ],
)
def test_a_value_as_it_is_written(value, style, text):
    assert as_text(value, style, in_a_deck=True) == text


@given(REALS)
def test_a_real_keeps_every_digit_and_has_a_point(value):
    text = as_text(value, in_a_deck=True)
    assert (float(text), "." in text) == (value, True)


@given(st.floats(1e-10, 1e15), st.sampled_from([1, -1]))
def test_twenty_characters_of_it_are_nearly_the_same_number(size, sign):
    assert float(as_text(sign * size, in_a_deck=True)[:20]) == pytest.approx(sign * size, rel=1e-7, abs=0)


@given(st.floats(-1e300, 1e300), st.integers(8, 24))
def test_no_common_format_of_that_width_is_nearer_than_fit(value, width):
    text = as_text(value, f"fit{width}")
    assert (len(text), "." in text) == (width, True)
    rivals = [f"{value:#.{digits}{kind}}" for digits in range(width) for kind in "ef"]
    least = min((abs(float(rival) - value) for rival in rivals if len(rival) <= width), default=math.inf)
    assert abs(float(text) - value) <= least


@pytest.mark.parametrize(
    ("deck", "variable", "said"),
    [
        (
            "1{x:8.1f}",
            "low = 7e4, high = 2.1e6",
            "{x:8.1f} writes 2100000.0, which has 9 characters and overflows its width of 8; {x:fit8}",
        ),
        ("{x[1]:10.4e}", "low = -1, high = 1, size = 2", "overflows its width of 10; {x[1]:fit10}"),
        ("{x:3d}", "low = 0, high = 1000, integer = true", "overflows its width of 3"),
        ("{x:<4}", 'choices = ["oak", "steel"]', "writes steel"),
        ("{x:8}", "low = 0, high = 1", "overflows its width of 8"),
        ("{x:10g}", "low = 1e4, high = 1e5", "no point"),
        (
            "{x:8.6f}",
            "low = 2.7e-9, high = 7.9e-9",
            "writes every value of x as 0.000000 (zero), so x reaches nothing",
        ),
        ("{x:.3g}", "low = 1000, high = 1002", "writes every value of x as 1.0e+03"),
        ("{x:.3f}", "low = 1e-5, high = 1, log = true", "writes x = 1e-05 as 0.000, which is another design"),
        ("{x:.3f}", "low = 1e-5, high = 1", "writes x = 1e-05 as 0.000"),
        ("{x:.1f}", "low = 1, high = 50, step = 0.25", "writes x = 1.25 as 1.2"),
        ("{x:.2f}", "choices = [1, 3.175]", "writes x = 3.175 as 3.17"),
        ("variable x equal {x}\nfix ${x}", "low = 1, high = 2", "${x} is filled in too, and keeps its $"),
        ("{x}", "low = 1e-13, high = 1e-11", "read only 20; {x:fit20} fits"),
        *[
            (f"{{x}} {text}", "low = 1, high = 2", f"{text} is not filled in; did you mean x?")
            for text in ("{x=1.0}", "{x = 1.0}", "{x,%8.3f}", "{0.5*x}", "{sqrt(x) + 1}", "{ x }", "{x!r}")
        ],
    ],
)
def test_each_value_is_read_back(shell, deck, variable, said):
    (warning,) = warnings_for(shell, deck, variable)
    assert said in warning


@pytest.mark.parametrize(
    ("deck", "variable"),
    [
        ("{x} {x:.3f} {x:8.4f} {x:1.3f} {x:fit8} {x: .4e} {x:.6g}", "low = 0, high = 1"),
        ("{x} {x:fit8} {x:11.4e}", "low = 1e-5, high = 9e-5"),
        ("{x:.16e} {x:fit20}", "low = 1e-13, high = 1e-11"),
        ("{x:.2f} {x}", "low = 0.1, high = 5, step = 0.05"),
        ("{x:5d} {x:x}", "low = 0, high = 255, integer = true"),
        ('a { value {x}; } b { x 1; } {x: 12} {"x": 1} ${other} {other}', "low = 0, high = 1"),
        (".param x={x}\nR1 a b {2*x}\n", "low = 1, high = 2"),
    ],
)
def test_an_ordinary_deck_gets_no_warning(shell, deck, variable):
    assert warnings_for(shell, deck, variable) == []


def test_a_value_that_cannot_fit_is_refused_at_once(shell):
    with pytest.raises(
        asktell.InputError, match=r"\{x:fit3\} cannot be filled in: 1000 does not fit into 3 columns"
    ):
        warnings_for(shell, "{x:fit3}", "low = 0, high = 1000, integer = true")


def test_a_run_says_so_too_if_its_own_value_does_not_fit(shell):
    shell.write("deck", "{x}")
    shell.write("model.py", "def f(params): return {'f': 1}")
    with coupled(shell, QUIET, "x = { low = -1, high = 1 }") as run:
        assert (run.model.warnings, run("f", x=0.25).warnings) == ([], [])
        assert "has 22 characters" in run("f", x=1.2345678901234567e-17).warnings[0]


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        ("Балка из стали", "cp1251"),
        ("鋼製の梁、断面積", "shift_jis"),
        ("钢梁的截面", "gbk"),
        ("é", "utf-32-be"),
    ],
)
def test_a_deck_in_any_code_page_is_filled_in(comment, encoding):
    deck = "\ufeff" * encoding.startswith("utf") + f"** {comment}\n*SOLID SECTION, ELSET=BAR\n{{x}}\n"
    template = Template.of(deck.encode(encoding), Placeholders({"x": 0.0}, "{}"))
    assert template.filled({"x": 0.5}) == deck.replace("{x}", "0.5").encode(encoding)


def test_a_placeholders_accent_may_be_a_mark():
    assert Placeholders({"Träger": 0.0}, "{}").fill("{Tra\u0308ger} {Träger}", {"Träger": 0.5}) == "0.5 0.5"


def test_calculix_gets_the_area_that_the_study_records(shell):
    """It reads 20 characters of a number, and this one has 21 with its exponent."""
    need_tools("ccx")
    shell.write("bar.inp", BAR)
    keys = r"""
        command = "ccx bar"
        templates = "bar.inp"
        outputs.f = { file = "bar.dat", pattern = 'for set TIP.*\s+2 +(\S+)' }
    """
    area = 1.691846750361943e-05
    with coupled(shell, keys, "x = { low = 1e-5, high = 9e-5 }") as run:
        assert run("f", x=area).outputs["f"] == pytest.approx(1000 / (2.1e11 * area), rel=1e-5)
