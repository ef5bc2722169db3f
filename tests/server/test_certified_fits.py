"""Hard sets of NIST's, from their second starts. `make bench-fitting` has all 27."""

import re

import numpy as np
import pytest

from asktell import Real
from support import reference_data
from support.fits import errors_of, fitted, printed, values_of

MODELS = {
    "MGH10": lambda b, x: b[0] * np.exp(b[1] / (x + b[2])),
    "Thurber": lambda b, x: np.polyval(b[3::-1], x) / (1 + x * np.polyval(b[:3:-1], x)),
    "Lanczos3": lambda b, x: np.exp(-np.outer(x, b[1::2])) @ b[::2],
}


def fit_and_certificate(name, digits):
    lines = (reference_data("nist") / f"{name}.dat").read_text().splitlines()
    rows = re.findall(r"^ *b\d+ *= *\S+ +(\S+) +(\S+) +(\S+)", "\n".join(lines[:60]), re.MULTILINE)
    (start, answer, deviations), (y, x) = np.array(rows, dtype=float).T, np.loadtxt(lines[60:]).T
    names = [f"b{place}" for place in range(len(start))]
    lows, highs = np.minimum(start, answer) / 3, np.maximum(start, answer) * 3
    result = fitted(
        lambda **params: printed(MODELS[name](np.array(list(map(params.get, names))), x), digits),
        dict(zip(names, map(Real, lows, highs), strict=True)),
        y,
        start=dict(zip(names, start, strict=True)),
        budget=40 * (len(start) + 1),
    )
    return result.fit, answer, deviations


@pytest.mark.parametrize(("name", "digits"), [("MGH10", 6), ("Thurber", 6), ("Lanczos3", 17)])
def test_parameters_and_errors_are_the_certified_ones(name, digits):
    fit, answer, deviations = fit_and_certificate(name, digits)
    assert (np.abs(values_of(fit) - answer) < 0.2 * deviations).all()
    assert errors_of(fit) == pytest.approx(deviations, rel=0.05)


def test_a_set_that_six_digits_cannot_resolve_is_doubtful():
    assert fit_and_certificate("Lanczos3", 6)[0].doubtful
