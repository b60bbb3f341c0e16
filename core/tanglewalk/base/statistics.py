"""Summaries of repeated random trials."""

from dataclasses import dataclass

import numpy as np

from tanglewalk.base.arrays import Floats

CENTRAL_68 = (0.16, 0.84)


@dataclass(frozen=True)
class Summary:
    """The mean, its standard error, and the range that holds the central 68 % of the trials."""

    mean: Floats
    standard_error: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, trials: Floats) -> "Summary":
        """Summarise along the first axis, which needs at least two trials."""
        low, high = np.quantile(trials, CENTRAL_68, axis=0)
        error = trials.std(axis=0, ddof=1) / np.sqrt(len(trials))
        return cls(trials.mean(axis=0), error, low, high)


def nearest_weights(rows: Floats) -> Floats:
    """For each row, the nearest one that has the same sum and no negative entry; or zeros.

    >>> nearest_weights(np.array([[9.0, 2.0, 0.5, -1.5]]))
    array([[8.5, 1.5, 0. , 0. ]])
    """
    if rows.min() >= 0:
        return rows
    ordered = -np.sort(-rows, axis=1)
    excess = ordered.cumsum(axis=1) - rows.sum(axis=1, keepdims=True)
    lowered = (excess / np.arange(1, rows.shape[1] + 1)).max(axis=1, keepdims=True)
    return np.asarray((rows - lowered.clip(0)).clip(0))
