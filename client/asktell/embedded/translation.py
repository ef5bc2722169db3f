"""The other packages' errors as the client's."""

from collections.abc import Iterator
from contextlib import contextmanager

import asktell_algorithms.errors
from asktell.errors import InputError, error_for
from asktell_server.errors import RefusalError, StoreError


@contextmanager
def client_errors() -> Iterator[None]:
    try:
        yield
    except (asktell_algorithms.errors.InputError, StoreError) as error:
        raise InputError(str(error)) from None
    except RefusalError as refusal:
        raise error_for(refusal.code, str(refusal)) from None
