"""Runs a Dakota input on a Python function.

Dakota keeps global state, writes files and cannot be interrupted, so it has a process of its own, which
sends its points here through a pipe.
"""

import multiprocessing
import os
import tempfile
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from dakota import environment

from asktell_algorithms.arrays import Floats

_INTERFACE = """
interface python analysis_drivers 'evaluate'
  deactivate restart_file
"""


class Outcome(NamedTuple):
    printed: str  # all that Dakota wrote, with its results at the end
    runs: int


def run_dakota(text: str, function: Callable[[Floats], Any]) -> Outcome:
    """`text` is an input without its interface block.

    The function takes the continuous variables in Dakota's order, and gives one response or a list of them.
    """
    context, runs = multiprocessing.get_context("fork"), 0
    ours, theirs = context.Pipe()
    with ours, tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        child = context.Process(target=_dakota, args=(text + _INTERFACE, theirs, ours, log))
        child.start()
        theirs.close()
        try:
            while (point := ours.recv()) is not None:
                ours.send(np.ravel(function(np.array(point))).astype(float).tolist())
                runs += 1
        except EOFError:
            raise RuntimeError(f"Dakota ended early:\n{log.read_text()[-2000:]}") from None
        finally:
            child.kill()
            child.join()
        return Outcome(log.read_text(), runs)


def _dakota(text: str, pipe: Connection, other_end: Connection, log: Path) -> None:
    def evaluate(request: dict[str, Any]) -> dict[str, Any]:
        pipe.send(list(request["cv"]))
        return {"fns": pipe.recv()}

    other_end.close()  # or this process would outlive a parent that was killed
    os.chdir(log.parent)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    environment.study(callbacks={"evaluate": evaluate}, input_string=text).execute()
    pipe.send(None)
