"""Runs what the cache lacks, then reports."""

import multiprocessing
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed

from . import started_tables, tables
from .cache import Cache
from .jobs import Job, perform
from .options import cases_of, jobs_of, parse, solvers_of
from .suites import has_starts


def main() -> int:
    options = parse()
    jobs, cases, cache = jobs_of(options), cases_of(options), Cache(options.cache)
    for name in options.fresh:
        cache.drop(name)
    results = cache.load()
    run_all([job for job in jobs if job not in results], cache, options.workers)
    results = cache.load()
    solvers = solvers_of(options, "bbob")
    if plain := [case for case in cases if not has_starts(case.suite)]:
        print(tables.report(solvers, plain, results, options.by_function), end="\n\n")
    for suite in filter(has_starts, options.suites):
        if members := [case for case in cases if case.suite == suite]:
            report = started_tables.report(
                solvers_of(options, suite), members, jobs, results, options.by_function
            )
            print(report, end="\n\n")
    if options.plot:
        from . import plot

        plot.draw(solvers, [case for case in cases if case.suite == "bbob"], results, options.plot)
    return 0 if all(job in results for job in jobs) else 1


def run_all(jobs: list[Job], cache: Cache, processes: int) -> None:
    """A job that raises is reported and left out of the cache; the others go on."""
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(perform, *job): job for job in jobs}
        for done, future in enumerate(as_completed(futures), 1):
            solver, case = job = futures[future]
            if error := future.exception():
                print(f"{solver} failed on {case}:", file=sys.stderr)
                traceback.print_exception(error)
            else:
                cache.add(job, future.result())
            if sys.stderr.isatty():
                print(f"{done}/{len(jobs)}", end="\r", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    sys.exit(main())
