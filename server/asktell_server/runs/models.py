"""The models that have given a study's runs, and whose results still count.

A *model* is a version of the user's simulator, known by its hash. It has two parts: its *inputs*, which make
a run, and a *rule* for each output, which reads that output from the run's files. A change of the inputs
outdates whole runs. A change of a rule outdates only that output.

The user may *accept* an earlier model, whose results then count as they stand. Acceptance goes one way, from
the new model to the old, so changing the model back undoes it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, NotRequired, TypedDict

from asktell_proto import optimizer_pb2 as pb

# Both prefixes are stored, with a model's hash behind them.
ON_TRUST = "taken for "  # the hash of the unknown model of runs that were imported while that one was current
_WHOLE = "the whole of "  # the inputs of a model whose parts are not known


class Model(TypedDict):
    """What is known of one model. It is a dictionary because a study's status stores it as JSON."""

    inputs: str  # a fingerprint of what makes a run
    rules: dict[str, str] | None  # by output, a fingerprint of how it is read; None if that is not known
    accepts: list[str]  # the models whose results count as they stand while this one is current
    joins: list[str]  # those whose results count, apart from outputs that they read by other rules
    takes_over: NotRequired[bool]  # it accepts a model that the study itself had before


def _model(model_hash: str, parts: pb.ModelParts) -> Model:
    rules = dict(parts.rules) if parts.inputs else None
    return Model(inputs=parts.inputs or _WHOLE + model_hash, rules=rules, accepts=[], joins=[])


class Models(NamedTuple):
    """All models that a study knows, and which is current. Each `with_` method returns a changed copy.

    A study whose current hash is empty takes the runs of any model.
    """

    current: str  # a hash
    known: Mapping[str, Model]  # by hash. The empty one gave the runs from before any was recorded

    @classmethod
    def stored(cls, current: str, known: Mapping[str, Model]) -> "Models":
        """Makes them from a study's status, in which the first release recorded only the current hash."""
        return cls(current, known or dict.fromkeys(["", current], _model(current, pb.ModelParts())))

    @property
    def parts(self) -> pb.ModelParts:
        """The current model's parts as the contract has them. They are empty if they are not known."""
        own = self._own
        if own["rules"] is None:
            return pb.ModelParts()
        return pb.ModelParts(inputs=own["inputs"], rules=own["rules"])

    @property
    def has_accepted(self) -> bool:
        """Whether the current model has accepted one that the study itself had before."""
        return self._own.get("takes_over", False)

    def stale_outputs(self, model_hash: str) -> set[str] | None:
        """The outputs of this model's runs that no longer count, because their rules have changed.

        An empty set means that its runs count in full. None means that they do not count at all.
        """
        if not self.current or model_hash == self.current or model_hash in self._own["accepts"]:
            return set()
        other = self.known.get(model_hash)
        if other and other["inputs"] in self._valid_inputs:
            return self.outputs_with_other_rules(model_hash)
        return None

    def outputs_with_other_rules(self, model_hash: str) -> set[str]:
        """The outputs that this model and the current one are known to read differently."""
        own = self._own["rules"]
        other = self.known[model_hash]["rules"] if model_hash in self.known else None
        return set() if own is None or other is None else {name for name, _ in own.items() ^ other.items()}

    def rule(self, output: str) -> str:
        """The fingerprint of the current rule for an output, or an empty text."""
        return (self._own["rules"] or {}).get(output, "")

    def has_other_inputs(self, model_hash: str) -> bool:
        other = self.known.get(model_hash)
        return bool(self.current and other and other["inputs"] != self._own["inputs"])

    def judges_as(self, earlier: "Models") -> bool:
        """Whether the same runs and outputs count as under the `earlier` models."""
        return all(self.stale_outputs(name) == earlier.stale_outputs(name) for name in earlier.known)

    def with_known(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """Adds a model, unless it is known already. The current model stays."""
        return self if model_hash in self.known else self._with({model_hash: _model(model_hash, parts)})

    def with_unknown(self) -> tuple["Models", str]:
        """Adds a stand-in for the unknown model of imported runs, and also returns the hash of that.

        The stand-in has the current inputs, so those runs count until the model changes.
        """
        stand_in = ON_TRUST + self.current
        if stand_in in self.known:
            return self, stand_in
        model = Model(inputs=self._own["inputs"], rules=None, accepts=[], joins=[])
        return self._with({stand_in: model}), stand_in

    def with_current(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """Makes this model the current one.

        The first model that a study learns of is taken to have given its runs so far.
        """
        models, new = (
            self.with_known(model_hash, parts)._replace(current=model_hash),
            _model(model_hash, parts),
        )
        if parts.inputs:
            models = models._with_parts(_WHOLE + model_hash, new)
        return models if self.current else models._with_parts(_WHOLE, models._own)

    def with_joined(self, earlier: "Models") -> "Models":
        """Lets all runs count that did under `earlier`, apart from outputs that other rules have read."""
        held = [name for name in earlier.known if earlier.stale_outputs(name) is not None]
        return self._with({self.current: {**self._own, "joins": sorted({*self._own["joins"], *held})}})

    def with_accepted(self, hashes: Iterable[str]) -> "Models":
        """Lets all runs that counted under any of these models count as they stood then."""
        models = self
        for model_hash in (name for name in hashes if name in self.known and name != self.current):
            earlier = self._replace(current=model_hash or self._first)
            sound = [name for name in earlier.known if earlier.stale_outputs(name) == set()]
            own = models.with_joined(earlier)._own
            models = models._with({self.current: {**own, "accepts": sorted({*own["accepts"], *sound})}})
        return models

    def with_own_accepted(self, hashes: Sequence[str]) -> "Models":
        """Accepts models that the study itself has had, and notes that for `has_accepted`."""
        models = self.with_accepted(hashes)
        return models._with({self.current: {**models._own, "takes_over": True}}) if hashes else self

    def with_replaced(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """Makes this model the current one, in place of one that has never given a result.

        Runs whose model is unknown were then meant for the new model, so they go on counting.
        """
        models = self.with_current(model_hash, parts)
        unnamed = [name for name in self.known if not name or name.startswith(ON_TRUST)]
        return models._with({name: _as(models._own, name, self.known[name]) for name in unnamed})

    @property
    def _own(self) -> Model:
        return self.known[self.current]

    @property
    def _first(self) -> str:
        """The hash of the model that gave the runs from before any was recorded."""
        inputs = self.known[""]["inputs"]
        return next(
            (name for name, entry in self.known.items() if name and entry["inputs"] == inputs), self.current
        )

    @property
    def _valid_inputs(self) -> set[str]:
        """The inputs whose runs count: the current ones, and those of the models that they have joined.

        Joins belong to the inputs and not to one hash, so a change of rules alone keeps them.
        """
        inputs = self._own["inputs"]
        joined = (
            name for entry in self.known.values() if entry["inputs"] == inputs for name in entry["joins"]
        )
        return {inputs, *(self.known[name]["inputs"] for name in joined)}

    def _with_parts(self, vague_inputs: str, model: Model) -> "Models":
        """Gives the parts of `model` to every entry that has the stand-in `vague_inputs`."""
        vague = {name: entry for name, entry in self.known.items() if entry["inputs"] == vague_inputs}
        return self._with({name: _as(model, name, entry) for name, entry in vague.items()})

    def _with(self, changed: Mapping[str, Model]) -> "Models":
        return self._replace(known={**self.known, **changed})


def _as(model: Model, name: str, old: Model) -> Model:
    """Returns the `old` entry with the parts of `model`. Runs that were taken on trust get no rules."""
    return {**old, "inputs": model["inputs"], "rules": None if name.startswith(ON_TRUST) else model["rules"]}
