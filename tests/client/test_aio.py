import asyncio
import time

import pytest

import asktell
from asktell import aio

X = {"x": asktell.Real(0, 1)}


def public(cls):
    return {name for name in dir(cls) if not name.startswith("_")} - {"id", "params"}


@pytest.mark.parametrize("name", ["Client", "Study", "Trial"])
def test_it_has_the_same_surface(name):
    assert public(getattr(aio, name)) == public(getattr(asktell, name))


@pytest.mark.slow
def test_many_tasks_share_a_study_across_a_restart(server):
    async def main():
        async with asktell.aio.connect(server.address) as client:
            study = await client.create_study("s", X, budget=200, algorithm="de")

            async def work():
                async for trial in study.trials():
                    if trial.id == 50:
                        await asyncio.to_thread(server.crash_and_restart)
                    await (trial.fail("no mesh") if trial.id == 7 else trial.tell(trial.params["x"]))
                    seen.append(trial.id)

            await asyncio.gather(*(work() for _ in range(50)))  # more than a generation has trials
            values = [trial.value async for trial in study.history("completed")]
            assert (len(values), min(values)) == (199, (await study.best()).value)
            with pytest.raises(asktell.NotFoundError):
                await client.study("other")

    seen = []
    asyncio.run(main())
    assert sorted(seen) == list(range(1, 201))


def test_a_cancelled_ask_or_loop_strands_no_trial(shared_server, client):
    async def main():
        async with aio.connect(shared_server.address) as own:
            study = await own.create_study("cancelled", X, budget=1, lease="1h")

            async def hang():
                async for _ in study.trials():
                    holding.set()
                    await asyncio.sleep(300)

            holding = asyncio.Event()
            holder = asyncio.create_task(hang())
            await holding.wait()
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(study.ask(), 0.5)
            holder.cancel()
            del holder
            await asyncio.sleep(1)  # the cancelled ask still waits on the server, and gets the trial first
            assert len(await asyncio.to_thread(client.study("cancelled").ask, timeout=30)) == 1

    asyncio.run(main())


def test_a_lease_is_renewed_while_the_event_loop_is_blocked(shared_server, client):
    async def main():
        async with aio.connect(shared_server.address) as own:
            await (await own.create_study("blocked", X, budget=1, lease=1.5)).ask()
            time.sleep(3)
            assert client.study("blocked").ask(timeout=0) == []

    asyncio.run(main())
