"""The service as plain JSON, on a real socket."""

import http.client
import json
import math
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell
from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.service import METHODS
from asktell_server.transports import plain_json
from support import eventually
from support.processes import ServerProcess, free_port, terminate

X = {"x": asktell.Real(0, 1)}
DOUBLES = [
    0.1 + 0.2,
    1 / 3,
    5e-324,
    2.2250738585072014e-308,
    1.7976931348623157e308,
    -0.0,
    1e22,
    1.0,
    2.0**53 + 2,
]


def post(server, method, body, verb="POST", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.http_port, timeout=60)
    connection.request(
        verb,
        f"/asktell.v1.Optimizer/{method}",
        body if isinstance(body, str | bytes) else json.dumps(body),
        headers,
    )
    reply = connection.getresponse()
    document = json.loads(reply.read(), parse_constant=pytest.fail)
    connection.close()
    return document if reply.status == 200 else (reply.status, document["code"], document["message"])


def bits(numbers):
    return [struct.pack("d", number) for number in numbers]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_there(shared_server, client, method):
    if listed := {"ListStudies": "studies", "ListJobs": "jobs"}.get(method):
        assert post(shared_server, method, {}) == {listed: [], "next_page_token": ""}
    else:
        reply = post(shared_server, method, {"job" if "Job" in method else "study": "nothing"})
        incomplete = method in ("CreateStudy", "ExtendStudy", "StartJob")
        assert reply[:2] == ((400, "INVALID_ARGUMENT") if incomplete else (404, "NOT_FOUND"))


def test_a_study_as_matlab_would_run_it(shared_server, client):
    variables = [
        {"name": "n", "integer": {"low": 0, "high": 9}},
        {"name": "v", "real": {"low": 0, "high": 1}, "size": 1},
        {"name": "c", "choice": {"choices": "steel"}},
    ]
    spec = {"variables": variables, "objectives": {"expr": "f"}, "constraints": [], "budget": 2e6, "seed": 0}
    spec["start"] = {"params": {"n": 3, "v": 1}}
    study = post(shared_server, "CreateStudy", {"study": "matlab", "spec": spec})["study"]
    assert (study["spec"]["seed"], study["spec"]["lease"], study["state"]) == (0, 60, "STUDY_STATE_RUNNING")

    reply = post(shared_server, "Ask", {"study": "matlab"})
    assert (
        repr((reply["trials"][0]["id"], reply["trials"][0]["params"]))
        == "(1, {'c': 'steel', 'n': 3, 'v': [1.0]})"
    )
    result = {"trial_id": 1, "outputs": {"f": None, "curve": [1, None]}, "repaired": []}
    reply = post(
        shared_server, "Ask", {"study": "matlab", "results": result, "maxCount": "2", "lease": "1.5s"}
    )
    assert reply["receipts"] == [
        {"trial_id": 1, "disposition": "DISPOSITION_FAILED", "reason": "the output 'f' is nan"}
    ]
    assert (len(reply["trials"]), reply["lease"]) == (2, 1.5)
    assert post(shared_server, "RenewLeases", {"study": "matlab", "trial_ids": 1}) == {"lost_trial_ids": [1]}
    failed = post(shared_server, "ListTrials", {"study": "matlab", "state": "TRIAL_STATE_FAILED"})["trials"]
    assert [trial["outputs"] for trial in failed] == [{"f": None, "curve": [1, None]}]


def test_doubles_and_integers_make_the_round_trip_bit_for_bit(shared_server, client):
    variables = {"v": asktell.Real(-1, 1, size=3), "n": asktell.Integer(0, 2**53 - 1)}
    study = client.create_study("exact", variables, budget=2, start={"v": DOUBLES[:3], "n": 2**53 - 1})
    (trial,) = post(shared_server, "Ask", {"study": "exact"})["trials"]
    assert (bits(trial["params"]["v"]), repr(trial["params"]["n"])) == (bits(DOUBLES[:3]), repr(2**53 - 1))
    outputs = {"value": DOUBLES[0], "doubles": DOUBLES, "count": 2**62 + 1, "zero": -0.0}
    body = json.dumps({"study": "exact", "results": [{"trial_id": trial["id"], "outputs": outputs}]})
    post(shared_server, "Tell", body.replace('"zero": -0.0', '"zero": -0'))
    study.ask()[0].tell(outputs)
    expected = [repr(sorted(outputs.items()))] * 2
    assert [repr(sorted(t.outputs.items())) for t in study.history()] == expected
    assert [
        repr(sorted(t["outputs"].items()))
        for t in post(shared_server, "ListTrials", {"study": "exact"})["trials"]
    ] == expected


@pytest.mark.parametrize(
    ("method", "body", "status", "complaint"),
    [
        ("Aks", {}, 404, "did you mean 'Ask'"),
        ("Ask", "{", 400, "not valid JSON"),
        ("Ask", b"\xff\xfe\xfd", 400, "not valid JSON"),
        ("Ask", "[" * 100_000, 400, "not valid JSON"),
        ("Ask", {"stduy": "s"}, 400, "did you mean 'study'"),
        ("Ask", {"study": 5}, 400, "study: must be a text"),
        ("Ask", {"max_count": 1.5}, 400, "max_count: must be a whole number"),
        ("Ask", {"max_count": 2**40}, 400, "max_count: 1099511627776 is out of range"),
        ("Tell", {"results": [{"outputs": 1}]}, 400, "results[0]: outputs: must be an object"),
        (
            "CreateStudy",
            {"spec": {"variables": {"bits": 1, "real": {}}}},
            400,
            "real: it does not go with bits",
        ),
        (
            "CreateStudy",
            {"study": "taken", "spec": {"budget": 1, "variables": {"name": "b", "bits": 1}}},
            409,
            "variables.x",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_has_its_status_and_names_the_cause(shared_server, client, method, body, status, complaint):
    client.create_study("taken", X, budget=1)
    reply = post(shared_server, method, body)
    assert (reply[0], complaint in reply[2]) == (status, True), reply


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=3)
KEYS = st.sampled_from(
    sorted({field.name for kind in pb.DESCRIPTOR.message_types_by_name.values() for field in kind.fields})
)


@given(
    st.sampled_from(
        [pb.AskRequest, pb.StudySpec, pb.Variable, pb.Result, pb.PackedResults, pb.ListTrialsRequest]
    ),
    st.data(),
)
def test_any_json_is_taken_or_cleanly_refused(kind, data):
    values = st.recursive(
        LEAVES, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2)
    )
    message = kind()
    try:
        plain_json.fill(
            message,
            {
                field.name: data.draw(values)
                for field in [data.draw(st.sampled_from(list(kind.DESCRIPTOR.fields)))]
            },
        )
    except InputError:
        return
    assert kind.FromString(message.SerializeToString()).ByteSize() == message.ByteSize()


def test_a_web_page_cannot_drive_it(shared_server):
    assert post(shared_server, "ListStudies", {}, Origin="http://example.com")[0] == 403
    assert post(shared_server, "ListStudies", {}, Host="example.com")[0] == 403
    assert post(shared_server, "ListStudies", {}, verb="GET")[0] == 405
    assert "studies" in post(shared_server, "ListStudies", {}, Origin=shared_server.url)


def test_it_needs_the_token_too(shell):
    server = ServerProcess(shell, "--token", "sesame")
    assert post(server, "ListStudies", {})[:2] == (401, "UNAUTHENTICATED")
    assert post(server, "ListStudies", "", Authorization="Bearer sesame")["studies"] == []


def test_a_port_that_is_taken_is_named(shell, shared_server):
    done = shell("serve", "--port", free_port(), "--http-port", shared_server.http_port, status=2)
    assert f"port {shared_server.http_port}" in done.stderr


def test_a_caller_that_hung_up_is_given_no_trial_and_sigterm_answers_one_that_waits(shell, server):
    with asktell.connect(server.address) as client, ThreadPoolExecutor() as pool:
        study = client.create_study("s", X, budget=4)
        study.ask(3)
        study.pause()

        def waiting_ask(trial_id):
            return {
                "study": "s",
                "wait": 60,
                "results": {"trial_id": trial_id, "outputs": {"value": math.pi}},
            }

        connection = http.client.HTTPConnection("127.0.0.1", server.http_port)
        connection.request("POST", "/asktell.v1.Optimizer/Ask", json.dumps(waiting_ask(1)))
        eventually(lambda: study.status().completed == 1)
        connection.close()
        post(server, "ListStudies", {})  # by its reply, the server has seen the other connection close
        study.resume()
        assert [trial.id for trial in study.ask(timeout=5)] == [4]

        waiting = pool.submit(post, server, "Ask", waiting_ask(2))
        eventually(lambda: study.status().completed == 2)
        terminate(server.process)
        assert waiting.result(30)["next_step"] == "NEXT_STEP_ASK_AGAIN"
        shell.finish(server.process)


@pytest.mark.parametrize(
    ("bounds", "complaint"),
    [({"low": None, "high": 1}, "finite"), ({"hi": 1}, "spec: variables[1]: real: unknown field 'hi'")],
)
def test_a_bad_bound_is_never_taken_for_zero(shared_server, bounds, complaint):
    variables = [{"name": "x", "real": {"high": 1}}, {"name": "y", "real": bounds}]
    spec = {"variables": variables, "budget": 5, "algorithm": "random"}
    status, _, message = post(shared_server, "CreateStudy", {"study": "bounds", "spec": spec})
    assert (status, complaint in message) == (400, True), message


def test_an_output_with_no_type_of_its_own_is_kept_as_json(shared_server, client):
    study = client.create_study("nested", X, budget=1, algorithm="random")
    outputs = {"value": 1, "mesh": {"ok": True, "cells": None}, "notes": ["a", None]}
    post(
        shared_server,
        "Tell",
        {"study": "nested", "results": {"trial_id": study.ask()[0].id, "outputs": outputs}},
    )
    kept = study.best().outputs
    assert (json.loads(kept["mesh"]), kept["notes"]) == (outputs["mesh"], ["a", "null"])


def test_maps_of_texts_and_numbers_go_both_ways():
    for message in (pb.ModelParts(inputs="a", rules={"zth": "b"}), pb.ReviseStudyResponse(hints={"why": 2})):
        copy = type(message)()
        plain_json.fill(copy, json.loads(json.dumps(plain_json.to_json(message))))
        assert copy == message
