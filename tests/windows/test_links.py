"""`links` for a user who may not make symbolic links, as most may not."""

import _winapi
import os
import stat

import pytest

from asktell.simulator.folders import remove_folder
from support.coupled import coupled
from support.windows import write_batch

TABLE = "command = 'solver'\nlinks = ['mesh', 'table.dat']"


def refuse(*arguments, **keywords):
    raise OSError(None, "A required privilege is not held by the client", None, 1314)


@pytest.fixture(autouse=True)
def model(shell, monkeypatch):
    monkeypatch.setattr(os, "symlink", refuse)  # an administrator has the privilege
    shell.write("mesh/fine/points", "points = 3\r\n")
    shell.write("table.dat", "f = 1\r\n")
    write_batch(shell, "solver.bat", "type mesh\\fine\\points\ntype table.dat")


def assert_removal_spares_the_originals(shell, folder):
    remove_folder(folder)
    assert not folder.exists()
    assert (shell.folder / "mesh/fine/points").read_text() == "points = 3\n"
    assert (shell.folder / "table.dat").read_text() == "f = 1\n"


def test_files_and_folders_are_shared_and_not_copied(shell):
    with coupled(shell, TABLE) as run:
        assert run("f").outputs == {"points": 3, "f": 1}
    for name in ("table.dat", "mesh/fine/points"):
        assert (run.folder / name).samefile(shell.folder / name)
    assert_removal_spares_the_originals(shell, run.folder)


def test_they_are_copied_to_a_disk_that_has_no_links(shell, monkeypatch):
    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(_winapi, "CreateJunction", refuse)
    with coupled(shell, TABLE) as run:
        assert run("f").outputs == {"points": 3, "f": 1}
    assert not (run.folder / "table.dat").samefile(shell.folder / "table.dat")
    assert_removal_spares_the_originals(shell, run.folder)


def test_a_read_only_original_stays_so_and_its_trials_folder_can_be_removed(shell):
    (shell.folder / "table.dat").chmod(stat.S_IREAD)
    with coupled(shell, TABLE) as run:
        assert run("f").outputs == {"points": 3, "f": 1}
    assert_removal_spares_the_originals(shell, run.folder)
    assert not os.access(shell.folder / "table.dat", os.W_OK)
