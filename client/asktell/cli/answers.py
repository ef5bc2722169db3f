"""One design as people read it: to six digits, with where it is limited."""

import dataclasses
import textwrap
from typing import Any

from asktell.analyses.fits import Fit
from asktell.cli.estimates import print_prices, print_slopes
from asktell.cli.fits import print_lines
from asktell.explanations import Element
from asktell.records import Margin, TrialRecord
from asktell.wording.fits import finding_lines, parameter_lines, printable, remark_on
from asktell.wording.tables import WIDTH, print_table, rounded, shown, some, summarized, table_lines, visible
from asktell_proto.cases import LENGTHS, parts_of
from asktell_proto.fits import with_error

_OUTPUT_ROWS = 40
_MARGIN_ROWS = 20  # with more constraints than this, only the tightest are shown
_MOST_BINDING = 40  # rows of constraints that bind or are broken
_ELEMENTS = 30  # that are named for one constraint or bound
_LONG = 100  # elements of a variable that is only summarized
_SIDES = {"low": "lower", "high": "upper"}


def print_design(trial: TrialRecord, title: str = "", fit: Fit | None = None) -> None:
    best = "Best fit" if fit and fit.has_data else "Best design"
    title = title or (best if trial.feasible else "NO FEASIBLE DESIGN was found. The least violating one")
    note = ", as the worker repaired it" if trial.repaired else ", an earlier run" if trial.imported else ""
    print(f"{title} (trial {trial.id}{note})")
    if fit and fit.has_data:
        print_lines(parameter_lines(fit))
        trial = _without_curves(trial, fit)
    elif trial.explained:
        _print_variables(trial, fit)
    else:  # `solve` may keep nothing to look the other digits up in
        print_table((trial.repaired or trial.params).items(), "  ")
    if fit:
        print_lines(finding_lines(fit))
    if trial.runs == 1:
        print("Results are noisy, and these come from a single run, which may have been lucky.")
    elif trial.runs:
        print(f"Results are noisy, so these are the means of {trial.runs} runs of this design.")
    print_objectives_and_margins(trial)
    _print_outputs(trial)
    print_prices(trial)
    print_slopes(trial)
    if trial.near_miss:
        _print_near_miss(trial.near_miss, trial)
    print_notes(trial)
    if trial.folder:
        print(visible(f"Its files are in {trial.folder}"))
    if trial.explained and any(map(_loses_digits, (trial.repaired or trial.params).values())):
        risk = "; a rounded design may break its limits" if trial.margins else ""
        print(f"--json and `best --deck DIR` have every digit{risk}.")


def print_notes(trial: TrialRecord) -> None:
    for clause in trial.notes:
        print(visible(f"Note: {clause}."))


def print_objectives_and_margins(trial: TrialRecord) -> None:
    if trial.values:
        print("Objective" if len(trial.values) == 1 else "Objectives")
        errors = {name: f"standard error {error:.2g}" for name, error in trial.standard_errors.items()}
        digits = rounded if trial.explained else shown
        print_table([(name, digits(its), errors.get(name, "")) for name, its in trial.values.items()], "  ")
    if trial.margins:
        _print_margins(trial.margins)


def _without_curves(trial: TrialRecord, fit: Fit) -> TrialRecord:
    """The trial less what a fit shows in other ways: its fitted outputs, and the misfit's slopes."""
    fitted = {name for curve in fit.curves for name in (curve.output, curve.at)}
    return dataclasses.replace(
        trial,
        outputs={
            name: its for name, its in trial.outputs.items() if name.removesuffix(LENGTHS) not in fitted
        },
        slopes=[its for its in trial.slopes if its.kind != "objective"],
    )


def _print_variables(trial: TrialRecord, fit: Fit | None) -> None:
    """Prints the variables to six digits, even beside errors, since they may be a design to build."""
    params, errors = trial.repaired or trial.params, fit.standard_errors if fit else {}
    remarks = {its.name: remark_on(its) for its in (fit.parameters if fit else [])}
    remarks |= {name: f"at its {_SIDES[side]} bound" for name, side in trial.at_bounds.items()}
    singles = {
        name: _beside_error(value, errors.get(name))
        for name, value in params.items()
        if not isinstance(value, list)
    }
    lines = table_lines((name, singles.get(name, "-"), remarks.get(name, "")) for name in params)
    for (name, value), line in zip(params.items(), lines, strict=True):
        if name in singles:
            print(f"  {line}")
            continue
        indent = "  " + line.removesuffix("-")
        _print_wrapped(
            summarized(value) if _is_summarized(value) else rounded(value), indent, len(indent) + 1
        )
        _print_errors(errors.get(name, []), len(indent))
        for side, word in _SIDES.items():
            own = [its for its in trial.bounds if its.side == side and its.name.startswith(f"{name}[")]
            if names := [its.label or its.name for its in own]:
                _print_wrapped(
                    f"at the {word} bound: {some(names, _ELEMENTS)}", " " * len(indent), len(indent)
                )


def _beside_error(value: Any, error: float | None) -> str:
    """Formats a value with six digits, or more if its error is smaller than those can show."""
    if error is None:
        return rounded(value)
    return printable(
        [with_error(value, error) if error < 1e-4 * abs(value) else f"{rounded(value)} ± {error:.2g}"]
    )


def _print_errors(errors: list[float | None], indent: int) -> None:
    """Prints the standard errors of a vector, with a dash for an element that has none."""
    if any(its is not None for its in errors):
        texts = ["-" if its is None else f"{its:.2g}" for its in errors]
        _print_wrapped(printable([f"± [{some(texts, _LONG)}]"]), " " * indent, indent + 3)


def _is_summarized(value: list[Any]) -> bool:
    """Whether a value is shown only in part. An order or a selection is always shown whole."""
    return len(value) > _LONG and isinstance(value[0], float)


def _loses_digits(value: Any) -> bool:
    if isinstance(value, list):
        return _is_summarized(value) or any(map(_loses_digits, value))
    return isinstance(value, float) and float(rounded(value)) != value


def _print_margins(margins: list[Margin]) -> None:
    listed = margins
    if len(margins) > _MARGIN_ROWS:
        limiting = sum(its.binding or its.margin < 0 for its in margins)
        ordered = sorted(
            margins, key=lambda its: (its.margin >= 0, not its.binding, its.margin / (its.size or 1))
        )
        listed = ordered[: min(limiting + 3, _MOST_BINDING)]
    print("Constraints" if listed is margins else "Constraints, the tightest first")
    lines = table_lines((its.name, f"margin {its.margin:.6g}{_kept(its)}", _verdict(its)) for its in listed)
    for margin, line in zip(listed, lines, strict=True):
        print(f"  {line}")
        if margin.elements:
            _print_wrapped(f"at {_elements(margin, _ELEMENTS)}", " " * 6, 9)
    if len(listed) < len(margins):
        print(f"  ... and {len(margins) - len(listed)} more, which --json has")


def _elements(margin: Margin, most: int) -> str:
    """Lists a constraint's elements. Of a broken constraint, it lists only those that break it."""
    broken = [its for its in margin.elements if its.margin < 0]
    if broken and len(broken) < len(margin.elements):
        return some(list(map(_element, broken)), most)
    return some(list(map(_element, margin.elements)), most, margin.element_count)


def _element(element: Element) -> str:
    label = element.label or f"[{element.index}]"
    return f"{f'({label})' if '=' in label else label} = {rounded(element.value)}"


def _kept(margin: Margin) -> str:
    return f" after {margin.shift:.4g} for scatter" if margin.shift else ""


def _verdict(margin: Margin) -> str:
    return "VIOLATED" if margin.margin < 0 else "binding" if margin.binding else ""


def _print_outputs(trial: TrialRecord) -> None:
    outputs = {name: value for name, value in trial.outputs.items() if name not in trial.values}
    if 0 < len(trial.cases) <= _OUTPUT_ROWS and (by_case := parts_of(outputs, len(trial.cases))):
        _print_by_case(trial.cases, by_case)
        outputs = {name: its for name, its in outputs.items() if name.removesuffix(LENGTHS) not in by_case}
    if rows := [(name, summarized(value)) for name, value in outputs.items()]:
        print("Outputs")
        more = [("...", f"{len(rows) - _OUTPUT_ROWS} more with --json")] if len(rows) > _OUTPUT_ROWS else []
        print_table(rows[:_OUTPUT_ROWS] + more, "  ")


def _print_by_case(labels: list[str], outputs: dict[str, list[Any]]) -> None:
    """Prints a row for each case, in as many tables as the terminal's width requires."""
    print("Outputs, by case")
    tables: list[list[list[str]]] = []
    for name, parts in list(outputs.items())[:_OUTPUT_ROWS]:
        column = [name, *map(summarized, parts)]
        if tables and sum(max(map(len, its)) + 2 for its in [*tables[-1], column]) <= WIDTH:
            tables[-1].append(column)
        else:
            tables.append([["", *labels], column])
    for columns in tables:
        print_table(zip(*columns, strict=True), "  ")
    if len(outputs) > _OUTPUT_ROWS:
        print(f"  ... and {len(outputs) - _OUTPUT_ROWS} more with --json")


def _print_near_miss(miss: TrialRecord, best: TrialRecord) -> None:
    ((name, value),) = miss.values.items()
    gain = f", which is {100 * abs(value / best.value - 1):.0f} % better" if best.value else ""
    print(visible(f"Near miss: trial {miss.id} has {name} {rounded(value)}{gain}, but it breaks"))
    broken = [its for its in miss.margins if its.margin < 0]
    rows = [
        (its.name, f"by {-its.margin:.3g}", f"at {_elements(its, 3)}" if its.elements else "")
        for its in broken
    ]
    print_table(rows[:5] + [(f"... and {len(rows) - 5} more", "", "")] * (len(rows) > 5), "  ")


def _print_wrapped(text: str, first: str, indent: int) -> None:
    """Prints a text with line breaks only after commas, so that an element stays with its value."""
    joined = ", ".join(part.replace(" ", "\0") for part in visible(text).split(", "))
    lines = textwrap.wrap(
        joined, max(WIDTH - indent, WIDTH // 2), break_long_words=False, break_on_hyphens=False
    )
    print(first + f"\n{' ' * indent}".join(lines).replace("\0", " "))
