"""What disturbs a walk: dephasing and loss."""

from dataclasses import dataclass

import numpy as np

from tanglewalk.base.arrays import Floats, InputError


@dataclass(frozen=True)
class Noise:
    """In a coined walk these are chances, applied after each step; in a continuous one, rates.

    Args:
        dephasing: Multiplies the coherence between different sites by 1 − q, or by e^−qt.
        coin_dephasing: Does the same between different coin values.
        loss: Of the photon. It is not post-selected away: the state gains the vacuum.
    """

    dephasing: float = 0.0
    coin_dephasing: float = 0.0
    loss: float = 0.0

    def check(self, most: float) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= most:
                raise InputError(f"noise.{name}", f"is {value:g}; give 0 to {most:g}")

    def mask(self, coin_values: int, positions: int) -> Floats:
        """What one step multiplies each entry of the density matrix by."""
        coins, sites = (
            np.where(np.eye(size), 1, 1 - q)
            for size, q in [(coin_values, self.coin_dephasing), (positions, self.dephasing)]
        )
        return np.asarray(np.kron(coins, sites))
