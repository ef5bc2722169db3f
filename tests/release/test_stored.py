"""What a release has stored opens whole in this one, and goes on."""

import json
import shutil

import pytest

import asktell
from asktell_server.stores.schema import FORMAT_VERSION
from support import stored
from support.processes import ServerProcess


def like(old, new):
    """The new, less the keys that later releases have added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: like(old[key], new[key]) for key in old.keys() & new.keys()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(like, old, new))
    return new


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_shows_the_same_and_goes_on(shell, request, version, kind):
    folder, url = stored.FOLDER / f"format-{version}", None
    if kind == "sqlite":
        (shell.folder / "server-data").mkdir()
        shutil.copy(folder / "studies.sqlite", shell.folder / "server-data")
    else:
        request.getfixturevalue("postgres").run(
            url := request.getfixturevalue("database"), (folder / "postgres.sql").read_text()
        )
    shell.environment["ASKTELL_TOKEN"] = "admin"
    server = ServerProcess(shell, database=url)
    old = json.loads((folder / "shown.json").read_text())
    assert like(old, stored.shown(shell, "--server", server.address)) == old
    place = ["--database", url] if url else ["--data", server.data]
    assert [token["name"] for token in shell.json("tokens", "list", *place)] == ["team"]

    with asktell.connect(server.address, token="admin") as client:
        client.study("paused").resume()
        client.study("finished").extend(stored.BUDGET + 2)
        for name in stored.STUDIES:
            study = client.study(name)
            study.tell({trial.id: stored.simulate(trial.params) for trial in study.history("running")})
            for trial in study.trials():
                trial.tell(stored.simulate(trial.params))
            status = study.status()
            assert (status.stop_reason, status.failed, status.completed) == (
                "budget_spent",
                1,
                status.budget - 1,
            )
            ended = {trial["id"]: trial for trial in old[name]["trials"] if trial["state"] != "running"}
            now = {trial["id"]: trial for trial in shell.export(name, "--server", server.address)}
            assert like(ended, now) == ended
