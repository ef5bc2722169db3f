"""What is done to a store directly, whether or not a server has it."""

import datetime
import time
from pathlib import Path
from typing import Any

from asktell.embedded.translation import client_errors
from asktell_server.stores import locations
from asktell_server.transports import access


def create_token(place: Path | str, name: str, role: str) -> str:
    with client_errors(), locations.open_store(place, create=True) as store:
        secret = access.create_token(store, name, role)
    time.sleep(2 * access.REFRESH)  # until a running server has seen it
    return secret


def revoke_token(place: Path | str, name: str) -> None:
    with client_errors(), locations.open_store(place) as store:
        access.revoke_token(store, name)
    time.sleep(2 * access.REFRESH)


def tokens(place: Path | str) -> list[dict[str, Any]]:
    with client_errors(), locations.open_store(place) as store:
        return [
            {
                "name": token.name,
                "role": token.role,
                "created": datetime.datetime.fromtimestamp(token.created, datetime.UTC).isoformat(
                    "T", "seconds"
                ),
                "revoked": not token.digest,
            }
            for token in store.tokens()
        ]


def copy(source: Path | str, target: Path | str) -> dict[str, int]:
    with client_errors():
        return locations.copy(source, target)
