"""The models that have given a study's runs, and whose results hold today.

Acceptance goes one way, from the new model to the old. So changing the model back undoes it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, NotRequired, TypedDict

from asktell_proto import optimizer_pb2 as pb

ON_TRUST = "taken for "  # and a hash: stands for the unknown model of runs that were imported under that one
_WHOLE = "the whole of "  # and a hash: the inputs of a model whose parts are not known


class Model(TypedDict):
    inputs: str  # a fingerprint of what makes a run
    rules: dict[str, str] | None  # by output, a fingerprint of how it is read; None if that is not known
    accepts: list[str]  # models whose results hold as they stand, while this one is today's
    joins: list[str]  # likewise, apart from outputs that they read by other rules
    takes_over: NotRequired[bool]  # it accepts a model that the study itself had before


def _model(model_hash: str, parts: pb.ModelParts) -> Model:
    rules = dict(parts.rules) if parts.inputs else None
    return Model(inputs=parts.inputs or _WHOLE + model_hash, rules=rules, accepts=[], joins=[])


class Models(NamedTuple):
    """Its methods return a changed copy. A study whose own hash is empty takes the runs of any model."""

    current: str
    known: Mapping[str, Model]  # by hash. The empty one gave the runs from before any was recorded

    @classmethod
    def stored(cls, current: str, known: Mapping[str, Model]) -> "Models":
        return cls(current, known or dict.fromkeys(["", current], _model(current, pb.ModelParts())))

    @property
    def parts(self) -> pb.ModelParts:
        own = self._own
        return (
            pb.ModelParts()
            if own["rules"] is None
            else pb.ModelParts(inputs=own["inputs"], rules=own["rules"])
        )

    @property
    def has_accepted(self) -> bool:
        return self._own.get("takes_over", False)

    def stale_outputs(self, model_hash: str) -> set[str] | None:
        """The outputs that this model read by a rule that no longer holds. None if it is another model."""
        if not self.current or model_hash == self.current or model_hash in self._own["accepts"]:
            return set()
        other = self.known.get(model_hash)
        return (
            self.outputs_with_other_rules(model_hash)
            if other and other["inputs"] in self._valid_inputs
            else None
        )

    def outputs_with_other_rules(self, model_hash: str) -> set[str]:
        """The outputs for which its rule is not today's, as far as can be told."""
        own, other = self._own["rules"], self.known[model_hash]["rules"] if model_hash in self.known else None
        return set() if own is None or other is None else {name for name, _ in own.items() ^ other.items()}

    def rule(self, output: str) -> str:
        return (self._own["rules"] or {}).get(output, "")

    def has_other_inputs(self, model_hash: str) -> bool:
        other = self.known.get(model_hash)
        return bool(self.current and other and other["inputs"] != self._own["inputs"])

    def judges_as(self, earlier: "Models") -> bool:
        return all(self.stale_outputs(its) == earlier.stale_outputs(its) for its in earlier.known)

    def with_known(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        return self if model_hash in self.known else self._with({model_hash: _model(model_hash, parts)})

    def with_unknown(self) -> tuple["Models", str]:
        """For runs whose model is unknown. Also returns the hash to store them under."""
        stand_in, model = (
            ON_TRUST + self.current,
            Model(inputs=self._own["inputs"], rules=None, accepts=[], joins=[]),
        )
        return self if stand_in in self.known else self._with({stand_in: model}), stand_in

    def with_current(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """The first model that a study learns of is taken to have given its runs so far."""
        models, new = (
            self.with_known(model_hash, parts)._replace(current=model_hash),
            _model(model_hash, parts),
        )
        if parts.inputs:
            models = models._with_parts(_WHOLE + model_hash, new)
        return models if self.current else models._with_parts(_WHOLE, models._own)

    def with_joined(self, earlier: "Models") -> "Models":
        """What held for the earlier model holds today, apart from outputs that were read by other rules."""
        held = [its for its in earlier.known if earlier.stale_outputs(its) is not None]
        return self._with({self.current: {**self._own, "joins": sorted({*self._own["joins"], *held})}})

    def with_accepted(self, hashes: Iterable[str]) -> "Models":
        """What held for these models holds today as it stood."""
        models = self
        for model_hash in (its for its in hashes if its in self.known and its != self.current):
            earlier = self._replace(current=model_hash or self._first)
            sound = [its for its in earlier.known if earlier.stale_outputs(its) == set()]
            own = models.with_joined(earlier)._own
            models = models._with({self.current: {**own, "accepts": sorted({*own["accepts"], *sound})}})
        return models

    def with_own_accepted(self, hashes: Sequence[str]) -> "Models":
        """As `with_accepted`, for models that the study itself has had."""
        models = self.with_accepted(hashes)
        return models._with({self.current: {**models._own, "takes_over": True}}) if hashes else self

    def with_replaced(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """Today's model has given nothing, so runs that were taken on trust were meant for the new one."""
        models = self.with_current(model_hash, parts)
        unnamed = [its for its in self.known if not its or its.startswith(ON_TRUST)]
        return models._with({its: _as(models._own, its, self.known[its]) for its in unnamed})

    @property
    def _own(self) -> Model:
        return self.known[self.current]

    @property
    def _first(self) -> str:
        """The hash of the model that gave the runs from before any was recorded."""
        inputs = self.known[""]["inputs"]
        return next(
            (name for name, its in self.known.items() if name and its["inputs"] == inputs), self.current
        )

    @property
    def _valid_inputs(self) -> set[str]:
        """A change of rules alone keeps what has been accepted."""
        inputs = self._own["inputs"]
        joined = (name for its in self.known.values() if its["inputs"] == inputs for name in its["joins"])
        return {inputs, *(self.known[name]["inputs"] for name in joined)}

    def _with_parts(self, vague_inputs: str, model: Model) -> "Models":
        vague = {name: its for name, its in self.known.items() if its["inputs"] == vague_inputs}
        return self._with({name: _as(model, name, its) for name, its in vague.items()})

    def _with(self, changed: Mapping[str, Model]) -> "Models":
        return self._replace(known={**self.known, **changed})


def _as(model: Model, name: str, old: Model) -> Model:
    """The old entry, with that model's parts. No rule has read a run that was taken on trust."""
    return {**old, "inputs": model["inputs"], "rules": None if name.startswith(ON_TRUST) else model["rules"]}
