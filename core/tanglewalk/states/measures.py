"""What can be asked of any state by name, and the one kind of answer."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from tanglewalk.base.arrays import Complexes, Floats, InputError, Integers
from tanglewalk.base.partition import Partition, part_labels, part_sizes
from tanglewalk.separability import ProductState, grouped

Measure = Literal[
    "e_g", "schmidt", "genuine", "product_state", "state", "negativity", "concurrence", "depth"
]
OF_MIXED_STATES = ("e_g", "negativity", "concurrence", "depth")
# A pure state has these from its Schmidt weights.
FROM_SCHMIDT = {"schmidt", "negativity", "concurrence"}


@dataclass(frozen=True)
class Measures:
    """What `measure` found. Whatever was not asked for, or does not apply, is None.

    Attributes:
        parts: How many the partition has.
        purity: tr ρ². With a chance of several photons, that of the part that is known.
        norm: A pure state's squared norm as it was given.
        maximum: For one photon, the largest E_g that any state has in so many parts.
        e_g: The geometric measure, as found. A state that is not wholly known has none.
        e_g_lower: A proved lower bound on it.
        g_max: For a pure state, 1 − `e_g`: the best squared overlap with a product state.
        g_max_upper: Likewise, 1 − `e_g_lower`.
        exact: Whether the two meet.
        converged: Whether the search that found `e_g` had settled.
        method: That of E_g, or else of the other measure.
        product_state: The closest one that was found.
        schmidt_weights: The squared Schmidt coefficients, descending.
        entropy: Of those, in bits.
        genuine: G_g, the least E_g of any cut of the parts in two.
        genuine_cut: The modes on that cut's smaller side.
        negativity: The sum of the partial transpose's negative eigenvalues, as a positive number.
        concurrence: Wootters' concurrence of two qubits.
        depth: For one photon, at least so many parts are entangled with each other.
        multiphoton: The chance that was left to two or more photons.
        amplitudes: The normalised state, which the measure "state" asks for.
        occupations: For photons, the number in each mode of each of those amplitudes.
    """

    parts: int
    purity: float
    norm: float | None = None
    maximum: float | None = None
    e_g: float | None = None
    e_g_lower: float | None = None
    g_max: float | None = None
    g_max_upper: float | None = None
    exact: bool | None = None
    converged: bool | None = None
    method: str | None = None
    product_state: ProductState | None = None
    schmidt_weights: Floats | None = None
    entropy: float | None = None
    genuine: float | None = None
    genuine_cut: Integers | None = None
    negativity: float | None = None
    concurrence: float | None = None
    depth: int | None = None
    multiphoton: float | None = None
    amplitudes: Complexes | None = None
    occupations: Integers | None = None


def check_measures(
    measures: Collection[str],
    partition: Partition,
    modes: int,
    *,
    dims: Sequence[int] | None = None,
    one_photon: bool = False,
    mixed: bool = False,
) -> None:
    """Refuses measures that a state of this description does not have. It need not exist yet.

    Args:
        measures: Their names.
        partition: Of the modes.
        modes: How many modes or parties the state has.
        dims: The parties' dimensions, if it is given by those.
        one_photon: Whether it is one photon, so that each mode is a qubit.
        mixed: Whether it is a density matrix.
    """
    known = OF_MIXED_STATES if mixed else get_args(Measure)
    for name in measures:
        if name not in known:
            fault = "is for pure states" if name in get_args(Measure) else "is unknown"
            raise InputError("measures", f'"{name}" {fault}; give any of {", ".join(known)}')
    parts = sum(part_sizes(partition, modes).values())
    if "negativity" in measures:
        require_two_parts(parts, "negativity needs")
    if "concurrence" in measures:
        local = [2, 2] if one_photon and modes == 2 else dims
        require_two_qubits(grouped(local, part_labels(partition, modes))[0] if local else [])
    if "depth" in measures and not one_photon:
        raise InputError("measures", "depth is for one photon; for other states, use genuine")
    if "schmidt" in measures:
        require_two_parts(parts)
    if "genuine" in measures:
        require_a_cut(parts)


def require_two_parts(parts: int, what: str = "Schmidt weights need") -> None:
    if parts != 2:
        raise InputError("partition", f"has {parts} parts, but {what} two; give two lists")


def require_a_cut(parts: int) -> None:
    if parts < 2:
        raise InputError("partition", "has one part, which cannot be cut; give at least two")


def require_two_qubits(dims: Sequence[int]) -> None:
    if list(dims) != [2, 2]:
        raise InputError(
            "measures", "concurrence is for two qubits; for other cuts, use negativity"
        )
