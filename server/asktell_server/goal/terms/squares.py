"""Writes an expression, times a `sign`, as a sum of squared residuals plus a rest."""

import enum
from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_server.goal.expression import OPERATORS, SUMS, Table
from asktell_server.goal.terms.tree import ADD, MULTIPLY, Node, Operand, Tables, product_sign, sign_of


class Rest(enum.IntEnum):
    """What an expression has beside its squares. The rest of a sum is the greatest of its operands'."""

    NOTHING = 0
    FIXED = 1
    VARYING = 2


class Residuals(NamedTuple):
    """The residuals and the rest of a `Squares`, evaluated for some trials."""

    table: Table  # by trial, residual and element of the value
    sizes: list[int]  # how many residuals each part has
    rest: Table


@dataclass(frozen=True)
class Squares:
    """A node written as squared residuals plus a rest, with the function that evaluates them."""

    evaluate: Callable[[Tables], Residuals]
    parts: int = 1
    rest: Rest = Rest.NOTHING


def squares_in(node: Node, sign: int, variables: Container[str]) -> Squares | None:
    """Writes `sign * node` as squares plus a rest. Returns None if no square adds to it."""
    if node.fixed:
        return None
    if node.operation == "negate":
        return squares_in(node.children[0], -sign, variables)
    if node.operation == ADD:
        found, others = sort_operands(node.operands, sign, variables)
        return added(found, others, sign) if found else None
    if node.operation in SUMS:
        return _in_reduction(node, sign, variables)
    if node.operation == MULTIPLY or _is_square(node):
        return _in_product(node, sign, variables)
    return None


def sort_operands(
    operands: Sequence[Operand], sign: int, variables: Container[str]
) -> tuple[list[Squares], list[Operand]]:
    """Returns the squares of those operands of a sum that have any, and the other operands."""
    found = [squares_in(node, sign * sign_of(operator), variables) for operator, node in operands]
    others = [operand for operand, squares in zip(operands, found, strict=True) if not squares]
    return [squares for squares in found if squares], others


def added(found: Sequence[Squares], others: Sequence[Operand], sign: int) -> Squares:
    """The squares of a sum. The operands that have none, the `others`, go into its rest."""

    def evaluate(tables: Tables) -> Residuals:
        rest = sign * _chain(0.0, others, tables)
        return _joined([squares.evaluate(tables) for squares in found], rest)

    rests = [squares.rest for squares in found] + [Rest.FIXED if n.fixed else Rest.VARYING for _, n in others]
    return Squares(evaluate, sum(squares.parts for squares in found), max(rests))


def _in_reduction(node: Node, sign: int, variables: Container[str]) -> Squares | None:
    """The squares in a `sum(...)` or a `mean(...)`, where each element becomes a residual."""
    found, others = sort_operands([("+", child) for child in node.children], sign, variables)
    if not found:
        return None

    def evaluate(tables: Tables) -> Residuals:
        rest = np.zeros((1, 1))
        for _, other in others:
            rest = rest + sign * other.expression.evaluate(tables).sum(axis=1, keepdims=True)
        total = _joined([_summed(squares.evaluate(tables)) for squares in found], rest)
        if node.operation == "sum":
            return total
        count = sum(child.expression.evaluate(tables).shape[1] for child in node.children)
        return Residuals(total.table / np.sqrt(count), total.sizes, total.rest / count)

    # Even a fixed rest counts once for each element, and their number may vary.
    varies = others or any(squares.rest for squares in found)
    return Squares(evaluate, sum(inner.parts for inner in found), Rest.VARYING if varies else Rest.NOTHING)


def _in_product(node: Node, sign: int, variables: Container[str]) -> Squares | None:
    """The squares in a product, whose other factors weight them.

    They are looked for in a `sum`, then in squared factors, and then in a factor in brackets.
    """
    factors, negations = _factors(node)
    sign *= negations
    roots, unsquared = _roots(factors)
    if found := _in_factor(SUMS, factors, sign, variables):
        return found
    if not any(operator == "*" for operator, _ in roots):
        return _in_factor((ADD,), factors, sign, variables)
    return _weighted(_squared(roots), unsquared, variables) if sign * product_sign(unsquared) > 0 else None


def _in_factor(
    operations: tuple[str, ...], factors: list[Operand], sign: int, variables: Container[str]
) -> Squares | None:
    """The squares of the first factor with one of these operations that has any, weighted by the rest."""
    sign *= product_sign(factors)
    for i, (operator, factor) in enumerate(factors):
        fits = operator == "*" and factor.operation in operations
        if fits and (inner := squares_in(factor, sign * (factor.sign or 1), variables)):
            return _weighted(inner, factors[:i] + factors[i + 1 :], variables)
    return None


def _factors(node: Node, through: tuple[str, ...] = ("negate",)) -> tuple[list[Operand], int]:
    """Returns a product's factors however it is bracketed, and -1 if an odd number were negated."""
    factors, negations, waiting = [], 1, [("*", node)]
    while waiting:
        operator, factor = waiting.pop()
        if factor.operation == MULTIPLY:
            waiting += [("*" if own == operator else "/", child) for own, child in reversed(factor.operands)]
        elif factor.operation in through:
            negations *= -1 if factor.operation == "negate" else 1
            waiting.append((operator, factor.children[0]))
        else:
            factors.append((operator, factor))
    return factors, negations


def _roots(factors: list[Operand]) -> tuple[list[Operand], list[Operand]]:
    """Returns what is squared in a product, as a power or by standing there twice, and the other factors."""
    roots, unsquared = [], []
    unseen = Counter((operator, factor.expression) for operator, factor in factors)
    twins = set[object]()  # of the roots, that are yet to come
    for operator, factor in factors:
        key = operator, factor.expression
        unseen[key] -= 1
        if _is_square(factor):
            roots.append((operator, factor.children[0]))
        elif key in twins:
            twins.remove(key)
        elif unseen[key] and not factor.fixed:
            roots.append((operator, factor))
            twins.add(key)
        else:
            unsquared.append((operator, factor))
    return roots, unsquared


def _is_square(node: Node) -> bool:
    return node.operation == "**" and not node.fixed and node.children[1].number == 2


def _squared(roots: list[Operand]) -> Squares:
    """The square whose residual is the product of these roots."""
    # An `abs` changes no square, and would put a kink in the residual.
    factors = [
        ("*" if own == operator else "/", factor)
        for operator, root in roots
        for own, factor in _factors(root, through=("abs",))[0]
    ]
    return Squares(lambda tables: Residuals(_chain(1.0, factors, tables)[:, None], [1], np.zeros((1, 1))))


def _weighted(inner: Squares, weights: list[Operand], variables: Container[str]) -> Squares | None:
    """Multiplies squares by the product of the weights, with its sign turned to be probably positive.

    Where a run shows the product to be negative, the squares go into the rest. Returns None if a weight names
    a variable, since `length * radius^2` is a volume and not a misfit.
    """
    if not weights:
        return inner
    if any(name in variables for _, weight in weights for name in weight.expression.names):
        return None
    turn = product_sign(weights)

    def evaluate(tables: Tables) -> Residuals:
        (table, sizes, rest), weight = inner.evaluate(tables), turn * _chain(1.0, weights, tables)
        lost = np.where(weight < 0, weight * np.square(table).sum(axis=1), 0.0)
        return Residuals(table * np.sqrt(np.maximum(weight, 0.0))[:, None], sizes, weight * rest + lost)

    fixed, sure = all(factor.fixed for _, factor in weights), all(factor.sure for _, factor in weights)
    return Squares(evaluate, inner.parts, inner.rest if fixed or (sure and not inner.rest) else Rest.VARYING)


def _chain(neutral: float, operands: Sequence[Operand], tables: Tables) -> Table:
    value = np.array([[neutral]])
    for operator, node in operands:
        value = OPERATORS[operator](value, node.expression.evaluate(tables))
    return value


def _joined(many: list[Residuals], rest: Table) -> Residuals:
    """Puts several sets of residuals side by side, and adds their rests to `rest`."""
    for one in many:
        rest = rest + one.rest
    rows, width = np.broadcast_shapes(rest.shape, *{one.table.shape[::2] for one in many})
    table = np.hstack([np.broadcast_to(one.table, (rows, one.table.shape[1], width)) for one in many])
    return Residuals(table, [size for one in many for size in one.sizes], rest)


def _summed(residuals: Residuals) -> Residuals:
    """Sums over the elements of a value, so that the residuals of all elements belong to one number."""
    table, sizes, rest = residuals
    rows, count, width = table.shape
    rest = np.broadcast_to(rest, (rows, width)).sum(axis=1, keepdims=True)
    return Residuals(table.reshape(rows, count * width, 1), [size * width for size in sizes], rest)
