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

`make catalogue` makes this page from the registry, as `asktell list algorithms` does its list. For a
simulator, keep [`auto`](auto.md). Each option is explained once for its paper.

But for the searches that work inside one kind of problem, every method runs on any space:
integers, steps and choices are rounded, and permutations are sorted from random keys.
With the option `transfer`, each searches bits through a [transfer function](knapsacks.md#transfer-functions).
Under constraints, feasible points beat infeasible ones, which compare by their violation (Deb's
rules). The published methods wait for each generation as a whole, so keep their population above the number
of workers.

Several owe their published results to a pull towards the origin or the diagonal. To show that, the table has
{bias.METHOD}, whose minimum is 0.
A sound method does about as well in both columns. Near a moved optimum, doubles resolve only about 1e-28.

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
