"""Runs every paper's full protocol, and writes docs/papers.md. It resumes from its folder."""

import argparse
import collections
import json
import re
import textwrap
from pathlib import Path

from benchmarks.markdown import heading, row

from asktell.cli.experiments import RUNS_FILE, verdict_table
from asktell.defining.reading import instances_folder
from asktell.embedded import built_in, experiments
from asktell.progress import counting_runs
from asktell_problems.experiments.protocols import VERDICTS

PAGE = Path(__file__).parents[1] / "docs" / "papers.md"
HEAD = """# The papers

asktell includes the methods of 24 published papers. This page shows how closely our implementations repeat
each paper's results, so that you can judge how far to trust a method. To repeat a part of the first paper
yourself:

```sh
asktell reproduce 01 --quick
```

Each paper's section gives its conditions, and then a table with a row for each experiment. *Runs* is the
number of seeds, which count from 1, and *Statistic* says how their results are summarized. *Published* is
the paper's figure, with its own statistic in brackets if that differs. *Accepted* is the range in which our
figure counts as reproduced. [Reproducing a paper](comparing.md#reproducing-a-paper) explains the verdicts,
and a number in square brackets refers to a note below the table.

`make reproduce ARGS="--instances DIR"` runs the full protocols and writes this page.
"""


def _counts(text: str) -> dict[str, int]:
    verdicts = re.findall(r"\| (reproduced|missed|not-a-target|no-data|private-data)\b", text)
    return dict(collections.Counter(verdicts).most_common())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path)
    parser.add_argument("--data", type=Path, default=Path("build/papers"))
    parser.add_argument("papers", nargs="*", help="their numbers; the other sections stay as they are")
    options = parser.parse_args()
    before = {part[4:6]: part for part in re.split(r"(?=\n## )", PAGE.read_text("utf-8"))}
    text = ""
    for paper in built_in.papers():
        if options.papers and paper["name"] not in options.papers:
            text += before[paper["name"]]
            continue
        with counting_runs() as progress:
            pool = experiments.pool_of(
                instances_folder(options.instances), None, options.data / RUNS_FILE, progress
            )
            rows = experiments.reproduce(paper["name"], pool, False, [], 1)["rows"]
        protocol = textwrap.fill(paper["protocol"], 120, break_on_hyphens=False)
        (names, *table), notes = verdict_table(rows)
        text += f"\n## {paper['name']}. {paper['summary']}\n\n{protocol}\n\n"
        text += heading(*names) + "".join(row(*cells) for cells in table)
        text += "".join(f"\n{note}\n" for note in notes)
    by_paper = {part[4:6]: _counts(part) for part in re.split(r"(?=\n## )", text) if part}
    lines = (f"  {json.dumps(name)}: {json.dumps(its)}" for name, its in by_paper.items())
    Path(str(VERDICTS)).write_text("{\n" + ",\n".join(lines) + "\n}\n")
    counts = _counts(text)
    total = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    PAGE.write_text(f"{HEAD}\nOf all rows: {total}.\n{text}", "utf-8")


if __name__ == "__main__":
    main()
