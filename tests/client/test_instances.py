"""Studies on a built-in problem that needs a file."""

import pytest

import asktell
from asktell.defining.study_file import read_study_file
from asktell.embedded.built_in import check
from asktell_files.instance_files import read_instance
from asktell_server.definition import Definition

# Its least makespan is 7.
FJS = "2 2\n2 2 1 3 2 5 1 2 4\n2 1 1 2 2 1 2 2 6\n"
STUDY = 'budget = 30\nseed = 1\nproblem = "fjsp"\ninstance = "{}"\n'


def test_a_study_file_runs_on_the_instance_beside_it(shell):
    shell.write("plant/two.fjs", FJS)
    best = shell.json("run", shell.write("plant/study.toml", STUDY.format("two.fjs")))["best"]
    assert (best["value"], sorted(best["params"])) == (7, ["machine", "sequence"])


def test_an_instance_is_found_by_its_name_and_its_times_reach_the_algorithm(shell, monkeypatch):
    monkeypatch.setenv("ASKTELL_INSTANCES", str(shell.write("data/shops/two.fjs", FJS).parents[1]))
    path = shell.write("study.toml", STUDY.format("two"))
    definition = Definition(check("s", read_study_file(path).spec(path.parent)))
    assert definition.algorithm(30, definition.start, 0).task.shop.time.tolist() == [3, 5, 4, 2, 2, 6]


def test_only_another_text_is_another_study(client, shell):
    def create(name, text):
        return client.create_study("s", problem="fjsp", instance=shell.write(name, text), budget=5)

    assert create("a.fjs", FJS) is create("b.fjs", FJS.replace("\n", "\r\n"))
    with pytest.raises(asktell.ConflictError, match="instance was a text of 3 lines with the checksum"):
        create("a.fjs", FJS.replace("6", "9"))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"instance": None}, "fjsp needs an instance file"),
        ({"instance": "lost.fjs"}, "instance: there is no file lost.fjs"),
        ({"instance": "cut.fjs"}, "cut.fjs: .*line"),
        ({"instance": "huge.fjs"}, "larger than 1 MiB; `asktell solve` takes larger instances"),
        ({"problem": "spring"}, "spring takes no instance file"),
        ({"problem": None}, "problem is missing"),
        ({"algorithm": "tabu-shop"}, "tabu-shop works inside .* use `asktell solve`"),
    ],
)
def test_mistakes_are_named(client, shell, monkeypatch, keys, complaint):
    for name, text in {"two.fjs": FJS, "cut.fjs": FJS[:-5], "huge.fjs": FJS + " " * 2**20}.items():
        shell.write(name, text)
    monkeypatch.chdir(shell.folder)
    with pytest.raises(asktell.InputError, match=complaint):
        client.create_study("s", **{"problem": "fjsp", "instance": "two.fjs", "budget": 5} | keys)


def test_a_whole_name_is_preferred_to_a_stem(tmp_path):
    (tmp_path / "maps").mkdir()
    for name in ("den.map", "den.map.scen"):
        (tmp_path / "maps" / name).write_text(name)
    assert read_instance("den.map", tmp_path, tmp_path / "elsewhere").text == "den.map"
