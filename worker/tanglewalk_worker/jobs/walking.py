"""What coined and continuous walks share: walkers, measures, and counts to compare with."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Progress, portion
from tanglewalk.measurements import FIT_WALKS
from tanglewalk.separability import DEFAULT_RESTARTS, MEET
from tanglewalk.walks import SNAPPED, Walk, WalkSeries
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import INDEX, Cost, Job, Outcome, worthwhile_pieces
from tanglewalk_worker.jobs.comparing import CellsResult, ComparisonResult, FitResult
from tanglewalk_worker.jobs.walking_result import Measured, measured
from tanglewalk_worker.specs.base import Many, Natural, Restarts, names
from tanglewalk_worker.specs.measured import MeasuredSpec, build_counts
from tanglewalk_worker.specs.paths import Path, PathError, real_field, replaced, routes
from tanglewalk_worker.specs.results import (
    ComplexGrid,
    Values,
)
from tanglewalk_worker.specs.walkers import InitialSpec, WalkPartitions, build_partitions
from tanglewalk_worker.specs.warnings import bound_warnings, mixed_warnings, norm_warnings

Measure = Literal[
    "e_g",
    "entropy",
    "distribution",
    "coin_distribution",
    "state",
    "spread",
    "meyer_wallach",
    "negativity",
]
MOST_FITTED = 64


class WalkingJob(Job):
    initial: InitialSpec | None = None
    """By default, position 0 and coin 0."""
    walkers: Annotated[Many[InitialSpec], Field(max_length=1000)] | None = None
    """Several indistinguishable photons, in place of `initial`."""
    partitions: WalkPartitions = ["full"]
    measures: Many[Annotated[Measure, names(Measure)]] = ["e_g"]
    at: Many[Natural] | None = None
    """The steps, or indices into `times`, at which to keep distributions and states. Of a mixed
    state, only these are measured at all."""
    restarts: Restarts = DEFAULT_RESTARTS
    measured: MeasuredSpec | None = None
    """Counts to compare the walk with."""
    fit: Annotated[Many[Path], Field(max_length=MOST_FITTED)] | None = None
    """Real fields to fit to `measured`, such as "coin.theta". Their values are the start."""

    @abstractmethod
    def build(self) -> Walk: ...

    @abstractmethod
    def noisy(self, walk: Walk) -> tw.NoisyWalk | None:
        """The walk with its noise, if its state is mixed."""

    @abstractmethod
    def outcome(self, walk: Any, series: WalkSeries, **extra: Any) -> Outcome: ...

    @abstractmethod
    def mixing(self) -> tuple[tw.Noise | None, int]:
        """The noise and the number of realisations whose mixture the counts come from."""

    def cost(self) -> Cost:
        self.only_with("measured", "fit")
        walk = self.build()
        if self.measured is None:
            return self.simulation_cost(walk)
        starts, _ = self._fitted_fields()
        start = self._with(starts)
        walk, (noise, realisations) = start.build(), start.mixing()
        counts, alone = build_counts(self.measured, walk), start.simulation_cost(walk)
        once = walk.effort() if noise is None else walk.density_effort(noise, realisations)
        once += Effort.of(calls=60 + 5 * walk.moments, passes=counts.counts.size * walk.moments)
        work = (
            alone.work
            + counts.effort()
            + once * (1 + FIT_WALKS * (2 * len(starts) + 1) * bool(starts))
        )
        return Cost(work, alone.numbers + 4 * counts.counts.size + 9 * counts.steps.size)

    def run(self, progress: Progress) -> Outcome:
        if self.measured is None:
            return self.simulated(progress)
        counts, job, fit = build_counts(self.measured, self.build()), self, None

        def chances(job: Self) -> Values:
            return counts.chances(job.build(), *job.mixing())

        if self.fit:
            found = counts.fit(
                lambda values: chances(self._with(values.tolist())),
                *self._fitted_fields(),
                progress=portion(progress, 0, 3),
            )
            job, fit = self._with(found.values.tolist()), FitResult.of(self.fit, found)
        model = chances(job)
        compared = counts.compared(model, seed=self.seed or 0, progress=portion(progress, 1, 3))
        result, warnings = job.simulated(portion(progress, 2, 3))
        comparison = ComparisonResult(**vars(compared))
        listed = {name: getattr(counts, name) for name in ("step", "position", "coin", "counts")}
        cells = CellsResult(**listed, expected=counts.means(model))
        warnings += comparison.warnings(bool(fit)) + (fit.warnings() if fit else [])
        added = {"comparison": comparison, "cells": cells, "fit": fit, "subject": job.subject()}
        return Outcome(result.model_copy(update=added), warnings)

    def _fitted_fields(self) -> tuple[list[float], list[tuple[float, float]]]:
        """Where each fitted field starts, and its range."""
        found = []
        for place, path in enumerate(self.fit or ()):
            try:
                if routes(path)[0][0] in ("measured", "time_limit", "memory_limit_mb"):
                    raise PathError("is not a part of the model")
                found.append(real_field(self, path))
                replaced(self, path, found[-1][0])
            except PathError as error:
                raise InputError(f"fit[{place}]", f'"{path}" {error}') from None
        return [start for start, _ in found], [limits for _, limits in found]

    def _with(self, values: list[float]) -> Self:
        job = self
        for path, value in zip(self.fit or (), values, strict=True):
            job = replaced(job, path, value)
        return job

    def simulation_cost(self, walk: Walk) -> Cost:
        noisy = self.noisy(walk)
        if noisy is None:
            return self.pure_cost(walk)
        evolving, measuring = noisy.efforts()
        numbers = noisy.count * (
            self._snapshot_size(walk) + 3 * len(self.partitions) + 2 * len(self.measures)
        )
        pieces = worthwhile_pieces(noisy.count, evolving, measuring)
        return Cost(evolving.beside(measuring), numbers, pieces, 8 * numbers)

    def simulated(self, progress: Progress) -> Outcome:
        walk = self.build()
        if self.noisy(walk) is not None:
            return self.run_in_chunks(1, progress)
        return self.outcome(walk, walk.measure(**self.wanted(), progress=progress))

    def run_chunk(self, index: int, count: int, progress: Progress) -> Mapping[str, Values]:
        walk = self.build()
        if (noisy := self.noisy(walk)) is not None:
            return noisy.batch(index, count, progress)
        wanted = self.wanted(measures=["e_g"], at=None, share=slice(index, None, count))
        series = walk.recorded(walk.recorder(**wanted), progress)
        return series.named() | {"method": np.array(list(series.method.values()))}

    def merge(self, chunks: Sequence[Mapping[str, Values]]) -> Outcome:
        walk = self.build()
        if (noisy := self.noisy(walk)) is None:
            return self.outcome(walk, self._interleaved(walk, chunks))
        series = noisy.merge(chunks)
        names = [name for name in self.measures if name not in SNAPPED]
        pure = self.ideal().build().measure(build_partitions(self.partitions), names).named()
        at = {name: values[series.moments] for name, values in pure.items()}
        ideal = measured(WalkSeries.of_named(at, norm=1, first_position=0))
        return self.outcome(walk, series, ideal=Measured(**ideal) if at else None)

    def _interleaved(self, walk: Walk, chunks: Sequence[Mapping[str, Values]]) -> WalkSeries:
        """E_g of several walkers from its shares, with the other measures."""
        others = walk.measure(**self.wanted(partitions=[]))
        order = np.argsort(np.argsort(np.arange(walk.moments) % len(chunks), kind="stable"))
        names = [name for name in chunks[0] if name != "method"]
        found = WalkSeries.of_named(
            {name: np.concatenate([chunk[name] for chunk in chunks])[order] for name in names},
            norm=0,
            first_position=0,
        )
        parts = {one.name: one.parts for one in walk.recorder(**self.wanted()).partitions}
        methods = chunks[(walk.moments - 1) % len(chunks)]["method"].tolist()
        method = dict(zip(parts, methods, strict=True))
        return replace(others, e_g=found.e_g, e_g_lower=found.e_g_lower, parts=parts, method=method)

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

    def wanted(self, **changed: Any) -> dict[str, Any]:
        """The core's arguments for what to measure."""
        return {
            "partitions": build_partitions(self.partitions),
            "measures": self.measures,
            "at": self.at,
            "search": tw.Search(self.restarts, self.seed or 0, tighten=False),
        } | changed

    def pure_cost(self, walk: Walk) -> Cost:
        recorder = walk.recorder(**self.wanted())
        kept = recorder.snapshots.size * self._snapshot_size(walk)
        if self.at is not None and not kept:
            raise InputError("at", "picks snapshots of the distribution; add that measure")
        series = INDEX + len(recorder.partitions) + len(set(self.measures) - {"e_g", *SNAPPED})
        evolving, measuring, numbers = (
            walk.effort(),
            recorder.effort(),
            walk.moments * series + kept,
        )
        shared = walk.walkers.counts.sum() > 1 and bool(recorder.partitions)
        pieces = worthwhile_pieces(walk.moments, evolving * 5, measuring) if shared else 1
        return Cost(evolving.beside(measuring), numbers, pieces, 16 * walk.moments * series)

    def _snapshot_size(self, walk: Walk) -> int:
        sizes = (walk.graph.positions, walk.modes, 2 * walk.modes)
        return sum(size for name, size in zip(SNAPPED, sizes, strict=True) if name in self.measures)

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
            "shape": list(shape) if len(shape := getattr(walk.graph, "shape", ())) > 1 else None,
            "first_position": series.first_position,
            "parts": series.parts or None,
            "exact": exact or None,
            "method": series.method or None,
            "e_g_lower": series.e_g_lower or None,
            "distribution": series.distribution,
            "coin_distribution": series.coin_distribution,
            "state": None if series.state is None else ComplexGrid.of(series.state + 0j),
        }
        if series.snapshots is not None:
            fields["position"] = np.arange(walk.graph.positions) + series.first_position
        norms = walk.walkers.norms.items()
        warnings = [text for field, norm in norms for text in norm_warnings(field, norm)][:10]
        met = all(exact.values())
        bounded = bound_warnings(met, "e_g_lower") if series.purity is None else mixed_warnings(met)
        return fields, warnings + bounded
