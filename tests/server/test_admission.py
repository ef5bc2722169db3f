"""A request is counted before it is built, and must arrive in time."""

import contextlib
import gc
import json
import socket
import threading
import tracemalloc

import grpc
import pytest
from google.protobuf import json_format
from hypothesis import given
from hypothesis import strategies as st

from asktell.logs import SILENT
from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from asktell_server import request_limits
from asktell_server.server import Server, Settings
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.transports import grpc_server, http_server
from asktell_server.transports.listening import listen

RESULT = {"trial_id": 1, "outputs": {"value": {"real": 1.0}}}
LONG = 2**50  # an id that fills a request sooner

REQUESTS = {
    "results": (pb.TellRequest, request_limits.MAX_BATCH, lambda n: {"results": [RESULT] * n}),
    "both kinds": (
        pb.AskRequest,
        request_limits.MAX_BATCH,
        lambda n: {"results": [RESULT] * 9_000, "packed_results": {"trial_ids": [LONG] * (n - 9_000)}},
    ),
    "imports": (
        pb.ImportTrialsRequest,
        request_limits.MAX_BATCH,
        lambda n: {"trials": [{"outputs": RESULT["outputs"]}] * n},
    ),
    "retries": (pb.RetryTrialsRequest, request_limits.MAX_CHOSEN, lambda n: {"trial_ids": [1] * n}),
    "renewals": (pb.RenewLeasesRequest, request_limits.MAX_RENEWALS, lambda n: {"trial_ids": [LONG] * n}),
}


@pytest.mark.parametrize("case", REQUESTS)
@pytest.mark.slow
def test_every_encoding_has_the_same_limit(case):
    kind, most, fields = REQUESTS[case]
    for check in (
        lambda n: request_limits.check(kind(**fields(n))),
        lambda n: request_limits.check_wire(kind, kind(**fields(n)).SerializeToString()),
        lambda n: request_limits.check_json(kind, json.dumps(fields(n)).encode()),
        lambda n: request_limits.check_json(kind, json_format.MessageToJson(kind(**fields(n))).encode()),
    ):
        check(most)
        with pytest.raises(InputError, match=f"at most {most}"):
            check(most + 1)


@pytest.mark.parametrize(
    ("parse", "body"),
    [
        (http_server._parsed, b'{"results": [%s{}]}' % (b"{}," * 3_000_000)),
        (grpc_server._parsed, pb.TellRequest(results=[{}]).SerializeToString() * 3_000_000),
    ],
    ids=["JSON", "protobuf"],
)
def test_millions_of_results_are_refused_in_little_memory(parse, body):
    request_limits.check_json(pb.TellRequest, b" " * 2**18)  # loads its library
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="at most 10000 results"):
            parse(pb.TellRequest, body)
        assert tracemalloc.get_traced_memory()[1] < 2 * len(body)
    finally:
        tracemalloc.stop()


@given(
    st.binary(max_size=40), st.sampled_from([pb.TellRequest, pb.RenewLeasesRequest, pb.CreateStudyRequest])
)
def test_any_large_bytes_are_taken_or_cleanly_refused(start, kind):
    for parse in (grpc_server._parsed, http_server._parsed):
        with contextlib.suppress(InputError):
            assert isinstance(parse(kind, start + b" " * 2**17), kind)


@pytest.fixture
def hasty(monkeypatch):
    """A server that gives a request one second."""
    monkeypatch.setattr(request_limits, "READING_TIME", 1.0)
    server = Server(SqliteStore(), SILENT, Settings(brief=True), listen("127.0.0.1", 0))
    yield server
    server.stop()


@pytest.mark.parametrize(
    "sent",
    [
        b"",
        b"POST /asktell.v1.Optimizer/Ask HTTP/1.1\r\nHost: loc",
        b"POST /asktell.v1.Optimizer/Ask HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{",
        b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\nGET /heal",
    ],
    ids=["nothing", "half a head", "half a body", "half a second request"],
)
def test_an_http_request_that_never_ends_is_closed(hasty, sent):
    with socket.create_connection(("127.0.0.1", int(hasty.url.rpartition(":")[2])), timeout=30) as connection:
        connection.sendall(sent)
        received = b""
        with contextlib.suppress(ConnectionResetError):
            while piece := connection.recv(4096):
                received += piece
    assert received.count(b"HTTP/1.1 ") == sent.count(b"/healthz")


def test_a_grpc_request_that_never_comes_is_cancelled_but_a_long_wait_is_not(hasty):
    ended = threading.Event()
    with grpc.insecure_channel(hasty.address) as channel:
        stub, spec = OptimizerStub(channel), {"budget": 1, "variables": [{"name": "b", "bits": 9}]}
        stub.CreateStudy(pb.CreateStudyRequest(study="s", spec=spec))
        stub.Ask(pb.AskRequest(study="s"))
        waiting = stub.Ask.future(pb.AskRequest(study="s", wait={"seconds": 3}))
        silent = channel.stream_unary("/asktell.v1.Optimizer/Ask").future(iter(ended.wait, True))
        try:
            assert silent.exception(30).code() == grpc.StatusCode.CANCELLED
        finally:
            ended.set()
        assert waiting.result(30).next_step == pb.NEXT_STEP_ASK_AGAIN


def test_a_call_leaves_nothing_for_the_garbage_collector(hasty):
    """Or else each request stays in memory for long, which also costs a tenth of the speed."""
    with grpc.insecure_channel(hasty.address) as channel:
        stub, spec = OptimizerStub(channel), {"budget": 99, "variables": [{"name": "b", "bits": 9}]}
        stub.CreateStudy(pb.CreateStudyRequest(study="s", spec=spec | {"algorithm": {"name": "random"}}))
        stub.Ask(pb.AskRequest(study="s"))
        gc.collect()
        gc.disable()
        try:
            for _ in range(50):
                stub.Tell(
                    pb.TellRequest(
                        study="s",
                        results=[
                            {
                                "trial_id": stub.Ask(pb.AskRequest(study="s")).trials[0].id,
                                "outputs": RESULT["outputs"],
                            }
                        ],
                    )
                )
            assert gc.collect() < 100
        finally:
            gc.enable()
