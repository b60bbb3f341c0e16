"""What the many-photon and many-part methods would take, from sizes alone.

These estimates choose between exact methods, and let a server refuse a job before it allocates
anything. The constants are seconds on one core; `benchmarks/scaling.py` checks them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tanglewalk.separability.cuts import ALL_CUTS_UP_TO, LEADING_CUTS, RANDOM_HALVES

ASTRONOMICAL = 1e60
TYPICAL_SWEEPS = 100


@dataclass(frozen=True, order=True)
class Effort:
    """Time and peak memory. Work done in turn adds its time and keeps the larger memory."""

    seconds: float = 0.0
    bytes: float = 0.0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(self.seconds + other.seconds, max(self.bytes, other.bytes))

    def __mul__(self, repeats: float) -> "Effort":
        return Effort(self.seconds * repeats, self.bytes)


def terms(modes: int, photons: int) -> float:
    """The number of Fock states, capped so that arithmetic on it stays finite."""
    if modes == 0:
        return float(photons == 0)
    logarithm = math.lgamma(modes + photons) - math.lgamma(photons + 1) - math.lgamma(modes)
    return math.exp(min(logarithm, math.log(ASTRONOMICAL)))


def svd(shapes: Iterable[tuple[float, float]]) -> Effort:
    blocks = (Effort(5e-5 + r * c * (1e-8 + 4e-10 * min(r, c)), 64 * r * c) for r, c in shapes)
    return sum(blocks, Effort())


def sorting(terms: float, photons: int) -> Effort:
    """Grouping sparse Fock amplitudes by part."""
    return Effort(2e-4 + 4e-8 * terms * (photons + 1), 80 * terms * (photons + 1))


def expansion(modes: int, photons: int) -> Effort:
    count = terms(modes, photons)
    layers = terms(modes + 1, photons)
    return Effort(2e-5 * photons + 3e-9 * layers * photons, 8 * count * (photons + 6))


def block_svd(inside: int, outside: int, photons: int) -> Effort:
    """Expanding an output state in so many modes on each side, and decomposing its blocks."""
    shapes = ((terms(inside, t), terms(outside, photons - t)) for t in range(photons + 1))
    modes = inside + outside
    return expansion(modes, photons) + sorting(terms(modes, photons), photons) + svd(shapes)


def choices(counts: Sequence[int]) -> float:
    """The ways to take some of the photons, those from one input being alike."""
    return math.exp(min(sum(math.log(count + 1) for count in counts), math.log(ASTRONOMICAL)))


def permanent(counts: Sequence[int]) -> Effort:
    size = choices(counts) * len(counts)
    return Effort(2e-5 * sum(counts) + 5e-8 * size, 48 * size)


def gram(counts: Sequence[int], *, spectrum: bool) -> Effort:
    """One cut by Gram permanents: its top weight, or with `spectrum` all its weights."""
    if choices(counts) >= ASTRONOMICAL / 2:
        return Effort(ASTRONOMICAL, ASTRONOMICAL)
    widths = np.ones(1)
    for count in counts:
        widths = np.convolve(widths, np.ones(count + 1))
    entries, cubes = float(np.sum(widths**2)), float(np.sum(widths**3))
    seconds = 5e-5 * widths.size + entries * (7e-8 + 4e-10 * len(counts) ** 2)
    return Effort(seconds + cubes * (5e-10 if spectrum else 1.5e-10), 56 * entries)


def photon_cut(counts: Sequence[int], inside: int, outside: int, *, spectrum: bool) -> Effort:
    """The cheapest exact method for one cut of a network's output."""
    reading = Effort(1e-4 + 1e-8 * (inside + outside) * len(counts), 0)
    if len(counts) == 1:
        return reading
    rank = len(counts)
    by_svd = block_svd(min(inside, rank), min(outside, rank), sum(counts))
    return reading + min(gram(counts, spectrum=spectrum), by_svd)


def bounding_cuts(parts: int) -> int:
    return 2 ** (parts - 1) - 1 if parts <= ALL_CUTS_UP_TO else LEADING_CUTS + RANDOM_HALVES


def all_cuts(parts: int) -> float:
    return min(2.0 ** min(parts - 1, 200), ASTRONOMICAL)


def search(nodes: float, restarts: int) -> Effort:
    return Effort(restarts * (1e-4 + TYPICAL_SWEEPS * 4e-9 * nodes), 130 * nodes)


def relaxation(parts: int) -> Effort:
    return Effort(0.2 if 3 < parts <= 6 else 0.03, 5e6)


def photon_search(counts: Sequence[int], modes: int, parts: int, restarts: int) -> Effort:
    """Bounds on g_max of a network's output in `modes` effective modes and three or more parts."""
    photons = sum(counts)
    count = terms(modes, photons)
    cuts = photon_cut(counts, modes // 2, modes - modes // 2, spectrum=False)
    building = expansion(modes, photons) + sorting(count, photons) * 3
    return cuts * bounding_cuts(parts) + building + search(2 * count, restarts)


def photon_genuine(counts: Sequence[int], modes: int, parts: int) -> Effort:
    """The bounds leave few cuts when parts far outnumber photons, and nearly all when not."""
    photons = sum(counts)
    if len(counts) == 1:
        return Effort(5e-4 + 2e-7 * parts, 64 * modes)
    each = 1e-9 * choices(counts) * len(counts)
    vacua = Effort(1.2e-3 + parts * (5e-6 + 3 * each), 1e7 + 64 * modes * len(counts) ** 2)
    left = all_cuts(min(parts, photons + 4)) if parts <= 2 * photons else 0.0
    return vacua + permanent(counts) + Effort(left * each * (photons / 2 + 1))
