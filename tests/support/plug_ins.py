"""Algorithms such as a user might write, which show tests what a study tells them."""

import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.generational import Method
from asktell_algorithms.interface import Candidates
from asktell_algorithms.state import Stateful


class Listener(Stateful):
    """Proposes its start points and then random ones, and keeps all that it is told."""

    batch_size = 1
    uses_terms = True
    latest = None  # the instance that was last called

    @dataclass(frozen=True)
    class Options:
        converges_after: int = 0  # results with no gain; 0 is never

    def __init__(self, task, options, rng):
        self.task, self.options, self.rng, self.box = task, options, rng, Encoding(task.space)
        self.points, self.told = [], []
        self.converged, self.best, self.since_gain = False, np.inf, 0

    def ask(self, count, progress):
        Listener.latest = self
        self.converged = 0 < self.options.converges_after <= self.since_gain
        keys = np.arange(len(self.points), len(self.points) + count)
        drawn = self.box.decode(self.rng.random((count, self.box.dim)))
        points = np.array([*self.task.start[keys[0] :], *drawn][:count])
        self.points += points.tolist()
        return Candidates(keys, points)

    def tell(self, keys, values, points=None, **more):
        Listener.latest = self
        for row, key in enumerate(keys.tolist()):
            terms = more["terms"].table[row] if more else None
            self.told.append({"key": key, "values": values[row], "terms": terms})
            self.since_gain += 1
            if values[row, 0] < self.best:
                self.converged, self.best, self.since_gain = False, values[row, 0], 0

    @property
    def terms(self):
        return [None if told["terms"] is None else told["terms"].tolist() for told in self.told]


class DeafListener(Listener):
    """One from before there were terms."""

    uses_terms = False

    def tell(self, keys, values, points=None):
        super().tell(keys, values, points)


class Ponderer(Stateful):
    """Proposes random points, and thinks for as long as a test's `Hold` says."""

    batch_size = 1

    @dataclass(frozen=True)
    class Options:
        hold: str = ""

    def __init__(self, task, options, rng):
        self.options, self.rng, self.box, self.asked = options, rng, Encoding(task.space), 0

    def ask(self, count, progress):
        while self.options.hold and Path(self.options.hold).exists():
            Path(f"{self.options.hold}.thinking").touch()
            time.sleep(0.01)
        self.asked += count
        keys = np.arange(self.asked - count, self.asked)
        return Candidates(keys, self.box.decode(self.rng.random((count, self.box.dim))))

    def tell(self, keys, values, points=None):
        pass


class Hold:
    """Inside `with`, the next ask of a `Ponderer` does not end. It works between processes."""

    def __init__(self, folder):
        self._file, self._sign = folder / "hold", folder / "hold.thinking"
        self.algorithm = {"name": "ponderer", "hold": str(self._file)}

    def __enter__(self):
        self._sign.unlink(missing_ok=True)
        self._file.touch()

    def __exit__(self, *error):
        self._file.unlink()

    def has_caught(self):
        return self._sign.exists()


class Follower(Method):
    """Its second batch follows from the terms of the first, and so does the next iteration from the second."""

    uses_terms = True

    def __init__(self, task, options, rng):
        super().__init__(task, rng)
        self.x = self.first_positions(3)

    def iterate(self):
        for _ in range(2):
            results = yield self.x
            self.x = (self.x + np.nansum(results.terms.table, axis=1, keepdims=True) + 0.1234) % 1


PLUG_INS = {"listener": Listener, "deaf": DeafListener, "ponderer": Ponderer, "follower": Follower}


def register(monkeypatch):
    """For this process."""
    for name, plug_in in PLUG_INS.items():
        monkeypatch.setitem(registry.OWN, name, plug_in)


def install(shell):
    """For the shell's processes, as entry points."""
    package = shell.folder / "site" / "plug_ins-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: plug-ins\nVersion: 1\n")
    lines = [f"{name} = plug_ins:{plug_in.__name__}\n" for name, plug_in in PLUG_INS.items()]
    (package / "entry_points.txt").write_text("".join(["[asktell.algorithms]\n", *lines]))
    shutil.copy(__file__, package.parent)
    shell.environment["PYTHONPATH"] = str(package.parent)
