"""Our algorithms as a sampler for an existing Optuna study."""

import functools
import math
import threading
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from asktell.batch import Trial
from asktell.client import Client
from asktell.defining.definition import Definition
from asktell.defining.runs import COMPLETED, Run
from asktell.defining.warm_start import send_runs
from asktell.embedded.built_in import check
from asktell.embedded.memory import MemoryTransport
from asktell.errors import InputError
from asktell.study import Study
from asktell.variables import Choice, Integer, Real

try:
    import optuna
    from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
    from optuna.trial import FrozenTrial, TrialState
except ImportError as error:
    raise ImportError('OptunaSampler needs Optuna: pip install "asktell[optuna]"') from error

Space = dict[str, BaseDistribution]


class OptunaSampler(optuna.samplers.BaseSampler):
    """Draws from `algorithm`, which is a name or a dictionary with its options, as in a study file.

    `budget` is the number of trials that it should plan for; more is no error. Without a `search_space` the
    space is that which all completed trials share. The first trial and any other parameter are random.
    Constraints given by `trial.set_constraint`, which Optuna has from version 5, are respected.
    """

    def __init__(
        self,
        algorithm: str | Mapping[str, Any] = "auto",
        *,
        budget: int = 200,
        seed: int | None = None,
        search_space: Mapping[str, BaseDistribution] | None = None,
    ) -> None:
        self._keys: dict[str, Any] = {"algorithm": algorithm, "budget": budget, "seed": seed}
        check("optuna", Definition.checked({"variables": {"x": Real(0, 1)}, **self._keys}).spec())
        self._given = search_space
        self._random = optuna.samplers.RandomSampler(None if seed is None else seed % 2**32)
        self._lock = threading.Lock()
        self._search: _Search | None = None

    def __reduce__(self) -> Any:
        """Optuna's users pickle their samplers. A copy goes on from the study's completed trials."""
        return functools.partial(OptunaSampler, **self._keys, search_space=self._given), ()

    def infer_relative_search_space(self, study: optuna.Study, trial: FrozenTrial) -> Space:
        space = self._given or optuna.search_space.intersection_search_space(_completed(study))
        return {name: distribution for name, distribution in space.items() if not distribution.single()}

    def sample_relative(self, study: optuna.Study, trial: FrozenTrial, search_space: Space) -> dict[str, Any]:
        if not search_space:
            return {}
        completed = _completed(study)
        shape = study.study_name, search_space, sorted(_constraints(completed[0])) if completed else []
        with self._lock:
            if not self._search or self._search.shape != shape:
                self._search = _Search(shape, study.directions, self._keys)
            return self._search.draw(trial, completed)

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: optuna.Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        with self._lock:
            if self._search:
                self._search.record(trial, values if state == TrialState.COMPLETE else None)

    def reseed_rng(self) -> None:
        self._random.reseed_rng()


class _Search:
    """One of our studies, in memory, for one shape of Optuna's. Its variables and outputs are numbered."""

    def __init__(
        self, shape: tuple[str, Space, list[str]], directions: Sequence[Any], keys: Mapping[str, Any]
    ) -> None:
        self.shape, (_, space, self._constraints) = shape, shape
        self._space = {f"x{number}": item for number, item in enumerate(sorted(space.items()))}
        self._scales = {ours: _scale(distribution) for ours, (_, distribution) in self._space.items()}
        signs = ["-" if direction == optuna.study.StudyDirection.MAXIMIZE else "" for direction in directions]
        self._study: Study = Client(MemoryTransport()).create_study(
            "optuna",
            {ours: scale.variable for ours, scale in self._scales.items()},
            minimize=[f"{sign}f{number}" for number, sign in enumerate(signs)],
            constraints=[f"g{number} <= 0" for number in range(len(self._constraints))],
            **keys,
        )
        self._pending: dict[int, Trial] = {}  # by Optuna's trial number
        self._seen: set[int] = set()

    def draw(self, trial: FrozenTrial, completed: list[FrozenTrial]) -> dict[str, Any]:
        # Trials from elsewhere restart the algorithm, so they are taken in only as they come to matter.
        foreign = [other for other in completed if other.number not in self._seen]
        if len(foreign) > len(completed) // 10:
            send_runs(
                [Run("", self._params(t), self._outputs(t, t.values), remarks=COMPLETED) for t in foreign],
                self._study,
            )
            self._seen.update(other.number for other in foreign)
        self._seen.add(trial.number)
        status = self._study.resume()  # many pruned trials are no reason to stop
        if status.evaluations + status.running >= status.budget:
            self._study.extend(2 * status.budget)
        # Waiting for a generation would hang a caller that has yet to tell it. Optuna then draws at random.
        for drawn in self._study.ask(timeout=0):
            self._pending[trial.number] = drawn
            return {
                name: self._scales[ours].theirs(drawn.params[ours]) for ours, (name, _) in self._space.items()
            }
        return {}

    def record(self, trial: FrozenTrial, values: Sequence[float] | None) -> None:
        drawn = self._pending.pop(trial.number, None)
        if drawn and values is None:
            drawn.fail("failed or pruned")
        elif drawn and values is not None:
            try:  # an enqueued value may have taken the place of ours
                drawn.tell(self._outputs(trial, values), repaired=self._params(trial))
            except InputError as error:
                drawn.fail(error)

    def _params(self, trial: FrozenTrial) -> dict[str, Any]:
        return {
            ours: self._scales[ours].ours(trial.params[name])
            for ours, (name, _) in self._space.items()
            if name in trial.params
        }

    def _outputs(self, trial: FrozenTrial, values: Sequence[float]) -> dict[str, Any]:
        gaps = {f"g{number}": _constraints(trial).get(name) for number, name in enumerate(self._constraints)}
        return {f"f{number}": value for number, value in enumerate(values)} | gaps


def _completed(study: optuna.Study) -> list[FrozenTrial]:
    return study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])


def _constraints(trial: FrozenTrial) -> dict[str, float]:
    return getattr(trial, "constraints", {})  # since Optuna 5


def _scale(distribution: Any) -> "_Labels | _Numbers | _Shares":
    """Our variable for a distribution, with the way from its values to Optuna's and back."""
    if isinstance(distribution, CategoricalDistribution):
        return _Labels(distribution)
    numbers = _Numbers(distribution)
    try:
        check("optuna", Definition.checked({"variables": {"x": numbers.variable}, "budget": 1}).spec())
    except InputError:
        return _Shares(distribution)
    return numbers


class _Labels:
    """Optuna's choices may be of any type, so ours are their positions."""

    def __init__(self, distribution: CategoricalDistribution) -> None:
        self._distribution = distribution
        self.variable = Choice([str(index) for index in range(len(distribution.choices))])

    def theirs(self, label: str) -> Any:
        return self._distribution.choices[int(label)]

    def ours(self, choice: Any) -> str:
        return str(int(self._distribution.to_internal_repr(choice)))


class _Numbers:
    def __init__(self, distribution: Any) -> None:
        kind = Integer if isinstance(distribution, IntDistribution) else Real
        self.variable = kind(distribution.low, distribution.high, distribution.step, distribution.log)

    def theirs(self, number: float) -> float:
        return number

    ours = theirs


class _Shares:
    """A range with more values than a double can tell apart is searched as a share of the way along it."""

    variable = Real(0, 1)

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._low, self._high = self._place(distribution.low), self._place(distribution.high)

    def theirs(self, share: float) -> float:
        given = self._distribution
        place = self._low + Fraction(share) * (self._high - self._low)
        value, low = Fraction(math.exp(place)) if given.log else place, Fraction(given.low)
        if given.step:
            value = low + round((value - low) / Fraction(given.step)) * Fraction(given.step)
        # Optuna keeps it as a double, and the nearest one to a bound may lie outside the range.
        number = float(min(max(value, low), Fraction(given.high)))
        if not given.low <= number <= given.high:
            number = math.nextafter(number, given.low if number > given.high else given.high)
        return int(number) if isinstance(given, IntDistribution) else number

    def ours(self, number: float) -> float:
        share = (self._place(number) - self._low) / (self._high - self._low or 1)
        return min(max(float(share), 0.0), 1.0)

    def _place(self, number: float) -> Fraction:
        return Fraction(math.log(number) if self._distribution.log else number)
