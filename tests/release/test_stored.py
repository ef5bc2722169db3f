"""What a release has stored opens whole in this one, and goes on."""

import json
import shutil

import pytest

import asktell
from asktell_server.stores.schema import FORMAT_VERSION
from support import posix_shell, stored, stored_loop
from support.processes import ServerProcess


def like(old, new):
    """The new, less the keys that later releases have added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: like(old[key], new[key]) for key in old.keys() & new.keys()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(like, old, new))
    return new


def restore(shell, request, folder, kind):
    """Puts a sample where the shell's server will find it. Gives the URL of its database, if it has one."""
    if kind == "sqlite":
        (shell.folder / "server-data").mkdir()
        shutil.copy(folder / "studies.sqlite", shell.folder / "server-data")
        return None
    url = request.getfixturevalue("database")
    request.getfixturevalue("postgres").run(url, (folder / "postgres.sql").read_text())
    return url


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_shows_the_same_and_goes_on(shell, request, version, kind):
    folder = stored.FOLDER / f"format-{version}"
    url = restore(shell, request, folder, kind)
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


@posix_shell
@pytest.mark.parametrize("kind", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
@pytest.mark.parametrize("version", range(stored_loop.FIRST_FORMAT, FORMAT_VERSION + 1))
def test_fits_cases_revisions_and_analyses_show_the_same_and_go_on(shell, request, version, kind):
    folder = stored.FOLDER / f"format-{version}-loop"
    place = ["--server", ServerProcess(shell, database=restore(shell, request, folder, kind)).address]
    for name, text in json.loads((folder / "files.json").read_text()).items():
        shell.write(name, text)
    old = json.loads((folder / "shown.json").read_text())
    assert like(old, stored_loop.shown(shell, *place)) == old

    fit = shell.json("best", "fit", *place)["fit"]
    assert fit["standard_errors"] == pytest.approx({"width": 0.0096, "depth": 0.0243}, rel=0.05)  # by scipy
    for words in stored_loop.ANALYSES:
        shell(*words, *place)
    for name in stored_loop.STUDIES:
        shell("run", f"{name}.toml", "--budget", old[name]["status"]["budget"] + 2, *place)
    now = stored_loop.shown(shell, *place)
    assert now.keys() == old.keys(), "an analysis was not found again"
    for name, study in old.items():
        runs = [(trial["id"], trial["params"], trial["outputs"]) for trial in study["trials"]]
        kept = [(trial["id"], trial["params"], trial["outputs"]) for trial in now[name]["trials"]]
        assert kept[: len(runs)] == runs
        assert (len(kept) > len(runs)) == (name in stored_loop.STUDIES)
