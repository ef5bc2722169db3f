"""`asktell run` on a real Dask scheduler, whose workers are processes in folders of their own."""

import os
import signal
import sys
import time

import pytest

from asktell.cluster import queues, remote
from asktell.cluster.settings import ClusterSettings
from asktell.errors import InputError
from support import eventually
from support.clusters import begun, check_results, write_study
from support.processes import free_port, is_alive

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, shell):
        self._shell, port = shell, free_port()
        self.address, self._count = f"tcp://127.0.0.1:{port}", 0
        self.scheduler = shell.start(
            "--port", port, *LOCAL, command=[sys.executable, "-m", "distributed.cli.dask_scheduler"]
        )
        eventually(lambda: "Scheduler at" in self.scheduler.err.read_text())

    def worker(self, threads, *options):
        self._count += 1
        (folder := self._shell.folder / f"node{self._count}").mkdir()
        command = ["env", "-C", folder, sys.executable, "-m", "distributed.cli.dask_worker", self.address]
        return self._shell.start(
            "--no-nanny",
            "--nthreads",
            threads,
            "--local-directory",
            folder,
            *LOCAL,
            *options,
            command=command,
        )


@pytest.fixture
def dask(shell):
    return Dask(shell)


@pytest.mark.slow
def test_a_study_finishes_while_workers_come_and_go_and_run_is_killed(shell, dask):
    study, first = write_study(shell, 60), dask.worker(2)
    run = shell.start("run", study, "--dask", dask.address)
    eventually(lambda: len(begun(shell)) >= 4 or run.poll() is not None)
    second = dask.worker(3)
    eventually(lambda: sum(pid == second.pid for _, pid in begun(shell)) >= 3 or run.poll() is not None)
    first.kill()
    so_far = len(begun(shell))
    eventually(lambda: len(begun(shell)) >= so_far + 6 or run.poll() is not None)
    assert run.poll() is None, run.err.read_text()
    run.kill()
    run.wait()
    shell("run", study, "--dask", dask.address)
    trials = check_results(shell, 60)
    # Those that the killed worker held, and those that the killed run did, one for each thread that it knew.
    assert len(begun(shell)) <= 60 + 2 + 5
    last = trials[-10]["ended"]
    assert sum(trial["started"] < last <= trial["ended"] for trial in trials) >= 2  # several at once
    assert list((shell.folder / "node2").rglob("asktell-*")) == []


@pytest.mark.slow
def test_a_lost_worker_does_not_cost_the_runs_that_it_had_finished(shell, dask):
    study, first = write_study(shell, 6, pause=1.5), dask.worker(1)
    uncollected = "import gc, asktell.cli; gc.disable(); asktell.cli.main()"  # so nothing is freed by luck
    run = shell.start("run", study, "--dask", dask.address, command=[sys.executable, "-c", uncollected])
    eventually(lambda: len(begun(shell)) >= 4)
    first.kill()
    dask.worker(4)
    shell.finish(run)
    check_results(shell, 6)
    assert [trial for trial, _ in begun(shell) if trial <= 3] == [1, 2, 3]


@pytest.mark.slow
def test_ctrl_c_ends_the_runs_and_a_lost_scheduler_costs_no_trial(shell, dask):
    study = write_study(shell, 5, pause=600)
    shell.write("model/tools/solve.sh", f"echo 1 $$ >> {shell.folder / 'begun'}; sleep $PAUSE\n")
    dask.worker(2)
    run = shell.start("run", study, "--dask", dask.address)
    eventually(lambda: len(begun(shell)) == 2)
    run.terminate()
    shell.finish(run, status=143)
    assert not any(is_alive(pid) for _, pid in begun(shell))

    shell.environment["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "2s"
    run = shell.start("run", study, "--dask", dask.address, "--workers", 1)
    eventually(lambda: len(begun(shell)) == 3)
    dask.scheduler.terminate()
    assert "the Dask scheduler has gone" in shell.finish(run, status=2).stderr
    assert shell.json("status", "wing")["failed"] == 0


@pytest.mark.slow
def test_a_worker_without_the_solver_is_named_and_costs_no_trial(shell, dask):
    study = write_study(shell, 5)
    study.write_text(study.read_text().replace("sh ../tools/solve.sh", "no-such-solver"))
    dask.worker(1)
    said = shell("run", study, "--dask", dask.address, status=1).stderr
    assert "cannot evaluate: simulator.command: the program 'no-such-solver' is neither on the PATH" in said
    assert shell.json("status", "wing")["failed"] == 0


def test_only_so_much_of_a_run_comes_back(tmp_path, monkeypatch):
    monkeypatch.setattr(remote, "MAX_RETURNED", 100)
    (folder := tmp_path / "run").mkdir()
    for path, size in ((folder / "log", 60), (folder / "field", 70), (tmp_path / "mesh", 1)):
        path.write_bytes(bytes(size))
    (folder / "mesh").symlink_to(tmp_path / "mesh")
    assert [path.name for path in remote._worth_sending(folder)] == ["log", "left-out.txt"]
    assert (folder / "left-out.txt").read_text().endswith(":\nfield\n")


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -p long", "#SBATCH -A p7", "--cpus-per-task=8", "--mem=15G", "-t 36:30:00"]),
        ("pbs", ["#PBS -q long", "#PBS -A p7", "ncpus=8", "walltime=36:30:00"]),
        ("sge", ["#$ -q long", "#$ -P p7", "-l mem_free=2000000000", "#$ -S /bin/bash", "h_rt=36:30:00"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "p7"', "#BSUB -n 8", "#BSUB -W 36:30\n"]),
        ("htcondor", ["MY.DaskWorkerCores = 8", "EnteredCurrentStatus > 131400", "request_gpus = 1"]),
    ],
)
def test_each_queue_is_asked_for_what_the_table_says(tmp_path, kind, lines):
    table = {
        "kind": kind,
        "cores": 8,
        "workers": 2,
        "memory": "16GB",
        "wall_time": "36.5h",
        "setup": "module load cfd",
    }
    table |= {"directives": "request_gpus = 1"} if kind == "htcondor" else {"queue": "long", "account": "p7"}
    options = queues.job_options(ClusterSettings.checked(table), tmp_path)
    options |= {"use_stdin": True, "lsf_units": "mb"} if kind == "lsf" else {}
    script = queues._KINDS[kind].job_cls("tls://127.0.0.1:1", name="n", **options).job_script()
    assert [line for line in [*lines, "module load cfd", "--nthreads 2"] if line not in script] == [], script


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"kind": "slrum"}, "did you mean 'slurm'"),
        ({"memory": "8"}, "memory"),
        ({"queue": "a\nrm x"}, "queue"),
        ({"wall_time": 30}, "at least a minute"),
    ],
)
def test_a_mistake_in_the_table_is_named(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        ClusterSettings.checked({"kind": "slurm", "memory": "1GB", "wall_time": "1h"} | keys)


def test_a_machine_with_no_queue_says_so(shell):
    study = write_study(shell, 5, more='[cluster]\nkind = "htcondor"\nmemory = "1GB"\nwall_time = "1h"')
    assert "needs the command condor_submit" in shell("run", study, status=2).stderr
    assert not (shell.folder / "asktell-data").exists()


STUCK = """
import asyncio
from distributed import WorkerPlugin

class Stuck(WorkerPlugin):
    async def teardown(self, worker):
        await asyncio.Event().wait()

async def dask_setup(worker):
    await worker.plugin_add(Stuck(), name="stuck")
"""


@pytest.mark.slow
def test_a_worker_of_ours_ends_even_if_its_closing_hangs(shell, dask):
    worker = dask.worker(1, "--preload", remote.__name__, "--preload", shell.write("stuck.py", STUCK))
    eventually(lambda: "Registered to" in worker.err.read_text())
    worker.terminate()
    assert worker.wait(45) == 0


@pytest.mark.slow
def test_a_suspended_worker_fails_no_run_by_its_timeout(shell, dask):
    study, worker = write_study(shell, 1, more="timeout = 3"), dask.worker(1)
    waits = f"until [ -e {shell.folder / 'go'} ]; do sleep 0.02; done; sleep 0.2"
    shell.write("model/tools/solve.sh", f"echo 1 $$ >> {shell.folder / 'begun'}; {waits}; echo f = 4\n")
    run = shell.start("run", study, "--dask", dask.address)
    job = [worker.pid, eventually(lambda: begun(shell))[0][1]]
    for pid in job:
        os.kill(pid, signal.SIGSTOP)
    shell.write("go", "")
    time.sleep(3.5)
    for pid in job:
        os.kill(pid, signal.SIGCONT)
    shell.finish(run)
    assert [trial["outputs"] for trial in shell.export("wing")] == [{"f": 4}]


@pytest.mark.slow
def test_the_cases_of_a_design_run_side_by_side_on_the_workers(shell, dask):
    log = shell.folder / "begun"
    # Each waits until all three of its design have begun.
    wait = f'until [ $(grep -c "^$ASKTELL_TRIAL_ID " {log}) = 3 ]; do sleep 0.1; done'
    shell.write("solve.sh", f'echo "$ASKTELL_TRIAL_ID $PPID" >> {log}\n{wait}\necho "f = $1"')
    shell.write("loads.csv", "name,load\na,1\nb,2\nc,4\n")
    keys = 'name = "s"\nbudget = 2\nminimize = "max(f) * x"\ncases = "loads.csv"\nvariables.x = { low = 1, high = 2 }\n'
    study = shell.write(
        "study.toml", keys + '[simulator]\ncommand = "sh solve.sh {load}"\nfiles = "solve.sh"\ntimeout = 120'
    )
    dask.worker(3)
    best = shell.json("run", study, "--dask", dask.address)["best"]
    assert (best["outputs"]["f"], [trial for trial, _ in begun(shell)]) == ([1, 2, 4], [1, 1, 1, 2, 2, 2])
    assert (shell.folder / "asktell-data/trials/s/2/c/stdout.txt").read_text() == "f = 4\n"
