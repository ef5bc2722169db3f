"""A sweep on the terminal: a table, and the feasible stretches or a map of them."""

import itertools
import math
from typing import Any

from asktell.analyses.findings import Findings
from asktell.analyses.sweeps import StretchEnd, Sweep, Swept
from asktell.records import TrialRecord
from asktell.wording.tables import cut, print_table, rounded, some, summarized, visible

_ROWS, _COLUMNS, _MAP_WIDTH = 60, 12, 60


def print_sweep(sweep: Sweep) -> None:
    print(visible(f"Sweep of {' and '.join(sweep.axes)}"))
    print_design_of(sweep, leaving_out=set(sweep.axes))
    by_id = {row.id: row for row in sweep.rows}
    trials = [by_id.get(trial_id or 0) for trial_id in sweep.trial_ids]
    print()
    _print_table(sweep, trials)
    print()
    if len(sweep.axes) == 2:
        _print_map(sweep, trials)
    if any(row.margins for row in sweep.rows):
        _print_feasible(sweep)
    for row in [row for row in sweep.rows if row.state == "failed"][:1]:
        print(visible(f"Trial {row.id} failed: {cut(row.reason or '', 300)}"))


def print_design_of(findings: Findings, leaving_out: set[str]) -> None:
    """Prints the values that an analysis has held fixed, and where they came from."""
    held = [
        f"{name} = {summarized(value)}" for name, value in findings.design.items() if name not in leaving_out
    ]
    if held:
        print(visible(f"  at {some(held, 12)}" + (f", from {findings.base}" if findings.base else "")))


def _print_table(sweep: Sweep, trials: list[TrialRecord | None]) -> None:
    designs, count = list(itertools.product(*sweep.axes.values())), min(len(trials), _ROWS)
    shown = [its for its in sweep.quantities if its.name not in sweep.axes][:_COLUMNS]
    rows: list[list[Any]] = [[*sweep.axes, *(its.name for its in shown), ""]]
    if any(map(_limits, shown)):
        rows.append([*[""] * len(sweep.axes), *map(_limits, shown), ""])
    for place in (round(row * (len(trials) - 1) / max(1, count - 1)) for row in range(count)):
        rows.append(
            [*map(rounded, designs[place]), *(_cell(its, place) for its in shown), _verdict(trials[place])]
        )
    print_table(rows, "  ")
    if count < len(trials) or len(sweep.quantities) > _COLUMNS:
        print(f"  ({count} of {len(trials)} designs and {len(shown)} results are shown; --json gives all)")


def _limits(quantity: Swept) -> str:
    low, high = (None if its is None else rounded(its) for its in (quantity.low, quantity.high))
    return f"{low} to {high}" if low and high else f">= {low}" if low else f"<= {high}" if high else ""


def _cell(quantity: Swept, place: int) -> str:
    values = [curve[place] for curve in quantity.curves.values() if not math.isnan(curve[place])]
    if len(quantity.curves) == 1 or not values:
        return rounded(values[0]) if values else ""
    return f"{min(values):.5g} to {max(values):.5g}"


def _verdict(trial: TrialRecord | None) -> str:
    if not trial or trial.state != "completed":
        return "FAILED" if trial and trial.state == "failed" else "not run yet"
    broken = [margin.name for margin in trial.margins if margin.margin < 0]
    return f"breaks {some(broken, 2)}" if broken else "feasible" * bool(trial.margins)


def _print_map(sweep: Sweep, trials: list[TrialRecord | None]) -> None:
    (down, rows), (across, columns) = sweep.axes.items()
    if len(rows) > _ROWS or len(columns) > _MAP_WIDTH or not any(row.margins for row in sweep.rows):
        return
    marks = [
        {"completed": "#" if its.feasible else ".", "failed": "x"}.get(its.state, "?") if its else "?"
        for its in trials
    ]
    lines = [
        [rounded(value), " ".join(marks[k * len(columns) : (k + 1) * len(columns)])]
        for k, value in enumerate(rows)
    ]
    print_table([[down, f"{across} from {rounded(columns[0])} to {rounded(columns[-1])}"], *lines], "  ")
    print("  # feasible, . infeasible, x failed\n")


def _print_feasible(sweep: Sweep) -> None:
    for stretch in sweep.stretches[:10]:
        name, low, high = next(iter(sweep.axes)), rounded(stretch.low.value), rounded(stretch.high.value)
        print(
            visible(
                f"Feasible at {name} = {low}" if low == high else f"Feasible for {name} from {low} to {high}"
            )
            + "."
        )
        for side, end in (("Below", stretch.low), ("Above", stretch.high)):
            _print_end(side, end)
    if not 0 < len(sweep.stretches) <= 10:
        print(f"{sum(row.feasible for row in sweep.rows)} of {len(sweep.trial_ids)} designs are feasible.")
    if not any(row.feasible for row in sweep.rows):
        _print_if_design_was_skipped(sweep)


def _print_if_design_was_skipped(sweep: Sweep) -> None:
    """Says so if the grid steps over the design that it was laid around.

    An optimum is often feasible only in a range that is narrower than the grid's steps.
    """
    skipped = [
        f"{name} = {rounded(own)}"
        for name, values in sweep.axes.items()
        if isinstance(own := sweep.design.get(name), float) and min(values) < own < max(values)
        if own not in values
    ]
    if skipped and sweep.base_trial_id:
        print(
            visible(
                f"The grid steps over {' and '.join(skipped)}, the design of trial {sweep.base_trial_id}."
            )
        )
        print("A narrow feasible range may lie there, which a finer sweep would show.")


def _print_end(side: str, end: StretchEnd) -> None:
    if end.constraint:
        print(
            visible(f"  {side} about {end.crossing:.4g} it breaks {end.constraint} (estimated between runs).")
        )
