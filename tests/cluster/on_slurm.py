"""`make test-slurm`: a real Slurm of one node, on loopback. It needs root, and Debian's slurm-wlm."""

import collections
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import eventually, need, need_tools
from support.clusters import begun, check_results, write_study
from support.processes import free_port, is_alive

CONFIGURATION = """
ClusterName=tests
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MpiDefault=none
ReturnToService=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=short Nodes={host} Default=YES State=UP
"""
CLUSTER = '[cluster]\nkind = "slurm"\nqueue = "{}"\njobs = 2\ncores = 2\nmemory = "1GB"\nwall_time = "1m"\ninterface = "lo"'


@pytest.fixture
def slurm(shell):
    """Runs one of Slurm's commands."""
    need(os.geteuid() == 0, "root")
    need_tools("munged", "slurmctld", "slurmd", "sbatch")
    (folder := Path(tempfile.mkdtemp(prefix="slurm-"))).chmod(0o755)
    (folder / "key").write_bytes(secrets.token_bytes(128))
    (folder / "key").chmod(0o600)
    facts = {
        "host": socket.gethostname().partition(".")[0],
        "folder": folder,
        "ports": [free_port(), free_port()],
    }
    shell.environment["SLURM_CONF"] = str(shell.write("slurm.conf", CONFIGURATION.format(**facts)))
    files = {"socket": "munge.socket", "key-file": "key", "pid-file": "munged.pid", "seed-file": "seed"}
    shell.start(
        *(f"--{option}={folder / name}" for option, name in files.items()), command=["munged", "--foreground"]
    )
    eventually((folder / "munge.socket").exists)
    for daemon in ("slurmctld", "slurmd"):
        shell.start("-D", command=[daemon])

    def slurm(*command):
        return subprocess.run(command, env=shell.environment, capture_output=True, text=True).stdout.strip()

    eventually(lambda: slurm("sinfo", "--noheader", "--format=%t") == "idle")
    yield slurm
    slurm("scancel", "--user=root")
    eventually(lambda: not slurm("squeue", "--noheader"))
    shell.close()
    shutil.rmtree(folder)


@pytest.mark.timeout(600)
def test_a_study_outlasts_its_jobs_wall_time_and_leaves_no_job(shell, slurm):
    shell.finish(
        shell.start("run", write_study(shell, 60, pause=6, more=CLUSTER.format("short"))), seconds=500
    )
    jobs = {trial["outputs"]["job"] for trial in check_results(shell, 60) if trial["state"] == "completed"}
    assert len(jobs) >= 3
    assert max(collections.Counter(trial for trial, _ in begun(shell)).values()) == 1  # none was cut off
    eventually(lambda: not slurm("squeue", "--noheader"), 20)
    eventually(lambda: not any(is_alive(worker) for _, worker in begun(shell)))
    assert list((shell.folder / "asktell-data/cluster").glob(".dask-jobqueue*")) == []


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_an_interrupted_run_leaves_no_job(shell, slurm, ending):
    run = shell.start(
        "run", write_study(shell, 60, pause=600, more=CLUSTER.format("short").replace("1m", "1h"))
    )
    eventually(lambda: len(begun(shell)) == 4)
    getattr(run, ending)()
    run.wait(60)
    eventually(lambda: not slurm("squeue", "--noheader"))
    eventually(lambda: not any(is_alive(worker) for _, worker in begun(shell)))


def test_a_queue_that_does_not_exist_is_named(shell, slurm):
    said = shell("run", write_study(shell, 5, more=CLUSTER.format("lnog")), status=2).stderr
    assert "the queue did not take a job: sbatch: error: invalid partition specified: lnog" in said
