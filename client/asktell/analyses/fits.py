"""What a fit has found: its parameters, how sure they are, and how well they match the measurements."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from asktell.analyses.findings import Findings, optional
from asktell.records import TrialRecord
from asktell.wording.fits import text_of
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Parameter:
    """One number of the best design."""

    name: str  # such as "x" or "A[3]"
    variable: str
    value: float
    standard_error: float | None
    withheld: str | None  # why it has none, although others may


@dataclass(frozen=True)
class Combination:
    """What the data determine of some parameters that they do not determine one by one."""

    names: list[str]
    expr: str | None  # such as "a * b"; None if it is no simple product or sum
    value: float | None
    standard_error: float | None


@dataclass(frozen=True)
class Curve:
    """Measured values beside simulated ones, in order of position.

    Of a large fit, the lists hold a choice of the values, which includes the largest residuals.
    """

    output: str
    case: str | None  # its label
    at: str | None  # the abscissa; without one, the positions count the elements from 0
    count: int  # of all its values
    rms: float  # of its residuals, in its own units
    reduced_chi_square: float | None  # if it has a sigma
    log: bool  # logarithms are compared
    positions: list[float] = field(repr=False)
    measured: list[float] = field(repr=False)  # empty in a sum of squares without `fit`, as `fitted` is
    fitted: list[float] = field(repr=False)
    residuals: list[float] = field(repr=False)  # fitted less measured
    start_residuals: list[float] = field(repr=False)  # the same in the first trial
    sigmas: list[float] = field(repr=False)  # empty if none was given
    outliers: list[int] = field(repr=False)  # under Huber's loss, the places in these lists that are far off


@dataclass(frozen=True)
class Rival:
    """A design far from the best that fits about as well."""

    trial_id: int
    params: dict[str, Any]
    misfit: float | None


@dataclass(frozen=True, kw_only=True)
class Fit(Findings):
    """The parameters that match the measurements best, and how sure they are. `print` shows all of it.

    result = asktell.optimize(simulate, variables, fit={"y": {"data": "measured.csv"}}, budget=50)
    print(result.fit.params["k"], result.fit.standard_errors["k"])
    """

    standard_errors: dict[str, Any]  # by variable, with a list for a vector; None where there is no bar
    correlations: dict[str, dict[str, float]]  # among the parameters that have a standard error
    undetermined: list[str]  # the parameters of which very different values would fit as well
    at_bounds: list[str]  # those that sit on a bound
    combinations: list[Combination]
    parameters: list[Parameter]  # each number that may vary
    measurements: int
    rms: float | None  # of all residuals, in the data's units; None until there is a fit
    reduced_chi_square: float | None  # if every value has a sigma; it should be near 1
    curves: list[Curve]
    rival: Rival | None
    doubtful: bool  # the standard errors are not to be relied on, for a reason among the `notes`
    withheld: str | None  # why no parameter has a standard error
    has_data: bool  # False for a sum of squares without `fit`

    @property
    def params(self) -> dict[str, Any]:
        """The best design."""
        return self.design

    def plot(self) -> "Figure":
        """The measurements with the fitted curves, the residuals and the correlations."""
        with self._open() as study:
            return study.plot("fit")

    def __str__(self) -> str:
        return text_of(self)


def fit_fields(
    reply: pb.GetFindingsResponse, best: TrialRecord | None, rival: TrialRecord | None
) -> dict[str, Any]:
    """`best` and `rival` are the trials that the findings name."""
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
    """Clauses that a program must not miss. A plain sum of squares may be no fit at all, so it has none."""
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
