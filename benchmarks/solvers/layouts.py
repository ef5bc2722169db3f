"""Layouts beside the paper's method and the best known."""

from benchmarks.markdown import print_heading, print_row

from .running import Bench

_WITHOUT_FLOWS = ("kc15", "kc25")


def against_the_paper(bench: Bench) -> None:
    """On one thread each, since the paper's method has little use for two."""
    print_heading("Problem", "Instance", "Best published", "auto", "mbo-layout")
    for problem, column in (("loop-layout", "loop_paper_best"), ("flow-layout", "flow_cost_best_seen")):
        for name, row in bench.best_known("layout").items():
            if problem == "loop-layout" or name not in _WITHOUT_FLOWS:
                file = bench.instances / "layout" / f"{name}.txt"
                runs = (bench.ours(problem, file, "--threads", "1", "-a", a) for a in ("auto", "mbo-layout"))
                print_row(problem, name, row[column], *(run.value for run in runs))
