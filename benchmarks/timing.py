"""Timing two things in turn, and one row of the report."""

import os
import platform
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path


def timed(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def race(*functions: Callable[[], object], rounds: int) -> list[float]:
    """The median time of each. They take turns, so that a busy spell slows all alike."""
    times = [[timed(function) for function in functions] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def require_equal(ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"The two sides disagree: {ours!r} and {theirs!r}")


@dataclass(frozen=True)
class Row:
    """The target is either to be `faster` by a factor, or `within` a factor of the other."""

    work: str
    beside: str
    ours: float
    theirs: float
    faster: float | None = None
    within: float | None = None

    def __str__(self) -> str:
        if self.within:
            ratio, target = f"{self.ours / self.theirs:.2f}× as long", f"≤ {self.within:g}×"
            met = "yes" if self.ours <= self.within * self.theirs else "**no**"
        else:
            ratio, target, met = f"{self.theirs / self.ours:,.1f}× faster", "", ""
        if self.faster:
            target = f"≥ {self.faster:g}×"
            met = "yes" if self.theirs >= self.faster * self.ours else "**no**"
        cells = [
            self.work,
            self.beside,
            seconds(self.ours),
            seconds(self.theirs),
            ratio,
            target,
            met,
        ]
        return f"| {' | '.join(cells)} |"


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def machine() -> str:
    details = Path("/proc/cpuinfo")
    found = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "celery")
    )
    processor = found[1] if found else platform.machine()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"
