"""`asktell sweep`, as a user types it. The other analyses share all but its words and its table."""

import pytest

from asktell import InputError
from asktell.cli.designs import typed_sweep
from support import eventually
from support.studies import spec_of
from support.study_files import lines, write_python_study

LIMITED = 'constraints = ["cost <= 0.3"]'


@pytest.mark.parametrize(
    ("words", "over", "design"),
    [
        (["x=0:1e3:5", "y=2"], {"x": (0, 1000, 5)}, {"y": 2}),
        (["x=-1, 2.5,3,", "y"], {"x": [-1, 2.5, 3], "y": None}, {}),
        (["v[1]=0:1:3", "v=[1,2]"], {"v[1]": (0, 1, 3)}, {"v": [1, 2]}),
        (["alloy=304,1:2", "x=1"], {"alloy": ["304", "1:2"]}, {"x": 1}),
        (["alloy=1:2", "x"], {"x": None}, {"alloy": "1:2"}),
    ],
)
def test_the_words_of_a_sweep(words, over, design):
    assert typed_sweep(words, spec_of({"alloy": {"choices": ["304", "1:2"]}})) == (over, design)


@pytest.mark.parametrize("word", ["x=0:1", "x=0:1:2:3", "x=0:one:3", "x=0:1:2.5", "x=0,5:1,5:3"])
def test_a_range_has_three_numbers(word):
    with pytest.raises(InputError, match="is not of the form NAME=LOW:HIGH:COUNT"):
        typed_sweep([word], spec_of())


def test_it_goes_on_after_a_kill_with_no_run_repeated(shell):
    before = """
        if trial == 4 and not exists("killed"):
            note("waiting", trial)
            wait_for("killed")
            sys.exit(1)
        note("runs", x)
    """
    write_python_study(shell, before, keys=LIMITED)
    words = "sweep", "study.toml", "x=-1:1:9"
    process = shell.start(*words)
    eventually(lambda: lines(shell.folder / "waiting"), 120)
    process.kill()
    process.wait()
    shell.write("killed", "")
    said = shell(*words, "--workers", "2", "--chart", "sweep.svg").stdout
    for line in (
        "at y = 0, from the middle",
        "breaks cost <= 0.3",
        "Feasible for x from 0 to 1.",
        "Below about -0.04",
    ):
        assert line in said
    assert sorted(map(float, lines(shell.folder / "runs"))) == [k / 4 for k in range(-4, 5)]
    assert "<svg" in (shell.folder / "sweep.svg").read_text()
    found = shell.json("best", "s.sweep")
    assert [(row["params"]["x"], row["outputs"], row["feasible"]) for row in found["rows"][3:5]] == [
        (-0.25, {"cost": 0.5625}, False),
        (0, {"cost": 0.25}, True),
    ]


def test_a_mended_model_takes_over_and_a_changed_one_starts_anew(shell, shared_server):
    words = "sweep", "study.toml", "x=0,1", "y=0,1", "--server", shared_server.address
    write_python_study(shell, keys=LIMITED, simulator="env = { V = 1 }", script="sys.exit(3)")
    assert "no trial succeeded" in shell(*words, status=1).stderr
    write_python_study(shell, keys=LIMITED, simulator="env = { V = 2 }")
    said = shell(*words).stdout
    assert "s.sweep: 4 evaluations, 0 failed" in said
    assert "  0  # .\n  1  # .\n" in said
    write_python_study(shell, keys=LIMITED, simulator="env = { V = 3 }")
    assert shell.json(*words, "--accept-changes")["name"] == "s.sweep"
    write_python_study(shell, keys=LIMITED, simulator="env = { V = 4 }")
    queued = shell.json(*words, "--queue")
    assert (queued["name"], queued["evaluations"]) == ("s.sweep-2", 0)


def test_a_finer_or_wider_sweep_runs_only_what_is_new_under_the_same_model(shell, shared_server):
    def sweep(*words):
        found = shell.json("sweep", "other.toml", *words, "--server", shared_server.address)
        assert all(
            row["value"] == (row["params"]["x"] - 0.5) ** 2 + row["params"]["y"] ** 2 for row in found["rows"]
        )
        return len(found["rows"]), found["evaluations"], found["imported"]

    text = write_python_study(shell).read_text().replace('name = "s"', 'name = "finer"')
    shell.write("other.toml", text)
    assert sweep("x=0:1:3") == (3, 3, 0)
    assert sweep("y=1,0", "x=0:2:5") == (10, 7, 3)
    assert sweep("x=2,1", "y=1") == (2, 0, 2)
    shell.write("other.toml", f"{text}env = {{ LOAD = 2 }}")
    assert sweep("x=0,1") == (2, 2, 0)
