"""A job's process loads numpy while it listens to its server, which can hang on Windows."""

import asktell
from support import eventually
from support.jobs import process_of, random_shop, searching
from support.processes import is_alive
from support.schedules import as_csv, check_schedule

SHOP = random_shop(8, 5)


def test_a_job_runs_to_its_end(server):
    with asktell.connect(server.address) as client:
        instance = asktell.Instance("week.csv", as_csv(SHOP))
        job = client.start_job("fjsp", name="a", instance=instance, algorithm="random", budget=50, seed=0)
        result = job.wait()
        assert (job.status().stop_reason, job.status().evaluations) == ("budget_spent", 50)
    assert check_schedule(SHOP, result.answer.rows) == result.best.value
    eventually(lambda: not is_alive(process_of(server, "a")))


def test_a_jobs_process_dies_with_its_server_and_the_job_goes_on_with_the_next(server):
    with asktell.connect(server.address) as client:
        job = client.start_job("sphere", name="a", algorithm="random", seconds="1h", threads=1)
        seen, pid = searching(job), process_of(server, "a")
        server.kill()
        eventually(lambda: not is_alive(pid))
        server.start()
        later = searching(job, beyond=job.status().evaluations)
        assert (later.seed, later.evaluations > seen.evaluations) == (seen.seed, True)
        assert job.cancel().stop_reason == "cancelled"
        assert job.result().best.value <= min(seen.best_values.values())
