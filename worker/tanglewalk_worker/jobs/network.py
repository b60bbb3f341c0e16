"""The kind `network`: photons through a linear optical network."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError
from tanglewalk.base import Progress, part_sizes, portion
from tanglewalk.networks import rough_terms, unitarity_error
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import Cost, Dial, Outcome
from tanglewalk_worker.jobs.measures import MeasuredJob, StateResult
from tanglewalk_worker.specs.arrays import Array, Matrix, Photons, plain
from tanglewalk_worker.specs.base import WHOLE, Seed, Spec, choose, tag, type_of, typed
from tanglewalk_worker.specs.results import Values
from tanglewalk_worker.specs.states import one_photon_numbers
from tanglewalk_worker.specs.warnings import TOLERANCE, matrix_warnings

Modes = Annotated[int, Field(ge=1, le=10**9), WHOLE]


class Haar(Spec):
    """One Haar-random unitary for each seed."""

    type: Literal["haar"]
    modes: Modes
    seed: Seed | None = None
    """By default, the job's."""


class Fourier(Spec):
    """exp(2πi·jk/M) / √M."""

    type: Literal["fourier"]
    modes: Modes


Unitary = Annotated[
    Annotated[Matrix, tag("matrix")]
    | Annotated[Haar, tag("haar")]
    | Annotated[Fourier, tag("fourier")],
    choose(lambda given: type_of(given) or "matrix"),
    typed("haar", "fourier"),
]


class NetworkJob(MeasuredJob):
    """Photons through a matrix. One that is not unitary post-selects on detecting them all."""

    examples = {
        "Hong-Ou-Mandel interference": {
            "kind": "network",
            "unitary": {"type": "fourier", "modes": 2},
            "input": [1, 1],
        },
        "Schmidt spectrum of six photons": {
            "kind": "network",
            "unitary": {"type": "haar", "modes": 12, "seed": 1},
            "input": [1, 1, 1, 1, 1, 1],
            "partition": [[0, 1, 2, 3, 4, 5], [6, 7, 8, 9, 10, 11]],
            "measures": ["e_g", "schmidt"],
        },
    }

    kind: Literal["network"]
    unitary: Unitary
    """Entry [i][j] is the amplitude from input mode j to output mode i."""
    input: Photons
    """Photons in each input mode, or a ket such as "|1,1,0>"; missing ones are 0."""
    overlap: Matrix | None = None
    """⟨φ_j|φ_k⟩ of the photons' internal states: one number, or a matrix. 1 by default."""

    def is_random(self) -> bool:
        return isinstance(self.unitary, Haar) and self.unitary.seed is None

    def recorded_seed(self) -> int:
        own = self.unitary.seed if isinstance(self.unitary, Haar) else None
        return (self.seed or 0) if own is None else own

    def subject(self) -> str:
        network = self.build()
        alike = "partly distinguishable " * (network.internal > 1)
        photons = counted(network.photons, f"{alike}photon")
        return f"a pure state of {photons} in {counted(network.modes, 'mode')}, after a network"

    def dials(self) -> list[Dial]:
        numbers = self.input.values

        def first(photons: int) -> "NetworkJob":
            kept = np.diff(numbers.cumsum().clip(max=photons), prepend=0)
            overlap = self.overlap and Array(self.overlap.values[:photons, :photons], None)
            return self.changed(input=Array(kept, None), overlap=overlap)

        return [Dial("input", "photons", int(numbers.sum()), first), Dial("unitary")]

    def build(self) -> tw.Network:
        unitary: tw.Haar | tw.Fourier | Values
        if isinstance(self.unitary, Haar):
            unitary = tw.Haar(self.unitary.modes, self.recorded_seed())
        elif isinstance(self.unitary, Fourier):
            unitary = tw.Fourier(self.unitary.modes)
        else:
            unitary = self.unitary.values
        return tw.Network(unitary, self.input.values, plain(self.overlap, 1.0))

    def cost(self) -> Cost:
        network = self.build()
        self.check_measures(network.modes, None, network.photons == 1)
        if network.internal > 1 and {"state", "product_state"} & set(self.measures):
            raise InputError(
                "measures", "distinguishable photons have no state in the modes; leave out overlap"
            )
        effort = partial(network.effort, self.partition, self.computed)
        return self.searched_cost(effort, self._numbers(network.modes, network.photons))

    def state(self, progress: Progress) -> tw.State:
        return self.build().output(progress)

    def measured_with(self, search: tw.Search, progress: Progress) -> Outcome:
        network, state = self.build(), self.state(portion(progress, 0, 10))
        fields, warnings = self.measure(state, search, lambda done: progress(0.1 + 0.9 * done))
        if isinstance(self.unitary, Array):
            error = unitarity_error(self.unitary.values[:, np.unique(network.inputs)])
            warnings = matrix_warnings("unitary", error) + warnings
            if state.norm > 1 + TOLERANCE:
                warnings.append("unitary: amplifies, so norm is above 1 and is not a probability.")
        return Outcome(StateResult(**fields, success_probability=min(state.norm, 1)), warnings)

    def _numbers(self, modes: int, photons: int) -> float:
        """How many the state and the product state have, if they are asked for."""
        if photons == 1:
            return one_photon_numbers(modes, self.measures)
        sizes = part_sizes(self.partition, modes).items()
        state = rough_terms(modes, photons) * (modes + 2)
        factors = sum(rough_terms(size + 1, photons) * repeats for size, repeats in sizes)
        return state * ("state" in self.measures) + factors * (photons + 3) * (
            "product_state" in self.measures
        )
