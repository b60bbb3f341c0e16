"""A walk's polarisation, analysed at each site: entanglement with no interferometer between sites.

A product of the two polarisations' modes has its photon in H or in V. So Z = 1 + c σ is a
certificate's inverse at each site, for any σ on the equator and |c| < 1, and the sites add up.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import Seed, checked
from tanglewalk.base.arrays import Floats, InputError, real_array
from tanglewalk.base.effort import Effort
from tanglewalk.base.optimise import minimised
from tanglewalk.base.statistics import deviance
from tanglewalk.measurements.betting import CHOOSING, Bet, Certified, settle, split
from tanglewalk.measurements.likelihood import Misfit, Observations
from tanglewalk.measurements.settings import Settings, as_settings
from tanglewalk.measurements.tomography import require_confidence

PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
STRENGTHS = np.concatenate([[0], np.geomspace(0.01, 0.2, 8), np.linspace(0.24, 0.98, 38)])[:, None]
# How much each bet fears noise, as multiples of what would suit a weak signal.
CAUTION = (0.1, 0.3, 1, 3, 10, 30)


@checked
class SiteTomography:
    """One photon's polarisation, analysed at each site of a walk.

    Its bound holds for the coin partition, and so for the full one. With many counts it tends to
    Σ w (1 − √(1 − C²))/2, where a site has the chance w and the coherence C = 2|ρ_HV|/w.

    Args:
        positions: The site of each row.
        settings: The polarisation of each row, as one qubit or as its letter.
        counts: Raw counts, one for each row.
        times: As for `Tomography`.
        efficiencies: Likewise.
        accidentals: Likewise.

    >>> settings = Settings.letters(list("HVDA") * 2)
    >>> walk = SiteTomography([-1] * 4 + [1] * 4, settings, [5000, 5000, 9000, 1000] * 2)
    >>> round(walk.certified().e_g, 1)
    0.2
    """

    def __init__(
        self,
        positions: ArrayLike,
        settings: Settings | Sequence[str],
        counts: ArrayLike,
        times: ArrayLike = 1.0,
        efficiencies: ArrayLike = 1.0,
        accidentals: ArrayLike = 0.0,
    ) -> None:
        settings = as_settings(settings)
        places = real_array(positions, "positions", 1)
        if settings.size != 2:
            raise InputError("settings", "must be of one qubit, the polarisation, beside positions")
        if places.size != settings.rows:
            raise InputError("positions", f"has {places.size} entries; give {settings.rows}")
        self._record = Observations.checked(settings.rows, counts, times, efficiencies, accidentals)
        self.positions, self._site = np.unique(places, return_inverse=True)
        self._stokes = settings.chances(PAULI).T / 2 * self._record.exposures[:, None]

    def certified(self, *, confidence: float = 0.95, seed: Seed | list[Seed] = 0) -> Certified:
        """As `Tomography.certified`, for the photon after post-selection on these sites."""
        require_confidence(confidence)
        if self.misfit().is_gross:
            return Certified(0.0, confidence, "contradiction")
        record = self._record
        site = self._site
        first, second = split(record.counts, seed)
        level = (np.bincount(site, first) + 1) / np.bincount(site, record.exposures)
        costs = first + 0.3 * level[site] * record.exposures + record.background * CHOOSING
        scaled = self._stokes / costs[:, None]
        gram = np.zeros((self.positions.size, 4, 4))
        np.add.at(gram, site, scaled[:, :, None] * self._stokes[:, None])
        inverse = np.linalg.pinv(gram, 1e-11, hermitian=True)
        # Row weights whose sum over a site's counts gives each of its Stokes parameters.
        weights = np.einsum("ri,rij->rj", scaled, inverse[site])
        unseen = np.eye(4) - gram @ inverse
        if unseen[:, 0, 0].max() > 1e-12:
            return Certified(0.0, confidence, "normalisation")
        values, vectors = np.linalg.eigh(unseen[:, 1:3, 1:3])
        seen = (vectors * (values < 1e-12)[:, None]) @ vectors.swapaxes(1, 2)
        signal = first - record.background * CHOOSING
        stokes = np.column_stack([np.bincount(site, column * signal) for column in weights.T])
        equator = np.einsum("sij,sj->si", seen, stokes[:, 1:3])
        length = np.linalg.norm(equator, axis=1)
        along = (weights[:, 1:3] * (equator / (length[:, None] + 1e-300))[site]).sum(axis=1)
        # Noise alone gives the estimated coherence some length.
        coherence = np.sqrt((length**2 - 2 * np.bincount(site, along**2 * (first + 0.5))).clip(0))
        stokes[:, 1:3] = equator * (coherence / (length + 1e-300))[:, None]
        expected = (self._stokes * stokes[site]).sum(axis=1).clip(0.2) * (1 - CHOOSING) / CHOOSING
        total = stokes[:, 0].clip(0)
        bets = self._bets(
            weights[:, 0], along, total, coherence.clip(max=total), first + 0.5, confidence
        )
        background = record.background * (1 - CHOOSING)
        return settle(bets, expected + background, second, background, confidence)

    def misfit(self) -> Misfit:
        """How far the counts are from those of the likeliest polarisation at each site."""
        return Misfit.of(self._record.counts, self._likeliest_means)

    @cached_property
    def _likeliest_means(self) -> Floats:
        """A site's Stokes vector is (t² + |u|², 2t·u), which is physical for any t and u."""
        record = self._record
        site = self._site
        rows = self._stokes
        lengths = np.bincount(site, rows[:, 0])
        unit = lengths[:, None] ** -0.5
        start = np.zeros((self.positions.size, 4))
        start[:, 0] = np.sqrt(np.bincount(site, record.counts) + 1)

        def means(point: Floats) -> Floats:
            x = unit * point.reshape(-1, 4)
            stokes = np.column_stack([(x**2).sum(axis=1), 2 * x[:, :1] * x[:, 1:]])
            return np.asarray((rows * stokes[site]).sum(axis=1).clip(1e-200) + record.background)

        def objective(point: Floats) -> tuple[float, Floats]:
            x = unit * point.reshape(-1, 4)
            found = means(point)
            pulls = np.column_stack(
                [np.bincount(site, c * (1 - record.counts / found)) for c in rows.T]
            )
            slopes = pulls[:, :1] * x + np.column_stack(
                [(pulls * x)[:, 1:].sum(axis=1), pulls[:, 1:] * x[:, :1]]
            )
            return float(deviance(record.counts, found)), np.asarray(
                4 * unit * slopes, np.float64
            ).ravel()

        return means(minimised(objective, start.ravel(), steps=500, tolerance=1e-7)[0])

    def effort(self) -> Effort:
        """What `certified` would take."""
        return Effort.of(calls=1000, objects=100 * self._site.size, bytes=1000 * self._site.size)

    def _made_sound(self, units: Floats, along: Floats) -> tuple[Floats, Floats]:
        """Row weights whose operators, at each site, lie above 1 and below a σ on the equator.

        The weights that are proposed meet that only as well as a pseudoinverse is computed, which
        is poorly for settings that nearly coincide.
        """
        site = self._site
        one, x, y, z = (np.bincount(site, units * column) for column in self._stokes.T)
        units = units / (one - np.sqrt(x**2 + y**2 + z**2))[site]
        one, x, y, z = (np.bincount(site, along * column) for column in self._stokes.T)
        excess = (one + np.hypot(z, np.hypot(x, y) - 1)).clip(0)
        return units, along - excess[site] * units

    def _bets(
        self,
        units: Floats,
        along: Floats,
        total: Floats,
        coherence: Floats,
        counts: Floats,
        confidence: float,
    ) -> list[Bet]:
        """With 1 − 1/Z = (cσ − c²)/(1 − c²), each site's c weighs its gain against its noise."""
        units, along = self._made_sound(units, along)
        site = self._site
        c = STRENGTHS
        uu, ua, aa = (
            np.bincount(site, counts * pair) for pair in (units**2, units * along, along**2)
        )
        gain = (c * coherence - c**2 * total) / (1 - c**2)
        variance = (c**2 * aa - 2 * c**3 * ua + c**4 * uu) / (1 - c**2) ** 2
        stake = np.sqrt(
            -2 * np.log(1 - confidence) * CHOOSING / (1 - CHOOSING) / aa.sum().clip(1e-300)
        )
        chosen = (
            c[(gain - fear * stake / 2 * variance).argmax(axis=0), 0][site] for fear in CAUTION
        )
        return [Bet((k * along - k**2 * units) / (1 - k**2), units) for k in chosen if k.any()]
