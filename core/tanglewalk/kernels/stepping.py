"""Steps of a coined walk on any graph: mix each site's modes, then permute all modes."""

import math
from typing import NamedTuple

import numpy as np

from tanglewalk.arrays import Complexes, Floats, Integers
from tanglewalk.kernels import kernel, vector_kernel

# Smaller amplitudes would soon be denormal, which is slow, and cannot affect any result.
NEGLIGIBLE = 1e-100
# A step that leaves less than this of the state has left only rounding error.
ABSORBED = 1e-24
EVERYWHERE = -1


class Schedule(NamedTuple):
    """A cycle of stages, each a coin and a shift; `per_step` stages make one step.

    In stage s, site x is tossed with `matrices[offsets[s] + layouts[patterns[s], x]]`, or with
    `matrices[offsets[s]]` if `patterns[s]` is EVERYWHERE. A site with fewer edges than the
    graph's degree uses the top left `sizes` corner. Then mode m takes the amplitude of mode
    `sources[s % per_step, m]`.
    """

    matrices: Complexes
    sizes: Integers
    layouts: Integers
    offsets: Integers
    patterns: Integers
    sources: Integers
    per_step: int


@vector_kernel
def _toss_everywhere(coin: Complexes, state: Complexes, out: Complexes) -> None:
    degree, positions = state.shape
    for row in range(degree):
        last = min(1, degree - 1)
        first, second = coin[row, 0], coin[row, last] * last
        for x in range(positions):
            out[row, x] = first * state[0, x] + second * state[last, x]
        for column in range(2, degree):
            entry = coin[row, column]
            for x in range(positions):
                out[row, x] += entry * state[column, x]


@vector_kernel
def _toss_by_site(
    coins: Complexes, sizes: Integers, layout: Integers, state: Complexes, out: Complexes
) -> None:
    for x in range(layout.size):
        k = layout[x]
        for row in range(sizes[k]):
            total = 0j
            for column in range(sizes[k]):
                total += coins[k, row, column] * state[column, x]
            out[row, x] = total


@vector_kernel
def _normalise(pairs: Floats) -> float:
    norm = 0.0
    for i in range(pairs.size):
        norm += pairs[i] * pairs[i]
    scale = 1 / math.sqrt(norm)
    for i in range(pairs.size):
        pairs[i] = pairs[i] * scale if abs(pairs[i]) > NEGLIGIBLE else 0.0
    return norm


@kernel
def advance(
    schedule: Schedule,
    done: int,
    start: Complexes,
    phases: Complexes,
    tossed: Complexes,
    out: Complexes,
) -> tuple[int, float]:
    """Fill `out[step, walker, mode]` with the steps that follow `start`, which is step `done`.

    `start` may be the last row of `out`. `tossed` is scratch for one state, and begins as zeros.
    `phases[step % rows, site]` are applied after each step, if there are any rows. The walkers
    are normalised together. Returns the number of steps made, which is short if the state was
    absorbed, and the logarithm of the squared norm that normalising took out.
    """
    steps, walkers, modes = out.shape
    degree = schedule.matrices.shape[1]
    positions = modes // degree
    by_coin = tossed.reshape(degree, positions)
    log_norm = 0.0
    for step in range(steps):
        for walker in range(walkers):
            state = start[walker] if step == 0 else out[step - 1, walker]
            for part in range(schedule.per_step):
                stage = ((done + step) * schedule.per_step + part) % schedule.offsets.size
                offset, pattern = schedule.offsets[stage], schedule.patterns[stage]
                before = state.reshape(degree, positions)
                if pattern == EVERYWHERE:
                    _toss_everywhere(schedule.matrices[offset], before, by_coin)
                else:
                    coins, sizes = schedule.matrices[offset:], schedule.sizes[offset:]
                    _toss_by_site(coins, sizes, schedule.layouts[pattern], before, by_coin)
                state, source = out[step, walker], schedule.sources[part]
                for mode in range(modes):
                    state[mode] = tossed[np.uint64(source[mode])]
            if phases.shape[0]:
                phase = phases[step % phases.shape[0]]
                for coin in range(degree):
                    for x in range(positions):
                        state[coin * positions + x] *= phase[x]
        norm = _normalise(out[step].reshape(-1).view(np.float64))
        if not norm > ABSORBED:
            return step, log_norm
        log_norm += math.log(norm)
    return steps, log_norm
