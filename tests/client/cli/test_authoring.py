import json
import tomllib

import jsonschema
import pytest

from asktell.cli.authoring import init
from asktell.defining.study_file import read_study_file
from support import ROOT
from support.study_files import write_python_study


@pytest.fixture
def shell(shell):
    shell.environment["TMPDIR"] = str(shell.folder)
    return shell


def test_init_makes_a_study_of_a_decks_placeholders_that_check_can_run(shell):
    shell.write(
        "my deck.inp", ".param gbw = 5\ncost = {web:.3f}\n{shape[2]} {n:d} {gbw} ${HOME} {trial_id} { x }\n"
    )
    assert shell.json("init", "my deck.inp", "--command", 'cat "my deck.inp"')["variables"] == [
        "web",
        "shape",
        "n",
    ]
    text = (shell.folder / "study.toml").read_text()
    assert tomllib.loads(text)["variables"]["shape"] == {"low": 0, "high": 1, "size": 3}
    assert tomllib.loads(text)["stop"] == {"converged": True}
    assert shell.json("check", "study.toml")["value"] == 0.5
    assert "study.toml exists" in shell("init", status=2).stderr
    assert (shell.folder / "study.toml").read_text() == text


@pytest.mark.parametrize(
    ("table", "fit", "cases"),
    [
        ("Run 7\nTime [s];Zth (K/W)\n0,5;1\n1;2\n", {"Zth": {"at": "Time"}}, None),
        ("0.5 1\n1 2\n", {"column2": {"column": 2, "at": "column1", "at_column": 1}}, None),
        ("t\ts\ns\tK\n1\t2\n", {"s": {"at": "t"}}, None),
        (
            ",t,v(out),heat flux,heat flux error\n0,1,2,3,1\n1,2,,4,1\n",
            {"v": {"at": "t"}, "heat_flux": {"at": "t", "sigma": "heat flux error"}},
            None,
        ),
        (
            "case,T,gain\nvery cold,-40,1\nhot,85,2\n",
            {"gain": {}},
            {"very cold": {"T": -40}, "hot": {"T": 85}},
        ),
        (
            "V,t,y\n" + "".join(f"{v},{t},{v * t}\n" for v in (5, 9) for t in (1, 2, 3)),
            {"y": {"at": "t"}},
            {"V": [5, 9]},
        ),
        (
            "V,t,y\n" + "".join(f"{v},{t + v / 100},{v * t}\n" for t in (1, 2, 3) for v in (5, 9)),
            {"y": {"at": "t"}},
            {"V": [5, 9]},
        ),
        (
            "t,V,y,z\n" + "".join(f"{t},{v},{v * t},{v / t}\n" for t in (1, 2, 3, 4) for v in (5, 7, 9)),
            {"y": {"at": "t"}, "z": {"at": "t"}},
            {"V": [5, 7, 9]},
        ),
        ("t,y,Fehler\n1,5,0.1\n2,6,0.1\n3,8,0.1\n", {"y": {"at": "t"}}, None),
        (
            "case,t,y\nA,1,5\nA,2,6\nB,1,7\nB,2,8\n",
            {"y": {"at": "t"}},
            {"A": {"experiment": 1}, "B": {"experiment": 2}},
        ),
    ],
)
def test_init_makes_a_fit_of_a_tables_headings(tmp_path, table, fit, cases):
    (deck := tmp_path / "deck").write_text("{a} {T}" if "T," in table else "{a}")
    (tmp_path / "m.csv").write_text(table)
    init([deck, tmp_path / "m.csv"], output=(path := tmp_path / "study.toml"))
    written = tomllib.loads(path.read_text())
    assert written["fit"] == {name: {"data": "m.csv", **entry} for name, entry in fit.items()}
    assert (written.get("cases"), list(written["variables"])) == (cases, ["a"])
    assert [its.output for its in read_study_file(path).spec(tmp_path).fit] == list(fit)


def test_check_shows_every_step_and_warns_of_an_unused_variable(shell):
    keys = 'start = [{ x = 0.25 }]\nconstraints = ["cost <= 1"]'
    path = write_python_study(
        shell, keys=keys, simulator='templates = "deck"', script='print("ready"); print("cost =", x, "kg")'
    )
    path.write_text(path.read_text().replace("{y}", "0"))
    shell.write("deck", "title\nwidth {x:.3f}\n")
    text = " ".join(shell("check", "study.toml").stdout.split())
    for part in [
        "at the start point x = 0.25 y = 0.0 Filled in deck 2: width 0.250",
        " 0.25 0 1 took ",
        "cost 0.25 stdout.txt line 2: cost = 0.25 kg Objective cost 0.25",
        "cost <= 1 margin 0.75",
        "warning: no template or command uses y",
    ]:
        assert part in text
    assert not (shell.folder / "asktell-data").exists()


def test_check_exits_1_if_the_run_fails(shell):
    write_python_study(shell, "sys.exit(7)")
    assert "python exited with code 7" in shell("check", "study.toml", status=1).stderr


def keys_of(schema):
    """The rest varies with the version of pydantic."""
    return {
        name: list(table.get("properties", ())) for name, table in {"": schema, **schema["$defs"]}.items()
    }


def test_the_published_schema_is_current_and_fits_the_examples(shell):
    schema = json.loads((ROOT / "docs" / "study.schema.json").read_text())
    assert keys_of(schema) == keys_of(shell.json("schema")), "run: asktell schema > docs/study.schema.json"
    for path in ROOT.glob("examples/*/study.toml"):
        study = tomllib.loads(path.read_text())
        jsonschema.validate(study, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(study | {"budgte": 1}, schema)


def test_check_takes_a_study_with_a_reliability(shell):
    keys = 'constraints = ["cost <= 1"]\nreliability = 0.99\nuncertain.x.sigma = 0.1'
    write_python_study(shell, keys=keys)
    assert shell.json("check", "study.toml")["outputs"] == {"cost": 0.25}


def test_check_names_a_misspelt_placeholder_and_is_frank_about_its_point(shell):
    path = write_python_study(shell, keys='constraints = ["length >= 0.5"]', simulator='templates = "deck"')
    path.write_text(path.read_text().replace("\nx =", "\nlength =").replace("{x}", "{length}"))
    shell.write("deck", "{lenght} {Length} {length} {rload}")
    report = shell.json("check", "study.toml")
    assert report["warnings"] == [
        f"{{{word}}} is not filled in; did you mean length?" for word in ("lenght", "Length")
    ]
    assert "Design, at a point that meets the constraints on the variables" in report["steps"]
    path.write_text(path.read_text().replace(">= 0.5", ">= 7"))
    assert (
        "error: no design was found that meets the constraint 'length >= 7'"
        in shell("check", "study.toml", status=2).stderr
    )


def test_check_points_out_a_reduction_that_hides_a_vector_which_the_goal_uses(shell):
    rules = [("cost", "c", "max"), ("peak", "s", "max"), ("least", "s", "min"), ("idle", "s", "max")]
    table = "".join(f"{name} = {{ pattern = '{tag} (.+)', reduce = '{how}' }}\n" for name, tag, how in rules)
    keys, script = 'constraints = ["peak <= 9", "least >= 0"]', r'print("c 1\ns 2\ns 5\ns 3")'
    write_python_study(shell, keys=keys, simulator=f"[simulator.outputs]\n{table}", script=script)
    peak, least = shell.json("check", "study.toml")["warnings"]
    assert 'reduce = "max" hides the 3 values of peak' in peak
    assert 'Write reduce = "all", and min(least) for least' in least
