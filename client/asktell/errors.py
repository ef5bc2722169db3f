"""Every error that asktell raises. Each message is written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class Error(Exception):
    """The base of all errors that asktell raises. Its message is written for people, and names the cause.

    Example:
        >>> import asktell
        >>> try:
        ...     asktell.optimize(lambda params: params["x"], {"x": asktell.Real(0, 1)})
        ... except asktell.Error as error:
        ...     print(error)
        budget is missing
    """


class InputError(Error, ValueError):
    """A definition, a file or an argument is wrong. It is a `ValueError` too.

    Example:
        >>> import asktell
        >>> try:
        ...     asktell.optimize(lambda params: {}, {"x": asktell.Real(0, 1)}, budget=9, minimise="x")
        ... except asktell.InputError as error:
        ...     print(error)
        unknown key 'minimise'; did you mean 'minimize'?
    """


class NotFoundError(InputError):
    """There is no such study, job or trial. It is a kind of `InputError`.

    Example:
        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> try:
        ...     client.study("turbine")
        ... except asktell.NotFoundError as error:
        ...     print(error)
        there is no study named 'turbine'...
    """


class ConflictError(InputError):
    """A request does not fit what the server has. It is a kind of `InputError`.

    Most often a study or a job of this name exists, with another definition or model. Choose another name, or
    pass `revise=True` to give the study the new definition.

    Example:
        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> study = client.create_study("shaft", {"length": asktell.Real(1, 2)}, budget=50)
        >>> try:
        ...     client.create_study("shaft", {"length": asktell.Real(1, 3)}, budget=50)
        ... except asktell.ConflictError as error:
        ...     print(error)
        the study 'shaft' exists with another definition: variables.length was ...
    """


class RejectedError(InputError):
    """The server did not store a result, such as one for another design than the trial has."""


class UnreachableError(Error):
    """The server did not answer in time, or it refused the token or what the token's role allows.

    Example:
        This assumes that no server listens on that port.

        >>> import asktell
        >>> try:
        ...     asktell.connect("localhost:50099", patience=0.1).studies()
        ... except asktell.UnreachableError as error:
        ...     print(error)
        cannot reach the server at ...: nothing listens there
    """


class RunFailedError(Error):
    """No trial succeeded, a job has failed, or the server has retired this worker.

    A worker is retired if only its trials fail, or if it does not suit the study after a revision. From
    `optimize`, the error's `__cause__` is the last exception that your function raised.

    Example:
        >>> import asktell
        >>> try:
        ...     asktell.optimize(lambda params: 1 / 0, {"x": asktell.Real(0, 1)}, budget=3)
        ... except asktell.RunFailedError as error:
        ...     print(error)
        no trial succeeded; trial 1: ZeroDivisionError: division by zero
    """


class StoppedError(Error):
    """The client was closed while a call or an evaluation was under way."""


class CaseError(Exception):
    """One case has failed, and so does its trial. It is told as the trial's result, and reaches no user."""

    def __init__(self, label: str, reason: str) -> None:
        super().__init__(f"case {label}: {reason}")


def error_for(code: str, message: str) -> Error:
    """Returns the error that the name of a gRPC status code stands for."""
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
