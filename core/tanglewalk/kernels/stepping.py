"""Steps of a coined walk on any graph: mix each site's slots, then permute all slots."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tanglewalk.base.arrays import Amplitudes, Floats, Integers
from tanglewalk.kernels import kernel, vector_kernel

# Smaller amplitudes would soon be denormal, which is slow, and cannot affect any result.
NEGLIGIBLE = 1e-100
# A step that leaves less than this of the state has left only rounding error.
ABSORBED = 1e-24
EVERYWHERE = GROVER = -1


class Schedule(NamedTuple):
    """A cycle of stages, each a coin and a shift; a step has one stage, or two if it is split.

    Coin value c of the k-th site is in slot `rows[c]` + k. In stage s, that site is tossed with
    coin number `offsets[s] + layouts[patterns[s], k]`, or `offsets[s]` if `patterns[s]` is
    EVERYWHERE. Coin n has `sizes[n]` rows, which begin at `entries[starts[n]]`, unless `starts[n]`
    is GROVER. A Grover coin that is everywhere weighs the k-th site's sum by `shares[k]`.

    Then the shift fills slot i from `sources[i]`. If there are none, it copies runs of slots within
    one coin value: each row of `runs` is (from, to, length, first site), and part k has rows
    `shifts[k]` up to `shifts[k + 1]`. The state is normalised every `normalise_every` steps.
    """

    entries: Amplitudes
    starts: Integers
    sizes: Integers
    layouts: Integers
    offsets: Integers
    patterns: Integers
    shares: Floats
    rows: Integers
    sources: NDArray[np.uint32]
    runs: Integers
    shifts: Integers
    normalise_every: int


@kernel
def _toss_and_shift_pairs(
    coin: Amplitudes, runs: Integers, state: Amplitudes, out: Amplitudes
) -> None:
    """One pass serves for two coin values."""
    positions = state.size // 2
    for run in range(runs.shape[0]):
        row = int(runs[run, 0] >= positions)
        first = coin[2 * row]
        second = coin[2 * row + 1]
        one = np.uint64(runs[run, 0] - row * positions)
        target = np.uint64(runs[run, 1])
        other = one + np.uint64(positions)
        for i in range(np.uint64(runs[run, 2])):
            out[target + i] = first * state[one + i] + second * state[other + i]


@kernel
def _toss_everywhere(coin: Amplitudes, degree: int, state: Amplitudes, out: Amplitudes) -> None:
    positions = state.size // degree
    last = min(1, degree - 1)
    for row in range(degree):
        first = coin[row * degree]
        second = coin[row * degree + last] * last
        to = np.uint64(row * positions)
        of = np.uint64(last * positions)
        for x in range(np.uint64(positions)):
            out[to + x] = first * state[x] + second * state[of + x]
        for column in range(2, degree):
            entry = coin[row * degree + column]
            of = np.uint64(column * positions)
            for x in range(np.uint64(positions)):
                out[to + x] += entry * state[of + x]


@kernel
def _grover_means(rows: Integers, shares: Floats, state: Amplitudes, means: Amplitudes) -> None:
    """Twice the mean amplitude of each site."""
    of = np.uint64(rows[1])
    count = np.uint64(rows[2] - rows[1])
    for x in range(count):
        means[x] = (state[x] + state[of + x]) * shares[x]
    for x in range(count, of):
        means[x] = state[x] * shares[x]
    for coin in range(2, rows.size - 1):
        of = np.uint64(rows[coin])
        for x in range(np.uint64(rows[coin + 1] - rows[coin])):
            means[x] += state[of + x] * shares[x]


@kernel
def _reflect(rows: Integers, means: Amplitudes, state: Amplitudes, out: Amplitudes) -> None:
    for coin in range(rows.size - 1):
        of = np.uint64(rows[coin])
        for x in range(np.uint64(rows[coin + 1] - rows[coin])):
            out[of + x] = means[x] - state[of + x]


@kernel
def _reflect_and_shift(
    runs: Integers, means: Amplitudes, state: Amplitudes, out: Amplitudes
) -> None:
    for run in range(runs.shape[0]):
        source = np.uint64(runs[run, 0])
        target = np.uint64(runs[run, 1])
        site = np.uint64(runs[run, 3])
        for i in range(np.uint64(runs[run, 2])):
            out[target + i] = means[site + i] - state[source + i]


@kernel
def _toss_by_site(schedule: Schedule, stage: int, state: Amplitudes, out: Amplitudes) -> None:
    entries = schedule.entries
    rows = schedule.rows
    layout = schedule.layouts[schedule.patterns[stage]]
    for x in range(layout.size):
        coin = schedule.offsets[stage] + layout[x]
        start = schedule.starts[coin]
        size = schedule.sizes[coin]
        if start == GROVER:
            total = state[x]
            for column in range(1, size):
                total += state[rows[column] + x]
            for row in range(size):
                out[rows[row] + x] = total * (2 / size) - state[rows[row] + x]
            continue
        for row in range(size):
            total = entries[start + row * size] * state[x]
            for column in range(1, size):
                total += entries[start + row * size + column] * state[rows[column] + x]
            out[rows[row] + x] = total


@kernel
def _shift(
    sources: NDArray[np.uint32], runs: Integers, tossed: Amplitudes, out: Amplitudes
) -> None:
    for slot in range(sources.size):
        out[slot] = tossed[sources[slot]]
    for run in range(runs.shape[0]):
        source = np.uint64(runs[run, 0])
        target = np.uint64(runs[run, 1])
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
    scratch: Amplitudes,
    out: Amplitudes,
) -> tuple[int, float]:
    """Fill `out[step, walker, slot]` with the steps that follow `start`, which is step `done`.

    `start` may be the last row of `out`, unless that is its only one. `scratch` has room for two
    states. `phases[step % rows, site]` are applied after each step, if there are any rows. The
    walkers are normalised together. Returns the number of steps made, which is short if the state
    was absorbed, and the logarithm of the squared norm that normalising took out.
    """
    entries = schedule.entries
    rows = schedule.rows
    shifts = schedule.shifts
    sources = schedule.sources
    steps, walkers = out.shape[:2]
    degree = rows.size - 1
    per_step = shifts.size - 1
    tossed = scratch[0]
    means = scratch[1]
    in_one_pass = sources.size == 0 and per_step == 1
    log_norm = 0.0
    for step in range(steps):
        for walker in range(walkers):
            state = start[walker] if step == 0 else out[step - 1, walker]
            target = out[step, walker]
            for part in range(per_step):
                stage = ((done + step) * per_step + part) % schedule.offsets.size
                first = schedule.starts[schedule.offsets[stage]]
                runs = schedule.runs[shifts[part] : shifts[part + 1]]
                if schedule.patterns[stage] != EVERYWHERE:
                    _toss_by_site(schedule, stage, state, tossed)
                elif first == GROVER:
                    _grover_means(rows, schedule.shares, state, means)
                    if in_one_pass:
                        _reflect_and_shift(runs, means, state, target)
                        break
                    _reflect(rows, means, state, tossed)
                elif degree == 2 and in_one_pass:
                    _toss_and_shift_pairs(entries[first : first + 4], runs, state, target)
                    break
                else:
                    _toss_everywhere(entries[first:], degree, state, tossed)
                _shift(sources, runs, tossed, target)
                state = target
            if phases.shape[0]:
                phase = phases[step % phases.shape[0]]
                for coin in range(degree):
                    for x in range(rows[coin + 1] - rows[coin]):
                        target[rows[coin] + x] *= phase[x]
        if (done + step + 1) % schedule.normalise_every == 0:
            norm = _normalise(out[step].reshape(-1).view(np.float64))
            if not norm > ABSORBED:
                return step, log_norm
            log_norm += math.log(norm)
    return steps, log_norm
