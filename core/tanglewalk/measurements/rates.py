"""The likeliest rate of a signal whose distribution is known, among dark counts."""

import numpy as np

from tanglewalk.base.arrays import Floats, Integers

MOST_STEPS = 100
TOLERANCE = 1e-13
# A model whose light is where the counts are not keeps this rate, so that a fit can leave it. It
# is in standard deviations of the total, and so too small to bias a rate that can be measured.
LEAST_RATE = 0.01


def likeliest_means(counts: Floats, shares: Floats, dark: Floats, group: Integers) -> Floats:
    """The Poisson means rate · share + dark that best explain the counts, with a rate per group.

    The shares of a group sum to 1. Its likeliest rate solves f = Σ share · counts / mean = 1. As
    1/f is concave in the rate, Newton's method on it converges from any start, and without dark
    counts the first guess is already the answer.

    Args:
        counts: In each cell.
        shares: Of each cell in its group's signal; above 0.
        dark: The dark counts that each cell is expected to hold.
        group: Of each cell, from 0 on.

    >>> shares, dark = np.array([1 - 1e-12, 1e-12]), np.array([10.0, 10.0])
    >>> likeliest_means(np.array([110.0, 16.0]), shares, dark, np.array([0, 0])).round(6)
    array([110.,  10.])
    """
    totals = np.bincount(group, counts)
    least = LEAST_RATE * np.minimum(np.sqrt(totals), totals)
    rates = np.maximum(np.bincount(group, counts - dark), least)
    for _ in range(MOST_STEPS * dark.any()):
        weights = shares / (rates[group] * shares + dark + 1e-100)
        f = np.bincount(group, counts * weights)
        slope = np.bincount(group, counts * weights**2) + 1e-300
        before = rates
        rates = np.maximum(rates + f * (f - 1) / slope, least)
        if (np.abs(rates - before) <= TOLERANCE * rates).all():
            break
    return np.asarray(rates[group] * shares + dark)
