"""Several photons after a linear network or a walk."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tanglewalk.base import arrays
from tanglewalk.base.arrays import Booleans, Complexes, Floats, InputError, Integers
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import members
from tanglewalk.base.progress import Progress, silent
from tanglewalk.kernels.w_state import part_sums
from tanglewalk.networks import binomial, permanents
from tanglewalk.networks.expansion import (
    block_svd_effort,
    expand,
    expansion_effort,
    fock_terms,
    rough_terms,
)
from tanglewalk.networks.gram import GramCut, gram_effort
from tanglewalk.networks.weakest_cut import weakest_cut
from tanglewalk.separability import (
    FockSplit,
    Genuine,
    promising_count,
    search_effort,
    sorting_effort,
)
from tanglewalk.states import MOST_ENTRIES, Composite, FockState

GRAM, BLOCK_SVD, BINOMIAL = "gram_permanent", "block_svd", "binomial"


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
        return FockSplit(used[basis], amplitudes, rows, int(labels.max()) + 1)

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
        return expand(columns, self._counts)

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


def bounded_effort(counts: Sequence[int], modes: int, parts: int, restarts: int) -> Effort:
    """Bounds on g_max in `modes` effective modes and three or more parts."""
    photons = sum(counts)
    terms = rough_terms(modes, photons)
    cuts = cut_effort(counts, modes // 2, modes - modes // 2) * promising_count(parts)
    building = expansion_effort(modes, photons) + sorting_effort(terms, photons) * 3
    return cuts + building + search_effort(2 * terms, restarts)
