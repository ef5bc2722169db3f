"""From the snapshot of a fit to the contract's findings."""

from collections.abc import Iterator

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.fit.residuals import Residuals
from asktell_server.answer.design import Design
from asktell_server.answer.explaining import completed_trial
from asktell_server.answer.fit import cautions
from asktell_server.answer.fit.cautions import Caution, listed
from asktell_server.answer.fit.combinations import Combinations
from asktell_server.answer.fit.curves import compared, curve_messages, rms
from asktell_server.answer.fit.errors import Errors
from asktell_server.answer.fit.parameter_list import ParameterList
from asktell_server.answer.fit.rivals import Rivals
from asktell_server.answer.fit.slopes import MOST_DRIFT, Slopes, for_more_runs, slopes_at
from asktell_server.answer.records import WithheldError
from asktell_server.runs.records import Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

_MOST_PARAMETERS = 4_000  # that are listed
_FREE = 0.1  # standard errors from where the data alone would have the fit
_FOR_BETTER_RUNS = "have the simulator print more digits, or tighten its tolerances"


def fit_findings(snapshot: Snapshot, store: Store) -> pb.Findings:
    definition, trial = snapshot.definition, completed_trial(snapshot, store)
    residuals = Residuals(definition).of(trial.evaluated, trial.outputs) if trial else None
    fewest = 1 if definition.goal.fit else definition.space.varied + 1
    if not trial or residuals is None or len(residuals) < fewest:
        return pb.Findings()
    with np.errstate(all="ignore"):
        return _Fit(snapshot, store, trial, residuals).findings()


class _Fit:
    def __init__(self, snapshot: Snapshot, store: Store, best: Trial, residuals: Floats) -> None:
        self._snapshot, self._store, self._best, self._residuals = snapshot, store, best, residuals
        self._definition, self._misfit = snapshot.definition, snapshot.definition.goal.fit
        self._curves = compared(self._definition, best.evaluated, best.outputs)
        self._begin()

    def _begin(self) -> None:
        self._parameters = ParameterList(Design(self._snapshot, self._best))
        self._message = pb.FitFindings(trial_id=self._best.id, measurements=len(self._residuals))
        self._cautions: list[Caution] = []

    def findings(self) -> pb.Findings:
        count = len(self._residuals)
        try:
            leverages = self._add_errors().leverages
        except (WithheldError, ArithmeticError, ValueError) as error:  # the fit itself must not be lost
            self._begin()
            is_foreseen = isinstance(error, WithheldError)
            self._message.withheld = str(error) if is_foreseen else f"working them out failed ({error})"[:200]
            leverages = np.full(count, min(1.0, self._definition.space.varied / count))
        self._add_curves(1 - leverages)
        message = self._message
        message.parameters.extend(list(self._parameters.by_column.values())[:_MOST_PARAMETERS])
        message.doubtful = any(its.doubtful for its in self._cautions)
        return pb.Findings(fit=message, notes=[its.text for its in self._cautions])

    def _add_curves(self, freedoms: Floats) -> None:
        """Adds the curves. `freedoms` has each residual's share of a degree of freedom."""
        message, residuals, scales = self._message, self._residuals, np.full(len(self._residuals), np.inf)
        start = next(
            self._snapshot.trials(self._snapshot.first_results[:1], self._store.completed), self._best
        )
        for group, taming in self._misfit.huber_groups(residuals) if self._misfit else ():
            scales[group.rows] = taming.scale
        started = compared(self._definition, start.evaluated, start.outputs)
        message.curves.extend(curve_messages(self._curves, started, residuals, scales))
        message.start_trial_id = start.id
        message.rms = rms(np.concatenate([its.gaps for its in self._curves]))
        squares = np.square(self._misfit.with_loss(residuals) if self._misfit else residuals)
        with_sigma = [bool(its.curve and its.curve.sigmas is not None) for its in self._curves]
        for its, curve, has_sigma in zip(self._curves, message.curves, with_sigma, strict=False):
            if has_sigma and (freedom := freedoms[its.rows].sum()) > 0.5:
                curve.reduced_chi_square = squares[its.rows].sum() / freedom
        if all(with_sigma) and freedoms.sum() > 0.5:
            message.reduced_chi_square = squares.sum() / freedoms.sum()

    def _add_errors(self) -> Errors:
        """Adds the standard errors and the combinations, or raises `WithheldError`."""
        message, parameters = self._message, self._parameters
        slopes = slopes_at(self._snapshot, self._store, self._best.id, bool(parameters.binding))
        stencil, jacobian, descent = slopes
        if descent.step().distance < _FREE:  # a limit may be near without holding anything back
            parameters.binding = {}
        values, columns = self._best.evaluated[stencil.parameters.columns], stencil.parameters.columns
        errors = Errors(stencil, jacobian, self._residuals, values)
        if not errors.freedom and not all(group.has_sigma for group in stencil.groups):
            raise WithheldError("there are no more measurements than parameters, and no sigma")
        names = [parameters.by_column[column].name for column in columns.tolist()]
        message.combinations.extend(Combinations(stencil, jacobian, errors, values).found(names))
        is_explained = bool(message.combinations) and all(its.expr for its in message.combinations)
        is_unsure = errors.may_be_hidden and not (is_explained or slopes.descent.is_exact)
        with_error = parameters.add_errors(columns, errors, is_unsure)
        held = {its.name for its in parameters.by_column.values() if its.at_bound}
        for combination in message.combinations:
            if held.issuperset(combination.names):
                combination.ClearField("standard_error")
        spreads = errors.errors[with_error]
        correlations = errors.covariance[np.ix_(with_error, with_error)] / np.outer(spreads, spreads)
        message.correlations.extend(correlations.clip(-1, 1).ravel().tolist())

        if is_unsure:
            remedy = for_more_runs(self._snapshot) if jacobian.is_one_sided else _FOR_BETTER_RUNS
            others = ", and the other standard errors may be too small" * bool(with_error.any())
            self._cautions.append(
                Caution(f"the data may determine more than the runs can show{others}; {remedy}")
            )
        self._cautions += parameters.cautions(columns, errors, with_error)
        if not slopes.descent.is_exact:
            self._cautions += self._on_progress(slopes, errors)
            self._cautions += self._on_residuals(slopes, errors)
            self._cautions += cautions.on_unequal_scatter(errors, self._residuals, names, with_error)
        self._cautions += cautions.on_slopes(stencil, jacobian, errors, names, with_error)
        self._cautions += self._on_rivals(slopes, errors)
        return errors

    def _on_progress(self, slopes: Slopes, errors: Errors) -> Iterator[Caution]:
        snapshot, descent = self._snapshot, slopes.descent
        remedy = for_more_runs(snapshot)
        step = descent.step()
        if (tried := slopes.stencil.run_at(step.place)) and tried.residuals is None:
            remedy = f"the run there has failed, as trial {tried.id}"
        elif snapshot.message.stop_reason == pb.STOP_REASON_CONVERGED:
            remedy = _FOR_BETTER_RUNS
        elif descent.drift <= 1 and not slopes.jacobian.is_one_sided:  # its steps may have failed
            remedy = f"{remedy}; or {_FOR_BETTER_RUNS}"
        distance = step.distance * np.sqrt(descent.variance / errors.unit)
        if distance > 1 and not self._parameters.binding:
            yield Caution(f"a better fit may lie {distance:.2g} or more standard errors away; {remedy}")
        elif descent.drift > MOST_DRIFT / 2:
            yield Caution(f"the standard errors were measured some way from the best design; {remedy}")

    def _on_residuals(self, slopes: Slopes, errors: Errors) -> Iterator[Caution]:
        rounding = slopes.stencil.rounding
        yield from cautions.on_patterns(self._curves, self._residuals, rounding.errors, errors)
        yield from cautions.on_scatter(errors, self._residuals, rounding)
        if self._misfit:
            yield from cautions.on_matching(self._misfit, self._best.outputs or {}, self._curves)

    def _on_rivals(self, slopes: Slopes, errors: Errors) -> Iterator[Caution]:
        known = self._parameters.by_column
        if found := Rivals(self._snapshot, self._store, self._best, slopes, errors).best_one(known):
            rival, columns = found
            self._message.rival_trial_id = rival.id
            values = listed([f"{known[its].name} = {rival.evaluated[its]:.4g}" for its in columns.tolist()])
            yield Caution(
                f"trial {rival.id} fits about as well with {values}; the standard errors do not cover it"
            )
