"""Runs the plain client's blocking calls in threads, so that they can be awaited."""

import asyncio
import concurrent.futures
import functools
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def start_thread(function: Callable[[], T]) -> concurrent.futures.Future[T]:
    """Starts a function in a new thread, and returns the future of its result.

    A pool would not do: asks that wait could fill it, and keep out the very tell that they wait for.
    """
    future: concurrent.futures.Future[T] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="asktell-aio", daemon=True).start()
    return future


async def in_thread(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Calls a function in a new thread, and awaits its result."""
    return await asyncio.wrap_future(start_thread(functools.partial(function, *arguments, **keywords)))
