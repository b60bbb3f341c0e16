"""Sparse Fock amplitudes, grouped into parts without ever forming the full tensor product."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tanglewalk.base.arrays import Booleans, Complexes, Floats, Integers, squared
from tanglewalk.base.effort import Effort
from tanglewalk.kernels.alternating import Tree, grow
from tanglewalk.separability import linalg
from tanglewalk.separability.results import ProductState
from tanglewalk.separability.split import Split


class Sector(NamedTuple):
    """Terms that form one block of the coefficient matrix, and the row and column of each."""

    terms: Integers
    rows: Integers
    columns: Integers

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.columns.max()) + 1


class FockSplit(Split):
    """Term t has its photons in the modes `photon_modes[t]`, ascending and padded with −1.

    A part's basis is the vacuum, then just those local Fock states that occur in some term.
    """

    def __init__(
        self, photon_modes: Integers, amplitudes: Complexes, labels: Integers, parts: int
    ) -> None:
        occurring = amplitudes != 0
        self._amplitudes = amplitudes[occurring]
        self._photon_modes = photon_modes[occurring]
        self._parts_of_photons = np.append(labels, parts)[self._photon_modes]
        self._parts = parts
        numbers = np.count_nonzero(self._photon_modes >= 0, axis=1)
        self._photons = int(numbers[0]) if (numbers == numbers[0]).all() else None
        self.method = "svd" if self._photons is None else "block_svd"

    @cached_property
    def _local(self) -> "_LocalBases":
        return _local_bases(self._photon_modes, self._parts_of_photons, self._parts)

    @property
    def dims(self) -> list[int]:
        return self._local.dims

    def weights(self, side: Booleans) -> Floats:
        blocks = (self._matrix(sector) for sector in self.sectors(side))
        return np.concatenate([linalg.singular_values(block) ** 2 for block in blocks])

    def top_weight(self, side: Booleans, floor: float = 0.0) -> float:
        """A block's weights sum to its probability, so unlikely blocks are never decomposed."""
        inside, block = self._blocks(side)
        chances = np.bincount(block, squared(self._amplitudes))
        top = 0.0
        for number in np.argsort(-chances):
            if chances[number] <= max(top, floor):
                return max(top, float(chances[number]))
            sector = self._sector(inside, np.flatnonzero(block == number))
            top = max(top, linalg.top_weight(self._matrix(sector)))
        return top

    def sectors(self, side: Booleans) -> Iterator[Sector]:
        """One block for each number of photons on that side; one in all if the total varies."""
        inside, block = self._blocks(side)
        for number in np.unique(block):
            yield self._sector(inside, np.flatnonzero(block == number))

    def closest_pair(self) -> Complexes:
        found = [(linalg.svd(self._matrix(s)), s) for s in self.sectors(np.array([True, False]))]
        (left, _, right), sector = max(found, key=lambda pair: pair[0][1][0])
        entries = self._entries_by_part()[sector.terms]
        factors = np.zeros(sum(self.dims), dtype=np.complex128)
        factors[entries[:, 0]] = left[sector.rows, 0]
        factors[entries[:, 1]] = right[0, sector.columns]
        return factors

    def tensor(self) -> Complexes:
        tensor = np.zeros(self.dims, dtype=np.complex128)
        tensor[tuple((self._entries_by_part() - self.offsets[:-1]).T)] = self._amplitudes
        return tensor

    def tree(self) -> Tree:
        order = np.lexsort(self._local.entries.T[::-1])
        terms = self._local.entries[order]
        offsets = self.offsets
        ends = np.empty(len(terms), dtype=np.int64)
        count = grow(terms, self._part_of_entry(), offsets, np.empty((0, 3), np.int64), ends)
        nodes = np.zeros((count, 3), dtype=np.int64)
        nodes[0, 0] = -1
        grow(terms, self._part_of_entry(), offsets, nodes, ends)
        by_part = np.argsort(nodes[:, 0], kind="stable")
        renumbered = np.argsort(by_part)
        amplitude = np.zeros(count, dtype=np.complex128)
        amplitude[renumbered[ends]] = self._amplitudes[order]
        starts = np.searchsorted(nodes[by_part, 0], np.arange(self._parts + 1))
        return Tree(offsets, starts, renumbered[nodes[by_part, 1]], nodes[by_part, 2], amplitude)

    def marginals(self) -> Floats:
        terms, columns = np.nonzero(self._local.entries >= 0)
        weights = squared(self._amplitudes)[terms]
        chances = np.bincount(self._local.entries[terms, columns], weights, sum(self.dims)) + 0.0
        vacua = self.offsets[:-1]
        chances[vacua] = (1 - np.add.reduceat(chances, vacua)).clip(0)
        return np.asarray(chances)

    def charges(self) -> list[Integers]:
        listed = self.product_state(np.empty(0, np.complex128)).photon_modes
        return np.split(np.count_nonzero(np.asarray(listed) >= 0, axis=1), self.offsets[1:-1])

    def likeliest(self) -> Integers:
        term = int(np.abs(self._amplitudes).argmax())
        return np.ravel(self._entries_by_part(slice(term, term + 1)))

    def product_state(self, factors: Complexes) -> ProductState:
        part = self._part_of_entry()
        example = self._local.examples
        own = (self._parts_of_photons[example] == part[:, None]) & (example >= 0)[:, None]
        return ProductState(part, factors, photon_modes=_packed(self._photon_modes[example], own))

    def _blocks(self, side: Booleans) -> tuple[Booleans, Integers]:
        inside = np.append(side, False)[self._parts_of_photons]
        return inside, np.count_nonzero(inside, axis=1) * (self._photons is not None)

    def _sector(self, inside: Booleans, terms: Integers) -> Sector:
        modes = self._photon_modes[terms]
        here = inside[terms]
        return Sector(terms, row_ids(_packed(modes, here)), row_ids(_packed(modes, ~here)))

    def _matrix(self, sector: Sector) -> Complexes:
        matrix = np.zeros(sector.shape, dtype=np.complex128)
        matrix[sector.rows, sector.columns] = self._amplitudes[sector.terms]
        return matrix

    def _part_of_entry(self) -> Integers:
        return np.repeat(np.arange(self._parts), self.dims)

    def _entries_by_part(self, chosen: slice = slice(None)) -> Integers:
        """[term, part]: the factor entry that the term uses, the vacuum included."""
        entries = self._local.entries[chosen]
        table = np.tile(self.offsets[:-1], (len(entries), 1))
        terms, columns = np.nonzero(entries >= 0)
        table[terms, self._part_of_entry()[entries[terms, columns]]] = entries[terms, columns]
        return table


def sorting_effort(terms: float, photons: int) -> Effort:
    """Grouping sparse Fock amplitudes by part."""
    entries = terms * (photons + 1)
    return Effort.of(calls=20, passes=40 * entries, bytes=80 * entries)


class _LocalBases(NamedTuple):
    dims: list[int]
    entries: Integers
    """[term, …]: the factor entries of the parts that are not empty, ascending, padded with −1."""
    examples: Integers
    """For each factor entry, a term that uses it; −1 for a vacuum."""


def _local_bases(photon_modes: Integers, parts_of_photons: Integers, parts: int) -> _LocalBases:
    order = np.argsort(parts_of_photons, axis=1, kind="stable")
    part = np.take_along_axis(parts_of_photons, order, axis=1)
    modes = np.take_along_axis(photon_modes, order, axis=1)
    # A run of photons in one part is one local state; runs of equal length are numbered together.
    begins = np.flatnonzero(np.diff(part, prepend=-1))
    lengths = np.diff(begins, append=part.size)
    real = part.flat[begins] < parts
    begins = begins[real]
    lengths = lengths[real]
    number = np.empty_like(begins)
    for length in np.unique(lengths):
        runs = lengths == length
        number[runs] = row_ids(modes.ravel()[begins[runs, None] + np.arange(length)])
    run_part = part.ravel()[begins]
    run_term = begins // part.shape[1]
    state = row_ids(np.column_stack([run_part, lengths, number]))
    entry = state + run_part + 1  # each part's vacuum comes first
    firsts = np.unique(state, return_index=True)[1]
    dims = 1 + np.bincount(run_part[firsts], minlength=parts)
    column = np.arange(begins.size) - np.searchsorted(run_term, run_term)
    entries = np.full((len(part), column.max(initial=0) + 1), -1)
    entries[run_term, column] = entry
    examples = np.full(dims.sum(), -1)
    examples[entry] = run_term
    return _LocalBases(dims.tolist(), entries, examples)


def _packed(modes: Integers, kept: Booleans) -> Integers:
    """The kept modes of each row, ascending, padded with −1."""
    beyond = np.iinfo(np.int64).max
    ordered = np.sort(np.where(kept & (modes >= 0), modes, beyond), axis=1)
    return np.where(ordered == beyond, -1, ordered)


def row_ids(rows: Integers) -> Integers:
    """Number the different rows 0, 1, … in lexicographic order. Entries are −1 or more."""
    base = int(rows.max(initial=0)) + 2
    key = np.zeros(len(rows), dtype=np.int64)
    span = 1
    for column in rows.T:
        if span * base >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
            span = len(rows)
        key = key * base + column + 1
        span = span * base
    return np.unique(key, return_inverse=True)[1]
