"""Makespan beside CP-SAT, and energy cost beside the paper's method."""

import itertools
import random
import statistics
import tempfile
from pathlib import Path

from benchmarks.markdown import print_heading, print_row

from asktell_files.instance_files import read_instance
from asktell_problems.shops.reading import FileOptions, read_shop

from .running import Bench, Run, percent

Jobs = list[list[list[tuple[int, int]]]]  # the machine and time of each mode of each operation


def flexible(bench: Bench) -> None:
    known = {
        name: row["best_known"] for name, row in bench.best_known("fjsp").items() if name.startswith("mk")
    }
    _makespans(bench, "fjsp", ".fjs", known)


def classic(bench: Bench) -> None:
    known = {name: row["optimal_makespan"] for name, row in bench.best_known("jobshop").items()}
    _makespans(bench, "jobshop", ".txt", known)


def large(bench: Bench) -> None:
    """Random routes through all 20 machines, with times from 1 to 99."""
    print_heading(
        "Jobs", "Machines to choose from", "Lower bound", "asktell", "Gap", "Whole command", "CP-SAT"
    )
    rng = random.Random(bench.seed)
    for count, choices in itertools.product((100, 1000), (1, 3)):

        def modes(first: int, choices: int = choices) -> list[tuple[int, int]]:
            others = rng.sample([machine for machine in range(20) if machine != first], choices - 1)
            return [(machine, rng.randint(1, 99)) for machine in (first, *others)]

        jobs = [list(map(modes, rng.sample(range(20), 20))) for _ in range(count)]
        ours, peer = _solved(bench, "fjsp", jobs), bench.cp_sat("shop", jobs)
        use = f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB"
        print_row(
            count, choices, ours.bound, ours.value, percent(1 - ours.bound / ours.value), use, peer.value
        )


def energy(bench: Bench) -> None:
    """On one thread each, since the paper's method has little use for two."""
    print_heading("Instance", "Lower bound", "auto", "iwoa-energy", "Ratio")
    for name in bench.best_known("jobshop"):
        file = bench.instances / "jobshop" / f"{name}.txt"
        ours, paper = (
            bench.ours("energy-jobshop", file, "--threads", "1", "-a", a) for a in ("auto", "iwoa-energy")
        )
        print_row(name, ours.bound, ours.value, paper.value, f"{ours.value / paper.value:.4f}")


def _makespans(bench: Bench, problem: str, ending: str, known: dict[str, str]) -> None:
    print_heading("Instance", "Best known", "asktell", "Renumbered", "CP-SAT")
    gaps = []
    for name, best in known.items():
        file = bench.instances / problem / f"{name}{ending}"
        jobs = _jobs_in(file, problem)
        shuffled = _renumbered(jobs, random.Random(bench.seed))
        runs = bench.ours(problem, file), _solved(bench, problem, shuffled), bench.cp_sat("shop", jobs)
        print_row(name, best, *(run.value for run in runs))
        gaps.append([run.value / int(best) - 1 for run in runs])
    print_row("Mean gap", "", *(percent(statistics.mean(column)) for column in zip(*gaps, strict=True)))


def _jobs_in(file: Path, problem: str) -> Jobs:
    shop = read_shop(read_instance(str(file), None).text, FileOptions(), problem == "fjsp").shop
    modes = list(zip(shop.machine.tolist(), map(int, shop.time), strict=True))
    operations = [modes[first:end] for first, end in itertools.pairwise(shop.first_mode)]
    return [operations[first:end] for first, end in itertools.pairwise(shop.first_operation)]


def _renumbered(jobs: Jobs, rng: random.Random) -> Jobs:
    count = _machines(jobs)
    new = rng.sample(range(count), count)
    return [
        [sorted((new[m], time) for m, time in modes) for modes in job] for job in rng.sample(jobs, len(jobs))
    ]


def _machines(jobs: Jobs) -> int:
    return 1 + max(machine for job in jobs for modes in job for machine, _ in modes)


def _solved(bench: Bench, problem: str, jobs: Jobs) -> Run:
    lines = [f"{len(jobs)} {_machines(jobs)} 1"]
    for job in jobs:
        operations = (f"{len(modes)} " + " ".join(f"{m + 1} {time}" for m, time in modes) for modes in job)
        lines.append(f"{len(job)} {' '.join(operations)}")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.fjs")
        file.write_text("\n".join(lines))
        return bench.ours(problem, file)
