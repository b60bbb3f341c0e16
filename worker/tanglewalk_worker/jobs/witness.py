"""The kind `witness`: does a measurement show entanglement?"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Progress
from tanglewalk.measurements import (
    Fidelity,
    attainable,
    check_plannable,
    checked_density,
    fidelity_effort,
    planning_effort,
)
from tanglewalk.states import MOST_PARTIES, chance_outside
from tanglewalk_worker.base.wording import digits_to_tell_apart, rounded, rounded_up
from tanglewalk_worker.jobs.base import Cost, Dial, Outcome
from tanglewalk_worker.jobs.measures import PartitionedJob, ProductStateResult
from tanglewalk_worker.specs.arrays import Matrix, plain
from tanglewalk_worker.specs.base import NUMBER, Confidence, Count, Many, Positive, Real, within
from tanglewalk_worker.specs.results import ComplexGrid, Part, Result, Table
from tanglewalk_worker.specs.states import StateFields, parties
from tanglewalk_worker.specs.warnings import (
    TOLERANCE,
    asymmetry_warnings,
    norm_warnings,
    trace_warnings,
)

# So many standard errors above the threshold count as shown.
CONVINCING = 3


class PlanResult(Part):
    """Count each row for the same time, then send the counts to the kind `tomography`."""

    settings: list[str] | None = None
    """For qubits."""
    projectors: ComplexGrid | None = None
    """For qudits and for one photon: a ket in each row."""
    bases: int
    counts: int
    """About so many in all show entanglement nine times in ten."""
    expected_fidelity: float
    confidence: float

    @classmethod
    def of(cls, plan: tw.Plan, **assumed: float) -> Self:
        kets = None if plan.letters else ComplexGrid.of(plan.settings.kets)
        return cls(
            settings=plan.letters, projectors=kets, bases=plan.bases, counts=plan.counts, **assumed
        )

    def table(self) -> Table:
        rows = self.projectors.values if self.projectors else np.array(self.settings)
        name = "projectors" if self.projectors else "settings"
        if self.projectors is None:
            return Table("plan", {"row": np.arange(len(rows))}, {name: rows})
        return Table(
            "plan", {"row": np.arange(len(rows)), "entry": np.arange(rows.shape[1])}, {name: rows}
        )


class WitnessResult(Result):
    g_max_upper: float
    """No separable state reaches more than this. It is proved."""
    measured: float | None = None
    """This and the verdict are left out for a target alone."""
    measured_error: float | None = None
    value: float | None = None
    """g_max_upper − measured; negative only for an entangled state."""
    entangled: bool | None = None
    """Whether `measured` is above `threshold`, whatever its error. Read `margin` too."""
    threshold: float
    """Any measured fidelity or expectation above this shows entanglement."""
    margin: float | None = None
    """(measured − g_max_upper) in standard errors."""
    e_g_lower: float | None = None
    """The least E_g of any state that gives the measured value. It is proved, for that value."""
    noise_tolerance: float | None = None
    """The share of white noise up to which the ideal state would still be shown entangled."""
    g_max: float
    """The most that a product state was found to reach."""
    exact: bool
    converged: bool
    method: str
    norm: float | None = None
    """The trace of the density matrix as it was given."""
    multiphoton: float | None = None
    """The chance that was left to states beyond the matrix's basis."""
    product_state: ProductStateResult | None = None
    """For an operator: the product state that reaches g_max."""
    plan: PlanResult | None = None
    """For a target alone: what to measure."""

    def in_words(self) -> str:
        if self.plan is not None:
            bases = "one basis" if self.plan.bases == 1 else f"{self.plan.bases} bases"
            counts = f"about {self.plan.counts:,} counts in {bases}"
            fidelity = f"at a fidelity of {rounded(self.plan.expected_fidelity)}"
            return self.sentence(f"{counts} would show entanglement nine times in ten", fidelity)
        digits = digits_to_tell_apart(self.measured or 0, self.g_max_upper)
        measured = f"you measured {rounded(self.measured or 0, self.measured_error, digits)}"
        limit = rounded_up(self.g_max_upper, digits)
        if not self.entangled:
            return f"This does not show entanglement: {measured}, and the threshold is {limit}."
        if self.margin is not None and self.margin < CONVINCING:
            return (
                f"This is not enough to show entanglement: {measured}, which passes the threshold "
                f"of {limit} by less than {CONVINCING} standard errors."
            )
        # Only a matrix with room for the other events shows that none were thrown away.
        kept = (
            ""
            if self.post_selected or (self.multiphoton or 0) > TOLERANCE
            else " in the events that were kept"
        )
        return self.sentence(
            f"this shows entanglement{kept}: {measured}, and no separable state passes {limit}",
            "if the measured value is exact" if self.margin is None else None,
        )

    def tables(self) -> list[Table]:
        return [part.table() for part in (self.product_state, self.plan) if part is not None]


class WitnessJob(PartitionedJob):
    """A `target`, alone or with `fidelity` or `density_matrix`; or an `operator`."""

    Result = WitnessResult
    examples = {
        "A measured fidelity with a W state": {
            "kind": "witness",
            "target": {"amplitudes": [1, 1, 1]},
            "fidelity": 0.6,
            "fidelity_error": 0.02,
        },
        "What to measure for a GHZ state": {
            "kind": "witness",
            "target": {"vector": [1, 0, 0, 0, 0, 0, 0, 1], "dims": [2, 2, 2]},
        },
        "A measured XX + ZZ": {
            "kind": "witness",
            "operator": [[1, 0, 0, 1], [0, -1, 1, 0], [0, 1, -1, 0], [1, 0, 0, 1]],
            "dims": [2, 2],
            "expectation": 1.7,
            "expectation_error": 0.05,
        },
    }

    kind: Literal["witness"]
    target: StateFields | None = None
    fidelity: Real | None = None
    """⟨ψ|ρ|ψ⟩, not its square root."""
    fidelity_error: Positive | None = None
    density_matrix: Matrix | None = None
    """In the basis of the target's amplitudes. For one photon, the vacuum may come first."""
    multiphoton: Annotated[float, Field(ge=0, lt=1), NUMBER] | None = None
    """The chance of two or more photons, or of whatever else the matrix's basis leaves out."""
    operator: Matrix | None = None
    dims: Annotated[Many[Count], Field(max_length=MOST_PARTIES)] | None = None
    expectation: Real | None = None
    expectation_error: Positive | None = None
    expected_fidelity: Annotated[float, Field(gt=0, le=1), NUMBER] | None = None
    """For a target alone: how good the real state will be; 0.9 by default."""
    confidence: Confidence | None = None
    """For a target alone: of the claim to be made; 0.95 by default."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.only_with("target", "fidelity", "density_matrix")
        self.only_with("operator", "dims", "expectation", "expectation_error")
        self.only_with("density_matrix", "multiphoton")
        if self.target and self.target.is_table():
            raise InputError("target.probabilities", "has several rows; a target is one state")
        if self.fidelity is not None:
            attainable(self.fidelity, self.fidelity_error, "fidelity")
        for name in ("expected_fidelity", "confidence"):
            if getattr(self, name) is not None and not self._plans():
                raise InputError(name, "is for a target with no measurement; leave it out")
        if self.one_of("target", "operator") == "target":
            if not self._plans() or self.fidelity_error is not None:
                self.one_of("fidelity", "density_matrix")
        elif self.dims is None or self.expectation is None:
            missing = "dims" if self.dims is None else "expectation"
            raise InputError(missing, "is missing; an operator needs dims and an expectation")
        if self.fidelity_error is not None and self.target is None:
            raise InputError("fidelity_error", "is for a target; give expectation_error instead")
        return self

    def subject(self) -> str:
        if self.target is None:
            return f"any state of {parties(self.dims or [])}, tested with an operator"
        return f"any state, tested by its fidelity with {self.target.in_words()}"

    def dials(self) -> list[Dial]:
        return [Dial(self.one_of("target", "operator"))]

    def cost(self) -> Cost:
        if self.target is None:
            return Cost(self._observable().effort(self.partition, self.restarts))
        with within("target"):
            modes, size = self.target.sizes()
        self.part_count(modes)
        work = (
            self.target.effort(self.partition, ["e_g"], self.restarts)[0] + self.longer_bounding()
        )
        if self._plans():
            check_plannable(self.target.dims, size, self.target.fock is not None)
            work += planning_effort(size)
        if self.density_matrix is not None:
            one_photon = self.target.form() in ("amplitudes", "probabilities")
            rows = len(checked_density(self.density_matrix.values, size, one_photon)[0])
            chance_outside(1, self.multiphoton, rows > size or self.target.fock is not None)
            work += fidelity_effort(size)
        return Cost(work)

    def run(self, progress: Progress) -> Outcome:
        fields: dict[str, Any] = {}
        warnings = []
        if self.target is None:
            observable = self._observable()
            bound: Any = observable.separability_eigenvalue(
                self.partition, search=self.search, progress=progress
            )
            measured, error = self.expectation or 0.0, self.expectation_error
            fields["product_state"] = ProductStateResult.of(bound.product_state)
            ideal, white = (
                bound.spectrum[1],
                observable.matrix.trace().real / len(observable.matrix),
            )
            warnings += asymmetry_warnings("operator", observable.asymmetry)
            if bound.spectrum[1] - bound.g_max <= 1e-9 * np.ptp(bound.spectrum):
                warnings.append(
                    "operator: a product state reaches its largest eigenvalue, so it cannot show "
                    "entanglement. For a witness W that shows it by ⟨W⟩ < 0, give −W and −⟨W⟩."
                )
        else:
            target = self.target.build()
            bound = target.geometric(self.partition, search=self.search, progress=progress)
            ideal, white = 1.0, 1 / target.amplitudes.size
            measured, error = self.fidelity or 0.0, self.fidelity_error
            warnings += norm_warnings("target", target.norm)
            if self.density_matrix is not None:
                found = tw.fidelity(target, self.density_matrix.values, self.multiphoton)
                measured, fields["norm"] = found.value, found.trace
                fields["multiphoton"] = found.outside
                fields["post_selected"] = found.post_selected or None
                warnings += _density_warnings(found, self.multiphoton)
        verdict = tw.witness(bound, measured, error)
        room = ideal - verdict.threshold
        fields["noise_tolerance"] = min(1.0, room / max(ideal - white, room)) if room > 0 else 0.0
        fields |= {name: getattr(bound, name) for name in ("g_max", "exact", "converged", "method")}
        if self._plans():
            fields["post_selected"] = isinstance(target, tw.OnePhoton) or None
            limits = {"g_max_upper": verdict.g_max_upper, "threshold": verdict.threshold}
            return Outcome(WitnessResult(**limits, **fields, plan=self._plan(target)), warnings)
        if verdict.measured != measured:
            warnings.append(
                f"No state gives {measured:.6g}; it was taken as {verdict.measured:.6g}."
            )
        if verdict.entangled and verdict.margin is not None and verdict.margin < CONVINCING:
            warnings.append(f"The bound is passed by only {verdict.margin:.2g} standard errors.")
        if not bound.exact:
            warnings.append("The bound is proved but may not be tight: it can miss entanglement.")
        return Outcome(WitnessResult(**vars(verdict), measured_error=error, **fields), warnings)

    def _plans(self) -> bool:
        return self.target is not None and self.fidelity is None and self.density_matrix is None

    def _plan(self, target: Any) -> PlanResult:
        fidelity, confidence = self.expected_fidelity or 0.9, self.confidence or 0.95
        plan = tw.plan(target, self.partition, fidelity=fidelity, confidence=confidence)
        return PlanResult.of(plan, expected_fidelity=fidelity, confidence=confidence)

    def _observable(self) -> tw.Observable:
        return tw.Observable(plain(self.operator), self.dims or ())


def _density_warnings(found: Fidelity, multiphoton: float | None) -> list[str]:
    warnings = asymmetry_warnings("density_matrix", found.asymmetry)
    warnings += trace_warnings(found.trace, found.outside, multiphoton)
    if found.least_eigenvalue < -TOLERANCE:
        warnings.append(
            f"density_matrix: has the eigenvalue {found.least_eigenvalue:.2g}, which no state has. "
            "The verdict is only as good as the tomography."
        )
    if found.post_selected:
        warnings.append(
            "density_matrix: its basis leaves out states such as the vacuum, so the verdict is for "
            "the post-selected state. That can be entangled when the light itself is not."
        )
    return warnings
