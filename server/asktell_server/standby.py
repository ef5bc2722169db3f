"""Servers on one database: one serves, and the others wait to take its place.

One that has lost the database, for any reason, forgets all that it had in memory and waits like the others.
"""

import contextlib
import time
from collections.abc import Callable
from typing import Any, NoReturn

from asktell_server.errors import StoreError
from asktell_server.server import Server
from asktell_server.stores.interface import Store
from asktell_server.stores.locations import database_at

BEAT = 0.5  # seconds between a leader's signs of life, and between a standby's looks at them
SILENCE = 8.0  # seconds without one, after which a standby takes over


def serve_in_turn(
    url: str, start: Callable[[Store], Server], waiting: Callable[[], None], log: Any
) -> NoReturn:
    """Stands by until it can lead, and then serves, over and over until it is interrupted.

    `start` makes the server. `waiting` is called whenever another server is found to be leading.
    """
    complaint = ""
    while True:
        try:
            with contextlib.closing(database_at(url)) as store:
                seen, since, complaint = None, 0.0, ""
                while not store.lead():
                    if seen is None:
                        waiting()
                    if (pulse := store.pulse()) != seen:
                        seen, since = pulse, time.monotonic()
                    elif pulse[0] and time.monotonic() - since > SILENCE:
                        log.warning("the active server is silent; taking over")
                        store.depose(pulse[0])
                    time.sleep(BEAT)
                store.beat()
                server = start(store)
                try:
                    while True:
                        store.beat()
                        time.sleep(BEAT)
                finally:
                    server.stop()
        except StoreError as error:
            if complaint != (complaint := str(error)):
                log.error("not serving; trying again", cause=complaint)
            time.sleep(BEAT)
