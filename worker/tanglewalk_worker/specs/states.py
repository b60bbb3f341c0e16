"""A pure state in a request, and what measuring it would take."""

from collections.abc import Collection
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Partition, part_labels, require_non_negative, require_non_zero
from tanglewalk.separability import grouped
from tanglewalk.states import MOST_PARTIES, checked_dims, dense_effort, one_photon_effort
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.specs.arrays import ByMode, PhotonRows, RowsByMode, Tensor, Vector
from tanglewalk_worker.specs.base import Count, Many, Spec, within

PureState = tw.OnePhoton | tw.FockState | tw.DenseState


class Fock(Spec):
    occupations: PhotonRows
    """For each term, the photons in each mode, or a ket such as "|1,1,0>"."""
    amplitudes: Vector

    def build(self, field: str = "fock") -> tw.FockState:
        numbers, amplitudes = self.occupations.values, self.amplitudes.values
        if numbers.ndim == 1:  # MATLAB writes one term, or one mode, as a flat list
            numbers = numbers[:, None] if amplitudes.size == numbers.size else numbers[None]
        with within(field):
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

    @model_validator(mode="before")
    @classmethod
    def _not_bare(cls, given: Any) -> Any:
        if isinstance(given, list):
            raise ValueError('is a list; give {"vector": […], "dims": […]} or {"amplitudes": […]}')
        return given

    @model_validator(mode="after")
    def _one_state(self) -> Self:
        if self.form() in ("amplitudes", "probabilities", "vector"):
            require_non_zero(getattr(self, self.form()).values, self.form())
        if self.probabilities is not None:
            require_non_negative(self.probabilities.values, "probabilities")
        if self.form() != "density_matrix":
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

    def is_table(self) -> bool:
        return self.probabilities is not None and self.probabilities.values.ndim > 1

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
            sizes = grouped(self.dims, part_labels(partition, modes))[0]
            numbers = 2 * size * ("state" in measures) + 4 * sum(sizes) * (
                "product_state" in measures
            )
            return dense_effort(self.dims, partition, measures, restarts), numbers
        state = None if self.fock is None else self.fock.build()
        if state is None or state.is_one_photon:
            return one_photon_effort(modes, partition, measures), one_photon_numbers(
                modes, measures
            )
        photons = state.photon_modes.shape[1]
        numbers = size * (modes + 2) * ("state" in measures)
        numbers += min(size, 10**4) * 2 * (photons + 3) * ("product_state" in measures)
        return state.effort(partition, measures, restarts), numbers


def parties(dims: list[int]) -> str:
    if set(dims) == {2}:
        return counted(len(dims), "qubit")
    return f"parties of dimensions {', '.join(map(str, dims))}"


def one_photon_numbers(modes: int, measures: Collection[str]) -> int:
    return modes * (2 * ("state" in measures) + 8 * ("product_state" in measures))
