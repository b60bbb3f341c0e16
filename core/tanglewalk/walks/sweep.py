"""E_g over a grid of initial coins, from the evolution of two basis states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import checked
from tanglewalk.base.arrays import Complexes, Floats, InputError, Integers, real_array, squared
from tanglewalk.base.effort import Effort
from tanglewalk.base.progress import Progress, silent
from tanglewalk.kernels.w_state import e_g_of_rows
from tanglewalk.walks.base import BLOCK_BYTES
from tanglewalk.walks.coined import CoinedWalk
from tanglewalk.walks.coins import Coin
from tanglewalk.walks.graphs import Graph, Position
from tanglewalk.walks.measures import chosen_moments
from tanglewalk.walks.partitions import Partitions, WalkPartition, walk_partitions
from tanglewalk.walks.slots import Slots
from tanglewalk.walks.start import Start

# Weights are differences of terms of order one, so little survives below this but rounding.
FAINTEST = 1e-6


@dataclass(frozen=True)
class SweepMap:
    """`e_g[partition][theta, phi, k]` is E_g at `step[k]`."""

    step: Integers
    e_g: dict[str, Floats]


@checked
class Sweep:
    """Walks from cos(θ/2) |0⟩ + e^iφ sin(θ/2) |1⟩ at one position, for every θ and φ.

    With a(n) and b(n) evolved from coins 0 and 1, a part's weight is
    cos²(θ/2) Σ|a|² + sin²(θ/2) Σ|b|² + sin θ Re(e^iφ Σ a* b), so one evolution serves the grid.
    `at` picks the steps; by default the last.

    Args:
        graph: One with two coin values.
        steps: The last step.
        coin: As for `CoinedWalk`.
        position: Where the walks begin.
        partitions: As for `Walk.measure`.
        at: The steps to report.

    >>> from tanglewalk import Cycle
    >>> Sweep(Cycle(5), steps=4).over(theta=[0], phi=[0, 1]).e_g["full"].round(6)
    array([[[0.4375],
            [0.4375]]])
    """

    def __init__(
        self,
        graph: Graph,
        steps: int,
        *,
        coin: Coin = "hadamard",
        position: Position = 0,
        partitions: Partitions = ("full",),
        at: Sequence[int] | None = None,
    ) -> None:
        if graph.degree != 2:
            raise InputError(
                "graph", f"has {graph.degree} coin values, but θ and φ describe a coin with two"
            )
        graph.covering(*[graph.number(position, "position")] * 2).site(position, "position")
        basis = [Start(position, [1, 0]), Start(position, [0, 1])]
        self.walk = CoinedWalk(graph, steps, coin=coin, walkers=basis)
        self.partitions = walk_partitions(partitions, 2, self.walk.graph.positions)
        self.step = chosen_moments([steps] if at is None else at, steps + 1)

    def efforts(self, thetas: int, phis: int) -> tuple[Effort, Effort]:
        """What the one evolution would take, and what a map of this size."""
        lines = thetas * self.step.size
        evolving = self.walk.effort() + Effort.of(passes=30 * self.walk.modes * self.step.size)
        rows = (
            Effort.of(calls=3, objects=3 * phis, passes=2 * phis * p.parts) for p in self.partitions
        )
        held = Effort(bytes=32 * lines * phis * len(self.partitions))
        return evolving, sum(rows, held) * lines

    def over(self, theta: ArrayLike, phi: ArrayLike, *, progress: Progress = silent) -> SweepMap:
        """The map for these angles. A row does not depend on which other θ are asked for."""
        polar = real_array(theta, "theta", 1)
        azimuth = real_array(phi, "phi", 1)
        shape = (polar.size, azimuth.size, self.step.size)
        maps = {partition.name: np.empty(shape) for partition in self.partitions}
        order = np.argsort(self.step, kind="stable")
        done = 0
        for block in self.walk.blocks():
            while self.step[order[done]] < block.first + len(block.states):
                column = order[done]
                pair = block.states[self.step[column] - block.first]
                for partition in self.partitions:
                    terms = _terms(pair, partition, self.walk.slots)
                    for row, angle in enumerate(polar):
                        maps[partition.name][row, :, column] = _row(terms, angle, azimuth)
                        progress((done + row / polar.size) / order.size)
                done += 1
                if done == order.size:
                    return SweepMap(self.step, maps)
            progress(done / order.size)
        raise AssertionError("every chosen step lies within the walk")


def _terms(pair: Complexes, partition: WalkPartition, slots: Slots) -> Floats:
    """Σ|a|², Σ|b|² and the real and imaginary part of Σ a* b, for each part that is not empty."""
    a, b = pair
    cross = a.conj() * b
    terms = partition.sums(np.array([squared(a), squared(b), cross.real, cross.imag]), slots)
    return np.ascontiguousarray(terms[:, terms[0] + terms[1] > 0])


def _row(terms: Floats, theta: float, phi: Floats) -> Floats:
    level = np.ones_like(phi)
    factors = np.column_stack(
        [
            level * np.cos(theta / 2) ** 2,
            level * np.sin(theta / 2) ** 2,
            np.sin(theta) * np.cos(phi),
            -np.sin(theta) * np.sin(phi),
        ]
    )
    if (factors @ terms.sum(axis=1)).min() < FAINTEST:
        raise InputError(
            "coin", f"absorbs nearly all of a state at θ = {theta:g}; run that one as a walk"
        )
    batch = max(1, BLOCK_BYTES // terms[0].nbytes)
    starts = range(0, phi.size, batch)
    return np.concatenate([e_g_of_rows(np.abs(factors[k : k + batch] @ terms)) for k in starts])
