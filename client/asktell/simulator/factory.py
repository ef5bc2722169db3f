"""The simulator that a study file describes."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from asktell.definition import Variable
from asktell.simulator.base import Job, Outcome, Simulator
from asktell.simulator.program import Program
from asktell.study_file import StudyFile


def simulator_for(study: StudyFile, path: Path) -> Simulator | None:
    if study.problem:
        from asktell.embedded.built_in import evaluator

        return _BuiltIn(evaluator(study.spec().problem))
    if not study.simulator:
        return None
    example = {name: _example(variable) for name, variable in study.variables.items()}
    return Program(study.simulator, path.absolute().parent, example)


def _example(variable: Variable) -> Any:
    """A value of the variable's type and size, to try placeholders on."""
    size = variable.size or variable.bits
    element: Any = 0 if variable.integer or variable.bits else 0.0
    if isinstance(variable.permutation, list):
        return variable.permutation
    if variable.permutation:
        size, element = variable.permutation, 0
    if variable.choices:  # the kind that the fewest formats suit
        element = max(
            variable.choices, key=lambda choice: (isinstance(choice, str), isinstance(choice, float))
        )
    return [element] * min(size, 10**6) if size else element


class _BuiltIn:
    model_hash = ""  # the problem is part of the study's definition

    def __init__(self, evaluate: Callable[[Mapping[str, Any]], dict[str, Any]]) -> None:
        self._evaluate = evaluate

    def check_installed(self) -> None:
        """It comes with asktell."""

    def evaluate(self, job: Job) -> Outcome:
        return Outcome(self._evaluate(job.params))

    def close(self) -> None:
        """It starts no process."""
