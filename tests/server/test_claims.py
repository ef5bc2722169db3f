"""A data folder on a disk whose locks hold on one machine only."""

import json
import os
import sys

import pytest

from asktell_server import folder
from asktell_server.errors import StoreError
from asktell_server.folder import LOCK_NAME, FolderLock
from support import eventually

# As on Lustre with `localflock`, its lock keeps nobody here out.
ELSEWHERE = """
import socket, asktell.cli, asktell_server.folder
socket.gethostname = lambda: "login2"
asktell_server.folder._try_lock = lambda *arguments, **keys: True
asktell.cli.main()
"""


@pytest.fixture
def other_host(shell):
    serve = ["serve", "--port", 0, "--http-port", 0, "--json"]
    server = shell.start(*serve, command=[sys.executable, "-c", ELSEWHERE])
    eventually(server.out.read_text)
    return server


def test_another_hosts_folder_is_refused_until_that_process_is_killed(shell, other_host):
    for command in (["status"], ["tokens", "list"]):
        assert "in use on login2; run this there" in shell(*command, status=2).stderr
    other_host.kill()
    other_host.wait()
    if sys.platform == "linux":  # as for a container, which has a new host name at each start
        shell("status")


def test_an_owner_whose_folder_was_taken_over_stops(shell, other_host):
    shell.write(f"asktell-data/{LOCK_NAME}", json.dumps({"host": "login3", "claim": "new"}))
    assert "login3 has taken over" in shell.finish(other_host, status=2, seconds=20).stderr


def test_another_machines_claim_lapses(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_WATCHING", 0, raising=False)
    path, lock = tmp_path / LOCK_NAME, FolderLock(tmp_path)
    path.write_text(json.dumps({"host": "login2", "boot": "another"}))
    with pytest.raises(StoreError, match=r"in use on login2.* try again in [0-9]+ s, or delete"):
        lock.acquire()
    os.utime(path, (0, path.stat().st_mtime - 61))
    assert lock.acquire()
    lock.release()
