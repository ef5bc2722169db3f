"""What `check` shows of a fit: one design's curves beside the measurements."""

from pathlib import Path
from typing import Any, cast

from asktell.analyses.fits import Curve, Fit
from asktell.cli.fits import fit_document, print_lines
from asktell.study import Study
from asktell.wording.fits import curve_lines, name_of
from asktell.wording.tables import rounded, table_lines
from asktell_proto import optimizer_pb2 as pb

_CURVES = 6  # that are shown value by value
_ROWS = 7  # spread along each


def comparison_of(study: Study, chart: Path | None) -> Fit:
    """Compares the only trial of a study, which has succeeded, with the data, and draws any chart."""
    from asktell.embedded import charts

    fit = cast(Fit, study.findings())
    if chart:
        charts.save(fit.plot(), chart)
    return fit


def print_comparison(fit: Fit) -> None:
    for curve in fit.curves[:_CURVES]:
        print_lines([_title(curve), *(f"  {line}" for line in table_lines(_rows(curve)))])
    print_lines(["Residuals", *curve_lines(fit)])


def comparison_document(fit: Fit) -> dict[str, Any]:
    """The comparison as JSON data. It has no errors, since one run says nothing of those."""
    document = fit_document(fit)
    return {key: document[key] for key in ("measurements", "rms", "reduced_chi_square", "curves")}


def last_value_warnings(spec: pb.StudySpec, name: str, count: int) -> list[str]:
    """Warns if an output is by default the last of `count` values, but is fitted to several rows."""
    if not any(its.output == name and _has_rows_in_one_case(its, spec) for its in spec.fit):
        return []
    return [
        f"{name} is only the last of {count} values, but is compared with several rows of a case. "
        'If they are a curve, give its abscissa as at, or write reduce = "all" to pair them in order; '
        'if they are repeats, write reduce = "last"'
    ]


def _has_rows_in_one_case(measured: pb.Measurements, spec: pb.StudySpec) -> bool:
    return not measured.at and len(measured.values) > (len(set(measured.cases)) or len(spec.cases) or 1)


def _title(curve: Curve) -> str:
    count = "1 measurement" if curve.count == 1 else f"{curve.count} measurements"
    first, last = rounded(curve.positions[0]), rounded(curve.positions[-1])
    return f"{name_of(curve)} against {count}" + (
        f", with {curve.at} from {first} to {last}" if curve.at else ""
    )


def _rows(curve: Curve) -> list[list[str]]:
    """The rows to show of a curve: some from the first to the last, and the one that is furthest off."""
    places = range(len(curve.positions))
    worst = max(places, key=lambda place: abs(curve.residuals[place]))
    rows = [[curve.at or "Element", "Measured", "Simulated", "Difference", ""]]
    for place in sorted({worst, *(round(row * places[-1] / (_ROWS - 1)) for row in range(_ROWS))}):
        values = (rounded(its[place]) for its in (curve.positions, curve.measured, curve.fitted))
        remark = "the largest" * (place == worst and len(places) > 1)
        rows.append([*values, f"{curve.residuals[place]:+.3g}", remark])
    return rows
