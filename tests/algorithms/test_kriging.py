"""The Gaussian processes of the uncertainty analyses."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.kriging import Kriging
from asktell_algorithms.uncertainty.product_kriging import ProductKriging

FORMS = [Kriging, ProductKriging]


def wavy(inputs):
    return np.sin(3 * inputs[:, 0]) + inputs[:, 1] ** 2


def inputs_of(count, seed=0, dim=3):
    return np.random.default_rng(seed).uniform(-1, 1, (count, dim))


def settings_of(form):
    return np.append(np.random.default_rng(1).normal(size=4 if form is Kriging else 7), -5.0)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("smoothness", Smoothness)
def test_the_gradient_is_that_of_the_misfit(form, smoothness):
    inputs, settings = inputs_of(20), settings_of(form)
    slopes = approx_fprime(settings, lambda its: form(inputs, wavy(inputs), smoothness, its).misfit, 1e-5)
    assert form(inputs, wavy(inputs), smoothness, settings)._gradient() == pytest.approx(slopes, abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_a_left_out_error_is_that_of_a_model_without_the_run(form):
    inputs, settings = inputs_of(20), settings_of(form)
    errors, _ = form(inputs, outputs := wavy(inputs), Smoothness.MATERN_5_2, settings).left_out()
    without = form(inputs[1:], outputs[1:], Smoothness.MATERN_5_2, settings)
    assert errors[0] == pytest.approx(outputs[0] - without.mean(inputs[:1])[0], abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_it_predicts_new_places_to_within_its_deviations(form):
    inputs, places = inputs_of(40), inputs_of(10_000, seed=1)
    model = form.fitted(inputs, wavy(inputs), Smoothness.GAUSSIAN)
    means, deviations = model.predict(places)
    assert np.std(means - wavy(places)) < 0.02
    assert np.mean(np.abs(means - wavy(places)) < 3 * deviations) > 0.9
    assert deviations.mean() < 0.02
    assert model.mean(places) == pytest.approx(means)


def test_it_finds_the_noise_even_with_repeated_runs():
    inputs = np.repeat(inputs_of(50), 2, axis=0)
    outputs = wavy(inputs) + np.random.default_rng(2).normal(0, 0.1, len(inputs))
    assert Kriging.fitted(inputs, outputs, Smoothness.MATERN_5_2).noise == pytest.approx(0.1, rel=0.25)


def test_a_sum_of_waves_needs_fewer_runs_with_the_product_form():
    inputs, places = inputs_of(60, dim=5), inputs_of(500, seed=1, dim=5)
    plain, product = (
        form.fitted(inputs, np.cos(5 * inputs).sum(axis=1), Smoothness.GAUSSIAN).mean(places)
        for form in FORMS
    )
    truth = np.cos(5 * places).sum(axis=1)
    assert np.std(product - truth) < np.std(plain - truth) / 5
