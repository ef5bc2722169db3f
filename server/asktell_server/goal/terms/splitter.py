"""The terms of a whole goal, as functions of designs and their outputs."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.terms import Part, Terms
from asktell_server.goal.bundles import bundles_of
from asktell_server.goal.conditions import UNDEFINED, Condition
from asktell_server.goal.expression import Expression
from asktell_server.goal.terms.columns import of_condition, of_objective
from asktell_server.goal.terms.tree import Tables


class Splitter:
    """The parts of a goal's objectives, and of those of its conditions that need a run.

    It has no parts if the terms would say no more than the values do.
    """

    def __init__(
        self,
        objectives: Sequence[tuple[Expression, int]],
        conditions: Sequence[Condition],
        variables: Container[str],
    ) -> None:
        self._columns = [of_objective(k, *objective, variables) for k, objective in enumerate(objectives)]
        measured = [
            of_condition(k, condition)
            for k, condition in enumerate(conditions, len(objectives))
            if not condition.known
        ]
        says_more = measured or not all(column.whole for column in self._columns)
        self._columns = self._columns + measured if says_more else []
        self.parts: tuple[Part, ...] = tuple(part for column in self._columns for part in column.parts)
        self.paired = np.array(
            [paired for column in self._columns for paired in column.paired], dtype=np.bool_
        )

    def terms(self, tables: Tables, count: int) -> Terms:
        """Computes the terms of `count` successful trials whose outputs have the same lengths."""
        blocks: list[Floats] = []
        with np.errstate(all="ignore"):
            for column in self._columns:
                own = [np.broadcast_to(block, (count, block.shape[1])) for block in column.evaluate(tables)]
                blocks += (
                    own if all(np.isfinite(block).all() for block in own) else _finite(own, column.parts)
                )
        table = np.hstack(blocks)
        table[~np.isfinite(table).all(axis=1)] = np.nan
        return Terms(np.array([block.shape[1] for block in blocks], dtype=np.int64), table)


class KnownTerms:
    """The terms of the conditions that need no run, each of which is met at or below zero.

    Linear equalities are left out, since projection meets them.
    """

    def __init__(self, conditions: Sequence[Condition], columns: Mapping[str, slice]) -> None:
        known = [
            (condition, of_condition(0, condition))
            for condition in conditions
            if condition.known and not condition.linear
        ]
        whole = {
            k: condition
            for k, (condition, column) in enumerate(known)
            if column.whole and not condition.equality
        }
        self._bundles = [
            (bundle, np.array([whole[k].limit.tolerance for k in bundle.places]))
            for bundle in bundles_of(whole, columns)
        ]
        bundled = {k for bundle, _ in self._bundles for k in bundle.places}
        self._columns = [pair for k, pair in enumerate(known) if k not in bundled]

    def terms(self, points: Floats, tables: Tables) -> Floats:
        """Computes the terms at these points. `tables` has the same points by variable."""
        blocks = [np.empty((len(points), 0))]
        blocks += (bundle.measure(points) - tolerances for bundle, tolerances in self._bundles)
        with np.errstate(all="ignore"):
            for condition, column in self._columns:
                gaps = np.hstack(column.evaluate(tables))
                if condition.equality:
                    gaps = np.hstack([gaps, -gaps])
                if condition.decimal:  # its value forgives rounding errors, and so must they
                    value = condition.measure(tables)[:, None]
                    gaps = np.minimum(gaps, np.abs(value) if condition.equality else value)
                blocks.append(gaps - condition.limit.tolerance)
        table = np.hstack(blocks)
        return np.where(np.isnan(table), UNDEFINED, np.clip(table, -UNDEFINED, UNDEFINED))


def _finite(blocks: list[Floats], parts: Sequence[Part]) -> list[Floats]:
    """Replaces any plain term that is minus infinity, such as `log(0)`, by the least finite one."""
    plain = [block for block, part in zip(blocks, parts, strict=True) if not part.squared]
    if not plain:
        return blocks
    table = np.hstack(plain)
    least = np.where(np.isfinite(table), table, np.inf).min(axis=1, keepdims=True)
    return [
        block if part.squared else np.where(block == -np.inf, least, block)
        for block, part in zip(blocks, parts, strict=True)
    ]
