"""Copies, full disks and damage."""

import json
import os
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

import asktell
from support import eventually, need_linux, need_tools, posix_shell
from support.processes import ServerProcess
from support.shown import advance, bracket


@pytest.mark.slow
def test_a_live_store_is_copied_to_postgres_and_back_and_goes_on(shell, database):
    token = shell("tokens", "create", "me", "--role", "admin", "--data", "server-data").stdout.strip()
    server, stopping = ServerProcess(shell), threading.Event()
    with asktell.connect(server.address, token=token) as client, ThreadPoolExecutor() as pool:
        bracket(client, "gone").delete()
        study, busy = advance(bracket(client), 30), bracket(client, "busy", budget=10**6)
        study.ask(2, lease="1h", renew=False)
        best, history = (
            client.start_job("sphere", name="j", budget=500, algorithm="de").wait().best,
            list(study.history()),
        )

        def work():
            while not stopping.is_set():
                advance(busy, 5)

        working = pool.submit(work)
        try:
            counts = shell.json("copy", server.data, database)
        finally:
            stopping.set()
        working.result()
        following = [trial.params for trial in study.ask(3)]
    assert (counts["studies"], counts["jobs"], counts["tokens"]) == (2, 1, 1)
    assert shell.json("copy", database, "back") == counts
    for copy in (ServerProcess(shell, database=database), ServerProcess(shell, data="back")):
        with asktell.connect(copy.address, token=token) as client:
            assert list(client.study("bracket").history()) == history
            assert [trial.params for trial in client.study("bracket").ask(3)] == following
            assert client.job("j").wait().best == best
            assert len(list(client.study("busy").history())) == counts["trials"] - 32 > 0
    assert "in use by a server" in shell("copy", "back", database, status=2).stderr
    server.kill()
    assert "is not empty" in shell("copy", "back", server.data, status=2).stderr
    assert "no store in nowhere" in shell("copy", "nowhere", "new", status=2).stderr


def test_with_no_room_tells_are_refused_and_then_work_goes_on(server):
    need_linux("limits for a running process")
    with asktell.connect(server.address, patience=1) as hasty, asktell.connect(server.address) as patient:
        study, acknowledged = (
            hasty.create_study("s", {"x": asktell.Real(0, 1)}, budget=100, algorithm="random"),
            [],
        )
        trials = iter(study.ask(50))
        room = (server.data / "studies.sqlite-wal").stat().st_size + 200_000
        psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (room, psutil.RLIM_INFINITY))

        def fill():
            for trial in trials:
                study.tell({trial.id: {"value": 1, "log": "x" * 30_000}})
                acknowledged.append(trial.id)

        with pytest.raises(asktell.UnreachableError, match="cannot be written"):
            fill()
        assert [trial.id for trial in study.history("completed")] == acknowledged != []
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(
                patient.study("s").tell, {(last := next(trials).id): {"value": 2, "log": "x" * 30_000}}
            )
            refused = server.events.count("store failed")
            eventually(lambda: server.events.count("store failed") > refused + 2)
            assert not waiting.done()
            psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
            waiting.result(60)
        server.crash_and_restart()  # which checks the whole file
        assert [trial.id for trial in patient.study("s").history("completed")] == [*acknowledged, last]


FULL_DISK = """
mount -t tmpfs -o size=2m tmpfs disk && cp -r d disk && ! cat /dev/zero 2>/dev/null > disk/filler || exit 77
asktell status --data disk/d --json > status.json &&
asktell best study --data disk/d --json > best.json &&
asktell export study --format jsonl --data disk/d > trials.jsonl
"""


def test_results_can_be_read_from_a_full_disk(shell):
    need_linux("unshare")
    need_tools("unshare")
    if subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode:
        pytest.skip("this system lets no user mount a disk")
    best = asktell.optimize(
        lambda p: p["x"], {"x": asktell.Real(0, 1)}, budget=9, data=shell.folder / "d"
    ).best
    (shell.folder / "disk").mkdir()
    shell.finish(shell.start("-Urm", "sh", "-c", FULL_DISK, command=["unshare"]))
    assert json.loads((shell.folder / "best.json").read_text())["best"]["value"] == best.value
    assert len((shell.folder / "trials.jsonl").read_text().splitlines()) == 9


@posix_shell
def test_where_no_file_can_be_written_no_command_ends_in_a_traceback(shell):
    asktell.optimize(lambda p: p["x"], {"x": asktell.Real(0, 1)}, budget=3, data=shell.folder / "d")
    for command, status in (("status", 0), ("best study", 0), ("export study", 0), ("serve --port 0", 2)):
        script = f"ulimit -f 0; asktell {command} --data d"
        done = subprocess.run(
            script, shell=True, cwd=shell.folder, env=shell.environment, capture_output=True, timeout=120
        )
        assert (done.returncode, b"Traceback" in done.stderr) == (status, False), done.stderr


def cut_off(path):
    os.truncate(path, path.stat().st_size // 2)


def scribbled(path):
    with path.open("r+b") as file:
        file.seek(path.stat().st_size - 3 * 4096)
        file.write(b"\xff" * 8192)


def garbled(path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE statuses SET status = 'no JSON'")


@pytest.mark.parametrize("damage", [cut_off, scribbled, garbled])
@pytest.mark.slow
def test_a_damaged_store_is_reported_and_left_untouched(shell, damage):
    asktell.optimize(
        lambda p: p["x"], {"x": asktell.Real(0, 1)}, budget=500, algorithm="random", data=shell.folder / "d"
    )
    damage(path := shell.folder / "d" / "studies.sqlite")
    before = path.read_bytes()
    commands = [("pause", "study"), *[("serve", "--port", 0, "--http-port", 0)] * (damage is not garbled)]
    for command in commands:
        assert "is damaged" in shell(*command, "--data", "d", status=2).stderr
    assert path.read_bytes() == before
