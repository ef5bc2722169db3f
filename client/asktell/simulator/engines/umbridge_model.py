"""A model behind a UM-Bridge server (protocol 1.0) as a hosted model."""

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

_FIRST_ANSWER = 30.0  # seconds
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # a web proxy would not know the model


def load(
    url: str,
    model: str | None,
    inputs: list[str],
    outputs: list[str],
    config: dict[str, Any],
    example: dict[str, Any],
) -> Model:
    info = _call_briefly(url, "Info", None)
    if str(info.get("protocolVersion")) not in ("1.0", "1"):
        raise InputError(f"{url} speaks protocol {info.get('protocolVersion')}, not 1.0")
    model = model or (info["models"][0] if len(info["models"]) == 1 else None)
    if model not in info["models"]:
        raise InputError(f"model must be one of {', '.join(info['models'])}")
    which = {"name": model, "config": config}
    input_sizes = _call_briefly(url, "InputSizes", which)["inputSizes"]
    output_sizes = _call_briefly(url, "OutputSizes", which)["outputSizes"]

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

    def evaluate(params: dict[str, Any], required: Sequence[str]) -> dict[str, Any]:
        values = map(float, _flat(params, inputs))
        request = {**which, "input": [list(itertools.islice(values, size)) for size in input_sizes]}
        vectors = _call(url, "Evaluate", request)["output"]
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


def _call_briefly(url: str, method: str, body: Any) -> Any:
    """Gives up on a server that is silent. A socket's own time-out would run on while both are stopped."""
    answer: Future[Any] = Future()
    done = threading.Event()

    def ask() -> None:
        try:
            answer.set_result(_call(url, method, body))
        except Exception as error:
            answer.set_exception(error)
        done.set()

    threading.Thread(target=ask, daemon=True).start()
    if not Countdown(_FIRST_ANSWER).wait(done):
        raise TrialError(f"no UM-Bridge answer from {url}: timed out")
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
        raise TrialError(f"{url} answered {method} with status {error.code}: {said}") from None
    except (OSError, ValueError) as error:
        raise TrialError(f"no UM-Bridge answer from {url}: {getattr(error, 'reason', error)}") from None
