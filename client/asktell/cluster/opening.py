"""The cluster that `asktell run` is to evaluate on."""

import contextlib
import importlib.util
import logging
import os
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
def dispatcher_for(where: str | ClusterSettings, home: Path, data: Path, log: Log) -> Iterator["Dispatcher"]:
    """`where` is a scheduler's address, or else the queue in which to start workers.

    `home` is the study file's folder.
    """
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

            folder = _jobs_folder(where, home, data).absolute()
            jobs = parts.enter_context(queued(where, folder, log))
            client = parts.enter_context(contextlib.closing(connected(jobs.cluster)))
            hint = f"; the jobs' logs are in {folder}. If the nodes cannot see that, set folder in [cluster]"
            dispatcher = Dispatcher(client, log, jobs.top_up, hint)
        parts.callback(dispatcher.close)
        yield dispatcher


def _jobs_folder(settings: ClusterSettings, home: Path, data: Path) -> Path:
    if not settings.folder:
        return data / "cluster"
    try:
        return home / Path(os.path.expandvars(settings.folder)).expanduser()
    except RuntimeError:
        raise InputError(f"cluster.folder: no user has the home folder in {settings.folder}") from None
