import numpy as np
import pytest

import tanglewalk as tw
from tests.references import paper_e_g


def test_efficiencies_and_dark_counts_are_undone():
    counts = tw.Counts([410, 185, 260], efficiencies=[1, 0.5, 1], dark_counts=10)
    assert counts.estimate().e_g == pytest.approx(paper_e_g([0.4, 0.35, 0.25]), abs=1e-14)


@pytest.mark.parametrize(
    ("probabilities", "total", "efficiencies", "dark", "highest"),
    [
        ([0.7, 0.2, 0.1], 500, [0.6, 0.9, 0.7], 2, 0.76),
        ([0.3, 0.22, 0, 0.38, 0.1], 4000, 0.8, 2, 0.8),
        # With a strong bias, or at an edge of E_g's range, the interval errs on the safe side.
        (np.random.default_rng(0).dirichlet(np.ones(60)), 3000, 0.8, 0, 0.92),
        ([0.25] * 4, 2000, 1, 0, 1),
        ([0.48, 0.52], 1000, 1, 0, 1),
        ([0.995, 0.005], 1000, 1, 100, 1),
        ([0.9, 0.1], 100, [1, 0.05], 0, 1),
    ],
)
def test_the_interval_covers_the_truth_68_times_in_100(
    probabilities, total, efficiencies, dark, highest
):
    truth, random = paper_e_g(probabilities, digits=25), np.random.default_rng(1)
    covered = 0
    for seed in range(500):
        counts = random.poisson(total * np.multiply(probabilities, efficiencies) + dark)
        found = tw.Counts(counts, efficiencies, dark).estimate(seed=seed, resamples=200)
        covered += found.low - 1e-12 <= truth <= found.high + 1e-12
    assert 0.64 < covered / 500 <= highest


def test_counts_at_an_edge_do_not_claim_certainty():
    clopper_pearson = 1 - 0.16 ** (1 / 100)
    assert tw.Counts([100, 0]).estimate().high == pytest.approx(clopper_pearson, rel=0.15)
    assert tw.Counts([500, 500]).estimate().low < 0.5 - 0.5 / np.sqrt(1000)


def test_percentages_are_not_taken_for_efficiencies():
    with pytest.raises(tw.InputError, match=r"write 85 % as 0\.85"):
        tw.Counts([1, 2], efficiencies=85)


@pytest.mark.parametrize(
    ("lit", "total", "dark", "unlit", "partition"),
    [
        ([1], 1000, 10, 200, "full"),
        ([1], 10_000, 100, 20, "full"),
        ([0.7, 0.3], 1000, 10, 200, "full"),
        ([0.25] * 4, 1000, 10, 200, "full"),
        ([0.7, 0.3], 1000, 10, 98, [range(0, 100, 2), range(1, 100, 2)]),
    ],
)
def test_dark_counts_of_unlit_detectors_make_no_signal(lit, total, dark, unlit, partition):
    truth, random = paper_e_g(lit, digits=25) if len(lit) > 1 else 0, np.random.default_rng(1)
    found = [
        tw.Counts(random.poisson(total * np.pad(lit, (0, unlit)) + dark), 1, dark).estimate(
            partition, seed=seed, resamples=150
        )
        for seed in range(250)
    ]
    assert np.mean([one.e_g for one in found]) == pytest.approx(truth, abs=0.025)
    assert 0.66 < np.mean([one.low - 1e-12 <= truth <= one.high for one in found]) <= 0.9
