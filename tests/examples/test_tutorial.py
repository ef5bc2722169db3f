"""The tutorial's page and the list of examples. test_installing.py follows the whole tutorial, with the wheel."""

import re

import pytest

from support import ROOT, heat_sink, tutorial

SHOWN = """\
Best design (trial 25)
  mass  96.55
...
  mass  height +0.68 %, thickness +0.68 %
"""


def test_the_example_has_the_files_that_the_reader_ends_with():
    files = {path.name: path.read_text() for path in heat_sink.EXAMPLE.iterdir() if path.is_file()}
    assert files == tutorial.files_at_the_end()


def test_the_masses_that_the_page_shows_are_the_least(tmp_path):
    sink = heat_sink.HeatSink(tmp_path)
    shown = re.findall(r"Best design.*?Objective\n +\S+ +(\S+)", tutorial.PAGE.read_text("utf-8"), re.DOTALL)
    questions = [(1, heat_sink.LABORATORY), (0.8, heat_sink.LABORATORY), (0.8, heat_sink.CASES)]
    least = [sink.least_mass(thinnest, cases) for thinnest, cases in questions]
    assert list(map(float, shown[:3])) == pytest.approx(least, rel=1e-4)


def test_another_path_to_the_same_answer_agrees_with_the_page():
    printed = "Best design (trial 71)\n  mass  96.6\nSlopes\n  mass  thickness +0.69 %, height +0.68 %\n"
    tutorial.check_output("asktell run\n", SHOWN, printed)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("96.55", "101"),
        ("Best design", "Least violating design"),
        ("  mass  96.55", "CAUTION\n  mass  96.55"),
        ("height +", "height -"),
        ("thickness +0.68 %\n", "thickness +0.68 %\nwarning\n"),
        ("  mass  height +0.68 %, thickness +0.68 %\n", ""),
    ],
)
def test_another_number_word_or_line_does_not(old, new):
    with pytest.raises(AssertionError, match="the page"):
        tutorial.check_output("asktell run\n", SHOWN, SHOWN.replace(old, new))


def test_no_example_is_left_out_of_their_list():
    examples = ROOT / "examples"
    folders = {path.name for path in examples.iterdir() if path.is_dir()} - {"asktell-data"}
    listed = re.findall(
        r"^### \[([\w-]+)\]\(\1\)$", (examples / "README.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted(folders)
