"""Connections that fall silent or stay idle, and processes that fork."""

import contextlib
import sys

import grpc
import pytest

import asktell
from asktell.wire import channels
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from support import eventually, need_posix
from support.relay import Relay

X = {"x": asktell.Real(0, 1)}
FORKING = """
import contextlib, multiprocessing, os, subprocess, sys, threading
import asktell

def in_child():
    for attempt in (study.status, lambda: trial.tell(1.0), lambda: asktell.connect(sys.argv[1]).studies()):
        try:
            attempt()
        except asktell.Error as error:
            assert "forked" in str(error) and "spawn" in str(error)
        else:
            os._exit(3)

def wait_for_work():
    with contextlib.suppress(asktell.Error):  # when the client closes
        paused.ask()

with asktell.connect(sys.argv[1]) as client:
    paused = client.create_study("paused", {"x": asktell.Real(0, 1)}, budget=1)
    paused.pause()
    study = client.create_study("forking", {"x": asktell.Real(0, 1)}, budget=1, lease=0.06)
    for trial in study.trials():
        threading.Thread(target=wait_for_work, daemon=True).start()
        for _ in range(30):  # all the while, the lease is being renewed and an ask is waiting
            subprocess.run(["true"], check=True)
            subprocess.run(["true"], check=True, preexec_fn=os.getpid)  # which forces a real fork
            child = multiprocessing.get_context("fork").Process(target=in_child)
            child.start()
            child.join()
            assert child.exitcode == 0
        if not (pid := os.fork()):
            sys.exit(0)  # through the loop's and the client's tidying up, and the interpreter's
        assert os.waitpid(pid, 0)[1] == 0
        trial.tell(2.0)
"""


def test_a_forked_child_fails_at_once_and_starting_programs_never_hangs(shell, shared_server, client):
    need_posix("fork")
    shell.finish(
        shell.start(shell.write("forking.py", FORKING), shared_server.address, command=[sys.executable]),
        seconds=120,
    )
    assert client.study("forking").best().value == 2.0


@pytest.mark.slow
def test_a_connection_dropped_silently_during_a_long_evaluation_costs_nothing(shared_server, client):
    with contextlib.closing(Relay(shared_server.port)) as relay, asktell.connect(relay.address) as relayed:
        for trial in relayed.create_study("dropped", X, budget=1, lease=4).trials():
            relay.drop_silently()
            assert client.study("dropped").ask(timeout=10) == []
            trial.tell(1.0)
    assert client.study("dropped").status().completed == 1
    assert '"dropped", "trial"' not in shared_server.process.err.read_text()  # as a lapse would be logged


@pytest.mark.slow
def test_an_idle_client_that_pings_more_often_than_ours_is_not_sent_away(shared_server):
    options = dict(channels._OPTIONS)
    assert options["grpc.keepalive_time_ms"] >= 6_000
    options |= {
        "grpc.keepalive_time_ms": 6_000,
        "grpc.keepalive_permit_without_calls": 1,
        "grpc.http2.max_pings_without_data": 0,
    }
    options["grpc.http2.bdp_probe"] = 0  # its pings would be counted too
    with (
        contextlib.closing(Relay(shared_server.port)) as relay,
        grpc.insecure_channel(relay.address, list(options.items())) as channel,
    ):
        OptimizerStub(channel).ListStudies(pb.ListStudiesRequest())
        eventually(lambda: relay.pings >= 5 or relay.sent_away, 90)  # gRPC's default allows three
        assert relay.sent_away == 0
