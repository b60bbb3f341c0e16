"""The measures of a single pure state, which the kinds `state` and `network` share."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Effort, Progress, part_labels, part_sizes, portion, silent
from tanglewalk.networks import ManyPhotons
from tanglewalk.separability import (
    BOUND_SECONDS,
    DEFAULT_RESTARTS,
    MOST_BYTES,
    Geometric,
    ProductState,
    grouped,
)
from tanglewalk.states import Composite, State, require_a_cut, require_two_parts, require_two_qubits
from tanglewalk_worker.base.wording import between, rounded, rounded_down
from tanglewalk_worker.jobs.base import CHUNK_SECONDS, Cost, Job, Outcome, share
from tanglewalk_worker.specs.base import NUMBER, Many, Restarts, names
from tanglewalk_worker.specs.partitions import Partition
from tanglewalk_worker.specs.results import (
    ComplexSeries,
    IndexRows,
    Indices,
    Part,
    Result,
    Series,
    Table,
    Values,
)
from tanglewalk_worker.specs.warnings import bound_warnings, mixed_warnings

Measure = Literal[
    "e_g", "schmidt", "genuine", "product_state", "state", "negativity", "concurrence", "depth"
]
FROM_WEIGHTS = ("negativity", "concurrence")
MIXED_MEASURES = ("e_g", *FROM_WEIGHTS, "depth")
Mixed = tw.MixedState | tw.MixedPhoton
# Without E_g, the first of these that a result has is its headline.
FINDINGS = {
    "genuine": "the genuine entanglement G_g is {}",
    "entropy": "the entropy is {}",
    "concurrence": "the concurrence is {}",
    "negativity": "the negativity is {}",
    "depth": "the depth is at least {}",
    "success_probability": "the chance of success is {}",
    "norm": "the norm is {}",
    "parts": "the number of parts is {}",
}


class ProductStateResult(Part):
    """Entry e is a component of the factor of part `part[e]`."""

    part: Indices
    amplitudes: ComplexSeries
    photon_modes: IndexRows | None = None
    """The mode of each photon in the component, padded with −1. All −1 is the vacuum."""
    index: Indices | None = None
    """For a dense vector: the component's place in the part's own basis."""

    @classmethod
    def of(cls, state: ProductState | None) -> Self | None:
        if state is None:
            return None
        return cls(**vars(state) | {"amplitudes": ComplexSeries.of(state.amplitudes)})

    def table(self) -> Table:
        columns = self.present("part", "photon_modes", "index")
        columns["amplitudes"] = self.amplitudes.values
        named = {f"product_{name}": values for name, values in columns.items()}
        return Table("product_state", {"product_entry": np.arange(self.part.size)}, named)


class StateItself(Part):
    amplitudes: ComplexSeries
    occupations: IndexRows | None = None

    def table(self) -> Table:
        columns = self.present("occupations") | {"amplitudes": self.amplitudes.values}
        return Table("state", {"term": np.arange(self.amplitudes.re.size)}, columns)


class CountsSeries(Part):
    """One entry for each step of a table of counts or probabilities."""

    step: Indices
    """The file's own steps, or else the rows' numbers."""
    time: Series | None = None
    """The file's own times, if it has them in place of steps."""
    e_g: Series
    e_g_low: Series | None = None
    e_g_high: Series | None = None
    norm: Series


class StateResult(Result):
    norm: float | None = None
    """The squared norm before normalising."""
    parts: int
    maximum: float | None = None
    """For one photon: the largest E_g that any state has in this many parts."""
    e_g: float | None = None
    g_max: float | None = None
    """Unless `exact`, the best overlap found."""
    g_max_upper: float | None = None
    """A proved bound."""
    e_g_lower: float | None = None
    exact: bool | None = None
    converged: bool | None = None
    method: str | None = None
    e_g_low: float | None = None
    """With `e_g_high`, the central 68 % interval of a value from counts."""
    e_g_high: float | None = None
    schmidt_weights: Series | None = None
    entropy: float | None = None
    """In bits."""
    genuine: float | None = None
    genuine_cut: Indices | None = None
    """The modes on the smaller side of the cut with the least E_g."""
    purity: float | None = None
    """tr ρ². With a chance of several photons, that of the part that is known."""
    negativity: float | None = None
    concurrence: float | None = None
    depth: int | None = None
    """For one photon: at least so many parts are entangled with each other. It is proved."""
    multiphoton: float | None = None
    """The chance that was left to two or more photons."""
    success_probability: float | None = None
    """For a network: the chance of no loss, of any herald and of any post-selection, together."""
    product_state: ProductStateResult | None = None
    state: StateItself | None = None
    series: CountsSeries | None = None

    def in_words(self) -> str:
        several = None
        if self.multiphoton is not None:
            several = f"with a chance of {rounded(self.multiphoton)} for several photons"
        return self.sentence(self._finding(), several)

    def _finding(self) -> str:
        if self.series is not None:
            return f"E_g is {rounded(self.series.e_g[-1])} at the last step"
        if self.e_g is not None and self.e_g_low is not None and self.e_g_high is not None:
            interval = f"{rounded(self.e_g_low)} to {rounded(self.e_g_high)}"
            return f"E_g is {rounded(self.e_g)} (68 %: {interval})"
        if self.e_g is not None:
            return f"E_g {between(self.e_g_lower or 0, self.e_g, bool(self.exact))}"
        if self.e_g_lower is not None:
            return f"E_g is at least {rounded_down(self.e_g_lower)} (proved)"
        name, value = next(iter(self.present(*FINDINGS).items()))
        if name in ("depth", "parts"):
            return FINDINGS[name].format(f"{value:,}")
        return FINDINGS[name].format(f"{'about ' * bool(self.assumes_pure)}{rounded(float(value))}")

    def tables(self) -> list[Table]:
        found = []
        if self.series is not None:
            columns = self.series.present("e_g", "e_g_low", "e_g_high", "norm", "time")
            found.append(Table("series", {"step": self.series.step}, columns))
        if self.schmidt_weights is not None:
            rank = np.arange(self.schmidt_weights.size)
            found.append(Table("schmidt", {"rank": rank}, self.present("schmidt_weights")))
        found += [part.table() for part in (self.state, self.product_state) if part is not None]
        if self.genuine_cut is not None:
            found.append(Table("genuine_cut", self.present("genuine_cut")))
        return found


class PartitionedJob(Job):
    partition: Partition = "full"
    restarts: Restarts = DEFAULT_RESTARTS
    """Seeded starts of the search for the closest product state, where none is known exactly."""
    bound_seconds: Annotated[float, Field(ge=0, le=10**5), NUMBER] = BOUND_SECONDS
    """About the most to spend on tightening the proved bound, where no exact method exists."""

    @property
    def search(self) -> tw.Search:
        return tw.Search(self.restarts, self.seed or 0, bound_seconds=self.bound_seconds)

    def longer_bounding(self) -> Effort:
        """What a raised `bound_seconds` adds to the core's estimates."""
        more = self.bound_seconds - BOUND_SECONDS
        return Effort(more, MOST_BYTES) if more > 0 else Effort()

    def part_count(self, modes: int) -> int:
        return sum(part_sizes(self.partition, modes).values())


class MeasuredJob(PartitionedJob):
    Result = StateResult

    measures: Many[Annotated[Measure, names(Measure)]] = ["e_g"]

    @abstractmethod
    def state(self, progress: Progress) -> State:
        """The pure state that is measured."""

    @abstractmethod
    def measured_with(self, search: tw.Search, progress: Progress) -> Outcome: ...

    def run(self, progress: Progress) -> Outcome:
        return self.measured_with(self.search, progress)

    def searched_cost(self, effort: Callable[[int], Effort], numbers: float) -> Cost:
        """From the effort for a number of restarts. Workers share them, if that pays."""
        work, once = effort(self.restarts), effort(1)
        searching = work.seconds - once.seconds
        if searching <= 0:
            return Cost(work, numbers)
        pieces = (
            int(min(self.restarts + 1, searching / CHUNK_SECONDS))
            if "product_state" not in self.measures
            else 1
        )
        return Cost(work + self.longer_bounding(), numbers, max(pieces, 1), 8 * self.restarts)

    def run_chunk(self, index: int, count: int, progress: Progress) -> Mapping[str, Values]:
        state = cast(Composite, self.state(lambda _: progress(0)))
        starts = share(self.restarts + 1, index, count)
        return {"overlaps": np.array(state.overlaps(self.partition, starts, self.search, progress))}

    def merge(self, chunks: Sequence[Mapping[str, Values]]) -> Outcome:
        overlaps = tuple(np.concatenate([chunk["overlaps"] for chunk in chunks]).tolist())
        return self.measured_with(replace(self.search, overlaps=overlaps), silent)

    def check_measures(self, modes: int, dims: list[int] | None, one_photon: bool) -> None:
        parts = self.part_count(modes)
        if "negativity" in self.measures:
            require_two_parts(parts, "negativity needs")
        if "concurrence" in self.measures:
            local = dims or [2 if one_photon else 0] * min(modes, 3)
            require_two_qubits(
                grouped(local, part_labels(self.partition, modes))[0] if len(local) == modes else []
            )
        if "depth" in self.measures and not one_photon:
            raise InputError("measures", "depth is for one photon; for other states, use genuine")
        if "schmidt" in self.measures:
            require_two_parts(parts)
        if "genuine" in self.measures:
            require_a_cut(parts)

    @property
    def computed(self) -> set[str]:
        """The measures, with those that follow from a pure state's Schmidt weights as these."""
        return {"schmidt" if name in FROM_WEIGHTS else name for name in self.measures}

    def measure_mixed(self, state: Mixed, progress: Progress) -> tuple[dict[str, Any], list[str]]:
        parts, warnings = self.part_count(state.modes), []
        fields: dict[str, Any] = {"parts": parts, "purity": state.purity}
        if isinstance(state, tw.MixedPhoton):
            fields |= {"maximum": tw.dicke_e_g(parts), "multiphoton": state.outside}
        for name in {*FROM_WEIGHTS, "depth"} & set(self.measures):
            fields[name] = getattr(state, name)(self.partition)
        if "e_g" in self.measures:
            found = state.geometric(self.partition, search=self.search, progress=progress)
            fields, warnings = (
                fields | vars(found),
                mixed_warnings(found.exact, found.e_g is not None),
            )
        return fields, warnings

    def check_mixed_measures(self) -> None:
        for name in self.measures:
            if name not in MIXED_MEASURES:
                known = ", ".join(MIXED_MEASURES)
                raise InputError("measures", f'"{name}" is for pure states; give any of {known}')

    def measure(
        self, state: State, search: tw.Search, progress: Progress
    ) -> tuple[dict[str, Any], list[str]]:
        """The fields of the result, and warnings about them."""
        parts = state.modes if self.partition == "full" else len(self.partition)
        fields: dict[str, Any] = {"norm": state.norm, "parts": parts, "purity": 1.0}
        if isinstance(state, tw.OnePhoton):
            fields["maximum"] = tw.dicke_e_g(parts)
            fields["depth"] = state.depth(self.partition) if "depth" in self.measures else None
        warnings = []
        slow = [name for name in ("genuine", "schmidt") if name in self.computed]
        stages = len(slow) + bool({"e_g", "product_state"} & set(self.measures))
        if "genuine" in slow:
            genuine = state.genuine(self.partition, progress=portion(progress, 0, stages))
            fields |= {"genuine": genuine.value, "genuine_cut": genuine.cut}
            fields["method"] = genuine.method
        if "schmidt" in slow:
            report = portion(progress, len(slow) - 1, stages)
            schmidt = state.schmidt(self.partition, progress=report)
            if "schmidt" in self.measures:
                fields |= {"schmidt_weights": schmidt.weights, "entropy": schmidt.entropy}
            by_weights = {"negativity": schmidt.negativity, "concurrence": 2 * schmidt.negativity}
            fields |= {name: value for name, value in by_weights.items() if name in self.measures}
            fields["method"] = schmidt.method
        if stages > len(slow):
            product_state = "product_state" in self.measures
            if "schmidt" in slow and not product_state:
                top, rest = schmidt.weights[0], schmidt.weights[1:].sum()
                found = Geometric.known(float(top), float(rest), schmidt.method)
            else:
                report = portion(progress, len(slow), stages)
                found = state.geometric(
                    self.partition, product_state=product_state, search=search, progress=report
                )
            fields |= vars(found) | {"product_state": ProductStateResult.of(found.product_state)}
            warnings = bound_warnings(found.exact, "e_g_lower", found.converged)
        if "state" in self.measures:
            fields["state"] = _itself(state)
        return fields, warnings


def _itself(state: Any) -> StateItself:
    state = state.fock() if isinstance(state, ManyPhotons) else state
    occupations = state.occupations if isinstance(state, tw.FockState) else None
    return StateItself(amplitudes=ComplexSeries.of(state.amplitudes), occupations=occupations)
