"""The kind `design`: the coins that best meet a goal."""

import math
from itertools import groupby
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Progress, portion
from tanglewalk.walks import Vary
from tanglewalk_worker.base.wording import rounded, rounded_up
from tanglewalk_worker.jobs.base import Cost, Job, Outcome, SizeField
from tanglewalk_worker.specs.arrays import RealVector
from tanglewalk_worker.specs.base import ANGLE, Natural, Restarts, Spec, choose, names, tag, within
from tanglewalk_worker.specs.graphs import GraphSpec
from tanglewalk_worker.specs.partitions import is_name
from tanglewalk_worker.specs.results import Indices, Part, Result, Series, Table
from tanglewalk_worker.specs.walkers import InitialSpec, WalkPartition, build_partitions

Named = Literal["e_g", "entropy"]
LARGE_ERROR = 0.2
ONLY_FOUND = (
    "value is the best that was found. No state exceeds maximum, but these coins may be unable to "
    "reach it. More restarts, or coins that vary more, may do better."
)


class Wanted(Spec):
    distribution: RealVector
    """Over the positions, the reachable positions or the modes, at any scale."""


Goal = Annotated[
    Annotated[Named, names(Named), tag("name")] | Annotated[Wanted, tag("wanted")],
    choose(lambda given: "name" if isinstance(given, str) else "wanted"),
]


class Coins(Part):
    """One entry for each coin. All angles are radians."""

    step: Indices | None = None
    """The coin is tossed in this step, counted from 1."""
    position: Indices | None = None
    theta: Series
    xi: Series
    zeta: Series
    first_quarter_wave: Series | None = None
    """The fast axis, from H towards V, of the plate that light meets first."""
    half_wave: Series
    last_quarter_wave: Series | None = None


class Tolerance(Part):
    """From trials in which each plate has an independent normal error."""

    angle_error: float
    mean_loss: float
    """The value falls by this much on average."""
    standard_deviation: float


class DesignResult(Result):
    """The best coins that were found, what they reach, and the walk that uses them."""

    goal: str
    value: float
    """E_g, the entropy in bits, or the similarity (Σ √(pq))² with the wanted distribution."""
    maximum: float
    """No state on the reachable modes has more. It is proved."""
    reaches_maximum: bool
    """Within 1e-6. Otherwise `value` is only the best found."""
    coins: Coins
    tolerance: Tolerance
    walk: dict[str, Any]
    """A request that reproduces `value`."""

    def in_words(self) -> str:
        name = {"e_g": "E_g", "entropy": "an entropy of"}.get(self.goal, "a similarity of")
        limit = f"the best found; no state passes {rounded_up(self.maximum)}"
        verdict = "the proved maximum" if self.reaches_maximum else limit
        return f"These coins give {name} {rounded(self.value)}, which is {verdict}."

    def tables(self) -> list[Table]:
        index = {"coin": np.arange(self.coins.theta.size)}
        return [Table("coins", index, self.coins.present(*Coins.model_fields))]

    def scalars(self) -> dict[str, Any]:
        return Result.scalars(self.model_copy(update={"walk": {}}))


class DesignJob(Job):
    """Searches for the coins that give the last step the most entanglement, or a distribution."""

    Result = DesignResult
    examples = {
        "Coins for the most E_g in 10 steps": {
            "kind": "design",
            "graph": {"type": "line"},
            "steps": 10,
        },
        "Half-wave plates for a flat distribution": {
            "kind": "design",
            "graph": {"type": "line"},
            "steps": 6,
            "vary": "by_step_and_position",
            "goal": {"distribution": [1, 1, 1, 1, 1, 1, 1]},
            "half_wave_only": True,
        },
    }

    kind: Literal["design"]
    graph: GraphSpec
    steps: Natural
    initial: InitialSpec | None = None
    vary: Annotated[Vary, names(Vary)] = "by_step"
    goal: Goal = "e_g"
    partition: WalkPartition = "full"
    half_wave_only: bool = False
    angle_error: Annotated[float, Field(ge=0, le=math.pi), ANGLE] = math.radians(0.5)
    """The standard deviation of each plate's angle, for `tolerance`. Half a degree by default."""
    restarts: Restarts = 8

    @field_validator("partition", mode="before")
    @classmethod
    def _with_a_name(cls, given: Any) -> Any:
        listed = isinstance(given, list | str) and not is_name(given)
        return {"name": "own", "parts": given} if listed else given

    def subject(self) -> str:
        return "a pure state of one photon in a coined walk, with designed coins"

    def size_fields(self) -> list[SizeField]:
        return [SizeField("steps", "steps", self.steps, lambda steps: self.changed(steps=steps))]

    def build(self) -> tw.Design:
        if self.goal != "e_g" and self.partition != "full":
            raise InputError("partition", 'is for the goal "e_g"; leave it out')
        with within("graph"):
            graph = self.graph.build()
        return tw.Design(
            graph,
            self.steps,
            self.goal.distribution.values if isinstance(self.goal, Wanted) else self.goal,
            self.vary,
            initial=self.initial.build() if self.initial else None,
            partition=build_partitions([self.partition])[0],
            half_wave=self.half_wave_only,
        )

    def cost(self) -> Cost:
        design = self.build()
        return Cost(design.effort(self.restarts), 14 * design.coins)

    def run(self, progress: Progress) -> Outcome:
        design = self.build()
        seed = self.seed or 0
        found = design.best(self.restarts, seed=seed, progress=lambda done: progress(0.9 * done))
        trials = design.with_errors(
            found, self.angle_error, seed=seed, progress=portion(progress, 9, 10)
        )
        plates = (
            ["half_wave"]
            if self.half_wave_only
            else ["first_quarter_wave", "half_wave", "last_quarter_wave"]
        )
        columns = zip(
            ["theta", "xi", "zeta", *plates], [*found.angles.T, *found.plates.T], strict=True
        )
        step = None if found.step is None else found.step + 1
        result = DesignResult(
            goal=self._measure(),
            value=found.value,
            maximum=found.maximum,
            reaches_maximum=found.reaches_maximum,
            coins=Coins(step=step, position=found.position, **dict(columns)),
            tolerance=Tolerance(
                angle_error=self.angle_error,
                mean_loss=found.value - trials.mean(),
                standard_deviation=trials.std(ddof=1),
            ),
            walk=self._request(found),
        )
        warnings = [] if found.reaches_maximum else [ONLY_FOUND]
        if isinstance(self.goal, Wanted) and found.maximum < 1 - 1e-9:
            warnings.append(
                f"goal: {1 - found.maximum:.1%} of it lies where the walk cannot be at that step."
            )
        if self.angle_error > LARGE_ERROR:
            warnings.append(
                'angle_error: is large, and was taken as radians. For degrees, write "1 deg".'
            )
        return Outcome(result, warnings)

    def _measure(self) -> str:
        return "distribution" if isinstance(self.goal, Wanted) else self.goal

    def _request(self, found: tw.Designed) -> dict[str, Any]:
        own = self.model_dump(include={"graph", "steps", "initial", "partition"}, exclude_none=True)
        own |= {"partitions": [own.pop("partition")], "measures": [self._measure()]}
        if isinstance(self.goal, Wanted):
            own |= {"measures": ["distribution", "coin_distribution"], "at": [self.steps]}
        turns = [
            {"type": "rotation", "theta": t, "xi": x, "zeta": z}
            for t, x, z in found.angles.tolist()
        ]
        stages = []
        for _, group in groupby(range(len(turns)), lambda k: found.step is None or found.step[k]):
            places = list(group)
            stage = {"type": "by_position", "coins": [turns[k] for k in places]}
            ends = None if found.position is None else found.position[places[1:]].tolist()
            stages.append(stage | {"boundaries": ends} if ends else turns[places[0]])
        coin = stages[0] if found.step is None else {"type": "by_step", "coins": stages}
        return {"kind": "walk", **own, "coin": coin}
