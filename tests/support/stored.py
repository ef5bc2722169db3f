"""Small stores that a release has written. As a program, it writes those of the present format."""

import contextlib
import json
import re
import shutil
import socket
import subprocess
import tempfile
from unittest import mock

import asktell
from asktell_server.stores.schema import FORMAT_VERSION
from support import ROOT, stored_loop
from support.postgres import Postgres
from support.processes import ServerProcess, Shell

FOLDER = ROOT / "tests/release"
VARIABLES = {
    "x": asktell.Real(0.1, 2, log=True),
    "ribs": asktell.Integer(0, 6),
    "alloy": asktell.Choice(["steel", "Ål"]),
    "shape": asktell.Real(-1, 1, size=2),
}
STRINGS = {"order": asktell.Permutation(["a", "a", "b", "c"]), "keep": asktell.Bits(6)}
BUDGET = 16
STUDIES = {
    "finished": (VARIABLES, {"minimize": "mass", "constraints": ["stress <= 3", "x >= shape[0]"]}, BUDGET),
    "running": (VARIABLES, {"minimize": "mass", "algorithm": {"name": "de", "population": 5}}, 7),
    "running-auto": (VARIABLES, {"minimize": "mass", "noisy": True}, 9),
    "paused": (STRINGS, {"minimize": "mass", "maximize": "stress"}, 6),
}


def simulate(params):
    mass = (
        params["x"] + params["ribs"]
        if "x" in params
        else 1 + params["order"].index("b") + sum(params["keep"])
    )
    return {"mass": mass, "stress": 4 / mass, "curve": [mass, -1.5], "note": "=1+1"}


def shown(shell, *place):
    """All that the command line tells of a store."""
    said = {"status": shell.json("status", *place), "jobs": shell.json("jobs", "list", *place)}
    for name in STUDIES:
        said[name] = {"best": shell.json("best", name, *place), "trials": shell.export(name, *place)}
    return said | {"job": shell.json("jobs", "best", "job", *place)}


def _fill(client):
    for name, (variables, terms, told) in STUDIES.items():
        study = client.create_study(name, variables, budget=BUDGET, seed=1, **terms)
        for number in range(told):
            (trial,) = study.ask()
            trial.fail("no mesh") if number == 2 else trial.tell(simulate(trial.params))
        if name == "running":
            study.ask(2, lease="24h", renew=False)
    client.study("paused").pause()
    items = asktell.Instance("items.csv", "capacity,10\nname,value,weight\na,7,6\nb,8,5\nc,3,4\n")
    client.start_job("knapsack", name="job", instance=items, seed=1).wait()


def _write(shell, postgres, folder):
    server = ServerProcess(shell)
    with mock.patch.object(socket, "gethostname", return_value="host"):
        _fill(asktell.connect(server.address))  # never closed, which would give the running trials back
    server.kill()
    shell("tokens", "create", "team", "--data", server.data)
    _copy(shell, postgres, server.data, folder)
    (folder / "shown.json").write_text(json.dumps(shown(shell, "--data", "copy")) + "\n")


def _write_loop(shell, postgres, folder):
    stored_loop.fill(shell, ["--data", "data"])
    _copy(shell, postgres, "data", folder)
    stored_loop.keep(shell, folder, "--data", "copy")


def _copy(shell, postgres, data, folder):
    """Writes the store into the folder in the form of each database."""
    url = postgres.new_url()
    shell("copy", data, "copy")
    shell("copy", data, url)
    folder.mkdir()
    shutil.copy(shell.folder / "copy/studies.sqlite", folder)
    (folder / "postgres.sql").write_text(_dump(url))


def _dump(url):
    """With no schema's name, so that it loads into any."""
    schema = url.rpartition("%3D")[2]
    command = ["pg_dump", "--inserts", "--no-owner", f"--schema={schema}", url]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    chatter = r"^(--|SET |SELECT pg_catalog|CREATE SCHEMA|\\|$).*\n"
    return re.sub(chatter, "", text, flags=re.MULTILINE).replace(f" {schema}.", " ")


def _main():
    """Writes the samples that the present format lacks."""
    postgres = Postgres()
    try:
        for write, name in (
            (_write, f"format-{FORMAT_VERSION}"),
            (_write_loop, f"format-{FORMAT_VERSION}-loop"),
        ):
            if not (FOLDER / name).exists():
                with tempfile.TemporaryDirectory() as scratch, contextlib.closing(Shell(scratch)) as shell:
                    write(shell, postgres, FOLDER / name)
    finally:
        postgres.close()


if __name__ == "__main__":
    _main()
