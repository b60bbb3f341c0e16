"""A walk whose state is mixed, by noise or by disorder that the lab cannot resolve."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk.base.arguments import checked
from tanglewalk.base.arrays import InputError, Integers, finite_exp
from tanglewalk.base.effort import Effort
from tanglewalk.base.progress import Progress, portion, silent
from tanglewalk.separability import Search, svd_effort, transposed
from tanglewalk.states import MixedPhoton, mixed_photon_effort, negative_weight
from tanglewalk.walks.base import Density, Walk
from tanglewalk.walks.measures import SNAPPED, WalkSeries, chosen_moments
from tanglewalk.walks.noise import Noise
from tanglewalk.walks.partitions import Partitions

MEASURES = ("e_g", "negativity", "distribution", "coin_distribution", "spread")


@checked
class NoisyWalk:
    """One walker, evolved as a density matrix. E_g lies between `e_g_lower` and `e_g`.

    Args:
        walk: A coined or continuous walk.
        noise: Its dephasing and loss.
        partitions: As for `Walk.measure`.
        measures: Any of "e_g", "negativity", "spread" and the distributions.
        at: The moments to measure; by default all.
        realisations: How many of the walk's disorder to mix.
        search: Its seed picks the first decomposition.

    >>> from tanglewalk import CoinedWalk, Line, Noise, Start
    >>> walk = CoinedWalk(Line(), steps=4, initial=Start(0, [1, 1j]))
    >>> series = NoisyWalk(walk, Noise(dephasing=0.1), at=[4]).measure()
    >>> series.e_g_lower["full"].round(2), series.e_g["full"].round(2)
    (array([0.35]), array([0.35]))
    """

    def __init__(
        self,
        walk: Walk,
        noise: Noise | None = None,
        partitions: Partitions = ("full",),
        measures: Sequence[str] = ("e_g",),
        *,
        at: Sequence[int] | None = None,
        realisations: int = 1,
        search: Search | None = None,
    ) -> None:
        if walk.walkers.counts.sum() > 1:
            raise InputError("walkers", "a noisy walk or a mixture is of one walker; give initial")
        if realisations < 1:
            raise InputError("realisations", f"is {realisations}; give at least 1")
        self._wanted = {measures} if isinstance(measures, str) else set(measures)
        for name in sorted(self._wanted - set(MEASURES)):
            raise InputError("measures", f'"{name}" is for pure states; give {", ".join(MEASURES)}')
        self.walk = walk
        self._noise = noise or Noise()
        self._search = search
        self._realisations = realisations
        self._evolving = walk.density_effort(self._noise, realisations)
        self._recorder = walk.recorder(partitions, measures, None)
        self._at = None if at is None else np.unique(chosen_moments(at, walk.moments))
        self.count = walk.moments if self._at is None else self._at.size
        """How many moments are measured."""

    def measure(self, *, progress: Progress = silent) -> WalkSeries:
        """Evolves the density matrix, and measures it at the chosen moments."""
        return self.merge([self.batch(0, 1, progress)])

    def densities(self, moments: Integers, progress: Progress = silent) -> Iterator[Density]:
        """At these ascending moments."""
        wanted = set(moments.tolist())
        evolution = self.walk.densities(self._noise, self._realisations, progress)
        return (found for k, found in enumerate(islice(evolution, moments[-1] + 1)) if k in wanted)

    def batch(self, index: int, count: int, progress: Progress = silent) -> dict[str, NDArray[Any]]:
        """Every `count`-th moment from the `index`-th on, so that batches are of equal work."""
        moments = (np.arange(self.walk.moments) if self._at is None else self._at)[index::count]
        rows: list[dict[str, Any]] = []
        for density in self.densities(moments, lambda _: progress(len(rows) / moments.size)):
            rows.append(self._measured(density, portion(progress, len(rows), moments.size)))
        return {name: np.array([row[name] for row in rows]) for name in rows[0]} | {
            "moment": moments
        }

    def merge(self, batches: Sequence[Mapping[str, NDArray[Any]]]) -> WalkSeries:
        """The series that these batches make together."""
        order = np.argsort(np.concatenate([batch["moment"] for batch in batches]))
        named = {
            name: np.concatenate([batch[name] for batch in batches])[order] for name in batches[0]
        }
        moments = named.pop("moment")
        partitions = self._recorder.partitions
        others = {
            "norm": float(named.pop("norm")[-1]),
            "method": {p.name: str(named.pop(f"method.{p.name}")[-1]) for p in partitions},
            "snapshots": moments if self._wanted & set(SNAPPED) else None,
            "parts": {partition.name: partition.parts for partition in partitions},
        }
        return WalkSeries.of_named(
            named, first_position=self.walk.graph.first, moments=moments, **others
        )

    def efforts(self) -> tuple[Effort, Effort]:
        """What the evolution would take, which every batch repeats, and what the measuring."""
        modes = self.walk.modes
        # A coined walk on the line fills every other site, and on average half of its window.
        lit = modes // 3 + 2 if self.walk.graph.is_window else modes
        each = Effort.of(calls=20, passes=10 * modes**2)
        for partition in self._recorder.partitions:
            parts = lit if partition.parts == modes else min(partition.parts, lit - 1)
            each += mixed_photon_effort(lit, parts, self._noise.loss > 0)
        each += svd_effort([(modes, modes)] * ("negativity" in self._wanted))
        return self._evolving, each * self.count

    def _measured(self, density: Density, progress: Progress) -> dict[str, Any]:
        matrix, survival, log_norm = density
        state = MixedPhoton.surviving(matrix, survival)
        shape = [self.walk.coin_values, self.walk.graph.positions]
        (given,) = self.walk.walkers.norms.values()
        found: dict[str, Any] = {
            "purity": state.purity,
            "norm": given * survival * finite_exp(log_norm),
        }
        for place, partition in enumerate(partitions := self._recorder.partitions):
            report = portion(progress, place, len(partitions))
            bounds = state.geometric(partition.listed(), search=self._search, progress=report)
            found |= {
                f"{name}.{partition.name}": getattr(bounds, name)
                for name in ("e_g", "e_g_lower", "method")
            }
        sites = matrix.diagonal().real.clip(0).reshape(shape).sum(axis=0)
        if "negativity" in self._wanted:
            found["negativity"] = survival * negative_weight(transposed(matrix, shape, [0]))
        if "distribution" in self._wanted:
            found["distribution"] = survival * sites
        if "coin_distribution" in self._wanted:
            found["coin_distribution"] = survival * matrix.diagonal().real.clip(0).reshape(shape)
        if "spread" in self._wanted:
            found["spread"] = self._recorder.spread(sites[None])[0]
        return found
