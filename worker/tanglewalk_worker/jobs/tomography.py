"""The kind `tomography`: from counts in several settings to a certified claim."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Progress
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import Cost, Job, Outcome, SizeField
from tanglewalk_worker.jobs.tomography_result import Estimates, StepClaims, TomographyResult
from tanglewalk_worker.specs.base import WHOLE, Confidence, within
from tanglewalk_worker.specs.context import context_of
from tanglewalk_worker.specs.partitions import KeyedPartition
from tanglewalk_worker.specs.results import ComplexGrid, Values
from tanglewalk_worker.specs.settings import MeasuredRows
from tanglewalk_worker.specs.states import StateFields, parties
from tanglewalk_worker.specs.warnings import POOR_FIT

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

    def size_fields(self) -> list[SizeField]:
        fewer = SizeField(
            "resamples", "resamples", self.resamples, lambda n: self.changed(resamples=n)
        )
        return [fewer, SizeField("counts")]

    def cost(self) -> Cost:
        experiment = self.experiment()
        work = experiment.effort(self.partition, self._target(), self.resamples)
        rows = experiment.settings.rows
        entries = experiment.settings.size**2
        if self.column("positions") is not None:
            return Cost(work, 3 * rows)
        return Cost(work, rows if rows < entries else 2 * (rows + entries))

    def run(self, progress: Progress) -> Outcome:
        experiment = self.experiment()
        found = experiment.findings(
            self.partition,
            confidence=self.confidence,
            target=self._target(),
            resamples=self.resamples,
            seed=self.seed or 0,
            progress=progress,
        )
        claim = found.claims["e_g"]
        result = TomographyResult(
            **_estimated(found.estimate),
            post_selected=True,
            certified_e_g=claim.bound,
            confidence=claim.confidence,
            entangled=claim.bound > 0,
            depth=int(found.claims["depth"].bound) if "depth" in found.claims else None,
            assumptions=list(claim.assumptions),
            advice=_advice(found),
            counts_needed=found.counts_needed,
            complete=found.estimate is not None,
            dims=None if claim.by_step else experiment.settings.dims,
            p_value=found.p_value,
            counts=self.column("counts"),
        )
        if claim.by_step and self.column("steps") is not None:
            steps, bounds = np.array(list(claim.by_step.items())).T
            result.series = StepClaims(step=steps, certified_e_g=bounds)
        return Outcome(result, _warnings(found, result.counts))

    def _target(self) -> Any:
        if self.target is None:
            return None
        with within("target"):
            if self.target.fock is not None or self.target.is_table():
                raise InputError(self.target.form(), "cannot be a target here; give one vector")
            return self.target.build().amplitudes


def _estimated(estimate: tw.Estimate | None) -> dict[str, Any]:
    if estimate is None:
        return {}
    return estimate.measures | {
        "e_g_lower": estimate.bounds.e_g_lower,
        "exact": estimate.bounds.exact,
        "method": estimate.bounds.method,
        "density_matrix": ComplexGrid.of(estimate.matrix),
        "standard_error": Estimates(**estimate.standard_errors),
        "deviance": estimate.deviance,
        "expected": estimate.expected,
    }


def _advice(found: tw.Findings) -> str | None:
    if found.obstacle == "separable" and found.estimate is not None:
        return ADVICE["complete"]
    return found.obstacle and ADVICE[found.obstacle].format(found.counts_needed)


def _warnings(found: tw.Findings, counts: Values) -> list[str]:
    warnings = []
    if (counts != counts.round()).any():
        warnings.append(
            "counts: not all are whole numbers. The errors and the claim hold only for raw "
            "counts; give times, efficiencies and accidentals instead of correcting for them."
        )
    if found.estimate is not None and counts.sum() < 100 * found.estimate.matrix.size:
        warnings.append(FEW_COUNTS)
    if found.estimate is not None and not found.estimate.converged:
        warnings.append("The search for the likeliest state had not converged when it stopped.")
    if found.p_value < POOR_FIT:
        warnings.append(POORLY_FITTED.format(found.p_value))
    return warnings
