"""Steps of a coined walk on any graph: mix each site's modes, then permute all modes."""

import math
from typing import NamedTuple

import numpy as np

from tanglewalk.base.arrays import Amplitudes, Floats, Integers
from tanglewalk.kernels import kernel, vector_kernel

# Smaller amplitudes would soon be denormal, which is slow, and cannot affect any result.
NEGLIGIBLE = 1e-100
# A step that leaves less than this of the state has left only rounding error.
ABSORBED = 1e-24
EVERYWHERE = -1


class Schedule(NamedTuple):
    """A cycle of stages, each a coin and a shift; a step has one stage, or two if it is split.

    In stage s, site x is tossed with `matrices[offsets[s] + layouts[patterns[s], x]]`, or with
    `matrices[offsets[s]]` if `patterns[s]` is EVERYWHERE. A site with fewer edges than the
    graph's degree uses the top left `sizes` corner. Then the shift copies runs of modes:
    each row of `runs` is (from, to, length), and part k of a step has rows `shifts[k]` up to
    `shifts[k + 1]`. The state is normalised every `normalise_every` steps.
    """

    matrices: Amplitudes
    sizes: Integers
    layouts: Integers
    offsets: Integers
    patterns: Integers
    runs: Integers
    shifts: Integers
    normalise_every: int


@kernel
def _toss_everywhere(coin: Amplitudes, state: Amplitudes, out: Amplitudes) -> None:
    degree = coin.shape[0]
    positions, last = state.size // degree, min(1, degree - 1)
    for row in range(degree):
        first, second = coin[row, 0], coin[row, last] * last
        to, of = np.uint64(row * positions), np.uint64(last * positions)
        for x in range(np.uint64(positions)):
            out[to + x] = first * state[x] + second * state[of + x]
        for column in range(2, degree):
            entry, of = coin[row, column], np.uint64(column * positions)
            for x in range(np.uint64(positions)):
                out[to + x] += entry * state[of + x]


@kernel
def _toss_by_site(
    coins: Amplitudes, sizes: Integers, layout: Integers, state: Amplitudes, out: Amplitudes
) -> None:
    for x in range(layout.size):
        k = layout[x]
        for row in range(sizes[k]):
            total = coins[k, row, 0] * state[x]
            for column in range(1, sizes[k]):
                total += coins[k, row, column] * state[column * layout.size + x]
            out[row * layout.size + x] = total


@kernel
def _shift(runs: Integers, tossed: Amplitudes, out: Amplitudes) -> None:
    for run in range(runs.shape[0]):
        source, target = np.uint64(runs[run, 0]), np.uint64(runs[run, 1])
        for i in range(np.uint64(runs[run, 2])):
            out[target + i] = tossed[source + i]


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
    start: Amplitudes,
    phases: Amplitudes,
    tossed: Amplitudes,
    out: Amplitudes,
) -> tuple[int, float]:
    """Fill `out[step, walker, mode]` with the steps that follow `start`, which is step `done`.

    `start` may be the last row of `out`. `tossed` is scratch for one state, and begins as zeros.
    `phases[step % rows, site]` are applied after each step, if there are any rows. The walkers
    are normalised together. Returns the number of steps made, which is short if the state was
    absorbed, and the logarithm of the squared norm that normalising took out.
    """
    matrices, sizes, layouts, offsets, patterns, runs, shifts, normalise_every = schedule
    steps, walkers, modes = out.shape
    degree, per_step = matrices.shape[1], shifts.size - 1
    positions = modes // degree
    log_norm = 0.0
    for step in range(steps):
        for walker in range(walkers):
            state = start[walker] if step == 0 else out[step - 1, walker]
            for part in range(per_step):
                stage = ((done + step) * per_step + part) % offsets.size
                offset, pattern = offsets[stage], patterns[stage]
                if pattern == EVERYWHERE:
                    _toss_everywhere(matrices[offset], state, tossed)
                else:
                    _toss_by_site(
                        matrices[offset:], sizes[offset:], layouts[pattern], state, tossed
                    )
                state = out[step, walker]
                _shift(runs[shifts[part] : shifts[part + 1]], tossed, state)
            if phases.shape[0]:
                phase = phases[step % phases.shape[0]]
                for coin in range(degree):
                    for x in range(positions):
                        state[coin * positions + x] *= phase[x]
        if (done + step + 1) % normalise_every == 0:
            norm = _normalise(out[step].reshape(-1).view(np.float64))
            if not norm > ABSORBED:
                return step, log_norm
            log_norm += math.log(norm)
    return steps, log_norm
