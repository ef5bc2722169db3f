"""`solve` on an instance file, here and on a server."""

import csv
import json
import os
import subprocess

import pytest

import asktell
from asktell.cli import built_in
from support import eventually, need_posix
from support.jobs import random_shop, searching
from support.processes import COMMAND, interrupt, terminate
from support.schedules import as_csv, check_schedule

pytestmark = pytest.mark.slow

SHOP = random_shop(14, 5)
QUICK = ["solve", "fjsp", "week.csv", "-a", "random", "--budget", 50, "--seed", 1]
ENDLESS = ["solve", "fjsp", "week.csv", "-a", "random", "--seconds", 3600, "--threads", 1]


@pytest.fixture(autouse=True)
def week(shell, monkeypatch):
    monkeypatch.chdir(shell.folder)
    return shell.write("week.csv", as_csv(SHOP))


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row | {key: float(row[key]) for key in ("start", "end")} for row in csv.DictReader(file)]


def test_a_server_gives_the_same_words_and_files(shell, shared_server):
    here = shell(*QUICK, "--output", "here.csv")
    there = shell(*QUICK, "--output", "there.csv", "--server", shared_server.address, "--name", "same")
    assert here.stdout == there.stdout
    assert all(words in here.stdout for words in ("Fräse", "10 more rows", "lower bound"))
    assert "the job same" in there.stderr
    content = (shell.folder / "here.csv").read_bytes()
    assert content == (shell.folder / "there.csv").read_bytes()
    assert content.startswith(
        b"\xef\xbb\xbfjob,operation,machine,start,end,makespan,lower_bound,gap,optimal\r\n"
    )
    rows = table(shell.folder / "here.csv")
    assert {float(row["makespan"]) for row in rows} == {check_schedule(SHOP, rows)}

    shell.environment["ASKTELL_SERVER"] = shared_server.address
    printed = shell.json("jobs", "watch", "same", "--output", "a.json", "--chart", "a.svg")
    written = json.loads((shell.folder / "a.json").read_bytes())
    assert (written["rows"], written["summary"]) == (printed["answer"]["rows"], printed["answer"]["summary"])
    assert written["summary"]["gap"] == printed["gap"] > 0
    assert "Fräse 1" in (shell.folder / "a.svg").read_text()
    assert "job's instance" in shell("jobs", "best", "same", "--output", "week.csv", status=2).stderr
    assert shell.json("jobs", "delete", "same") == {"name": "same", "deleted": True}


def test_a_table_in_ascii_has_no_byte_order_mark_and_whole_times_stay_whole(shell):
    shell.write("small.csv", "job,operation,machine,time\nA,cut,saw,2\nA,drill,press,0.5\n")
    shell("solve", "jobshop", "small.csv", "-a", "random", "--budget", 1, "--output", "plan.csv")
    assert (shell.folder / "plan.csv").read_bytes().splitlines()[:2] == [
        b"job,operation,machine,start,end,makespan,lower_bound,gap,optimal",
        b"A,cut,saw,0,2,2.5,2.5,0,true",
    ]


def test_ctrl_c_gives_the_best_so_far(shell):
    shell.environment |= {"ASKTELL_SERVER": "127.0.0.1:1", "TERM": "xterm"}  # `solve` stays in process
    need_posix("pseudo-terminals")
    screen, terminal = os.openpty()
    arguments = [*COMMAND, *map(str, ENDLESS), "--output", "a.csv", "--json"]
    with subprocess.Popen(
        arguments, env=shell.environment, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        try:
            while b"best makespan" not in shown:
                shown += os.read(screen, 4096)
        finally:
            interrupt(process)
        printed = json.loads(process.communicate()[0])
    os.close(screen)
    assert (process.returncode, printed["stop_reason"]) == (130, "cancelled")
    assert check_schedule(SHOP, table(shell.folder / "a.csv")) == printed["best"]["value"]


def test_it_outlasts_a_restart_of_the_server_and_ctrl_c_cancels_the_job(shell, server):
    solving = shell.start(*ENDLESS, "--server", server.address, "--output", "a.csv", "--json")
    name = eventually(solving.err.read_text).split()[4]
    with asktell.connect(server.address) as client:
        searching(job := client.job(name))
        terminate(server.process)
        shell.finish(server.process)
        server.start()
        seen = searching(job, beyond=job.status().evaluations)
        interrupt(solving)
        printed = json.loads(shell.finish(solving, 130).stdout)
        assert printed["stop_reason"] == job.status().stop_reason == "cancelled"
    assert check_schedule(SHOP, table(shell.folder / "a.csv")) <= seen.best_values["makespan"]


def test_a_shop_stops_at_its_bound_and_auto_names_its_search():
    text = "job,operation,machine,time\nA,saw,M1,3\nA,drill,M2,4\nB,saw,M3,2\n"
    result = asktell.solve("fjsp", instance=asktell.Instance("small", text))
    assert (result.stop_reason, result.status.chosen) == ("optimal", "tabu-shop")
    assert (result.best.value, result.bound, result.gap) == (7, 7, 0)


def test_a_front_is_one_table_with_a_column_for_the_design(shell, capsys):
    shell.write("two.csv", "job,operation,machine,time\n=A,saw,M1,3\n=A,drill,M2,4\nB,saw,M1,2\n")
    keywords = {"algorithm": "random", "budget": 200, "seed": 1, "option": ["tradeoff=true"]}
    built_in.solve("energy-jobshop", "two.csv", output=shell.folder / "a.csv", json=True, **keywords)
    front, rows = json.loads(capsys.readouterr().out)["front"], table(shell.folder / "a.csv")
    assert [int(row["design"]) for row in rows] == sorted([*range(1, len(front) + 1)] * 3)
    assert [row["end"] for row in rows] == [row["end"] for one in front for row in one["answer"]["rows"]]
    assert ({row["job"] for row in rows}, len(front) > 1) == ({"'=A", "B"}, True)


def test_an_infeasible_layout_is_called_so(shell, capsys):
    rooms = [{"name": "Hall", "area": 99, "ratio": 2}, {"name": "Closet", "area": 1, "ratio": 2}]
    shell.write("floor.json", json.dumps({"width": 10, "height": 10, "departments": rooms}))
    built_in.solve("loop-layout", "floor.json", algorithm="random", budget=20)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("NO FEASIBLE LAYOUT", "misshapen: Closet", "VIOLATED"))


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"output": "week.csv"}, "holds the instance"),
        ({"trace": "sub/../week.csv"}, "holds the instance"),
        ({"output": "a.xlsx"}, "must end in .csv, .json"),
        ({"chart": "nowhere/a.png"}, "a folder that exists"),
        ({"chart": "a.png", "plot": "a.png"}, "two outputs"),
        ({"detach": True}, "need --server"),
        ({"file": "weak"}, "there is no file weak"),
        ({"file": None}, "needs an instance file"),
    ],
)
def test_a_mistake_is_named_before_solving(shell, week, keywords, complaint):
    (shell.folder / "sub").mkdir()
    paths = {k: shell.folder / v for k, v in keywords.items() if k in ("output", "trace", "chart", "plot")}
    with pytest.raises(asktell.InputError, match=complaint):
        built_in.solve("fjsp", instances=shell.folder, **{"file": "week"} | keywords | paths)
    assert week.read_text() == as_csv(SHOP)
