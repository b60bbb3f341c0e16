"""Cuts of the parts in two: a few good ones for an upper bound, or all of them for G_g."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from tanglewalk.base.arrays import Booleans
from tanglewalk.base.effort import ASTRONOMICAL
from tanglewalk.base.progress import Progress
from tanglewalk.separability.split import Split

ALL_CUTS_UP_TO = 7
RANDOM_HALVES = 8
LEADING_CUTS = 12
# `weakest_cut` decomposes about this share of all cuts, counted at the size of the largest.
DECOMPOSED = 1 / 6
# A weight this close to 1 is a product state, to within rounding.
PRODUCT = 1 - 1e-15


def every_cut(parts: int) -> Iterator[tuple[int, ...]]:
    """The smaller side of each cut, shortest first."""
    for size in range(1, parts // 2 + 1):
        sides = combinations(range(parts), size)
        yield from (side for side in sides if 2 * size < parts or side[0] == 0)


def side_of(chosen: tuple[int, ...], parts: int) -> Booleans:
    side = np.zeros(parts, dtype=np.bool_)
    side[list(chosen)] = True
    return side


def promising_cuts(parts: int) -> list[Booleans]:
    """Every cut of a few parts; of many, those most likely to have a small top weight."""
    if parts <= ALL_CUTS_UP_TO:
        return [side_of(chosen, parts) for chosen in every_cut(parts)]
    index = np.arange(parts)
    random = np.random.default_rng(0)
    places = np.unique(np.linspace(1, parts - 1, LEADING_CUTS - 1).round())
    halves = [random.permutation(parts) < parts // 2 for _ in range(RANDOM_HALVES)]
    return [index % 2 == 0, *halves, *(index < place for place in places)]


def promising_count(parts: int) -> int:
    """About how many cuts `promising_cuts` lists."""
    return 2 ** (parts - 1) - 1 if parts <= ALL_CUTS_UP_TO else LEADING_CUTS + RANDOM_HALVES


def cut_count(parts: int) -> float:
    """About how many ways there are to cut so many parts in two."""
    return min(2.0 ** min(parts - 1, 200), ASTRONOMICAL)


def weakest_cut(split: Split, progress: Progress) -> tuple[float, Booleans]:
    """The cut with the largest top weight, and that weight.

    Adding a part of dimension d to a side multiplies its top weight by at most d, because
    ρ_AB ≤ d_B · ρ_A ⊗ 1. Cuts that this bound rules out are not computed.
    """
    dims = split.dims
    parts = len(split.dims)
    if 1 in dims:
        return 1.0, side_of((dims.index(1),), parts)
    bounds: dict[tuple[int, ...], float] = {(): 1.0}
    best = 0.0
    weakest: tuple[int, ...] = (0,)
    for done, chosen in enumerate(every_cut(parts)):
        smaller = (dims[k] * bounds[chosen[:i] + chosen[i + 1 :]] for i, k in enumerate(chosen))
        bounds[chosen] = min(smaller)
        if bounds[chosen] > best:
            bounds[chosen] = split.top_weight(side_of(chosen, parts), best)
        if bounds[chosen] > best:
            best = bounds[chosen]
            weakest = chosen
        if best >= PRODUCT:
            break
        progress((done + 1) / 2 ** (parts - 1))
    return best, side_of(weakest, parts)
