"""A yield on the terminal: the share that passes, what the others break, and what to tighten."""

import math

from asktell.analyses.yields import ConstraintYield, Yield
from asktell.cli.sweeps import print_design_of
from asktell.cli.tables import cut, print_table, some, visible

_ROWS, _HISTOGRAMS, _INPUTS, _BARS, _BAR_WIDTH = 20, 2, 5, 10, 40
_RARE = 1e-3  # a share that is easier to read as parts per million
_RAREST = 1e-9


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
            f"{_share(lost.value)} of all ({_interval(lost.low, lost.high)})."
        )
    worst_first = sorted(found.constraints, key=lambda its: (-its.failing, -its.high))
    print()
    _print_constraints(worst_first)
    for its in [its for its in worst_first if its.failing > _RAREST and its.edges][:_HISTOGRAMS]:
        _print_histogram(its)
    return _print_tightening(found, found.yield_)


def yield_text(value: float, low: float, high: float) -> str:
    if value >= 1 - _RAREST:
        return f"at least {percent(low)}, with 95 % confidence"
    text = f"about {percent(value)} (95 % interval: {percent(low)} to {percent(high)})"
    return f"{text}, so {_share(1 - value)} fail" if value > 1 - _RARE else text


def percent(share: float) -> str:
    """With two or three digits of the smaller of the share and the rest, so that only 1 is 100 %."""
    if not 0 < share < 1:
        return f"{100 * share:.0f} %"
    decimals = max(1, 1 - math.floor(math.log10(100 * min(share, 1 - share))))
    return f"{100 * share:.{decimals}f} %"


def _share(share: float) -> str:
    if share < _RAREST:
        return "0"
    return percent(share) if share >= _RARE else f"{float(f'{1e6 * share:.2g}'):g} ppm"


def _interval(low: float, high: float) -> str:
    return f"{_share(low)} to {_share(high)}" if low >= _RAREST else f"up to {_share(high)}"


def _method(found: Yield) -> str:
    plain = found.builds - found.chosen
    if found.method == "sampling":
        return f"Counted in {plain} random builds."
    return f"From models of the limits, after {plain} random builds and {found.chosen} chosen ones."


def _print_constraints(constraints: list[ConstraintYield]) -> None:
    where = "Mostly at" * any(its.where for its in constraints)
    rows = [["Constraint", "Failing", "95 % interval", "Mean margin", "Deviation", where]]
    for its in constraints[:_ROWS]:
        shares = _share(its.failing), _interval(its.low, its.high)
        rows.append(
            [cut(its.name, 50), *shares, f"{its.mean:.4g}", f"{its.deviation:.3g}", some(its.where, 3)]
        )
    print_table(rows, "  ")
    if len(constraints) > _ROWS:
        print(f"  ({_ROWS} of {len(constraints)} constraints are shown; --json gives all)")


def _print_histogram(its: ConstraintYield) -> None:
    """In fewer bins, of which none holds both passes and failures."""
    step = its.edges[1] - its.edges[0]
    joined, bars = math.ceil(len(its.shares) / _BARS), dict[int, float]()
    for edge, share in zip(its.edges, its.shares, strict=False):
        bar = round(edge / step) // joined
        bars[bar] = bars.get(bar, 0.0) + share
    print(visible(f"Margin of {cut(its.name)}:").join(["\n", ""]))
    scale, rows = _BAR_WIDTH / max(bars.values()), []
    for bar, share in bars.items():
        span = f"{bar * joined * step:.4g} to {(bar + 1) * joined * step:.4g}"
        rows.append([span, ("x" if bar < 0 else "#") * math.ceil(scale * share)])
    print_table(rows, "  ")


def _print_tightening(found: Yield, today: float) -> None:
    """Only the inputs that would save a twentieth of the failures, or add as much to a poor yield."""
    gain = 0.05 * min(today, 1 - today)
    if helpful := [its for its in found.tighten if its.yield_if_halved > today + gain][:_INPUTS]:
        print(
            visible(f"Tighten {helpful[0].name} first.").join(
                ["\n", " With half its spread, the yield is estimated at:"]
            )
        )
        print_table([[its.name, percent(min(its.yield_if_halved, 1 - _RAREST))] for its in helpful], "  ")
    elif found.tighten:
        print("\nHalving any one spread would gain little, so move the design or a limit instead.")
