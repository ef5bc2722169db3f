"""What the gRPC and HTTP transports share in handling a call: access, meters and errors."""

import time
from collections.abc import Callable
from typing import Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError
from asktell_proto.service import METHODS
from asktell_server.errors import RefusalError, StoreError
from asktell_server.hosting.waiting import Caller
from asktell_server.service import Service
from asktell_server.transports.access import ROLE_FOR, Access


class Gateway:
    """The service as a transport sees it. Every call is metered, and every error is a `RefusalError`."""

    def __init__(self, service: Service, access: Access, log: Any) -> None:
        self._service, self.access, self._log = service, access, log

    def admit(self, authorization: str, method: str) -> None:
        """Checks a caller's token for a method, before any of the request is read.

        Anything that is not a method of the contract, such as a page, needs the role `read`.
        """
        try:
            self.access.admit(authorization, ROLE_FOR[method] if method in METHODS else "read")
        except RefusalError as refusal:
            self._service.host.meters.called(method if method in METHODS else "other", refusal.code, 0.0)
            raise

    def call(self, kind: type[Message], read: Callable[[], Message], caller: Caller) -> Message:
        """Parses a request of this `kind` with `read`, and returns the service's reply."""
        began, code, request = time.perf_counter(), "OK", None
        try:
            reply: Message = self._service.handle(request := read(), caller)
        except Exception as error:
            code = (refusal := self.refusal_for(error, request)).code
            raise refusal from None
        finally:
            method = kind.__name__.removesuffix("Request")
            self._service.host.meters.called(method, code, time.perf_counter() - began)
        return reply

    def is_healthy(self) -> bool:
        try:
            self._service.host.store.check()
        except StoreError:
            return False
        return True

    def refusal_for(self, error: Exception, request: Message | None = None) -> RefusalError:
        """Turns any error into a refusal. Call it while handling the error, so that it can be logged."""
        if isinstance(error, RefusalError):
            return error
        if isinstance(error, InputError):
            return RefusalError("INVALID_ARGUMENT", str(error))
        if isinstance(error, StoreError):
            return RefusalError("UNAVAILABLE", str(error))
        if isinstance(error, MemoryError):
            self._log.error("out of memory", study=getattr(request, "study", None))
            return RefusalError("RESOURCE_EXHAUSTED", "the server has too little memory for this")
        self._log.exception("call failed", study=getattr(request, "study", None))
        return RefusalError("INTERNAL", f"the server failed: {type(error).__name__}: {error}")
