"""The first release's examples, its manual's code and its clients in other languages run unchanged."""

import json
import re
import subprocess
import sys
import tomllib

import pytest

from asktell.defining.study_file import StudyFile
from support import need_tools, posix_shell
from support.clients import EXAMPLES, build, start_client
from support.pages import blocks, command_lines, parse

# Each study file, with the tools that it needs and the command that builds its simulator.
STUDIES = {
    "aerofoil/study.toml": ("xfoil xvfb-run", None),
    "bracket/study.toml": ("ccx", None),
    "filter/study.toml": ("ngspice", None),
    "fin/study.toml": ("gfortran", ["gfortran", "-o", "fin", "fin.f90"]),
    "pressure-vessel/study.toml": ("", None),
    "spring/study.toml": ("python3", None),
    "suspension/study.toml": ("cc", [sys.executable, "build.py"]),
    "welded-beam/study.toml": ("python3", None),
    "welded-beam/tradeoff.toml": ("python3", None),
}
INTERPRETED = ("matlab", "shell")

pytestmark = [pytest.mark.slow, posix_shell]


def run_python(shell, *arguments):
    return shell.finish(shell.start(*arguments, command=["python"])).stdout


def test_no_study_file_is_left_out(first_release):
    examples = first_release / "examples"
    found = {path.relative_to(examples).as_posix() for path in examples.glob("*/*.toml")}
    assert found - {"plugin/pyproject.toml"} == STUDIES.keys()


@pytest.mark.parametrize("name", STUDIES)
def test_its_study_files_run(first_release, shell, name):
    study, (tools, command) = first_release / "examples" / name, STUDIES[name]
    need_tools(*tools.split())
    if command:
        subprocess.run(command, cwd=study.parent, check=True)
    process = shell.start("run", study, "--budget", 4, "--json")
    process.wait(600)  # its status depends on whether so few runs find a feasible design
    found = json.loads(process.out.read_text())
    assert found["evaluations"] == 4
    assert found["failed"] <= (name == "aerofoil/study.toml")  # XFOIL does not converge for every shape


def test_its_readmes_study_finds_the_same_spring(first_release, shell):
    readme = first_release / "README.md"
    shell.write("study.toml", *blocks(readme, "toml"))
    shell.write("spring.py", (first_release / "examples/spring/spring.py").read_text())
    shown = float(re.search(r"weight +(\S+)", *blocks(readme, "text"))[1])
    assert shell.json("run", "study.toml")["best"]["value"] == pytest.approx(shown, rel=1e-3)


def test_its_python_examples_run(first_release, shell, shared_server, client):
    examples, place = first_release / "examples", ["--server", shared_server.address]
    packed = run_python(shell, examples / "knapsack/pack.py", "--algorithm", "random", "--budget", 50, *place)
    weight, capacity = map(int, re.search(r"weight (\d+) of (\d+)", packed).groups())
    assert 0 < weight <= capacity
    assert run_python(shell, examples / "shop/improve.py", "--budget", 20, *place).count("A101") == 4


def test_its_plug_in_is_found_and_searches(first_release, shell):
    (code,) = blocks(first_release / "docs/plug-ins.md", "python")
    shell.write("site/shrinking_ball.py", code)
    shell.write("site/ball-1.dist-info/METADATA", "Name: ball\nVersion: 1\n")
    shell.write(
        "site/ball-1.dist-info/entry_points.txt",
        "[asktell.algorithms]\nshrinking-ball = shrinking_ball:ShrinkingBall\n",
    )
    shell.environment["PYTHONPATH"] = str(shell.folder / "site")
    found = shell.json("solve", "sphere", "--dim", 3, "--algorithm", "shrinking-ball", "--budget", 2000)
    assert found["best"]["value"] < 0.1


def test_the_python_of_its_manual_runs(first_release, shell, shared_server, client):
    def run_page(name):
        code = "\n".join(["import asktell", *blocks(first_release / "docs" / name, "python")])
        return run_python(
            shell, shell.write("page.py", code.replace("localhost:50051", shared_server.address))
        )

    assert "True" in run_page("python.md")
    assert client.study("bracket").status().completed == 300
    assert "completed" in run_page("dashboard.md")
    assert {"web.pdf", "bracket.html"} <= {path.name for path in shell.folder.iterdir()}
    shell.write("week.csv", "job,step,machine,time\ngear,1,lathe,3\ngear,2,mill,2\nshaft,1,lathe,4\n")
    assert float(run_page("jobs.md").split()[0]) == 7


def test_the_command_lines_and_study_keys_of_its_manual_are_taken(first_release):
    pages = [first_release / "README.md", *first_release.glob("docs/*.md")]
    commands = [words for page in pages for words in command_lines(page)]
    keys = [tomllib.loads(block) for page in pages for block in blocks(page, "toml")]
    assert (len(commands), len(keys)) == (30, 12)
    for words in commands:
        parse(words)
    rest = {"name": "s", "budget": 1, "minimize": "f", "variables": {"x": {"low": 0, "high": 1}}}
    for some in keys:
        StudyFile.checked(rest | some).spec()


@pytest.mark.parametrize(
    "language",
    [name if name in INTERPRETED else pytest.param(name, marks=pytest.mark.long) for name in EXAMPLES],
)
def test_its_client_in(first_release, shell, shared_server, client, language):
    """Built from the contract of that time, it creates its own study and finishes it."""
    example, folder = EXAMPLES[language], build(language, first_release, shell.folder / "built")
    process = start_client(shell, folder, shared_server, BUDGET=30, MODEL_SECONDS=0)
    printed = float(shell.finish(process).stdout.splitlines()[-1].removeprefix("best "))
    result = client.study(example.study).result()
    assert (result.evaluations, result.best.value) == (30, printed)
