import itertools
import json
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell_algorithms.errors import InputError
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.instances import Instances
from asktell_problems.shops.reading import FileOptions, read_shop
from asktell_problems.shops.routings import MAX_OPERATIONS
from support import reference_data
from support.quick import example_count
from support.schedules import as_csv, shops

FJS = "2 3 1.5\n2 2 1 5 3 4 1 2 7\n2 1 3 0 2 1 6 2 8\n"
FLEXIBLE = {1: {1: {1: 5, 3: 4}, 2: {2: 7}}, 2: {1: {3: 0}, 2: {1: 6, 2: 8}}}
OR_LIBRARY = "3 3\n0 9 1 6 2 11\n2 7 0 13 1 8\n1 4 2 5 0 12\n"
CLASSIC = {
    1: {1: {0: 9}, 2: {1: 6}, 3: {2: 11}},
    2: {1: {2: 7}, 2: {0: 13}, 3: {1: 8}},
    3: {1: {1: 4}, 2: {2: 5}, 3: {0: 12}},
}
CAPTION = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
TAILLARD = CAPTION + " 3 3 1234 5678 40 30\nTimes\n9 6 11\n7 13 8\n4 5 12\nMachines\n1 2 3\n3 1 2\n2 3 1\n"
RULE = " +++++++++++++++++++++++++++++\n"
BUNDLE = (
    "This file has 2 instances. Each line gives\nthe machine and the processing time of every step that a job has.\n"
    f"{RULE}\n instance tiny\n\n{RULE} A 1x2 instance (Table 1, instance 5)\n 1 2\n 1 3 0 4\n"
    f"{RULE}\n instance abc3\n\n{RULE} 3x3, also called 7\n{OR_LIBRARY}{RULE}+++++++ EOF +++++++\n"
)
NESTED = """{"machines": 3, "jobs": [
[[{"machine": 0, "processing": 5}, {"machine": 2, "processing": 4}], [{"machine": 1, "processing": 7}]],
[[{"machine": 2, "processing": 0}], [{"machine": 0, "processing": 6}, {"machine": 1, "processing": 8}]]]}"""
ROWS = """{"instance": "x", "machines": 4, "jobs": 2, "data": [
{"job": 0, "operation": 1, "machine": 0, "duration": 3},
{"job": 0, "operation": 0, "machine": 3, "duration": 1.5},
{"job": 1.0, "operation": 0, "machine": 1, "duration": 8}]}"""
HEADER = "job,operation,machine,time\n"
TABLE = HEADER + "007,10,Saw,2.5\n007,20,Mill 2,30\n007,20,Mill 10,25\nAxle,10,Saw,0\n"
PLAN = {"007": {"10": {"Saw": 2.5}, "20": {"Mill 2": 30, "Mill 10": 25}}, "Axle": {"10": {"Saw": 0}}}


def read(text, flexible=True, **options):
    return read_shop(text, FileOptions(**options), flexible)


def jobs_of(routings):
    shop, jobs = routings.shop, {}
    for operation, modes in enumerate(itertools.pairwise(shop.first_mode)):
        times = {routings.machines[shop.machine[mode]]: shop.time[mode] for mode in range(*modes)}
        jobs.setdefault(routings.jobs[shop.job[operation]], {})[routings.operations[operation]] = times
    return jobs


def in_order(jobs):
    return {job: list(route.items()) for job, route in jobs.items()}


def renumbered(jobs, by):
    return {
        job: {step: {machine + by: time for machine, time in times.items()} for step, times in route.items()}
        for job, route in jobs.items()
    }


@pytest.mark.parametrize("flexible", [True, False])
@pytest.mark.parametrize(
    ("text", "jobs"),
    [
        (FJS, FLEXIBLE),
        (FJS.replace(" 1.5", ""), FLEXIBLE),
        (FJS.replace("1.5", "1,500"), FLEXIBLE),
        ("\ufeff" + FJS.replace(" ", "\t").replace("\n", "\r\n\r\n") + "\x1a", FLEXIBLE),
        ("Plant 2, week 14\n" + FJS.replace(" ", ";").replace("\n", ";;\n"), FLEXIBLE),
        (FJS.replace(" ", ","), FLEXIBLE),
        ("2 3\n2\n2 1 5 3 4\n1 2 7\n2\n1 3 0\n2 1 6 2 8", FLEXIBLE),
        ("2 3\n2 2 0 5 2 4 1 1 7\n2 1 2 0 2 0 6 1 8\n", renumbered(FLEXIBLE, -1)),
        (NESTED, renumbered(FLEXIBLE, -1)),
        ("// saved today\n" + re.sub(r"(\d)", r'"\1"', NESTED), renumbered(FLEXIBLE, -1)),
        (OR_LIBRARY, CLASSIC),
        ("# instance abc\n# job machine time\n" + OR_LIBRARY.replace("\n", "\r"), CLASSIC),
        ("3 3\n0 9 1 6\n2 11 2 7\n0 13 1 8\n1 4 2 5\n0 12", CLASSIC),
        ("3 3\n1 9 2 6 3 11\n3 7 1 13 2 8\n2 4 3 5 1 12\n", renumbered(CLASSIC, 1)),
        (TAILLARD, renumbered(CLASSIC, 1)),
        ("3 3\n9 6 11\n7 13 8\n4 5 12\n1 2 3\n3 1 2\n2 3 1\n", renumbered(CLASSIC, 1)),
        ("2 2\n0 3 1 2,5 0 4 -1 -1\n1 0 -1 -1\n", {1: {1: {0: 3}, 2: {1: 2.5}, 3: {0: 4}}, 2: {1: {1: 0}}}),
        ("2 2\n0 3 1 2 0 4\n1 9\n", {1: {1: {0: 3}, 2: {1: 2}, 3: {0: 4}}, 2: {1: {1: 9}}}),
        (ROWS, {0: {0: {3: 1.5}, 1: {0: 3}}, 1: {0: {1: 8}}}),
        ('[{"Job": "1", "op": "cut", "machine": "A", "time": "2"}]', {"1": {"cut": {"A": 2}}}),
    ],
)
def test_dialects_are_told_by_content(text, jobs, flexible):
    routings = read(text, flexible)
    assert in_order(jobs_of(routings)) == in_order(jobs)
    assert not routings.warning


def test_the_problem_decides_only_if_a_text_fits_two_dialects():
    assert jobs_of(read("1 3\n1 1 2 5\n", flexible=True)) == {1: {1: {2: 5}}}
    assert jobs_of(read("1 3\n1 1 2 5\n", flexible=False)) == {1: {1: {1: 1}, 2: {2: 5}}}


def test_unused_machines_keep_their_numbers():
    assert read("1 3 1\n1 1 2 5\n").machines == [1, 2, 3]
    assert read("1 3 1\n1 1 2 5\n", first_machine=0).machines == [0, 1, 2]
    assert read(ROWS).machines == [0, 1, 2, 3]
    with pytest.raises(InputError, match="line 2: machine 3 is out of range: machines go from 0 to 2"):
        read(FJS, first_machine=0)


def test_an_entry_is_picked_by_name_or_place():
    assert jobs_of(read(BUNDLE, entry="ABC3")) == jobs_of(read(BUNDLE, entry=2)) == CLASSIC
    assert jobs_of(read(BUNDLE, entry="tiny")) == {1: {1: {1: 3}, 2: {0: 4}}}
    two = TAILLARD + TAILLARD.replace("13", "14")
    problem = registry.create("jobshop", {"entry": 2}, Instances(given=Instance("two", two)))
    assert 14 in problem.shop.time
    for text, entry, message in [
        (BUNDLE, "abc4", "did you mean 'abc3'"),
        (two, 3, "holds 1, 2"),
        (TABLE, "x", "holds one shop"),
        (BUNDLE.replace("0 13", "0 -13"), "abc3", "line 19: a time of job 2 is -13"),
    ]:
        with pytest.raises(InputError, match=message):
            read(text, entry=entry)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "\ufeffsep=;\r\nJobs and machines, week 3\r\n\r\nWork order;Op. No.;Work centre;Duration [min]\r\n007;10;Saw;2,5\r\n007;20;Mill 2;30\r\n007;20;Mill 10;25\r\nAxle;10;Saw;0\r\n",
        'ProcessingTime(h)\tNote\tMachine ID\tjob_name\tStep\n25\t"a\tb\nc"\tMill 10\t007\t20\n0\t\tSaw\tAxle\t10\n2.5\t\tSaw\t007\t10\n30\t\tMill 2\t"007"\t20\n',
        f"{HEADER},,,min\n007,10,Saw,2.5\n,20,Mill 2,30\n,,Mill 10,25\n,,,\n# next\n{HEADER}Axle,10,Saw,0\nTotal,,,57.5\n",
        f"{HEADER}007\n,10,Saw,2.5 h\n,20,Mill 2,30h\n,20,Mill 10,25 hours\nAxle,,,\n,10,Saw,0\n",
        "| Auftrag | Arbeitsgang | Maschine | Dauer |\n|---|---|---|---|\n| 007 | 10 | Saw | 2.5 |\n| 007 | 20 | Mill 2 | 30 |\n| 007 | 20 | Mill 10 | 25 |\n| Axle | 10 | Saw | 0 |\n",
    ],
)
def test_a_planners_table_is_read_as_it_was_saved(text):
    routings = read(text)
    assert in_order(jobs_of(routings)) == in_order(PLAN)
    assert routings.machines == ["Mill 2", "Mill 10", "Saw"]
    assert (routings.rates, routings.warning) == (None, "")


@pytest.mark.parametrize(
    ("text", "route"),
    [
        (HEADER + "A,weld,M,1\nA,cut,M,1\n", ["weld", "cut"]),
        (HEADER + "A,100,M,1\nA,20,M,1\n", ["20", "100"]),
        (HEADER + "A,Op10,M,1\nA,Op9,M,1\n", ["Op9", "Op10"]),
        (HEADER + "#1,1,M,1\n#1,2,M,1,\n", ["1", "2"]),
        ("job,machine,time\nA,M,1\nA,M,2\n", ["1", "2"]),
        ("job op machine time\nA 2 M 1\nA 1 M 1\n", ["1", "2"]),
        ("job,order,task,machine,time\nA,2,weld,M,1\nA,1,cut,M,1\n", ["cut", "weld"]),
        ("job,seq,operation id,machine,time\nA,2,x,M,1\nA,1,y,M,1\n", ["y", "x"]),
        ("job,step,op,machine,time\nA,3,cut,M,1\nA,2,weld,M,1\nA,1,cut,M,1", ["cut (1)", "weld", "cut (3)"]),
    ],
)
def test_routes_go_by_steps_or_else_by_rows(text, route):
    assert read(text).operations == route


def test_power_is_read_for_each_machine():
    text = "job;op;machine;time;Power (kW)\nA;1;Y;1;7,5\nA;2;X;1;2\nB;1;Y;1;\n"
    assert read(text).rates.tolist() == [2, 7.5]


def test_clock_times_are_minutes():
    routings = read(HEADER + "A,1,M,1:30\nA,2,M,0:05\n")
    assert routings.shop.time.tolist() == [90, 5]
    assert routings.warning == "times are in minutes: 1:30 is read as 90"


@pytest.mark.parametrize(
    ("text", "mark"), [(HEADER + 'A,1,M,"1,250"\n', ","), (HEADER.replace(",", ";") + "A;1;M;1.250\n", ".")]
)
def test_a_number_that_could_mean_two_things_needs_the_decimal_mark(text, mark):
    with pytest.raises(InputError, match=r"line 2: .* decimal mark or a separator of thousands"):
        read(text)
    assert read(text, decimal=mark).shop.time[0] == 1.25
    assert read(text, decimal=".,".replace(mark, "")).shop.time[0] == 1250


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "job,op,machine,time,Set-up time,DueDate,Qty,Release,Note\nA,1,M,1,5,May,9,0,x\n",
            "no account of 'Set-up time', 'DueDate', 'Qty'$",
        ),
        (NESTED.replace('"machines"', '"due_dates": [4, 5], "machines"'), "no account of 'due_dates'"),
        ("job,op,machine,time,rate\nA,1,M,1,2\nA,2,M,1,3\n", "'rate' is ignored, since line 3 gives"),
        ("job,op,machine,time,power\nA,1,M,1,2\nA,2,N,1,\n", "machine 'N' has no value"),
        ("job,what,machine,time\nA,cut,M,1\nA,cut,N,1\n", "each row is the next step"),
        (HEADER + "A,cut,M,1\nA,weld,N,1\nA,cut,O,1\n", "line 4 is read as another machine for 'cut'"),
        (HEADER + "A,T2,M,1\nA,T1,M,1\n", "order of their rows"),
        (HEADER + "A,1,Saw,1\nA,2,saw.,1\n", "'Saw' and 'saw.' are read as two machines"),
        (HEADER + "A,Cut,M,1\nA,cut,N,1\n", "read as two operations"),
        ("job,seq,op,machine,time\nA,1,cut,M,1\nA,2,cut,N,1\n", "'cut' of job 'A' is done twice"),
        (HEADER + "A,1,M1/M2,1\n", "'M1/M2' is read as one machine"),
        (TABLE + "Printed on 3 May\n", "line 6, 'Printed on 3 May', is skipped"),
        (OR_LIBRARY.replace("0 13", "2 13"), "job 2 is the only one"),
        (TAILLARD.replace("Times", "processing times :"), "open shops"),
    ],
)
def test_what_may_be_misread_is_warned_of(text, warning):
    assert re.search(warning, read(text).warning)


@pytest.mark.parametrize("flexible", [True, False])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "line 1: the file is empty"),
        ("Dear all,\nsee below\n", "line 1: .* starts no shop"),
        ("1 2 3 4 5\n", "line 1: the header should be"),
        ("999999999999 5\n0 1\n", "line 1: the number of jobs is 999999999999"),
        ("1 999999999\n0 1\n", "line 1: the number of machines"),
        ("1 2 1\n999999999 1 1 1\n", "line 2: the number of operations of job 1"),
        (CAPTION + "40000 9000 1 1 1 1\nTimes\n", "line 2: the shop has more than"),
        (FJS[:-3], "line 3: the file ends before a time of job 2; is it cut off"),
        (FJS + "7\n", "line 4: '7' is left over"),
        (FJS.replace(" 2 7", " 2"), "line 2: job 1 has too few or too many numbers"),
        (FJS.replace(" 7", " -7"), "line 2: a time of job 1 is -7, which is negative"),
        (FJS.replace(" 7", " nan"), "line 2: .* not a number"),
        (FJS.replace(" 7", " 1e300"), "line 2: a time of job 1 is 1e300"),
        (FJS.replace("3 4", "1 4"), "line 2: operation 1 of job 1 lists machine 1 twice"),
        (FJS.replace("2 8", "4 8"), "line 3: machine 4 is out of range"),
        (FJS.replace("2 8", "0 8"), "line 3: machine 0 is out of range"),
        ("2 1 1\n0\n1 1 1 1\n", "line 2: job 1 has no operations"),
        (FJS + "\n" + "1 2 3 4\n" * 12, "line 5: matrices of set-up times"),
        ("3 2 2\n0 1\n1 2\n1 0 5\n2 0 4 1 3\n1 1 2\n", "line 1: this is a precedence graph"),
        (OR_LIBRARY[:-4], "line 4: job 3 has an odd count .* cut off"),
        (OR_LIBRARY[:-6], "line 4: the last job has 2 operations .* cut off"),
        (OR_LIBRARY[:-13], "line 3: the file ends after 2 of 3 jobs"),
        (OR_LIBRARY + "1 2\n", "line 5: '1 2' is left over"),
        ("5 2\n" + "0 5 1 6\n" * 4 + "0 5 1 6 1 7\n", "line 6: .* left over"),
        (OR_LIBRARY.replace("0 9", "0 -9"), "line 2: .* negative"),
        (OR_LIBRARY.replace("1 8", "3 8"), "line 3: machine 3 is out of range"),
        ("2 2\n0 3 -1 -1\n1 4 0 2", "line 3: job 2 does not end with -1 -1"),
        ("2 2\n0 3 -1 -1\n-1 -1", "line 3: job 2 has no operations"),
        (BUNDLE, r"line 13: the file holds 2 instances \(tiny, abc3\)"),
        (TAILLARD[:-3], "line 10: the file ends before a machine of job 3"),
        (TAILLARD.replace("5 12", "5 12 3"), "line 6: numbers are left over"),
        ("number of jobs, initial seed\n2 1 77 9 9\nprocessing times :\n4 5\n", "line 4: .*flow shops"),
        (NESTED[:-9], "line 3: the JSON ends early"),
        (NESTED.replace(": 8", ": -8"), "line 3: 'processing' is -8, which is negative"),
        (NESTED.replace(": 7", ": true"), "line 2: 'processing' is true"),
        (ROWS.replace(": 1.5", ": -1"), "line 3: the time -1 is negative"),
        (ROWS.replace('"jobs": 2', '"jobs": 3'), 'line 1: "jobs" is 3'),
        ('{"operations": [], "precedences": [{"before": 0, "after": 1}]}', "line 1: this is a precedence"),
        ('{"name": "x"}', "line 1: a shop in JSON is"),
        pytest.param("[" * 100_000, "line 1: the JSON is nested too deeply", id="deep"),
        (HEADER, "line 1: no operations follow"),
        ("Plan\njob;operation;M1;M2\nA;1;4;5\n", "line 2: there is no column for the machine"),
        ("job,machine,time,duration\nA,M,1,1\n", "line 1: .* could both be the time"),
        ("order,part,op,machine,time\n1,A,10,M,1\n1,B,10,N,1\n", "line 3: order '1' has more than one part"),
        (HEADER + "A,cut,Saw,soon\nA,2,M,1\n", "line 2: the time 'soon' is not a number"),
        (HEADER + ",1,M,1\n", "line 2: the job is missing"),
        (HEADER + "A,1,M,2,5\n", "line 2: '5' is left over"),
        (HEADER + "A,1,M,1\nA,1,M,2\n", "line 3: .* lists machine 'M' twice"),
        (HEADER + "A,1,M,1\nA,01,N,2\n", "line 3: .* are the same number"),
        (HEADER + "A,1,M,1 h\nA,2,M,20 min\n", "line 3: .* is not written like '1 h'"),
        ("job,machine,time,unit\nA,M,1,h\nA,M,1,min\n", "line 3: .* is not written like '1 h'"),
        ("job,step,op,machine,time\nA,1,cut,M,1\nA,1,weld,N,1\n", "line 3: step 1 of job 'A' is both"),
        (TABLE + "Hub\n", "line 6: job 'Hub' has no operation"),
        (TABLE[:-2], "line 5: the time is missing"),
        ('job,machine,time,note\nA,M,1,"5 inch\nB,M,1,x\n', "line 2: a quote opens here"),
        ("job,machine,time,note\nA,M,10,x\nB,M,10,x\nC,M,1", "line 4: .* cut off"),
    ],
)
def test_faults_are_refused_with_their_line_and_cause(text, message, flexible):
    with pytest.raises(InputError, match="^" + message):
        read(text, flexible)


@pytest.mark.parametrize(("start", "operation"), [("job,machine,time\n", "A,M,1\n"), ("1 1\n", "0 1 ")])
def test_a_shop_may_have_the_most_operations_and_no_more(start, operation):
    assert len(read(start + operation * MAX_OPERATIONS).operations) == MAX_OPERATIONS
    with pytest.raises(InputError, match="more than 50,000 operations"):
        read(start + operation * (MAX_OPERATIONS + 1))


def test_published_instances_read_alike_for_either_problem():
    files = [*reference_data("fjsp").glob("*.fjs"), *reference_data("jobshop").glob("*.txt")]
    shapes = {}
    for file in files:
        routings = read(file.read_text())
        assert jobs_of(routings) == jobs_of(read(file.read_text(), flexible=False))
        shapes[file.stem] = (len(routings.jobs), len(routings.machines), len(routings.operations))
    assert [shapes[name] for name in ("mk01", "mk10", "la26")] == [(10, 6, 55), (20, 15, 240), (20, 10, 200)]


@settings(max_examples=example_count(60), derandomize=True, deadline=None)
@given(shops(flexible=True), st.integers(0, 1000))
def test_any_shop_comes_back_from_its_rows_in_any_order(jobs, seed):
    header, *rows = as_csv(jobs).splitlines()
    random.Random(seed).shuffle(rows)
    assert in_order(jobs_of(read("\n".join([header, *rows])))) == in_order(jobs)
    objects = [dict(zip(header.split(","), row.split(","), strict=True)) for row in rows]
    assert in_order(jobs_of(read(json.dumps(objects)))) == in_order(jobs)


JUNK = [*'\n\t ,;"#[]{}:-.01x\0\u00b2\u0663', "", "-1", "nan", "1e999", "9" * 5000, "null", '"\\ud800"']


def mangled(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        place, lost = rng.randrange(len(pieces) + 1), rng.choice([0, 1, 1, 2, 1000])
        pieces[place : place + lost] = [rng.choice(rng.choice([JUNK, pieces]))]
    return "".join(pieces)


@pytest.mark.parametrize("sample", [FJS, OR_LIBRARY, TAILLARD, BUNDLE, NESTED, ROWS, TABLE], ids=range(7))
def test_a_mangled_file_is_refused_or_gives_a_valid_shop(sample):
    rng, refusals = random.Random(1), []
    for _ in range(400):
        try:
            routings = read(
                mangled(sample, rng), rng.random() < 0.5, entry="abc3" if sample is BUNDLE else None
            )
        except InputError as error:
            refusals.append(str(error))
            continue
        shop, jobs = routings.shop, jobs_of(routings)
        assert list(jobs) == routings.jobs
        assert len(set(routings.machines)) == shop.machines
        assert sum(len(times) for route in jobs.values() for times in route.values()) == len(shop.time)
        assert np.all(np.diff(shop.first_mode) > 0)
        assert np.all((shop.time >= 0) & np.isfinite(shop.time) & (shop.machine >= 0))
        assert all(len(set(map(type, names))) == 1 for names in routings[1:4])
    assert 0 < len(refusals) < 400
    assert not [message for message in refusals if not re.match(r"line \d+: |there is no entry", message)]
