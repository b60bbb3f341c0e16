"""A state given by its whole vector."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from numpy.typing import ArrayLike

from tanglewalk.base.arguments import checked
from tanglewalk.base.arrays import InputError, Integers, complex_array, normalised
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import Partition, part_labels
from tanglewalk.separability import DenseSplit, Split, grouped, svd_effort
from tanglewalk.states.composite import Composite, measuring_effort
from tanglewalk.states.measures import check_measures

# NumPy allows 64 axes, and an operator needs two for each party.
MOST_PARTIES = 32


@checked
class DenseState(Composite):
    """A vector over parties of dimensions `dims`, party 0 varying slowest. Parts list parties.

    Args:
        vector: The amplitudes in the product basis, at any scale.
        dims: The dimension of each party, such as [2, 2, 2] for three qubits.

    >>> ghz = DenseState([1, 0, 0, 0, 0, 0, 0, 1], dims=[2, 2, 2]).geometric()
    >>> round(ghz.e_g, 12), ghz.exact
    (0.5, True)
    """

    def __init__(self, vector: ArrayLike, dims: Sequence[int]) -> None:
        self.amplitudes, self.norm = normalised(complex_array(vector, "vector", 1), "vector")
        self.dims = checked_dims(dims, self.amplitudes.size, "the vector's entries")
        self.modes = len(self.dims)

    def split(self, labels: Integers, *, in_modes: bool = False) -> Split:
        return DenseSplit(self.amplitudes, self.dims, labels)

    def check(self, measures: Collection[str], partition: Partition) -> None:
        check_measures(measures, partition, self.modes, dims=self.dims)

    def effort(self, partition: Partition, measures: Collection[str], restarts: int) -> Effort:
        return dense_effort(self.dims, partition, measures, restarts)

    def _itself(self) -> dict[str, Any]:
        return {"amplitudes": self.amplitudes}


def dense_effort(
    dims: Sequence[int], partition: Partition, measures: Collection[str], restarts: int
) -> Effort:
    """Of these measures of a vector over such parties, which need not exist yet."""
    sizes = grouped(dims, part_labels(partition, len(dims)))[0]
    size = math.prod(sizes)
    parts = len(sizes)
    side = sizes[0] if parts <= 2 else min(math.sqrt(size), size / max(sizes))
    cut = svd_effort([(side, size / side)])
    wanted = set(measures) - ({"genuine"} if min(sizes) == 1 else set())
    normalising = Effort.of(passes=20 * size, bytes=64 * size)
    return normalising + measuring_effort(parts, wanted, cut, cut * 0.5, 2 * size, restarts, sizes)


def checked_dims(dims: Sequence[int], size: int, counted: str) -> list[int]:
    """The parties' dimensions, which must multiply to `size`. `counted` says of what."""
    if not 1 <= len(dims) <= MOST_PARTIES or min(dims) < 1:
        raise InputError("dims", f"must list 1 to {MOST_PARTIES} dimensions, each at least 1")
    listed = [int(dim) for dim in dims]
    if math.prod(listed) != size:
        raise InputError(
            "dims", f"multiply to {math.prod(listed)}; they must multiply to {counted}, {size}"
        )
    return listed
