"""Discrete-time walks: toss the coin, then shift."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from tanglewalk.arrays import Complexes, InputError
from tanglewalk.kernels.stepping import advance
from tanglewalk.progress import Progress, silent
from tanglewalk.walks import coins
from tanglewalk.walks.base import BLOCK_AMPLITUDES, Block, Walk
from tanglewalk.walks.graphs import Graph
from tanglewalk.walks.start import Initial, Walkers


@dataclass(frozen=True)
class Disorder:
    """After each step, every site gains a phase drawn evenly from ±`strength`.

    `static` phases are drawn once for a realisation, `dynamic` ones anew at each step.
    """

    kind: Literal["static", "dynamic"]
    strength: float = np.pi
    seed: int = 0

    def __post_init__(self) -> None:
        if self.kind not in ("static", "dynamic"):
            raise InputError("disorder", f'is "{self.kind}"; give "static" or "dynamic"')


class CoinedWalk(Walk):
    """|ψ(n)⟩ = [S (C ⊗ 1)]^n |ψ(0)⟩ for n = 0 to `steps`.

    Give one walker as `initial`, or several indistinguishable photons as `walkers`. A coin that
    is not unitary is applied as given and the state normalised after each step.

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

    def blocks(self, progress: Progress = silent) -> Iterator[Block]:
        schedule = coins.schedule(self.coin, self.graph)
        state = self.walkers.state()
        state /= np.sqrt(len(state))
        yield Block(0, state[None], 0.0)
        length = max(1, min(self.steps, BLOCK_AMPLITUDES // state.size))
        buffer = np.empty((length, *state.shape), dtype=np.complex128)
        tossed, log_norm = np.zeros(self.modes, dtype=np.complex128), 0.0
        for done, phases in zip(range(0, self.steps, length), self._phases(length), strict=False):
            out = buffer[: self.steps - done]
            made, removed = advance(schedule, done, state, phases, tossed, out)
            if made < len(out):
                raise InputError(
                    "coin", f"absorbs the whole state at step {done + made + 1}; check its entries"
                )
            log_norm += removed
            state = out[-1]
            yield Block(done + 1, out, log_norm)

    def _phases(self, length: int) -> Iterator[Complexes]:
        """The phase factors [step, site] of each block: no row, one for all steps, or one each."""
        disorder = self.disorder
        if disorder is None:
            while True:
                yield np.empty((0, 0), dtype=np.complex128)
        random = np.random.default_rng([disorder.seed, self._realisation])
        shape = (length if disorder.kind == "dynamic" else 1, self.graph.positions)
        while True:
            phases = np.exp(1j * disorder.strength * random.uniform(-1, 1, shape))
            yield phases
            while disorder.kind == "static":
                yield phases
