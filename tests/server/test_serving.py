"""The server as a process."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import asktell
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from asktell_proto.values import duration
from support import eventually, large_messages
from support.processes import ServerProcess, free_port, terminate

X = {"x": asktell.Real(0, 1)}


def test_health_reflection_and_status_codes(shared_server):
    with grpc.insecure_channel(shared_server.address) as channel:
        for name in ("", "asktell.v1.Optimizer"):
            reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name))
            assert reply.status == health_pb2.HealthCheckResponse.SERVING
        database = ProtoReflectionDescriptorDatabase(channel)
        assert database.FindFileContainingSymbol("asktell.v1.Optimizer").name == "asktell/v1/optimizer.proto"
        with pytest.raises(grpc.RpcError) as caught:
            OptimizerStub(channel).Ask(pb.AskRequest(study="é" * 50_000))
        assert caught.value.code() == grpc.StatusCode.NOT_FOUND


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_second_server_on_the_same_port_says_so(shell, shared_server, host):
    done = shell("serve", "--host", host, "--port", shared_server.port, "--data", "other", status=2)
    assert f"port {shared_server.port}" in done.stderr
    assert not (shell.folder / "other").exists()


def test_a_second_server_on_the_same_folder_says_so(shell, shared_server):
    done = shell("serve", "--port", free_port(), "--data", shared_server.data, status=2)
    assert f"the data folder {shared_server.data} is in use" in done.stderr
    assert shared_server.address in done.stderr


def test_off_loopback_it_refuses_to_start_without_a_token(shell):
    assert "needs --token" in shell("serve", "--host", "0.0.0.0", "--port", 0, status=2).stderr


def test_it_opens_no_file_and_runs_no_code_that_a_client_names(shared_server):
    """The files lie in its working folder, where a path or an import would find them."""
    folder = shared_server.data.parent
    (shop := folder / "two.fjs").write_text(text := "1 1\n1 1 1 3\n")
    (folder / "mine.py").write_text("open('ran', 'w').close()\ndef cost(x): return 0.0\n")

    def requests(problem, instance=None, algorithm="random"):
        study = {"problem": {"name": problem}, "algorithm": {"name": algorithm}}
        job, shared = {"problem": problem, "algorithm": algorithm}, {"instance": instance, "budget": 1}
        yield stub.CreateStudy, pb.CreateStudyRequest(study="named", spec=study | shared)
        yield stub.StartJob, pb.StartJobRequest(job="named", spec=job | shared)

    with grpc.insecure_channel(shared_server.address) as channel:
        stub = OptimizerStub(channel)
        for call, request in itertools.chain(
            requests("fjsp", {"name": str(shop)}),
            requests("fjsp", {"text": str(shop)}),
            requests("mine.py:cost"),
            requests("mine:cost"),
            requests("spring", algorithm="mine:cost"),
        ):
            with pytest.raises(grpc.RpcError) as refusal:
                call(request)
            assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT, request
        call, request = next(requests("fjsp", {"name": str(shop), "text": text}))
        assert call(request).study.name == "named"
        stub.DeleteStudy(pb.DeleteStudyRequest(study="named"))
    assert not (folder / "ran").exists()


def test_with_a_token_every_call_needs_it(shell):
    server = ServerProcess(shell, "--token", "sesame")
    for token in (None, "wrong"):
        with (
            asktell.connect(server.address, token=token) as client,
            pytest.raises(asktell.Error, match="token"),
        ):
            client.studies()
    with asktell.connect(server.address, token="sesame") as client:
        assert client.studies() == []
    assert "sesame" not in server.process.err.read_text()


def test_sigterm_answers_the_calls_in_flight_and_logs_are_json(shell, server):
    with asktell.connect(server.address) as client, grpc.insecure_channel(server.address) as channel:
        study = client.create_study("s", X, budget=2)
        first, _ = study.ask(2, renew=False)
        request = pb.AskRequest(
            study="s", wait=duration(60), results=[pb.Result(trial_id=first.id, failure="crash")]
        )
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(OptimizerStub(channel).Ask, request)
            eventually(lambda: study.status().failed)
            terminate(server.process)
            assert waiting.result(30).receipts[0].disposition == pb.DISPOSITION_FAILED
    logs = list(map(json.loads, shell.finish(server.process, seconds=30).stderr.splitlines()))
    assert [(log["study"], log["trial"]) for log in logs if log["event"] == "trial failed"] == [("s", 1)]


@large_messages
def test_no_reply_outgrows_the_default_limit(shared_server, client):
    study = client.create_study("wide", {"v": asktell.Real(0, 1, size=50_000)}, budget=14, algorithm="random")
    with grpc.insecure_channel(shared_server.address) as channel:
        stub = OptimizerStub(channel)
        assert len(stub.Ask(pb.AskRequest(study="wide", max_count=100, worker="by name")).trials) == 5
        stub.ReleaseTrials(pb.ReleaseTrialsRequest(study="wide", worker="by name", all=True))
    sizes = []
    while batch := study.ask(100):
        sizes.append(len(batch))
        study.tell({trial.id: {"value": 1.0, "echo": trial.params["v"]} for trial in batch})
    assert sizes == [7, 7]
    assert [trial.outputs["echo"] == trial.params["v"] for trial in study.history()] == [True] * 14


def test_a_client_with_only_reflection_can_ask_and_tell(shared_server, client):
    study = client.create_study("reflected", X, budget=1)
    with grpc.insecure_channel(shared_server.address) as channel:
        pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))

        def call(name, **fields):
            method = pool.FindServiceByName("asktell.v1.Optimizer").methods_by_name[name]
            sent, got = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
            stub = channel.unary_unary(
                f"/asktell.v1.Optimizer/{name}", sent.SerializeToString, got.FromString
            )
            return stub(json_format.ParseDict(fields, sent()))

        (trial,) = call("Ask", study="reflected").trials
        call("Tell", study="reflected", results=[{"trial_id": trial.id, "outputs": {"value": {"real": 2.5}}}])
    assert (study.best().params["x"], study.best().value) == (trial.params["x"].real, 2.5)


@large_messages
def test_a_history_of_20_mb_is_read_with_default_limits(shared_server, client):
    study = client.create_study("long", X, budget=700, algorithm="random")
    study.tell({trial.id: {"value": 1.0, "log": "x" * 30_000} for trial in study.ask(700)})
    request, sizes = pb.ListTrialsRequest(study="long"), []
    with grpc.insecure_channel(shared_server.address) as channel:
        while not sizes or request.page_token:
            reply = OptimizerStub(channel).ListTrials(request)
            sizes += [trial.ByteSize() for trial in reply.trials]
            request.page_token = reply.next_page_token
    assert (len(sizes), sum(sizes) > 20e6) == (700, True)
