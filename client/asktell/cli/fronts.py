"""What `run`, `best` and `solve` can add to a front: a shortlist and a picture."""

import enum
import itertools
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from asktell.cli import printing
from asktell.cli.documents import trial_document
from asktell.cli.findings import draw
from asktell.cli.options import PICTURES, check_writable
from asktell.errors import InputError
from asktell.records import Result, TrialRecord
from asktell.study import Study
from asktell.wording.tables import print_table


class Rule(enum.StrEnum):
    """The choices of `--shortlist`."""

    FITNESS_AVERAGE = "fitness-average"
    RELATIVE_DIFFERENCE = "relative-difference"


Shortlist = Annotated[
    Rule | None,
    typer.Option(help="With several objectives, pick a few compromise designs from the front by this rule."),
]
Top = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many designs to shortlist. [default: 3]")
]
FrontChart = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the front, fit or findings, as .png, .svg or .pdf.")
]


class FrontView:
    """The flags `--shortlist`, `--top` and `--chart`, and the showing of a result as they ask."""

    def __init__(self, rule: Rule | None = None, top: int | None = None, chart: Path | None = None) -> None:
        check_writable(chart, PICTURES)
        self.rule = rule or (Rule.FITNESS_AVERAGE if top else None)
        self.top, self.chart = top or 3, chart
        self._is_of_findings = False  # the chart is of a yield or a fit, and not of a front

    def check(self, objectives: int, study: Study) -> None:
        self._is_of_findings = bool(study._message.spec.reliability or study._message.is_fit)
        if objectives == 1 and (self.rule or (self.chart and not self._is_of_findings)):
            raise InputError(
                "--shortlist, --top and --chart are for a front, and this study has one objective"
            )

    def record_of(self, study: Study) -> dict[str, Any]:
        """What the picture shows of the trials that are not on the front."""
        if not self.chart or self._is_of_findings:
            return {}
        steps = [*study.diagnostics(), {"trial": float("inf")}]
        estimates = {
            trial
            for step, following in itertools.pairwise(steps)
            for trial in range(step["trial"], step["trial"] + int(step.get("estimates", 0)))
            if trial < following["trial"]
        }
        rows = [
            (number, list(trial.values.values()), trial.id in estimates)
            for number, trial in enumerate(study.history(), 1)
            if trial.state == "completed" and trial.feasible
        ]
        return dict(zip(("numbers", "values", "estimates"), zip(*rows, strict=True), strict=False))

    def show(self, result: Result, as_json: bool, record: dict[str, Any], **extra: Any) -> None:
        printing.print_result(result, as_json, **self.document(result), **extra)
        if not as_json:
            self.print_shortlist(result)
        if self.chart and not self._is_of_findings:
            self.draw(result, self.chart, **record)

    def draw_any_findings(self, result: Result, study: Study) -> None:
        if self.chart and result.yield_check:
            draw(study, self.chart)
        elif self.chart and study._message.is_fit:
            _draw_fit(study, self.chart)

    def document(self, result: Result) -> dict[str, Any]:
        return {"shortlist": list(map(trial_document, self._chosen(result)))} if self.rule else {}

    def print_shortlist(self, result: Result) -> None:
        if chosen := self._chosen(result):
            print(f"\nShortlist by {self.rule}")
            print_table(printing.table_of(chosen), "  ")

    def draw(self, result: Result, path: Path, **record: Any) -> None:
        from asktell.embedded import charts

        if not (result.best and result.best.feasible):
            print("warning: with no feasible design, no front is drawn", file=sys.stderr)
            return
        status = result.status
        tables = {
            "names": status.objectives,
            "maximized": [name in status.maximized for name in status.objectives],
            "front": [list(trial.values.values()) for trial in result.front],
            "marked": {f"trial {trial.id}": list(trial.values.values()) for trial in self._chosen(result)},
        }
        charts.draw_front(status.name, tables | record, path)

    def _chosen(self, result: Result) -> list[TrialRecord]:
        feasible = result.best and result.best.feasible
        return result.shortlist(self.rule, self.top) if self.rule and feasible else []


def _draw_fit(study: Study, path: Path) -> None:
    from asktell.embedded import charts

    try:
        figure = study.plot("fit")
    except InputError as error:  # the answer is still to be printed
        return print(f"warning: no fit is drawn: {error}", file=sys.stderr)
    return charts.save(figure, path)
