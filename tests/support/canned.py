"""Outputs read from a run's files, with no simulator."""

from asktell.simulator.base import Attempt, Outcome, TrialError
from asktell.simulator.outputs.collecting import Collector
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.settings import SimulatorSettings


def collected(folder, files, *required, **settings):
    """`files` is what the run printed, or the content of each file that it wrote."""
    for name, content in (files if isinstance(files, dict) else {"stdout.txt": files}).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    collector = Collector(
        SimulatorSettings.checked({"command": "solver", **settings}), Placeholders({}, "{}")
    )
    attempt = Attempt(7, {}, folder, required or ("f",))
    try:
        outcome = collector.collect(attempt, RunFiles(folder, ()), None)
    except TrialError as error:
        outcome = Outcome(failure=str(error))
    outcome.warnings.extend(attempt.warnings)
    return outcome


def read(folder, text, **output):
    """The output `f`, if it is read with no warning; or else what is said."""
    outcome = collected(folder, text, outputs={"f": output} if output else {})
    return outcome.failure or "; ".join(outcome.warnings) or outcome.outputs["f"]


def workbook(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
