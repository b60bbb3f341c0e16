"""A pure state in a request, and what measuring it would take."""

import math
from collections.abc import Collection
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

import tanglewalk as tw
from tanglewalk import InputError, effort
from tanglewalk.base.arrays import require_non_negative, require_non_zero
from tanglewalk.base.partition import Partition, part_labels
from tanglewalk.effort import Effort
from tanglewalk.separability.split import grouped
from tanglewalk.states.dense import MOST_PARTIES, checked_dims
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.specs.arrays import ByMode, PhotonRows, RowsByMode, Tensor, Vector
from tanglewalk_worker.specs.base import Count, Many, Spec, within

PureState = tw.OnePhoton | tw.FockState | tw.DenseState


class Fock(Spec):
    occupations: PhotonRows
    """For each term, the photons in each mode, or a ket such as "|1,1,0>"."""
    amplitudes: Vector

    def build(self) -> tw.FockState:
        numbers, amplitudes = self.occupations.values, self.amplitudes.values
        if numbers.ndim == 1:  # MATLAB writes one term, or one mode, as a flat list
            numbers = numbers[:, None] if amplitudes.size == numbers.size else numbers[None]
        with within("fock"):
            return tw.FockState(numbers, amplitudes)


class StateFields(Spec):
    """Exactly one of `amplitudes`, `probabilities`, `fock` and `vector`."""

    amplitudes: ByMode | None = None
    """One photon: its amplitude in each mode."""
    probabilities: RowsByMode | None = None
    """One photon: its probability in each mode."""
    fock: Fock | None = None
    vector: Tensor | None = None
    """Flat, or with one axis for each of `dims`."""
    dims: Annotated[Many[Count], Field(max_length=MOST_PARTIES)] | None = None
    """The dimension of each party of `vector`; party 0 varies slowest."""

    @model_validator(mode="after")
    def _one_state(self) -> Self:
        if self.form() in ("amplitudes", "probabilities", "vector"):
            require_non_zero(getattr(self, self.form()).values, self.form())
        if self.probabilities is not None:
            require_non_negative(self.probabilities.values, "probabilities")
        self.only_with("vector", "dims")
        if self.vector is not None:
            if self.dims is None:
                raise InputError("dims", "is missing; give the dimension of each party")
            checked_dims(self.dims, self.vector.values.size, "the vector's entries")
            shape = np.squeeze(self.vector.values).shape
            if len(shape) > 1 and list(shape) != [dim for dim in self.dims if dim > 1]:
                raise InputError(
                    "vector", f"has shape {list(shape)}; give a flat list, or that of dims"
                )
        return self

    def form(self) -> str:
        return self.one_of("amplitudes", "probabilities", "fock", "vector")

    def build(self) -> PureState:
        if self.fock is not None:
            return self.fock.build()
        if self.vector is not None:
            return tw.DenseState(self.vector.values.ravel(), self.dims or ())
        if self.amplitudes is not None:
            return tw.OnePhoton(self.amplitudes.values)
        return tw.OnePhoton.from_probabilities(getattr(self, self.form()).values)

    def in_words(self) -> str:
        """What kind of state this is, so that a ket in the wrong field does not pass unnoticed."""
        if self.dims is not None:
            return f"a pure state of {parties(self.dims)}"
        modes, terms = self.sizes()
        if self.fock is not None:
            return f"a pure state of {counted(terms, 'Fock term')} in {counted(modes, 'mode')}"
        return f"a pure state of one photon in {counted(modes, 'mode')}"

    def sizes(self) -> tuple[int, int]:
        """The number of modes or parties, and of amplitudes."""
        if self.fock is not None:
            state = self.fock.build()
            return state.modes, state.amplitudes.size
        values = getattr(self, self.form()).values
        size = values.size if self.dims else values.shape[-1]
        return len(self.dims) if self.dims else size, size

    def effort(
        self, partition: Partition, measures: Collection[str], restarts: int
    ) -> tuple[Effort, float]:
        """The work of these measures, and how many numbers they return."""
        modes, size = self.sizes()
        if self.dims is not None:
            dims = grouped(self.dims, part_labels(partition, modes))[0]
            numbers = 2 * size * ("state" in measures) + 4 * sum(dims) * (
                "product_state" in measures
            )
            return _dense_effort(dims, measures, restarts), numbers
        state = None if self.fock is None else self.fock.build()
        if state is None or state.is_one_photon:
            return one_photon_effort(modes, partition, measures)
        photons = state.photon_modes.shape[1]
        numbers = size * (modes + 2) * ("state" in measures)
        numbers += min(size, 10**4) * 2 * (photons + 3) * ("product_state" in measures)
        return _fock_effort(state, partition, measures, restarts), numbers


def parties(dims: list[int]) -> str:
    if set(dims) == {2}:
        return counted(len(dims), "qubit")
    return f"parties of dimensions {', '.join(map(str, dims))}"


def one_photon_effort(
    modes: int, partition: Partition, measures: Collection[str]
) -> tuple[Effort, float]:
    plain = partition == "full" and set(measures) == {"e_g"}
    numbers = modes * (2 * ("state" in measures) + 8 * ("product_state" in measures))
    return Effort((1.5e-9 if plain else 2e-7) * modes, (24 if plain else 120) * modes), numbers


def _dense_effort(dims: list[int], measures: Collection[str], restarts: int) -> Effort:
    size, parts = math.prod(dims), len(dims)
    side = dims[0] if parts <= 2 else min(math.sqrt(size), size / max(dims))
    cut = effort.svd([(side, size / side)])
    total = Effort(2e-8 * size, 64 * size)
    if "schmidt" in measures or (parts <= 2 and set(measures) != {"state"}):
        total += cut * (4 if "product_state" in measures else 1)
    if parts > 2 and {"e_g", "product_state"} & set(measures):
        total += cut * (effort.bounding_cuts(parts) / 2) + effort.search(2 * size, restarts)
        total += effort.relaxation(parts)
    if "genuine" in measures and min(dims) > 1:
        total += cut * (effort.all_cuts(parts) / 6)
    return total


def _fock_effort(
    state: tw.FockState, partition: Partition, measures: Collection[str], restarts: int
) -> Effort:
    labels = part_labels(partition, state.modes)
    parts, (terms, photons) = int(labels.max()) + 1, state.photon_modes.shape
    sorting = effort.sorting(terms, photons)
    sectors = state.split(labels).sectors(np.arange(parts) < max(1, parts // 2))
    cut = sorting + effort.svd(sector.shape for sector in sectors)
    total = sorting
    if parts <= 2 and set(measures) != {"state"}:
        total += cut * (4 if "product_state" in measures else 1)
    if parts > 2 and {"e_g", "product_state"} & set(measures):
        nodes = terms * max(2, parts - math.log2(terms) * parts / max(photons, 1))
        total += cut * effort.bounding_cuts(parts) + effort.search(nodes, restarts)
        total += effort.relaxation(parts)
    lit = np.unique(
        labels[state.photon_modes[(state.photon_modes >= 0) & (state.amplitudes != 0)[:, None]]]
    )
    if "genuine" in measures and lit.size == parts:
        total += cut * (effort.all_cuts(parts) / 6)
    return total
