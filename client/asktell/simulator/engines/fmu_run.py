"""One run of an FMU by FMPy, watched so that we know how far it really got."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import fmpy
import numpy as np

from asktell.simulator.base import TrialError
from asktell.simulator.engines.fmu_times import Times

_DISCARD = 2  # the status with which an FMU turns down a step
_Refusal = fmpy.fmi1.FMICallException


class Run:
    """FMPy returns a short result without a word, and may label its last row with a later time."""

    def __init__(self, fmu: Any, description: Any, times: Times) -> None:
        self._fmu, self._description, self._times = fmu, description, times
        self.time = times.start  # that the FMU has reached

    @property
    def is_complete(self) -> bool:
        return self.time >= self._times.stop - self._times.slack

    def rows(self, start_values: Mapping[str, Any], names: list[str], tolerance: float | None) -> Any:
        """A structured array, whose last row is at `self.time`. The instance is yet to be terminated."""
        times = self._times
        with self._watched():
            rows = fmpy.simulate_fmu(
                self._fmu.unzipDirectory,
                model_description=self._description,
                fmu_instance=self._fmu,
                start_values=start_values,
                output=names,
                start_time=times.start,
                stop_time=times.stop,
                output_interval=times.interval,
                relative_tolerance=tolerance,
                record_events=False,  # even steps, so that a mean of the rows is a mean over time
            )
        last = fmpy.simulation.Recorder(self._fmu, self._description, names)
        last.sample(self.time, force=True)
        return np.concatenate([rows[rows["time"] < self.time - times.slack], last.result()])

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        """FMPy has no hooks for any of this, so some methods of the instance are replaced."""
        fmu, version = self._fmu, self._description.fmiVersion[0]
        if self._description.coSimulation:
            fmu.doStep = {"1": self._step_1, "2": self._step_2, "3": self._step_3}[version]
        else:
            from asktell.simulator.engines.fmu_solver import use_solver_until  # which loads SUNDIALS

            use_solver_until(self._times.stop)
            fmu.setTime = self._note_time
        fmu.terminate = lambda: None  # since the last row is yet to be read
        try:
            yield
        except _Refusal as refusal:
            raise TrialError(f"the FMU failed at time {self.time:.6g}: {refusal}".rstrip(".")) from None
        finally:
            del fmu.terminate

    def _note_time(self, time: float) -> None:
        self.time = time
        type(self._fmu).setTime(self._fmu, time)

    def _take_step(self, step: Mapping[str, float]) -> Any:
        return type(self._fmu).doStep(self._fmu, **step)

    def _step_1(self, **step: float) -> None:
        self._take_step(step)
        self.time = _end_of(step)

    def _step_2(self, **step: float) -> None:
        """What is left of a discarded step is tried once more. FMPy would repeat all of it for ever."""
        end = _end_of(step)
        for _ in range(2):
            try:
                self._take_step(step)
            except _Refusal as refusal:
                if refusal.status != _DISCARD:
                    raise
                with contextlib.suppress(_Refusal):  # an FMU need not answer
                    self._advance(self._fmu.getRealStatus(fmpy.fmi2.fmi2LastSuccessfulTime), end)
                if self._has_ended():
                    raise  # FMPy then stops
                step = {"currentCommunicationPoint": self.time, "communicationStepSize": end - self.time}
            else:
                self.time = end
                return
        raise TrialError(f"the FMU cannot get past time {self.time:.6g}: it discarded the same step twice")

    def _step_3(self, **step: float) -> tuple[bool, bool, bool, float]:
        event, has_ended, is_early, reached = self._take_step(step)
        self._advance(reached if has_ended else _end_of(step), _end_of(step))
        return event, has_ended, is_early and not has_ended, reached

    def _advance(self, reached: float, end: float) -> None:
        if reached > self.time:
            self.time = min(reached, end)

    def _has_ended(self) -> bool:
        try:
            return bool(self._fmu.getBooleanStatus(fmpy.fmi2.fmi2Terminated))
        except _Refusal:
            return False


def _end_of(step: Mapping[str, float]) -> float:
    return step["currentCommunicationPoint"] + step["communicationStepSize"]
