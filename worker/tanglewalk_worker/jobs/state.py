"""The kind `state`: a given or measured pure state."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.counts import DEFAULT_RESAMPLES
from tanglewalk.effort import Effort
from tanglewalk.progress import Progress, portion
from tanglewalk_worker.jobs.base import Cost, Dial, Outcome
from tanglewalk_worker.jobs.measures import CountsSeries, MeasuredJob, StateResult
from tanglewalk_worker.results import Values
from tanglewalk_worker.specs.arrays import RealRows, RealVector, plain
from tanglewalk_worker.specs.base import NUMBER
from tanglewalk_worker.specs.states import StateFields
from tanglewalk_worker.specs.warnings import norm_warnings

ASSUMES_PURE = (
    "Counts carry no phases: E_g holds if the state is pure. Only a witness shows entanglement."
)
FEW_COUNTS = 100
MOST_ROWS = 100_000


class StateJob(StateFields, MeasuredJob):
    """One of `amplitudes`, `probabilities`, `counts`, `fock`, or `vector` with `dims`."""

    examples = {
        "A W state of three modes": {"kind": "state", "amplitudes": [1, 1, 1]},
        "Detector counts, with error bars": {
            "kind": "state",
            "counts": [1204, 873, 0, 1530, 411],
            "efficiencies": 0.8,
        },
        "A four-qubit Dicke state": {
            "kind": "state",
            "vector": [0, 0, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1, 0, 0, 0],
            "dims": [2, 2, 2, 2],
        },
    }

    kind: Literal["state"]
    counts: RealRows | None = None
    """Counts in each detector; or a table with one row for each time step."""
    efficiencies: RealVector | None = None
    """Of each detector, or one for all; above 0 and at most 1."""
    dark_counts: RealVector | None = None
    """Expected in each detector during one row's counting time, or one value for all."""
    resamples: Annotated[int, Field(ge=100, le=10**6), NUMBER] | None = None
    """For the bootstrap interval; 1,000 by default."""

    def form(self) -> str:
        self.only_with("counts", "efficiencies", "dark_counts", "resamples")
        return self.one_of("amplitudes", "probabilities", "counts", "fock", "vector")

    def dials(self) -> list[Dial]:
        return [Dial(self.form())]

    def cost(self) -> Cost:
        modes = self.sizes()[0]
        self.check_measures(self.part_count(modes))
        work, numbers = self.effort(self.partition, self.measures, self.restarts)
        if self.counts is None:
            return Cost(work, numbers)
        if self.counts.values.ndim == 2 and set(self.measures) != {"e_g"}:
            raise InputError("measures", 'a table of counts gives "e_g" only; send single rows')
        rows, resamples = len(self._rows()), self.resamples or DEFAULT_RESAMPLES
        bootstrap = Effort(3e-4 + resamples * (4e-7 + 3.5e-8 * modes), 16 * resamples)
        return Cost((work + bootstrap) * rows, numbers + 5 * rows)

    def run(self, progress: Progress) -> Outcome:
        if self.counts is not None:
            return self._run_counts(self.counts.values, progress)
        state = self.build()
        fields, warnings = self.measure(state, progress)
        return Outcome(StateResult(**fields), norm_warnings(self.form(), state.norm) + warnings)

    def _rows(self) -> list[tw.Counts]:
        table = np.atleast_2d(plain(self.counts))
        if len(table) > MOST_ROWS:
            raise InputError("counts", f"has {len(table)} rows; the limit is {MOST_ROWS}")
        rows: list[tw.Counts] = []
        try:
            for row in table:
                rows.append(tw.Counts(row, plain(self.efficiencies, 1), plain(self.dark_counts, 0)))
        except InputError as error:
            if len(table) == 1 or error.field == "efficiencies":
                raise
            raise InputError(error.field, f"in row {len(rows)}, {error.reason}") from None
        return rows

    def _run_counts(self, table: Values, progress: Progress) -> Outcome:
        rows = self._rows()
        estimates = [
            row.estimate(
                self.partition,
                seed=[self.seed or 0, step],
                resamples=self.resamples or DEFAULT_RESAMPLES,
                progress=portion(progress, step, len(rows)),
            )
            for step, row in enumerate(rows)
        ]
        warnings = [ASSUMES_PURE]
        if table.sum(axis=-1).min() < FEW_COUNTS:
            warnings.append(f"counts: with fewer than {FEW_COUNTS} in all, the interval is rough.")
        if (table != table.round()).any():
            warnings.append("counts: not all are whole numbers; the interval needs raw counts.")
        if (table < plain(self.dark_counts, 0)).any():
            warnings.append(
                "counts: some are below their dark counts. What they lack was taken from the "
                "others, so that noise does not add up to a signal."
            )
        e_g, low, high = np.array([(found.e_g, found.low, found.high) for found in estimates]).T
        if table.ndim == 1:
            fields = self.measure(rows[0].state_for(self.partition), progress)[0]
            interval = {"e_g_low": low[0], "e_g_high": high[0]} if "e_g" in fields else {}
            return Outcome(StateResult(**fields, **interval), warnings)
        norms = np.array([row.state.norm for row in rows])
        series = CountsSeries(
            step=np.arange(len(rows)), e_g=e_g, e_g_low=low, e_g_high=high, norm=norms
        )
        parts = self.part_count(table.shape[1])
        return Outcome(
            StateResult(parts=parts, maximum=tw.dicke_e_g(parts), series=series), warnings
        )
