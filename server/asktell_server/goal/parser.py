"""Reads arithmetic and comparisons. Python's own parser would refuse names such as `yield` and `lambda`."""

import math
import re
from collections.abc import Container
from dataclasses import dataclass

from asktell_algorithms.errors import InputError, require, unknown
from asktell_server.goal.expression import ELEMENTWISE, REDUCTIONS, Expression, Step

MAX_LENGTH = 20_000
MAX_NESTING = 50
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"""|(?P<text>"[^"]{0,200}"|'[^']{0,200}')|(?P<sign>\*\*|[<>=!]=|\S)"""
)
_COMPARISONS = ("<=", ">=", "==")


@dataclass(frozen=True)
class Comparison:
    """Two expressions with `<=`, `>=` or `==` between them."""

    left: Expression
    sign: str
    right: Expression


def parse_expression(text: str, variables: Container[str] = ()) -> Expression:
    parser = _Parser(text, variables)
    expression = parser.expression()
    parser.expect("", "an operator")
    return expression


def parse_comparisons(text: str, variables: Container[str] = ()) -> list[Comparison]:
    """Parses a constraint into a comparison for each link of a chain such as `1 <= x <= 4`."""
    parser = _Parser(text, variables)
    left, links = parser.expression(), []
    while sign := parser.take(*_COMPARISONS):
        right = parser.expression()
        links.append(Comparison(left, sign, right))
        left = right
    if sign := parser.take("<", ">", "="):
        raise InputError(f"write {sign}= in place of {sign}")
    parser.expect("", "an operator, <=, >= or ==")
    require(links, "a constraint needs <=, >= or ==")
    return links


def check_name(name: str) -> None:
    """Raises `InputError` unless this can be the name of a value that is given to the simulator."""
    valid = re.fullmatch(NAME, name) and len(name) <= 80
    require(valid, "a name is up to 80 letters, digits and underscores, and does not start with a digit")
    require(name != "trial_id", "this name is taken by the trial's own id")


def tidied(text: str) -> str:
    """An expression's text in one form, however it is spaced and however its numbers are written."""
    tokens = _TOKEN.finditer(text)
    return " ".join(
        repr(float(token[0])).removesuffix(".0") if token["number"] else token[0] for token in tokens
    )


class _Parser:
    """A recursive-descent parser that writes steps in postfix order.

    The steps that pick cases are left for `Cases.lined_up` to resolve.
    """

    def __init__(self, text: str, variables: Container[str]) -> None:
        require(len(text) <= MAX_LENGTH, f"longer than {MAX_LENGTH} characters")
        self._text, self._variables = text, variables
        self._tokens = [(match.lastgroup, match[0], match.start()) for match in _TOKEN.finditer(text)]
        self._tokens.append(("end", "", len(text)))
        self._next = self._depth = 0
        self._steps: list[Step] = []

    def expression(self) -> Expression:
        self._steps, start = [], self._tokens[self._next][2]
        self._sum()
        return Expression(self._text[start : self._tokens[self._next][2]].strip(), tuple(self._steps))

    def take(self, *signs: str) -> str | None:
        token = self._tokens[self._next][1]
        if token not in signs:
            return None
        self._next += 1
        return token

    def expect(self, sign: str, wanted: str) -> None:
        if self.take(sign) is None:
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> InputError:
        _, token, position = self._tokens[self._next]
        found = f"{token!r} at character {position + 1}" if token else "the end"
        return InputError(f"expected {wanted}, but found {found}")

    def _sum(self) -> None:
        self._product()
        while sign := self.take("+", "-"):
            self._product()
            self._steps.append(Step(sign, 2))

    def _product(self) -> None:
        self._signed()
        while sign := self.take("*", "/"):
            self._signed()
            self._steps.append(Step(sign, 2))

    def _signed(self) -> None:
        self._depth += 1
        require(self._depth <= MAX_NESTING, f"nested more than {MAX_NESTING} deep")
        if sign := self.take("+", "-"):
            self._signed()
            if sign == "-":
                self._steps.append(Step("negate", 1))
        else:
            self._atom()
            if self.take("**", "^"):
                self._signed()
                self._steps.append(Step("**", 2))
        self._depth -= 1

    def _atom(self) -> None:
        kind, token, _ = self._tokens[self._next]
        if self.take("("):
            self._sum()
            self.expect(")", "')'")
        elif kind == "number":
            require(math.isfinite(float(token)), f"{token} is too large")
            self._next += 1
            self._steps.append(Step("number", 0, float(token)))
        elif kind == "name":
            self._next += 1
            self._named(token)
        else:
            raise self._unexpected("a number, a name or '('")

    def _named(self, name: str) -> None:
        if self.take("("):
            self._call(name)
        elif name == "pi" and name not in self._variables:
            self._steps.append(Step("number", 0, math.pi))
        else:
            self._steps.append(Step("name", 0, name))
            if self.take("["):
                self._subscript()

    def _subscript(self) -> None:
        """Parses `[3]`, `["hot"]`, or an element of each case's part: `[:, 3]` and `["hot"][3]`."""
        kind, token, _ = self._tokens[self._next]
        if kind == "text":
            self._next += 1
            self.expect("]", "']'")
            self._steps.append(Step("case", 1, token[1:-1]))
            if self.take("["):
                self._index("each")
        elif self.take(":"):
            self.expect(",", "','")
            self._index("each")
        else:
            self._index("index", ", or a case's name in quotes" if kind == "name" else "")

    def _index(self, operation: str, or_else: str = "") -> None:
        index = self._tokens[self._next][1]
        if not re.fullmatch("[0-9]{1,9}", index):
            raise self._unexpected(f"an index, counted from 0{or_else}")
        self._next += 1
        self.expect("]", "']'")
        self._steps.append(Step(operation, 1, int(index)))

    def _call(self, function: str) -> None:
        if function not in ELEMENTWISE and function not in REDUCTIONS:
            known = [*ELEMENTWISE, *REDUCTIONS]
            if hasattr(math, function.replace("arc", "a")):  # no slip: whoever writes atan does not mean tan
                raise InputError(f"unknown function {function!r}; the functions are {', '.join(known)}")
            raise unknown("function", function, known)
        self._sum()
        arguments = 1
        while self.take(","):
            self._sum()
            arguments += 1
        self.expect(")", "')'")
        require(arguments == 1 or function in REDUCTIONS, f"{function} takes one argument")
        self._steps.append(Step(function, arguments))
