"""The service over HTTP: each method at `POST /asktell.v1.Optimizer/<Method>`, in plain JSON."""

import asyncio
import functools
import json
import socket
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar
from urllib.parse import urlsplit

import uvicorn
from google.protobuf.message import Message
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from asktell_algorithms.errors import InputError, unknown
from asktell_proto.service import METHODS, SERVICE_NAME
from asktell_server import request_limits
from asktell_server.errors import Code, RefusalError
from asktell_server.hosting.waiting import CALLER, Caller
from asktell_server.request_limits import MAX_REQUEST_BYTES
from asktell_server.service import Service
from asktell_server.transports import plain_json
from asktell_server.transports.dashboard import Dashboard, Handler, Query
from asktell_server.transports.gateway import Gateway
from asktell_server.transports.http_deadline import TimedProtocol
from asktell_server.transports.listening import GRACE, THREADS, is_loopback, joined
from asktell_server.transports.tls import Tls

T = TypeVar("T")

_STATUS: dict[Code, int] = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "ALREADY_EXISTS": 409,
    "RESOURCE_EXHAUSTED": 413,
    "INTERNAL": 500,
    "UNAVAILABLE": 503,
}


class HttpServer:
    """Serves the contract's methods and the dashboard. Handlers run in threads, off the event loop."""

    def __init__(self, gateway: Gateway, service: Service, listener: socket.socket, tls: Tls | None) -> None:
        self._gateway = gateway
        self._pool = ThreadPoolExecutor(THREADS, "asktell-http")
        self.url = f"{'https' if tls else 'http'}://{joined(*listener.getsockname()[:2])}"
        routes = [Route(f"/{SERVICE_NAME}/{{method}}", self._call, methods=["POST"])]
        dashboard = Dashboard(service)
        for handlers in (dashboard.public, dashboard.private):
            private = handlers is dashboard.private
            routes += [
                Route(path, functools.partial(self._get, one, private)) for path, one in handlers.items()
            ]
        app = Starlette(routes=routes, exception_handlers={HTTPException: _no_route})
        config = uvicorn.Config(
            app,
            http=TimedProtocol,
            log_config=None,
            log_level="error",
            lifespan="off",
            timeout_graceful_shutdown=int(GRACE),
        )
        config.load()
        config.ssl = tls.context() if tls else None
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=[[listener]], name="asktell-http", daemon=True
        )
        self._thread.start()

    def refuse_calls(self) -> None:
        self._server.should_exit = True

    def wait_for_calls(self) -> None:
        self._thread.join()
        self._pool.shutdown()

    async def _call(self, request: Request) -> Response:
        """Answers a POST, which calls a method of the contract."""
        try:
            self._admit(request, method := request.path_params["method"])
            if method not in METHODS:
                raise RefusalError("NOT_FOUND", str(unknown("method", method[:80], METHODS)))
            reply = await self._in_thread(request, self._answer, method, await _body_of(request))
        except RefusalError as refusal:
            return _error(_STATUS[refusal.code], refusal.code, str(refusal))
        except ClientDisconnect:
            return _error(400, "CANCELLED", "the request was cut off")
        return _json(200, reply)

    async def _get(self, handler: Handler, private: bool, request: Request) -> Response:
        """Answers a GET of the dashboard. A `private` route needs a token if the server has any."""
        try:
            self._admit(request, "GET" if private else None)
            async for _ in request.stream():  # a page needs no body
                pass
            reply = await self._in_thread(request, self._page, handler, request.query_params)
        except RefusalError as refusal:
            return _error(_STATUS[refusal.code], refusal.code, str(refusal))
        except ClientDisconnect:
            return _error(400, "CANCELLED", "the request was cut off")
        reply.headers.setdefault("Cache-Control", "no-store")
        reply.headers.update(
            {"X-Content-Type-Options": "nosniff", "Cross-Origin-Resource-Policy": "same-origin"}
        )
        return reply

    def _answer(self, method: str, body: bytes, caller: Caller) -> str:
        kind = METHODS[method][0]
        reply = self._gateway.call(kind, functools.partial(_parsed, kind, body), caller)
        return json.dumps(plain_json.to_json(reply), allow_nan=False)

    def _page(self, handler: Handler, query: Query, caller: Caller) -> Response:
        CALLER.set(caller)
        try:
            return handler(query)
        except Exception as error:
            raise self._gateway.refusal_for(error) from None

    async def _in_thread(self, request: Request, function: Callable[..., T], *arguments: Any) -> T:
        """Runs a function in the pool, with the `Caller` as a last argument. The body must have been read."""
        hang_up = asyncio.ensure_future(request.receive())  # after the body, only that can come
        try:
            call = functools.partial(function, *arguments, Caller(lambda: not hang_up.done()))
            return await asyncio.get_running_loop().run_in_executor(self._pool, call)
        finally:
            hang_up.cancel()

    def _admit(self, request: Request, method: str | None) -> None:
        """Checks the token for a method, if one is given, and refuses requests from other web sites.

        Any web page can make its reader's browser call loopback, under a host name of the page's choosing.
        """
        host, origin = request.headers.get("host", "localhost"), request.headers.get("origin")
        if origin is not None and origin.partition("://")[2] != host:
            raise RefusalError("PERMISSION_DENIED", "requests from other web sites are refused")
        if not self._gateway.access.needs_token and not _names_loopback(host):
            raise RefusalError("PERMISSION_DENIED", "without a token, the server answers only as localhost")
        if method is not None:
            self._gateway.admit(request.headers.get("authorization", ""), method)


async def _body_of(request: Request) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)))
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        _check_size(size := size + len(chunk))
    return b"".join(chunks)


def _parsed(kind: type[Message], body: bytes) -> Message:
    request_limits.check_json(kind, body)
    try:
        # As an integer, -0 would lose its sign.
        document = json.loads(
            body.strip() or b"{}", parse_int=lambda text: -0.0 if text == "-0" else int(text)
        )
        plain_json.fill(request := kind(), {} if document == [] else document)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    return request


def _check_size(size: int) -> None:
    if size > MAX_REQUEST_BYTES:
        raise RefusalError("RESOURCE_EXHAUSTED", f"a request may have at most {MAX_REQUEST_BYTES >> 20} MiB")


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or is_loopback(name)
    except ValueError:
        return False


async def _no_route(request: Request, error: Exception) -> Response:
    status = error.status_code if isinstance(error, HTTPException) else 404
    code = "UNIMPLEMENTED" if status == 405 else "NOT_FOUND"
    return _error(status, code, f"calls go to POST /{SERVICE_NAME}/<Method>, such as ListStudies")


def _error(status: int, code: str, message: str) -> Response:
    return _json(status, json.dumps({"code": code, "message": message}))


def _json(status: int, text: str) -> Response:
    return Response(f"{text}\n", status, {"X-Content-Type-Options": "nosniff"}, "application/json")
