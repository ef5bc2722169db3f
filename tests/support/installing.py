"""A copy of the project in a new environment."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import urllib.request

from support import ROOT, eventually, need_tools
from support.processes import Shell
from support.tutorial import follow_the_tutorial


def quietly(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, source):
    """From a "wheel", an "sdist" or "git". Returns the folder of its programs."""
    copy, programs = folder / "copy", folder / "environment" / "bin"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "asktell-data", "clients"))
    if source == "git":
        need_tools("git")
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            quietly("git", "-c", "user.name=test", "-c", "user.email=test@example.com", *arguments, cwd=copy)
        target = f"git+{copy.as_uri()}"
    else:
        quietly(sys.executable, "-m", "build", "--outdir", folder / "dist", copy)  # the wheel from the sdist
        (target,) = folder.glob("dist/*.whl" if source == "wheel" else "dist/*.tar.gz")
    quietly(sys.executable, "-m", "venv", programs.parent)
    quietly(programs / "pip", "install", "--no-compile", target)
    shutil.rmtree(copy)
    return programs


def check_the_main_job_and_the_dashboard(shell, programs):
    def start(*arguments):
        return shell.start(*arguments, command=[programs / "asktell"])

    def fetched(path):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url + path) as reply:
            return reply.read().decode()

    shutil.copytree(
        ROOT / "examples" / "spring", shell.folder / "spring", ignore=shutil.ignore_patterns("asktell-data")
    )
    best = json.loads(shell.finish(start("run", "spring/study.toml", "--workers", 2, "--json")).stdout)[
        "best"
    ]
    assert best["feasible"]
    assert 0.0126652 <= best["value"] <= 0.0128
    assert shell.finish(start("proto")).stdout == (ROOT / "proto/asktell/v1/optimizer.proto").read_text()

    server = start("serve", "--port", 0, "--http-port", 0, "--json")
    url = json.loads(eventually(server.out.read_text))["http"]
    parts = re.findall(r'(?:src|href)="(?!data:|#)/?([^"]+)"', fetched("/"))
    assert parts
    assert all(fetched(f"/{part}") for part in parts)
    shell.finish(start("report", "spring"))
    assert "plotly" in (shell.folder / "spring.html").read_text()


def check_the_tutorial(folder, programs):
    """In a new folder, as after activating the environment, and with no way to import from the checkout."""
    folder.mkdir()
    with contextlib.closing(Shell(folder)) as shell:
        shell.environment["PATH"] = f"{programs}{os.pathsep}{os.defpath}"
        shell.environment.pop("PYTHONPATH", None)
        follow_the_tutorial(shell)
