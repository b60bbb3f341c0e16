"""The kind `state`: a given or measured state."""

from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Progress, portion
from tanglewalk.measurements import DEFAULT_RESAMPLES
from tanglewalk.walks import WalkPartition
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import Cost, Dial, Outcome
from tanglewalk_worker.jobs.measures import CountsSeries, MeasuredJob, Mixed, StateResult
from tanglewalk_worker.specs.arrays import Matrix, RowsByMode, plain
from tanglewalk_worker.specs.base import NUMBER, WHOLE, Count
from tanglewalk_worker.specs.context import context_of
from tanglewalk_worker.specs.partitions import KeyedPartition, Written
from tanglewalk_worker.specs.results import Values
from tanglewalk_worker.specs.states import StateFields, parties
from tanglewalk_worker.specs.warnings import (
    TOLERANCE,
    asymmetry_warnings,
    norm_warnings,
    trace_warnings,
)
from tanglewalk_worker.uploads import Taken

ASSUMES_PURE = (
    "Counts carry no phases: E_g holds if the state is pure. To show entanglement, measure "
    "more bases and use tomography."
)
SQUARE = (
    "counts: this square table was read as {0} steps of {0} detectors, one row for each step. If "
    "it holds coincidences between two sets of detectors or settings, use the kind tomography."
)
REORDERED = (
    "The table was arranged as a walk's modes, all sites of coin 0 first. Indices in partition, "
    "efficiencies and dark_counts count those modes, and not the file's rows."
)
FEW_COUNTS = 100
MOST_ROWS = 100_000


class StateJob(StateFields, MeasuredJob):
    """One of `amplitudes`, `probabilities`, `counts`, `fock`, `vector` or `density_matrix`."""

    examples = {
        "A W state of three modes": {"kind": "state", "amplitudes": [1, 1, 1]},
        "Detector counts, with error bars": {
            "kind": "state",
            "counts": [1204, 873, 0, 1530, 411],
            "efficiencies": 0.8,
        },
        "A noisy Bell pair": {
            "kind": "state",
            "density_matrix": [
                [0.45, 0, 0, 0.4],
                [0, 0.05, 0, 0],
                [0, 0, 0.05, 0],
                [0.4, 0, 0, 0.45],
            ],
            "dims": [2, 2],
            "measures": ["e_g", "concurrence", "negativity"],
        },
        "A four-qubit Dicke state": {
            "kind": "state",
            "vector": [0, 0, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1, 0, 0, 0],
            "dims": [2, 2, 2, 2],
        },
    }

    kind: Literal["state"]
    if not TYPE_CHECKING:  # once validated, it is "full" or lists, as for the other kinds
        partition: KeyedPartition = "full"
    counts: RowsByMode | None = None
    """Counts in each detector; or a table with one row for each time step."""
    efficiencies: RowsByMode | None = None
    """Of each detector, or one for all; above 0 and at most 1."""
    dark_counts: RowsByMode | None = None
    """Expected in each detector during one row's counting time, or one value for all."""
    resamples: Annotated[int, Field(ge=100, le=10**6), WHOLE] | None = None
    """For the bootstrap interval; 1,000 by default."""
    density_matrix: Matrix | None = None
    """A mixed state, with `dims` for parties or with `modes` for one photon."""
    modes: Count | None = None
    """If the density matrix has one row more than this, the vacuum is first."""
    multiphoton: Annotated[float, Field(ge=0, lt=1), NUMBER] | None = None
    """With a vacuum row: the chance of two or more photons. By default, what the trace lacks."""

    @model_validator(mode="after")
    def _walk_modes(self, info: ValidationInfo) -> Self:
        name: str = self.partition if isinstance(self.partition, str) else "full"
        taken = self._taken()
        modes = taken and taken.modes
        lists = [a for a in (self.efficiencies, self.dark_counts) if a and a.values.size > 1]
        by_index = isinstance(self.partition, list) or any(a.taken is None for a in lists)
        if modes and modes.reordered and by_index:
            context_of(info).warn(REORDERED)
        if name != "full":
            if not modes or (name == "coin" and modes.coins == 1):
                raise InputError(
                    "partition",
                    f'"{name}" needs an uploaded table with columns for the position '
                    "and the coin, or for H and V; otherwise list the modes of each part",
                )
            parts: Any = WalkPartition(name, modes.coins, modes.sites, None).listed()
            self.partition = Written(parts, name)
        return self

    def subject(self) -> str:
        if self.density_matrix is not None:
            rows, modes = len(self.density_matrix.values), self.modes or 0
            photon = f"one photon in {counted(modes, 'mode')}{', with the vacuum' * (rows > modes)}"
            return f"a mixed state of {parties(self.dims) if self.dims else photon}"
        table = self._table()
        steps = (
            ""
            if table is None or table.ndim == 1
            else f", at each of {counted(len(table), 'step')}"
        )
        return self.in_words() + steps

    def form(self) -> str:
        self.only_with("counts", "efficiencies", "dark_counts", "resamples")
        self.only_with("density_matrix", "modes", "multiphoton")
        return self.one_of(
            "amplitudes", "probabilities", "counts", "fock", "vector", "density_matrix"
        )

    def dials(self) -> list[Dial]:
        return [Dial(self.form())]

    def cost(self) -> Cost:
        if self.density_matrix is not None:
            return Cost(self._mixed_effort())
        modes = self.sizes()[0]
        self.check_measures(modes, self.dims, self.dims is None and self.fock is None)
        effort, table = cache(partial(self.effort, self.partition, self.computed)), self._table()
        work, numbers = effort(self.restarts)
        if table is None:
            return self.searched_cost(lambda restarts: effort(restarts)[0], numbers)
        if table.ndim == 2 and set(self.measures) != {"e_g"}:
            raise InputError(
                "measures", f'a table of {self.form()} gives "e_g" only; send single rows'
            )
        rows = self._rows()
        if self.counts is not None:
            work += rows[0].effort(self.resamples or DEFAULT_RESAMPLES)
        columns = len(CountsSeries.model_fields)
        return Cost((work + Effort.of(calls=2)) * len(rows), numbers + columns * len(rows))

    def state(self, progress: Progress) -> tw.State:
        return self.build()

    def measured_with(self, search: tw.Search, progress: Progress) -> Outcome:
        if self.density_matrix is not None:
            return self._run_mixed(progress)
        table = self._table()
        if table is not None and self.counts is not None:
            return self._run_counts(table, progress)
        if table is not None and table.ndim == 2:
            states = self._rows()
            e_g = np.array([state.geometric(self.partition).e_g for state in states])
            norms = np.array([state.norm for state in states])
            worst = norms[np.abs(norms - 1).argmax()]
            return Outcome(self._series(e_g=e_g, norm=norms), norm_warnings(self.form(), worst))
        state = self.build()
        fields, warnings = self.measure(state, search, progress)
        result = StateResult(**fields, assumes_pure=None if table is None else True)
        return Outcome(result, norm_warnings(self.form(), state.norm) + warnings)

    def _mixed(self) -> Mixed:
        matrix = plain(self.density_matrix)
        if self.one_of("dims", "modes") == "modes":
            return tw.MixedPhoton(matrix, self.modes, self.multiphoton)
        self.only_with("modes", "multiphoton")
        return tw.MixedState(matrix, self.dims or ())

    def _mixed_effort(self) -> Effort:
        state = self._mixed()
        self.check_mixed_measures()
        self.check_measures(state.modes, self.dims, self.dims is None)
        if isinstance(state, tw.MixedPhoton) and {"negativity", "concurrence"} & set(self.measures):
            state.require_known("negativity and concurrence")
        return state.effort(self.partition, self.measures, self.restarts)

    def _run_mixed(self, progress: Progress) -> Outcome:
        state = self._mixed()
        fields, bounded = self.measure_mixed(state, progress)
        repairs = state.repairs
        warnings = asymmetry_warnings("density_matrix", repairs.asymmetry)
        warnings += trace_warnings(repairs.trace, fields.get("multiphoton"), self.multiphoton)
        if repairs.least_eigenvalue < -TOLERANCE:
            warnings.append(
                f"density_matrix: has the eigenvalue {repairs.least_eigenvalue:.2g}, so the "
                "nearest state was measured. That can overstate entanglement; from counts, use the "
                "kind tomography."
            )
        return Outcome(StateResult(**fields, norm=repairs.trace), warnings + bounded)

    def _table(self) -> Values | None:
        """The counts or probabilities, which may have a row for each step."""
        table: Values | None = plain(self.counts or self.probabilities)
        return table

    def _taken(self) -> Taken | None:
        given = self.counts or self.probabilities or self.amplitudes
        return given.taken if given else None

    def _rows(self) -> list[Any]:
        """Each row as `Counts`, or as the state with those probabilities."""
        table = np.atleast_2d(plain(self.counts or self.probabilities))
        if len(table) > MOST_ROWS:
            raise InputError(self.form(), f"has {len(table)} rows; the limit is {MOST_ROWS}")
        make = tw.OnePhoton.from_probabilities if self.counts is None else tw.Counts
        corrections = [] if self.counts is None else self._corrections(table)
        rows: list[Any] = []
        try:
            for arguments in zip(table, *corrections, strict=True):
                rows.append(make(*arguments))
        except InputError as error:
            if len(table) == 1 or error.field == "efficiencies":
                raise
            cure = '; leave that row out, in an upload with "rows" or "where"'
            raise InputError(error.field, f"in row {len(rows)}, {error.reason}{cure}") from None
        return rows

    def _corrections(self, table: Values) -> list[Values]:
        """Efficiencies and dark counts by row. A mode that the file does not list has neither."""
        taken, found = self._taken(), []
        for name, neutral in [("efficiencies", 1.0), ("dark_counts", 0.0)]:
            values = plain(getattr(self, name), np.full(1, neutral))
            if values.size > 1 and values.shape not in (table.shape, table.shape[1:]):
                raise InputError(
                    name, f"has {values.size} entries; give 1, or {table.shape[1]} like the counts"
                )
            spread = np.broadcast_to(values, table.shape)
            found.append(
                np.where(taken.modes.listed, spread, neutral) if taken and taken.modes else spread
            )
        return found

    def _run_counts(self, table: Values, progress: Progress) -> Outcome:
        rows, taken = self._rows(), self._taken()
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
        if (table < self._corrections(np.atleast_2d(table))[1]).any():
            warnings.append(
                "counts: some are below their dark counts. What they lack was taken from the "
                "others, so that noise does not add up to a signal."
            )
        e_g, low, high = np.array([(found.e_g, found.low, found.high) for found in estimates]).T
        if table.ndim == 1:
            fields = self.measure(rows[0].state_for(self.partition), self.search, progress)[0]
            if "depth" in self.measures:
                fields["depth"] = rows[0].depth(self.partition)
            interval = {"e_g_low": low[0], "e_g_high": high[0]} if "e_g" in fields else {}
            return Outcome(StateResult(**fields, **interval, assumes_pure=True), warnings)
        if len(table) == table.shape[1] and not (taken and taken.moments):
            warnings.append(SQUARE.format(len(table)))
        norms = np.array([row.state.norm for row in rows])
        return Outcome(self._series(e_g=e_g, e_g_low=low, e_g_high=high, norm=norms), warnings)

    def _series(self, **columns: Values) -> StateResult:
        taken, parts = self._taken(), self.part_count(self.sizes()[0])
        moments = {"step": np.arange(columns["e_g"].size)} | (taken.moments if taken else {})
        series = CountsSeries(**moments, **columns)
        return StateResult(
            parts=parts, maximum=tw.dicke_e_g(parts), series=series, assumes_pure=True
        )
