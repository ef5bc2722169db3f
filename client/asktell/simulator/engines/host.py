"""The process in which a hosted model runs. It ends when its standard input does."""

import contextlib
import ctypes
import faulthandler
import functools
import importlib
import json
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import STDERR, STDOUT, TrialError
from asktell.simulator.engines.interruptions import AwayError, SpentError
from asktell.wire.results import result_message
from asktell_proto.values import read_values

Model = Callable[[dict[str, Any], Sequence[str]], Any]  # takes the params, and the outputs that are required


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the model prints must not be taken for a reply
    if hasattr(os, "register_at_fork"):  # a child that held the pipe would hide our death
        os.register_at_fork(after_in_child=replies.close)
    faulthandler.enable()

    def answer(action: Callable[[], Any]) -> None:
        try:
            reply = {"outputs": action()}
        except SpentError:
            reply = {"spent": True}
        except AwayError as error:
            reply = {"away": str(error)}
        except (InputError, TrialError) as error:
            reply = {"failure": str(error)}
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = (
                ""
                if frame.filename.startswith("<")
                else f" at {Path(frame.filename).name} line {frame.lineno}"
            )
            reply = {"failure": f"{type(error).__name__}: {error}{where}"}
            if models:
                traceback.print_exc()
        _flush()
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()

    models: list[Model] = []
    for line in requests:
        if models:
            answer(functools.partial(_evaluate, models[0], **json.loads(line)))
        else:  # the setup comes again if the model's server was away
            answer(functools.partial(_load, models, **json.loads(line)))


def _load(models: list[Model], kind: str, options: dict[str, Any]) -> None:
    models.append(importlib.import_module(f"asktell.simulator.engines.{kind}_model").load(**options))


def _evaluate(
    model: Model, folder: str, environment: dict[str, str], params: dict[str, Any], required: list[str]
) -> Any:
    os.chdir(folder)
    os.environ.update(environment)
    for descriptor, name in ((1, STDOUT), (2, STDERR)):
        with Path(name).open("wb") as file:
            os.dup2(file.fileno(), descriptor)
    outputs = model(params, required)
    if isinstance(outputs, Exception):
        raise outputs
    return None if outputs is None else read_values(result_message(0, outputs).outputs)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(ValueError):  # the model may have closed it
            stream.flush()
    with contextlib.suppress(OSError, TypeError):  # C's own buffers, where they can be reached
        ctypes.CDLL(None).fflush(None)


if __name__ == "__main__":
    main()
