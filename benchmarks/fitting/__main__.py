import argparse
import importlib

from ..quality import nist
from .solvers import OURS, PEERS

PARTS = ("certified", "thermal", "coverage", "scaling")  # each is a module with a `main`


def main() -> None:
    solvers = [*OURS, *PEERS]
    parser = argparse.ArgumentParser(description="Prints the tables of each part.")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="of asktell; by default 1")
    parser.add_argument(
        "--sets", nargs="+", choices=nist.MODELS, default=list(nist.MODELS), metavar="SET", help="of NIST"
    )
    parser.add_argument(
        "--digits", nargs="+", choices=("all", "six"), default=("all", "six"), help="of NIST's outputs"
    )
    parser.add_argument("--by-set", action="store_true", help="list the result of each of NIST's sets")
    parser.add_argument("--experiments", type=int, default=200, metavar="N", help="for the coverage")
    options = parser.parse_args()
    for part in options.parts:
        print(f"\n## {part}\n")
        if part == "certified" and not nist.FOLDER.is_dir():
            print(f"Skipped, since NIST's sets are not in {nist.FOLDER}")
        else:
            importlib.import_module(f"{__package__}.{part}").main(options)


if __name__ == "__main__":
    main()
