"""The questions that every pure state answers."""

from abc import ABC, abstractmethod

from tanglewalk.base.arrays import Booleans, InputError, Integers
from tanglewalk.base.partition import Partition, part_labels
from tanglewalk.base.progress import Progress, silent
from tanglewalk.separability import Genuine, Geometric, Schmidt, Search


class State(ABC):
    """A pure state of `modes` modes or parties, whose squared norm as given was `norm`."""

    modes: int
    norm: float

    @abstractmethod
    def geometric(
        self,
        partition: Partition = "full",
        *,
        product_state: bool = False,
        search: Search | None = None,
        progress: Progress = silent,
    ) -> Geometric:
        """E_g for this partition, with the closest product state if asked for.

        The geometric measure is E_g = 1 − max |⟨φ|ψ⟩|², over all states φ that are products of one
        state for each part. It is 0 for a product state, and grows with the distance from them.

        Args:
            partition: "full" for each mode or party on its own, or lists of indices that cover each
                once.
            product_state: Whether to return the closest product state too.
            search: How hard to look, where no exact method exists.
            progress: Called with the fraction done. An exception from it stops the work.

        Source: the paper, "Entanglement".
        """

    def schmidt(self, partition: Partition = "full", *, progress: Progress = silent) -> Schmidt:
        """The Schmidt weights and entropy across a partition into two parts.

        Any state of two parts is Σ √w_k |a_k⟩|b_k⟩ with orthonormal a_k and b_k. The w_k are its
        Schmidt weights, and the largest is g_max.

        Args:
            partition: Two lists of indices.
            progress: Called with the fraction done. An exception from it stops the work.
        """
        labels = part_labels(partition, self.modes)
        require_two_parts(int(labels.max()) + 1)
        return self._schmidt(labels == 0, progress)

    def genuine(self, partition: Partition = "full", *, progress: Progress = silent) -> Genuine:
        """Genuine multipartite entanglement: the least E_g over all cuts of the parts in two.

        It is above 0 only if no group of parts is independent of the rest.

        Args:
            partition: "full" for each mode or party on its own, or lists of indices that cover each
                once.
            progress: Called with the fraction done. An exception from it stops the work.

        Source: the paper, "Bipartitions and genuine multipartite entanglement".
        """
        labels = part_labels(partition, self.modes)
        require_a_cut(int(labels.max()) + 1)
        return self._genuine(labels, progress)

    @abstractmethod
    def _schmidt(self, side: Booleans, progress: Progress) -> Schmidt: ...

    @abstractmethod
    def _genuine(self, labels: Integers, progress: Progress) -> Genuine: ...


def require_two_parts(parts: int, what: str = "Schmidt weights need") -> None:
    if parts != 2:
        raise InputError("partition", f"has {parts} parts, but {what} two; give two lists")


def require_a_cut(parts: int) -> None:
    if parts < 2:
        raise InputError("partition", "has one part, which cannot be cut; give at least two")
