"""How the builds of a design differ from it.

A build is given by its *deviates*: a standard normal number for each uncertain input, whatever the shape
of that input's own distribution. So the nominal design lies at or near zero, and rare builds far from it.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, at, nearest, require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Bits, Choice, Range
from asktell_proto import optimizer_pb2 as pb
from asktell_server.elements import element_of, names_of

FARTHEST = 8.0  # of a deviate; beyond it lies less than one build in 1e15
MOST_INPUTS = 1_000
_POSITIVE = (pb.DISTRIBUTION_LOGNORMAL, pb.DISTRIBUTION_WEIBULL)
_GUMBEL_SCALE = math.sqrt(6) / math.pi  # of a deviation of 1


@dataclass(frozen=True)
class Input:
    """One uncertain number."""

    name: str  # as in `area[3]`
    column: int  # of a point
    distribution: pb.Distribution
    sigma: float  # the standard deviation, of a tolerance too
    relative: bool

    def deviation(self, nominal: float) -> float:
        return self.sigma * abs(nominal) if self.relative else self.sigma

    def values(self, nominal: float, deviates: Floats) -> Floats:
        """The input's values at these deviates, around a nominal value that is their mean."""
        from scipy import special  # slow to load

        kind, deviation = self.distribution, self.deviation(nominal)
        if kind == pb.DISTRIBUTION_LOGNORMAL:
            spread = math.sqrt(math.log1p((deviation / nominal) ** 2))
            return nominal * np.exp(spread * (deviates - spread / 2))
        if kind == pb.DISTRIBUTION_WEIBULL:
            power = _weibull_power(deviation / nominal)
            return np.asarray(nominal / math.gamma(1 + power) * (-special.log_ndtr(-deviates)) ** power)
        if kind == pb.DISTRIBUTION_UNIFORM:
            deviates = math.sqrt(3) * special.erf(deviates / math.sqrt(2))
        elif kind == pb.DISTRIBUTION_GUMBEL:
            deviates = -_GUMBEL_SCALE * (np.log(-special.log_ndtr(deviates)) + np.euler_gamma)
        return nominal + deviation * deviates

    def deviates(self, nominal: float, values: Floats) -> Floats:
        """The inverse of `values`. It is infinite or NaN for a value that no build has."""
        from scipy import special

        kind, deviation = self.distribution, self.deviation(nominal)
        if kind == pb.DISTRIBUTION_LOGNORMAL:
            spread = math.sqrt(math.log1p((deviation / nominal) ** 2))
            return np.log(values / nominal) / spread + spread / 2
        if kind == pb.DISTRIBUTION_WEIBULL:
            power = _weibull_power(deviation / nominal)
            return np.asarray(
                -special.ndtri_exp(-((values * math.gamma(1 + power) / nominal) ** (1 / power)))
            )
        scaled = (values - nominal) / (deviation or 1.0)
        if kind == pb.DISTRIBUTION_UNIFORM:
            return np.asarray(math.sqrt(2) * special.erfinv(np.clip(scaled / math.sqrt(3), -1, 1)))
        if kind == pb.DISTRIBUTION_GUMBEL:
            return np.asarray(special.ndtri_exp(-np.exp(-scaled / _GUMBEL_SCALE - np.euler_gamma)))
        return scaled


class Scatter:
    """The uncertain inputs of a study, which turn deviates into the builds of any design."""

    def __init__(self, spec: pb.StudySpec, space: Space) -> None:
        """The spec must have passed `check_uncertain`."""
        self.inputs = [
            Input(name, column, distribution_of(entry), _sigma(entry), entry.relative)
            for entry in spec.uncertain
            for column, name in _columns(space, entry.name).items()
        ]
        self.columns = np.array([its.column for its in self.inputs], dtype=np.int64)

    def check(self, design: Floats) -> None:
        """Raises `InputError` if this design cannot scatter so."""
        for its in self.inputs:
            nominal = design[its.column]
            fits = nominal > 0 or its.distribution not in _POSITIVE
            require(
                fits, f"uncertain.{its.name}: its distribution needs a positive value, not {nominal:.15g}"
            )

    def deviations(self, design: Floats) -> Floats:
        """The standard deviation of each input. It is 0 for a share of a value of 0."""
        return np.array([its.deviation(design[its.column]) for its in self.inputs])

    def variations(self, design: Floats) -> Floats:
        """The deviation as a share of the value, for each input that is always positive. For others, 0."""
        is_positive = np.array([its.distribution in _POSITIVE for its in self.inputs])
        return np.asarray(self.deviations(design) / np.where(is_positive, design[self.columns], np.inf))

    def builds(self, design: Floats, deviates: Floats) -> Floats:
        """A point for each row of deviates."""
        points = np.tile(design, (len(deviates), 1))
        points[:, self.columns] = self.values(design, deviates)
        return points

    def values(self, design: Floats, deviates: Floats) -> Floats:
        """The values of the uncertain inputs, for each row of deviates."""
        values = np.clip(deviates, -FARTHEST, FARTHEST)
        for k, its in enumerate(self.inputs):
            values[:, k] = its.values(design[its.column], values[:, k])
        return values

    def deviates(self, design: Floats, values: Floats) -> Floats:
        """The inverse of `values`. A value that no build has is taken as the farthest."""
        with np.errstate(all="ignore"):
            columns = [its.deviates(design[its.column], values[:, k]) for k, its in enumerate(self.inputs)]
        return np.clip(np.nan_to_num(np.column_stack(columns), nan=-FARTHEST), -FARTHEST, FARTHEST)

    def scaled(self, design: Floats, values: Floats) -> Floats:
        """How many standard deviations each value lies from the design's."""
        deviations = self.deviations(design)
        return np.asarray((values - design[self.columns]) / np.where(deviations > 0, deviations, 1.0))


def check_uncertain(spec: pb.StudySpec, space: Space) -> None:
    """Raises `InputError` if the spec's uncertain inputs do not suit its variables."""
    names: Counter[str] = Counter()
    for entry in spec.uncertain:
        with at(f"uncertain.{entry.name[:80]}"):
            _check_entry(entry, space)
        names.update(_columns(space, entry.name).values())
        require(names.total() <= MOST_INPUTS, f"uncertain: at most {MOST_INPUTS} numbers may be uncertain")
    for name, count in names.most_common(1):
        require(count == 1, f"uncertain.{name} is there more than once")


def spread_of(entry: pb.Uncertainty) -> str:
    """An input's spread and distribution, as a study file would have them."""
    key = entry.WhichOneof("spread") or "sigma"
    size = f'"{100 * getattr(entry, key):.12g}%"' if entry.relative else f"{getattr(entry, key):.15g}"
    shape = pb.Distribution.Name(distribution_of(entry)).removeprefix("DISTRIBUTION_").lower()
    return f'{{ {key} = {size}, distribution = "{shape}" }}'


def _check_entry(entry: pb.Uncertainty, space: Space) -> None:
    require(key := entry.WhichOneof("spread"), "give a tolerance or a sigma")
    size = getattr(entry, key or "")
    shown = f"{100 * size:.12g}%" if entry.relative else f"{size:.15g}"
    require(0 < size < math.inf, f"{key} must be positive, not {shown}")
    require(entry.distribution in pb.Distribution.values(), f"there is no distribution {entry.distribution}")
    uniform = distribution_of(entry) == pb.DISTRIBUTION_UNIFORM
    require(uniform or key == "sigma", "a tolerance is uniform; for another distribution, give its sigma")
    is_variable = entry.name.partition("[")[0] in space.variables
    if not is_variable:
        hint = f"did you mean {match!r}? Or else" if (match := nearest(entry.name, space.variables)) else "so"
        raise InputError(f"it is no variable; {hint} give its mean")
    variable, _ = element_of(space, entry.name)
    is_number = isinstance(variable, Range | Choice) and variable.numeric and not isinstance(variable, Bits)
    require(is_number, "only numbers can scatter, and this variable's values are none")
    if entry.HasField("mean"):
        pinned = isinstance(variable, Range) and variable.low == variable.high == entry.mean
        require(pinned, "it is a variable, which scatters around the design's value; leave out the mean")
        require(entry.mean or not entry.relative, f"{key} is a share of a mean of 0")
        positive = entry.mean > 0 or entry.distribution not in _POSITIVE
        require(positive, f"its distribution needs a positive mean, not {entry.mean:.15g}")


def _columns(space: Space, key: str) -> dict[int, str]:
    variable, index = element_of(space, key)
    named = list(enumerate(names_of(variable), space.columns[variable.name].start))
    return dict(named if index is None else named[index : index + 1])


def distribution_of(entry: pb.Uncertainty) -> pb.Distribution:
    usual = pb.DISTRIBUTION_UNIFORM if entry.HasField("tolerance") else pb.DISTRIBUTION_NORMAL
    return entry.distribution or usual


def _sigma(entry: pb.Uncertainty) -> float:
    return entry.tolerance / math.sqrt(3) if entry.HasField("tolerance") else entry.sigma


def _weibull_power(variation: float) -> float:
    """The reciprocal of the shape that has this ratio of deviation to mean."""
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(variation**2)

    if variation < 1e-4:  # the difference above is lost in rounding
        return variation * _GUMBEL_SCALE
    return float(brentq(excess, 1e-5, 100.0, xtol=1e-14))
