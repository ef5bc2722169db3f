"""The service over gRPC, with health checking and reflection."""

import hmac
import ipaddress
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from asktell_algorithms.errors import InputError, require
from asktell_proto.service import METHODS, SERVICE_NAME
from asktell_server.errors import RefusalError
from asktell_server.service import MAX_WAITING, Service

GRACE = 20.0  # seconds that calls in flight get to finish
_MAX_DETAILS = 1_500  # bytes; escaped, they must fit gRPC's 8 KiB of metadata
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or else two servers share a port, each with half of the calls
    ("grpc.max_receive_message_length", 64 * 2**20),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
]


def check_address(host: str, port: int, token: str | None) -> str:
    """Returns the IP address to listen on, or raises `InputError` to say why that cannot be done."""
    require(0 <= port <= 65535, f"port must be from 0 to 65535, not {port}")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {error}") from None
    # One address, not a name: gRPC would be content with IPv6 if the IPv4 port were taken.
    family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    ip = str(address[0])
    loopback = ipaddress.ip_address(ip).is_loopback
    require(
        loopback or token, f"{host} can be reached from other machines, so it needs --token or ASKTELL_TOKEN"
    )
    with socket.socket(family) as probe:  # gRPC does not say why it cannot bind
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        try:
            probe.bind(address)
        except OSError as error:
            raise InputError(f"cannot listen on port {port} of {host}: {error.strerror}") from None
    return ip


class GrpcServer:
    def __init__(self, service: Service, ip: str, port: int, token: str | None, log: Any) -> None:
        self._service, self._log = service, log
        self._credential = f"Bearer {token}".encode() if token else None
        self._pool = ThreadPoolExecutor(MAX_WAITING + 200, "asktell-call")  # threads are made as needed
        self._server = grpc.server(self._pool, options=_OPTIONS)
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
            port = self._server.add_insecure_port(_joined(ip, port))
        except RuntimeError:
            raise InputError(f"cannot listen on port {port} of {ip}") from None
        self.address = _joined(ip, port)
        self.local_address = _joined({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(ip, ip), port)
        self._server.start()

    def stop(self) -> None:
        """Refuses new calls, and returns when those in flight have finished."""
        self._health.enter_graceful_shutdown()
        stopped = self._server.stop(GRACE)
        self._service.host.stop_waiting()
        stopped.wait()
        self._pool.shutdown()

    def _call(self, request: Message, context: grpc.ServicerContext) -> Any:
        if self._credential:
            given = dict(context.invocation_metadata()).get("authorization", "")
            if not hmac.compare_digest(str(given).encode(), self._credential):
                context.abort(grpc.StatusCode.UNAUTHENTICATED, "the token is missing or wrong")
        try:
            return self._service.handle(request, context.is_active)
        except RefusalError as refusal:
            code, details = grpc.StatusCode[refusal.code], str(refusal)
        except Exception as error:
            self._log.exception("call failed", study=getattr(request, "study", None))
            code, details = grpc.StatusCode.INTERNAL, f"the server failed: {type(error).__name__}: {error}"
        return context.abort(code, details.encode()[:_MAX_DETAILS].decode(errors="ignore"))


def _joined(ip: str, port: int) -> str:
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"
