"""What a batch job does before its worker, and where it finds its keys."""

import os
import re
import subprocess
import sys

import pytest

from asktell.cluster import queues
from asktell.cluster.settings import ClusterSettings
from support.clusters import write_study

WORKER = '#!/bin/sh\necho "$OMP_NUM_THREADS $MKL_NUM_THREADS $OPENBLAS_NUM_THREADS/$NOTE"\n'
# A queue that runs each job at once, on this machine.
SBATCH = '#!/bin/sh\nsed "/dask_worker/s/^/exec /" "$1" > job.sh; bash job.sh > job.log 2>&1 &\necho "Submitted batch job $!"\n'


def job_script(shell, kind, **keys):
    table = {"kind": kind, "cores": 8, "memory": "1GB", "wall_time": "1h", **keys}
    options = queues.job_options(ClusterSettings.checked(table), shell.folder)
    options |= {"python": str(shell.write("worker", WORKER))}
    options |= {"use_stdin": True, "lsf_units": "mb"} if kind == "lsf" else {}
    return queues._KINDS[kind].job_cls("tls://127.0.0.1:1", name="n", **options).job_script()


def seen_by_the_worker(shell, kind, **keys):
    command = ["bash", "-c", script := job_script(shell, kind, **keys)]
    if kind == "htcondor":  # as condor_submit reads it: macros first, and then the doubled quotes
        quoted = re.sub(r"\$\(\w+\)", "", re.search("""^Arguments = "-c '(.*)'"$""", script, re.MULTILINE)[1])
        command = ["sh", "-c", quoted.replace("''", "'").replace('""', '"')]
    return subprocess.check_output(command, text=True, env=os.environ | {"OMP_NUM_THREADS": "8"}).strip()


@pytest.mark.parametrize("kind", queues._KINDS)
def test_each_run_gets_its_share_of_a_jobs_cores(shell, kind):
    assert seen_by_the_worker(shell, kind) == "1 1 1/"
    assert seen_by_the_worker(shell, kind, workers=2) == "4 4 4/"
    assert seen_by_the_worker(shell, kind, setup="export OMP_NUM_THREADS=3") == "3 1 1/"


@pytest.mark.parametrize("kind", ["slurm", "htcondor"])
@pytest.mark.parametrize(
    ("setup", "note"),
    [
        (["export NOTE=a  # it's needed"], "a"),
        (["# first", "true &", "if true; then", "export NOTE='b # \"c\"';", "fi"], 'b # "c"'),
        (["export NOTE=$(pwd)$((1 + 1))"], "{here}2"),
    ],
)
def test_setup_means_what_it_would_in_a_script(shell, monkeypatch, kind, setup, note):
    monkeypatch.chdir(shell.folder)
    seen = seen_by_the_worker(shell, kind, setup=setup)
    assert seen.partition("/")[2] == note.format(here=shell.folder.resolve())


def test_a_directive_in_setup_stays_above_the_first_command(shell):
    script = job_script(shell, "slurm", setup=["#SBATCH --exclusive", "module load cfd"])
    assert all(
        line.startswith("#") for line in script.partition("#SBATCH --exclusive")[0].split("\n") if line
    )


def test_jobs_need_only_the_clusters_folder(shell):
    shell.write("queue/sbatch", SBATCH)
    shell.write("queue/scancel", '#!/bin/sh\nkill "$1"\n')
    shell.environment["PATH"] = f"{shell.folder / 'queue'}{os.pathsep}{shell.environment['PATH']}"
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    table = f'[cluster]\nkind = "slurm"\nmemory = "1GB"\nwall_time = "1h"\ninterface = "{loopback}"\nfolder = "jobs"'
    shell("run", write_study(shell, 2, pause=0, more=table), "--data", "local disk")
    assert [trial["outputs"]["offset"] for trial in shell.export("wing", "--data", "local disk")] == [7, 7]
    script = (shell.folder / "job.sh").read_text()
    assert f"--tls-key {shell.folder / 'model/wing/jobs'}/" in script
    assert "local disk" not in script
