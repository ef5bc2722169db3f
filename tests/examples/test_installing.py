"""As a user gets it: installed in a new environment, and run outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from support import ROOT, need_tools

pytestmark = pytest.mark.slow


def quietly(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_spring_example_runs_from_an_installed_copy(shell, source):
    copy, environment = shell.folder / "copy", shell.folder / "environment"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "asktell-data", "clients"))
    shutil.copytree(copy / "examples" / "spring", shell.folder / "spring")
    if source == "wheel":
        quietly(sys.executable, "-m", "build", "--outdir", shell.folder / "dist", copy)  # by way of the sdist
        (target,) = shell.folder.glob("dist/*.whl")
    else:
        need_tools("git")
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            quietly("git", "-c", "user.name=test", "-c", "user.email=test@example.com", *arguments, cwd=copy)
        target = f"git+{copy.as_uri()}"
    quietly(sys.executable, "-m", "venv", environment)
    quietly(environment / "bin" / "pip", "install", "--no-compile", target)
    shutil.rmtree(copy)
    assert (
        quietly(environment / "bin" / "asktell", "proto")
        == (ROOT / "proto/asktell/v1/optimizer.proto").read_text()
    )

    process = shell.start(
        "run", "spring/study.toml", "--workers", 2, "--json", command=[environment / "bin" / "asktell"]
    )
    best = json.loads(shell.finish(process).stdout)["best"]
    assert best["feasible"]
    assert 0.0126652 <= best["value"] <= 0.0128
