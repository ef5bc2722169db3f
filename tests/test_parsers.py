"""Every parser of ours, on good texts that are damaged at random: it reads them, or refuses them cleanly.

`make fuzz` runs these for much longer, with new seeds.
"""

import contextlib
import json
import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import asktell
from asktell.defining.case_tables import read_cases
from asktell.defining.definition import Definition
from asktell.defining.durations import parse_duration
from asktell.defining.earlier_runs import read_runs
from asktell.defining.study_file import read_study_file
from asktell.simulator.outputs.json_paths import parse_path
from asktell.simulator.placeholders import Placeholders, Template
from asktell_algorithms.errors import InputError
from asktell_applied.arrivals.reference import read_reference
from asktell_applied.blocks.reading import read_outlines
from asktell_applied.sensors.network import read_links, read_nodes
from asktell_files.instances import Instance
from asktell_files.numerals import LocalNumbers, parse_number
from asktell_problems import registry
from asktell_problems.instances import Instances
from asktell_server.goal.parser import parse_comparisons
from asktell_server.opening import checked_spec
from support import ROOT
from support.studies import spec_of

JUNK = [
    *"\n\r\t ,;:\"'#=[]{}()<>|\\/-+*.0123e\0\u00b2\u0663\ufeff\u2212",
    *(
        "",
        "-1",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1e18",
        "2000000000",
        "9" * 5000,
        "[" * 3000,
        "null",
        "true",
        '"\\ud800"',
    ),
]
FLOOR = "width,6\nheight,4\n\nname,area,max_ratio\nSaw,12,3\nPaint,7.5,3\nStore,4.5,2\n\nfrom,to,flow\nSaw,Paint,2.5\nStore,Saw,1\n"
GRAPHS = [
    "c a path\np edge 4 3\ne 1 2\ne 2 3\ne 3 4\n",
    "from,to\nOslo,Köln\nKöln,Bern\n",
    "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}',
]
SHOPS = [
    "2 3 1.5\n2 2 1 5 3 4 1 2 7\n2 1 3 0 2 1 6 2 8\n",
    "3 3\n0 9 1 6 2 11\n2 7 0 13 1 8\n1 4 2 5 0 12\n",
    "2 2\nTimes\n9 6\n7 13\nMachines\n1 2\n2 1\n",
    "job;operation;machine;time\nGear;10;Saw;2,5\nGear;20;Mill;30\nGear;20;Saw;25\nAxle;10;Saw;0\n",
    '{"machines": 2, "jobs": [[[{"machine": 0, "processing": 3}], [{"machine": 1, "processing": 2}]]]}',
]
INSTANCES = {
    "fjsp": SHOPS,
    "loop-layout": [
        FLOOR,
        "3\nratio\nEuclidean\n0\n6 4\nfull\n1 0 2.5 0 12 3\n2 0 0 7 7.5 3\n3 1 0 0 4.5 2\n",
    ],
    "knapsack": [
        "4 10\n7 1\n8 2\n9 3\n6 5\n",
        "4\n1 2 3 5\n7 8 9 6\n10\n",
        "capacity,10\nname,value,weight\na,7,1\nb,8,2.5\n",
        '{"capacity": 3, "items": [{"name": "a", "value": 2, "weight": 1}]}',
    ],
    "set-union-knapsack": [
        "m=2 n=3 knapsack size=9\nThe profit of 2 items\n5 6\nThe weight of 3 elements\n1 2 4\nRelation matrix\n1 1 0\n0 1 1\n",
        "budget,9\noption,profit,needs\na,5,x;y\nb,6,y\n\nresource,cost\nx,1\ny,2\n",
    ],
    "total-domination": GRAPHS,
}


@st.composite
def damaged(draw, *texts):
    """Words are replaced by junk or by others of the text, and its end may be lost."""
    words = re.findall(r"[\w.]+|.", draw(st.sampled_from(texts)), re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(words) - 1))
        words[place] = draw(st.sampled_from(JUNK) | st.sampled_from(words)) + words[place] * draw(
            st.booleans()
        )
    return "".join(words[: draw(st.none() | st.integers(0, len(words)))])


@contextlib.contextmanager
def cleanly(kind=(InputError, asktell.InputError)):
    try:
        yield
    except kind as error:
        said = str(error)
    else:
        return
    assert 0 < len(said.encode(errors="replace")) < 20_000


def problem_of(name, text):
    return registry.create(name, {}, Instances(given=Instance("file", text)))


@pytest.mark.parametrize("name", INSTANCES)
def test_the_samples_themselves_are_read(name):
    assert all(problem_of(name, text).space.width for text in INSTANCES[name])


@pytest.mark.parametrize("name", INSTANCES)
@given(data=st.data())
def test_instance_files(name, data):
    with cleanly():
        assert problem_of(name, data.draw(damaged(*INSTANCES[name]))).space.width > 0


def test_an_endless_count_is_refused():
    with pytest.raises(InputError, match="the number of vertices is inf"):
        problem_of("total-domination", "p edge 1e999 1\ne 1 2\n")


@given(damaged("1e-3 <= sqrt(x^2 + v[1]) / -max(v, 2, pi) <= sum(v * v) ** .5"))
def test_expressions(text):
    with cleanly():
        for link in parse_comparisons(text):
            if {*link.left.names} <= {"x", "v"}:
                width = link.left.width({"x": 1, "v": 3})
                assert link.left.evaluate({"x": np.ones((1, 1)), "v": np.ones((1, 3))}).shape == (1, width)


@given(
    damaged("t = {x:12.6f}, {n:03d} {v[1]} {v:e} {c:>8} {{other}} {trial_id}\n"),
    st.sampled_from(["utf-8", "utf-16"]),
)
@example("{x:2000000000}", "utf-8")
@example("{n:c}", "utf-8")
def test_templates(text, encoding):
    values = {"x": 0.5, "n": 2**40, "v": [1.0, 2.0], "c": "steel", "trial_id": 1}
    with cleanly():
        template = Template.of(text.encode(encoding), Placeholders(values, "{}"))
        assert template is None or len(template.filled(values)) < 10**6


@given(damaged("-1.5D+03", "1.234.567,89", "1 234.5", "12-100", "1h 30m", "cases[0].stress[*]"))
def test_numbers_times_and_paths(text):
    assert isinstance(parse_number(text), int | float | None)
    assert isinstance(LocalNumbers(";").parse(text, 1), int | float | None)
    with cleanly():
        assert parse_duration(text) > 0
    with cleanly(ValueError):
        parse_path(text)


@given(
    damaged('Corners\nname;T [K];alloy;note\n;K;;\ncold;1,5;st 37;"a\nb"\nhot;2;316L;\n', "# T V\n1 2\n3 4\n")
)
def test_files_of_cases(tmp_path, text):
    (tmp_path / "c.csv").write_bytes(text.encode())
    with cleanly():
        assert len({len(values) for _, values in read_cases(tmp_path / "c.csv")}) == 1


@given(
    damaged("Run 1\ntime;y;T\ns;K;C\n0,5;1;25\n1;;25\n\n2;3;85\nMean;2;\n", "# time y T\n1 2 25\n2 nan 85\n")
)
def test_files_of_measurements(tmp_path, text):
    (tmp_path / "m.csv").write_bytes(text.encode())
    for columns in ({}, {"column": 2, "at_column": 1}):
        fit = {"y": {"data": "m.csv", "at": "time", **columns}}
        with cleanly():
            [found] = (
                Definition.checked({"budget": 1, "cases": {"T": [25, 85]}, "fit": fit}).spec(tmp_path).fit
            )
            assert len(found.values) == len(found.positions) == len(found.cases) > 0


@given(damaged((ROOT / "examples/welded-beam/study.toml").read_text()))
@example("budget = " + "9" * 5000)
def test_study_files(tmp_path, text):
    (path := tmp_path / "beam.toml").write_text(text)
    with cleanly():
        assert checked_spec("s", read_study_file(path).spec(tmp_path)).budget > 0


@given(
    damaged(
        "x;y;value\n0,5;0,25;3\n1;0;\n", json.dumps({"params": {"x": 0.5, "y": 1}, "outputs": {"value": 3}})
    )
)
def test_earlier_runs(tmp_path, text):
    (path := tmp_path / "runs").write_text(text)
    with cleanly():
        assert isinstance(read_runs(path, spec_of().variables), list)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (lambda text: read_nodes(text, 5, []), "id,x,y,beacon\na,0,0,1\nb,3,0,1\nc,0,3,1\nd,1,1,0\n"),
        (lambda text: read_links(text, ["a", "b"], []), "from,to\na,b\n"),
        (lambda text: read_reference(text, []), "shot,trace,time_ms\n1,1,4.0\n1,2,12.0\n"),
        (lambda text: read_outlines(text, []), "id,x,y,width,depth,rotation\nMill,0,0,100,80,15\n"),
        (
            lambda text: read_outlines(text, []),
            '{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[500, 0], [600, 0], [600, 90], [500, 0]]]}}',
        ),
    ],
    ids=["nodes", "links", "picks", "blocks", "GeoJSON"],
)
@given(data=st.data())
def test_the_applied_tools_files(read, text, data):
    assert read(text) is not None
    with cleanly():
        read(data.draw(damaged(text)))
