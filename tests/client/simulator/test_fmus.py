"""Real FMUs that stop early, fail, or cannot take what the study gives them."""

import pytest

import asktell
from support import fmus
from support.coupled import coupled, run_once
from support.fmus import write_fmu
from support.quick import slow_case

KINDS = [
    (2, "CoSimulation"),
    slow_case(2, "ModelExchange"),
    slow_case(3, "CoSimulation"),
    (3, "ModelExchange"),
]
VARIABLE_STEPS = 'canHandleVariableCommunicationStepSize="true"'
TROUBLES = "trouble = { low = 0, high = 4 }\nwhen = { low = 0, high = 1 }"
GAIN = "gain = { low = 0, high = 9 }"


def table(keys="", **outputs):
    rules = "".join(f"\noutputs.{name} = {{ {rule} }}" for name, rule in outputs.items())
    return f'timeout = 20\nfmu = {{ file = "clock.fmu"{", " * bool(keys)}{keys} }}{rules}'


@pytest.mark.parametrize(("version", "interface"), KINDS)
def test_an_fmu_that_stops_early_fails_its_trial(shell, version, interface):
    write_fmu(shell, version, interface)
    with coupled(shell, table("output_interval = 0.25"), TROUBLES) as run:
        for when in (0.11, 0.9):  # the second is within the last step
            failure = run("y", trouble=fmus.ENDS, when=when).failure
            assert f"stopped at time {when}, before stop_time = 1" in str(failure)
        assert run("y", trouble=fmus.ENDS, when=1).outputs["y"] == pytest.approx(1)


@pytest.mark.parametrize(("version", "interface"), KINDS)
def test_an_fmu_may_be_allowed_to_end_its_run(shell, version, interface):
    write_fmu(shell, version, interface)
    simulator = table("output_interval = 0.25, may_end_early = true", t='signal = "time", reduce = "all"')
    with coupled(shell, simulator, TROUBLES) as run:
        outputs = run("y", "t", trouble=fmus.ENDS, when=0.6).outputs
        assert (outputs["y"], outputs["t"]) == (pytest.approx(0.6), pytest.approx([0, 0.25, 0.5, 0.6]))
        assert run("y", trouble=fmus.DISCARDS, when=0.6).failure


@pytest.mark.parametrize(("version", "interface"), KINDS)
def test_an_error_fails_one_trial_only(shell, version, interface):
    write_fmu(shell, version, interface)  # which allows one instance at a time
    with coupled(shell, table(), TROUBLES) as run:
        assert "failed with status 3 (error)" in str(run("y", trouble=fmus.FAILS, when=0.5).failure)
        # A solver may look past stop_time, and an error there is none of the run's.
        assert run("y", trouble=fmus.FAILS, when=1 + 1e-9).outputs.get("y") == pytest.approx(1)


@pytest.mark.parametrize(
    ("interface", "complaint"),
    [("CoSimulation", "cannot get past time 0.11"), ("ModelExchange", "status 2 (discard)")],
)
def test_a_step_may_be_discarded_once_but_not_for_ever(shell, interface, complaint):
    write_fmu(shell, 2, interface)
    with coupled(shell, table("output_interval = 0.25"), TROUBLES) as run:
        assert run("y", trouble=fmus.DISCARDS_ONCE, when=0.11).outputs["y"] == pytest.approx(1)
        assert complaint in run("y", trouble=fmus.DISCARDS, when=0.11).failure


@pytest.mark.parametrize(
    ("attributes", "once"),
    [("", fmus.SECOND_IS_REFUSED), ('canBeInstantiatedOnlyOncePerProcess="true"', fmus.SECOND_IS_WRONG)],
)
def test_an_fmu_that_runs_once_in_a_process_gets_a_new_one(shell, attributes, once):
    write_fmu(shell, 2, attributes=attributes, once=once)
    with coupled(shell, table(), GAIN) as run:
        assert [run("y", gain=gain).outputs.get("y") for gain in (2, 3)] == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("version", "interface", "attributes"),
    [(2, "CoSimulation", ""), (2, "CoSimulation", VARIABLE_STEPS), (3, "ModelExchange", "")],
)
def test_an_interval_that_does_not_divide_the_time_spoils_no_final_value_or_mean(
    shell, version, interface, attributes
):
    write_fmu(shell, version, interface, attributes)
    simulator = table("output_interval = 0.3", last='signal = "y"', mean='signal = "y", reduce = "mean"')
    outputs = run_once(shell, simulator, "y", variables=GAIN, gain=2).outputs
    assert [outputs[name] for name in ("y", "last", "mean")] == pytest.approx([2, 2, 1])


@pytest.mark.parametrize(
    ("interface", "attributes"), [("CoSimulation", VARIABLE_STEPS), ("ModelExchange", "")]
)
def test_all_values_of_a_signal_stay_at_the_times_asked_for(shell, interface, attributes):
    write_fmu(shell, 2, interface, attributes)
    simulator = table("output_interval = 0.3", curve='signal = "y", reduce = "all"')
    curve = run_once(shell, simulator, variables=GAIN, gain=1).outputs["curve"]
    assert curve == pytest.approx([0, 0.3, 0.6, 0.9, 1])


def test_steps_stay_multiples_of_the_fmus_own(shell):
    write_fmu(shell, 3, attributes='fixedInternalStepSize="0.1"')
    with coupled(shell, table("output_interval = 0.3"), GAIN) as run:
        assert run("y", gain=1).outputs["y"] == pytest.approx(1)
        rows = (run.folder / "signals.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[0]) for row in rows] == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])


def test_an_array_is_a_vector_and_has_a_signal_for_each_element(shell):
    write_fmu(shell, 3)
    simulator = table(
        'parameters = { "weights[2]" = "x" }',
        second='signal = "vector[2]", reduce = "mean"',
        corner='signal = "matrix[2,1]"',
    )
    outputs = run_once(shell, simulator, "vector", "matrix", x=0.5).outputs
    assert (outputs["vector"], outputs["matrix"]) == (pytest.approx([1, 0.5, 3]), pytest.approx([1, 2, 3, 4]))
    assert (outputs["second"], outputs["corner"]) == pytest.approx((0.25, 3))


@pytest.mark.parametrize("version", [2, 3])
def test_enumerations_booleans_and_integers_take_the_values_that_fit(shell, version):
    write_fmu(shell, version)
    variables = 'mode = { choices = ["soft", "hard"] }\nflag = { low = 0, high = 1, step = 1 }\ncount = { low = 0, high = 9, integer = true }'
    with coupled(shell, table(), variables) as run:
        assert run("settings", mode="hard", flag=1.0, count=7).outputs["settings"] == 741
        assert "cannot be 3" in run("settings", mode=3, flag=0, count=7).failure


@pytest.mark.parametrize(
    ("fmu", "simulator", "variable", "complaint"),
    [
        ({"platform": "sparc"}, table(), GAIN, "no binary for this platform .* only for sparc"),
        ({"binary": b"damaged"}, table(), GAIN, "binary cannot be loaded"),
        ({}, table(), "mode = { low = 1, high = 4 }", r"enumeration, .* among \[1, 2, 4\]"),
        ({"version": 2}, table(), "flag = { low = 0, high = 1 }", "is a Boolean"),
        ({}, table(), "count = { low = 0, high = 200, integer = true }", "from -128 to 127"),
        ({}, table(), "cells = { choices = [2, 3] }", "structural parameter"),
        ({}, table(), "weights = { low = 0, high = 1, size = 2 }", "array of 3, but is given a vector of 2"),
        ({}, table(v='signal = "vector[0]"'), GAIN, r"runs from vector\[1\] to vector\[3\]"),
        ({"attributes": 'fixedInternalStepSize="0.3"'}, table(), GAIN, "fixed steps of 0.3"),
        ({}, table("output_interval = 0.3", v='signal = "y", reduce = "all"'), GAIN, "such as 0.25"),
    ],
    ids=["platform", "binary", "mode", "flag", "count", "cells", "size", "element", "steps", "interval"],
)
def test_what_cannot_work_is_refused_as_the_fmu_loads(shell, fmu, simulator, variable, complaint):
    write_fmu(shell, **{"version": 3} | fmu)
    with pytest.raises(asktell.InputError, match=complaint), coupled(shell, simulator, variable):
        pass
