"""Splits one column of values, which is an objective or a condition, into its parts."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.terms import Part
from asktell_server.goal.conditions import Condition
from asktell_server.goal.expression import Expression, Table
from asktell_server.goal.terms.extremes import blocks_of, split, split_sum, unsplit
from asktell_server.goal.terms.squares import Rest, added, sort_operands
from asktell_server.goal.terms.tree import (
    ADD,
    MULTIPLY,
    Node,
    Tables,
    is_even,
    product_sign,
    sign_of,
    tree_of,
)


@dataclass(frozen=True)
class Column:
    """The parts of one objective or condition, and the function that evaluates their terms."""

    parts: tuple[Part, ...]
    paired: tuple[bool, ...]  # for each part, whether it is one side of an `abs`
    evaluate: Callable[[Tables], list[Table]]  # a table for each part; call it with numpy's warnings off
    whole: bool = False  # there was nothing to split


def of_condition(column: int, condition: Condition) -> Column:
    """Splits a condition into terms whose largest is its gap. An equality gives one for each element."""
    tree, unit = tree_of(condition.gap), condition.unit
    members = unsplit(tree) if condition.equality else split(tree, 1)
    part = Part(column, origin=_origin(condition), equality=condition.equality)

    def evaluate(tables: Tables) -> list[Table]:
        blocks = blocks_of(members.evaluate(tables))
        if condition.shifts:
            ends = np.cumsum([block.shape[1] for block in blocks])
            blocks = list(map(np.add, blocks, np.hsplit(condition.shifts_at(tables, ends[-1]), ends[:-1])))
        return [block / unit for block in blocks]

    return Column((part,) * len(members.paired), members.paired, evaluate, members.whole)


def of_objective(column: int, expression: Expression, sign: int, variables: Container[str]) -> Column:
    """Splits an objective into squares and plain terms. `sign` is -1 if it is maximized."""
    tree = tree_of(expression)
    core, core_sign = _core(tree, sign)
    found = _of_sum(column, core, core_sign, variables)
    return _of_sum(column, tree, sign, variables) if found.whole and core is not tree else found


def side_by_side(blocks: list[Table]) -> Table:
    """Joins blocks of terms into one table. A block that is a fixed number has one row for all trials."""
    rows = max(map(len, blocks))
    return np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])


def _origin(condition: Condition) -> float:
    """The gap that a condition has when its varying side is zero. It is NaN if the limit is 0 or varies."""
    if not condition.bound:
        return math.nan
    side, sign = (condition.greater, -1) if condition.lesser.names else (condition.lesser, 1)
    return sign * float(side.evaluate({}).item()) / condition.unit


def _of_sum(column: int, node: Node, sign: int, variables: Container[str]) -> Column:
    """Splits a node as a sum: first its squared parts, and then the plain parts of all the rest."""
    found, others = sort_operands(node.operands if node.operation == ADD else [("+", node)], sign, variables)
    members = split_sum(others, sign)
    plain = (Part(column),) * len(members.paired)

    def evaluate_plain(tables: Tables) -> list[Table]:
        return [sign * block for block in blocks_of(members.evaluate(tables))]

    if not found:
        return Column(plain, members.paired, evaluate_plain, members.whole)
    squares = added(found, [], sign)
    has_rest = squares.rest is Rest.VARYING or not all(other.fixed for _, other in others)

    def evaluate(tables: Tables) -> list[Table]:
        table, sizes, rest = squares.evaluate(tables)
        blocks = np.split(table[:, :, 0], np.cumsum(sizes[:-1], dtype=np.int64), axis=1)
        return blocks + [block + rest for block in evaluate_plain(tables)] if has_rest else blocks

    parts = (Part(column, squared=True),) * squares.parts + (plain if has_rest else ())
    return Column(parts, ((False,) * squares.parts + members.paired)[: len(parts)], evaluate)


def _core(node: Node, sign: int) -> tuple[Node, int]:
    """Strips monotone functions such as roots and logarithms off a node.

    Returns what is inside them, and the sign with which that ranks designs as the whole node does.
    """
    core = node, sign
    while inside := _inside(node):
        node, slope, linear = inside
        sign *= slope
        if not linear:
            core = node, sign
    return core


def _inside(node: Node) -> tuple[Node, int, bool] | None:
    """Returns a node's only varying child, if the node is surely monotone in it, or else None.

    With the child come the sign of the slope, and whether the node is linear in it.
    """
    varying = [i for i, child in enumerate(node.children) if not child.fixed]
    if len(varying) != 1:
        return None
    place, operation = varying[0], node.operation
    child = node.children[place]
    if operation == "negate":
        return child, -1, True
    if operation in ("sqrt", "log", "log10", "exp"):
        return child, 1, False
    if operation == ADD:
        return child, sign_of(node.operators[place]), True
    if operation == MULTIPLY:
        operator, others = (
            node.operators[place],
            [operand for operand in node.operands if operand[1] is not child],
        )
        if all(0 < abs(other.number) < math.inf for _, other in others) and (operator == "*" or child.sure):
            return child, product_sign(others) * sign_of(operator), operator == "*"
    if operation == "**" and place == 0 and math.isfinite(power := node.children[1].number) and power:
        # The square of an `abs` is better taken as a residual.
        positive = child.never_negative and not (child.operation == "abs" and power == 2)
        if positive or not power.is_integer() or (power > 0 and not is_even(power)):
            return child, 1 if power > 0 else -1, False
    return None
