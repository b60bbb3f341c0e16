"""What is measured on a walk, one block of states at a time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from tanglewalk.base.arrays import Amplitudes, Floats, InputError, Integers, squared
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import Partition
from tanglewalk.base.progress import Progress, portion
from tanglewalk.kernels.w_state import e_g_of_rows
from tanglewalk.kernels.weights import mode_weights, pair_weights
from tanglewalk.networks import ManyPhotons, bounded_effort, cut_effort, permanent_effort
from tanglewalk.separability import DEFAULT_RESTARTS, Search, entropy_bits, pure_negativity
from tanglewalk.states import ONE_PHOTON
from tanglewalk.walks.partitions import Partitions, WalkPartition, walk_partitions
from tanglewalk.walks.start import Walkers

SNAPPED = ("distribution", "coin_distribution", "state")
"""The measures that are kept only at some moments."""
MEASURES = ("e_g", "entropy", "spread", "meyer_wallach", "negativity", *SNAPPED)
ONE_WALKER_ONLY = ("entropy", "meyer_wallach", "negativity", "state")
# Unless `at` says otherwise, the distribution is thinned to about this size.
SNAPSHOTS = 201
SNAPSHOT_VALUES = 250_000
SERIES = ("entropy", "spread", "meyer_wallach", "negativity", "purity")
"""The measures beside E_g that have one value at each moment."""


@dataclass(frozen=True)
class WalkSeries:
    """One value for each moment of a walk. What was not asked for is empty or None.

    e_g: by partition. With several walkers and more than two parts it is the best value found,
        and `e_g_lower` holds the proved lower bound; otherwise it is exact.
    method: by partition, how `e_g` was computed at the last moment.
    parts: by partition, how many it has.
    entropy: of the coin against the position, in bits.
    negativity: of the coin against the position.
    purity: tr ρ², for a noisy walk.
    spread: the standard deviation of the position.
    meyer_wallach: (4/M) Σ p(1 − p) over the M modes.
    distribution: [snapshot, site], the chance of finding a walker there at the moments
        `snapshots`; site 0 is position `first_position`.
    coin_distribution: [snapshot, coin, site], the same for each coin value.
    state: [snapshot, mode], the normalised amplitudes.
    norm: the squared norm of the last state, had it never been normalised.
    """

    norm: float
    first_position: int
    e_g: dict[str, Floats] = field(default_factory=dict)
    e_g_lower: dict[str, Floats] = field(default_factory=dict)
    method: dict[str, str] = field(default_factory=dict)
    entropy: Floats | None = None
    spread: Floats | None = None
    meyer_wallach: Floats | None = None
    distribution: Floats | None = None
    snapshots: Integers | None = None
    parts: dict[str, int] = field(default_factory=dict)
    negativity: Floats | None = None
    purity: Floats | None = None
    coin_distribution: Floats | None = None
    state: Amplitudes | None = None
    moments: Integers | None = None
    """Those that were measured, if not all were."""

    def named(self) -> dict[str, Floats]:
        """Each series by a name such as `spread` or `e_g.full`, from which `of_named` builds it."""
        found = {name: getattr(self, name) for name in SERIES if getattr(self, name) is not None}
        for group in ("e_g", "e_g_lower"):
            found |= {f"{group}.{name}": values for name, values in getattr(self, group).items()}
        return found

    @classmethod
    def of_named(cls, named: Mapping[str, Floats], **others: Any) -> Self:
        groups: dict[str, Any] = {}
        for name, values in named.items():
            group, _, partition = name.partition(".")
            groups[group] = groups.get(group, {}) | {partition: values} if partition else values
        return cls(**groups, **others)


class Recorder:
    """Collects the measures that were asked for while a walk passes by."""

    def __init__(
        self,
        walkers: Walkers,
        coin_values: int,
        moments: int,
        partitions: Partitions,
        measures: Sequence[str],
        at: Sequence[int] | None,
        search: Search | None,
    ) -> None:
        self._walkers, self._graph, self._counts = walkers, walkers.graph, walkers.counts
        self._shape = (coin_values, self._graph.positions)
        self._moments, self._search = moments, search
        self._wanted = {measures} if isinstance(measures, str) else set(measures)
        self._several = self._counts.sum() > 1
        for name in sorted(self._wanted):
            if name not in MEASURES:
                raise InputError("measures", f'"{name}" is unknown; give {", ".join(MEASURES)}')
            if self._several and name in ONE_WALKER_ONLY:
                raise InputError("measures", f'"{name}" is defined for one walker; leave it out')
        groupings = walk_partitions(partitions, *self._shape)
        self.partitions = groupings if "e_g" in self._wanted else []
        self.snapshots = _snapshots(at, moments, self._graph.positions)
        self._series: dict[str, Floats] = {}
        self._method = {partition.name: ONE_PHOTON for partition in self.partitions}
        self._in_pairs = "full" in self._method and math.prod(self._shape) % 2 == 0
        self._scratch: Floats = np.empty(0)
        self._snapped: dict[str, list[Amplitudes]] = {
            name: [] for name in SNAPPED if name in self._wanted
        }

    def effort(self) -> Effort:
        """What recording every moment would take."""
        counts, modes, others = (
            self._counts.tolist(),
            math.prod(self._shape),
            self._wanted - {"e_g"},
        )
        if self._several:
            each = Effort.of(calls=10, passes=30 * modes * len(counts))
            each += permanent_effort(counts) * (len(counts) if others else 0)
            return sum(map(self._photons_effort, self.partitions), each) * self._moments
        each = Effort.of(objects=5, passes=3 * modes) * len(others)
        for partition in self.partitions:
            each += Effort.of(objects=3, flops=6 * modes + 5 * partition.parts)
        if others & {"entropy", "negativity"}:
            each += Effort.of(passes=self._shape[0] * (modes + self._shape[0] ** 2))
        return each * self._moments

    def _photons_effort(self, partition: WalkPartition) -> Effort:
        counts, inside = self._counts.tolist(), partition.sizes[0][0]
        if partition.parts <= 2:
            return cut_effort(counts, inside, math.prod(self._shape) - inside)
        needed = sum(min(size, len(counts)) * repeats for size, repeats in partition.sizes)
        restarts = self._search.restarts if self._search else DEFAULT_RESTARTS
        return bounded_effort(counts, needed, partition.parts, restarts)

    def record(self, first: int, states: Amplitudes, progress: Progress) -> None:
        """Measure `states[moment, row, mode]`, which begin at moment `first`."""
        if self._several:
            self._record_photons(first, states, progress)
        else:
            self._record_walker(first, states[:, 0])
        progress((first + len(states)) / self._moments)

    def series(self, norm: float) -> WalkSeries:
        snapped = {name: np.concatenate(blocks) for name, blocks in self._snapped.items()}
        return WalkSeries.of_named(
            self._series | snapped,
            norm=norm,
            first_position=self._graph.first,
            method=self._method,
            parts={partition.name: partition.parts for partition in self.partitions},
            snapshots=self.snapshots if snapped else None,
        )

    def _put(self, measure: str, name: str, first: int, values: Floats | list[float]) -> None:
        key = f"{measure}.{name}".rstrip(".")
        if first == 0:
            self._series[key] = np.empty(self._moments)
        self._series[key][first : first + len(values)] = values

    def _record_walker(self, first: int, states: Amplitudes) -> None:
        if len(self._scratch) < states.size:
            self._scratch = np.empty(states.size)
        if self._in_pairs:
            pairs = self._scratch[: states.size // 2].reshape(len(states), -1)
            self._in_pairs = pair_weights(states, pairs)
            if self._in_pairs:
                self._put("e_g", "full", first, e_g_of_rows(pairs))
        others = [p for p in self.partitions if not (self._in_pairs and p.name == "full")]
        if not others and self._wanted == {"e_g"}:
            return
        weights = self._scratch[: states.size].reshape(states.shape)
        mode_weights(states, weights)
        for partition in others:
            self._put("e_g", partition.name, first, e_g_of_rows(partition.sums(weights)))
        if self._wanted & {"entropy", "negativity"}:
            by_coin = states.reshape(-1, *self._shape)
            schmidt = np.linalg.eigvalsh(by_coin @ by_coin.conj().swapaxes(1, 2))
            for name, of_weights in [("entropy", entropy_bits), ("negativity", pure_negativity)]:
                if name in self._wanted:
                    self._put(name, "", first, of_weights(schmidt))
        if "meyer_wallach" in self._wanted:
            mixedness = (weights * (1 - weights)).sum(axis=1).clip(0)
            self._put("meyer_wallach", "", first, 4 * mixedness / self._usable_modes)
        self._snap("state", first, states)
        self._record_sites(first, weights)

    def _record_photons(self, first: int, states: Amplitudes, progress: Progress) -> None:
        weights = np.zeros((len(states), states.shape[2]))
        for moment, rows in enumerate(states, first):
            photons = ManyPhotons(rows.T + 0j, self._counts, field="walkers")
            report = portion(progress, moment, self._moments)
            for index, (name, parts) in enumerate(self._listed.items()):
                share = portion(report, index, len(self._listed))
                found = photons.geometric(parts, search=self._search, progress=share)
                self._put("e_g", name, moment, [found.e_g])
                self._method[name] = found.method
                if self.partitions[index].parts > 2:
                    self._put("e_g_lower", name, moment, [found.e_g_lower])
            if self._wanted & {"distribution", "coin_distribution", "spread"}:
                weights[moment - first] = photons.mean_photons() / self._counts.sum()
        self._record_sites(first, weights)

    def _snap(self, name: str, first: int, rows: Amplitudes) -> None:
        if name in self._snapped:
            low, high = np.searchsorted(self.snapshots, [first, first + len(rows)])
            self._snapped[name].append(rows[self.snapshots[low:high] - first])

    def _record_sites(self, first: int, weights: Floats) -> None:
        self._snap("coin_distribution", first, weights.reshape(-1, *self._shape))
        if not self._wanted & {"distribution", "spread"}:
            return
        sites = weights.reshape(-1, *self._shape).sum(axis=1)
        self._snap("distribution", first, sites)
        if "spread" in self._wanted:
            self._put("spread", "", first, self.spread(sites))

    def spread(self, sites: Floats) -> Floats:
        """Of each row of chances on the sites."""
        centred = (axis - (sites @ axis)[:, None] for axis in self._axes)
        return np.asarray(
            np.sqrt(np.sum([(sites * offset**2).sum(axis=1) for offset in centred], axis=0))
        )

    @cached_property
    def _axes(self) -> Floats:
        start = self._counts @ squared(self._walkers.state())
        return self._graph.displacements(start.reshape(self._shape).sum(axis=0))

    @cached_property
    def _listed(self) -> dict[str, Partition]:
        return {partition.name: partition.listed() for partition in self.partitions}

    @cached_property
    def _usable_modes(self) -> int:
        degrees = self._graph.degrees() if self._shape[0] > 1 else None
        return self._shape[0] * self._shape[1] if degrees is None else int(degrees.sum())


def chosen_moments(at: Sequence[int], moments: int) -> Integers:
    """The entries of `at`, checked."""
    chosen = np.ravel(at)
    if chosen.dtype.kind not in "iu" or chosen.min() < 0 or chosen.max() >= moments:
        raise InputError("at", f"must list whole numbers from 0 to {moments - 1}")
    return chosen.astype(np.int64)


def _snapshots(at: Sequence[int] | None, moments: int, positions: int) -> Integers:
    if at is not None:
        return np.unique(chosen_moments(at, moments))
    count = min(SNAPSHOTS, max(2, SNAPSHOT_VALUES // positions))
    stride = max(1, -(-(moments - 1) // (count - 1)))
    return np.unique(np.append(np.arange(0, moments, stride), moments - 1))
