"""What killed workers on this machine have left: trials that they hold, and simulators that still run."""

import os
import re
import socket

import psutil

from asktell.simulator.processes import end_started_by
from asktell.study import Study

ROLE = "worker"  # of clients whose trials are worth nothing once their process is gone


def release_orphaned_trials(study: Study) -> None:
    pattern = re.compile(rf"{ROLE}@{re.escape(socket.gethostname())}:([0-9]{{1,9}})/\w+")
    for worker in {trial.worker or "" for trial in study.history("running")}:
        if (match := pattern.fullmatch(worker)) and not _is_running(pid := int(match[1])):
            end_started_by(pid)
            study._calls.give_back(None, worker)
        elif match and int(match[1]) == os.getpid():  # in a container, every run has the same
            study._calls.give_back(None, worker)


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
