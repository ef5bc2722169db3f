"""Reads values back from the text that they are written as, to find a format that would change a design."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from asktell.defining.definition import Variable
from asktell.errors import InputError
from asktell.simulator.formats import FREE_FIELD, as_text, field_width
from asktell.simulator.placeholders import Placeholder
from asktell_files.numerals import parse_number

_PLACES = (
    0.001234567891234567,
    0.3819660112501051,
    0.5,
    0.7071067811865476,
    0.9987654321098765,
)  # most have all digits
_COARSE = 0.01  # of a variable's range, or of its value on a logarithmic scale
_COARSE_FOR_A_SIZE = 0.001  # of a value from a list or a grid


class ReadBack:
    def __init__(self, placeholders: Iterable[Placeholder], variables: Mapping[str, Variable]) -> None:
        """Tries each variable at its bounds and between them. Raises `InputError` if a format fails."""
        self.warnings: list[str] = []
        self._watched: list[Placeholder] = []
        samples = {name: _samples(variable) for name, variable in variables.items()}
        tried: set[tuple[str, str, bool]] = set()  # the elements of a vector are alike
        for placeholder in placeholders:
            if placeholder.name not in variables:
                continue
            variable, values = variables[placeholder.name], samples[placeholder.name]
            if variable.lists and placeholder.element is not None:
                values = variable.lists[placeholder.element]
            elif (kind := (placeholder.name, placeholder.style, placeholder.in_a_deck)) in tried:
                values = []
            else:
                tried.add(kind)
            try:
                faults = [*_rounding(placeholder, variable, values), *_misfits(placeholder, values)]
            except (OverflowError, ValueError) as error:
                raise InputError(f"{placeholder.text} cannot be filled in: {error}") from None
            self.warnings += faults[:1]
            if field_width(placeholder.style) or (
                placeholder.in_a_deck and not placeholder.style and not faults
            ):
                self._watched.append(placeholder)

    def warnings_for(self, design: Mapping[str, Any]) -> list[str]:
        """About the values of one run."""
        faults = (_misfits(each, _elements(each, design[each.name])) for each in self._watched)
        return list(itertools.islice(itertools.chain.from_iterable(faults), 1))


def _elements(placeholder: Placeholder, value: Any) -> list[Any]:
    value = value if placeholder.element is None else value[placeholder.element]
    return value if isinstance(value, list) else [value]


def _samples(variable: Variable) -> list[Any]:
    low, high, step = variable.low, variable.high, variable.step
    if low is None or high is None:
        return variable.members or [
            0,
            (variable.permutation if isinstance(variable.permutation, int) else 2) - 1,
        ]
    if variable.log and low > 0:
        values = [low * (high / low) ** place for place in _PLACES]
    else:
        values = [low + (high - low) * place for place in _PLACES]
    if step:
        count = int((high - low) / step + 1e-9)
        counts = [0, count, 1, 2, 3, *(round((value - low) / step) for value in values)]
        values = [float(f"{low + min(n, count) * step:.15g}") for n in counts]
    else:
        values = [low, high, *values]
    return [round(value) for value in values] if variable.integer else values


def _misfits(placeholder: Placeholder, values: Iterable[Any]) -> Iterator[str]:
    """Where the simulator would not see the whole text, or would see it in the wrong place."""
    width, style = field_width(placeholder.style), placeholder.style
    fitting = placeholder.with_style(f"fit{width or FREE_FIELD}")
    for value in values:
        text = as_text(value, style, placeholder.in_a_deck)
        written = f"{placeholder.text} writes {text.strip()}, which has {len(text)} characters"
        if width and len(text) > width:
            yield f"{written} and overflows its width of {width}; {fitting} gives the most digits that fit"
        elif not isinstance(value, float):
            continue
        elif width and "." not in text and style.endswith(("g", "G")):
            yield f"{written} and no point, which a real in a fixed field needs; {fitting} always has one"
        elif placeholder.in_a_deck and not style and len(text) > FREE_FIELD and "e" in text:
            advice = f"{fitting} fits, and {placeholder.with_style('.16e')} keeps every digit"
            yield f"{written}, but some solvers, such as CalculiX, read only {FREE_FIELD}; {advice}"


def _rounding(placeholder: Placeholder, variable: Variable, values: list[Any]) -> Iterator[str]:
    """Where the simulator would run another design than the study records."""
    name, writes = placeholder.name, f"{placeholder.text} writes"
    numbers = [value for value in values if type(value) in (int, float)]
    texts = [as_text(value, placeholder.style).strip() for value in numbers]
    if len(set(numbers)) > 1 and len(set(texts)) == 1:
        zero = " (zero)" if parse_number(texts[0]) == 0 else ""
        yield f"{writes} every value of {name} as {texts[0]}{zero}, so {name} reaches nothing"
    for value, text in zip(numbers, texts, strict=True):
        read = None if placeholder.style.endswith(("b", "o", "x", "X")) else parse_number(text)
        loses_a_bound = read == 0 != value and value in (variable.low, variable.high)
        if read is not None and (abs(read - value) > _harmless_error(variable, value) or loses_a_bound):
            yield f"{writes} {name} = {value:.6g} as {text}, which is another design; give it more digits"


def _harmless_error(variable: Variable, value: float) -> float:
    if variable.low is None or variable.high is None or variable.step:
        return _COARSE_FOR_A_SIZE * abs(value)
    return _COARSE * (abs(value) if variable.log else variable.high - variable.low or abs(value))
