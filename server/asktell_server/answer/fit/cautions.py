"""What may make a fit's standard errors mislead."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from asktell_algorithms.arrays import Bools, Floats
from asktell_server.analysis.fit.jacobian import SEEN, Jacobian
from asktell_server.analysis.fit.residuals import Outputs, Rounding
from asktell_server.analysis.fit.stencil import Stencil
from asktell_server.answer.fit import patterns
from asktell_server.answer.fit.curves import OUTLIER, Compared, rms
from asktell_server.answer.fit.errors import RARE, Errors, Scatter, scatter_alike
from asktell_server.goal.fit.huber import KNEE
from asktell_server.goal.fit.matching import interpolation_errors
from asktell_server.goal.fit.misfit import Misfit

_MANY_ROWS = 8  # more than are likely to be repeats of one number
_FEW = 5  # degrees of freedom, below which their scatter is hardly known
_CURVED = 0.7  # the share by which a slope may change over one standard error
_SHARP = 5.0  # the clarity below which a standard error is rough
_MOST_NAMED = 5


class Caution(NamedTuple):
    text: str
    doubtful: bool = True  # the standard errors may be far off


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def on_patterns(
    curves: Sequence[Compared], residuals: Floats, rounding: Floats, errors: Errors
) -> Iterator[Caution]:
    """Neighbouring residuals that are alike show an error of the model, or of the instrument."""
    robust, factors = _clipped(residuals, errors), {}
    for its in curves:
        own = robust[its.rows]
        # Residuals far below their sigmas or the last digit do not make the errors too small.
        if rms(own) > max(0.1 * np.sqrt(errors.variances[its.rows].mean()), 2 * rms(rounding[its.rows])):
            positions = its.curve.positions if its.curve else np.arange(float(len(own)))
            tests = patterns.tested(own, positions, errors.leverages[its.rows].sum())
            if found := [test.factor for test in tests if test.chance < RARE / len(curves)]:
                factors[its.label] = max(found)
    if factors:
        cause = "so the model misses something or neighbouring measurements share their errors"
        effect = f"the standard errors are too small, perhaps {_about(max(factors.values()))} times"
        yield Caution(f"the residuals of {listed(list(factors))} show a pattern, {cause}; {effect}")


def on_unequal_scatter(
    errors: Errors, residuals: Floats, names: Sequence[str], with_error: Bools
) -> Iterator[Caution]:
    """A parameter's error is too small if the residuals that decide it scatter more than the rest."""
    squares = (
        np.square(_clipped(residuals, errors)) / errors.variances / np.maximum(1 - errors.leverages, 0.05)
    )
    tests = [patterns.unequal(squares, np.square(pulls)) for pulls in errors.pulls[with_error]]
    pairs = zip(itertools.compress(names, with_error), tests, strict=True)
    if factors := {name: test.factor for name, test in pairs if test.chance < RARE / len(tests)}:
        effect = f"the standard errors are too small, perhaps {_about(max(factors.values()))} times"
        cause = f"the values that decide {listed(list(factors))} scatter more than the rest"
        remedy = 'give a sigma for each value or as a share such as "2%", or use log'
        yield Caution(f"{cause}, so {effect}; {remedy}")


def on_scatter(errors: Errors, residuals: Floats, rounding: Rounding) -> Iterator[Caution]:
    bare = [its for its in errors.scatters if not its.group.has_sigma]
    if bare and (freedom := round(sum(its.freedom for its in bare))) < _FEW:
        count = f"the measurements outnumber the parameters by only {freedom}"
        yield Caution(f"{count}, which is too little to show their scatter well; give a sigma if you know it")
    if bare and rounding.share > 1e-12 and rms(residuals) < 2 * rms(rounding.errors):
        effect = "which then sets the standard errors; have it print more digits"
        yield Caution(f"the residuals are as small as the simulator's last digit, {effect}")
    variances = [its.variance for its in bare if its.freedom >= 1 and its.group.output]
    if 0 < len(bare) < len(errors.scatters):
        names = listed([its.group.output for its in bare])
        yield Caution(f"there is no sigma for {names}, so it is taken to be 1 beside the others", False)
    elif variances and max(variances) > 4 * min(variances) and not scatter_alike(bare):
        name = max(bare, key=lambda its: its.variance).group.output
        yield Caution(f"{name} has the largest residuals and outweighs the rest; give each a sigma", False)
    for scatter in errors.scatters:
        yield from _on_sigma(scatter)
        yield from _on_outliers(scatter, residuals[scatter.group.rows], rounding.errors[scatter.group.rows])


def on_slopes(
    stencil: Stencil, jacobian: Jacobian, errors: Errors, names: Sequence[str], with_error: Bools
) -> Iterator[Caution]:
    """`with_error` says which parameters are given one."""

    def among(chosen: Bools) -> str:
        return listed(list(itertools.compress(names, chosen & with_error)))

    slopes, seen = stencil.parameters.slopes, jacobian.clarity >= SEEN
    parts = np.square(slopes @ jacobian.directions[:, seen] / jacobian.clarity[seen])
    if rough := among(parts[:, jacobian.clarity[seen] < _SHARP].sum(axis=1) > parts.sum(axis=1) / 2):
        cause = "too few runs were left" if jacobian.is_one_sided else "the outputs are too coarse or noisy"
        yield Caution(f"the standard errors of {rough} are rough, since {cause} to measure them well")
    # Over a short step noise looks like curvature, so only a bend well above the least one counts.
    bends = np.array([its.roughness for its in jacobian.axes])
    straight = np.maximum(_CURVED * jacobian.straight, 0.05 * stencil.parameters.sizes)
    straight[(bends < 3 * bends.min()) & (len(bends) > 1)] = np.inf
    if curved := among(errors.errors > np.where(np.abs(slopes) == 1, straight, np.inf).min(axis=1)):
        effect = "so the true range is lopsided"
        yield Caution(f"the model is far from linear within one standard error of {curved}, {effect}")
    flat = np.abs(slopes) @ [stencil.flat_along(axis) for axis in range(slopes.shape[1])]
    if stepped := among(flat > errors.errors):
        yield Caution(
            f"moving {stepped} by more than its standard error changed nothing, so the model goes in steps"
        )
    if wide := among(errors.errors > errors.widths / 2):
        yield Caution(f"the data say less of {wide} than the bounds do", False)


def on_matching(misfit: Misfit, outputs: Outputs, curves: Sequence[Compared]) -> Iterator[Caution]:
    """Cautions on how the simulated values were matched to the measured ones."""
    coarse = [
        its.label
        for (curve, abscissa, values), its in zip(misfit.simulated_curves(outputs), curves, strict=True)
        if abscissa is not None and rms(interpolation_errors(curve, abscissa, values)) > rms(its.gaps) / 2 > 0
    ]
    for curve, _, values in misfit.simulated_curves(outputs):
        if len(values) == 1 and not curve.at and len(curve.values) >= _MANY_ROWS:
            yield Caution(f"{curve.output} is one number, and is compared with each of its rows", False)
            break
    if coarse:
        effect = "that straight lines between them miss the curve by about as much as the residuals"
        yield Caution(f"the simulated points of {listed(coarse)} are so far apart {effect}; use finer steps")


def _on_sigma(scatter: Scatter) -> Iterator[Caution]:
    if not scatter.group.has_sigma or scatter.freedom < 1:
        return
    chance = stats.chi2.sf(scatter.variance * scatter.freedom, scatter.freedom)
    size = (
        f"the residuals of {scatter.group.output} are {_about(np.sqrt(scatter.variance))} times their sigma"
    )
    if chance < RARE / 10 and scatter.variance > 1.5:
        cause = "so that is too small or the model does not fit"
        yield Caution(f"{size}, {cause}; the standard errors have been widened to match", False)
    elif chance > 1 - RARE / 10 and scatter.variance < 0.5:
        yield Caution(f"{size}, and the standard errors go by the sigma", False)


def _on_outliers(scatter: Scatter, residuals: Floats, rounding: Floats) -> Iterator[Caution]:
    name, count = scatter.group.output, len(residuals)
    if tamed := int((np.abs(residuals) > OUTLIER * scatter.scale).sum()):
        yield Caution(
            f"outliers count less, and {name} has {tamed} among its {count} values", tamed > count / 4
        )
    # Among normal errors, a few next to never make up most of the sum of squares.
    far = residuals[np.abs(residuals) > 9 * max(np.median(np.abs(residuals)), 10 * rms(rounding))]
    are_few = name and not scatter.group.huber and count >= 10 and len(far) <= count / 5
    if are_few and far @ far > residuals @ residuals / 2:
        yield Caution(
            f'a few values of {name} lie far from the rest; if they are outliers, use loss = "huber"', False
        )


def _clipped(residuals: Floats, errors: Errors) -> Floats:
    """The residuals, with outliers cut back as Huber's loss does."""
    robust = residuals.copy()
    for scatter in errors.scatters:
        rows, knee = scatter.group.rows, KNEE * scatter.scale
        robust[rows] = residuals[rows].clip(-knee, knee)
    return robust


def _about(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
