"""Bets from a witness, in the span of whatever was measured.

A witness W has ⟨W⟩ ≤ 0 for every product state. So Z = 1 + tW is a certificate's inverse for any t
that keeps it positive, and E_g ≥ ⟨1 − 1/Z⟩. A small t gives up some of the bound for less noise.

A matrix over one photon's modes is only one block of W. Product states also hold the vacuum and
several photons, where W is −1, and Z must be positive there too.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import logsumexp, softmax

from tanglewalk.base.arrays import Complexes, Floats, Integers
from tanglewalk.base.optimise import minimised
from tanglewalk.measurements.betting import Bet
from tanglewalk.measurements.settings import Settings

# t, as shares of the largest that keeps Z positive.
STRENGTHS = (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99)
SMOOTHING = (0.1, 0.01, 0.001)


class Span:
    """Operators as weights on the rows' counts, chosen for the least expected noise."""

    def __init__(self, settings: Settings, exposures: Floats, expected: Floats) -> None:
        self._settings = settings
        self._exposures = exposures
        self._expected = expected
        self._expand = settings.expansion((expected + 1 + 0.02 * expected.mean()) / exposures**2)
        identity = np.eye(settings.size, dtype=np.complex128)
        self.units = None
        """Weights whose operator is at least 1; None if some state passes every setting unseen."""
        for weights in (self._weights(identity), np.ones(settings.rows)):
            values = np.linalg.eigvalsh(self._operator(weights))
            if self.units is None and values[0] > 1e-3 * values[-1]:
                self.units = weights / values[0]

    def bets(self, witness: Complexes, risk: float) -> Iterator[Bet]:
        values, vectors = np.linalg.eigh(witness)
        if self.units is None or not values[-1] > 1e-9 or not values[0] < -1e-9:
            return
        strengths = self._strengths(values[0])[:, None]
        gains = strengths * values / (1 + strengths * values)
        # Where W has two eigenvalues, 1 − 1/Z is linear in it. Elsewhere it lies above that chord.
        two_valued = np.minimum(values - values[0], values[-1] - values).max() < 1e-9
        if self._settings.is_complete and not two_valued:
            operators = ((vectors * gain) @ vectors.conj().T for gain in gains)
            yield from (
                Bet(self._below(self._weights(g), g, self.units), self.units) for g in operators
            )
            return
        if self._settings.is_complete:
            weights = self._weights(witness)
        else:
            weights = self._tuned(witness / np.ptp(values), self.units, risk) * np.ptp(values)
        weights = self._below(weights, witness, self.units)
        for gain in gains:
            slope = (gain[-1] - gain[0]) / np.ptp(values)
            yield Bet(
                slope * weights + min(0, gain[0] - slope * values[0]) * self.units, self.units
            )

    def depth_bet(self, probe: Complexes, labels: Integers) -> Bet:
        """A bet whose ratio is at most depth / parts, for one photon whose modes have `labels`.

        That ratio is ⟨v|ρ|v⟩ / (parts · Σ ⟨v_i|ρ|v_i⟩), for the `probe` v and its pieces v_i.
        """
        assert self.units is not None
        coherent = np.outer(probe, probe.conj())
        incoherent = coherent * (labels[:, None] == labels)
        gains = self._below(self._weights(coherent), coherent, self.units)
        units = -self._below(self._weights(-incoherent), -incoherent, self.units)
        return Bet(gains / (labels.max() + 1), units)

    def _strengths(self, least: float) -> Floats:
        """Values of t that keep 1 + tW positive, where the matrix W has this least eigenvalue."""
        strengths = np.array(STRENGTHS) / -least
        if self._settings.dims is None:  # with no photon or with several, Z is 1 − t
            strengths = strengths.clip(max=1)
        return np.unique(strengths)

    def _weights(self, operator: Complexes) -> Floats:
        return self._expand(operator) / self._exposures

    def _operator(self, weights: Floats) -> Complexes:
        return np.asarray(self._settings.combined((weights * self._exposures)[None])[0])

    def _below(self, weights: Floats, ceiling: Complexes, units: Floats) -> Floats:
        """Lowered until their operator lies below the ceiling. Only this step need be exact."""
        values = np.linalg.eigvalsh(self._operator(weights) - ceiling)
        return np.asarray(
            weights - (max(values[-1], 0) + 1e-12 * (1 + np.abs(ceiling).max())) * units
        )

    def _tuned(self, ceiling: Complexes, units: Floats, risk: float) -> Floats:
        """The weights below the ceiling with the best mean, less their statistical margin."""
        total = float(units @ self._expected)
        scale = np.abs(units).mean()
        chances = scale * self._expected / total
        margin = math.sqrt(-2 * math.log(risk)) * scale / total

        def objective(point: Floats, smoothing: float) -> tuple[float, Floats]:
            values, vectors = np.linalg.eigh(self._operator(scale * point) - ceiling)
            worst = (vectors * softmax(values / smoothing)) @ vectors.conj().T
            excess = scale * self._exposures * self._settings.chances(worst[None])[0]
            noise = math.sqrt(self._expected @ point**2 + 1e-300)
            value = smoothing * logsumexp(values / smoothing) - chances @ point + margin * noise
            return float(value), excess - chances + margin * self._expected * point / noise

        point = self._weights(ceiling) / scale
        for smoothing in SMOOTHING:
            point = minimised(
                partial(objective, smoothing=smoothing),
                point,
                steps=60,
                tolerance=1e-8,
                bounds=[(-30, 30)] * point.size,
            )[0]
        excess = np.linalg.eigvalsh(self._operator(scale * point) - ceiling)[-1]
        return np.asarray(scale * point - excess * units)
