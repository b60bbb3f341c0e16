"""Coins and shifts as the flat tables that the stepping kernel reads."""

import numpy as np

from tanglewalk.base.arrays import Complexes, Integers
from tanglewalk.kernels.stepping import EVERYWHERE, GROVER, Schedule
from tanglewalk.walks import coins
from tanglewalk.walks.graphs import EdgeList, Graph
from tanglewalk.walks.slots import Slots

# With unitary coins only rounding changes the norm, so normalising can wait this many steps.
LOSSLESS_STEPS = 16
# Shorter runs than this, on average, are slower than fetching each slot on its own.
SHORTEST_RUN = 8


def schedule(coin: coins.Coin, graph: Graph, slots: Slots, imbalance: float) -> Schedule:
    blocks: list[Complexes] = []
    layouts: dict[bytes, int] = {}
    offsets = []
    patterns = []
    sizes = []
    kept = np.sqrt(np.array([[1], [1 - imbalance]]) / max(1, 1 - imbalance))
    for stage in coins.stages(coin):
        by_sums = graph.degree > 2 and coins.is_grover(stage)
        sized, layout = coins.site_coins(stage, graph, alike=by_sums)
        offsets.append(len(blocks))
        own = None if layout is None else layout[slots.sites].tobytes()
        patterns.append(EVERYWHERE if own is None else layouts.setdefault(own, len(layouts)))
        for plain, size in sized:
            block = (
                np.empty(0, np.complex128)
                if size > 2 and coins.is_grover(plain)
                else coins.matrix(plain, size)
            )
            blocks.append((block * kept[:size] if imbalance else block).ravel())
            sizes.append(size)
    lengths = np.array([block.size for block in blocks])
    degrees = graph.degrees()
    lossless = coins.coin_unitarity_error(coin) < 1e-15 and not imbalance
    sources, runs = _shifts(isinstance(coin, coins.SplitStep), graph, slots)
    return Schedule(
        entries=np.concatenate(blocks),
        starts=np.where(lengths, lengths.cumsum() - lengths, GROVER),
        sizes=np.array(sizes),
        layouts=np.frombuffer(b"".join(layouts), np.int64).reshape(-1, slots.sites.size).copy(),
        offsets=np.array(offsets),
        patterns=np.array(patterns),
        shares=2
        / (
            np.full(graph.positions, graph.degree)
            if degrees is None
            else degrees[slots.sites].clip(1)
        ),
        rows=slots.rows,
        sources=sources.astype(np.uint32),
        runs=np.concatenate(runs),
        shifts=np.cumsum([0, *map(len, runs)]),
        normalise_every=LOSSLESS_STEPS if lossless else 1,
    )


def for_pairs(real: Schedule) -> Schedule:
    """Real coins move real and imaginary parts alike, as if those were neighbouring sites.

    This is for a schedule with no layouts and no sources.
    """
    return real._replace(
        shares=real.shares.repeat(2),
        rows=2 * real.rows,
        runs=2 * real.runs,
    )


def _shifts(split: bool, graph: Graph, slots: Slots) -> tuple[Integers, list[Integers]]:
    """Each slot's source; or else the runs of each part of a step."""
    none = np.empty(0, np.int64)
    sites = np.arange(graph.positions)
    if split:  # coin 0 alone moves back, and then coin 1 alone moves forward, on a ring
        back = np.concatenate([np.roll(sites, 1), graph.positions + sites])
        forward = np.concatenate([sites, graph.positions + np.roll(sites, -1)])
        return none, [_runs(back, slots), _runs(forward, slots)]
    if isinstance(graph, EdgeList) and slots.is_packed:
        coin, site, onward = graph.ports
        origins = slots.holding(coin, site)
        targets = np.empty(slots.size, np.int64)
        targets[origins] = origins[onward]
    else:
        targets = graph.shift()
    runs = _runs(targets, slots)
    if len(runs) * SHORTEST_RUN <= slots.size or slots.size >= 2**31:
        return none, [runs]
    sources = np.empty_like(targets)
    sources[targets] = np.arange(slots.size)
    return sources, [runs[:0]]


def _runs(targets: Integers, slots: Slots) -> Integers:
    """(from, to, length, first site) of each stretch of one coin value that moves together."""
    begins = np.append(True, targets[1:] != targets[:-1] + 1)
    begins[slots.rows[:-1]] = True
    starts = np.flatnonzero(begins)
    lengths = np.append(starts[1:], targets.size) - starts
    sites = starts - slots.rows[np.searchsorted(slots.rows, starts, "right") - 1]
    return np.column_stack([starts, targets[starts], lengths, sites])
