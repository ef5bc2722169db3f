import io
import os
import subprocess
import zipfile

import pytest

from support import ROOT, need_tools
from support.processes import Shell

RELEASE = "1077985"
PACKAGES = ("algorithms", "client", "files", "problems", "proto", "server")


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    """A checkout of it, from the repository's history."""
    need_tools("git")
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs a clone whose history has the commit {RELEASE}")
    folder = tmp_path_factory.mktemp("first-release")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        for entry in files.infolist():
            path = folder / files.extract(entry, folder)
            if entry.external_attr >> 16 & 0o100:  # zipfile drops the permission to run a script
                path.chmod(0o755)
    return folder


@pytest.fixture
def old(first_release, tmp_path):
    """A shell whose `asktell` is the first release's."""
    shell = Shell(tmp_path)
    shell.environment["PYTHONPATH"] = os.pathsep.join(str(first_release / name) for name in PACKAGES)
    yield shell
    shell.close()
