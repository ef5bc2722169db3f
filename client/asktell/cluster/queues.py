"""Dask workers as jobs of a batch queue, through dask-jobqueue."""

import contextlib
import math
import re
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask_jobqueue
from dask.utils import parse_bytes

from asktell.cluster.prologue import prologue
from asktell.cluster.settings import ClusterSettings
from asktell.errors import InputError
from asktell.logs import Log

_RETRY = 60.0  # seconds
_KINDS = {
    "slurm": dask_jobqueue.SLURMCluster,
    "pbs": dask_jobqueue.PBSCluster,
    "sge": dask_jobqueue.SGECluster,
    "lsf": dask_jobqueue.LSFCluster,
    "htcondor": dask_jobqueue.HTCondorCluster,
}


def job_options(settings: ClusterSettings, folder: Path) -> dict[str, Any]:
    hours, minutes = divmod(math.ceil(settings.wall_time / 60), 60)
    options: dict[str, Any] = {
        "cores": settings.cores,
        "memory": settings.memory,
        "processes": 1,
        "nanny": False,  # so that a job ends with its worker
        "job_name": "asktell",
        "python": shlex.quote(sys.executable),
        "log_directory": str(folder),
        "job_script_prologue": prologue(settings),
        "job_extra_directives": settings.directives,
        "worker_extra_args": [
            "--nthreads",
            str(settings.workers or settings.cores),
            "--no-dashboard",
            "--dashboard-address",  # of the routes that it serves all the same
            "127.0.0.1:0",
            "--preload",
            "asktell.cluster.remote",
        ],
    }
    if settings.kind == "htcondor":
        pairs = {key.strip(): value.strip() for key, value in (x.split("=", 1) for x in settings.directives)}
        limit = f"JobStatus == 2 && time() - EnteredCurrentStatus > {math.ceil(settings.wall_time)}"
        return options | {"disk": "1GB", "job_extra_directives": {"periodic_remove": limit, **pairs}}
    options["queue"] = settings.queue
    options["account" if settings.kind in ("slurm", "pbs") else "project"] = settings.account
    options["walltime"] = f"{hours:02}:{minutes:02}" + ":00" * (settings.kind != "lsf")
    if settings.kind == "sge":
        # It is told nothing unasked; cores need a site's own `-pe` among the directives.
        if not any(re.search(r"mem\w*=", directive) for directive in settings.directives):
            options["resource_spec"] = f"mem_free={parse_bytes(settings.memory) // settings.cores}"
        options["job_extra_directives"] = ["-S /bin/bash", *settings.directives]  # it ignores the shebang
    return options


class Jobs:
    def __init__(self, cluster: Any, count: int, log: Log) -> None:
        self.cluster, self._count, self._log = cluster, count, log
        self._some_taken, self._next_try = False, 0.0

    def top_up(self) -> None:
        """Dask drops a job some seconds after its worker has gone. Its `scale` would hide a refusal."""
        cluster = self.cluster
        if len(cluster.workers) >= self._count or time.monotonic() < self._next_try:
            return
        while len(cluster.worker_spec) < self._count:
            cluster.worker_spec.update(cluster.new_worker_spec())
        try:
            cluster.sync(cluster._correct_state)
        except (RuntimeError, ValueError, OSError) as error:
            for name in [name for name, job in cluster.workers.items() if job.job_id is None]:
                del cluster.workers[name]
            said = str(error.__cause__ or error).rpartition("stderr:")[2].strip()
            said = said or "its reason is not passed on; submit a job with the same settings by hand"  # LSF
            if not (self._some_taken or cluster.workers):
                raise InputError(f"the queue did not take a job: {said}") from None
            self._log.warning("the queue did not take a job; trying again later", cause=said)
            self._next_try = time.monotonic() + _RETRY
        self._some_taken = True


@contextlib.contextmanager
def queued(settings: ClusterSettings, folder: Path, log: Log) -> Iterator[Jobs]:
    """`folder` gets the jobs' logs and keys, so they must see it. On leaving, all jobs are cancelled."""
    kind = _KINDS[settings.kind]
    if not shutil.which(submit := kind.job_cls.submit_command.split()[0]):
        raise InputError(f"[cluster] needs the command {submit}; run this where jobs are submitted")
    if shlex.quote(str(folder)) != str(folder):
        raise InputError(f"a queue cannot take the path {folder}; give [cluster] a folder with a plain name")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()  # or each job would fail for want of its keys
    except OSError as error:
        raise InputError(f"cannot use {folder} as the cluster's folder: {error.strerror}") from None
    try:
        cluster = kind(
            **job_options(settings, folder),
            interface=settings.interface,
            security=True,  # with new keys, or any user of the cluster could run code as this one
            shared_temp_directory=str(folder),
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs="critical",
        )
    except (RuntimeError, ValueError) as error:
        raise InputError(f"cluster: {error}") from None
    with cluster:
        try:
            yield Jobs(cluster, settings.jobs, log)
        finally:
            # Dask asserts that these are marked as closed, and dask-jobqueue never marks them.
            cluster._created.clear()
            for key in ("ca_file", "cert", "key"):  # temporary files, otherwise left to the collector
                getattr(cluster, f"_job_{key}").close()
