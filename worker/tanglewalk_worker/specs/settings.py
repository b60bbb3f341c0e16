"""What a tomography measured, in a request: a log, or the same columns as fields."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.states import MOST_PARTIES
from tanglewalk_worker.specs.arrays import (
    AS_SENT,
    AngleRows,
    Array,
    Labels,
    Matrix,
    RealVector,
    uploaded,
)
from tanglewalk_worker.specs.base import Count, Many, Spec
from tanglewalk_worker.uploads import take_log

FORMS = ("settings", "plates", "projectors")


class MeasuredRows(Spec):
    log: Annotated[Array, uploaded(take_log), AS_SENT] | None = None
    """An upload whose columns are taken by their names. A field that is given overrides it."""
    counts: RealVector | None = None
    """Raw counts, one for each row of what was measured."""
    settings: Labels | None = None
    """A letter for each qubit: H, V, D = (H + V)/√2, A, R = (H − iV)/√2 or L."""
    plates: AngleRows | None = None
    """The quarter-wave and the half-wave plate of each qubit, before a polariser that passes H."""
    projectors: Matrix | None = None
    """The ket that each row projects on, with `dims` for parties or `modes` for one photon."""
    dims: Annotated[Many[Count], Field(max_length=MOST_PARTIES)] | None = None
    modes: Count | None = None
    positions: RealVector | None = None
    """For one photon in a walk: the site at which each row's polarisation was analysed."""
    steps: RealVector | None = None
    """With `positions`: the step of each row. Each step is certified on its own."""
    times: RealVector | None = None
    """How long each row was counted, in any unit."""
    efficiencies: RealVector | None = None
    """Of each row, at any common scale."""
    accidentals: RealVector | None = None
    """The background counts that each row is expected to hold. Do not subtract them."""
    swap_r_l: bool = False
    """Take R as (H + iV)/√2, and the quarter-wave plates with the other sign."""
    degrees: bool = False
    """Whether the numbers in `plates` are degrees."""

    def column(self, name: str) -> Any:
        """A field's values, or else the log's."""
        if (own := getattr(self, name, None)) is not None:
            return own.values
        if self.log is None or self.log.taken is None:
            return None
        return ({"counts": self.log.values} | self.log.taken.beside).get(name)

    def measured(self) -> tw.Settings:
        self.only_with("projectors", "dims", "modes")
        if self.column("counts") is None:
            raise InputError("counts", "is missing; give one for each row, or an uploaded log")
        logged = [name for name in ("kets", *FORMS) if self.column(name) is not None]
        given = any(getattr(self, name) for name in FORMS) or not logged
        form = self.one_of(*FORMS) if given else logged[0]
        rows = self.column(form)
        if form == "settings":
            return tw.Settings.letters(rows.tolist(), swap_r_l=self.swap_r_l)
        if form == "plates":
            angles = np.radians(rows) if self.degrees and given else rows
            return tw.Settings.plates(np.atleast_2d(angles), swap_r_l=self.swap_r_l)
        if form == "kets":
            return tw.Settings(list(rows.swapaxes(0, 1)), [2] * rows.shape[1])
        if self.one_of("dims", "modes") == "modes" and self.modes != rows.shape[1]:
            raise InputError("modes", f"is {self.modes}, but a ket has {rows.shape[1]} entries")
        return tw.Settings([rows], self.dims)

    def experiment(self) -> tw.Experiment:
        """The settings with every column that is given, in a field or in the log."""
        names = ("counts", "times", "efficiencies", "accidentals", "positions", "steps")
        given = {name: values for name in names if (values := self.column(name)) is not None}
        return tw.Experiment(self.measured(), **given)
