"""The mistakes of a newcomer, each of which gets a message that names its cause."""

import pytest

import asktell
from asktell.cli.sweeps import print_sweep
from asktell.defining.study_file import read_study_file
from asktell.errors import InputError
from support.study_files import write_python_study

TOP = "at the top of the file, above the first table"
RULES = "[simulator.outputs]\ncost = 'cost = (\\S+)'\n"


@pytest.fixture
def shell(shell):
    shell.environment["TMPDIR"] = str(shell.folder)
    return shell


@pytest.mark.parametrize(
    ("table", "line", "home"),
    [
        ("cases", 'constraints = ["cost <= 1"]', TOP),
        ("labels", 'constraints = ["cost <= 1"]', TOP),
        ("simulator.env", 'constraints = "cost <= 1"', TOP),
        ("cases", "reliability = 0.99", TOP),
        ("uncertain", "reliability = 0.99", TOP),
        ("simulator.outputs", "budget = 50", TOP),
        ("simulator.outputs", 'maximize = "min(gain)"', TOP),
        ("simulator.outputs", 'timeout = "10s"', "directly under [simulator]"),
        ("simulator", "noisy = true", TOP),
        ("simulator", 'cost = { file = "out", column = 2 }', "under [simulator.outputs]"),
    ],
)
def test_a_key_under_the_wrong_table_is_sent_to_the_right_one(shell, table, line, home):
    path = write_python_study(shell, simulator=line if table == "simulator" else f"[{table}]\n{line}")
    with pytest.raises(InputError) as caught:
        read_study_file(path)
    assert str(caught.value).endswith(f"{line.split()[0]} stands under [{table}], but belongs {home}")


def test_a_key_of_the_simulator_at_the_top_is_sent_there(shell):
    with pytest.raises(InputError, match=r"timeout belongs directly under \[simulator\]"):
        read_study_file(write_python_study(shell, keys='timeout = "10s"'))


def test_outputs_and_values_of_cases_may_have_the_names_of_keys(shell):
    tables = """
        [simulator.outputs]
        loss = 'loss (\\S+)'
        constraints = '(?<=g: )(\\S+)'
        start = { column = 1 }
        [cases]
        seed = [1, 2]
    """
    study = read_study_file(write_python_study(shell, simulator=tables))
    assert list(study.simulator.outputs) == ["loss", "constraints", "start"]
    assert list(study.cases) == ["seed"]


@pytest.mark.parametrize("text", [r"cost\s+(\S+)", r"C:\Users\me"])
def test_backslashes_in_double_quotes_get_advice(shell, text):
    with pytest.raises(InputError, match="in single quotes"):
        read_study_file(write_python_study(shell, simulator=f'outputs.cost = "{text}"'))


def test_an_unknown_function_is_not_taken_for_another_one():
    with pytest.raises(InputError, match="unknown function 'atan'; the functions are abs, "):
        asktell.optimize(lambda params: 1, {"x": asktell.Real(0, 1)}, minimize="atan(value)", budget=1)


def test_check_says_when_the_study_sees_only_the_last_of_several_values(shell):
    rules = RULES + "unneeded = 'cost = (\\S+)'"
    path = write_python_study(shell, before='print("cost = 7")', simulator=rules)
    (warning,) = shell.json("check", "study.toml")["warnings"]
    assert warning.startswith('the study sees only the last value of cost (1 of 2). Write reduce = "all"')
    path.write_text(path.read_text().replace("'cost = (\\S+)'", "{ pattern = '= (.+)', reduce = 'last' }"))
    assert shell.json("check", "study.toml")["warnings"] == []


def test_check_lists_the_names_in_braces_that_stay_as_they_are(shell):
    write_python_study(shell, simulator='templates = "deck"')
    shell.write("deck", "GW {x} {y}\nFR {freq} {1, 2}")
    steps = shell.json("check", "study.toml")["steps"]
    assert steps["Not filled in, since the study has no such name"] == ["{freq}"]


def test_a_studys_file_and_its_name_are_not_mistaken_for_each_other(shell):
    write_python_study(shell)
    shell("create", "study.toml")
    for command in ("best", "status"):
        assert (
            "name and not its file; study.toml defines 's'" in shell(command, "study.toml", status=2).stderr
        )
    assert "give a study file, such as study.toml" in shell("try", "s", status=2).stderr


def test_a_sweep_that_steps_over_the_only_feasible_range_says_so(tmp_path, capsys):
    study = {"constraints": "0.41 <= value <= 0.43", "name": "narrow", "data": tmp_path}
    model = (lambda params: params["x"], {"x": asktell.Real(0, 1)})
    asktell.optimize(*model, minimize="value", start=[{"x": 0.42}], budget=1, **study)
    print_sweep(asktell.sweep(*model, {"x": (0, 1, 3)}, **study))
    assert "The grid steps over x = 0.42, the design of trial 1." in capsys.readouterr().out
    print_sweep(asktell.sweep(*model, {"x": (0.5, 1, 3)}, **study))
    assert "steps over" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("objective", "runs"), [("gain", 3), ("sum(gain * x)", 3), ("gain[5]", 3), ("sqrt(-max(gain))", 20)]
)
def test_vectors_of_the_wrong_length_cost_three_runs_but_wrong_values_may_be_bad_luck(objective, runs):
    designs = []

    def simulate(params):
        designs.append(params)
        return {"gain": [1, 2, 3]}

    with pytest.raises(asktell.RunFailedError, match="no trial succeeded"):
        asktell.optimize(simulate, {"x": asktell.Real(0, 1, size=2)}, maximize=objective, budget=50)
    assert len(designs) == runs
