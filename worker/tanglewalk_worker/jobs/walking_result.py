"""The result that coined and continuous walks share."""

from typing import Any

import numpy as np

from tanglewalk.walks import SERIES, WalkSeries
from tanglewalk_worker.base.wording import between, counted, rounded
from tanglewalk_worker.jobs.comparing import CellsResult, ComparisonResult, FitResult
from tanglewalk_worker.specs.results import (
    ComplexGrid,
    Cube,
    Grid,
    Indices,
    Part,
    Result,
    Series,
    Table,
    Values,
)


class Measured(Part):
    e_g: dict[str, Series] | None = None
    """By partition."""
    entropy: Series | None = None
    """Coin against position, in bits."""
    spread: Series | None = None
    """The standard deviation of the position."""
    meyer_wallach: Series | None = None
    negativity: Series | None = None
    """Coin against position."""
    purity: Series | None = None
    """tr ρ², where the state is mixed."""

    def columns(self, prefix: str = "") -> dict[str, Values]:
        named = {f"e_g_{name}": values for name, values in (self.e_g or {}).items()}
        return {prefix + name: values for name, values in (named | self.present(*SERIES)).items()}


class WalkingResult(Measured, Result):
    """A walk's measures at each step or time."""

    norm: float
    """The squared norm of the last state, had it never been normalised."""
    walkers: int
    positions: int
    shape: list[int] | None = None
    """Of a lattice with several axes, whose positions are counted row by row."""
    first_position: int
    """0, except on the line, where mode P·c + x − first_position is coin c at position x."""
    parts: dict[str, int] | None = None
    exact: dict[str, bool] | None = None
    """Where false, `e_g` is the best value found and `e_g_lower` a proved bound."""
    method: dict[str, str] | None = None
    e_g_lower: dict[str, Series] | None = None
    distribution: Grid | None = None
    """[snapshot][position]."""
    coin_distribution: Cube | None = None
    """[snapshot][coin][position]."""
    state: ComplexGrid | None = None
    """[snapshot][mode]: the normalised amplitudes."""
    position: Indices | None = None
    ideal: Measured | None = None
    """For a noisy walk or a mixture: the same walk without noise and disorder."""
    comparison: ComparisonResult | None = None
    cells: CellsResult | None = None
    fit: FitResult | None = None
    """If this is there, all else is for the fitted walk."""

    def in_words(self) -> str:
        if self.comparison is not None:
            last = f"{self.comparison.similarity[-1]:.4f} (p = {self.comparison.p_value[-1]:.2g})"
            fitted = f" {self.fit.in_words()}" if self.fit else ""
            return f"At the last measured step, the similarity with the model is {last}.{fitted}"
        mean = "mean " * (getattr(self, "standard_error", None) is not None)
        for name, values in (self.e_g or {}).items():
            lower = (self.e_g_lower or {}).get(name, values)
            exact = (self.exact or {})[name]
            verdict = between(lower[-1], values[-1], exact)
            return self.sentence(
                f"at the end, {'the mean ' * bool(mean)}E_g of the {name} partition {verdict}"
            )
        for name, values in self.present(*SERIES).items():
            return self.sentence(
                f"at the end, the {mean}{name.replace('_', '-')} is {rounded(values[-1])}"
            )
        return f"The walk covers {counted(self.positions, 'position')}."

    def over(self, axis: str, moments: Values, snapshots: Values | None) -> list[Table]:
        """The tables, along an `axis` of steps or times, and along those of the snapshots."""
        lower = {f"lower_e_g_{name}": values for name, values in (self.e_g_lower or {}).items()}
        ideal = self.ideal.columns("ideal_") if self.ideal else {}
        series = Table("series", {axis: moments}, self.columns() | lower | ideal)
        found = [series]
        if snapshots is not None and self.position is not None:
            axes = {f"distribution_{axis}": snapshots}
            position = {"position": self.position}
            if self.distribution is not None:
                found.append(Table("distribution", axes | position, self.present("distribution")))
            if self.coin_distribution is not None:
                by_coin = axes | {"coin": np.arange(self.coin_distribution.shape[1])} | position
                found.append(Table("coin_distribution", by_coin, self.present("coin_distribution")))
            if self.state is not None:
                by_mode = axes | {"mode": np.arange(self.state.re.shape[1])}
                found.append(Table("state", by_mode, {"state": self.state.values}))
        if self.comparison is not None and self.cells is not None:
            fitted = self.fit.tables() if self.fit else []
            found += [self.comparison.table(), *fitted, self.cells.table()]
        return found if series.columns else [*found[1:], series]


def measured(series: WalkSeries) -> dict[str, Any]:
    return {"e_g": series.e_g or None} | {name: getattr(series, name) for name in SERIES}
