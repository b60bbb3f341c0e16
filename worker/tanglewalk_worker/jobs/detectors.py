"""One photon's counts or probabilities in its detectors, which carry no phases."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Progress, one_for_each, portion
from tanglewalk.measurements import DEFAULT_RESAMPLES
from tanglewalk.states import check_measures, one_photon_effort
from tanglewalk_worker.jobs.base import Computation, Cost, Outcome
from tanglewalk_worker.jobs.measures import MeasuredJob
from tanglewalk_worker.jobs.state_result import CountsSeries, StateResult
from tanglewalk_worker.specs.arrays import Array, plain
from tanglewalk_worker.specs.results import Values
from tanglewalk_worker.specs.states import one_photon_numbers
from tanglewalk_worker.specs.warnings import norm_warnings

ASSUMES_PURE = (
    "Counts carry no phases: E_g holds if the state is pure. To show entanglement, measure "
    "more bases and use tomography."
)
SQUARE = (
    "counts: this square table was read as {0} steps of {0} detectors, one row for each step. If "
    "it holds coincidences between two sets of detectors or settings, use the kind tomography."
)
FEW_COUNTS = 100
MOST_ROWS = 100_000


@dataclass
class Rows(Computation):
    """One row with a value for each detector, or a table with such a row for each step."""

    job: MeasuredJob
    field: str
    given: Array

    def priced(self, each: Effort, rows: int) -> Cost:
        """With so much work for each row, beside that of its measures."""
        job = self.job
        modes = self.given.values.shape[-1]
        work = one_photon_effort(modes, job.partition, job.measures) + each + Effort.of(calls=2)
        numbers = one_photon_numbers(modes, job.measures) + len(CountsSeries.model_fields) * rows
        return Cost(work * rows, numbers)

    def each_row(self, make: Any, *beside: Values) -> list[Any]:
        """`make` of each row, and of the same row of what lies `beside` the table."""
        job = self.job
        table = np.atleast_2d(self.given.values)
        check_measures(job.measures, job.partition, table.shape[1], one_photon=True)
        if self.given.values.ndim == 2 and set(job.measures) != {"e_g"}:
            raise InputError(
                "measures", f'a table of {self.field} gives "e_g" only; send single rows'
            )
        if len(table) > MOST_ROWS:
            raise InputError(self.field, f"has {len(table)} rows; the limit is {MOST_ROWS}")
        rows: list[Any] = []
        try:
            for arguments in zip(table, *beside, strict=True):
                rows.append(make(*arguments))
        except InputError as error:
            if len(table) == 1 or error.field == "efficiencies":
                raise
            cure = '; leave that row out, in an upload with "rows" or "where"'
            raise InputError(error.field, f"in row {len(rows)}, {error.reason}{cure}") from None
        return rows

    def series(self, **columns: Values) -> StateResult:
        """The result of a table, along the file's own steps or times if it has them."""
        taken = self.given.taken
        parts = self.job.part_count(self.given.values.shape[-1])
        moments = {"step": np.arange(columns["e_g"].size)} | (taken.moments if taken else {})
        series = CountsSeries(**moments, **columns)
        maximum = tw.dicke_e_g(parts)
        return StateResult(parts=parts, maximum=maximum, series=series, assumes_pure=True)


class ProbabilitiesByStep(Rows):
    """E_g of each row."""

    def cost(self) -> Cost:
        return self.priced(Effort(), len(self.each_row(tw.OnePhoton.from_probabilities)))

    def run(self, progress: Progress) -> Outcome:
        states = self.each_row(tw.OnePhoton.from_probabilities)
        e_g = np.array([state.geometric(self.job.partition).e_g for state in states])
        norms = np.array([state.norm for state in states])
        worst = norms[np.abs(norms - 1).argmax()]
        return Outcome(self.series(e_g=e_g, norm=norms), norm_warnings(self.field, worst))


@dataclass
class DetectorCounts(Rows):
    """E_g of each row with its interval; and for a single row, any other measures."""

    efficiencies: Array | None
    dark_counts: Array | None
    resamples: int | None

    def cost(self) -> Cost:
        rows = self._counts()
        return self.priced(rows[0].effort(self.resamples or DEFAULT_RESAMPLES), len(rows))

    def run(self, progress: Progress) -> Outcome:
        job = self.job
        rows = self._counts()
        estimates = [
            row.estimate(
                job.partition,
                seed=[job.seed or 0, step],
                resamples=self.resamples or DEFAULT_RESAMPLES,
                progress=portion(progress, step, len(rows)),
            )
            for step, row in enumerate(rows)
        ]
        e_g, low, high = np.array([(found.e_g, found.low, found.high) for found in estimates]).T
        if self.given.values.ndim == 2:
            norms = np.array([row.state.norm for row in rows])
            result = self.series(e_g=e_g, e_g_low=low, e_g_high=high, norm=norms)
            return Outcome(result, self._warnings())
        found = rows[0].measure(job.measures, job.partition)
        interval = {} if found.e_g is None else {"e_g_low": low[0], "e_g_high": high[0]}
        return Outcome(StateResult.of(found, **interval, assumes_pure=True), self._warnings())

    def _counts(self) -> list[tw.Counts]:
        corrections = self._by_row("efficiencies", 1.0), self._by_row("dark_counts", 0.0)
        return self.each_row(tw.Counts, *corrections)

    def _by_row(self, name: str, neutral: float) -> Values:
        """A correction for each count. A mode that the file does not list gets the neutral one."""
        table = np.atleast_2d(self.given.values)
        values = plain(getattr(self, name), np.full(1, neutral))
        if values.shape != table.shape:
            values = np.broadcast_to(one_for_each(values, table.shape[1], name), table.shape)
        modes = self.given.taken and self.given.taken.modes
        return np.where(modes.listed, values, neutral) if modes else values

    def _warnings(self) -> list[str]:
        table = self.given.values
        taken = self.given.taken
        warnings = [ASSUMES_PURE]
        if table.sum(axis=-1).min() < FEW_COUNTS:
            warnings.append(f"counts: with fewer than {FEW_COUNTS} in all, the interval is rough.")
        if (table != table.round()).any():
            warnings.append("counts: not all are whole numbers; the interval needs raw counts.")
        if (table < self._by_row("dark_counts", 0.0)).any():
            warnings.append(
                "counts: some are below their dark counts. What they lack was taken from the "
                "others, so that noise does not add up to a signal."
            )
        if table.shape == (len(table), len(table)) and not (taken and taken.moments):
            warnings.append(SQUARE.format(len(table)))
        return warnings
