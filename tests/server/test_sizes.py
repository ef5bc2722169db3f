"""Small definitions that describe something huge: each is refused, or made, in little memory."""

import re

import numpy as np
import pytest

import asktell
from asktell_algorithms import registry
from asktell_algorithms.errors import InputError
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values
from asktell_server.definition import Definition
from asktell_server.goal.parser import parse_expression
from asktell_server.goal.projection import linear_equality
from asktell_server.spec import completed
from support import at_most

TABLE = "numbers; the limit for one table is 120,000,000"


def reals(size, name="x", low=0):
    return {"name": name, "real": {"low": low, "high": 1}, "size": size}


def study(*variables, algorithm="random", options=None, objectives=("f",), constraints=(), **more):
    spec = pb.StudySpec(budget=10**6, variables=variables, algorithm={"name": algorithm}, **more)
    spec.objectives.extend(pb.Objective(expr=text) for text in objectives)
    spec.constraints.extend(pb.Constraint(expr=text) for text in constraints)
    write_values(spec.algorithm.options, options or {})
    return spec


def instance(problem, text, **options):
    spec = study(objectives=(), problem={"name": problem}, instance={"text": text})
    write_values(spec.problem.options, options)
    return spec


def admit(spec):
    Definition(completed(spec, 0)).check()


WIDE, PAIR = reals(100_000), (reals(1000), reals(1000, "y"))
REFUSED = {
    "permutations": (
        lambda: study(*({"name": f"p{k}", "permutation": {"count": 100_000}} for k in range(100))),
        "the variables hold 10000000 values; the limit is 100000",
    ),
    "start points": (
        lambda: study(WIDE, start=[{}] * 2000),
        f"2,000 start points x 100,000 values make 200,000,000 {TABLE}",
    ),
    "pinned values": (
        lambda: study(reals(2), reals(99_998, "y", low=1), algorithm="de", options={"population": 2000}),
        "2,000 members x 100,000 values",
    ),
    "results": (
        lambda: study(
            reals(2),
            algorithm="nsga2",
            options={"population": 100_000},
            objectives=[f"f{k}" for k in range(1000)],
            constraints=["g <= 0"] * 1000,
        ),
        "100,000 members x 2,000 objectives and constraints",
    ),
    "queue": (lambda: study(WIDE, algorithm="moa", options={"queue": 400}), "queue = 400: 80,200 members x"),
    "archive": (
        lambda: study(WIDE, algorithm="spea2", options={"archive": 2000}),
        "archive: 2,000 members x",
    ),
    "chaotic start": (
        lambda: study(
            reals(2), reals(99_998, "y", low=1), algorithm="iwoa-fjsp", options={"population": 1000}
        ),
        "doubles the population: 2,000 members x 100,000 values",
    ),
    "width squared": (lambda: study(WIDE, algorithm="nsga2-ecp"), "100,000 values x 100,000 others"),
    "chains": (lambda: study(*PAIR, constraints=["==".join("xy" * 3000)] * 50), "at most 1000 objectives"),
    "many equalities": (
        lambda: study(*PAIR, constraints=["x == y"] * 1000),
        f"1,000,000 linear equalities x 2,000 values make 2,000,000,000 {TABLE}",
    ),
    "equalities in a wide space": (
        lambda: study(*PAIR, reals(98_000, "z"), constraints=["x == y", "x == 1 - y"]),
        "2,000 linear equalities x 100,000 values",
    ),
    "arguments": (
        lambda: study(WIDE, objectives=[f"max({','.join(['-x'] * 6000)})"]),
        "6,000 vectors at once x 100,000 values",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused_by_its_counts_before_it_is_built(case):
    spec = REFUSED[case][0]()
    registry.ALGORITHMS.load(spec.algorithm.name)
    with at_most(megabytes=20), pytest.raises(InputError, match=re.escape(REFUSED[case][1])):
        admit(spec)


@pytest.mark.parametrize("name", [n for n in registry.OWN if "population" in registry.ALGORITHMS.defaults(n)])
def test_every_population_is_checked_against_the_width(name):
    options = {"population": 4000 if "abc" in name else 2000}  # two bees share a point
    spec = study(reals(2), reals(99_998, "y", low=1), algorithm=name, options=options)
    message = f"2,000 members x 100,000 values make 200,000,000 {TABLE}"
    with at_most(megabytes=20), pytest.raises(InputError, match=message):
        admit(spec)


def test_many_mentions_of_a_wide_vector_are_no_reason_to_refuse():
    admit(study(WIDE, objectives=[f"sum({'+'.join('x' * 3000)}) + max({','.join('x' * 3000)})"]))


def test_a_linear_equality_is_read_in_little_memory():
    gap = parse_expression(f"sum({','.join(['-x'] * 20)}) + 3 * x[1999] + 7")
    with at_most(megabytes=40):
        equality = linear_equality(gap, Space([Range("x", 0, 1, size=2000)]), None)
    assert np.array_equal(equality.matrix, [[-20] * 1999 + [-17]])
    assert equality.offset.tolist() == [7]


@pytest.mark.parametrize("text", ["p edge 1000000 1\ne 1 2\n", "1000000 1\n1 2\n"])
def test_a_graph_that_is_too_large_for_a_study_takes_little_to_say_so(text):
    admit(instance("load-coloring", "a b\n"))
    with at_most(megabytes=50), pytest.raises(InputError, match="bits must be from 1 to 100000, not 1000000"):
        admit(instance("load-coloring", text))


def test_a_dense_complement_takes_little_more_than_its_edges():
    admit(instance("load-coloring", "a b\n"))
    with at_most(megabytes=130):
        admit(instance("load-coloring", "p edge 4472 1\ne 1 2\n", complement=True))


def test_operations_times_speeds_are_not_written_out_to_learn_that_they_are_too_many():
    job = " ".join(f"{machine} 1" for machine in range(10)) + "\n"
    admit(instance("energy-jobshop", "2 10\n" + job * 2))
    spec = instance("energy-jobshop", "5000 10\n" + job * 5000, speeds=[1 + k / 100 for k in range(100)])
    with at_most(megabytes=150), pytest.raises(InputError, match="larger than 1 MiB"):
        admit(spec)


def test_a_job_is_refused_at_its_start(client):
    with pytest.raises(asktell.InputError, match="100,000 members x 100,000 values"):
        client.start_job("sphere", algorithm="de", options={"dim": 100_000, "population": 100_000})
