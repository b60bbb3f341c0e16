"""What coined and continuous walks share: walkers, measures and the shape of the result."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Progress
from tanglewalk.separability import DEFAULT_RESTARTS, MEET
from tanglewalk.walks import SERIES, Walk, WalkSeries
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import INDEX, Cost, Job, Outcome
from tanglewalk_worker.specs.base import Many, Natural, Restarts, names
from tanglewalk_worker.specs.results import Grid, Indices, Part, Result, Series, Table, Values
from tanglewalk_worker.specs.walkers import InitialSpec, WalkPartitions, build_partitions
from tanglewalk_worker.specs.warnings import bound_warnings, mixed_warnings, norm_warnings

Measure = Literal["e_g", "entropy", "distribution", "spread", "meyer_wallach", "negativity"]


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
    norm: float
    """The squared norm of the last state, had it never been normalised."""
    walkers: int
    positions: int
    first_position: int
    """0, except on the line, where mode P·c + x − first_position is coin c at position x."""
    parts: dict[str, int] | None = None
    exact: dict[str, bool] | None = None
    """Where false, `e_g` is the best value found and `e_g_lower` a proved bound."""
    method: dict[str, str] | None = None
    e_g_lower: dict[str, Series] | None = None
    distribution: Grid | None = None
    """[snapshot][position]."""
    position: Indices | None = None
    ideal: Measured | None = None
    """For a noisy walk or a mixture: the same walk without noise and disorder."""

    def over(self, axis: str, moments: Values, snapshots: Values | None) -> list[Table]:
        lower = {f"lower_e_g_{name}": values for name, values in (self.e_g_lower or {}).items()}
        ideal = self.ideal.columns("ideal_") if self.ideal else {}
        series = Table("series", {axis: moments}, self.columns() | lower | ideal)
        if snapshots is None:
            return [series]
        axes = {f"distribution_{axis}": snapshots} | self.present("position")
        distribution = Table("distribution", axes, self.present("distribution"))
        return [series, distribution] if series.columns else [distribution, series]


class WalkingJob(Job):
    initial: InitialSpec | None = None
    """By default, position 0 and coin 0."""
    walkers: Annotated[Many[InitialSpec], Field(max_length=1000)] | None = None
    """Several indistinguishable photons, in place of `initial`."""
    partitions: WalkPartitions = ["full"]
    measures: Many[Annotated[Measure, names(Measure)]] = ["e_g"]
    at: Many[Natural] | None = None
    """The steps, or indices into `times`, at which to keep the distribution. Of a mixed
    state, only these are measured at all."""
    restarts: Restarts = DEFAULT_RESTARTS

    @abstractmethod
    def build(self) -> Walk: ...

    @abstractmethod
    def noisy(self, walk: Walk) -> tw.NoisyWalk | None:
        """The walk with its noise, if its state is mixed."""

    @abstractmethod
    def outcome(self, walk: Any, series: WalkSeries, **extra: Any) -> Outcome: ...

    def cost(self) -> Cost:
        walk = self.build()
        noisy = self.noisy(walk)
        if noisy is None:
            return self.pure_cost(walk)
        evolving, measuring = noisy.efforts()
        each = walk.graph.positions * ("distribution" in self.measures)
        numbers = noisy.count * (each + 3 * len(self.partitions) + 2 * len(self.measures))
        # Every chunk repeats the evolution, so there are only as many as keep that a small share.
        pieces = int(min(noisy.count, 1 + measuring.seconds / (4 * evolving.seconds)))
        return Cost(evolving.beside(measuring), numbers, pieces, 8 * numbers)

    def run(self, progress: Progress) -> Outcome:
        walk = self.build()
        if self.noisy(walk) is not None:
            return self.run_in_chunks(1, progress)
        return self.outcome(walk, walk.measure(**self.wanted(), progress=progress))

    def run_chunk(self, index: int, count: int, progress: Progress) -> Mapping[str, Values]:
        return cast(tw.NoisyWalk, self.noisy(self.build())).batch(index, count, progress)

    def merge(self, chunks: Sequence[Mapping[str, Values]]) -> Outcome:
        walk = self.build()
        series = cast(tw.NoisyWalk, self.noisy(walk)).merge(chunks)
        names = [name for name in self.measures if name != "distribution"]
        pure = self.ideal().build().measure(build_partitions(self.partitions), names).named()
        at = {name: values[series.moments] for name, values in pure.items()}
        ideal = measured(WalkSeries.of_named(at, norm=1, first_position=0))
        return self.outcome(walk, series, ideal=Measured(**ideal) if at else None)

    def ideal(self) -> Self:
        """The same job with nothing that mixes the state."""
        return self.changed(noise=None, disorder=None)

    def photons(self) -> str:
        return counted(len(self.walkers or [None]), "photon")

    def placed(self) -> dict[str, Any]:
        """The core's arguments for where the walkers begin."""
        return {
            "initial": self.initial and self.initial.build(),
            "walkers": self.walkers and [walker.build() for walker in self.walkers],
        }

    def wanted(self) -> dict[str, Any]:
        """The core's arguments for what to measure."""
        return {
            "partitions": build_partitions(self.partitions),
            "measures": self.measures,
            "at": self.at,
            "search": tw.Search(self.restarts, self.seed or 0, tighten=False),
        }

    def pure_cost(self, walk: Walk) -> Cost:
        recorder = walk.recorder(**self.wanted())
        if self.at is not None and "distribution" not in self.measures:
            raise InputError("at", "picks snapshots of the distribution; add that measure")
        others = set(self.measures) - {"e_g"}
        kept = recorder.snapshots.size * walk.graph.positions * ("distribution" in others)
        series = INDEX + len(recorder.partitions) + len(others - {"distribution"})
        return Cost(walk.effort().beside(recorder.effort()), walk.moments * series + kept)

    def described(self, walk: Walk, series: WalkSeries) -> tuple[dict[str, Any], list[str]]:
        """The fields of the result, and warnings about them."""
        exact = {
            name: bool(np.all(values - series.e_g_lower.get(name, values) <= MEET))
            for name, values in series.e_g.items()
        }
        fields = measured(series) | {
            "norm": series.norm,
            "walkers": int(walk.walkers.counts.sum()),
            "positions": walk.graph.positions,
            "first_position": series.first_position,
            "parts": series.parts or None,
            "exact": exact or None,
            "method": series.method or None,
            "e_g_lower": series.e_g_lower or None,
            "distribution": series.distribution,
        }
        if series.distribution is not None:
            fields["position"] = np.arange(walk.graph.positions) + series.first_position
        norms = walk.walkers.norms.items()
        warnings = [text for field, norm in norms for text in norm_warnings(field, norm)][:10]
        met = all(exact.values())
        bounded = bound_warnings(met, "e_g_lower") if series.purity is None else mixed_warnings(met)
        return fields, warnings + bounded


def measured(series: WalkSeries) -> dict[str, Any]:
    return {"e_g": series.e_g or None} | {name: getattr(series, name) for name in SERIES}
