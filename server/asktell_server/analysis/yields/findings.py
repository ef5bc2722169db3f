"""From the runs to the contract's findings: the yield, what breaks it, and which tolerance to tighten."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.yields.counting import Estimate, Share, estimate_by_count
from asktell_server.analysis.yields.forecast import Forecast
from asktell_server.analysis.yields.model import MOST_INPUTS, LimitModel, can_model
from asktell_server.analysis.yields.runs import Runs
from asktell_server.analysis.yields.tightening import left_by_count, left_by_model
from asktell_server.goal.conditions import UNDEFINED

_ENOUGH_FAILURES = 10  # in a plain sample, for it to be simply counted
_AMPLE_FAILURES = 100  # likewise, though other runs were chosen
_MOST_BINS, _MOST_NAMED = 30, 10


def findings_of(runs: Runs, method: pb.YieldMethod) -> pb.Findings:
    """The yield by the method asked for or, if none is, by that which suits these runs."""
    findings = pb.Findings(notes=_notes_on(runs))
    found = findings.yield_check
    found.builds, found.chosen = runs.builds, runs.chosen
    found.failed_runs = int((~runs.has_result[: runs.builds]).sum())
    if not (len(runs.plain) and runs.has_result.any()):
        found.withheld = "no run has given a result" + ("" if found.failed_runs else " yet")
        return findings

    count_suffices = runs.plain_failures >= (_AMPLE_FAILURES if runs.chosen else _ENOUGH_FAILURES)
    demands_model = method == pb.YIELD_METHOD_MODEL
    wants_model = demands_model or (method == pb.YIELD_METHOD_UNSPECIFIED and not count_suffices)
    # Even beside a count, rough models say which tolerance to tighten.
    forecast = Forecast(LimitModel(runs), rough=not wants_model) if can_model(runs) else None
    distrust = forecast.distrust if forecast else _why_no_model(runs)

    estimate, found.method = estimate_by_count(runs), pb.YIELD_METHOD_SAMPLING
    count_is_better = not forecast or distrust or estimate.failing.width < forecast.modelled.width
    if forecast and wants_model and (demands_model or not count_is_better):
        modelled, found.method = forecast.estimate(), pb.YIELD_METHOD_MODEL
        estimate = _widened_to(modelled, estimate) if distrust else modelled
        findings.notes.extend(_notes_on_model(forecast.model))
        if distrust:
            findings.notes.append(f"{distrust}, so the interval holds that of a count too")
    elif wants_model and (distrust or runs.chosen):
        reason = distrust or "the models leave more doubt than a count"
        findings.notes.append(f"{reason}, so only the plain builds are counted")
    _write(found, estimate, runs)
    _write_tightening(found, estimate, runs, None if distrust else forecast)
    return findings


def _write_tightening(
    found: pb.YieldFindings, estimate: Estimate, runs: Runs, forecast: Forecast | None
) -> None:
    """Adds the yield with each input's spread halved. Runs that fail at random would fail all the same."""
    fixed = 0.0 if forecast and forecast.model.crashes.planes else estimate.without_result.value
    if (curable := estimate.failing.value - fixed) > 0:
        for k, left in (left_by_model(forecast) if forecast else left_by_count(runs)).items():
            passing = max(0.0, 1 - fixed - curable * left)
            found.tighten.add(name=runs.scattered.scatter.inputs[k].name, passing_if_halved=passing)


def _why_no_model(runs: Runs) -> str:
    if (dim := runs.scattered.dim) > MOST_INPUTS:
        return f"a model takes at most {MOST_INPUTS} uncertain inputs"
    return f"a model needs {dim + 3} runs with a result"


def _widened_to(estimate: Estimate, other: Estimate) -> Estimate:
    breaking = [
        ours.widened_to(theirs) for ours, theirs in zip(estimate.breaking, other.breaking, strict=True)
    ]
    return estimate._replace(failing=estimate.failing.widened_to(other.failing), breaking=breaking)


def _notes_on(runs: Runs) -> list[str]:
    scattered = runs.scattered
    notes = [
        f"{name} is left out, since an equality without a tolerance cannot hold under scatter"
        for name in scattered.limits.left_out[:_MOST_NAMED]
    ]
    for k in np.flatnonzero(scattered.scatter.deviations(scattered.design) == 0)[:_MOST_NAMED]:
        notes.append(f"{scattered.scatter.inputs[k].name} does not scatter, since its spread is a share of 0")
    return notes


def _notes_on_model(model: LimitModel) -> list[str]:
    limits = model.scattered.limits.all
    unmoved = np.setdiff1d(model.owners[model.constant], model.owners[model.modelled])
    return [
        f"{limits[k].condition.name} had the same margin in every run, and is taken not to scatter"
        for k in unmoved[:_MOST_NAMED]
    ]


def _write(found: pb.YieldFindings, estimate: Estimate, runs: Runs) -> None:
    failing, limits = estimate.failing, runs.scattered.limits
    found.passing.CopyFrom(_message(Share(1 - failing.value, 1 - failing.high, 1 - failing.low)))
    if found.failed_runs:
        found.without_result.CopyFrom(_message(estimate.without_result))
    for k, limit in enumerate(limits.all):
        message = found.constraints.add(name=limit.condition.name, failing=_message(estimate.breaking[k]))
        _describe(message, estimate.margins[:, k])
        if estimate.by_term[k].any():
            highest = runs.measured.terms[k][runs.has_result].max(axis=0)
            names = limits.at_fault(runs.evidence, limit, estimate.by_term[k], highest)
            message.where.extend(names[:_MOST_NAMED])


def _describe(message: pb.ConstraintYield, margins: Floats) -> None:
    """Adds the margins' mean, deviation and histogram.

    The limit is at an edge of the bins, so that no bin holds both passes and failures.
    """
    margins = margins[np.abs(margins) < UNDEFINED**0.5]  # the others stand for a margin that is no number
    if not len(margins):
        return
    message.mean, message.deviation = margins.mean(), margins.std(ddof=int(len(margins) > 1))
    low, high = margins.min(), margins.max()
    if high - low <= 1e-12 * abs(high):
        message.deviation = 0
        return
    step = (high - low) / min(_MOST_BINS, max(4, round(len(margins) ** 0.5)))
    bins = np.floor(margins / step)
    message.edges.extend(step * np.arange(bins.min(), bins.max() + 2))
    message.shares.extend(np.bincount((bins - bins.min()).astype(np.int64)) / len(margins))


def _message(share: Share) -> pb.Share:
    return pb.Share(value=share.value, low=share.low, high=share.high)
