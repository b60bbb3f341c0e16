"""The one optimiser, which certificates, likelihoods, fits and designs share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from tanglewalk.base.arrays import Floats
from tanglewalk.base.progress import Progress, silent

Objective = Callable[[Floats], tuple[float, Floats]]
"""Gives the value and the gradient."""


def minimised(
    objective: Objective,
    start: Floats,
    *,
    steps: int,
    tolerance: float = 1e-12,
    bounds: Sequence[tuple[float, float]] | None = None,
    memory: int = 10,
    progress: Progress = silent,
) -> tuple[Floats, float]:
    """A local minimum and its value, by L-BFGS. It stops once a step gains under `tolerance`."""
    calls = 0

    def reporting(point: Floats) -> tuple[float, Floats]:
        nonlocal calls
        calls += 1
        progress(min(calls / steps, 1.0))
        return objective(point)

    options: Any = {
        "maxiter": steps,
        "maxfun": 2 * steps,
        "ftol": tolerance,
        "gtol": 1e-12,
        "maxcor": memory,
    }
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        found = minimize(
            reporting, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options
        )
    return np.asarray(found.x), float(found.fun)
