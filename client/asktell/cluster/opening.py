"""The cluster that `asktell run` is to evaluate on."""

import contextlib
import importlib.util
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from asktell.cluster.settings import ClusterSettings
from asktell.errors import InputError
from asktell.logs import Log

if TYPE_CHECKING:
    from asktell.cluster.dispatch import Dispatcher


@contextlib.contextmanager
def dispatcher_for(where: str | ClusterSettings, data: Path, log: Log) -> Iterator["Dispatcher"]:
    """`where` is a scheduler's address, or else the queue in which to start workers."""
    needed = ["distributed"] if isinstance(where, str) else ["dask_jobqueue", "cryptography"]
    if not all(map(importlib.util.find_spec, needed)):
        raise InputError('a cluster needs Dask: pip install "asktell[dask]"')
    from asktell.cluster.dispatch import Dispatcher, connected

    # Whatever matters reaches us as an error. Dask gives some children levels of their own.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="dask_jobqueue")
    with contextlib.ExitStack() as parts:
        if isinstance(where, str):
            dispatcher = Dispatcher(parts.enter_context(contextlib.closing(connected(where))), log)
        else:
            from asktell.cluster.queues import queued

            jobs = parts.enter_context(queued(where, logs := data.absolute() / "cluster", log))
            client = parts.enter_context(contextlib.closing(connected(jobs.cluster)))
            dispatcher = Dispatcher(client, log, jobs.top_up, f"; the jobs' logs are in {logs}")
        parts.callback(dispatcher.close)
        yield dispatcher
