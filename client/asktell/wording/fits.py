"""A fit as people read it."""

from __future__ import annotations

import itertools
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from asktell.wording.tables import cut, rounded, some, summarized, table_lines, visible
from asktell_proto.fits import with_error

if TYPE_CHECKING:
    from asktell.analyses.fits import Combination, Curve, Fit, Parameter

_PARAMETER_ROWS, _CURVE_ROWS, _PAIR_ROWS = 100, 20, 10
_MATRIX = 8  # parameters whose correlations are all shown
_STRONG = 0.9  # a correlation that makes both errors over twice as large


def text_of(fit: Fit) -> str:
    if not fit.params:
        return f"There is no fit, since {fit.withheld}."
    title = f"Best fit (trial {fit.base_trial_id})"
    return printable([title, *parameter_lines(fit), *finding_lines(fit), *caution_lines(fit)])


def printable(lines: Iterable[str]) -> str:
    """With `+-` where standard output has no `±`."""
    text = "\n".join(map(visible, lines))
    has_sign = "±".encode(getattr(sys.stdout, "encoding", None) or "utf-8", "ignore")
    return text if has_sign else text.replace("±", "+-")


def parameter_lines(fit: Fit) -> list[str]:
    """Every variable, with a row for each element that was fitted."""
    rows, fitted = [], defaultdict(list)
    for parameter in fit.parameters:
        fitted[parameter.variable].append(_parameter_row(parameter))
    for name, value in fit.params.items():
        rows += fitted[name] or [(name, summarized(value), "")]
    return _table(rows, _PARAMETER_ROWS)


def finding_lines(fit: Fit) -> list[str]:
    """What follows the parameters."""
    lines = [f"No error bars: {fit.withheld}."] if fit.withheld else []
    if fit.correlations or any(its.standard_error is not None for its in fit.combinations):
        lines.append("± is one standard error" + ", and is DOUBTFUL here: see below" * fit.doubtful + ".")
    lines += map(_combination_line, fit.combinations)
    lines += _correlation_lines(fit.correlations)
    return [*lines, "Residuals", *curve_lines(fit)]


def caution_lines(fit: Fit) -> list[str]:
    """One of them describes any rival."""
    return [f"CAUTION: {note}." for note in fit.notes]


def curve_lines(fit: Fit) -> list[str]:
    """A row for each curve, or for those that fit worst, and one for all if their sigmas compare them."""
    curves, has_sigma = fit.curves, any(its.reduced_chi_square is not None for its in fit.curves)
    if len(curves) > _CURVE_ROWS:
        curves = sorted(curves, key=lambda its: (-(its.reduced_chi_square or 0.0), -its.rms))
    rows = [
        ("", "Values", "RMS", "Reduced chi-square" * has_sigma),
        *((name_of(its), its.count, f"{its.rms:.3g}", _digits(its.reduced_chi_square)) for its in curves),
    ]
    if len(curves) > 1 and fit.reduced_chi_square is not None:
        rows.insert(1, ("all curves", fit.measurements, "", _digits(fit.reduced_chi_square)))
    return _table(rows, _CURVE_ROWS + len(rows) - len(curves))


def name_of(curve: Curve) -> str:
    return cut(curve.output + (f" ({curve.case})" if curve.case else ""), 60)


def remark_on(parameter: Parameter) -> str:
    return f"no error bar: {parameter.withheld}" if parameter.withheld else ""


def _parameter_row(parameter: Parameter) -> tuple[str, str, str]:
    if parameter.standard_error is not None:
        return parameter.name, with_error(parameter.value, parameter.standard_error), ""
    return parameter.name, rounded(parameter.value), remark_on(parameter)


def _combination_line(its: Combination) -> str:
    if not its.expr or its.value is None:
        return f"Only a combination of {some(its.names, 10)} is determined."
    value = rounded(its.value) if its.standard_error is None else with_error(its.value, its.standard_error)
    return f"Only {its.expr} is determined: {value}"


def _correlation_lines(correlations: dict[str, dict[str, float]]) -> list[str]:
    names = list(correlations)
    if len(names) < 2:
        return []
    if 2 < len(names) <= _MATRIX:
        rows = [["", *(f" {cut(name, 8)}" for name in names[:-1])]]
        for place, name in enumerate(names[1:], 1):
            cells = [_correlation(correlations[name][other]) for other in names[:place]]
            rows.append([name, *cells, *[""] * (len(names) - 1 - place)])
        return ["Correlations", *_table(rows, len(rows))]
    pairs = sorted(itertools.combinations(names, 2), key=lambda pair: -abs(correlations[pair[0]][pair[1]]))
    strong = [(one, other) for one, other in pairs if abs(correlations[one][other]) >= _STRONG] or pairs[:1]
    rows = [[f"{one} and {other}", _correlation(correlations[one][other])] for one, other in strong]
    return ["Correlation" if len(pairs) == 1 else "Strongest correlations", *_table(rows, _PAIR_ROWS)]


def _correlation(value: float) -> str:
    """With another digit near 1, where that tells a strong one from a hopeless one."""
    return f"{value: z.{3 if abs(value) > 0.99 else 2}f}"


def _digits(number: float | None) -> str:
    return "" if number is None else f"{number:.3g}"


def _table(rows: Sequence[Sequence[Any]], most: int) -> list[str]:
    more = [f"... and {len(rows) - most} more, which --json has"] * (len(rows) > most)
    return [f"  {line}" for line in [*table_lines(rows[:most]), *more]]
