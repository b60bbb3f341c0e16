"""What admission hands to the store. It stands apart so that jobs can run without Redis."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class NewJob:
    """An accepted request, ready to be stored."""

    kind: str
    label: str
    spec: bytes
    seed: int
    queue: str
    chunks: int
    estimate: float
    reserve: int
    """Bytes that its chunks and result will take in the store."""
    time_limit: float
    memory_limit: float
    arrays: list[str] = field(default_factory=list)
    inputs: bytes = b"[]"
    """As JSON, a sentence on each upload."""
    fingerprint: str = ""
