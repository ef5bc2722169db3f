from asktell_proto import optimizer_pb2 as pb
from support.studies import LEASE, Bench


def test_a_trial_fails_at_its_third_lapse_and_a_late_success_still_counts():
    bench = Bench(budget=1)
    for worker in "abc":
        (trial,) = bench.ask(worker=worker)
        assert trial.id == 1
        bench.clock += LEASE
    assert bench.offer().next_step == pb.NEXT_STEP_STOP
    assert "lapsed 3 times" in bench.trials()[0].reason
    assert bench.tell(trial, 4.0, worker="a").disposition == pb.DISPOSITION_COMPLETED
    assert (bench.trials()[0].reason, bench.study.progress.completed, bench.study.progress.failed) == (
        "",
        1,
        0,
    )


def test_a_late_renewal_takes_a_trial_back_unless_another_has_it():
    bench = Bench(budget=2)
    bench.ask(2, "slow")
    bench.clock += LEASE
    assert [trial.id for trial in bench.ask(1, "other")] == [1]
    assert bench.study.renew([1, 2], "slow", bench.now) == [1]
    assert bench.release([1], "slow") == 0
    assert bench.ask(1, "third") == []


def test_an_ask_repeated_after_its_trial_was_told_makes_no_new_trial():
    bench = Bench()
    bench.tell(bench.ask(request_id="r")[0], 1.0)
    offer = bench.offer(request_id="r")
    assert (len(offer.ids), offer.worth_waiting, len(bench.trials())) == (0, False, 1)


def test_a_worker_that_has_lost_a_trial_cannot_fail_it_for_its_new_holder():
    bench = Bench(budget=1)
    (trial,) = bench.ask(worker="late")
    bench.clock += LEASE
    bench.ask(worker="new")
    assert bench.tell(trial, failure="crash", worker="late").disposition == pb.DISPOSITION_DUPLICATE
    assert bench.tell(trial, failure="crash", worker="new").disposition == pb.DISPOSITION_FAILED


def test_two_workers_may_use_the_same_request_id():
    bench = Bench()
    assert [bench.ask(1, worker, "1")[0].id for worker in "aba"] == [1, 2, 1]


def test_a_worker_is_told_when_it_waits_for_a_long_lease():
    bench = Bench(budget=1)
    bench.offer(worker="script", lease=86400)
    assert bench.offer().detail == "it waits for trial 1, which 'script' holds on a long lease"
