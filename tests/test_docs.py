import re
import runpy
import shutil
import tomllib

import pytest

from asktell.defining.study_file import StudyFile
from asktell.embedded.built_in import check
from asktell_problems.experiments import protocols
from support import ROOT
from support.pages import blocks, command_lines, parse

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "examples" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.slow
def test_the_python_page_runs(client, shared_server, shell):
    code = "\n".join(blocks(ROOT / "docs" / "python.md", "python"))
    shell.write("page.py", code.replace("localhost:50051", shared_server.address))
    assert "True" in shell.finish(shell.start("page.py", command=["python"])).stdout
    assert client.study("bracket").status().completed == 300


def test_the_code_that_revises_a_study_runs(client, shared_server, shell):
    (code,) = blocks(ROOT / "docs" / "revising.md", "python")
    shell.write("page.py", code.replace("localhost:50051", shared_server.address))
    mine, best = map(float, shell.finish(shell.start("page.py", command=["python"])).stdout.split())
    assert (mine, best) == pytest.approx((2.8, 0.4 * 2000 / 300), rel=0.01)


def test_the_code_that_looks_at_a_study_runs(shell):
    shell.write("page.py", *blocks(ROOT / "docs" / "dashboard.md", "python"))
    assert "completed" in shell.finish(shell.start("page.py", command=["python"])).stdout
    assert {"web.pdf", "bracket.html"} <= {path.name for path in shell.folder.iterdir()}


@pytest.mark.parametrize(
    "page",
    ["analyses.md", "answers.md", "cases.md", "coming-from.md", "fitting.md", "screening.md", "yield.md"],
)
def test_the_code_that_explains_an_answer_prints_what_it_says(capsys, tmp_path, page):
    (code,) = blocks(ROOT / "docs" / page, "python")
    (tmp_path / "page.py").write_text(code)
    runpy.run_path(str(tmp_path / "page.py"))
    assert capsys.readouterr().out == code.rpartition("# ")[2]


@pytest.mark.slow
def test_the_code_that_starts_a_job_runs(shared_server, shell):
    shell.write("week.csv", "job,step,machine,time\ngear,1,lathe,3\ngear,2,mill,2\nshaft,1,lathe,4\n")
    (code,) = blocks(ROOT / "docs" / "jobs.md", "python")
    shell.write("page.py", "import asktell\n" + code.replace("localhost:50051", shared_server.address))
    assert float(shell.finish(shell.start("page.py", command=["python"])).stdout.split()[0]) == 7


@pytest.mark.slow
def test_the_readmes_study_prints_what_it_shows(shell):
    shell.write("study.toml", *blocks(ROOT / "README.md", "toml"))
    shell.write("spring.py", (ROOT / "examples" / "spring" / "spring.py").read_text())
    (shown,), printed = blocks(ROOT / "README.md", "text"), shell("run", "study.toml").stdout
    number = r"-?[0-9][0-9.e+-]*"
    varying = f"(?<=files are in ).*|{number}"
    assert re.sub(varying, "", printed).split() == re.sub(varying, "", shown).split()
    ours, its = (float(re.search(rf"weight +({number})", text)[1]) for text in (printed, shown))
    assert ours == pytest.approx(its, rel=1e-3)


def test_every_command_line_is_one_that_the_program_takes():
    commands = [words for page in PAGES for words in command_lines(page)]
    assert len(commands) > 25
    for words in commands:
        parse(words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_study_files_are_valid_and_links_lead_somewhere(page, tmp_path):
    rest = {"name": "s", "budget": 1, "variables": {"x": {"low": 0, "high": 1}}}
    example = "heat-sink" if page.name == "tutorial.md" else "thermal"
    shutil.copy(ROOT / "examples" / example / "measured.csv", tmp_path)
    (tmp_path / "batches.csv").write_text(
        "".join(its for its in blocks(page, "text") if its.startswith("T [K]"))
    )
    for name in ("cold.csv", "hot.csv"):
        (tmp_path / name).write_text("time,left\n1,0.9\n")
    for keys in map(tomllib.loads, blocks(page, "toml")):
        study = StudyFile.checked(rest | ({} if "fit" in keys else {"minimize": "f"}) | keys)
        check(study.name, study.spec(tmp_path))
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"


def test_the_index_has_every_page():
    index = (ROOT / "docs" / "README.md").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"({page.name})" not in index] == [
        "README.md"
    ]


def test_the_page_of_algorithms_is_that_of_the_registry():
    page = runpy.run_path(str(ROOT / "benchmarks" / "catalogue.py"))["page"]()
    assert (ROOT / "docs" / "algorithms.md").read_text() == page, "run `make catalogue`"


def test_the_page_of_papers_has_every_row_of_the_protocols():
    rows = [row for paper in protocols.papers().values() for row in paper.rows if not row.slow]
    listed = re.findall(
        r"^\| ([a-z]\S*) \| (\S+)(?: \(\d+ files\))? \|",
        (ROOT / "docs" / "papers.md").read_text(),
        re.MULTILINE,
    )
    assert listed == [(row.algorithm, row.problem) for row in rows], "run `make reproduce`"
