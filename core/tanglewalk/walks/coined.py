"""Discrete-time walks: toss the coin, then shift."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Literal, Self

import numpy as np

from tanglewalk.base.arrays import Amplitudes, InputError
from tanglewalk.base.effort import Effort
from tanglewalk.base.progress import Progress, silent
from tanglewalk.kernels.stepping import advance
from tanglewalk.walks import coins
from tanglewalk.walks.base import BLOCK_BYTES, Block, Walk
from tanglewalk.walks.graphs import Graph
from tanglewalk.walks.start import Initial, Walkers


@dataclass(frozen=True)
class Disorder:
    """After each step, every site gains a phase drawn evenly from ±`strength`.

    `static` phases are drawn once for a realisation, `dynamic` ones anew at each step.

    Args:
        kind: "static" or "dynamic".
        strength: In radians.
        seed: Picks the phases of every realisation.
    """

    kind: Literal["static", "dynamic"]
    strength: float = np.pi
    seed: int = 0

    def __post_init__(self) -> None:
        if self.kind not in ("static", "dynamic"):
            raise InputError("disorder", f'is "{self.kind}"; give "static" or "dynamic"')


class CoinedWalk(Walk):
    """|ψ(n)⟩ = [S (C ⊗ 1)]^n |ψ(0)⟩ for n = 0 to `steps`.

    In each step the coin C mixes the walker's directions, as a wave plate mixes polarisations, and
    the shift S moves each direction along its edge.

    Give one walker as `initial`, or several indistinguishable photons as `walkers`. A coin that
    is not unitary is applied as given and the state normalised after each step.

    Args:
        graph: Where the walker moves.
        steps: How many steps it takes.
        coin: "hadamard", "grover", "fourier", "identity", a matrix, `ByPosition`, `ByStep` or
            `SplitStep`.
        initial: A `Start`, or an amplitude for every mode. By default, position 0 and coin 0.
        walkers: One such for each of several photons, in place of `initial`.
        disorder: Random phases after each step.

    Source: the paper, "Quantum walks and optical networks".

    >>> from tanglewalk import Cycle
    >>> CoinedWalk(Cycle(4), steps=4).measure().e_g["full"].round(6)
    array([0.      , 0.5     , 0.578125, 0.5     , 0.      ])
    """

    def __init__(
        self,
        graph: Graph,
        steps: int,
        *,
        coin: coins.Coin = "hadamard",
        initial: Initial | None = None,
        walkers: Sequence[Initial] | None = None,
        disorder: Disorder | None = None,
    ) -> None:
        if steps < 0:
            raise InputError("steps", f"is {steps}; give 0 or more")
        placed = Walkers(graph, graph.degree, steps, initial, walkers)
        super().__init__(placed, graph.degree, steps + 1)
        self.matrices = coins.check(coin, self.graph)
        self.steps = steps
        self.coin = coin
        self.disorder = disorder
        self._realisation = 0

    def realisation(self, index: int) -> Self:
        """The same walk under another draw of its disorder."""
        other = copy.copy(self)
        other._realisation = index
        return other

    def effort(self) -> Effort:
        amplitudes, degree = self.modes * self.walkers.counts.size, self.graph.degree
        tables = self.matrices * degree**2
        tosses = 2 if isinstance(self.coin, coins.SplitStep) else 1
        # One coin for all sites is vectorised, and coins by site are not.
        per_amplitude = 3 + tosses * degree * (2.5 if self.matrices == 1 else 10)
        memory = 40 * amplitudes + 24 * self.modes + 32 * tables
        setting_up = Effort.of(
            calls=20 + self.matrices, passes=20 * (self.modes + tables), bytes=memory
        )
        stepping = Effort.of(objects=2, flops=amplitudes * per_amplitude) * self.steps
        draws = 0 if self.disorder is None else self.steps if self.disorder.kind == "dynamic" else 1
        return setting_up + stepping + Effort.of(passes=30 * self.graph.positions) * draws

    def blocks(self, progress: Progress = silent) -> Iterator[Block]:
        schedule = coins.schedule(self.coin, self.graph)
        state: Amplitudes = self.walkers.state() / np.sqrt(self.walkers.counts.size)
        if not (self.disorder or state.imag.any() or schedule.matrices.imag.any()):
            state, schedule = (
                state.real.copy(),
                schedule._replace(matrices=schedule.matrices.real.copy()),
            )
        yield Block(0, state[None], 0.0)
        length = max(1, min(self.steps, BLOCK_BYTES // state.nbytes))
        buffer = np.empty((length, *state.shape), state.dtype)
        tossed, log_norm = np.zeros(self.modes, state.dtype), 0.0
        none = repeat(np.empty((0, 0), state.dtype))
        phases_of_blocks = none if self.disorder is None else self._phases(self.disorder, length)
        for done, phases in zip(range(0, self.steps, length), phases_of_blocks, strict=False):
            out = buffer[: self.steps - done]
            made, removed = advance(schedule, done, state, phases, tossed, out)
            if made < len(out):
                raise InputError(
                    "coin", f"absorbs the whole state at step {done + made + 1}; check its entries"
                )
            log_norm += removed
            state = out[-1]
            yield Block(done + 1, out, log_norm)

    def _phases(self, disorder: Disorder, length: int) -> Iterator[Amplitudes]:
        """The phase factors [step, site] of each block: one row for all its steps, or one each."""
        random = np.random.default_rng([disorder.seed, self._realisation])
        shape = (length if disorder.kind == "dynamic" else 1, self.graph.positions)
        while True:
            phases = np.exp(1j * disorder.strength * random.uniform(-1, 1, shape))
            yield from repeat(phases) if disorder.kind == "static" else [phases]
