"""Stored trials as they appear today, whatever the variables, the model and the rules of their own time."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from asktell_proto.cases import LENGTHS, lengths_of
from asktell_proto.hints import OTHER_CASES
from asktell_server.runs.layouts import Layouts
from asktell_server.runs.models import ON_TRUST, Models
from asktell_server.runs.records import Trial, array_of, digest_of


class History(NamedTuple):
    layouts: Layouts
    models: Models
    readings: Mapping[int, str]  # by trial, JSON of outputs that were read again: by name, then by rule

    def outputs(self, trial: Trial) -> dict[str, Any]:
        outputs = trial.outputs or {}
        stale_outputs, again = self.models.stale_outputs(trial.model) or set(), self._read_again(trial.id)
        if not (stale_outputs or again):
            return outputs
        outputs = {name: value for name, value in outputs.items() if name not in stale_outputs} | again
        for name in stale_outputs | again.keys():
            if not _has_valid_lengths(name, outputs):  # they belong to an earlier reading
                outputs.pop(name + LENGTHS, None)
        return outputs

    def has_other_cases(self, trial_id: int, model_hash: str) -> bool:
        """Then its joined vectors are not today's, whatever models have been accepted."""
        return model_hash == OTHER_CASES or self.layouts.has_other_cases(trial_id)

    def translated(self, trial: Trial, is_allowed: bool) -> Trial:
        """With today's points and outputs. If it `is_allowed`, today's variables allow its design."""
        if not is_allowed:
            repaired = None if trial.repaired is None else self.layouts.params(trial.id, trial.repaired)
            trial = trial._replace(as_run=(self.layouts.params(trial.id, trial.point), repaired))
        if trial.id < self.layouts.first_id:
            stored = [its.tobytes() for its in (trial.point, trial.repaired) if its is not None]
            point, *repairs = array_of(self.layouts.translated([trial.id] * len(stored), stored))
            trial = trial._replace(
                point=point, repaired=next(iter(repairs), None), digest=digest_of(stored[0])
            )
        if not (trial.imported or trial.model != self.models.current or trial.id in self.readings):
            return trial
        return trial._replace(
            outputs=None if trial.outputs is None else self.outputs(trial),
            model="" if trial.model.startswith((ON_TRUST, OTHER_CASES)) else trial.model,
            caution="" if trial.values is None else self._caution(trial),
        )

    def _caution(self, trial: Trial) -> str:
        is_unknown = not (trial.model and self.models.current) or trial.model.startswith(ON_TRUST)
        if trial.imported and is_unknown:
            return "this simulator never ran it, since it is an earlier run from elsewhere"
        if self.models.has_other_inputs(trial.model):
            return "this simulator never ran it, though another version of the model did"
        accepted = self.models.outputs_with_other_rules(trial.model) - (
            self.models.stale_outputs(trial.model) or set()
        )
        names = sorted((accepted & (trial.outputs or {}).keys()) - self._read_again(trial.id).keys())
        return f"its {names[0]} was read by an earlier rule" if names else ""

    def _read_again(self, trial_id: int) -> dict[str, Any]:
        """By today's rules."""
        read = json.loads(self.readings[trial_id]).items() if trial_id in self.readings else ()
        return {name: its[rule] for name, its in read if (rule := self.models.rule(name)) in its}


def _has_valid_lengths(name: str, outputs: Mapping[str, Any]) -> bool:
    """Whether the lengths that are stored for each case's part of an output still describe that output."""
    joined, lengths = outputs.get(name), outputs.get(name + LENGTHS)
    if not (lengths and isinstance(lengths, list) and isinstance(joined, list)):
        return False
    return bool(lengths_of(name, len(joined), outputs, len(lengths)))


def with_readings(text: str | None, outputs: Mapping[str, Any], rules: Mapping[str, str]) -> str:
    """A trial's stored readings, with these outputs as these rules have read them."""
    read = json.loads(text or "{}")
    for name, value in outputs.items():
        read.setdefault(name, {})[rules.get(name, "")] = value
    return json.dumps(read)
