"""Cases in Python: their definition, `optimize`, a client's own loop, revisions and warm starts."""

import asyncio
import itertools
import json
import math
import re
import threading
import urllib.request
from collections import Counter

import numpy as np
import pytest

import asktell
from asktell import Real
from asktell.cli.documents import json_text, trial_document
from asktell.client import Client
from asktell.defining.cases import expanded
from asktell.defining.definition import Definition
from asktell.embedded.memory import MemoryTransport
from asktell.looking import _view, rows_of
from asktell.working.fan_out import FanOut
from asktell_files.spreadsheet import lines_of
from asktell_proto.hints import OTHER_CASES

VARIABLES = {"x": Real(1, 10)}
CASES = {"cold": {"T": 1, "limit": 2}, "hot": {"T": 3, "limit": 4}}
KEYS = {"minimize": "x", "constraints": "stress <= limit", "cases": CASES, "seed": 1}
QUICK = KEYS | {"algorithm": "random", "budget": 4}


def simulate(params):
    return {"stress": [4 * params["T"] / params["x"], params["T"] / params["x"]]}


@pytest.fixture
def local():
    with Client(MemoryTransport()) as client:
        yield client


def finished(client, name="s", **keys):
    study = client.create_study(name, VARIABLES, **QUICK | keys)
    for trial in study.trials():
        trial.tell([simulate({"T": 1} | params) for params in trial.case_params])
    return study


def cases_in(given, home=None):
    cases = expanded(Definition.checked({"budget": 1, "cases": given}).cases, home)
    return [(case.name, case.values) for case in cases]


def test_named_cases_are_crossed_with_lists_of_which_the_last_varies_fastest():
    cases = cases_in({"load": (1, 2), "a": {"T": 0}, "b": {"T": 9}, "alloy": ["x", "y"]})
    combinations = itertools.product([("a", 0), ("b", 9)], [1, 2], "xy")
    assert cases == [(name, {"T": T, "load": F, "alloy": its}) for (name, T), F, its in combinations]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (dict.fromkeys("abc", range(1000)), "1000 x 1000 x 1000 cases are too many; the limit is 1,000"),
        ({"load": range(10**12)}, "load has over 1,000 values"),
        ({"load": []}, "load is an empty list"),
        ({"budget": 5}, "budget must be a named case such as"),
        ({"a": {"T": 1}, "T": [1, 2]}, "T is a list, and a value of 'a' too"),
        ({"a": {"T": {"low": 1}}}, "a.T must be a number, a text or a list"),
        ({"a": {"F": [1, "x"]}}, "a.F must be"),
        (5, "must be a table or the name of a file"),
    ],
)
def test_a_table_of_another_shape_is_refused(given, complaint):
    with pytest.raises(asktell.InputError, match=re.escape(complaint)):
        cases_in(given)


@pytest.mark.parametrize(
    "content",
    [
        b"name,T,V\ncold,-40,11.5\nhot,125,13\n",
        "Corners\r\n\r\nCase;T [°C];V\r\ncold;-40;11,5\r\n;;\r\nhot;125;13\r\n".encode("utf-16"),
        b"T\tV\tname\nK\tV\t-\n-40\t11.5\tcold\n125\t13\thot",
        b",T,V\ncold,-40,11.5\nhot,125,13\n",
        b",name,T(K),V\n0,cold,-40,11.5\n1,hot,125,13\n",
        b"Project,Bridge,\nRev,3,\n,,\nname,T,V\n,degC,1/s\ncold,-40,11.5\n# warm,50,12\nhot,125,13\n",
        b'name,Notes,T,V\n"cold\n","at night,\nin winter",-40,11.5\nhot,,125,13\n',
        b"# name T [K] V\ncold -40 11.5\nhot 125 13\n",
        b"```csv\nname,T,V\ncold,-40,11.5\nhot,125,13\n```\n",
        b"| name | T | V |\n|---|---|---|\n| cold | -40 | 11.5 |\n| hot | 125 | 13 |\n",
        b"==========\nname T V\n---- --- ----\ncold -40 11.5\nhot 125 13\n==========\n",
    ],
)
def test_a_file_has_a_row_for_each_case(tmp_path, content):
    (tmp_path / "c.csv").write_bytes(content)
    assert cases_in("c.csv", tmp_path) == [("cold", {"T": -40, "V": 11.5}), ("hot", {"T": 125, "V": 13})]


@pytest.mark.parametrize(
    "alloys", [["steel", "copper", "316L"], ["mild steel", "st 37"], ["a\nb", "c"], ["-", "+", "---"]]
)
@pytest.mark.parametrize("names", ["", "name,"])
def test_a_file_of_texts_loses_none_of_them(tmp_path, alloys, names):
    rows = [f'{f"c{k}," if names else ""}"{alloy}"\n' for k, alloy in enumerate(alloys)]
    (tmp_path / "c.csv").write_text(f"{names}alloy\n{''.join(rows)}")
    assert [values for _, values in cases_in("c.csv", tmp_path)] == [{"alloy": its} for its in alloys]


def test_a_first_column_of_different_texts_is_a_value_and_names_the_cases(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row in [("corner", "wet"), ("ff", "true"), ("ss", "false")]:
        book.active.append(row)
    book.save(tmp_path / "c.xlsx")
    cases = [("ff", {"corner": "ff", "wet": True}), ("ss", {"corner": "ss", "wet": False})]
    assert cases_in("c.xlsx", tmp_path) == cases


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,T,V\ncold,1,\nhot,2,3", "c.csv: V has no value in line 2"),
        ("name,T,V\ncold,,\nhot,2,3", "T has no value in line 2"),
        ("corner,T\ncold,n/a\nhot,2", "line 2: T is 'n/a'"),
        ("R\n1k\n200", "line 2: R is '1k'"),
        ("R\nopen\n200", "line 2: R is 'open'"),
        ("name,wind speed\ncold,low\nhot,high", "line 1 has 'wind speed', but a heading is"),
        ("name,T,V\ncold,tbd,tbd\nhot,2,3", "line 2: T is 'tbd'"),
        ("name,T\ncold,1\nhot,n/a", "line 3: T is 'n/a', but a number in other rows"),
        ("name,T\ncold,1,5", "line 2 has 3 cells under 2 headings"),
        ("T,T\n1,2", "column 2 needs a heading of its own"),
        ("name;F\na;1.500", "may have a decimal mark or a separator of thousands"),
        ("name,F\na,1\nb,2\nTotal,3", "line 4, 'Total', sums up the others"),
        ("T\n" + "1\n" * 1001, "over 1,000 rows"),
        ("name,T\n", "it has no rows"),
        ("name,T,V\ncold,1,2\n-,-,-\n", "line 3: T is '-'"),
    ],
    ids=range(15),
)
def test_no_row_of_a_file_is_passed_over_or_guessed_at(tmp_path, text, complaint):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(asktell.InputError, match=re.escape(complaint)):
        cases_in("c.csv", tmp_path)


def test_optimize_finds_the_case_that_decides_and_its_price():
    result = asktell.optimize(simulate, VARIABLES, budget=15, labels={"stress": ["root", "tip"]}, **KEYS)
    (margin,) = result.best.margins
    assert (result.best.value, margin.where) == (pytest.approx(3, rel=1e-3), ["hot: root"])
    assert margin.price == pytest.approx(3 / 4, rel=0.05)  # x = 12 / limit
    assert result.best.by_case["cold"] == simulate(result.best.params | CASES["cold"])
    assert result.status.runs == 2 * result.evaluations


def test_the_cases_of_one_design_run_together_and_the_designs_are_those_of_one_worker():
    together, threads = threading.Barrier(2, timeout=60), set()

    def designs(workers, on_call):
        seen = []
        function = lambda params: (on_call(), seen.append(params["x"]), simulate(params))[-1]  # noqa: E731
        asktell.optimize(function, VARIABLES, budget=8, workers=workers, explain=False, **KEYS)
        return seen

    assert designs(2, together.wait) == designs(1, lambda: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}


def test_workers_beyond_the_cases_take_more_designs():
    together = threading.Barrier(4, timeout=60)

    def function(params):
        together.wait()
        return simulate(params)

    assert asktell.optimize(function, VARIABLES, workers=4, **QUICK).status.completed == 4


def test_a_worker_that_is_left_over_takes_the_next_design_where_that_costs_no_runs(local):
    def designs(algorithm):
        study = local.create_study(
            algorithm, VARIABLES, **QUICK | {"algorithm": algorithm, "cases": {"limit": [1, 2, 3]}}
        )
        study.ask()
        return [FanOut(study).designs_for(workers) for workers in (1, 2, 3, 4, 6)]

    assert (designs("auto"), designs("random")) == ([1, 1, 1, 2, 2], [1, 2, 1, 3, 2])


def test_workers_that_join_take_the_cases_that_wait(local):
    fan_out, together = FanOut(local.create_study("s", VARIABLES, **QUICK)), threading.Barrier(2, timeout=60)
    fan_out.designs_for(0)  # as on a cluster whose jobs are still queued
    assert sorted(fan_out.run([lambda: (fan_out.designs_for(2), together.wait())[1], together.wait])) == [
        0,
        1,
    ]


def test_an_interrupted_call_and_a_retry_run_no_finished_case_again(tmp_path):
    calls, troubles = [], {4: KeyboardInterrupt(), 7: ValueError("no mesh")}

    def function(params):
        calls.append((params["x"], params["T"]))
        if trouble := troubles.get(len(calls)):
            raise trouble
        return simulate(params)

    with pytest.raises(KeyboardInterrupt):
        asktell.optimize(function, VARIABLES, data=tmp_path, **QUICK)
    table = asktell.optimize(function, VARIABLES, data=tmp_path, **QUICK).dataframe()
    assert table.reason.dropna().to_dict() == {3: "case hot: ValueError: no mesh"}
    with Client(asktell.in_process.transports(tmp_path)()) as client:
        client.study("study").retry()
    assert asktell.optimize(function, VARIABLES, data=tmp_path, **QUICK).status.completed == 4
    assert [call for call, count in Counter(calls).items() if count > 1] == [calls[3], calls[6]]
    assert not list(tmp_path.rglob("*.jsonl"))


def test_a_vectorized_function_gets_a_row_for_each_case_of_each_design():
    def function(rows):
        x, load, alloy = rows.T
        if ((x > 5) & (load == 3) & (alloy == 1)).any():
            raise ValueError("too much")
        return {"f": x * load + alloy}

    keys = {
        "minimize": "max(f)",
        "cases": {"load": [2, 3], "alloy": ["b", "a"]},
        "constraints": [],
        "budget": 8,
    }
    table = asktell.optimize(function, VARIABLES, vectorized=True, batch_size=4, **QUICK | keys).dataframe()
    good, bad = table[table.x <= 5], table[table.x > 5]
    assert len(good)
    assert (good["f[alloy=a, load=2]"] == 2 * good.x + 1).all()
    assert set(bad.reason) == {"case alloy=a, load=3: ValueError: too much"}


def test_analyses_fan_out_too_and_other_cases_make_a_new_one(tmp_path):
    def swept(cases):
        return asktell.sweep(simulate, VARIABLES, {"x": [2, 4]}, data=tmp_path, **KEYS | {"cases": cases})

    both, cold = swept(CASES), swept({"cold": CASES["cold"]})
    assert [[row.feasible for row in its.rows] for its in (both, cold)] == [[False, True], [True, True]]
    assert (both.status.name, cold.status.name, both.status.runs) == ("study.sweep", "study.sweep-2", 4)
    uncertain = {"x": {"tolerance": 0.5}}
    found = asktell.estimate_yield(
        simulate, VARIABLES, design={"x": 3}, uncertain=uncertain, runs=100, **KEYS
    )
    assert found.low < 0.5 < found.high


def test_a_client_tells_a_list_of_each_cases_outputs(local):
    study = local.create_study("s", VARIABLES, **QUICK)
    assert study.cases == [asktell.Case(name, values, name) for name, values in CASES.items()]
    first, second, third, fourth = study.ask(4)
    assert first.case_params == [first.params | values for values in CASES.values()]
    first.tell([{"stress": 1, "mode": "a", "t": [1, 2]}, {"stress": 2, "peak": 7.5, "t": [3]}])
    study.tell(
        {second.id: [{"stress": 1}, ValueError("no")], third.id: [{"stress": math.nan}, {"stress": 1}]}
    )
    with pytest.raises(asktell.InputError, match="each of the 2 case"):
        fourth.tell([{"stress": 1}])
    fourth.tell({"stress": 1.0})
    done, *failed = study.history()
    assert str(done.outputs) == str(
        {"stress": [1, 2], "mode": ["a", ""], "peak": [math.nan, 7.5], "t": [1, 2, 3], "t.lengths": [2, 1]}
    )
    assert done.by_case["hot"] == {"stress": 2, "mode": "", "peak": 7.5, "t": [3]}
    assert [trial.reason[:44] for trial in failed] == [
        "case hot: ValueError: no",
        "case cold: the output 'stress' is nan",
        "the output 'stress' has 1 value(s) for 2 cas",
    ]


@pytest.mark.parametrize(
    "result",
    [
        lambda parts: parts,
        lambda parts: map(np.array, parts),
        lambda parts: ({"value": its} for its in parts),
        lambda parts: {"value": parts},
    ],
)
def test_each_cases_vector_stays_its_own_however_it_is_told(local, result):
    study = local.create_study("s", VARIABLES, **QUICK | {"minimize": "max(value)", "constraints": []})
    study.ask()[0].tell(result([[1], [2, 3, 4]]))
    assert study.trial(1).by_case == {"cold": {"value": [1]}, "hot": {"value": [2, 3, 4]}}


def test_a_function_that_changes_its_vectors_changes_no_other_run():
    def function(params):
        params["a"][0] *= 1000
        params["F"][0] *= 1000
        return params["a"][0] + params["F"][0]

    keys = {"minimize": "max(value)", "constraints": [], "cases": {"F": [[1, 0], [2, 0]]}}
    table = asktell.optimize(function, {"a": Real(1, 2, size=2)}, **QUICK | keys).dataframe()
    assert list(table["max(value)"]) == pytest.approx(list(1000 * table["a[0]"] + 2000))


@pytest.mark.parametrize(
    ("constraint", "notes"),
    [
        (
            "max(stress) <= strength",
            ["strength differs by case, but stress has become one number for all cases"],
        ),
        ('stress["hot"] <= strength', ["stress is of some cases, but strength of all"]),
        ("max(T / x) <= limit", ["limit differs by case, but T has become one number for all cases"]),
        ("sum(stress) <= 9", ["sum adds up stress over all 2 cases, and not in each"]),
        ("sum(T * strength) <= 9", []),
        ("stress - mean(stress) <= max(limit)", []),
    ],
)
def test_the_answer_says_where_arithmetic_only_seems_to_go_case_by_case(constraint, notes):
    def function(params):
        return simulate(params) | {"strength": params["limit"]}

    assert asktell.optimize(function, VARIABLES, **QUICK | {"constraints": constraint}).best.notes == notes


def test_an_asyncio_client_does_the_same(shared_server):
    async def work():
        async with asktell.aio.connect(shared_server.address) as client:
            study = await client.create_study("aio", VARIABLES, **QUICK)
            async for trial in study.trials():
                await trial.tell(list(map(simulate, trial.case_params)))
            return [case.label for case in study.cases], (await study.status()).completed

    assert asyncio.run(work()) == (["cold", "hot"], 4)


@pytest.mark.parametrize("cases", [dict(reversed(CASES.items())), CASES | {"hot": {"T": 4, "limit": 4}}])
def test_runs_of_other_cases_are_hints_until_the_change_is_undone(local, cases):
    best = finished(local).best().id
    with pytest.raises(asktell.ConflictError, match=r"cases.* was .*, and is now"):
        local.create_study("s", VARIABLES, **QUICK | {"cases": cases})
    study = local.create_study("s", VARIABLES, revise=True, **QUICK | {"cases": cases})
    assert study.best() is None
    assert {(trial.hint, *trial.cases) for trial in study.history()} == {(OTHER_CASES,)}
    assert local.create_study("s", VARIABLES, revise=True, **QUICK).best().id == best


def test_a_case_that_is_only_renamed_keeps_its_runs(local):
    finished(local)
    renamed = dict(zip("ab", CASES.values(), strict=True))
    assert local.create_study("s", VARIABLES, revise=True, **QUICK | {"cases": renamed}).status().hints == 0


def test_a_nominal_study_goes_on_with_cases_from_its_best_design(local):
    best = finished(local, cases={}, constraints="stress <= 2").best()
    study = finished(local, revise=True, budget=6)
    assert (study.trial(5).params, study.status().runs) == (best.params, 4 + 2 * 2)


def test_a_trial_under_way_when_the_cases_change_is_a_hint_and_its_worker_stops():
    transport = MemoryTransport()
    old = Client(transport).create_study("s", VARIABLES, **QUICK)
    (trial,) = old.ask()
    new = Client(transport).create_study(
        "s", VARIABLES, revise=True, **QUICK | {"cases": {"T": [1, 2], "limit": [3]}}
    )
    trial.tell(list(map(simulate, trial.case_params)))
    assert new.trial(trial.id).hint == OTHER_CASES
    with pytest.raises(asktell.RunFailedError, match="its cases have changed"):
        old.ask()


@pytest.mark.parametrize("form", ["study", "csv", "jsonl"])
def test_a_warm_start_counts_only_runs_of_the_same_cases(local, tmp_path, form):
    def source(name, **keys):
        trials, path = list(finished(local, name, **keys).history(margins=True)), tmp_path / f"{name}.{form}"
        documents = (json_text(trial_document(trial)) + "\n" for trial in trials)
        path.write_text("".join(lines_of(rows_of(trials, [])) if form == "csv" else documents))
        return {"study": name} if form == "study" else str(path)

    def started(name, warm_start, **keys):
        trials = local.create_study(name, VARIABLES, warm_start=warm_start, **QUICK | keys).history()
        return [trial.hint or trial.outputs for trial in trials]

    nominal = {"cases": {}, "constraints": "stress <= 2"}
    corners = source("corners")
    assert started("same", corners) == [trial.outputs for trial in local.study("corners").history()]
    assert started("turned", corners, cases=dict(reversed(CASES.items()))) == [OTHER_CASES] * 4
    assert started("none", corners, **nominal) == [OTHER_CASES] * 4
    assert started("more", source("nominal", **nominal)) == [OTHER_CASES] * 4  # though 2 values fit 2 cases


@pytest.mark.parametrize("names", [["1", "0"], ["cold", "hot"]])
def test_an_export_is_read_back_though_its_cases_look_like_indices_or_units(local, tmp_path, names):
    variables, keys = {"a": Real(1, 2, size=2)}, QUICK | {"minimize": "sum(a)"}
    keys["cases"] = dict(zip(names, CASES.values(), strict=True))
    study = local.create_study("s", variables, **keys)
    for trial in study.trials():
        trial.tell([{"stress": params["T"], "a": params["a"]} for params in trial.case_params])
    (tmp_path / "s.csv").write_text("".join(lines_of(rows_of(list(study.history(margins=True)), []))))
    best = local.create_study("again", variables, warm_start=tmp_path / "s.csv", **keys).best()
    assert (best.params, best.outputs["stress"]) == (study.best().params, [1, 3])


def test_a_table_from_elsewhere_is_joined_by_its_headings(local, tmp_path):
    (tmp_path / "lab.csv").write_text("x,stress[hot],stress[cold]\n5,3.5,1.5\n")
    (tmp_path / "nominal.csv").write_text("x,stress[0],stress[1]\n2,1,1\n")
    study = local.create_study(
        "s", VARIABLES, warm_start=[tmp_path / "lab.csv", tmp_path / "nominal.csv"], **QUICK
    )
    assert (study.best().outputs, study.trial(2).hint) == ({"stress": [1.5, 3.5]}, OTHER_CASES)


def test_runs_of_other_cases_are_hints_even_if_only_some_have_a_value_for_each_case(local, tmp_path):
    rows = [
        {"params": {"x": 2}, "outputs": {"stress": [1, 1]}},
        {"params": {"x": 3}, "outputs": {"stress": 1}},
    ]
    (tmp_path / "old.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    study = local.create_study("s", VARIABLES, warm_start=tmp_path / "old.jsonl", **QUICK)
    assert [trial.hint for trial in study.history()] == [OTHER_CASES] * 2


def test_a_client_in_another_language_reads_the_cases_and_tells_joined_vectors(shared_server):
    def call(method, **body):
        url = f"{shared_server.url}/asktell.v1.Optimizer/{method}"
        with urllib.request.urlopen(url, json.dumps({"study": "by-json", **body}).encode()) as reply:
            return json.load(reply)

    cases = [{"name": name, "values": values} for name, values in CASES.items()]
    variables = [{"name": "x", "real": {"low": 0, "high": 1}}]
    spec = {"variables": variables, "objectives": [{"expr": "max(f / T)"}], "budget": 1, "cases": cases}
    assert call("CreateStudy", spec=spec)["study"]["spec"]["cases"] == cases
    call("Tell", results=[{"trial_id": call("Ask")["trials"][0]["id"], "outputs": {"f": [1, 6]}}])
    assert (study := call("GetStudy")["study"])["best_values"] == [2]
    assert study["runs"] == 2


def test_the_dashboard_names_the_cases_and_plots_the_output_against_each_ones_limit(local):
    study = finished(local, constraints="limit / 100 <= stress", labels={"stress": ["root", "tip"]})
    view = json.loads(_view(study._transport, "s", in_full=False))
    labels = ["cold: root", "cold: tip", "hot: root", "hot: tip"]
    assert view["vectors"] == [{"name": "stress", "size": 4, "labels": labels}]
    assert view["best"]["curves"] == [
        {"constraint": 0, "vector": "stress", "limit": [0.02, 0.02, 0.04, 0.04]}
    ]
