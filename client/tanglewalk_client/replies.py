"""Replies as Python objects, with NumPy arrays in place of lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

COMPLEX = ("amplitudes", "density_matrix", "projectors", "state")


@dataclass(frozen=True)
class Job:
    """`result` is empty until the job has succeeded, and `error` unless it has failed."""

    id: str
    kind: str
    label: str
    status: str
    progress: float
    seed: int
    version: str
    created_at: datetime
    expires_at: datetime
    warnings: list[str]
    error: str
    result: dict[str, Any] = field(repr=False)
    inputs: list[str] = field(default_factory=list)
    """For each upload: what was taken as what, and what was left out."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def from_reply(cls, reply: Mapping[str, Any]) -> Self:
        plain = ("id", "kind", "label", "status", "progress", "seed", "version", "warnings")
        return cls(
            **{name: reply[name] for name in plain},
            created_at=datetime.fromisoformat(reply["created_at"]),
            expires_at=datetime.fromisoformat(reply["expires_at"]),
            error=reply.get("error", {}).get("detail", ""),
            result=_with_arrays(reply.get("result", {})),
            inputs=reply.get("inputs", []),
        )


@dataclass(frozen=True)
class Array:
    """An upload. Give it to a job as it is, or pick one of its `names`: `array["counts"]`."""

    id: str
    shape: tuple[int, ...]
    names: list[str]
    notes: list[str]
    preview: NDArray[np.complex128] = field(repr=False)

    def __getitem__(self, name: str) -> dict[str, str]:
        return {"array": self.id, "name": name}

    def pick(self, **picks: Any) -> dict[str, Any]:
        """A part of it, by `name`, `column`, `rows`, `where` or `transpose`."""
        return {"array": self.id, **picks}

    @classmethod
    def from_reply(cls, reply: Mapping[str, Any]) -> Self:
        preview = _complex(reply["preview"])
        return cls(reply["id"], tuple(reply["shape"]), reply["names"], reply["notes"], preview)


def _complex(parts: Mapping[str, Any]) -> NDArray[np.complex128]:
    return np.asarray(np.array(parts["re"]) + 1j * np.array(parts["im"]))


def _with_arrays(value: Any, name: str = "") -> Any:
    if isinstance(value, list):
        if value and isinstance(value[0], str | dict):
            return [_with_arrays(entry) for entry in value]
        return np.array(value)
    if not isinstance(value, dict) or name == "walk":  # a design's request is sent on as it is
        return value
    if name == "collected":  # null stands for a point that failed
        return {key: np.array(entry, dtype=float) for key, entry in value.items()}
    if name in COMPLEX and set(value) == {"re", "im"}:
        return _complex(value)
    return {key: _with_arrays(entry, key) for key, entry in value.items()}
