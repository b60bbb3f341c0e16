import numpy as np
import pytest

import tanglewalk as tw
from tests.references import paper_e_g


def test_efficiencies_and_dark_counts_are_undone():
    counts = tw.Counts([410, 185, 260], efficiencies=[1, 0.5, 1], dark_counts=10)
    assert counts.estimate().e_g == pytest.approx(paper_e_g([0.4, 0.35, 0.25]), abs=1e-14)


@pytest.mark.parametrize(
    ("probabilities", "total", "lowest", "highest"),
    [
        ([0.7, 0.2, 0.1], 500, 0.62, 0.74),
        ([0.3, 0.22, 0, 0.38, 0.1], 4000, 0.62, 0.74),
        (np.random.default_rng(0).dirichlet(np.ones(60)), 3000, 0.62, 0.78),
        ([0.25] * 4, 2000, 0.68, 0.99),  # at the maximum the interval errs on the safe side
    ],
)
def test_the_interval_covers_the_truth_68_times_in_100(probabilities, total, lowest, highest):
    truth, random = paper_e_g(probabilities, digits=25), np.random.default_rng(1)
    efficiencies = np.linspace(0.6, 0.9, len(probabilities))
    covered = 0
    for seed in range(500):
        counts = random.poisson(total * np.array(probabilities) * efficiencies + 2)
        found = tw.Counts(counts, efficiencies, 2).estimate(seed=seed, resamples=200)
        covered += found.low - 1e-12 <= truth <= found.high + 1e-12
    assert lowest < covered / 500 < highest


def test_counts_in_one_detector_do_not_claim_certainty():
    found = tw.Counts([100, 0]).estimate()
    assert (found.low, found.e_g) == (0, 0)
    assert (1 - found.high) ** 100 == pytest.approx(0.16)


def test_percentages_are_not_taken_for_efficiencies():
    with pytest.raises(tw.InputError, match=r"write 85 % as 0\.85"):
        tw.Counts([1, 2], efficiencies=85)
