import numpy as np

from asktell_server.sources.journal import PIECE_BYTES
from support.studies import Bench


def test_a_large_checkpoint_goes_out_in_pieces_and_a_restart_between_any_two_changes_nothing():
    keys = {
        "variables": {"x": {"low": 0, "high": 1, "size": 100}},
        "budget": 10**5,
        "algorithm": {"name": "de", "population": 400},
    }
    bench, twin = Bench(**keys), Bench(**keys)
    written, commit = [], twin.store.commit
    twin.store.commit = lambda batch: written.append(batch[0]) or commit(batch)
    restarts = 0
    for _ in range(900):
        (trial,), (twins,) = bench.ask(), twin.ask()
        assert np.array_equal(trial.point, twins.point)
        bench.tell(trial, trial.point.sum())
        twin.tell(twins, twins.point.sum())
        if bench.study._sources._search.journal._unsent and restarts < 5:
            bench.restart()
            restarts += 1
    sizes = [
        sum(len(entry) for its in changes.journal for _, entry in its.entries) for changes in written[1:]
    ]
    assert PIECE_BYTES < max(sizes) < PIECE_BYTES + 1000
    assert sum(bool(its.start) for changes in written for its in changes.journal) >= 3
    assert (restarts, bench.study.status.search.restarts) == (5, 0)
    assert len(bench.store.load("s").journal) < 600
