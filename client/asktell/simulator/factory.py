"""The simulator that a study file describes."""

import logging
import re
from collections.abc import Callable, Container, Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.defining.cases import expanded, file_of
from asktell.defining.definition import Variable
from asktell.defining.reading import instances_folder
from asktell.defining.study_file import StudyFile
from asktell.simulator.base import Attempt, Outcome, Simulator
from asktell.simulator.coupling import Coupling
from asktell.simulator.whole_curves import taken_for_curves, with_whole_curves
from asktell_files.instances import Instance
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import Case


def simulator_for(study: StudyFile, path: Path) -> Simulator | None:
    if study.problem:
        from asktell.embedded.solving import evaluator

        spec = study.spec(path.parent)
        instance = Instance(spec.instance.name, spec.instance.text) if study.instance else None
        beside = path.absolute().parent / str(study.instance or "")
        sources = {beside} if beside.is_file() else set()
        return _BuiltIn(*evaluator(spec.problem, instances_folder(), instance), sources)
    if not study.simulator:
        return None
    home = path.absolute().parent
    of_cases = _as_variables(expanded(study.cases, home))
    texts = " ".join(its.expr for its in (*study.minimize, *study.maximize, *study.constraints))
    in_goal = of_cases.keys() & re.findall(r"\w+", texts)
    settings = with_whole_curves(study.simulator, study, of_cases)
    coupling = Coupling(
        settings, study.variables | of_cases, home, of_cases, in_goal, taken_for_curves(settings, texts)
    )
    coupling.sources.update(filter(None, [file_of(study.cases, home)]))
    return coupling


def _as_variables(cases: Sequence[Case]) -> dict[str, Variable]:
    """Each of their values as a choice among those that it takes, to try placeholders and models on."""
    columns: dict[str, list[Any]] = {}
    for case in cases:
        for name, value in case.values.items():
            columns.setdefault(name, []).append(value)
    for name, values in columns.items():
        if all(isinstance(its, list) for its in values):
            columns[name] = [list(elements) for elements in zip(*values, strict=False)]
    return {name: Variable(choices=choices) for name, choices in columns.items()}


class _BuiltIn:
    def __init__(
        self, evaluate: Callable[[Mapping[str, Any]], Outcome], warning: str, sources: set[Path]
    ) -> None:
        self._evaluate, self.sources = evaluate, sources
        # The problem is part of the study's definition, but which data it has is up to each worker.
        self.model_hash = "seeded" if warning else "published"
        self.model_parts = pb.ModelParts()
        if warning:
            logging.getLogger("asktell").warning("%s", warning)
        self.unused: list[str] = []
        self.warnings: list[str] = []

    def check_installed(self) -> None:
        """It comes with asktell."""

    def identity(self, only_rules: Container[str] | None = None) -> tuple[str, pb.ModelParts]:
        return self.model_hash, self.model_parts

    def read_again(self, attempt: Attempt) -> dict[str, Any]:
        return {}

    def lay_out(self, attempt: Attempt) -> list[str]:
        return []

    def describe(self, attempt: Attempt) -> list[tuple[str, list[str]]]:
        return [("Ran", ["the built-in evaluator"])]

    def evaluate(self, attempt: Attempt) -> Outcome:
        return self._evaluate(attempt.params)

    def close(self) -> None:
        """It starts no process."""
