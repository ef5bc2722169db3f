"""The client for asyncio: the same calls as `asktell.connect` gives, to be awaited.

Each call runs the plain client in a thread, so leases are renewed even while the event loop is busy. The
records that calls return, and the errors that they raise, are those of `asktell`. The plain client's
docstrings have the details of each call.

The examples of the classes and methods use `await` outside any function. That works as it is in a notebook
and in `python -m asyncio`. In a script, put such lines in an `async def`, as this example does.

Example:
    This needs a server, which the command `asktell serve` starts.

    >>> import asyncio
    >>> import asktell
    >>> async def work(study):
    ...     async for trial in study.trials():
    ...         await trial.tell((trial.params["x"] - 3) ** 2)
    >>> async def main():
    ...     async with asktell.aio.connect("localhost:50051") as client:
    ...         study = await client.create_study("two tasks", {"x": asktell.Integer(0, 4)}, budget=5)
    ...         await asyncio.gather(work(study), work(study))
    ...         return await study.best()
    >>> asyncio.run(main()).params
    {'x': 3}
"""

from asktell.aio.batch import Batch, Trial
from asktell.aio.client import Client, connect
from asktell.aio.job import Job
from asktell.aio.study import Study

__all__ = ["Batch", "Client", "Job", "Study", "Trial", "connect"]
