"""What can be made of a finished job. It imports little, because every command loads it."""

from dataclasses import dataclass

import orjson

from tanglewalk_worker.specs.results import Result

DATA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "npz": "application/octet-stream",
    "mat": "application/x-matlab-data",
}
PLOT_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


@dataclass(frozen=True)
class Finished:
    """A job that has succeeded. `spec` and `result` are JSON, as stored."""

    id: str
    kind: str
    label: str
    version: str
    warnings: list[str]
    spec: bytes
    result: bytes
    inputs: list[str]

    def parsed(self) -> Result:
        from tanglewalk_worker.jobs import KINDS

        return KINDS[self.kind].Result.model_validate(orjson.loads(self.result))
