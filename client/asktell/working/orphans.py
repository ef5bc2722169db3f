"""Cleans up after killed workers on this machine, whose trials stay leased and whose simulators run on."""

import os
import re
import socket

import psutil

from asktell.simulator.processes import end_started_by
from asktell.study import Study

ROLE = "worker"  # begins the names of clients whose trials can be released once their process is gone


def release_orphaned_trials(study: Study) -> None:
    """Ends the simulators of dead workers on this host, and gives their trials back to the study.

    A worker's name has its host and its process id, which is how a dead one is recognized.
    """
    pattern = re.compile(rf"{ROLE}@{re.escape(socket.gethostname())}:([0-9]{{1,9}})/\w+")
    for worker in {trial.worker or "" for trial in study.history("running")}:
        if (match := pattern.fullmatch(worker)) and not _is_running(pid := int(match[1])):
            end_started_by(pid)
            study._calls.give_back(None, worker)
        elif match and int(match[1]) == os.getpid():  # in a container, every start may get the same id
            study._calls.give_back(None, worker)


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
