"""Summaries of repeated random trials."""

from dataclasses import dataclass

import numpy as np

from tanglewalk.arrays import Floats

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
