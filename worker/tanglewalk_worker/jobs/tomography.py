"""The kind `tomography`: from counts in several settings to a certified claim."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Progress, portion
from tanglewalk.separability import DEFAULT_RESTARTS
from tanglewalk.states import mixed_effort, mixed_photon_effort
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import Cost, Dial, Job, Outcome
from tanglewalk_worker.jobs.tomography_result import Estimates, StepClaims, TomographyResult
from tanglewalk_worker.specs.base import WHOLE, Confidence, within
from tanglewalk_worker.specs.context import context_of
from tanglewalk_worker.specs.partitions import KeyedPartition
from tanglewalk_worker.specs.results import ComplexGrid
from tanglewalk_worker.specs.settings import MeasuredRows
from tanglewalk_worker.specs.states import StateFields, parties
from tanglewalk_worker.specs.warnings import POOR_FIT

MOST_STEPS = 10_000
ASSUMPTIONS = [
    "The settings, times, efficiencies and accidentals are as given.",
    "The source's rate and state were steady, and the counts are raw and Poissonian.",
    "The claim is for the state after post-selection on detection.",
    "The seed, target and partition were chosen before this result was seen.",
]
ONE_PHOTON = (
    "Events with no photon or with several are left out. Weak laser light passes this test too."
)
ADVICE = {
    "one part": (
        "There is only one part, and it takes two to be entangled. For one photon's modes, give "
        "projectors with modes, or positions."
    ),
    "contradiction": (
        "No state comes near these counts at a steady rate, so nothing is claimed. Check the order "
        "of the rows, and give times or efficiencies if they differ between rows."
    ),
    "normalisation": (
        "Some states would give no count in any of these settings, so the total rate is not known. "
        "Count every outcome of at least one basis, such as H and V for each qubit."
    ),
    "separable": (
        "A separable state could give these counts. Add a basis that is unbiased to those you "
        "have, such as D and A or R and L, or take more counts if they are few. The kind witness "
        "lists settings that suit a target."
    ),
    "complete": (
        "The settings fix the state, and no witness was found that shows it entangled. Improve the "
        "state, or take more counts if they are few."
    ),
    "counts": (
        "The counts are too few to tell an entangled state from a separable state. If yours is "
        "entangled, about {:.2g} in all may show it, in a new run with the same settings."
    ),
}
FEW_COUNTS = (
    "counts: with so few, the measures of density_matrix overstate entanglement. Only "
    "certified_e_g is a claim about your state."
)
POORLY_FITTED = (
    "The fit is poor (p = {:.2g}): no state gives these counts with these settings. Look for "
    "drift, or wrong plates, times or accidentals. Standard errors leave that out, and "
    "certified_e_g trusts the settings."
)


class TomographyJob(MeasuredRows, Job):
    """A `log`; or `counts` with one of `settings`, `plates` and `projectors`."""

    Result = TomographyResult
    examples = {
        "A photon pair in two bases": {
            "kind": "tomography",
            "settings": ["HH", "HV", "VH", "VV", "DD", "DA", "AD", "AA"],
            "counts": [4710, 262, 231, 4802, 4655, 301, 288, 4749],
        },
        "Full tomography of a photon pair": {
            "kind": "tomography",
            "settings": [a + b for a in "HVDR" for b in "HVDR"],
            "counts": [
                *(4718, 243, 2551, 2460, 259, 4801, 2478, 2533),
                *(2489, 2545, 4702, 2471, 2524, 2466, 2510, 264),
            ],
            "target": {"vector": [1, 0, 0, 1], "dims": [2, 2]},
        },
    }

    kind: Literal["tomography"]
    partition: KeyedPartition = "full"
    target: StateFields | None = None
    """The state that was meant. It gives `fidelity`, and helps when counts are few."""
    confidence: Confidence = 0.95
    resamples: Annotated[int, Field(ge=20, le=10**5), WHOLE] = 100
    """Simulated repeats, for the standard errors and the p-value."""

    @model_validator(mode="before")
    @classmethod
    def _not_radians(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and given.get("degrees"):
            context_of(info).in_degrees.add("plates")
        return given

    def subject(self) -> str:
        if self.column("positions") is not None:
            return "any state of one photon in a walk, with its polarisation analysed at each site"
        settings = self.measured()
        photon = f"one photon in {counted(settings.size, 'mode')}"
        return f"any state of {parties(settings.dims) if settings.dims else photon}, from counts"

    def dials(self) -> list[Dial]:
        fewer = Dial("resamples", "resamples", self.resamples, lambda n: self.changed(resamples=n))
        return [fewer, Dial("counts")]

    def cost(self) -> Cost:
        settings = self.measured()
        if self.column("positions") is not None:
            efforts = (one.effort() for one in self._by_step(settings).values())
            return Cost(sum(efforts, Effort()), 3 * settings.rows)
        whole, size = self._whole(settings), settings.size
        self._target(settings)
        if settings.rows < size**2:
            return Cost(whole.effort(self._parts(), 0), settings.rows)
        measuring = (
            mixed_effort(settings.dims, DEFAULT_RESTARTS)
            if settings.dims
            else mixed_photon_effort(size, size, False)
        )
        work = whole.effort(self._parts(), self.resamples) + measuring
        return Cost(work, 2 * (settings.rows + size**2))

    def run(self, progress: Progress) -> Outcome:
        settings, counts = self.measured(), self.column("counts")
        warnings = []
        if (counts != counts.round()).any():
            warnings.append(
                "counts: not all are whole numbers. The errors and the claim hold only for raw "
                "counts; give times, efficiencies and accidentals instead of correcting for them."
            )
        if self.column("positions") is not None:
            found, fields = self._run_sites(settings, progress)
        else:
            whole, target = self._whole(settings), self._target(settings)
            found = whole.certified(
                self._parts(),
                confidence=self.confidence,
                target=target,
                seed=self.seed or 0,
                progress=portion(progress, 0, 3),
            )
            fields = {"complete": settings.is_complete, "dims": settings.dims}
            if settings.is_complete:
                fields |= self._estimated(whole, target, progress, warnings)
            else:
                fields["p_value"] = whole.misfit().p_value
        if fields["p_value"] < POOR_FIT:
            warnings.append(POORLY_FITTED.format(fields["p_value"]))
        # Wrong settings can carry the bound above the estimate. A lower claim is always safe.
        e_g = min(found.e_g, fields.get("e_g", 1))
        obstacle = found.obstacle or "separable"
        obstacle = "complete" if obstacle == "separable" and fields["complete"] else obstacle
        one_photon = settings.dims is None or self.column("positions") is not None
        result = TomographyResult(
            **fields,
            post_selected=True,
            certified_e_g=e_g,
            confidence=self.confidence,
            entangled=e_g > 0,
            depth=found.depth and (found.depth if e_g else 1),
            assumptions=ASSUMPTIONS + [ONE_PHOTON] * one_photon,
            advice=None if e_g else ADVICE[obstacle].format(found.counts_needed),
            counts_needed=found.counts_needed,
            counts=counts,
        )
        return Outcome(result, warnings)

    def _estimated(
        self, whole: tw.Tomography, target: Any, progress: Progress, warnings: list[str]
    ) -> dict[str, Any]:
        state, parts, seed = whole.state(), self._parts(), self.seed or 0
        repeats = whole.resampled(self.resamples, seed=seed, progress=portion(progress, 1, 3))
        bounds = state.geometric(
            parts, search=tw.Search(seed=seed), progress=portion(progress, 2, 3)
        )
        values, errors = whole.estimates(repeats, parts, target)
        if self.column("counts").sum() < 100 * whole.settings.size**2:
            warnings.append(FEW_COUNTS)
        if not whole.is_converged():
            warnings.append("The search for the likeliest state had not converged when it stopped.")
        return values | {
            "e_g": bounds.e_g,
            "e_g_lower": bounds.e_g_lower,
            "exact": bounds.exact,
            "method": bounds.method,
            "density_matrix": ComplexGrid.of(whole.matrix()),
            "standard_error": Estimates(**errors),
            "p_value": repeats.p_value,
            "deviance": repeats.deviance,
            "expected": whole.expected(),
        }

    def _run_sites(
        self, settings: tw.Settings, progress: Progress
    ) -> tuple[tw.Certified, dict[str, Any]]:
        steps, found = self._by_step(settings), []
        each = 1 - (1 - self.confidence) / len(steps)
        for place, one in enumerate(steps.values()):
            found.append(one.certified(confidence=each, seed=[self.seed or 0, place]))
            progress(place / len(steps))
        series = StepClaims(
            step=np.array(list(steps)), certified_e_g=np.array([claim.e_g for claim in found])
        )
        by_step = self.column("steps") is not None
        p_value = min(1, len(steps) * min(one.misfit().p_value for one in steps.values()))
        return found[-1], {
            "complete": False,
            "series": series if by_step else None,
            "p_value": p_value,
        }

    def _by_step(self, settings: tw.Settings) -> dict[float, tw.SiteTomography]:
        if self.target is not None or self.partition not in ("full", "coin"):
            field = "partition" if self.target is None else "target"
            raise InputError(
                field, "cannot go with positions, whose bound is for the coin and full partitions"
            )
        positions, steps = (self.each(name, settings.rows) for name in ("positions", "steps"))
        record, order = self.record(settings.rows), np.argsort(steps, kind="stable")
        values, starts = np.unique(steps[order], return_index=True)
        if values.size > MOST_STEPS:
            raise InputError(
                "steps", f"has {values.size} different ones; the limit is {MOST_STEPS}"
            )
        return {
            step: tw.SiteTomography(
                positions[rows],
                tw.Settings([factor[rows] for factor in settings.factors], settings.dims),
                *(column[rows] for column in record),
            )
            for step, rows in zip(values.tolist(), np.split(order, starts[1:]), strict=True)
        }

    def _whole(self, settings: tw.Settings) -> tw.Tomography:
        if np.ptp(self.column("steps", [0])):
            raise InputError("steps", 'needs positions; otherwise pick one step with "where"')
        return tw.Tomography(settings, *self.record(settings.rows))

    def _parts(self) -> Any:
        if self.partition in ("coin", "position"):
            raise InputError("partition", f'"{self.partition}" needs positions; list the parts')
        return self.partition

    def _target(self, settings: tw.Settings) -> Any:
        if self.target is None:
            return None
        with within("target"):
            if self.target.fock is not None or self.target.is_table():
                raise InputError(self.target.form(), "cannot be a target here; give one vector")
            ket = self.target.build().amplitudes
        if ket.size != settings.size:
            raise InputError("target", f"has {ket.size} amplitudes; give {settings.size}")
        return ket
