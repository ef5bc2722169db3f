"""The service over gRPC, with health checking and reflection."""

import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import DecodeError, Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from asktell_algorithms.errors import InputError
from asktell_proto.service import METHODS, SERVICE_NAME
from asktell_server import request_limits
from asktell_server.errors import RefusalError
from asktell_server.hosting.waiting import Caller
from asktell_server.transports.gateway import Gateway
from asktell_server.transports.listening import GRACE, THREADS, joined
from asktell_server.transports.tls import Tls

_MAX_DETAILS = 1_500  # bytes; escaped, they must fit gRPC's 8 KiB of metadata
_OPEN = f"/{health.SERVICE_NAME}/Check"
_ROUND = 0.5  # seconds between looks at the store's health, and at requests that are still being read
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or else two servers share a port, each with half of the calls
    ("grpc.max_receive_message_length", request_limits.MAX_REQUEST_BYTES),
    ("grpc.server_handshake_timeout_ms", int(1000 * request_limits.READING_TIME)),
    # By default a client that pings more often than every five minutes is sent away.
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
]


class GrpcServer:
    """Serves the gateway over gRPC from the moment that it is made, with a thread for each call."""

    def __init__(self, gateway: Gateway, ip: str, port: int, tls: Tls | None) -> None:
        self._gateway, self._reading, self._stopping = gateway, _Reading(), threading.Event()
        self._pool = ThreadPoolExecutor(THREADS, "asktell-grpc")
        self._server = grpc.server(
            self._pool, interceptors=[_Authorizer(gateway), self._reading], options=_OPTIONS
        )
        handlers: dict[str, Any] = {
            name: grpc.unary_unary_rpc_method_handler(
                functools.partial(self._call, request), response_serializer=reply.SerializeToString
            )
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
        self._watcher = threading.Thread(target=self._watch, name="asktell-health", daemon=True)
        self._watcher.start()

    def refuse_calls(self) -> None:
        self._stopping.set()
        self._health.enter_graceful_shutdown()
        self._server.stop(GRACE)

    def wait_for_calls(self) -> None:
        self._server.wait_for_termination()
        self._pool.shutdown()
        self._watcher.join()

    def _call(self, kind: type[Message], data: bytes, context: grpc.ServicerContext) -> Any:
        caller = Caller(context.is_active, context.time_remaining)
        try:
            return self._gateway.call(kind, functools.partial(_parsed, kind, data), caller)
        except RefusalError as refusal:
            code, details = grpc.StatusCode[refusal.code], str(refusal)
        return context.abort(code, details.encode()[:_MAX_DETAILS].decode(errors="ignore"))

    def _watch(self) -> None:
        """Keeps the health status up to date, and cancels the requests that take too long to arrive."""
        was_healthy, replies = True, health_pb2.HealthCheckResponse
        while not self._stopping.wait(_ROUND):
            self._reading.cancel_overdue()
            if was_healthy != (was_healthy := self._gateway.is_healthy()):
                for name in ("", SERVICE_NAME):
                    self._health.set(name, replies.SERVING if was_healthy else replies.NOT_SERVING)


def _parsed(kind: type[Message], data: bytes) -> Message:
    request_limits.check_wire(kind, data)
    try:
        return kind.FromString(data)
    except DecodeError as error:
        raise InputError(f"the request is not a valid {kind.__name__}: {error}") from None


class _Authorizer(grpc.ServerInterceptor):
    """Refuses a caller without a valid token before its request is read, so that it holds no thread."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def intercept_service(self, continuation: Any, details: Any) -> Any:
        if self._gateway.access.needs_token and details.method != _OPEN:
            authorization = str(dict(details.invocation_metadata).get("authorization", ""))
            try:
                self._gateway.admit(authorization, details.method.rpartition("/")[2])
            except RefusalError as refusal:
                code, message = grpc.StatusCode[refusal.code], str(refusal)
                return grpc.stream_unary_rpc_method_handler(lambda _, context: context.abort(code, message))
        return continuation(details)


class _Reading(grpc.ServerInterceptor):
    """Gives each request a deadline for arriving. It reads them as streams, which can be cancelled."""

    def __init__(self) -> None:
        self._handlers: dict[str, Any] = {}
        self._began: dict[grpc.ServicerContext, float] = {}

    def intercept_service(self, continuation: Any, details: Any) -> Any:
        if known := self._handlers.get(details.method):
            return known
        if (handler := continuation(details)) and handler.unary_unary:
            handler = self._handlers[details.method] = grpc.stream_unary_rpc_method_handler(
                functools.partial(self._read_and_call, handler.unary_unary),
                handler.request_deserializer,
                handler.response_serializer,
            )
        return handler

    def cancel_overdue(self) -> None:
        """Cancels the requests that have been arriving for too long.

        A caller on a slow link gets as long as its own deadline allows, if that is no more than the largest
        request would need.
        """
        longest = request_limits.MAX_REQUEST_BYTES / request_limits.READING_RATE
        for context, began in self._began.copy().items():
            waited, left = time.monotonic() - began, context.time_remaining() or math.inf
            if waited > request_limits.READING_TIME and waited + left > longest:
                context.cancel()

    def _read_and_call(self, call: Callable[..., Any], requests: Iterator[Any], context: Any) -> Any:
        self._began[context] = time.monotonic()
        try:
            request = next(requests, None)
        finally:
            del self._began[context]
        if request is None:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "the call has no request")
        return call(request, context)


def _credentials(tls: Tls) -> grpc.ServerCredentials:
    clients = tls.client_ca.read_bytes() if tls.client_ca else None
    return grpc.ssl_server_credentials(
        [(tls.key.read_bytes(), tls.cert.read_bytes())], clients, bool(clients)
    )
