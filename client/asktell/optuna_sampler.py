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
    """A sampler that lets an Optuna study draw its trials from one of asktell's algorithms.

    It needs Optuna: `pip install "asktell[optuna]"`. It starts from the trials that the study has already.
    Several objectives work, and so do constraints from `trial.set_constraint`, which Optuna has from version
    5. A pruned trial counts as failed. Optuna calls the sampler's methods, so you need not.

    Args:
        algorithm: An algorithm's name, or a dictionary with its "name" and its options.
        budget: The number of trials that the algorithm plans for. More trials are no error.
        seed: A whole number from 0, which makes the search repeatable. By default one is chosen.
        search_space: The parameters to search, with their distributions. The default is those that all
            completed trials share, so the first trial is then random. Any other parameter is drawn at random.

    Example:
        >>> import asktell, optuna
        >>> sampler = asktell.OptunaSampler(budget=8, seed=1)
        >>> study = optuna.create_study(sampler=sampler)
        >>> study.optimize(lambda trial: (trial.suggest_int("x", 0, 4) - 3) ** 2, n_trials=5)
        >>> study.best_params
        {'x': 3}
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
        """Names the parameters that the algorithm searches together. Optuna calls it early in each trial.

        Args:
            study: Optuna's study.
            trial: The trial that has begun.

        Returns:
            The distributions of `search_space`, or else those that all completed trials share. Any that has
            only one value is left out.

        Example:
            This continues the example of `asktell.OptunaSampler`.

            >>> list(sampler.infer_relative_search_space(study, study.trials[-1]))
            ['x']
        """
        space = self._given or optuna.search_space.intersection_search_space(_completed(study))
        return {name: distribution for name, distribution in space.items() if not distribution.single()}

    def sample_relative(self, study: optuna.Study, trial: FrozenTrial, search_space: Space) -> dict[str, Any]:
        """Asks the algorithm for a design. Optuna calls it once in each trial.

        Args:
            study: Optuna's study.
            trial: The trial that needs values.
            search_space: What `infer_relative_search_space` returned.

        Returns:
            A value for each of those parameters. It is empty if the algorithm has no design to give, as while
            it waits for the results of a generation, and Optuna then draws at random.

        Example:
            >>> import asktell, optuna
            >>> space = {"x": optuna.distributions.FloatDistribution(2, 3)}
            >>> sampler = asktell.OptunaSampler("sobol", search_space=space)
            >>> study = optuna.create_study(sampler=sampler)
            >>> trial = study.ask()
            >>> 2 <= sampler.sample_relative(study, study.trials[-1], space)["x"] <= 3
            True
        """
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
        """Draws one parameter at random. Optuna calls it for each that `sample_relative` gave no value.

        Args:
            study: Optuna's study.
            trial: The trial that needs the value.
            param_name: The parameter's name.
            param_distribution: The values that it may take.

        Returns:
            One of those values.

        Example:
            This continues the example of `asktell.OptunaSampler`.

            >>> metals = optuna.distributions.CategoricalDistribution(["steel", "brass"])
            >>> sampler.sample_independent(study, study.trials[-1], "metal", metals) in metals.choices
            True
        """
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: optuna.Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Tells the algorithm how a trial ended. Optuna calls it from `tell` and `optimize`.

        Args:
            study: Optuna's study.
            trial: The trial that has ended.
            state: How it ended. Any state but `COMPLETE` is a failure to the algorithm.
            values: Its objectives, or None if it has none.

        Example:
            >>> import asktell, optuna
            >>> study = optuna.create_study(sampler=asktell.OptunaSampler("sobol"))
            >>> trial = study.ask({"x": optuna.distributions.FloatDistribution(2, 3)})
            >>> study.tell(trial, 1.5).values  # Optuna calls after_trial here
            [1.5]
        """
        with self._lock:
            if self._search:
                self._search.record(trial, values if state == TrialState.COMPLETE else None)

    def reseed_rng(self) -> None:
        """Gives the random draws of `sample_independent` a new seed. Optuna calls it if `n_jobs` is above 1.

        The algorithm keeps its own seed, since all threads share one search.

        Example:
            >>> import asktell, optuna
            >>> def first_draw(sampler):
            ...     return optuna.create_study(sampler=sampler).ask().suggest_float("x", 0, 1)
            >>> sampler = asktell.OptunaSampler("sobol", seed=1)
            >>> sampler.reseed_rng()
            >>> first_draw(sampler) == first_draw(asktell.OptunaSampler("sobol", seed=1))
            False
        """
        self._random.reseed_rng()


class _Search:
    """An asktell study in memory that stands behind an Optuna study.

    It serves for one *shape*: the Optuna study's name, its search space and the names of its constraints.
    Optuna allows any text as a name, so the variables here are x0, x1 and so on, the objectives f0 and on,
    and the constraints g0 and on.
    """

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
    """Returns our variable for a distribution, with the conversions of its values to Optuna's and back."""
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
    """A range of numbers whose values are the same for Optuna and for us."""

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
