"""The unit in which methods say what they would take, from sizes alone.

Each method's estimate stands beside it and counts operations; only this module knows how fast
those are. Estimates choose between exact methods, and let a server refuse a job before it
allocates anything. `benchmarks/scaling.py` checks them.
"""

import math
from dataclasses import dataclass

# Seconds on one core, for each of these.
CALL = 1e-5
"""A few calls of NumPy or of a kernel, on small arrays."""
OBJECT = 1e-7
"""Handling one value as a Python object or as text, or one call within a kernel."""
PASS = 1e-9
"""One value's share of a pass over a large array."""
FLOP = 1e-10
"""One multiplication and addition in a dense product or a vectorised kernel."""

ASTRONOMICAL = 1e60
"""Counts are capped here, so that arithmetic on them stays finite."""


@dataclass(frozen=True, order=True)
class Effort:
    """Time and peak memory. Work done in turn adds its time and keeps the larger memory."""

    seconds: float = 0.0
    bytes: float = 0.0

    @classmethod
    def of(
        cls,
        *,
        calls: float = 0,
        objects: float = 0,
        passes: float = 0,
        flops: float = 0,
        bytes: float = 0,
    ) -> "Effort":
        """Of so many operations of each kind, at the prices above, and with this peak of bytes."""
        return cls(CALL * calls + OBJECT * objects + PASS * passes + FLOP * flops, bytes)

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(self.seconds + other.seconds, max(self.bytes, other.bytes))

    def __mul__(self, repeats: float) -> "Effort":
        return Effort(self.seconds * repeats, self.bytes)

    def beside(self, other: "Effort") -> "Effort":
        """Work done while the other's memory is still held."""
        return Effort(self.seconds + other.seconds, self.bytes + other.bytes)


def capped_exp(logarithm: float) -> float:
    return math.exp(min(logarithm, math.log(ASTRONOMICAL)))
