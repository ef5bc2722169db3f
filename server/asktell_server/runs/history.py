"""Stored trials as they appear now, although the variables, the model or its rules may have changed."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from asktell_proto.cases import LENGTHS, lengths_of
from asktell_proto.hints import OTHER_CASES
from asktell_server.runs.layouts import Layouts
from asktell_server.runs.models import ON_TRUST, Models
from asktell_server.runs.records import Trial, array_of, digest_of


class History(NamedTuple):
    """All that is needed to translate a stored trial into the study's current definition."""

    layouts: Layouts
    models: Models
    # Outputs that were read again from trials' folders. By trial, it has the JSON {output: {rule: value}}.
    readings: Mapping[int, str]

    def outputs(self, trial: Trial) -> dict[str, Any]:
        """A trial's outputs, less any that an outdated rule read, and with any that were read again."""
        outputs = trial.outputs or {}
        stale, read_again = self.models.stale_outputs(trial.model) or set(), self._read_again(trial.id)
        if not (stale or read_again):
            return outputs
        outputs = {name: value for name, value in outputs.items() if name not in stale} | read_again
        for name in stale | read_again.keys():
            if not _has_valid_lengths(name, outputs):  # they belong to an earlier reading
                outputs.pop(name + LENGTHS, None)
        return outputs

    def has_other_cases(self, trial_id: int, model_hash: str) -> bool:
        """Whether a trial was run in other cases. Then it cannot count, even if its model is accepted."""
        return model_hash == OTHER_CASES or self.layouts.has_other_cases(trial_id)

    def translated(self, trial: Trial, is_allowed: bool) -> Trial:
        """Returns the trial with its points in the current variables, and with its current outputs.

        `is_allowed` says whether the current variables allow its design. If not, a point cannot express that
        design, so the trial also gets its params as they were run.
        """
        if not is_allowed:
            repaired = None if trial.repaired is None else self.layouts.params(trial.id, trial.repaired)
            trial = trial._replace(as_run=(self.layouts.params(trial.id, trial.point), repaired))
        if trial.id < self.layouts.first_id:
            stored = [row.tobytes() for row in (trial.point, trial.repaired) if row is not None]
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
        """Why a result that counts may still be doubted, or an empty text."""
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
        """The outputs of a trial that have been read again by the current rules."""
        read = json.loads(self.readings[trial_id]).items() if trial_id in self.readings else ()
        return {name: by_rule[rule] for name, by_rule in read if (rule := self.models.rule(name)) in by_rule}


def _has_valid_lengths(name: str, outputs: Mapping[str, Any]) -> bool:
    """Whether the lengths that are stored for each case's part of an output still describe that output."""
    joined, lengths = outputs.get(name), outputs.get(name + LENGTHS)
    if not (lengths and isinstance(lengths, list) and isinstance(joined, list)):
        return False
    return bool(lengths_of(name, len(joined), outputs, len(lengths)))


def with_readings(text: str | None, outputs: Mapping[str, Any], rules: Mapping[str, str]) -> str:
    """Adds outputs to the JSON `text` of a trial's readings, each under the rule that has read it."""
    read = json.loads(text or "{}")
    for name, value in outputs.items():
        read.setdefault(name, {})[rules.get(name, "")] = value
    return json.dumps(read)
