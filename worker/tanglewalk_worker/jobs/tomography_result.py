"""The result of a tomography: the claim, and any estimates."""

import numpy as np

from tanglewalk_worker.base.wording import rounded, rounded_down
from tanglewalk_worker.specs.results import ComplexGrid, Part, Result, Series, Table
from tanglewalk_worker.specs.warnings import POOR_FIT


class Estimates(Part):
    e_g: float | None = None
    purity: float | None = None
    concurrence: float | None = None
    negativity: float | None = None
    fidelity: float | None = None
    """With the target: ⟨ψ|ρ|ψ⟩, not its square root."""


class StepClaims(Part):
    """All of these hold together at the stated confidence."""

    step: Series
    certified_e_g: Series


class TomographyResult(Estimates, Result):
    """What the counts certify; and if they fix the state, the likeliest one."""

    certified_e_g: float
    """A lower bound on E_g at `confidence`. With several steps, that of the last."""
    confidence: float
    entangled: bool
    """Whether `certified_e_g` is above 0."""
    assumptions: list[str]
    advice: str | None = None
    """Why entanglement was not shown, and what to measure next."""
    counts_needed: float | None = None
    complete: bool
    """Whether the settings fix the state. Only then is there a `density_matrix`."""
    density_matrix: ComplexGrid | None = None
    """The likeliest state. Its measures are estimates."""
    dims: list[int] | None = None
    e_g_lower: float | None = None
    """A proved bound on the E_g of `density_matrix`, which takes no account of counting noise."""
    exact: bool | None = None
    method: str | None = None
    depth: int | None = None
    """For one photon: at least so many parts are entangled with each other, at `confidence`."""
    standard_error: Estimates | None = None
    p_value: float | None = None
    """The chance of so poor a fit, if the settings are as given. It errs high unless complete."""
    deviance: float | None = None
    counts: Series
    expected: Series | None = None
    """The counts that `density_matrix` gives on average."""
    series: StepClaims | None = None

    def in_words(self) -> str:
        last = " at the last step" * (self.series is not None)
        sure = f"{last}, at {100 * self.confidence:.10g} % confidence"
        poor = self.p_value is not None and self.p_value < POOR_FIT
        sentences = [f"Entanglement was not shown{sure}."]
        if self.entangled:
            bound = f"E_g is at least {rounded_down(self.certified_e_g)}{sure}"
            sentences = [self._claim(bound, poor)]
        if self.e_g is not None and self.standard_error is not None:
            estimate = rounded(self.e_g, self.standard_error.e_g)
            sentences.append(f"The estimate is {estimate}{', from a poor fit' * poor}.")
        return " ".join(sentences)

    def _claim(self, bound: str, poor_fit: bool) -> str:
        doubts = ""
        if poor_fit:
            doubts += ", if the settings are right despite a poor fit"
        if (self.counts != self.counts.round()).any():
            doubts += ", if the counts are raw although they are not whole"
        if self.dims is not None:
            return f"Entangled: {bound}, after post-selection on detection{doubts}."
        return (
            f"Entangled after post-selection on one photon: {bound}{doubts}. "
            "Weak laser light can pass this test too."
        )

    def tables(self) -> list[Table]:
        found = []
        if self.series is not None:
            found.append(
                Table("series", self.series.present("step"), self.series.present("certified_e_g"))
            )
        if self.density_matrix is not None:
            index = np.arange(len(self.density_matrix.re))
            matrix = {"density_matrix": self.density_matrix.values}
            found.append(Table("density_matrix", {"row": index, "column": index}, matrix))
        rows = {"setting": np.arange(self.counts.size)}
        return [*found, Table("counts", rows, self.present("counts", "expected"))]
