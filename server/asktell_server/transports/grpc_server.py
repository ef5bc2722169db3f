"""The service over gRPC, with health checking and reflection."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from asktell_algorithms.errors import InputError
from asktell_proto.service import METHODS, SERVICE_NAME
from asktell_server.errors import RefusalError
from asktell_server.transports.listening import GRACE, MAX_REQUEST_BYTES, THREADS, Gate, joined
from asktell_server.transports.tls import Tls

_MAX_DETAILS = 1_500  # bytes; escaped, they must fit gRPC's 8 KiB of metadata
_OPEN = f"/{health.SERVICE_NAME}/Check"
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or else two servers share a port, each with half of the calls
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # By default a client that pings more often than every five minutes is sent away.
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
]


class GrpcServer:
    def __init__(self, gate: Gate, ip: str, port: int, tls: Tls | None) -> None:
        self._gate = gate
        self._pool = ThreadPoolExecutor(THREADS, "asktell-grpc")
        self._server = grpc.server(self._pool, interceptors=[_Doorman(gate)], options=_OPTIONS)
        handlers = {
            name: grpc.unary_unary_rpc_method_handler(self._call, request.FromString, reply.SerializeToString)
            for name, (request, reply) in METHODS.items()
        }
        self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(SERVICE_NAME, handlers)])
        self._health = health.HealthServicer()
        self._health.set(SERVICE_NAME, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(
            [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        try:
            if tls:
                port = self._server.add_secure_port(joined(ip, port), _credentials(tls))
            else:
                port = self._server.add_insecure_port(joined(ip, port))
        except RuntimeError:
            raise InputError(f"cannot listen on port {port} of {ip}") from None
        self.address = joined(ip, port)
        self.local_address = joined({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(ip, ip), port)
        self._server.start()

    def refuse_calls(self) -> None:
        self._health.enter_graceful_shutdown()
        self._server.stop(GRACE)

    def wait_for_calls(self) -> None:
        self._server.wait_for_termination()
        self._pool.shutdown()

    def _call(self, request: Message, context: grpc.ServicerContext) -> Any:
        try:
            return self._gate.call(request, context.is_active)
        except RefusalError as refusal:
            code, details = grpc.StatusCode[refusal.code], str(refusal)
        return context.abort(code, details.encode()[:_MAX_DETAILS].decode(errors="ignore"))


class _Doorman(grpc.ServerInterceptor):
    """Refuses a stranger before the request is read, so that none can keep a thread waiting for it."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate

    def intercept_service(self, continuation: Any, details: Any) -> Any:
        if self._gate.access.needs_token and details.method != _OPEN:
            authorization = str(dict(details.invocation_metadata).get("authorization", ""))
            try:
                self._gate.admit(authorization, details.method.rpartition("/")[2])
            except RefusalError as refusal:
                code, message = grpc.StatusCode[refusal.code], str(refusal)
                return grpc.stream_unary_rpc_method_handler(lambda _, context: context.abort(code, message))
        return continuation(details)


def _credentials(tls: Tls) -> grpc.ServerCredentials:
    clients = tls.client_ca.read_bytes() if tls.client_ca else None
    return grpc.ssl_server_credentials(
        [(tls.key.read_bytes(), tls.cert.read_bytes())], clients, bool(clients)
    )
