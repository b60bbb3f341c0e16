"""From counts in several settings to a state, its errors, and a certified claim."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import Seed, checked
from tanglewalk.base.arrays import Complexes, Floats, InputError, Integers, squared
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import Partition, part_labels
from tanglewalk.base.progress import Progress, portion, silent
from tanglewalk.base.statistics import deviance, tail_chance
from tanglewalk.measurements.betting import CHOOSING, Certified, most_promising, settle, split
from tanglewalk.measurements.likelihood import Misfit, Observations, is_likeliest, likeliest
from tanglewalk.measurements.settings import Settings, as_settings
from tanglewalk.measurements.witness_bets import Span
from tanglewalk.separability import (
    DEFAULT_RESTARTS,
    MixedGeometric,
    Search,
    depth_probes,
    grouped,
    svd_effort,
)
from tanglewalk.states import (
    DenseState,
    MixedPhoton,
    MixedState,
    OnePhoton,
    dense_effort,
    mixed_effort,
    mixed_photon_effort,
)

Mixed = MixedState | MixedPhoton
# Beyond this size, a dense state's witness is only that of its likeliest pure state.
LARGEST_SOLVED = 16
# Resamples are fitted together while they have no more than so many counts and entries in all.
BATCH_VALUES = 200_000
TYPICAL_STEPS = 150
SEARCHED_REPEATS = 30


@dataclass(frozen=True)
class Resampled:
    """States fitted to simulated repeats of the experiment, and the chance of so poor a fit."""

    matrices: Complexes
    deviance: float
    p_value: float


@dataclass(frozen=True)
class Estimate:
    """The likeliest state. Its measures are no claims: few counts push entanglement upwards.

    Attributes:
        matrix: Its density matrix.
        measures: Its "e_g" and "purity", and whichever of "negativity", "concurrence" and
            "fidelity" apply.
        standard_errors: Of those, from counting noise alone.
        bounds: Where its E_g lies, with no account of that noise.
        expected: The counts that it gives on average.
        deviance: Of the counts from those.
        p_value: The chance of so poor a fit.
        converged: Whether its likelihood is confirmed to be the greatest.
    """

    matrix: Complexes
    measures: dict[str, float]
    standard_errors: dict[str, float]
    bounds: MixedGeometric
    expected: Floats
    deviance: float
    p_value: float
    converged: bool


@checked
class Tomography:
    """Counts in several settings. `certified()` needs no more than some of them.

    Args:
        settings: What each row projects on, or its letters.
        counts: Raw counts, one for each row.
        times: How long each row was counted, in any unit.
        efficiencies: Of each row, at any common scale.
        accidentals: The background counts that each row is expected to hold.

    Source: docs/methods.md, "From counts to a claim".

    >>> settings = Settings.letters(["HH", "HV", "VH", "VV", "DD", "DA", "AD", "AA"])
    >>> found = Tomography(settings, [4750, 250, 250, 4750] * 2).certified()
    >>> round(found.e_g, 1), settings.is_complete
    (0.2, False)
    """

    def __init__(
        self,
        settings: Settings | Sequence[str],
        counts: ArrayLike,
        times: ArrayLike = 1.0,
        efficiencies: ArrayLike = 1.0,
        accidentals: ArrayLike = 0.0,
    ) -> None:
        self.settings = settings = as_settings(settings)
        self._record = Observations.checked(settings.rows, counts, times, efficiencies, accidentals)
        self.modes = settings.size if settings.dims is None else len(settings.dims)

    def state(self) -> Mixed:
        """The likeliest state. With few counts it overstates entanglement."""
        return self.as_state(self._fitted)

    def matrix(self) -> Complexes:
        """Its density matrix, in the basis of the settings' kets."""
        return np.asarray(self._fitted / self._fitted.trace().real)

    def expected(self) -> Floats:
        """The counts that the likeliest state gives on average."""
        return np.asarray(self._record.means(self.settings, self._fitted[None])[0])

    def misfit(self) -> Misfit:
        """For any settings, complete or not."""
        return Misfit.of(
            self._record.counts, self._record.means(self.settings, self._best[None])[0]
        )

    def is_converged(self) -> bool:
        """Whether the gradient confirms that no state is likelier than `state()`."""
        return is_likeliest(self.settings, self._record, self._fitted)

    def as_state(self, matrix: Complexes) -> Mixed:
        """A density matrix in the settings' basis, as a state of their parties or modes."""
        dims = self.settings.dims
        return MixedPhoton(matrix) if dims is None else MixedState(matrix, dims)

    def resampled(
        self, resamples: int, *, seed: Seed = 0, progress: Progress = silent
    ) -> Resampled:
        """Draws counts from the likeliest state, and fits each draw as the data were."""
        if resamples < 1:
            raise InputError("resamples", f"is {resamples}; give at least 2 for a standard error")
        random = np.random.default_rng([seed, 1])
        means = self.expected()
        record = self._record
        batch = max(1, BATCH_VALUES // (self.settings.rows + self.settings.size**2))
        states = []
        deviances = []
        for start in range(0, resamples, batch):
            counts = random.poisson(means, (min(batch, resamples - start), means.size)).astype(
                float
            )
            report = portion(progress, start // batch, -(-resamples // batch))
            states.append(likeliest(self.settings, record, counts, self._fitted, 1e-5, report))
            deviances.append(deviance(counts, record.means(self.settings, states[-1])))
        observed = float(deviance(record.counts, means))
        found = np.concatenate(states)
        found += 1e-100 * np.eye(self.settings.size)
        matrices = found / np.trace(found, axis1=1, axis2=2)[:, None, None]
        return Resampled(matrices, observed, tail_chance(observed, np.concatenate(deviances)))

    def estimates(
        self, repeats: Resampled, partition: Partition = "full", target: ArrayLike | None = None
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The measures that suit the likeliest state and the partition, and their standard errors.

        Where E_g has no closed form, only its error is given, from a short search on some repeats.
        """
        labels = part_labels(partition, self.modes)
        stack = np.concatenate([self.matrix()[None], repeats.matrices])
        found = {"purity": squared(stack).sum(axis=(1, 2))}
        if target is not None:
            ket = OnePhoton(target).amplitudes
            found["fidelity"] = (stack @ ket @ ket.conj()).real
        if labels.max() == 1:
            states = [self.as_state(matrix) for matrix in stack]
            found["negativity"] = np.array([one.negativity(partition) for one in states])
            if grouped(self.settings.dims or [2] * self.modes, labels)[0] == [2, 2]:
                c = found["concurrence"] = np.array([one.concurrence(partition) for one in states])
                found["e_g"] = (1 - np.sqrt(1 - c**2)) / 2
        values = {name: float(column[0]) for name, column in found.items()}
        if "e_g" not in found:
            searched = (self.as_state(matrix) for matrix in stack[: 1 + SEARCHED_REPEATS])
            found["e_g"] = np.array([one.rough_e_g(partition) for one in searched])
        return values, {name: float(column[1:].std(ddof=1)) for name, column in found.items()}

    def estimate(
        self,
        partition: Partition = "full",
        target: ArrayLike | None = None,
        resamples: int = 100,
        seed: Seed = 0,
        progress: Progress = silent,
    ) -> Estimate:
        """All that is known of the likeliest state, from `resampled` and `estimates`."""
        repeats = self.resampled(resamples, seed=seed, progress=portion(progress, 0, 2))
        bounds = self.state().geometric(
            partition, search=Search(seed=seed), progress=portion(progress, 1, 2)
        )
        values, errors = self.estimates(repeats, partition, target)
        return Estimate(
            self.matrix(),
            values | {"e_g": bounds.e_g or 0.0},
            errors,
            bounds,
            self.expected(),
            repeats.deviance,
            repeats.p_value,
            self.is_converged(),
        )

    def certified(
        self,
        partition: Partition = "full",
        *,
        confidence: float = 0.95,
        target: ArrayLike | None = None,
        seed: Seed = 0,
        progress: Progress = silent,
    ) -> Certified:
        """A lower bound on E_g that is wrong in at most 1 − `confidence` of experiments.

        It assumes nothing about the state, but trusts the settings and a steady rate, and is for
        the state after post-selection on detection. Choose all arguments before seeing the result.

        Args:
            partition: "full", or lists of parties or modes.
            confidence: From 0.5 to below 1.
            target: The amplitudes of the intended state, which help when counts are few.
            seed: Splits the counts into those that choose a witness and those that test it.
            progress: Called with the fraction done.
        """
        require_confidence(confidence)
        settings = self.settings
        size = self.settings.size
        labels = part_labels(partition, self.modes)
        depth = 1 if settings.dims is None and settings.is_complete else None
        if labels.max() == 0:
            return Certified(0.0, confidence, "one part", depth=depth)
        if self.misfit().is_gross:
            return Certified(0.0, confidence, "contradiction", depth=depth)
        first, second = split(self._record.counts, seed)
        choosing = self._record.share(first, CHOOSING)
        testing = self._record.share(second, 1 - CHOOSING)
        fitted = likeliest(settings, choosing, first[None], None, 1e-9, portion(progress, 0, 3))[0]
        # An estimate from few counts looks too pure, and a bet on it would be rash.
        doubt = min(0.3, size**2 / 2 / (first.sum() + 1))
        rate = max(fitted.trace().real, 1e-9)
        guess = (1 - doubt) * fitted + (doubt + 1e-7) * rate * np.eye(size) / size
        expected = testing.means(settings, guess[None])[0]
        span = Span(settings, testing.exposures, expected)
        if span.units is None:
            return Certified(0.0, confidence, "normalisation", depth=depth)
        witnesses = self._witnesses(guess / rate, partition, target, portion(progress, 1, 3))
        bets = [bet for witness in witnesses for bet in span.bets(witness, 1 - confidence)]
        claim = settle(bets, expected, second, testing.background, confidence)
        if depth and claim.e_g:
            depth = _certified_depth(span, guess / rate, labels, expected, testing, 1 - confidence)
        return replace(claim, depth=depth)

    def effort(self, partition: Partition, resamples: int) -> Effort:
        """Of `certified`, and of the likeliest state with so many resamples."""
        size = self.settings.size
        dims = self.settings.dims
        each = self.settings.effort() * 2 + Effort.of(
            passes=30 * self.settings.rows + 80 * size**2, flops=10 * size**3
        )
        fits = (Effort.of(calls=10) + each) * (2 * TYPICAL_STEPS) + each * (
            resamples * TYPICAL_STEPS / 4
        )
        parts = int(part_labels(partition, self.modes).max()) + 1
        if dims is None:
            witness = mixed_photon_effort(size, max(parts, 3), False) * 2
        else:
            witness = dense_effort(dims, partition, ["e_g"], DEFAULT_RESTARTS) + Effort.of(
                calls=30 * min(size, LARGEST_SOLVED) ** 3
            )
        spans = (self.settings.effort() + svd_effort([(size, size)])) * (
            100 if size <= 16 else 1000
        )
        if resamples and dims != [2, 2]:
            witness += Effort.of(calls=20, flops=100 * size**3) * (40 * SEARCHED_REPEATS)
        measures = (Effort.of(calls=30) + svd_effort([(size, size)]) * 3) * resamples
        return (
            fits
            + witness
            + spans
            + measures * (parts == 2)
            + Effort(bytes=100 * resamples * size**2)
        ).beside(Effort(bytes=1500 * min(BATCH_VALUES, resamples * (self.settings.rows + size**2))))

    def measuring_effort(self) -> Effort:
        """Of the likeliest state's E_g."""
        if self.settings.dims:
            return mixed_effort(self.settings.dims, DEFAULT_RESTARTS)
        return mixed_photon_effort(self.modes, self.modes, False)

    @cached_property
    def _best(self) -> Complexes:
        return np.asarray(likeliest(self.settings, self._record, self._record.counts[None])[0])

    @property
    def _fitted(self) -> Complexes:
        if not self.settings.is_complete:
            raise InputError("settings", "do not fix the state; only a certified bound can be had")
        return self._best

    def _witnesses(
        self, guess: Complexes, partition: Partition, target: ArrayLike | None, progress: Progress
    ) -> Iterator[Complexes]:
        dims = self.settings.dims
        identity = np.eye(self.settings.size)
        pure: Callable[[ArrayLike], DenseState | OnePhoton]
        pure = OnePhoton if dims is None else lambda ket: DenseState(ket, dims)
        yield fidelity_witness(
            pure(np.linalg.eigh(guess)[1][:, -1]), partition, Search(bound_seconds=0)
        )
        if target is not None:
            yield fidelity_witness(pure(target), partition)
        if dims is None or len(guess) <= LARGEST_SOLVED:
            operator = self.as_state(guess).certificate(partition, progress=progress).operator
            # The rounding of an inverse grows with the matrix's largest eigenvalue.
            margin = 1e-9 + 1e-15 * operator.trace().real
            yield np.linalg.inv(operator) - identity * (1 + margin)


def _certified_depth(
    span: Span,
    guess: Complexes,
    labels: Integers,
    expected: Floats,
    testing: Observations,
    risk: float,
) -> int:
    """The depth of a photon that has been shown entangled, and so has a depth of at least 2.

    This takes no share of the risk. If the true depth is 1, only the claim of entanglement can
    have gone wrong; and if it is more, only this bet.
    """
    parts = int(labels.max()) + 1
    bets = [span.depth_bet(probe, labels) for probe in depth_probes(guess, labels)]
    bet = most_promising(bets, expected, testing.background, risk)
    refuted = math.floor(parts * bet.bound(testing.counts, testing.background, risk))
    return max(2, refuted + 1)


def fidelity_witness(
    state: DenseState | OnePhoton, partition: Partition, search: Search | None = None
) -> Complexes:
    ket = state.amplitudes
    bound = state.geometric(partition, search=search).g_max_upper
    return np.asarray(np.outer(ket, ket.conj()) / (bound + 1e-12) - np.eye(ket.size))


def require_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise InputError("confidence", f"is {confidence:g}; give 0.5 to below 1, such as 0.95")
