"""What a fit has found: its parameters, how sure they are, and how well they match the measurements."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from asktell.analyses.findings import Findings
from asktell.records import TrialRecord
from asktell.wire.fields import optional
from asktell.wording.fits import text_of
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Parameter:
    """One fitted number of the best design.

    Attributes:
        name: The variable or its element, such as "rate" or "area[3]".
        variable: The variable's name.
        value: The fitted value.
        standard_error: Its standard error, or None if none would be true.
        withheld: Why it has none although others may, such as "on its lower bound".
    """

    name: str
    variable: str
    value: float
    standard_error: float | None
    withheld: str | None


@dataclass(frozen=True)
class Combination:
    """What the data determine of some parameters that they do not determine one by one.

    Attributes:
        names: Those parameters.
        expr: The combination, such as "a * b". It is None if that is no simple product or sum.
        value: The value of that expression.
        standard_error: The standard error of that value.
    """

    names: list[str]
    expr: str | None
    value: float | None
    standard_error: float | None


@dataclass(frozen=True)
class Curve:
    """The measured values of one output beside the simulated ones, in order of position.

    For a large fit the lists hold only some of the values, among them those with the largest residuals.

    Attributes:
        output: The output's name.
        case: The label of its case, if it belongs to one.
        at: The name of the abscissa. Without one, the positions count the elements from 0.
        count: The number of its values, whether they are listed or not.
        rms: The root mean square of its residuals, in its own units.
        reduced_chi_square: Its share of the misfit for each degree of freedom, if it has a sigma.
        log: Whether logarithms are compared.
        positions: Where each value lies along the abscissa.
        measured: The measured values. It is empty for a sum of squares without `fit`.
        fitted: The simulated values of the best design. It is empty if `measured` is.
        residuals: The fitted values less the measured ones.
        start_residuals: The same for the study's first trial.
        sigmas: The standard deviation of each measured value. It is empty if none was given.
        outliers: Under Huber's loss, the indices into these lists of the values that are over 3 sigma off.
    """

    output: str
    case: str | None
    at: str | None
    count: int
    rms: float
    reduced_chi_square: float | None
    log: bool
    positions: list[float] = field(repr=False)
    measured: list[float] = field(repr=False)
    fitted: list[float] = field(repr=False)
    residuals: list[float] = field(repr=False)
    start_residuals: list[float] = field(repr=False)
    sigmas: list[float] = field(repr=False)
    outliers: list[int] = field(repr=False)


@dataclass(frozen=True)
class Rival:
    """A design far from the best that fits about as well.

    Attributes:
        trial_id: The id of its trial.
        params: Its values, by variable.
        misfit: Its value of the objective.
    """

    trial_id: int
    params: dict[str, Any]
    misfit: float | None


@dataclass(frozen=True, kw_only=True)
class Fit(Findings):
    """What a fit has found: the parameters that match the measurements best, and how sure they are.

    `Result.fit` has one if the study has the keyword `fit`, or minimizes a sum of squares. `print` shows all
    of it. It has the fields and methods of `Findings` too.

    Attributes:
        standard_errors: The standard error of each variable, with a list for a vector. It is None where none
            would be true, and `parameters` or `withheld` says why.
        correlations: The correlation of each two parameters that have a standard error, as in
            `correlations["height"]["rate"]`.
        undetermined: The parameters of which very different values would fit as well.
        at_bounds: The parameters that sit on a bound.
        combinations: What the data do determine of the undetermined parameters, such as their product.
        parameters: Each fitted number, with its value and its standard error.
        measurements: The number of measured values.
        rms: The root mean square of all residuals, in the data's units. It is None until there is a fit.
        reduced_chi_square: The misfit for each degree of freedom, which should be near 1. It is None unless
            every value has a sigma.
        curves: The measured and the fitted values, for each output and case.
        rival: A design far from the best that fits about as well, if one was found.
        doubtful: Whether the standard errors are not to be relied on. The reason is among the `notes`.
        withheld: Why no parameter has a standard error, if none has.
        has_data: Whether the study has measurements. It is false for a sum of squares without `fit`.

    Example:
        >>> import asktell
        >>> def spring(params):
        ...     return {"force": [params["stiffness"] * travel for travel in (1, 2, 3, 4, 5)]}
        >>> measured = {"force": {"data": [2.1, 3.9, 6.2, 7.8, 10.1], "sigma": 0.15}}
        >>> variables = {"stiffness": asktell.Real(1, 5)}
        >>> fit = asktell.optimize(spring, variables, fit=measured, budget=12, seed=1).fit
        >>> round(fit.params["stiffness"], 2), round(fit.standard_errors["stiffness"], 2)
        (2.0, 0.02)
        >>> fit.undetermined, fit.doubtful
        ([], False)
    """

    standard_errors: dict[str, Any]
    correlations: dict[str, dict[str, float]]
    undetermined: list[str]
    at_bounds: list[str]
    combinations: list[Combination]
    parameters: list[Parameter]
    measurements: int
    rms: float | None
    reduced_chi_square: float | None
    curves: list[Curve]
    rival: Rival | None
    doubtful: bool
    withheld: str | None
    has_data: bool

    @property
    def params(self) -> dict[str, Any]:
        """The fitted parameters, by variable. They are the study's best design."""
        return self.design

    def plot(self) -> "Figure":
        """Returns a matplotlib figure of the measurements and the fitted curves, with the residuals.

        Example:
            This continues the example of `asktell.Fit`.

            >>> figure = fit.plot()
            >>> print(figure.axes[0].get_title("left"))
            force
            RMS 0.148
        """
        with self._open() as study:
            return study.plot("fit")

    def __str__(self) -> str:
        return text_of(self)


def fit_fields(
    reply: pb.GetFindingsResponse, best: TrialRecord | None, rival: TrialRecord | None
) -> dict[str, Any]:
    """Reads the fields of a `Fit`. `best` and `rival` are the trials whose ids the reply gives."""
    found, design = reply.findings.fit, _design(best) if best else {}
    errors = {its.name: its.standard_error for its in found.parameters if its.HasField("standard_error")}
    correlations = iter(found.correlations)
    return {
        "design": design,
        "base": best and f"the best design (trial {best.id})",
        "base_trial_id": best and best.id,
        "standard_errors": {name: _errors_of(name, value, errors) for name, value in design.items()},
        "correlations": {name: dict(zip(errors, correlations, strict=False)) for name in errors},
        "undetermined": [its.name for its in found.parameters if its.undetermined],
        "at_bounds": [its.name for its in found.parameters if its.at_bound],
        "combinations": list(map(_combination, found.combinations)),
        "parameters": [
            Parameter(its.name, its.variable, its.value, errors.get(its.name), its.withheld or None)
            for its in found.parameters
        ],
        "measurements": found.measurements,
        "rms": best and found.rms,
        "reduced_chi_square": optional(found, "reduced_chi_square"),
        "curves": list(map(_curve, found.curves)),
        "rival": rival and Rival(rival.id, _design(rival), rival.value),
        "doubtful": found.doubtful,
        "withheld": (found.withheld or None) if best else _why_no_fit(reply.study),
        "has_data": bool(reply.study.spec.fit),
    }


def doubts_on(fit: Fit | None) -> list[str]:
    """Returns the warnings about a fit that a program must not miss.

    A sum of squares without measurements gets none, since its user may not mean it as a fit.
    """
    if not (fit and fit.has_data):
        return []
    doubts = [f"the data do not determine {', '.join(fit.undetermined)}"] if fit.undetermined else []
    return doubts + [f"the fit's standard errors are doubtful: {'; '.join(fit.notes)}"] * fit.doubtful


def _why_no_fit(study: pb.Study) -> str:
    return "there are no more residuals than variables" if study.best_values else "no trial has succeeded"


def _design(trial: TrialRecord) -> dict[str, Any]:
    return trial.repaired or trial.params


def _errors_of(variable: str, value: Any, errors: dict[str, float]) -> Any:
    if isinstance(value, list):
        return [errors.get(f"{variable}[{index}]") for index in range(len(value))]
    return errors.get(variable)


def _combination(its: pb.Combination) -> Combination:
    return Combination(
        its.names[:], its.expr or None, optional(its, "value"), optional(its, "standard_error")
    )


def _curve(its: pb.FittedCurve) -> Curve:
    return Curve(
        output=its.output,
        case=its.case or None,
        at=its.at or None,
        count=its.count,
        rms=its.rms,
        reduced_chi_square=optional(its, "reduced_chi_square"),
        log=its.log,
        positions=its.positions[:],
        measured=its.measured[:],
        fitted=[value + residual for value, residual in zip(its.measured, its.residuals, strict=False)],
        residuals=its.residuals[:],
        start_residuals=its.start_residuals[:],
        sigmas=its.sigmas[:],
        outliers=its.outliers[:],
    )
