"""A fit's errors and p-values against their spread in many simulated runs."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import minimize_scalar
from scipy.stats import kstest, poisson

import tanglewalk as tw
from tanglewalk.measurements.rates import likeliest_means
from tests.references import seeds

RUNS = 200


def fits(model, truth, step, signal, dark):
    random = np.random.default_rng(0)
    for _ in range(RUNS):
        counts = random.poisson(signal * model(truth) + dark)
        measured = tw.WalkCounts(step, np.arange(step.size), counts, dark_counts=dark)
        yield measured, measured.fit(model, truth, [(0.05, 1.5)] * len(truth))


def assert_uniform(p_values):
    assert kstest(np.ravel(p_values), "uniform").pvalue > 1e-3


def test_heavy_dark_counts_leave_errors_and_p_values_right():
    """Two of twelve cells hold each step's light, so its total is mostly noise."""
    step = np.arange(3).repeat(12)

    def model(values):
        return np.tile([np.cos(values[0]) ** 2, np.sin(values[0]) ** 2, *[0] * 10], 3)

    measured, found = zip(*fits(model, [0.4], step, 3000, 5000), strict=True)
    scores = [(fit.values[0] - 0.4) / fit.standard_errors[0] for fit in found]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.15)
    assert_uniform([fit.p_value for fit in found])
    assert_uniform([one.compared(model([0.4])).p_value for one in measured[:70]])


def test_a_fit_that_leaves_one_degree_of_freedom():
    def model(values):
        return np.kron(*([np.cos(angle) ** 2, np.sin(angle) ** 2] for angle in values))

    assert_uniform([fit.p_value for _, fit in fits(model, [0.6, 0.9], np.zeros(4), 5000, 0)])


@pytest.mark.parametrize("dark", [1e-5, 1e-3])
def test_cells_that_are_nearly_always_empty(dark):
    def p_value(strays):
        counts = tw.WalkCounts(0, np.arange(9), [1000, strays, *[0] * 7], dark_counts=dark)
        return counts.compared(np.eye(9)[0]).p_value[0]

    assert p_value(0) > 0.8
    assert p_value(1) == pytest.approx(-np.expm1(-8 * dark), rel=0.1)
    assert p_value(5) < 1e-6


@given(seeds)
def test_the_rate_is_the_likeliest(seed):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.ones(6))
    dark = random.uniform(0, 300, 6) * random.integers(0, 2, 6)
    counts = random.poisson(400 * shares + dark).astype(float)
    best = minimize_scalar(
        lambda rate: -poisson.logpmf(counts, rate * shares + dark).sum(), bounds=(1, 2000)
    )
    means = likeliest_means(counts, shares, dark, np.zeros(6, int))
    assert means == pytest.approx(best.x * shares + dark, rel=1e-5)


def test_a_signal_far_below_the_dark_counts_keeps_its_rate():
    shares, dark = np.array([0.9, 0.1]), np.full(2, 1e12)
    means = likeliest_means(dark + 1e7 * shares, shares, dark, np.zeros(2, int))
    assert means - dark == pytest.approx(1e7 * shares, rel=1e-6)
