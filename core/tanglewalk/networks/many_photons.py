"""Several photons after a linear network or a walk."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from tanglewalk.base import arrays
from tanglewalk.base.arrays import Booleans, Complexes, Floats, InputError, Integers
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import members
from tanglewalk.base.progress import Progress, silent
from tanglewalk.kernels.w_state import part_sums
from tanglewalk.networks import binomial, permanents
from tanglewalk.networks.chain import PhotonChain, chain_effort
from tanglewalk.networks.expansion import (
    block_svd_effort,
    expand,
    expansion_effort,
    fock_terms,
    rough_terms,
)
from tanglewalk.networks.gram import FEW_PHOTONS, GramCut, gram_effort, part_grams, top_weights
from tanglewalk.networks.weakest_cut import weakest_cut
from tanglewalk.separability import (
    BOUND_SECONDS,
    DEFAULT_RESTARTS,
    LARGEST_LINK,
    LEAST_ITERATIONS,
    MOST_BYTES,
    ChainBound,
    FockSplit,
    Genuine,
    Landscape,
    balanced_order,
    chain_bound_effort,
    link_effort,
    promising_count,
    promising_cuts,
    relaxation_effort,
    search_effort,
    sorting_effort,
)
from tanglewalk.states import MOST_ENTRIES, Composite, FockState

GRAM, BLOCK_SVD, BINOMIAL = "gram_permanent", "block_svd", "binomial"
# A state with more terms than this is too large for the relaxation, however its parts are merged.
RELAXED_TERMS = 10_000


class ManyPhotons(Composite):
    """`counts[j]` photons in the orbital `columns[:, j]`. Orbitals need not be orthogonal.

    With `internal` above 1, each mode has that many consecutive rows, one for each internal state
    (time, colour) that tells photons apart. They belong to the part that holds the mode.
    `input_norm` is the squared norm of the state that entered the network.
    """

    def __init__(
        self,
        columns: Complexes,
        counts: Integers,
        *,
        internal: int = 1,
        input_norm: float = 1.0,
        field: str = "input",
    ) -> None:
        if not columns.any(axis=0).all():
            raise InputError(field, "a photon is lost for certain, so no state is left to detect")
        units, lengths = zip(*(arrays.normalised(c, field) for c in columns.T), strict=True)
        self._columns, self._lengths = np.column_stack(units), np.array(lengths)
        self._counts, self._internal, self._field = counts, internal, field
        self._input_norm = input_norm
        self.modes, self.photons = len(columns) // internal, int(counts.sum())

    @cached_property
    def norm(self) -> float:  # type: ignore[override]
        """The chance that every photon is detected."""
        bunching = permanents.squared_norms(self._gram[None], self._counts)[0]
        with np.errstate(divide="ignore"):
            kept = self._counts @ np.log(self._lengths)
        return arrays.finite_exp(kept + np.log(bunching / self._input_norm))

    def mean_photons(self) -> Floats:
        """The mean number of photons in each mode."""
        density = self._columns @ permanents.one_body(self._gram, self._counts)
        by_row = (density * self._columns.conj()).real.sum(axis=1).clip(0)
        return np.asarray(by_row.reshape(self.modes, -1).sum(axis=1))

    def fock(self) -> FockState:
        """The same state by its Fock amplitudes."""
        self._require_identical()
        return FockState.of_photon_modes(*self._expand(self._columns), self.modes)

    def split(self, labels: Integers, *, in_modes: bool = False) -> FockSplit:
        """Empty modes are left out; and a part needs no more modes than there are orbitals."""
        columns, rows = self._columns, np.repeat(labels, self._internal)
        if in_modes:
            self._require_identical()
        elif np.bincount(rows).max() > self._counts.size:
            blocks = [np.linalg.qr(columns[part], mode="r") for part in members(rows)]
            rows = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
            columns = np.concatenate(blocks)
        used = np.flatnonzero(columns.any(axis=1))
        basis, amplitudes = self._expand(columns[used])
        return FockSplit(np.append(used, -1)[basis], amplitudes, rows, int(labels.max()) + 1)

    def _weights(self, side: Booleans, progress: Progress) -> tuple[Floats, str]:
        if self._counts.size == 1:
            return binomial.weights(self.photons, self._lighter(side)), BINOMIAL
        cut = self._gram_cut(side, True, progress)
        if cut is None:
            return super()._weights(side, progress)
        inside, outside = (int(np.count_nonzero(s)) * self._internal for s in (side, ~side))
        ranks = [
            min(fock_terms(inside, t), fock_terms(outside, self.photons - t))
            for t in range(self.photons + 1)
        ]
        return cut.weights(ranks), GRAM

    def _top_weight(
        self, side: Booleans, progress: Progress, floor: float = 0.0
    ) -> tuple[float, str]:
        if self._counts.size == 1:
            return float(binomial.top_weight(self.photons, np.array(self._lighter(side)))), BINOMIAL
        cut = self._gram_cut(side, False, progress)
        return super()._top_weight(side, progress) if cut is None else (cut.top_weight(floor), GRAM)

    def _genuine(self, labels: Integers, progress: Progress) -> Genuine:
        rows = np.repeat(labels, self._internal)
        method = BINOMIAL if self._counts.size == 1 else GRAM
        weights = arrays.squared(self._columns).sum(axis=1)
        shares = part_sums(weights[None], rows, int(labels.max()) + 1)
        if shares.min() == 0:
            return Genuine.of(0.0, labels == shares.argmin(), method)
        if self._counts.size == 1:
            best, part, proved = binomial.weakest_part(self.photons, shares)
            if proved[0]:
                return Genuine.of(1 - best[0], labels == part[0], method)

        def top_weight(side: Booleans, floor: float) -> float:
            return self._top_weight(side[labels], silent, floor)[0]

        weight, side = weakest_cut(self._columns, self._counts, rows, top_weight, progress)
        return Genuine.of(1 - weight, side[labels], method)

    def _landscape(self, labels: Integers, in_modes: bool) -> Landscape:
        if in_modes:
            self._require_identical()
        rows = np.repeat(labels, self._internal)
        sizes = Counter(np.bincount(rows[self._columns.any(axis=1)]).tolist())
        if cheapest_search(self._counts.tolist(), sizes, DEFAULT_RESTARTS, self.photons)[1]:
            return self._chain(rows)
        return super()._landscape(labels, in_modes)

    def _chain(self, rows: Integers) -> PhotonChain:
        return PhotonChain(self._columns, self._counts, rows)

    def _renumbered(self, labels: Integers) -> Integers:
        weights = np.bincount(
            np.repeat(labels, self._internal), arrays.squared(self._columns) @ self._counts
        )
        # Empty parts go with the lightest, so that every cut is one of the parts that matter.
        ranks = np.argsort(np.argsort(weights.round(13), kind="stable"))
        empty = min(int(np.count_nonzero(weights == 0)), weights.size - 3)
        return np.asarray((ranks - empty).clip(0)[labels])

    def _cut_bound(self, labels: Integers, progress: Progress) -> float:
        if self.photons > FEW_PHOTONS:
            return super()._cut_bound(labels, progress)
        grams = part_grams(self._columns, np.repeat(labels, self._internal))
        sides = np.array(promising_cuts(len(grams)))
        inside, outside = (np.tensordot(chosen, grams, 1) for chosen in (sides, ~sides))
        return float(top_weights(inside, outside, self._counts).min())

    def _symmetric_bound(self, labels: Integers) -> float:
        return 1.0

    def _relaxed(self, labels: Integers, reached: float, progress: Progress) -> float:
        modes = min(len(self._columns), 3 * self._counts.size)
        small = rough_terms(modes, self.photons) <= RELAXED_TERMS
        return super()._relaxed(labels, reached, progress) if small else 1.0

    def _chain_bound(self, labels: Integers, seconds: float, progress: Progress) -> float:
        """Parts that are too many for the time are dealt into groups, which can only raise it."""
        rows, parts = np.repeat(labels, self._internal), int(labels.max()) + 1
        counts = self._counts.tolist()
        largest = int(np.bincount(rows[self._columns.any(axis=1)]).max())
        groups = _grouping(counts, parts, largest, seconds)[0]
        if groups < 3:
            return 1.0
        if groups < parts:
            turn, place = np.divmod(rows, groups)
            rows = np.where(turn % 2, groups - 1 - place, place)
        ordered = np.argsort(balanced_order(part_grams(self._columns, rows)))[rows]
        links = self._chain(ordered).links()
        return ChainBound.of_links(links, seconds).solved(progress)

    @cached_property
    def _gram(self) -> Complexes:
        return np.asarray(self._columns.conj().T @ self._columns)

    def _lighter(self, side: Booleans) -> float:
        weights = arrays.squared(self._columns).reshape(self.modes, -1)
        return float(min(weights[side].sum(), weights[~side].sum(), 0.5))

    def _gram_cut(self, side: Booleans, spectrum: bool, progress: Progress) -> GramCut | None:
        """None when the block SVD is cheaper, or the permanents cancel too badly."""
        rows = np.repeat(side, self._internal)
        inside, outside = self._columns[rows], self._columns[~rows]
        if _cheapest_cut(self._counts.tolist(), len(inside), len(outside), spectrum)[1] != GRAM:
            return None
        cut = GramCut(inside, outside, self._counts, progress)
        return cut if cut.reliable else None

    def _expand(self, columns: Complexes) -> tuple[Integers, Complexes]:
        count = fock_terms(len(columns), self.photons)
        if count * self.photons > 5 * MOST_ENTRIES:
            raise InputError(
                self._field,
                f"this needs about 1e{math.log10(count):.0f} Fock amplitudes; use fewer photons",
            )
        return expand(columns, self._counts)[:2]

    def _require_identical(self) -> None:
        if self._internal > 1:
            raise InputError(
                "overlap", "distinguishable photons have no state in the modes alone; leave it out"
            )


def _cheapest_cut(
    counts: Sequence[int], inside: int, outside: int, spectrum: bool
) -> tuple[Effort, str]:
    """The one place that chooses between the exact methods for a cut."""
    rank = len(counts)
    by_svd = block_svd_effort(min(inside, rank), min(outside, rank), sum(counts))
    by_gram = gram_effort(counts, spectrum=spectrum)
    return (by_svd, BLOCK_SVD) if by_svd < by_gram else (by_gram, GRAM)


def cut_effort(
    counts: Sequence[int], inside: int, outside: int, *, spectrum: bool = False
) -> Effort:
    reading = Effort.of(calls=10, passes=10 * (inside + outside) * len(counts))
    return reading + (
        _cheapest_cut(counts, inside, outside, spectrum)[0] if len(counts) > 1 else Effort()
    )


def cheapest_search(
    counts: Sequence[int], sizes: Mapping[int, int], restarts: int, photons: int
) -> tuple[Effort, bool]:
    """Listing the terms is cheaper than the chain only for many photons in a few modes."""
    parts = sum(repeats for size, repeats in sizes.items() if size)
    modes = sum(min(size, len(counts)) * repeats for size, repeats in sizes.items())
    terms = rough_terms(modes, photons)
    listing = expansion_effort(modes, photons) + sorting_effort(terms, photons) * 3
    listed = listing + search_effort(2 * terms, restarts)
    chained = chain_effort(counts, parts, max(sizes), restarts)
    return (listed, False) if listed < chained else (chained, True)


def bounded_effort(counts: Sequence[int], sizes: Mapping[int, int], restarts: int) -> Effort:
    """The search and the cuts, for three or more parts. `sizes` counts the parts by their rows."""
    parts, modes = sum(sizes.values()), sum(size * repeats for size, repeats in sizes.items())
    cuts = cut_effort(counts, modes // 2, modes - modes // 2)
    cuts *= 3 if sum(counts) <= FEW_PHOTONS else promising_count(parts)
    return cuts + cheapest_search(counts, sizes, restarts, sum(counts))[0]


def tightening_effort(counts: Sequence[int], sizes: Mapping[int, int]) -> Effort:
    parts = sum(sizes.values())
    groups, rows = _grouping(counts, parts, max(sizes), BOUND_SECONDS)
    chained = chain_bound_effort(_link_effort(counts, rows) * groups) if groups > 2 else Effort()
    return relaxation_effort(parts) + chained


def _grouping(counts: Sequence[int], parts: int, rows: int, seconds: float) -> tuple[int, int]:
    """How many groups the chain bound takes, and the rows that each needs."""
    if parts <= _affordable(counts, rows, seconds):
        return parts, rows
    return min(parts, _affordable(counts, len(counts), seconds)), max(rows, len(counts))


def _link_effort(counts: Sequence[int], rows: int) -> Effort:
    widths = permanents.level_widths(counts)
    own = np.minimum(widths, [rough_terms(rows, t) for t in range(widths.size)])
    return link_effort(widths, own, widths)


def _affordable(counts: Sequence[int], rows: int, seconds: float) -> int:
    """How many parts of this size the chain bound can take in that time."""
    if permanents.choice_count(counts) * (sum(counts) + 1) > LARGEST_LINK:
        return 0
    each = _link_effort(counts, rows)
    return int(min(seconds / (3 * LEAST_ITERATIONS * each.seconds), MOST_BYTES / each.bytes))
