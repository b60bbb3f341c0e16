"""Progress reports. Long computations call back between short slices of work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Receives the fraction done. An exception raised from it stops the computation."""


def silent(fraction: float) -> None:
    """Ignore progress."""


def portion(progress: Progress, index: int, count: int) -> Progress:
    """The progress of piece `index` out of `count` equal pieces."""
    return lambda fraction: progress((index + fraction) / count)
