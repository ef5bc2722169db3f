"""Algorithms that know only the shape of the SimPy shop in `examples/shop`. Prints a Markdown table."""

import argparse
import importlib
import statistics
import sys
from pathlib import Path
from typing import Any

from benchmarks.markdown import print_heading, print_row

EXAMPLE = Path(__file__).parents[1] / "examples" / "shop"
ALGORITHMS: dict[str, Any] = {
    "`auto`": "auto",
    "`iwoa-fjsp`": "iwoa-fjsp",
    "`iwoa-fjsp`, population 20": {"name": "iwoa-fjsp", "population": 20},
    "`random`": "random",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=7)
    arguments = parser.parse_args()
    sys.path.insert(0, str(EXAMPLE))
    example = importlib.import_module("improve")

    def cell(**study: Any) -> str:
        costs = [
            example.best_plan(None, budget=arguments.budget, seed=seed, **study).value
            for seed in range(arguments.seeds)
        ]
        return f"{statistics.median(costs):,.0f} ({min(costs):,.0f} to {max(costs):,.0f})"

    print(f"Today's plan costs {sum(example.evaluate(example.TODAY).values()):,}. Medians, and ranges:\n")
    print_heading("Algorithm", "From nothing", "From today's plan")
    for name, algorithm in ALGORITHMS.items():
        cells = [cell(algorithm=algorithm, start=start) for start in ([], example.TODAY)]
        print_row(name, *cells)


if __name__ == "__main__":
    main()
