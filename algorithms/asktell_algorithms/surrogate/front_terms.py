"""What the search for a front models in place of outputs that have kinks, or that are sums of squares.

A Gaussian process costs too much to have one for each of thousands of terms. So those that have lately been
the worst get one each, and the worst of all others shares one. Residuals give their principal components.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.archive import Archive

MOST_TERMS, MOST_COMPONENTS = 24, 8


class Piece(NamedTuple):
    """Something smooth to model."""

    name: str  # the same from one ask to the next
    output: int  # of the archive, of which it is a piece
    of: Callable[[Ints], Floats]  # its values for rows of the archive
    squared: bool = False


def pieces_of(archive: Archive, outputs: Sequence[int], telling: Ints) -> list[Piece]:
    """The pieces to model for these outputs. The `telling` rows, near the front, show which terms matter."""
    table = archive.terms
    terms = {k: archive.terms_of(k) for k in outputs}
    votes: Counter[int] = Counter()
    for k in outputs if table.present.all() else ():
        if len(terms[k]) > 1 and (k < archive.objectives or archive.outputs[:, k].max() > 0):
            worst = np.argsort(-table.take(telling, terms[k]), axis=1, kind="stable")
            votes.update(terms[k][np.concatenate([worst[:, 0], worst[:, 0], worst[:, 1]])].tolist())
    chosen = [term for term, _ in votes.most_common(min(MOST_TERMS, 2 * archive.positions.shape[1] + 4))]

    def worst_of(group: Ints) -> Callable[[Ints], Floats]:
        return lambda rows: table.take(rows, group).max(axis=1)

    def whole(k: int) -> Piece:
        return Piece(str(k), k, lambda rows: archive.outputs[rows, k])

    pieces = []
    for k in outputs:
        own = np.intersect1d(terms[k], chosen).astype(np.int64)
        components = _components(archive, k, telling) if table.present.all() else []
        groups = {f"term {term}": np.array([term]) for term in own} | {
            f"rest {k}": np.setdiff1d(terms[k], own)
        }
        if len(own) or components:
            pieces += components + [
                Piece(name, k, worst_of(group)) for name, group in groups.items() if len(group)
            ]
        else:
            pieces.append(whole(k))
    return pieces


def objective_from(
    archive: Archive, pieces: Sequence[Piece], rows: Ints
) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Turns the means and deviations of one objective's pieces, a row for each, into its own."""
    squared = np.array([piece.squared for piece in pieces])

    def joined(means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        level = np.square(means[squared]).sum(axis=0)
        variance = (np.square(2 * means * deviations) + 2 * deviations**4)[squared].sum(axis=0)
        if not squared.all():
            top = means[~squared].argmax(axis=0), np.arange(means.shape[1])
            level, variance = level + means[~squared][top], variance + deviations[~squared][top] ** 2
        return level, np.sqrt(variance)

    if len(pieces) == 1 and not squared[0]:
        return lambda means, deviations: (means[0], deviations[0])
    # The goal may wrap its terms in something like a root, and the results show what.
    known = np.array([piece.of(rows) for piece in pieces])
    levels = joined(known, 0 * known)[0]
    _, distinct = np.unique(
        np.round((levels - levels.min()) / (np.ptp(levels) + 1e-300), 9), return_index=True
    )
    if len(distinct) < 2:
        return joined
    wrapped = make_interp_spline(levels[distinct], archive.outputs[rows[distinct], pieces[0].output], k=1)

    def objective(means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        level, deviation = joined(means, deviations)
        return wrapped(level), np.abs(wrapped(level + deviation) - wrapped(level)) + 1e-150

    return objective


def _components(archive: Archive, objective: int, telling: Ints) -> list[Piece]:
    """The residuals along their main directions, and the length of what those leave."""
    table = archive.terms
    if objective >= archive.objectives or not (sample := table.residuals(telling, objective)).shape[1]:
        return []
    directions = np.linalg.svd(sample, full_matrices=False)[2][:MOST_COMPONENTS]
    if sample.shape[1] <= MOST_COMPONENTS:
        directions = np.eye(sample.shape[1])

    def along(direction: Floats) -> Callable[[Ints], Floats]:
        return lambda rows: table.residuals(rows, objective) @ direction

    def left(rows: Ints) -> Floats:
        residuals = table.residuals(rows, objective)
        length: Floats = np.linalg.norm(residuals - residuals @ directions.T @ directions, axis=1)
        return length

    parts = [*map(along, directions), *([left] if len(directions) < sample.shape[1] else [])]
    return [
        Piece(f"component {number} of {objective}", objective, of, True) for number, of in enumerate(parts)
    ]
