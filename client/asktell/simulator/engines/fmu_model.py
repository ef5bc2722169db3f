"""A Functional Mock-up Unit as a hosted model, through FMPy."""

import csv
import importlib.util
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import TrialError
from asktell.simulator.engines.fmu_parameters import array_of, element_names, start_values, unknown
from asktell.simulator.engines.host import Model
from asktell.simulator.engines.interruptions import SpentError
from asktell.simulator.outputs.collecting import SIGNALS

_NO_NUMBERS = ("String", "Binary", "Clock")


def load(
    file: str,
    scratch: str,
    parameters: dict[str, Any],
    examples: list[dict[str, Any]],
    optional: list[str],
    signals: list[str],
    reductions: list[str],
    start_time: float | None,
    stop_time: float | None,
    output_interval: float | None,
    relative_tolerance: float | None,
    may_end_early: bool,
) -> Model:
    if not importlib.util.find_spec("fmpy"):
        raise InputError('it needs FMPy: pip install "asktell[fmu]"')
    import fmpy

    from asktell.simulator.engines import fmu_binary, fmu_run, fmu_times

    folder = fmu_binary.unpack(file, scratch)
    description = fmpy.read_model_description(folder, validate=False)
    variables = {variable.name: variable for variable in description.modelVariables}
    # A value of the cases, such as a limit, may be meant for expressions alone.
    taken = {str(name).partition("[")[0] for name in (*variables, *parameters.values())}
    spare = {*optional} - taken

    def starts_for(params: dict[str, Any]) -> dict[str, Any]:
        return start_values(
            parameters, {name: params[name] for name in params if name not in spare}, variables
        )

    for example in examples:
        starts_for(example)
    outputs = [name for name, v in variables.items() if v.causality == "output" and v.type not in _NO_NUMBERS]
    outputs += [_variable_of(signal, variables) for signal in signals if signal != "time"]
    times = fmu_times.times_of(description, start_time, stop_time, output_interval, reductions)
    fmu_binary.prepare_binary(folder, description)
    only_once = fmu_binary.interface_of(description).canBeInstantiatedOnlyOncePerProcess
    is_used = is_spent = False

    def simulate(params: dict[str, Any], required: Sequence[str]) -> dict[str, Any]:
        nonlocal is_used, is_spent
        if is_spent:
            raise SpentError
        values = starts_for(params)
        names = list(dict.fromkeys([*outputs, *(name for name in required if name in variables)]))
        is_spent = True  # unless it is freed in good order: after an error, an FMU may be in any state
        try:
            fmu = fmpy.simulation.instantiate_fmu(folder, description)
        except Exception:
            if is_used:  # some allow one instance in a process, and do not say so
                raise SpentError from None
            raise
        run = fmu_run.Run(fmu, description, times)
        rows = run.rows(values, names, relative_tolerance)
        _write_signals(rows, variables)
        if not (run.is_complete or may_end_early):
            raise TrialError(
                f"the FMU stopped at time {run.time:.6g}, before stop_time = {times.stop:g}; "
                "if it is meant to, set may_end_early = true"
            )
        fmu.terminate()
        fmu.freeInstance()
        is_used, is_spent = True, only_once
        return {name: _final(rows[name]) for name in names if name in rows.dtype.names}

    return simulate


def _variable_of(signal: str, variables: Mapping[str, Any]) -> str:
    variable = variables[signal] if signal in variables else array_of(signal, variables)
    if variable is None:
        raise unknown(signal, variables)
    if variable.type in _NO_NUMBERS:
        raise InputError(f"the FMU's {signal!r} is of type {variable.type}, and a signal must be a number")
    if variable.shape and signal in variables:
        raise InputError(
            f"the FMU's {signal!r} is an array, and a signal is one element, such as "
            f"{element_names(variable)[0]}; its final values are the output {signal} without being declared"
        )
    return str(variable.name)


def _final(column: Any) -> Any:
    return column[-1] if column.ndim == 1 else column[-1].ravel()


def _write_signals(rows: Any, variables: Mapping[str, Any]) -> None:
    columns: dict[str, list[float]] = {}
    for name in rows.dtype.names:
        headings = [name] if rows[name].ndim == 1 else element_names(variables[name])
        values = rows[name].astype(float).reshape(len(rows), len(headings))
        columns.update(zip(headings, values.T.tolist(), strict=True))
    with Path(SIGNALS).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
