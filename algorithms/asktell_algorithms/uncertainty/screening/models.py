"""The kinds of model among which a screen chooses by cross-validation.

It holds no Gaussian process of its own. It puts `chaos`, `kriging` and `product_kriging` behind one
interface, with or without logarithms, and estimates what each costs.
"""

import enum
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.kriging import Kriging
from asktell_algorithms.uncertainty.product_kriging import ProductKriging
from asktell_algorithms.uncertainty.screening.chaos import SELECTING_RUNS, Chaos
from asktell_algorithms.uncertainty.screening.factors import Factors

_TUNING_RUNS, _KRIGING_RUNS = 250, 1_000  # the most that set a process's lengths, and that it goes through
_STEPS = 40  # of that tuning
_LAW = 1e-4  # of the results' spread, within which a polynomial that meets them all is taken for exact


class Model(NamedTuple):
    predict: Callable[[Floats], Floats]  # a number for each design
    uses: Sequence[int]  # the factors on which that depends
    cost: float  # of one prediction. Like all costs here, it counts simple operations on single numbers


class Family(enum.Enum):
    CHAOS = "polynomial chaos"
    DENSE_CHAOS = "polynomial chaos from a plane"
    BOWL_CHAOS = "polynomial chaos from a bowl"
    SMOOTH = "kriging"
    ROUGH = "rough kriging"
    SMOOTH_PRODUCT = "kriging by sums and products"
    ROUGH_PRODUCT = "rough kriging by sums and products"


_DENSE_DEGREES = {Family.DENSE_CHAOS: 1, Family.BOWL_CHAOS: 2}
_PROCESSES = {
    Family.SMOOTH: (Kriging, Smoothness.GAUSSIAN),
    Family.ROUGH: (Kriging, Smoothness.MATERN_3_2),
    Family.SMOOTH_PRODUCT: (ProductKriging, Smoothness.GAUSSIAN),
    Family.ROUGH_PRODUCT: (ProductKriging, Smoothness.MATERN_3_2),
}


class Kind(NamedTuple):
    family: Family
    log_inputs: bool = False  # of those that are positive
    log_output: bool = False  # which must then have one sign

    @property
    def words(self) -> str:
        return self.family.value + " in logarithms" * (self.log_inputs or self.log_output)

    def cost(self, factors: Factors, runs: int) -> float:
        """The cost of one fit."""
        if self.family not in _PROCESSES:
            return min(runs / 2, 20 + len(factors)) * (2e5 + 30 * min(runs, SELECTING_RUNS) * len(factors))
        width = sum(1 if its.ordered else its.variable.count for its in factors)
        tuned = min(runs, _TUNING_RUNS)
        if _PROCESSES[self.family][0] is ProductKriging:
            return _STEPS * (2e5 + width * (4e4 + 20 * tuned**2)) + 10 * width * min(runs, _KRIGING_RUNS) ** 2
        return _STEPS * (2e5 + (50 + width) * tuned**2) + (50 + width) * min(runs, _KRIGING_RUNS) ** 2

    def fit(self, factors: Factors, designs: Floats, outputs: Floats) -> Model:
        sign = np.sign(outputs[0])
        targets = np.log(sign * outputs) if self.log_output else outputs
        middle, size = targets.mean(), targets.std()
        if not size:
            return Model(lambda designs: np.full(len(designs), outputs[0]), (), 1)
        inner = self._fit(factors, designs, scaled := (targets - middle) / size)
        # Far beyond all results a model only guesses, and an exponential would make much of that.
        # But a law that every run obeys holds there too, and most of its variance may lie there.
        is_law = self.family not in _PROCESSES and np.std(inner.predict(designs) - scaled) < _LAW
        reach = np.ptp(targets) * (0.25 if self.log_output and not is_law else 1)
        low, high = targets.min() - reach, targets.max() + reach

        def predict(designs: Floats) -> Floats:
            predicted = (middle + size * inner.predict(designs)).clip(low, high)
            return np.asarray(sign * np.exp(predicted) if self.log_output else predicted)

        return inner._replace(predict=predict)

    def _fit(self, factors: Factors, designs: Floats, targets: Floats) -> Model:
        if self.family not in _PROCESSES:
            chaos = Chaos(factors, self.log_inputs, _DENSE_DEGREES.get(self.family, 0), designs, targets)
            return Model(chaos, chaos.uses, chaos.cost)
        form, smoothness = _PROCESSES[self.family]
        inputs, targets = self._inputs(factors, designs[:_KRIGING_RUNS]), targets[:_KRIGING_RUNS]
        process = form.fitted(inputs[:_TUNING_RUNS], targets[:_TUNING_RUNS], smoothness, steps=_STEPS)
        if len(targets) > _TUNING_RUNS:
            process = form(inputs, targets, smoothness, process.settings)
        each = 10 * inputs.shape[1] if form is ProductKriging else 15 + inputs.shape[1] / 2
        return Model(
            lambda designs: process.mean(self._inputs(factors, designs)),
            range(len(factors)),
            each * len(inputs),
        )

    def _inputs(self, factors: Factors, designs: Floats) -> Floats:
        """A choice without order has a column for each of its levels."""
        return np.column_stack(
            [
                its.scaled(numbers, self.log_inputs)
                if its.ordered
                else (numbers[:, None] == np.arange(its.variable.count)) - 1 / its.variable.count
                for its, numbers in zip(factors, designs.T, strict=True)
            ]
        )
