"""NIST's 27 reference sets for nonlinear regression, read from a folder beside the project."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from asktell_algorithms.arrays import Floats

from .fits import fitting_problem
from .problems import Problem

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "nist"
REACH = 3.0  # the bounds are this factor beyond the start and the answer
HEADER_LINES = 60

Model = Callable[..., Floats]  # takes the parameters, then the predictors


def _saturation(b: Floats, x: Floats) -> Floats:
    return b[0] * (1 - exp(-b[1] * x))


def _chwirut(b: Floats, x: Floats) -> Floats:
    return exp(-b[0] * x) / (b[1] + b[2] * x)


def _cycles(b: Floats, x: Floats) -> Floats:
    waves = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(c * cos(2 * pi * x / period) + s * sin(2 * pi * x / period) for period, c, s in waves)


def _peaks(b: Floats, x: Floats) -> Floats:
    peaks = (height * exp(-(((x - place) / width) ** 2)) for height, place, width in (b[2:5], b[5:8]))
    return b[0] * exp(-b[1] * x) + sum(peaks)


def _rational(b: Floats, x: Floats) -> Floats:
    above, below = np.split(b, [len(b) // 2 + 1])
    return np.polyval(above[::-1], x) / (1 + x * np.polyval(below[::-1], x))


def _decays(b: Floats, x: Floats) -> Floats:
    return b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x)


MODELS: dict[str, Model] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": _saturation,
    "Chwirut1": _chwirut,
    "Chwirut2": _chwirut,
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _cycles,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1": _peaks,
    "Gauss2": _peaks,
    "Gauss3": _peaks,
    "Hahn1": _rational,
    "Kirby2": _rational,
    "Lanczos1": _decays,
    "Lanczos2": _decays,
    "Lanczos3": _decays,
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": _saturation,
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, time, heat: b[0] - b[1] * time * exp(-b[2] * heat),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
    "Thurber": _rational,
}
OF_LOGARITHM = ("Nelson",)  # models of the response's logarithm


class Certified(NamedTuple):
    """A set as NIST gives it, from its second start, within bounds that hold the answer."""

    model: Callable[[Floats], Floats]  # from the parameters to a value for each measurement
    measured: Floats
    low: Floats
    high: Floats
    start: Floats
    answer: Floats
    deviations: Floats  # the standard errors of the answer
    least: float  # its sum of squares


def certified(name: str) -> Certified:
    lines = (FOLDER / f"{name}.dat").read_text().splitlines()
    header = "\n".join(lines[:HEADER_LINES])
    start, answer, deviations = np.array(
        re.findall(r"^ *b\d+ *= *\S+ +(\S+) +(\S+) +(\S+)", header, re.MULTILINE), dtype=float
    ).T
    (least,) = re.findall(r"Residual Sum of Squares: *(\S+)", header)
    response, *predictors = np.loadtxt(lines[HEADER_LINES:]).T
    measured = np.log(response) if name in OF_LOGARITHM else response

    def model(b: Floats) -> Floats:
        with np.errstate(all="ignore"):  # some models overflow within the bounds
            return MODELS[name](b, *predictors)

    reach = np.array([start / REACH, start * REACH, answer / REACH, answer * REACH])  # whatever the signs
    low, high = reach.min(axis=0), reach.max(axis=0)
    return Certified(model, measured, low, high, start, answer, deviations, float(least))


def reference_set(name: str) -> Problem:
    """With the certified sum of squares as its best."""
    its = certified(name)
    return fitting_problem(lambda b: its.model(b) - its.measured, its.low, its.high, its.start, its.least)
