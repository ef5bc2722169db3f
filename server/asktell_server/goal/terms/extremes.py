"""Writes an expression as the largest, or the least, of smooth members.

`abs`, `max` and `min` give the members, and whatever is monotone around them is applied to each. Rounding is
monotone too, so the extreme member is the expression's value to the last bit.

A `direction` of 1 asks for members whose largest is the value, and -1 for members whose least is. Whether
`abs(s) / allow` rises with `abs(s)` depends on a sign that only a run shows. The split goes by the probable
sign, and where a run has the other, `_agreeing` puts the value in place of the members.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asktell_server.goal.expression import OPERATORS, REDUCTIONS, Table
from asktell_server.goal.terms.tree import (
    ADD,
    MULTIPLY,
    Node,
    Operand,
    Tables,
    is_even,
    product_sign,
    sign_of,
)

MAX_COMBINATIONS = 16  # parts that a sum such as `abs(a) + abs(b)` is multiplied out to
_MAX_PAIRS = 200_000  # of a member and an element, as in `max(s) <= limits`
_FLOOR = 1 / 8  # of the largest member


class Members(NamedTuple):
    """The members of a split, evaluated for some trials."""

    value: Table
    table: Table  # by trial, member and element of the value
    sizes: list[int]  # how many members each part has


@dataclass(frozen=True)
class Split:
    """A node written as the extreme of smooth members, with the function that evaluates them."""

    evaluate: Callable[[Tables], Members]
    paired: tuple[bool, ...] = (False,)  # for each part, whether it is one side of an `abs`
    whole: bool = False  # there was nothing to split, so its one member is its value
    reduces: bool = False  # it has opened a `max` or a `min`, so a part may have many members


def split(node: Node, direction: int) -> Split:
    """Splits a node into members whose largest is its value or, if `direction` is -1, whose least is."""
    operation, children = node.operation, node.children
    found: Split | None = None
    if node.fixed:
        return unsplit(node)
    if operation == "abs" and direction > 0:
        found = _both_sides(children[0])
    elif operation == ("max" if direction > 0 else "min"):
        found = _opened(node, direction)
    elif operation == ADD:
        found = split_sum(node.operands, direction)
    elif operation == MULTIPLY:
        found = _split_product(node.operands, direction)
    elif operation == "negate":
        found = _through(np.negative, split(children[0], -direction), direction)
    elif operation == "exp":
        found = _through(np.exp, split(children[0], direction), direction)
    elif operation in ("sqrt", "log", "log10"):
        found = _through(OPERATORS[operation], _split_positive(children[0], direction), direction)
    elif operation == "**":
        found = _split_power(children[0], children[1], direction)
    return unsplit(node) if found is None or found.whole else found


def unsplit(node: Node) -> Split:
    """The split whose only member is the node itself."""
    return Split(lambda tables: _single(node.expression.evaluate(tables)), whole=True)


def split_sum(operands: Sequence[Operand], direction: int) -> Split:
    """Splits a sum, by multiplying out the members of its operands.

    It splits only as many operands as give a few parts, and at most one that has a `max` or a `min`.
    """
    splits = [split(node, direction * sign_of(operator)) for operator, node in operands]
    kinked = sorted(
        (i for i, inner in enumerate(splits) if not inner.whole), key=lambda i: not splits[i].reduces
    )
    paired = splits[kinked[0]].paired if kinked else (False,)
    for i in kinked[1:]:
        count = len(paired) * len(splits[i].paired)
        if splits[i].reduces or count > MAX_COMBINATIONS:
            splits[i] = unsplit(operands[i][1])
        else:
            paired = (True,) * count
    evaluate = functools.partial(_chain, 0.0, [operator for operator, _ in operands], splits, direction)
    return Split(evaluate, paired, whole=not kinked, reduces=any(inner.reduces for inner in splits))


def blocks_of(members: Members) -> list[Table]:
    """For each part, a table with a column for each of its members and elements."""
    rows, count, width = members.table.shape
    table = members.table.reshape(rows, count * width)
    return [table] if len(members.sizes) == 1 else np.split(table, np.cumsum(members.sizes[:-1]) * width, 1)


def _both_sides(node: Node) -> Split:
    """Splits `abs(node)` into the node and its negative."""

    def evaluate(tables: Tables) -> Members:
        inside = node.expression.evaluate(tables)
        return Members(np.abs(inside), np.stack([inside, -inside], axis=1), [1, 1])

    return Split(evaluate, (True, True))


def _opened(node: Node, direction: int) -> Split:
    """Splits a `max` or a `min` into the members of all elements of all its arguments."""
    splits = [split(child, direction) for child in node.children]
    reduction = REDUCTIONS[node.operation]

    def evaluate(tables: Tables) -> Members:
        arguments = [inner.evaluate(tables) for inner in splits]
        (rows,) = np.broadcast_shapes(*{one.value.shape[:1] for one in arguments})
        columns, sizes = [], []
        for _, table, own_sizes in arguments:
            _, count, width = table.shape
            columns.append(np.broadcast_to(table, (rows, count, width)).reshape(rows, count * width))
            sizes += [size * width for size in own_sizes]
        table = np.hstack(columns)
        return Members(reduction.reduce(table, axis=1, keepdims=True), table[:, :, None], sizes)

    return Split(evaluate, tuple(paired for inner in splits for paired in inner.paired), reduces=True)


def _split_product(factors: list[Operand], direction: int) -> Split | None:
    """Splits a product by splitting one of its factors.

    The members of two factors could both be negative, and their product would then be too large.
    """
    sign, kinked = product_sign(factors), {}
    for i, (operator, node) in enumerate(factors):
        inward = direction * sign * (node.sign or 1) * sign_of(operator)
        inner = split(node, inward) if operator == "*" else _split_positive(node, inward)
        if not inner.whole:
            kinked[i] = inner
    if not kinked:
        return None
    chosen = max(kinked, key=lambda i: kinked[i].reduces)
    splits = [kinked[i] if i == chosen else unsplit(node) for i, (_, node) in enumerate(factors)]
    evaluate = functools.partial(_chain, 1.0, [operator for operator, _ in factors], splits, direction)
    return replace(kinked[chosen], evaluate=evaluate)


def _split_power(base: Node, exponent: Node, direction: int) -> Split | None:
    if base.fixed and base.number > 0:
        inner = split(exponent, direction if base.number > 1 else -direction)
        return _through(lambda table: np.power(np.array([[base.number]]), table), inner, direction)
    if not exponent.fixed or (is_even(exponent.number) and base.sign <= 0):
        return None
    inner = _split_positive(base, direction if exponent.number > 0 else -direction)
    return _through(lambda table: np.power(table, np.array([[exponent.number]])), inner, direction)


def _split_positive(node: Node, direction: int) -> Split:
    """Splits what goes into a root, a logarithm, a power or a divisor, which are monotone above zero.

    Members far below the largest are raised to a floor. They decide nothing, and near zero they would give
    numbers so large that no model could follow them.
    """
    if node.operation == "abs" or node.sign < 0:  # above zero, an `abs` has no kink
        return unsplit(node)
    inner = split(node, direction)
    if inner.whole or direction < 0:
        return inner

    def evaluate(tables: Tables) -> Members:
        members = inner.evaluate(tables)
        floor = np.where(members.value >= 0, _FLOOR * members.value, -np.inf)
        return members._replace(table=np.maximum(members.table, floor[:, None]))

    return replace(inner, evaluate=evaluate)


def _through(function: Callable[[Table], Table], inner: Split, direction: int) -> Split:
    """Applies a monotone function to each member of a split."""

    def evaluate(tables: Tables) -> Members:
        value, table, sizes = inner.evaluate(tables)
        return _agreeing(Members(function(value), function(table), sizes), direction)

    return replace(inner, evaluate=evaluate)


def _chain(
    neutral: float, operators: list[str], splits: list[Split], direction: int, tables: Tables
) -> Members:
    """Evaluates a sum or a product of splits, from left to right."""
    members = _single(np.array([[neutral]]))
    for operator, inner in zip(operators, splits, strict=True):
        members = _combined(OPERATORS[operator], members, inner.evaluate(tables))
    return _agreeing(members, direction)


def _combined(operator: np.ufunc, left: Members, right: Members) -> Members:
    """Combines every member of one side with every member of the other.

    The parts of one of the sides must be single members.
    """
    value = operator(left.value, right.value)
    left, right = _fitting(left, value.shape[1]), _fitting(right, value.shape[1])
    if right.table.shape[1] == 1:
        return Members(value, operator(left.table, right.table), left.sizes)
    if right.table.shape[1] == len(right.sizes):
        pairs, sizes = operator(left.table[:, None], right.table[:, :, None]), left.sizes * len(right.sizes)
    else:
        pairs, sizes = operator(left.table[:, :, None], right.table[:, None]), right.sizes * len(left.sizes)
    return Members(value, pairs.reshape(len(pairs), sum(sizes), value.shape[1]), sizes)


def _fitting(members: Members, width: int) -> Members:
    """Closes a reduction again if pairing its members with a vector's elements would give too many."""
    value, table, sizes = members
    if width == value.shape[1] or table.shape[1] * width <= _MAX_PAIRS:
        return members
    return Members(value, value[:, None].repeat(len(sizes), axis=1), [1] * len(sizes))


def _single(value: Table) -> Members:
    return Members(value, value[:, None], [1])


def _agreeing(members: Members, direction: int) -> Members:
    """Makes sure that the extreme member equals the value, even if a probable sign was wrong.

    Members beyond the value are replaced by it. If none reaches it, all of them are.
    """
    value, table = direction * members.value[:, None], direction * members.table
    table = np.fmin(table, value)
    table = np.where(table.max(axis=1, keepdims=True) == value, table, value)
    return members._replace(table=direction * table)
