"""`asktell.screen`, and the command of that name."""

import math

import numpy as np
import pytest

import asktell
from asktell import Bits, Choice, InputError, Integer, Permutation, Real
from support import eventually
from support.study_files import lines, write_python_study


def unit(names):
    return {name: Real(0, 1) for name in names}


def totals(screen, name):
    return [effect.total for effect in screen.effects[name].values()]


def screened(function, variables, **keywords):
    """The findings, and each design that was run."""
    designs = []

    def simulate(design):
        designs.append(dict(design))
        return function(**design)

    return asktell.screen(simulate, variables, seed=1, **keywords), designs


def test_wing_weight_in_30_runs():
    def weight(sw, wfw, a, sweep, q, taper, tc, nz, wdg, wp):
        cos = math.cos(math.radians(sweep))
        wing = (
            sw**0.758 * wfw**0.0035 * (a / cos**2) ** 0.6 * q**0.006 * taper**0.04 * (100 * tc / cos) ** -0.3
        )
        return 0.036 * wing * (nz * wdg) ** 0.49 + sw * wp

    variables = {"sw": Real(150, 200), "wfw": Real(220, 300), "a": Real(6, 10), "sweep": Real(-10, 10)}
    variables |= {"q": Real(16, 45), "taper": Real(0.5, 1), "tc": Real(0.08, 0.18), "nz": Real(2.5, 6)}
    screen, _ = screened(weight, variables | {"wdg": Real(1700, 2500), "wp": Real(0.025, 0.08)}, runs=30)
    exact = [0.128, 0, 0.226, 0.0005, 0, 0.002, 0.145, 0.420, 0.088, 0.003]
    assert totals(screen, "value") == pytest.approx(exact, abs=0.01)
    assert screen.pinnable == ["wfw", "sweep", "q", "taper", "wp"]


def test_ishigami_in_100_runs_with_a_variable_that_reaches_nothing():
    def ishigami(a, b, c, idle):
        return math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2

    screen, _ = screened(
        ishigami, dict.fromkeys(["a", "b", "c", "idle"], Real(-math.pi, math.pi)), budget=100
    )
    assert totals(screen, "value") == pytest.approx([0.5576, 0.4424, 0.2437, 0], abs=0.005)
    assert [its.first for its in screen.effects["value"].values()] == pytest.approx(
        [0.3139, 0.4424, 0, 0], abs=0.01
    )
    assert screen.evaluations == 100
    assert screen.pinnable == ["idle"]


def test_each_objective_constraint_and_output_has_an_entry():
    def simulate(a, b, c, idle):
        return {"cost": a, "stress": [b, c], "same": 3, "text": "ok", "list": [a] * (1 + (b > 0.5))}

    limits = [{"name": "strong", "expr": "stress <= 0.9"}, {"name": "stress", "expr": "stress >= 0.1"}]
    screen, designs = screened(simulate, unit(["a", "b", "c", "idle"]), maximize="cost", constraints=limits)
    roles = {name: its.role for name, its in screen.results.items()}
    assert roles == {
        "cost": "objective",
        "strong": "constraint",
        "stress (margin)": "constraint",
    } | dict.fromkeys(["stress", "same", "list"], "output")
    assert totals(screen, "strong") == pytest.approx([0, 0.6, 0.6, 0], abs=0.005)  # in spite of its kink
    assert totals(screen, "stress") == pytest.approx([0, 0.5, 0.5, 0], abs=0.005)
    assert screen.effects["same"] == {}
    assert "constant" in screen.results["same"].withheld
    assert screen.pinnable == ["idle"]
    assert len(designs) == 30
    assert screen.notes == ["list changes in length, so its indices are of its least and greatest"]


def test_nothing_is_pinned_while_a_constraint_is_unexplained():
    rng = np.random.default_rng(1)
    screen, _ = screened(
        lambda a, b: {"y": a, "z": rng.random()}, unit("ab"), minimize="y", constraints="z <= 1"
    )
    assert totals(screen, "y") == pytest.approx([1, 0], abs=0.005)
    assert screen.effects["z <= 1"] == screen.effects["z"] == {}
    assert screen.pinnable == []


def test_an_objective_may_have_a_pole_just_beyond_its_outputs():
    screen, _ = screened(lambda a, b: {"y": abs(a - 0.5) + 1e-3}, unit("ab"), minimize="log(y) + 0.01 * b")
    assert totals(screen, "log(y) + 0.01 * b") == pytest.approx([1, 0], abs=0.02)


@pytest.mark.slow
def test_many_slight_variables_are_not_all_pinned():
    screen, _ = screened(lambda x: 9 * x[0] + sum(x[1:]), {"x": Real(0, 1, size=31)}, runs=90)
    assert max(totals(screen, "value")[1:]) < 0.01
    assert 0 < len(screen.pinnable) <= 5


@pytest.mark.parametrize("variable", [Real(0, 1), Choice([1, 2])])
def test_one_variable_has_all_the_variance(variable):
    screen, _ = screened(lambda a: a, {"a": variable})
    assert totals(screen, "value") == pytest.approx([1], abs=0.005)


@pytest.mark.parametrize("goal", [{}, {"minimize": "y"}, {"constraints": "y <= 0.5"}])
def test_a_penalty_does_not_make_the_other_variables_pinnable(goal):
    variables = {"mode": Choice(["fair", "good", "bad"]), "b": Real(0, 1)}
    screen, _ = screened(lambda mode, b: {"y": 1e6 if mode == "bad" else b}, variables, **goal)
    assert screen.effects["y"]["b"].total < 0.01
    assert screen.pinnable == []
    assert screen.notes[0].endswith("do not pin b")


@pytest.mark.parametrize(
    ("function", "limit"),
    [(lambda a, b: [100 * a - 20, b], "y <= 0.5"), (lambda a, b: (0.5 + 2.5 * a) ** 8 + 3 * b, "y >= 2")],
)
def test_a_variable_that_decides_a_limit_is_not_pinned_for_its_small_share(function, limit):
    screen, _ = screened(
        lambda a, b, idle: {"y": function(a, b)}, unit(["a", "b", "idle"]), constraints=limit
    )
    assert screen.effects[limit]["b"].total < 0.01
    assert screen.pinnable == ["idle"]


def test_a_power_law_over_wide_ranges_has_its_variance_beyond_the_runs():
    variables = {"width": Real(5, 100), "depth": Real(5, 200), "span": Real(500, 2000)}
    screen, _ = screened(lambda width, depth, span: span**3 / (width * depth**3), variables)
    for effect, its, power in zip(
        screen.effects["value"].values(), variables.values(), (-1, -3, 3), strict=True
    ):
        factor = np.linspace(its.low, its.high, 100_000) ** power
        assert effect.total == pytest.approx(factor.var() / np.mean(factor**2), abs=min(effect.error, 0.1))


@pytest.mark.slow
def test_the_errors_allow_for_a_tail_that_no_run_has_reached():
    variables = {"volts": Real(0.4, 0.7), "kelvin": Real(250, 400), "n": Real(1, 1.3), "idle": Real(0, 1)}
    screen = asktell.screen(
        lambda p: math.exp(p["volts"] / (p["n"] * p["kelvin"] * 8.6e-5)), variables, seed=3
    )
    exact = [0.8555, 0.8865, 0.7692, 0]  # by Gauss's quadrature
    for effect, total in zip(screen.effects["value"].values(), exact, strict=True):
        assert abs(effect.total - total) <= effect.error


@pytest.mark.slow
def test_many_variables_with_equal_bends_do_not_hide_each_other():
    screen, _ = screened(lambda x: sum(its**2 for its in x), {"x": Real(-1, 1, size=20)})
    assert totals(screen, "value") == pytest.approx([0.05] * 20, abs=0.005)


def test_a_rough_model_gives_no_share_to_a_variable_that_reaches_nothing():
    def resonance(p):
        return p["k"] / math.hypot(1 - p["w"] ** 2, 2 * p["z"] * p["w"])

    variables = {"w": Real(0.3, 2), "z": Real(0.05, 0.3), "k": Real(1, 2), "idle": Real(0, 1)}
    effects = asktell.screen(resonance, variables, seed=3).effects["value"]
    assert effects["idle"].total < 0.01 < effects["k"].total


def test_every_kind_of_variable_counts_on_its_own_scale():
    def simulate(rate, count, step, size, metal, bits, tools, pinned):
        kinds = {"iron": 0, "tin": 3, "zinc": 0}[metal] + (tools[0] == "mill")
        return math.log10(rate) + count + step + size + bits[1] + pinned + kinds

    variables = {"rate": Real(1, 1000, log=True), "count": Integer(1, 3), "step": Real(0, 1, step=0.5)}
    variables |= {"size": Choice([1, 2, 4]), "metal": Choice(["iron", "tin", "zinc"]), "bits": Bits(2)}
    variables |= {"tools": {"choices": [["saw", "mill"], ["drill"]]}, "pinned": Real(2, 2)}
    screen, _ = screened(simulate, variables)
    assert screen.variables == ["rate", "count", "step", "size", "metal", "bits[0]", "bits[1]", "tools[0]"]
    variances = np.array([9 / 12, 2 / 3, 1 / 6, 14 / 9, 2, 0, 1 / 4, 1 / 4])
    assert totals(screen, "value") == pytest.approx(variances / variances.sum(), abs=0.005)


def test_a_small_space_is_run_once_and_needs_no_model():
    screen, designs = screened(lambda a, b: a * b, {"a": Choice([-1, 1]), "b": Integer(-1, 1)})
    assert sorted((its["a"], its["b"]) for its in designs) == [(a, b) for a in (-1, 1) for b in (-1, 0, 1)]
    assert totals(screen, "value") == pytest.approx([1, 1], abs=0.01)
    assert screen.effects["value"]["a"].first < 0.01


def test_a_noisy_study_repeats_designs_and_shares_out_the_mean():
    rng, variables = np.random.default_rng(1), {"a": Choice(["on", "off"]), "b": Integer(0, 1)}
    screen, _ = screened(lambda a, b: (a == "on") + rng.normal(0, 0.4), variables, noisy=True, runs=80)
    assert screen.evaluations == 80
    assert totals(screen, "value") == pytest.approx([1, 0], abs=0.05)
    assert screen.results["value"].predicted < 0.8


def test_no_design_breaks_a_known_constraint_and_the_indices_are_of_the_allowed_part():
    screen, designs = screened(
        lambda a, b, c: {"y": a + b}, unit("abc"), minimize="y", constraints="a + c <= 1"
    )
    assert len(designs) == 30
    assert all(its["a"] + its["c"] <= 1 for its in designs)
    variance = 1 / 18 + 1 / 12  # of which `a` can still cause 1/24 once `c` is set
    assert totals(screen, "y") == pytest.approx([1 / 24 / variance, 1 / 12 / variance, 0], abs=0.02)
    assert screen.effects["y"]["a"].first == pytest.approx(1 / 24 / variance, abs=0.02)
    assert screen.pinnable == []
    assert "only the designs that meet" in screen.notes[0]


@pytest.mark.parametrize("kind", [Real(0, 1, size=4), Bits(5)])
def test_designs_keep_a_linear_equality(kind):
    variables = {"x": kind, "b": Real(0, 1)}
    screen, designs = screened(lambda x, b: {"y": x[0]}, variables, minimize="y", constraints="sum(x) == 2")
    assert [sum(its["x"]) for its in designs] == pytest.approx([2] * screen.status.budget, abs=1e-12)
    assert totals(screen, "y")[0] > 3 * max(totals(screen, "y")[1:])
    assert screen.pinnable == ["b"]


def test_a_part_without_results_is_named_and_left_out():
    def simulate(a, b, c):
        if c > 0.5:
            raise RuntimeError("diverged")
        return {"y": a + c, "z": math.nan if b < 0.4 else b}

    screen, _ = screened(simulate, unit("abc"), minimize="y", runs=60)
    assert totals(screen, "y") == pytest.approx([0.8, 0, 0.2], abs=0.03)
    assert totals(screen, "z") == pytest.approx([0, 1, 0], abs=0.05)
    failed, missing = screen.notes
    assert failed.startswith("the run failed for 30 of the 30 designs with c > 0.")
    assert missing.startswith("z has no value")
    assert "with b < 0." in missing


def test_repaired_designs_count_as_they_were_handed_out(client):
    client.create_study("s", unit("ab"), minimize="a + y", budget=5)
    screen = client.start_screen("s")
    assert "it has 0" in screen.findings().results["a + y"].withheld
    for trial in screen.trials():
        trial.tell({"y": 0.0}, repaired={"a": trial.params["b"], "b": trial.params["b"]})
    assert totals(found := screen.findings(), "a + y") == pytest.approx([0, 1], abs=0.005)
    assert found.notes[0].startswith("30 designs were repaired")


@pytest.mark.parametrize(
    ("variables", "keywords", "complaint"),
    [
        ({"p": Permutation(4)}, {}, "p is an order"),
        ({"x": Real(1, 1)}, {}, "every variable is pinned"),
        ({"x": Real(0, 1, size=201)}, {}, "may vary 200 values, and this has 201"),
        ({"x": Real(0, 1, size=50_000)}, {}, "this has 50,000"),
        ({"x": Choice(list(map(str, range(101))))}, {}, "x has 101 choices"),
        (unit("a"), {"runs": 10_001}, "may have 10,000 runs"),
        (unit("ab"), {"constraints": "a * b == 0.2"}, "an equality that is not linear"),
        (unit("ab"), {"constraints": "a + b >= 3"}, "no design was found that meets"),
    ],
)
def test_what_cannot_be_screened_is_refused_before_any_run(variables, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        asktell.screen(pytest.fail, variables, **keywords)


def test_the_command_survives_a_kill_is_extended_and_starts_a_search(shell):
    pause = 'if trial == 8 and not exists("go"): note("paused"); wait_for("go"); sys.exit(1)'
    study = write_python_study(
        shell, f'{pause}\nnote("runs", f"{{x}},{{y}}")', budget=1, keys='algorithm = "random"'
    )
    process = shell.start("screen", "study.toml", "--runs", 14)
    eventually((shell.folder / "paused").exists)
    process.kill()
    process.wait()
    shell.write("go", "")
    found = shell.json("screen", "study.toml", "--runs", 20)
    runs = lines(shell.folder / "runs")
    assert found["evaluations"] == found["completed"] == len(runs) == len(set(runs)) == 20
    assert found["effects"]["cost"]["x"]["total"] == pytest.approx(19 / 23, abs=0.005)

    printed = shell("screen", "study.toml").stdout
    assert "x          0.83" in printed
    assert lines(shell.folder / "runs") == runs
    [advice] = [line.split("study file: ")[1] for line in printed.splitlines() if "warm_start" in line]
    study.write_text(f"{advice}\n{study.read_text()}")
    assert shell.json("run", "study.toml")["imported"] == 20


def test_a_screen_that_is_judged_anew_says_nothing_of_a_search(tmp_path):
    for limit in ("y <= 1", "y <= 2"):
        screen, designs = screened(
            lambda a: {"y": a}, unit("a"), minimize="y", constraints=limit, runs=3, data=tmp_path, name="s"
        )
    assert designs == []
    assert not screen.status.search_notes


@pytest.mark.slow
def test_a_fit_is_screened_at_its_measurements_whatever_steps_the_simulator_takes():
    def rise(t, gain, tau):
        return gain * (1 - np.exp(-t / tau))

    def simulate(gain, tau, idle):
        t = np.linspace(0, 40, 400 + int(50 * idle))  # it starts at 0 and ends at `gain`, for any `tau`
        return {"t": t, "y": rise(t, gain, tau)}

    times = np.array([0.5, 1, 2, 4])
    variables = {"gain": Real(0.8, 1.2), "tau": Real(1, 3), "idle": Real(0, 1)}
    screen, _ = screened(simulate, variables, fit={"y": {"data": (times, rise(times, 1, 1.5)), "at": "t"}})

    grid = (np.arange(200) + 0.5) / 200
    curves = rise(times, 0.8 + 0.4 * grid[:, None, None], 1 + 2 * grid[:, None])
    misfits = ((curves - rise(times, 1, 1.5)) ** 2).sum(axis=2, keepdims=True)
    for name, values in (("y", curves), ("misfit", misfits)):
        exact = [values.var(axis).sum(-1).mean() / values.var((0, 1)).sum() for axis in (0, 1)]
        assert totals(screen, name) == pytest.approx([*exact, 0], abs=0.03)
    assert screen.pinnable == ["idle"]
