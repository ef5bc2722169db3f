"""A yield on the terminal: the share that passes, what the others break, and what to tighten."""

import math

from asktell.analyses.yields import ConstraintYield, Yield
from asktell.cli.sweeps import print_design_of
from asktell.wording.tables import cut, print_table, some, visible
from asktell_proto.analyses import RARE, RAREST, is_worth_tightening, percent, small_share

_ROWS, _HISTOGRAMS, _INPUTS, _BARS, _BAR_WIDTH = 20, 2, 5, 10, 40


def print_yield(found: Yield) -> None:
    if found.yield_ is None or found.low is None or found.high is None:
        print(visible(f"There is no estimate of the yield, since {found.withheld}."))
        return print_design_of(found, leaving_out=set())
    print(f"Yield: {yield_text(found.yield_, found.low, found.high)}")
    print_design_of(found, leaving_out=set())
    print(f"  {_method(found)}")
    if lost := found.without_result:
        print(
            f"  {found.failed_runs} of the runs failed. Such builds count as failing, and are "
            f"{small_share(lost.value)} of all ({_interval(lost.low, lost.high)})."
        )
    worst_first = sorted(found.constraints, key=lambda its: (-its.failing, -its.high))
    print()
    _print_constraints(worst_first)
    least = max(RAREST, worst_first[0].failing / 20)
    for its in [its for its in worst_first if its.failing > least and its.edges][:_HISTOGRAMS]:
        _print_histogram(its)
    return _print_tightening(found, found.yield_)


def yield_text(value: float, low: float, high: float) -> str:
    if value >= 1 - RAREST:
        return f"at least {percent(low)}, with 95 % confidence"
    text = f"about {percent(value)} (95 % interval: {percent(low)} to {percent(high)})"
    return f"{text}, so {small_share(1 - value)} fail" if value > 1 - RARE else text


def _interval(low: float, high: float) -> str:
    return f"{small_share(low)} to {small_share(high)}" if low >= RAREST else f"up to {small_share(high)}"


def _method(found: Yield) -> str:
    plain = found.builds - found.chosen
    if found.method == "sampling":
        return f"Counted in {plain} random builds."
    return f"From models of the limits, after {plain} random builds and {found.chosen} chosen ones."


def _print_constraints(constraints: list[ConstraintYield]) -> None:
    where = "Mostly at" * any(its.where for its in constraints)
    rows = [["Constraint", "Failing", "95 % interval", "Mean margin", "Deviation", where]]
    for its in constraints[:_ROWS]:
        shares = small_share(its.failing), _interval(its.low, its.high)
        rows.append(
            [cut(its.name, 50), *shares, f"{its.mean:.4g}", f"{its.deviation:.3g}", some(its.where, 3)]
        )
    print_table(rows, "  ")
    if len(constraints) > _ROWS:
        print(f"  ({_ROWS} of {len(constraints)} constraints are shown; --json gives all)")


def _print_histogram(its: ConstraintYield) -> None:
    """Prints a histogram in fewer bins, of which none holds both passes and failures."""
    step = its.edges[1] - its.edges[0]
    joined, bars = math.ceil(len(its.shares) / _BARS), dict[int, float]()
    for edge, share in zip(its.edges, its.shares, strict=False):
        bar = round(edge / step) // joined
        bars[bar] = bars.get(bar, 0.0) + share
    print()
    print(visible(f"Margin of {cut(its.name)}:"))
    scale, rows = _BAR_WIDTH / max(bars.values()), []
    for bar, share in bars.items():
        span = f"{bar * joined * step:.4g} to {(bar + 1) * joined * step:.4g}"
        rows.append([span, ("x" if bar < 0 else "#") * math.ceil(scale * share)])
    print_table(rows, "  ")


def _print_tightening(found: Yield, today: float) -> None:
    if helpful := [its for its in found.tighten if is_worth_tightening(today, its.yield_if_halved)][:_INPUTS]:
        print()
        print(visible(f"Tighten {helpful[0].name} first. With half of one spread, the estimate would be:"))
        yields = [
            percent(its.yield_if_halved) if its.yield_if_halved < 1 - RAREST else "next to no failures"
            for its in helpful
        ]
        print_table(zip([its.name for its in helpful], yields, strict=True), "  ")
    elif found.tighten:
        print("\nHalving any one spread would gain little, so move the design or a limit instead.")
