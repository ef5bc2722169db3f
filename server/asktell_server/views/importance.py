"""Which variables matter, from a model that adds up one smooth curve for each."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander

from asktell_algorithms.arrays import Floats, Ints
from asktell_server.views.columns import Column

LEAST_TRIALS, _MOST_TRIALS, _MOST_LABELS = 10, 2000, 20
_RIDGE = 0.5
_TRUST = ((0.8, "good"), (0.5, "rough"), (-np.inf, "poor"))


def importance_of(variables: list[Column], targets: list[Column], completed: Ints) -> list[dict[str, Any]]:
    """For each target: how much worse the model fits its ranks without each variable, as shares.

    `explained` is the share of the ranks' variance that it predicts for a trial that it has not seen.
    """
    rows = completed[:: 1 + len(completed) // _MOST_TRIALS]
    varied = [column for column in variables if len(rows) and np.ptp(column.numbers[rows]) > 0]
    if len(rows) < LEAST_TRIALS or not varied:
        return []
    degree = int(np.clip(len(rows) // (5 * len(varied)), 1, 4))
    parts = [_curves(column, rows, degree) for column in varied]
    terms, ends = np.hstack(parts), np.cumsum([part.shape[1] for part in parts])
    inverse = np.linalg.inv(terms.T @ terms + _RIDGE * np.eye(terms.shape[1]))
    leverage = (terms @ inverse * terms).sum(axis=1) + 1 / len(rows)
    found = []
    for target in (target for target in targets if np.ptp(target.numbers[rows]) > 0):
        ranks = _ranks(target.numbers[rows])
        weights = inverse @ (terms.T @ ranks)
        explained = max(
            0.0,
            1 - np.square((ranks - terms @ weights) / (1 - leverage.clip(max=0.999))).sum() / (ranks @ ranks),
        )
        spans = map(slice, [0, *ends], ends)
        losses = np.array(
            [weights[span] @ np.linalg.solve(inverse[span, span], weights[span]) for span in spans]
        )
        order = np.argsort(-losses, kind="stable")
        found.append(
            {
                "target": target.name,
                "names": [varied[k].name for k in order],
                "shares": (losses[order] / (losses.sum() or 1)).round(4).tolist(),
                "trials": len(rows),
                "explained": round(float(explained), 3),
                "trust": next(word for least, word in _TRUST if explained >= least),
            }
        )
    return found


def _ranks(numbers: Floats) -> Floats:
    """From -1 to 1, with ties sharing theirs."""
    ordered = np.sort(numbers)
    ranks: Floats = (ordered.searchsorted(numbers) + ordered.searchsorted(numbers, "right")) / len(
        numbers
    ) - 1
    return ranks


def _curves(column: Column, rows: Ints, degree: int) -> Floats:
    numbers = column.numbers[rows]
    if column.labels:
        terms = (numbers[:, None] == np.unique(numbers)[:_MOST_LABELS]).astype(np.float64)
    else:
        terms = legvander(_ranks(numbers), degree)[:, 1:]
    centred: Floats = terms - terms.mean(axis=0)
    return centred
