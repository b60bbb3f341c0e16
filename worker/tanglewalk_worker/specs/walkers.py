"""Initial states and partitions of a walk, in a request."""

import re
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.walks import Initial, Partitions
from tanglewalk_worker.specs.arrays import ByMode, Vector, plain
from tanglewalk_worker.specs.base import Angle, Many, Spec, Whole, choose, names, tag
from tanglewalk_worker.specs.partitions import AS_WRITTEN, BuiltIn, Parts

Position = Annotated[
    Annotated[Whole, tag("number")] | Annotated[Many[Whole], tag("coordinates")],
    choose(lambda given: "coordinates" if isinstance(given, list) else "number"),
]


class InitialSpec(Spec):
    """A position with `coin`, or with `theta` and `phi`; or an amplitude for every mode."""

    position: Position | None = None
    """0 by default. On a grid or torus, a number or coordinates."""
    coin: Vector | None = None
    theta: Angle | None = None
    """The coin state is cos(θ/2) |0⟩ + e^iφ sin(θ/2) |1⟩."""
    phi: Angle | None = None
    amplitudes: ByMode | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.only_with("theta", "phi")
        if self.amplitudes is not None and self.position is not None:
            raise InputError("position", "cannot go with amplitudes; give one or the other")
        if self.model_fields_set - {"position"}:
            self.one_of("coin", "theta", "amplitudes")
        return self

    def build(self) -> Initial:
        if self.amplitudes is not None:
            return self.amplitudes.values
        if self.theta is not None:
            return tw.Start.bloch(self.theta, self.phi or 0.0, self.position or 0)
        return tw.Start(self.position or 0, plain(self.coin))


class OwnPartition(Spec):
    name: str
    """A letter, then up to 31 letters, digits or underscores: it becomes a key of the result."""
    parts: Annotated[Parts, AS_WRITTEN]

    @model_validator(mode="before")
    @classmethod
    def _has_a_name(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError('needs a name on a walk: give {"name": "mine", "parts": [[…], […]]}')
        return given

    @field_validator("name")
    @classmethod
    def _identifier(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name):
            raise ValueError("must be a letter, then up to 31 letters, digits or underscores")
        return name


WalkPartition = Annotated[
    Annotated[BuiltIn, names(BuiltIn), tag("name")] | Annotated[OwnPartition, tag("own")],
    choose(lambda given: "name" if isinstance(given, str) else "own"),
]
WalkPartitions = Annotated[Many[WalkPartition], Field(max_length=64)]


def build_partitions(specs: WalkPartitions) -> Partitions:
    return [spec if isinstance(spec, str) else {spec.name: spec.parts} for spec in specs]
