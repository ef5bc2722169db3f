"""An expression as a tree, with what can be told of each node's sign before any run.

A run of sums or of products is one node. So a tree is only as deep as its text is nested, which the parser
limits, however many terms it has.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from asktell_server.goal.expression import REDUCTIONS, Expression, Step, Table

Tables: TypeAlias = Mapping[str, Table]

ADD, MULTIPLY = "add", "multiply"
_CHAINS = {"+": ADD, "-": ADD, "*": MULTIPLY, "/": MULTIPLY}


@dataclass(eq=False)
class Node:
    """A subexpression, with what is known of its sign."""

    operation: str  # of a `Step`, or `ADD` or `MULTIPLY`
    children: list["Node"]
    steps: tuple[Step, ...]  # of the whole expression, of which it spans from `first` to `end`
    first: int
    end: int
    operators: list[str] = field(default_factory=list)  # of a sum or a product: the one before each child
    fixed: bool = False  # it names nothing
    sign: int = 0  # what it probably is, taking names to be positive; 0 if it may well be either
    sure: bool = False  # it never has the opposite sign

    @cached_property
    def expression(self) -> Expression:
        return Expression("", self.steps[self.first : self.end])

    @cached_property
    def number(self) -> float:
        """The node's value if that is fixed, and otherwise NaN."""
        return float(self.expression.evaluate({}).item()) if self.fixed else math.nan

    @property
    def operands(self) -> list["Operand"]:
        return list(zip(self.operators, self.children, strict=True))

    @property
    def never_negative(self) -> bool:
        return self.sure and self.sign > 0


Operand: TypeAlias = tuple[str, Node]  # with the operator before it


def tree_of(expression: Expression) -> Node:
    """Builds the tree of an expression from its steps, and returns the root."""
    stack: list[Node] = []
    nodes: list[Node] = []
    for place, step in enumerate(expression.steps):
        below = len(stack) - step.arguments
        children, chain = stack[below:], _CHAINS.get(step.operation)
        if chain and children[0].operation == chain:
            node = children[0]
            node.children.append(children[1])
            node.operators.append(step.operation)
            node.end = place + 1
        else:
            first = children[0].first if children else place
            node = Node(chain or step.operation, children, expression.steps, first, place + 1)
            if chain:
                node.operators = ["+" if chain == ADD else "*", step.operation]
            nodes.append(node)
        stack[below:] = [node]
    for node in sorted(nodes, key=lambda node: node.end):  # children first
        node.fixed = node.operation != "name" and all(child.fixed for child in node.children)
        node.sign, node.sure = _sign(node)
    return stack[0]


def sign_of(operator: str) -> int:
    """Returns -1 for an operator whose result falls as its right operand rises, and otherwise 1."""
    return -1 if operator in ("-", "/") else 1


def product_sign(factors: list[Operand]) -> int:
    """The probable sign of a product, where a factor that may be either counts as positive."""
    return math.prod(factor.sign or 1 for _, factor in factors)


def is_even(number: float) -> bool:
    return number % 2 == 0


def _sign(node: Node) -> tuple[int, bool]:
    """Works out a node's `sign` and `sure` from those of its children."""
    operation, children = node.operation, node.children
    sure = all(child.sure for child in children)
    if node.fixed:
        return -1 if node.number < 0 else 1, True
    if operation in ("name", "index", "parts"):
        return 1, False
    if operation in ("abs", "sqrt", "exp"):
        return 1, True
    if operation == "negate":
        return -children[0].sign, sure
    if operation == MULTIPLY:
        return math.prod(child.sign for child in children), sure
    if operation == "**":
        base, exponent = children
        if base.never_negative or (exponent.fixed and exponent.number % 2 != 1):
            return 1, True
        return (base.sign, sure) if exponent.fixed else (0, False)
    if operation == "max" and any(child.never_negative for child in children):
        return 1, True
    if operation in (ADD, *REDUCTIONS):
        operators = node.operators or ["+"] * len(children)
        signs = {sign_of(operator) * child.sign for operator, child in zip(operators, children, strict=True)}
        return (signs.pop(), sure) if len(signs) == 1 else (0, False)
    return 0, False
