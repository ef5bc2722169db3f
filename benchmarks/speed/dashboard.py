"""The dashboard in Chromium, on a study of 100,000 trials with a constraint and some failures."""

import itertools
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import BrowserContext, Page, sync_playwright

import asktell

from .measuring import Row, Turns, our_server, random_study, rate_of

TRIALS, FEW = 100_000, 100
WATCHED = 15.0  # seconds in a turn, which must hold several of the page's refreshes
_STOPWATCH = """new MutationObserver(() => {
  requestAnimationFrame(() => setTimeout(() => (window.drawn ??= performance.now())));
}).observe(document, { subtree: true, attributeFilter: ["data-ready"] });"""


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    with our_server(folder / "data") as served, asktell.connect(served.address) as client:
        for name, count in (("few", FEW), ("many", TRIALS)):
            study = random_study(client, name, constraints=["stress <= 0"])
            for trial in itertools.islice(study.trials(), count):  # one by one is the most to read back
                trial.tell(_outputs(trial))
    with sync_playwright() as playwright:

        def launch() -> BrowserContext:
            new, path = tempfile.mkdtemp(dir=folder), shutil.which("chromium")
            profile = playwright.chromium.launch_persistent_context(new, executable_path=path)
            time.sleep(3)  # until it has settled
            return profile

        yield from _opening(launch, folder, rounds)
        with (
            our_server(folder / "data") as served,
            asktell.connect(served.address) as client,
            launch() as profile,
        ):
            path = client.study("many").report(folder / "many.html")
            seconds = statistics.median(_seconds_to_open(profile, path.as_uri()) for _ in range(rounds))
            yield Row("Its report", f"{path.stat().st_size / 1e6:.1f} MB", f"opens in {seconds:.1f} s")
            yield _cost(profile, f"{served.url}/#/study/many", client.study("many"), rounds)


def _outputs(trial: asktell.Trial) -> dict[str, float]:
    x = np.array([*trial.params.values()])
    return {"value": x @ x if trial.id % 100 else np.nan, "stress": x[0] + x[1], "sag": x[2]}


def _opened(profile: BrowserContext, url: str) -> tuple[Page, float]:
    """With the seconds until it had drawn its charts."""
    page = profile.new_page()
    page.add_init_script(_STOPWATCH)
    page.goto(url, wait_until="commit")
    page.wait_for_function("() => window.drawn", polling=500)
    return page, page.evaluate("() => drawn / 1000")


def _seconds_to_open(profile: BrowserContext, url: str) -> float:
    page, seconds = _opened(profile, url)
    page.close()
    time.sleep(0.5)  # for its process to end
    return seconds


def _opening(launch: Callable[[], BrowserContext], folder: Path, rounds: int) -> Iterator[Row]:
    taken = []
    for _ in range(rounds):
        with our_server(folder / "data") as served, asktell.connect(served.address) as client:
            client.study("many").status()  # as any worker would have made it load the study
            with launch() as profile:
                names = ("many", "few", "many", "few")
                taken.append([_seconds_to_open(profile, f"{served.url}/#/study/{name}") for name in names])
    first, _, again, few = np.median(taken, axis=0)
    for work, drawn in (("with nothing cached", first), ("again, in a new tab", again)):
        yield Row(
            f"Opening {TRIALS:,} trials, {work}", f"{drawn / few:.2f} times {FEW} trials", f"{drawn:.2f} s"
        )


def _cost(profile: BrowserContext, url: str, study: asktell.Study, rounds: int) -> Row:
    trials = study.trials()

    def cycle() -> int:
        trial = next(trials)
        trial.tell(_outputs(trial))
        return 1

    def watched() -> float:
        page = _opened(profile, url)[0]
        before, rate = page.inner_text(".tile strong"), rate_of(cycle, WATCHED)
        assert page.inner_text(".tile strong") != before, "the page did not refresh"
        page.close()
        time.sleep(0.5)  # for its process to end
        return rate

    turns = Turns({"alone": lambda: rate_of(cycle, WATCHED), "watched": watched}, rounds)
    work = "A worker's rate with that page open on the same machine"
    return Row(work, f"{turns.ratio('watched', 'alone')} times its rate alone", turns.rate("watched"))
