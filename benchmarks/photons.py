"""The search along the chain beside the search over listed terms, and as the modes grow."""

from collections.abc import Iterator

import numpy as np

import tanglewalk as tw
from benchmarks.timing import Row, race, require_equal, timed
from tanglewalk.base.progress import silent
from tanglewalk.separability.search import Terms, closest_product

SEARCH = tw.Search(tighten=False)


def output(modes: int) -> tw.ManyPhotons:
    return tw.Network(tw.Haar(modes, 2), [1] * 4).output()


def rows() -> Iterator[Row]:
    state, found = output(40), []
    theirs = timed(
        lambda: found.append(closest_product(Terms(state.split(np.arange(40))), SEARCH, 1, silent))
    )
    ours = state.geometric(search=SEARCH).g_max
    require_equal(min(ours, found[0].overlap), found[0].overlap, 1e-9)
    (mine,) = race(lambda: state.geometric(search=SEARCH), rounds=5)
    work = f"4 photons in 40 modes, all parts (overlap {ours:.6f})"
    yield Row(
        work, f"the search over listed terms ({found[0].overlap:.6f})", mine, theirs, faster=50
    )
    sizes = (lambda m=modes: output(m).geometric(search=SEARCH) for modes in (1000, 100))
    yield Row(
        "4 photons in 1,000 modes, all parts", "in 100 modes", *race(*sizes, rounds=3), within=15
    )
