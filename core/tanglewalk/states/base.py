"""The questions that every pure state answers."""

from abc import ABC, abstractmethod

from tanglewalk.base.arrays import Booleans, InputError, Integers
from tanglewalk.base.partition import Partition, part_labels
from tanglewalk.base.progress import Progress, silent
from tanglewalk.separability.results import Genuine, Geometric, Schmidt
from tanglewalk.separability.search import Search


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
        """E_g for this partition, with the closest product state if asked for."""

    def schmidt(self, partition: Partition = "full", *, progress: Progress = silent) -> Schmidt:
        """The Schmidt weights and entropy across a partition into two parts."""
        labels = part_labels(partition, self.modes)
        require_two_parts(int(labels.max()) + 1)
        return self._schmidt(labels == 0, progress)

    def genuine(self, partition: Partition = "full", *, progress: Progress = silent) -> Genuine:
        """Genuine multipartite entanglement: the least E_g over all cuts of the parts in two."""
        labels = part_labels(partition, self.modes)
        require_a_cut(int(labels.max()) + 1)
        return self._genuine(labels, progress)

    @abstractmethod
    def _schmidt(self, side: Booleans, progress: Progress) -> Schmidt: ...

    @abstractmethod
    def _genuine(self, labels: Integers, progress: Progress) -> Genuine: ...


def require_two_parts(parts: int) -> None:
    if parts != 2:
        raise InputError(
            "partition", f"has {parts} parts, but Schmidt weights need two; give two lists"
        )


def require_a_cut(parts: int) -> None:
    if parts < 2:
        raise InputError("partition", "has one part, which cannot be cut; give at least two")
