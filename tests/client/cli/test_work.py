from support import eventually
from support.processes import TERMINATED, free_port, terminate
from support.study_files import lines, write_python_study


def test_a_killed_workers_trials_go_to_another_and_waiting_workers_exit(shell, shared_server, client):
    hold = 'if "HOLD" in os.environ: note("held", trial); wait_for("go")'
    write_python_study(shell, hold, budget=50, keys="lease = 3")
    work = ["work", "study.toml", "--server", shared_server.address, "--workers", 2]
    shell.environment["HOLD"] = "1"
    doomed = shell.start(*work)
    del shell.environment["HOLD"]
    eventually(lambda: len(set(lines(shell.folder / "held"))) == 2)
    others = [shell.start(*work) for _ in range(2)]
    eventually(lambda: client.study("s").status().completed == 48)
    doomed.kill()
    shell.write("go", "")
    for worker in others:
        shell.finish(worker, seconds=60)
    assert [trial.state for trial in client.study("s").history()] == ["completed"] * 50


def test_a_result_computed_while_the_server_was_down_is_delivered_by_the_next_worker(shell, server):
    write_python_study(shell, 'note("runs", trial); wait_for("go")', budget=2)
    work = ["work", "study.toml", "--server", server.address]
    worker = shell.start(*work)
    eventually(lambda: lines(shell.folder / "runs"))
    server.kill()
    shell.write("go", "")
    eventually((shell.folder / "asktell-data/trials/s/1/.undelivered.json").exists)
    terminate(worker)
    shell.finish(worker, TERMINATED, seconds=30)
    server.start()
    shell(*work)
    assert lines(shell.folder / "runs") == ["1", "2"]
    assert [trial["state"] for trial in shell.export("s", "--server", server.address)] == ["completed"] * 2
    assert not list(shell.folder.rglob(".undelivered.json"))


def test_a_broken_machine_retires_and_costs_the_study_nothing(shell, shared_server, client):
    script = 'if "BROKEN" in os.environ: sys.exit(9)\nwait_for("go"); time.sleep(0.02)'
    write_python_study(shell, script, budget=100)
    work = ["work", "study.toml", "--server", shared_server.address]
    sound = shell.start(*work)
    eventually(lambda: [status for status in client.studies() if status.running])
    shell.environment["BROKEN"] = "1"
    broken = shell.start(*work)
    eventually(lambda: client.study("s").status().running == 21)
    shell.write("go", "")
    assert "this worker is retired" in shell.finish(broken, 1).stderr
    shell.finish(sound)
    assert client.study("s").status().completed == 100


def test_workers_wait_through_a_pause(shell, shared_server, client):
    write_python_study(shell, budget=5)
    shell.environment["ASKTELL_SERVER"] = shared_server.address
    shell("create", "study.toml")
    assert shell.json("pause", "s")["state"] == "paused"
    worker = shell.start("work", "study.toml")
    eventually(lambda: "paused on request" in worker.err.read_text())
    shell("resume", "s")
    assert "completed 5 trials" in shell.finish(worker).stdout


def test_a_worker_loads_neither_numba_nor_scipy(shell, shared_server, client):
    write_python_study(shell, budget=1)
    shell.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    imports = shell("work", "study.toml", "--server", shared_server.address).stderr
    assert "asktell.working.worker" in imports
    assert [heavy for heavy in ("numba", "scipy", "numpy") if heavy in imports] == []


def test_an_unreachable_server_is_named(shell):
    write_python_study(shell)
    address = f"127.0.0.1:{free_port()}"
    done = shell("work", "study.toml", "--server", address, status=2)
    assert done.stderr == f"error: cannot reach the server at {address}: nothing listens there\n"
    assert not (shell.folder / "asktell-data").exists()
