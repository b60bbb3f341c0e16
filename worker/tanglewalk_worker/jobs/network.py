"""The kind `network`: photons through a linear optical network."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import tanglewalk as tw
from tanglewalk import InputError, effort
from tanglewalk.base.partition import part_labels
from tanglewalk.base.progress import Progress, portion
from tanglewalk.effort import Effort
from tanglewalk.networks.network import unitarity_error
from tanglewalk_worker.base.wording import counted
from tanglewalk_worker.jobs.base import Cost, Dial, Outcome
from tanglewalk_worker.jobs.measures import MeasuredJob, StateResult
from tanglewalk_worker.specs.arrays import Array, Matrix, Photons, plain
from tanglewalk_worker.specs.base import WHOLE, Seed, Spec, choose, tag, type_of, typed
from tanglewalk_worker.specs.results import Values
from tanglewalk_worker.specs.states import one_photon_effort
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
        modes, columns = network.modes, network.counts.size
        sizes = self.part_sizes(modes)
        self.check_measures(len(sizes) if sizes else modes)
        draws = int(network.inputs.max()) + 1 if isinstance(self.unitary, Haar) else 1
        entries = modes * columns * network.internal
        forming = Effort(
            draws * (3e-5 + modes * (2e-8 + 5e-9 * columns)) + 2e-8 * entries, 80 * entries
        )
        if network.photons == 1:
            work, numbers = one_photon_effort(modes, self.partition, self.measures)
        else:
            work, numbers = self._many_photons(network, sizes)
        return Cost(forming + work, numbers)

    def run(self, progress: Progress) -> Outcome:
        network = self.build()
        state = network.output(portion(progress, 0, 10))
        fields, warnings = self.measure(state, lambda done: progress(0.1 + 0.9 * done))
        if isinstance(self.unitary, Array):
            error = unitarity_error(self.unitary.values[:, np.unique(network.inputs)])
            warnings = matrix_warnings("unitary", error) + warnings
            if state.norm > 1 + TOLERANCE:
                warnings.append("unitary: amplifies, so norm is above 1 and is not a probability.")
        return Outcome(StateResult(**fields, success_probability=min(state.norm, 1)), warnings)

    def _many_photons(self, network: tw.Network, sizes: list[int] | None) -> tuple[Effort, float]:
        counts, modes, wanted = network.counts.tolist(), network.modes, set(self.measures)
        parts, internal = len(sizes) if sizes else modes, network.internal
        in_modes = bool(wanted & {"state", "product_state"})
        if in_modes and internal > 1:
            raise InputError(
                "measures", "distinguishable photons have no state in the modes; leave out overlap"
            )
        work, numbers = effort.permanent(counts), 0.0
        terms = effort.terms(modes, network.photons)
        if "state" in wanted:
            work += effort.expansion(modes, network.photons)
            numbers += terms * (modes + 2)
        if "product_state" in wanted:
            local = (
                sum(effort.terms(n + 1, network.photons) for n in sizes)
                if sizes
                else parts * network.photons
            )
            numbers += local * (network.photons + 3)
        inside = sizes[0] if sizes else 1
        if parts <= 2 and wanted & {"e_g", "schmidt", "product_state"}:
            spectrum = "schmidt" in wanted
            sides = inside * internal, (modes - inside) * internal
            work += effort.photon_cut(counts, *sides, spectrum=spectrum)
            if "product_state" in wanted:
                work += effort.block_svd(*sides, network.photons) * 4
        if parts > 2 and wanted & {"e_g", "product_state"}:
            most = modes if "product_state" in wanted else len(counts)
            needed = (
                sum(min(n * internal, most) for n in sizes)
                if sizes
                else modes * min(internal, most)
            )
            work += effort.photon_search(counts, needed, parts, self.restarts)
            work += effort.relaxation(parts)
        if "genuine" in wanted and not self._has_dark_part(network):
            work += effort.photon_genuine(counts, modes * internal, parts)
        return work, numbers

    def _has_dark_part(self, network: tw.Network) -> bool:
        if not isinstance(self.unitary, Array):
            return False
        labels = part_labels(self.partition, network.modes)
        lit = self.unitary.values[:, network.inputs].any(axis=1)
        return bool(np.unique(labels[lit]).size <= labels.max())
