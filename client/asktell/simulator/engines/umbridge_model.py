"""A model behind a UM-Bridge server (protocol 1.0) as a hosted model."""

import http.client
import itertools
import json
import threading
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import TrialError
from asktell.simulator.countdown import Countdown
from asktell.simulator.engines.host import Model
from asktell.simulator.engines.interruptions import AwayError

_FIRST_ANSWER = 30.0  # seconds
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # a web proxy would not know the model


class _CutOffError(AwayError):
    """The server took the request, and went away before it had answered."""


def load(
    url: str,
    model: str | None,
    inputs: list[str],
    outputs: list[str],
    config: dict[str, Any],
    example: dict[str, Any],
) -> Model:
    info = _info(url)
    if not isinstance(info, dict) or not isinstance(info.get("models"), list):
        raise InputError(f"{url} is no UM-Bridge server: its Info names no models")
    if str(info.get("protocolVersion")) not in ("1.0", "1"):
        raise InputError(f"{url} speaks protocol {info.get('protocolVersion')}, not 1.0")
    model = model or (info["models"][0] if len(info["models"]) == 1 else None)
    if model not in info["models"]:
        raise InputError(f"model must be one of {', '.join(info['models'])}")
    which = {"name": model, "config": config}
    input_sizes = _call(url, "InputSizes", which)["inputSizes"]
    output_sizes = _call(url, "OutputSizes", which)["outputSizes"]

    inputs = inputs or list(example)
    if strangers := [name for name in inputs if name not in example]:
        raise InputError(f"inputs: the study has no variable {strangers[0]!r}")
    numbers = _flat(example, inputs)
    if any(isinstance(number, str) for number in numbers):
        raise InputError("UM-Bridge takes only numbers, but a variable is a choice of texts")
    if len(numbers) != sum(input_sizes):
        raise InputError(
            f"the model takes vectors of sizes {input_sizes}, but the variables hold {len(numbers)} values"
        )
    if len(outputs) not in (len(output_sizes), sum(output_sizes)):
        raise InputError(
            f"the model gives vectors of sizes {output_sizes}; outputs must name each, or each element"
        )

    cut_off = False  # whether this design has been under way once already when the server went

    def output_for(request: dict[str, Any]) -> Any:
        """The server may have been restarted, or this design may crash it. A second try tells which."""
        nonlocal cut_off
        if cut_off:
            _info(url)  # a tunnel or a proxy takes connections even while the server behind it is away
        was_cut_off, cut_off = cut_off, False
        try:
            return _call(url, "Evaluate", request)["output"]
        except _CutOffError as error:
            if was_cut_off:
                raise TrialError(f"the server went away twice during this design; {error}") from None
            cut_off = True
            raise
        except AwayError:
            cut_off = was_cut_off
            raise

    def evaluate(params: dict[str, Any], required: Sequence[str]) -> dict[str, Any]:
        values = map(float, _flat(params, inputs))
        request = {**which, "input": [list(itertools.islice(values, size)) for size in input_sizes]}
        vectors = output_for(request)
        if len(outputs) == len(vectors):
            return {
                name: vector[0] if len(vector) == 1 else vector
                for name, vector in zip(outputs, vectors, strict=True)
            }
        return dict(zip(outputs, itertools.chain(*vectors), strict=True))

    return evaluate


def _flat(params: Mapping[str, Any], names: list[str]) -> list[Any]:
    return [
        element
        for name in names
        for element in (params[name] if isinstance(params[name], list) else [params[name]])
    ]


def _info(url: str) -> Any:
    """Gives up on a server that is silent. A socket's own time-out would run on while both are stopped."""
    answer: Future[Any] = Future()
    done = threading.Event()

    def ask() -> None:
        try:
            answer.set_result(_call(url, "Info", None))
        except Exception as error:
            answer.set_exception(error)
        done.set()

    threading.Thread(target=ask, daemon=True).start()
    if not Countdown(_FIRST_ANSWER).wait(done):
        raise AwayError(f"no UM-Bridge answer from {url}: timed out")
    return answer.result()


def _call(url: str, method: str, body: Any) -> Any:
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(
        f"{url.rstrip('/')}/{method}", data, {"Content-Type": "application/json"}
    )
    try:
        with _DIRECT.open(request) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        said = " ".join(error.read(1000).decode(errors="replace").split())
        # A gateway gives these two for a server behind it that has gone, or is not there.
        kind = {502: _CutOffError, 503: AwayError}.get(error.code, TrialError)
        raise kind(f"{url} answered {method} with status {error.code}: {said}") from None
    except urllib.error.URLError as error:  # the request did not get there
        raise AwayError(f"no UM-Bridge answer from {url}: {error.reason}") from None
    except (OSError, http.client.IncompleteRead) as error:
        raise _CutOffError(f"no UM-Bridge answer from {url}: {error}") from None
    except (ValueError, http.client.HTTPException) as error:
        raise TrialError(f"no UM-Bridge answer from {url}: {error}") from None
