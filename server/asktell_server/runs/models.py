"""The models that have given a study's runs, and whose results hold today."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypedDict

from asktell_proto import optimizer_pb2 as pb

ON_TRUST = "taken for "  # and a hash: stands for the unknown model of runs that were imported under that one


class Model(TypedDict):
    family: int  # the results of one family hold for each other
    inputs: str  # a fingerprint of what makes a run; empty if the worker cannot tell it from the rules
    rules: dict[str, str]  # by output, a fingerprint of how it is read


class Models(NamedTuple):
    """Its methods return a changed copy. A study whose own hash is empty takes the runs of any model."""

    today: str
    known: Mapping[str, Model]  # by hash. The empty one gave the runs from before any was recorded

    @classmethod
    def stored(cls, today: str, known: Mapping[str, Model]) -> "Models":
        return cls(today, known or dict.fromkeys(["", today], Model(family=0, inputs="", rules={})))

    @property
    def parts(self) -> pb.ModelParts:
        return pb.ModelParts(inputs=self._own["inputs"], rules=self._own["rules"])

    def misread(self, model_hash: str) -> set[str] | None:
        """The outputs that this model read by another rule than today's. None if it is another model."""
        own, other = self._own, self.known.get(model_hash)
        if not self.today or model_hash == self.today:
            return set()
        if other is None or other["family"] != own["family"]:
            return None
        if not (own["inputs"] and other["inputs"]):
            return set()
        return {name for name, _ in own["rules"].items() ^ other["rules"].items()}

    def rule(self, output: str) -> str:
        return self._own["rules"].get(output, "")

    def is_earlier(self, model_hash: str) -> bool:
        """Whether its runs were made from other inputs than today's, as far as can be told."""
        inputs = self.known[model_hash]["inputs"] if model_hash in self.known else ""
        if inputs and self._own["inputs"]:
            return inputs != self._own["inputs"]
        return bool(model_hash and self.today) and model_hash != self.today

    def judges_as(self, earlier: "Models") -> bool:
        return all(self.misread(its) == earlier.misread(its) for its in earlier.known)

    def noting(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """With one more model, which joins the family of any that has the same inputs."""
        if model_hash in self.known:
            return self
        alike = [
            its["family"] for its in self.known.values() if parts.inputs and its["inputs"] == parts.inputs
        ]
        family = alike[0] if alike else 1 + max(its["family"] for its in self.known.values())
        return self._with({model_hash: Model(family=family, inputs=parts.inputs, rules=dict(parts.rules))})

    def trusting(self) -> tuple["Models", str]:
        """For runs whose model is unknown. Also returns the hash to store them under."""
        stand_in = ON_TRUST + self.today
        return self if stand_in in self.known else self._with({stand_in: self._own}), stand_in

    def switching_to(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """The first model that a study learns of is taken to have given its runs so far."""
        models = self.noting(model_hash, parts)._replace(today=model_hash)
        if not self.today:
            models = models.joining([""])
        if not parts.inputs:
            return models
        own = Model(family=models._own["family"], inputs=parts.inputs, rules=dict(parts.rules))
        vague = [
            name for name, its in models.known.items() if its["family"] == own["family"] and not its["inputs"]
        ]
        return models._with(dict.fromkeys([model_hash, *vague], own))

    def joining(self, hashes: Iterable[str]) -> "Models":
        """Their runs hold today, apart from outputs that were read by other rules."""
        families = {self.known[its]["family"] for its in hashes if its in self.known}
        kin = {name: its for name, its in self.known.items() if its["family"] in families}
        return self._with({name: {**its, "family": self._own["family"]} for name, its in kin.items()})

    def accepting(self, hashes: Iterable[str]) -> "Models":
        """Their results hold today as they stand."""
        models = self
        for accepted in filter(self.known.__contains__, hashes):
            rules, own = self.known[accepted]["rules"], self._own
            models = models.joining([accepted])
            kin = {name: its for name, its in models.known.items() if its["family"] == own["family"]}
            alike = {name: its for name, its in kin.items() if its["rules"] == rules}
            models = models._with({name: {**its, "rules": own["rules"]} for name, its in alike.items()})
        return models

    def mending(self, model_hash: str, parts: pb.ModelParts) -> "Models":
        """Today's model has given nothing, so runs that were taken on trust were meant for the new one."""
        models = self.switching_to(model_hash, parts)
        return models._with({its: models._own for its in self.known if not its or its.startswith(ON_TRUST)})

    @property
    def _own(self) -> Model:
        return self.known[self.today]

    def _with(self, changed: Mapping[str, Model]) -> "Models":
        return self._replace(known={**self.known, **changed})
