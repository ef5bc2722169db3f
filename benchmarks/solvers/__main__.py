import argparse
from pathlib import Path

from . import bits, layouts, shops
from .running import Bench

PARTS = {
    "flexible": shops.flexible,
    "classic": shops.classic,
    "large": shops.large,
    "energy": shops.energy,
    "layouts": layouts.against_the_paper,
    "knapsacks": bits.knapsacks,
    "set-unions": bits.set_unions,
    "colorings": bits.colorings,
    "dominations": bits.dominations,
    "large-graphs": bits.large_graphs,
}

parser = argparse.ArgumentParser(description="Prints a table for each part. Give it an idle machine.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
parser.add_argument("--instances", type=Path, required=True)
parser.add_argument("--seconds", type=float, default=10)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--only", choices=("ours", "peer"), help="for set-unions, colorings and dominations")
options = parser.parse_args()
if unknown := set(options.parts) - PARTS.keys():
    parser.error(f"there is no part {min(unknown)}")
for part in options.parts or PARTS:
    print(f"\n## {part}\n")
    PARTS[part](Bench(options.instances, options.seconds, options.seed, options.only))
