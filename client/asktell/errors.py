"""Every error that asktell raises. Each message is written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class Error(Exception):
    pass


class InputError(Error, ValueError):
    """A definition, a file or an argument is wrong. Nothing was changed."""


class NotFoundError(InputError):
    """There is no such study."""


class ConflictError(InputError):
    """A study of this name exists, with another definition or model."""


class RejectedError(InputError):
    """The server did not store a result, such as one for another design than the trial has."""


class UnreachableError(Error):
    """The server did not answer in time, or refused the token or its role."""


class RunFailedError(Error):
    """No trial succeeded, or this worker was retired because only its trials fail."""


class StoppedError(Error):
    """The client was closed while a call or an evaluation was under way."""


class CaseError(Exception):
    """One case has failed, and so does its trial. It is told as the trial's result, and reaches no user."""

    def __init__(self, label: str, reason: str) -> None:
        super().__init__(f"case {label}: {reason}")


def error_for(code: str, message: str) -> Error:
    """By the name of a gRPC status code."""
    kinds = {
        "ALREADY_EXISTS": ConflictError,
        "FAILED_PRECONDITION": ConflictError,
        "INVALID_ARGUMENT": InputError,
        "NOT_FOUND": NotFoundError,
        "PERMISSION_DENIED": UnreachableError,
        "UNAUTHENTICATED": UnreachableError,
    }
    return kinds.get(code, Error)(message)


@contextmanager
def about(place: object) -> Iterator[None]:
    """Names the file or the key in any complaint about it."""
    try:
        yield
    except InputError as error:
        raise type(error)("\n".join(f"{place}: {line}" for line in str(error).split("\n"))) from None
