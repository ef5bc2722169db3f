import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import asktell
from asktell_algorithms import blas
from asktell_algorithms.surrogate import quadratic_models


def threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    blas._libraries.cache_clear()  # other tests load libraries that bring a BLAS of their own
    with threadpool_limits(2, "blas"):
        if 2 not in threads():
            pytest.skip("this numpy's BLAS has no threads that can be set")
        yield


@pytest.mark.parametrize(
    ("algorithm", "module", "function"),
    [("auto", quadratic_models, "cho_factor"), ("cma-es", np.linalg, "eigh")],
)
def test_an_algorithm_thinks_on_one_thread_and_the_model_keeps_all(algorithm, module, function, monkeypatch):
    before, thinking, evaluating, real = threads(), set(), set(), getattr(module, function)
    monkeypatch.setattr(module, function, lambda *a, **k: thinking.update(threads()) or real(*a, **k))

    def model(params):
        evaluating.update(threads())
        return (params["x"] - 0.3) ** 2 + params["y"] ** 4

    variables = dict.fromkeys("xy", asktell.Real(-1, 1))
    asktell.optimize(model, variables, budget=30, algorithm=algorithm, seed=1)
    assert (thinking, evaluating, threads()) == ({1}, before, before)


def test_the_limit_is_put_back_whichever_thread_leaves_last():
    before, entered, leave = threads(), threading.Event(), threading.Event()

    def think():
        with blas.one_thread():
            entered.set()
            leave.wait(30)

    with blas.one_thread():
        (other := threading.Thread(target=think)).start()
        assert entered.wait(30)
    leave.set()
    other.join()
    assert threads() == before
