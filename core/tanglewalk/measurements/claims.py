"""From an experiment's counts to all that may be claimed of it, in one call."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import Seed, checked
from tanglewalk.base.arrays import Floats, InputError, complex_array, one_for_each, real_array
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import Partition
from tanglewalk.base.progress import Progress, portion, silent
from tanglewalk.measurements.betting import Certified
from tanglewalk.measurements.likelihood import Observations
from tanglewalk.measurements.settings import Settings, as_settings
from tanglewalk.measurements.sites import SiteTomography
from tanglewalk.measurements.tomography import Estimate, Tomography, require_confidence

MOST_STEPS = 10_000
ASSUMPTIONS = (
    "The settings, times, efficiencies and accidentals are as given.",
    "The source's rate and state were steady, and the counts are raw and Poissonian.",
    "The claim is for the state after post-selection on detection.",
    "The seed, target and partition were chosen before this result was seen.",
)
OF_ONE_PHOTON = (
    *ASSUMPTIONS,
    "Events with no photon or with several are left out. Weak laser light passes this test too.",
)


@dataclass(frozen=True)
class Claim:
    """The `quantity` is at least `bound`, at this confidence and if the assumptions hold.

    For a walk with several steps, `bound` is that of the last. Those in `by_step` hold together.
    """

    quantity: str
    bound: float
    confidence: float
    assumptions: tuple[str, ...]
    by_step: dict[float, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Findings:
    """All that follows from an experiment's counts.

    Attributes:
        claims: By quantity: "e_g", and for one photon in complete settings also "depth".
        p_value: The chance of so poor a fit. Without an `estimate`, it errs high.
        estimate: The likeliest state and its measures, if the settings fix the state.
        obstacle: Why entanglement was not shown, as for `Certified`.
        counts_needed: Likewise.
    """

    claims: dict[str, Claim]
    p_value: float
    estimate: Estimate | None = None
    obstacle: str | None = None
    counts_needed: float | None = None


@checked
class Experiment:
    """A lab's raw counts, and what they were counted in.

    Args:
        settings: What each row projects on, or its letters.
        counts: Raw counts, one for each row.
        times: How long each row was counted, in any unit.
        efficiencies: Of each row, at any common scale.
        accidentals: The background counts that each row is expected to hold.
        positions: For one photon in a walk, the site at which each row analysed its polarisation.
        steps: With `positions`, the step of each row.

    Source: docs/methods.md, "From counts to a claim".

    >>> letters = ["HH", "HV", "VH", "VV", "DD", "DA", "AD", "AA"]
    >>> claim = Experiment(letters, [4750, 250, 250, 4750] * 2).findings().claims["e_g"]
    >>> round(claim.bound, 1), claim.confidence
    (0.2, 0.95)
    """

    def __init__(
        self,
        settings: Settings | Sequence[str],
        counts: ArrayLike,
        times: ArrayLike = 1.0,
        efficiencies: ArrayLike = 1.0,
        accidentals: ArrayLike = 0.0,
        *,
        positions: ArrayLike | None = None,
        steps: ArrayLike | None = None,
    ) -> None:
        self.settings = as_settings(settings)
        columns = Observations.columns(self.settings.rows, counts, times, efficiencies, accidentals)
        steps = real_array(0 if steps is None else steps, "steps", 1)
        self._whole: Tomography | None = None
        self._steps: dict[float, SiteTomography] = {}
        if positions is not None:
            self._steps = _by_step(self.settings, columns, positions, steps)
        elif np.ptp(steps):
            raise InputError("steps", 'needs positions; otherwise pick one step with "where"')
        else:
            self._whole = Tomography(self.settings, *columns)

    def findings(
        self,
        partition: Partition | str = "full",
        *,
        confidence: float = 0.95,
        target: ArrayLike | None = None,
        resamples: int = 100,
        seed: Seed = 0,
        progress: Progress = silent,
    ) -> Findings:
        """The claims, each wrong in at most 1 − `confidence` of experiments, and any estimate.

        Choose all arguments before seeing the result.

        Args:
            partition: "full", or lists of parties or modes. A walk's bound is for the coin
                partition, and so for the full one.
            confidence: From 0.5 to below 1.
            target: The amplitudes of the intended state, which help when counts are few.
            resamples: Simulated repeats, for the estimate's standard errors and the p-value.
            seed: Of those repeats, and of the split of the counts.
            progress: Called with the fraction done.
        """
        partition = self._checked(partition, target)
        require_confidence(confidence)
        if self._whole is None:
            return self._of_a_walk(confidence, seed, progress)
        certified = self._whole.certified(
            partition,
            confidence=confidence,
            target=target,
            seed=seed,
            progress=portion(progress, 0, 3),
        )
        assumptions = OF_ONE_PHOTON if self.settings.dims is None else ASSUMPTIONS
        if not self.settings.is_complete:
            return _findings(certified, assumptions, self._whole.misfit().p_value)
        estimate = self._whole.estimate(
            partition, target, resamples, seed, lambda done: progress((1 + 2 * done) / 3)
        )
        capped = _capped(certified, estimate.measures["e_g"])
        return replace(_findings(capped, assumptions, estimate.p_value), estimate=estimate)

    def effort(
        self, partition: Partition | str, target: ArrayLike | None, resamples: int
    ) -> Effort:
        """What `findings` would take. It refuses at once what that would refuse."""
        partition = self._checked(partition, target)
        if self._whole is None:
            return sum((step.effort() for step in self._steps.values()), Effort())
        if self.settings.rows < self.settings.size**2:
            return self._whole.effort(partition, 0)
        return self._whole.effort(partition, resamples) + self._whole.measuring_effort()

    def _checked(self, partition: Partition | str, target: ArrayLike | None) -> Partition:
        named = partition if isinstance(partition, str) else None
        if self._whole is None and (target is not None or named not in ("full", "coin")):
            raise InputError(
                "partition" if target is None else "target",
                "cannot go with positions, whose bound is for the coin and full partitions",
            )
        size = self.settings.size
        if target is not None and (given := complex_array(target, "target", 1).size) != size:
            raise InputError("target", f"has {given} amplitudes; give {size}")
        if self._whole is not None and named in ("coin", "position"):
            raise InputError("partition", f'"{named}" needs positions; list the parts')
        return cast(Partition, partition)

    def _of_a_walk(self, confidence: float, seed: Seed, progress: Progress) -> Findings:
        """The steps share the risk equally, so that their bounds hold together."""
        count = len(self._steps)
        each = 1 - (1 - confidence) / count
        by_step = {}
        for place, (step, sites) in enumerate(self._steps.items()):
            last = sites.certified(confidence=each, seed=[seed, place])
            by_step[step] = last.e_g
            progress(place / count)
        p_value = min(1, count * min(sites.misfit().p_value for sites in self._steps.values()))
        claim = Claim("e_g", last.e_g, confidence, OF_ONE_PHOTON, by_step)
        return Findings({"e_g": claim}, p_value, None, last.obstacle, last.counts_needed)


def _capped(certified: Certified, estimate: float) -> Certified:
    """Wrong settings can carry the bound above the estimate. A lower claim is always safe."""
    if certified.e_g and not estimate:
        depth = certified.depth and 1
        return Certified(0.0, certified.confidence, "separable", depth=depth)
    return replace(certified, e_g=min(certified.e_g, estimate))


def _findings(certified: Certified, assumptions: tuple[str, ...], p_value: float) -> Findings:
    bounds = {"e_g": certified.e_g, "depth": certified.depth}
    claims = {
        quantity: Claim(quantity, bound, certified.confidence, assumptions)
        for quantity, bound in bounds.items()
        if bound is not None
    }
    return Findings(claims, p_value, None, certified.obstacle, certified.counts_needed)


def _by_step(
    settings: Settings, columns: list[Floats], positions: ArrayLike, given_steps: Floats
) -> dict[float, SiteTomography]:
    sites = one_for_each(positions, settings.rows, "positions")
    step_of_row = one_for_each(given_steps, settings.rows, "steps")
    order = np.argsort(step_of_row, kind="stable")
    steps, starts = np.unique(step_of_row[order], return_index=True)
    if steps.size > MOST_STEPS:
        raise InputError("steps", f"has {steps.size} different ones; the limit is {MOST_STEPS}")
    return {
        step: SiteTomography(
            sites[rows],
            Settings([factor[rows] for factor in settings.factors], settings.dims),
            *(column[rows] for column in columns),
        )
        for step, rows in zip(steps.tolist(), np.split(order, starts[1:]), strict=True)
    }
