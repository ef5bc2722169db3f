"""A screen on the terminal: a table of total indices, and what follows from it."""

import json
import math

from asktell.analyses.screens import Effect, Screen
from asktell.wording.tables import cut, print_table, some, visible

_ROWS, _RESULTS = 30, 24
_WIDTH = 100  # of one table; further results go into the next
_HEADING = 30
_LEAST_SHOWN = 0.005
_TOGETHER = 0.1  # of the variance, from which a variable is said to act with others


def print_screen(screen: Screen) -> None:
    shown = [name for name, effects in screen.effects.items() if effects]
    if shown:
        print("Each variable's share in the variance of each result (Sobol's total index, estimated)")
        _print_tables(screen, shown[:_RESULTS], len(shown))
    withheld = [(name, its.withheld) for name, its in screen.results.items() if its.withheld]
    for name, reason in withheld[:_RESULTS]:
        print(visible(f"Nothing is claimed for {cut(name)}: {reason}."))
    if withheld[_RESULTS:]:
        print(f"Nor for {len(withheld[_RESULTS:])} more results; --json says why.")
    if screen.pinnable:
        print(visible(f"Could be pinned, since they hardly matter to the goal: {some(screen.pinnable, 40)}."))
    elif shown:
        print("The runs show no variable that could be pinned.")
    _print_next_steps(screen)


def _print_tables(screen: Screen, names: list[str], count: int) -> None:
    def weight(variable: str) -> list[float]:
        """The goal's results decide the order, if there are any."""
        totals = [
            (screen.results[name].role != "output", screen.effects[name][variable].total) for name in names
        ]
        return [max(total * in_goal for in_goal, total in totals), max(total for _, total in totals)]

    variables = sorted(screen.variables, key=weight, reverse=True)[:_ROWS]
    labels, tables, marked = ["", *variables, "predicted"], list[list[list[str]]](), False
    for name in names:
        cells = [_cell(screen.effects[name][its]) for its in variables]
        column = [cut(name, _HEADING), *cells, _percent(screen.results[name].predicted or 0)]
        if not tables or sum(2 + max(map(len, its)) for its in [*tables[-1], column]) > _WIDTH:
            tables.append([labels])
        tables[-1].append(column)
        marked |= any(its.endswith("*") for its in cells)
    for columns in tables:
        print()
        print_table(zip(*columns, strict=True), "  ")
    print("\n  predicted: the share of the variance that the model gets right in runs that it has not seen")
    if marked:
        print(f"  *: {_TOGETHER} or more of it comes only together with other variables")
    if len(variables) < len(screen.variables) or len(names) < count:
        print(
            f"  ({len(variables)} of {len(screen.variables)} variables and {len(names)} of {count} results "
            "are shown; --json gives all)"
        )
    print()


def _cell(effect: Effect) -> str:
    total = f"{effect.total:.2f}" if effect.total >= _LEAST_SHOWN else "0"
    error = f" +-{effect.error:.2f}" if effect.error >= _LEAST_SHOWN else ""
    return f"{total:4}{error}" + " *" * (effect.total - effect.first >= _TOGETHER)


def _percent(share: float) -> str:
    """Formats a share rounded down, so that only an exact model has 100 %."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:g} %"


def _print_next_steps(screen: Screen) -> None:
    status = screen.status
    unsure = any(its.withheld and its.predicted is not None for its in screen.results.values()) or any(
        its.error > 0.1 for effects in screen.effects.values() for its in effects.values()
    )
    if unsure:
        print(f"For surer figures, extend it: --runs {2 * status.budget}")
    if status.completed:
        name = json.dumps(status.name, ensure_ascii=False)
        print(
            visible(
                f"To start a search from these runs, add to the study file: warm_start = {{ study = {name} }}"
            )
        )
