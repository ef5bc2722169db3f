"""What many tests share."""

import contextlib
import csv
import ctypes
import importlib.util
import os
import shutil
import sys
import time
import tracemalloc
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WINDOWS = sys.platform == "win32"
posix_shell = pytest.mark.skipif(WINDOWS, reason="its commands are for a POSIX shell")
large_messages = pytest.mark.skipif(
    WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="Wine may send only part of a message of megabytes, and gRPC then aborts",
)
# The garbage of an earlier test may be collected during this one.
warnings_fail = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def need(present, what):
    if not present:
        if os.environ.get("CI") == "true":
            pytest.fail(f"needs {what}")
        pytest.skip(f"needs {what}", allow_module_level=True)


def need_posix(what):
    """Skips a test, or a whole file, on Windows."""
    if WINDOWS:
        pytest.skip(f"Windows has no {what}", allow_module_level=True)


def need_linux(what):
    if sys.platform != "linux":
        pytest.skip(f"only Linux has {what}", allow_module_level=True)


def need_tools(*tools):
    for tool in tools:
        need(shutil.which(tool), f"{tool} on the PATH")


def need_module(name, advice="which `make test ALL=true` installs"):
    need(importlib.util.find_spec(name), f"{name}, {advice}")
    return importlib.import_module(name)


def reference_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists() and os.environ.get("NO_REFERENCE_DATA") == "true":  # as on a public CI service
        pytest.skip(f"needs the reference data ../shared/data/{name}")
    need(path.exists(), f"the reference data ../shared/data/{name}")
    return path


def reference_table(name):
    """The rows of a CSV file of the reference data. A loop over none would check nothing, so that fails."""
    rows = list(csv.DictReader(reference_data(name).read_text().splitlines()))
    assert rows, f"{name} is empty"
    return rows


def eventually(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "the condition never held"
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def at_most(megabytes):
    """Of Python's objects and numpy's arrays, at the peak. Pages that were never touched count too."""
    tracemalloc.start()
    try:
        yield
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= megabytes * 2**20, f"it took {peak >> 20} MB"
