"""Measures each algorithm's bias, and writes docs/algorithms.md from the registry."""

import json
from pathlib import Path

from asktell.cli.catalogue import details
from asktell.embedded import built_in
from asktell_algorithms.about import About
from asktell_algorithms.registry import ALGORITHMS
from asktell_problems.experiments import bias
from asktell_problems.experiments.measuring_bias import measure_bias

PAGE = Path(__file__).parents[1] / "docs" / "algorithms.md"
HEAD = f"""# Algorithms

This page describes the algorithms that you can choose by name, with each one's source, its options and where
it departs from its paper. For a costly simulator, keep the default, [`auto`](auto.md). The others are for
cheap models and for research. To use one, name it as the `algorithm` of a study file, or on the command line:

```sh
asktell solve rastrigin --algorithm de --option population=40
```

`asktell list algorithms` prints the same descriptions, and `make catalogue` writes this page. If several
algorithms from one paper share an option, only the first of them explains it.

Some searches are made for one kind of built-in problem. All the other methods work in these ways:

- They take any kind of variable. Integers, steps and choices are rounded. For a permutation, the method moves
  one real number for each item, and the items are sorted by those numbers.
- With the option `transfer`, they search bits through a
  [transfer function](knapsacks.md#transfer-functions).
- Under constraints, a feasible design beats an infeasible one, and two infeasible designs are compared by
  their violation (Deb's rules).

The published methods wait until a whole generation has been evaluated. So keep their population larger than
your number of workers, or some workers will be idle.

Several methods owe their published results to a pull towards the origin, or towards the diagonal where all
variables are equal. Many test functions have their optimum there, but your problem will not. The table
exposes that bias. Each figure is
{bias.METHOD}, whose minimum is 0.
A sound method does about as well in both columns. Near a moved optimum, doubles cannot resolve values below
about 1e-28.

| Algorithm | Optimum at the origin | Optimum moved | For real work |
|---|---|---|---|
"""


def page() -> str:
    entries, text = [e for e in built_in.algorithms() if e["bias"] or not e["in_studies"]], HEAD
    for entry in (entry for entry in entries if entry["bias"]):
        cells = [
            f"[`{entry['name']}`](#{entry['name']})",
            *(f"{entry['bias'][kind]:.2g}" for kind in bias.PROBLEMS),
        ]
        text += f"| {' | '.join(cells)} | {'yes' if entry['for_real_work'] else '**no**'} |\n"
    first_with: dict[tuple[str, str], str] = {}
    for entry in entries:
        own = entry | {"bias": None, "spaces": entry["spaces"] != About().spaces and entry["spaces"]}
        for key in ("source", "departures", "advice"):
            if (
                entry[key]
                and (first := first_with.setdefault((key, entry[key]), entry["name"])) != entry["name"]
            ):
                own[key] = f"as for `{first}`"
        text += f"\n## {entry['name']}\n\n{entry['summary']}\n\n"
        for line in details(own):
            text += f"- {line[0].upper()}{line[1:]}\n"
            for key, meaning in entry["meanings"].items() if line.startswith("options:") else ():
                if first_with.setdefault((key, entry["source"] + meaning), entry["name"]) == entry["name"]:
                    text += f"  - `{key}`: {meaning}\n"
    return text


if __name__ == "__main__":
    lines = (
        f"{json.dumps(name)}: {json.dumps(its)}" for name, its in measure_bias(ALGORITHMS.names()).items()
    )
    Path(str(bias.FILE)).write_text("{\n  " + ",\n  ".join(lines) + "\n}\n")
    PAGE.write_text(page(), "utf-8")
