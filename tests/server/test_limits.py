"""Requests that are far too large, or up to no good, against a server with little memory to spare."""

import http.client
import re
import sys

import grpc
import psutil
import pytest

import asktell
from asktell_algorithms import operators, variables
from asktell_algorithms import sizes as tables
from asktell_files import instance_files
from asktell_problems.graphs import graph
from asktell_problems.layouts import floor
from asktell_problems.shops import routings
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from asktell_server import request_limits, service, spec
from asktell_server.goal import goal, parser
from asktell_server.goal.fit.misfit import MAX_SIMULATED
from asktell_server.goal.terms import sizes
from asktell_server.hosting import waiting
from asktell_server.jobs import host
from asktell_server.runs import outputs, results
from support import ROOT, large_messages

X = pb.Variable(name="x", real=pb.Range(low=0, high=1))
HUGE = 2 * 10**9


@pytest.fixture(scope="module")
def capped(shared_server):
    """Its stub. The server may take 400 MB more than it has after one study."""
    with asktell.connect(shared_server.address) as client:
        client.create_study("first", {"x": asktell.Real(0, 1)}, budget=10**6, algorithm="random").ask()
    if sys.platform == "linux":  # no other system can limit a running process
        process = psutil.Process(shared_server.process.pid)
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 400 * 2**20,) * 2)
    with grpc.insecure_channel(shared_server.address) as channel:
        yield OptimizerStub(channel)


def study(name="s", variable=X, expr="f", **more):
    terms = {
        "variables": [variable],
        "objectives": [pb.Objective(expr=expr)],
        "algorithm": {"name": "random"},
    }
    return pb.CreateStudyRequest(study=name, spec=pb.StudySpec(budget=10, **terms | more))


def processor_seconds(server):
    """Unlike the clock's, these do not depend on what else the machine does."""
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


REFUSED = {
    "permutation": (
        lambda: study(variable=pb.Variable(name="p", permutation={"count": HUGE})),
        "from 1 to 100000",
    ),
    "vector": (lambda: study(variable=pb.Variable(name="v", real=X.real, size=HUGE)), "from 1 to 100000"),
    "bits": (lambda: study(variable=pb.Variable(name="b", bits=HUGE)), "from 1 to 100000"),
    "population": (
        lambda: study(algorithm={"name": "de", "options": {"population": pb.Value(integer=HUGE)}}),
        "100000",
    ),
    "dimension": (
        lambda: pb.CreateStudyRequest(
            study="s",
            spec={"budget": 1, "problem": {"name": "sphere", "options": {"dim": pb.Value(integer=HUGE)}}},
        ),
        "from 1 to",
    ),
    "very deep": (lambda: study(expr="(" * 100_000 + "x" + ")" * 100_000), "longer than 20000"),
    "deep": (lambda: study(expr="-" * 5000 + "x"), "nested more than 50"),
    "attribute": (lambda: study(expr="x.__class__"), "found '.'"),
    "path": (lambda: study("../x"), "use up to 80 letters"),
    "definition": (lambda: study(expr="x" * 2**21), "larger than 1 MiB"),
    "message": (lambda: study(expr="x" * (2**26 + 1)), "larger than max"),
    "results": (
        lambda: pb.TellRequest(study="first", packed_results={"trial_ids": range(10**5)}),
        "at most 10000",
    ),
    "worker": (lambda: pb.AskRequest(study="first", worker="w" * 10**6), "over 200 characters"),
}


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[large_messages] * (case == "message")) for case in REFUSED]
)
def test_it_is_refused_at_once_by_name_and_the_server_goes_on(shared_server, capped, case):
    request, before = REFUSED[case][0](), processor_seconds(shared_server)
    with pytest.raises(grpc.RpcError) as caught:
        getattr(capped, type(request).__name__.removesuffix("Request"))(request, timeout=60)
    assert REFUSED[case][1] in caught.value.details()
    assert processor_seconds(shared_server) - before < 1
    assert len(capped.Ask(pb.AskRequest(study="first")).trials) == 1
    assert [path.name for path in shared_server.data.parent.rglob("x")] == []


def test_a_tower_of_powers_is_infinite_and_a_huge_ask_is_cut_down(shared_server, capped):
    before = processor_seconds(shared_server)
    capped.CreateStudy(study("tower", expr="f + 9**9**9"))
    (trial,) = capped.Ask(pb.AskRequest(study="tower")).trials
    told = pb.TellRequest(study="tower", results=[{"trial_id": trial.id, "outputs": {"f": pb.Value(real=1)}}])
    assert capped.Tell(told).receipts[0].reason == "'f + 9**9**9' is not a finite number"
    assert len(capped.Ask(pb.AskRequest(study="first", max_count=HUGE)).trials) == request_limits.MAX_BATCH
    assert processor_seconds(shared_server) - before < 1


def test_a_body_that_is_announced_as_too_large_is_not_waited_for(shared_server):
    connection = http.client.HTTPConnection("127.0.0.1", shared_server.http_port, timeout=60)
    connection.request("POST", "/asktell.v1.Optimizer/Ask", headers={"Content-Length": str(2**40)})
    reply = connection.getresponse()
    assert (reply.status, b"at most 64 MiB" in reply.read()) == (413, True)


def test_the_page_of_limits_has_the_code_s_numbers():
    stated = dict(
        re.findall(
            r"^\| ([^|]+) \| ([0-9,]+(?: MiB)?)", (ROOT / "docs" / "limits.md").read_text(), re.MULTILINE
        )
    )
    numbers = {
        what: int(text.split()[0].replace(",", "")) << 20 * text.endswith("MiB")
        for what, text in stated.items()
    }
    assert {
        "Values in all of a study's variables, or in one vector or permutation": variables.MAX_WIDTH,
        "A study's definition, with any instance": spec.MAX_SPEC_BYTES,
        "Objectives, and constraints": goal.MAX_TERMS,
        "Elements of the vectors in a study's objectives and constraints": sizes.MAX_ELEMENTS,
        "Characters in an expression": parser.MAX_LENGTH,
        "Levels of nesting in an expression": parser.MAX_NESTING,
        "A population": operators.MAX_POPULATION,
        "Numbers in one table that an algorithm holds": tables.MAX_TABLE,
        "Characters in a worker's name or a request id": request_limits.MAX_LABEL,
        "A trial's outputs": outputs.MAX_OUTPUT_BYTES,
        "Numbers in the simulated curves of one trial of a fit, with their abscissas": MAX_SIMULATED,
        "Measurements in a fit, with their gaps; rows in a file of them": MAX_MEASUREMENTS,
        "Characters in a failure's reason": results.MAX_REASON,
        "Trials or results in one call": request_limits.MAX_BATCH,
        "Leases renewed in one call": request_limits.MAX_RENEWALS,
        "Trials named in one call to retry or release them": request_limits.MAX_CHOSEN,
        "A request": request_limits.MAX_REQUEST_BYTES,
        "Seconds for a request to arrive": request_limits.READING_TIME,
        "Items in a page": service.MAX_PAGE,
        "Seconds that an ask or a watch waits": service.MAX_WAIT,
        "Calls that wait at once": waiting.MAX_WAITING_CALLS,
        "Jobs queued or running": host.MAX_UNFINISHED,
        "An instance file": instance_files.MAX_BYTES,
        "Operations in a shop": routings.MAX_OPERATIONS,
        "Departments on a floor": floor.MAX_DEPARTMENTS,
        "Items in a knapsack, or vertices in a graph": graph.MAX_VERTICES,
    }.items() <= numbers.items()
