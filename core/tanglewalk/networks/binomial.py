"""All photons in one input: a cut's Schmidt weights are Binomial(t; N, p_A)."""

import numpy as np
from scipy.special import comb, xlog1py, xlogy

from tanglewalk.base.arrays import Booleans, Floats, Integers


def _chance(taken: Floats | Integers, photons: int, p: Floats | float) -> Floats:
    logarithm = np.log(comb(photons, taken)) + xlogy(taken, p) + xlog1py(photons - taken, -p)
    return np.asarray(np.exp(logarithm))


def weights(photons: int, lighter: float) -> Floats:
    return _chance(np.arange(photons + 1), photons, lighter)


def top_weight(photons: int, lighter: Floats) -> Floats:
    """The binomial's mode, for the probability of the lighter side."""
    return _chance(np.floor((photons + 1) * lighter), photons, lighter)


def weakest_part(photons: int, p: Floats) -> tuple[Floats, Integers, Booleans]:
    """For rows of part probabilities: the best one-part cut, its part, and if no cut beats it.

    Any other cut has at least the two lightest parts' probability on each side. From there to ½,
    the top weight is largest at that end or at the next peak, p = t/N.
    """
    singles = top_weight(photons, np.minimum(p, (1 - p).clip(0)))
    best = singles.max(axis=1)
    if p.shape[1] < 4:
        return best, singles.argmax(axis=1), np.ones(len(p), dtype=np.bool_)
    pair = np.partition(p, 1, axis=1)[:, :2].sum(axis=1).clip(max=0.5)
    peak = (np.ceil(photons * pair) / photons).clip(max=0.5)
    others = np.maximum(top_weight(photons, pair), top_weight(photons, peak))
    return best, singles.argmax(axis=1), others <= best
