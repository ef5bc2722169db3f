"""Prints the lines of a fit, and gives a fit as JSON."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from asktell.analyses.fits import Curve, Fit
from asktell.wording.fits import printable


def print_lines(lines: Sequence[str]) -> None:
    if lines:
        print(printable(lines))


def fit_document(fit: Fit) -> dict[str, Any]:
    """A fit as JSON data, with only a summary of each curve."""
    left_out = ("status", "design", "base", "base_trial_id", "_open")
    document = {key: value for key, value in vars(fit).items() if key not in left_out}
    return (
        {"trial_id": fit.base_trial_id, "params": fit.params}
        | document
        | {
            "combinations": list(map(dataclasses.asdict, fit.combinations)),
            "parameters": list(map(dataclasses.asdict, fit.parameters)),
            "curves": list(map(_summary, fit.curves)),
            "rival": fit.rival and dataclasses.asdict(fit.rival),
        }
    )


def _summary(curve: Curve) -> dict[str, Any]:
    return {key: value for key, value in vars(curve).items() if not isinstance(value, list)}
