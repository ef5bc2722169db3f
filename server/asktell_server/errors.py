"""Why a call was refused."""

from typing import Literal, TypeAlias

Code: TypeAlias = Literal[
    "ALREADY_EXISTS",
    "FAILED_PRECONDITION",
    "INTERNAL",
    "INVALID_ARGUMENT",
    "NOT_FOUND",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "UNAUTHENTICATED",
    "UNAVAILABLE",
]


class RefusalError(Exception):
    """A call is refused. It carries the name of a gRPC status code, and a message for the caller."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


class StoreError(Exception):
    """The store cannot be opened, read or written. The message says which store, and why."""
