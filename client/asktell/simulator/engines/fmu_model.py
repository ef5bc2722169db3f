"""A Functional Mock-up Unit as a hosted model, through FMPy."""

import csv
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell.simulator.engines.host import Model
from asktell.simulator.outputs.collecting import SIGNALS


def load(
    file: str,
    scratch: str,
    parameters: dict[str, Any],
    example: dict[str, Any],
    signals: list[str],
    **experiment: Any,
) -> Model:
    try:
        import fmpy
    except ImportError:
        raise InputError('it needs FMPy: pip install "asktell[fmu]"') from None

    folder = fmpy.extract(file, tempfile.mkdtemp(dir=scratch))
    description = fmpy.read_model_description(folder, validate=False)
    variables = {variable.name: variable for variable in description.modelVariables}
    for name, value in _start_values(parameters, example, variables).items():
        _check_known(name, variables)
        if variables[name].start is None or variables[name].variability == "constant":
            raise InputError(f"the FMU does not let {name!r} be set")
        if isinstance(value, float) and "Int" in variables[name].type:
            raise InputError(f"the FMU's {name!r} is a whole number, so its variable needs integer = true")
    for name in signals:
        _check_known(name, variables)
    outputs = [
        name
        for name, v in variables.items()
        if v.causality == "output" and v.type not in ("String", "Binary")
    ]

    def simulate(params: dict[str, Any], required: Sequence[str]) -> dict[str, Any]:
        names = list(dict.fromkeys([*outputs, *signals, *(name for name in required if name in variables)]))
        result = fmpy.simulate_fmu(
            folder,
            model_description=description,
            start_values=_start_values(parameters, params, variables),
            output=names,
            record_events=False,  # even steps, so that a mean of the rows is a mean over time
            **experiment,
        )
        _write_signals(result)
        return {name: result[name][-1] for name in names if name in result.dtype.names}

    return simulate


def _start_values(
    parameters: Mapping[str, Any], params: Mapping[str, Any], variables: Mapping[str, Any]
) -> dict[str, Any]:
    values, mapped = {}, set()
    for target, source in parameters.items():
        match = re.fullmatch(r"(\w+)(?:\[([0-9]+)\])?", source) if isinstance(source, str) else None
        if match and match[1] in params:
            mapped.add(match[1])
            source = params[match[1]][int(match[2])] if match[2] else params[match[1]]
        elif isinstance(source, str) and getattr(variables.get(target), "type", "String") != "String":
            raise InputError(f"parameters.{target}: the study has no variable {source!r}")
        values[target] = source
    values |= {name: value for name, value in params.items() if name not in mapped}
    spread: dict[str, Any] = {}
    for name, value in values.items():  # before FMI 3, an array is a variable for each element, from 1
        is_spread = isinstance(value, list) and name not in variables
        spread |= (
            {f"{name}[{n}]": element for n, element in enumerate(value, 1)} if is_spread else {name: value}
        )
    return spread


def _check_known(name: str, variables: Iterable[str]) -> None:
    if name not in variables:
        hint = f"; did you mean {match!r}?" if (match := nearest(name, variables)) else ""
        raise InputError(f"the FMU has no variable {name!r}{hint}")


def _write_signals(result: Any) -> None:
    names = [name for name in result.dtype.names if result[name].ndim == 1]
    with Path(SIGNALS).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        writer.writerows(zip(*(result[name].astype(float).tolist() for name in names), strict=True))
