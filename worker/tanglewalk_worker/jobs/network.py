"""The kind `network`: photons through a linear optical network."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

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
from tanglewalk_worker.specs.base import (
    WHOLE,
    Many,
    Natural,
    Seed,
    Spec,
    choose,
    tag,
    type_of,
    typed,
)
from tanglewalk_worker.specs.partitions import AS_WRITTEN, Indices, Parts
from tanglewalk_worker.specs.results import Values
from tanglewalk_worker.specs.states import Fock, one_photon_numbers, parties
from tanglewalk_worker.specs.warnings import TOLERANCE, matrix_warnings, norm_warnings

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


Input = Annotated[
    Annotated[Photons, tag("photons")] | Annotated[Fock, tag("superposed")],
    choose(
        lambda given: (
            "superposed"
            if isinstance(given, Fock)
            or (isinstance(given, dict) and {"occupations", "amplitudes"} & set(given))
            else "photons"
        )
    ),
]
# An output that takes less than this is formed at once, so that any fault is a refusal.
TRIAL_SECONDS = 0.02
NONE_LOST = (
    "unitary: only the events in which no photon is lost were kept. Real detectors also accept "
    "those in which a surplus photon is lost. To include them, add output modes for the loss."
)


class Herald(Spec):
    """Keeps the outcome with these numbers of photons in these modes."""

    modes: Indices
    photons: Many[Natural]

    def build(self) -> dict[int, int]:
        if len(self.photons) != len(self.modes) or len(set(self.modes)) < len(self.modes):
            raise InputError("herald", "needs different modes, and a number of photons for each")
        return dict(zip(self.modes, self.photons, strict=True))


class NetworkJob(MeasuredJob):
    """Photons through a matrix. One that is not unitary post-selects on detecting them all."""

    examples = {
        "Hong-Ou-Mandel interference": {
            "kind": "network",
            "unitary": {"type": "fourier", "modes": 2},
            "input": [1, 1],
        },
        "A pair source, post-selected into two qubits": {
            "kind": "network",
            "unitary": {"type": "fourier", "modes": 4},
            "input": {"occupations": ["|0,0>", "|1,1>", "|2,2>"], "amplitudes": [1, 0.1, 0.01]},
            "post_select": [[0, 1], [2, 3]],
            "measures": ["e_g", "concurrence"],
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
    input: Input
    """Photons in each input mode, or a ket such as "|1,1,0>"; or a superposition of these."""
    overlap: Matrix | None = None
    """⟨φ_j|φ_k⟩ of the photons' internal states: one number, or a matrix. 1 by default."""
    herald: Herald | None = None
    """The other modes keep their indices, and `partition` covers only them."""
    post_select: Annotated[Parts, AS_WRITTEN] | None = None
    """Groups of modes that must each hold one photon. Each is then a party for `partition`."""

    def is_random(self) -> bool:
        return isinstance(self.unitary, Haar) and self.unitary.seed is None

    def recorded_seed(self) -> int:
        own = self.unitary.seed if isinstance(self.unitary, Haar) else None
        return (self.seed or 0) if own is None else own

    def subject(self) -> str:
        return self._subject(self.build(), None)

    def _subject(self, circuit: tw.Circuit, state: object) -> str:
        network, heralded = circuit.network, "heralded " * (self.herald is not None)
        if self.post_select:
            return f"a {heralded}post-selected state of {parties(circuit.detection.dims)}"
        alike = "partly distinguishable " * (network.internal > 1)
        left = {1} if isinstance(state, tw.OnePhoton) else circuit.left
        most = min(max(left), getattr(state, "photons", max(left)))
        photons = "up to " * (len(left) > 1) + counted(most, f"{alike}photon")
        modes = counted(network.modes - len(circuit.detection.herald), "mode")
        return f"a {heralded}pure state of {photons} in {modes}, after a network"

    def dials(self) -> list[Dial]:
        if isinstance(self.input, Fock):
            return [Dial("input")]
        numbers = self.input.values

        def first(photons: int) -> "NetworkJob":
            kept = np.diff(numbers.cumsum().clip(max=photons), prepend=0)
            overlap = self.overlap and Array(self.overlap.values[:photons, :photons], None)
            return self.changed(input=Array(kept, None), overlap=overlap)

        return [Dial("input", "photons", int(numbers.sum()), first), Dial("unitary")]

    def build(self) -> tw.Circuit:
        unitary: tw.Haar | tw.Fourier | Values
        if isinstance(self.unitary, Haar):
            unitary = tw.Haar(self.unitary.modes, self.recorded_seed())
        elif isinstance(self.unitary, Fourier):
            unitary = tw.Fourier(self.unitary.modes)
        else:
            unitary = self.unitary.values
        given = self.input.build("input") if isinstance(self.input, Fock) else self.input.values
        herald = self.herald.build() if self.herald else None
        return tw.Circuit(unitary, given, plain(self.overlap, 1.0), herald, self.post_select)

    def cost(self) -> Cost:
        circuit = self.build()
        job, network = self._over_all_modes(circuit), circuit.network
        job.check_measures(
            circuit.modes,
            circuit.detection.dims or None,
            circuit.left == {1} and not self.post_select,
        )
        quick = not circuit.is_plain and circuit.forming_effort().seconds < TRIAL_SECONDS
        if quick and isinstance(circuit.output().state, tw.MixedState):
            self.check_mixed_measures()
        if (
            network.internal > 1
            and not self.post_select
            and {"state", "product_state"} & set(self.measures)
        ):
            raise InputError(
                "measures", "distinguishable photons have no state in the modes; leave out overlap"
            )
        effort = partial(circuit.effort, job.partition, self.computed)
        cost = self.searched_cost(effort, job._numbers(circuit))
        return cost if circuit.is_plain else replace(cost, pieces=1)

    def state(self, progress: Progress) -> tw.State:
        return self.build().network.output(progress)

    def measured_with(self, search: tw.Search, progress: Progress) -> Outcome:
        circuit = self.build()
        job, kept = self._over_all_modes(circuit), circuit.output(portion(progress, 0, 10))
        if isinstance(kept.state, tw.MixedState):
            self.check_mixed_measures()
            fields, warnings = job.measure_mixed(
                kept.state, lambda done: progress(0.1 + 0.9 * done)
            )
        else:
            fields, warnings = job.measure(
                kept.state, search, lambda done: progress(0.1 + 0.9 * done)
            )
        if self.herald and not self.post_select and "genuine_cut" in fields:
            fields["genuine_cut"] = np.setdiff1d(fields["genuine_cut"], self.herald.modes)
        result = StateResult(**fields, success_probability=min(kept.success_probability, 1))
        result.subject = self._subject(circuit, kept.state)
        if self.herald:
            result.heralded = True
        if self.post_select or self._unitarity_error(circuit) > TOLERANCE:
            result.post_selected = True
        return Outcome(result, self._warnings(circuit, kept.success_probability) + warnings)

    def _over_all_modes(self, circuit: tw.Circuit) -> Self:
        return self.changed(partition=circuit.parts(self.partition))

    def _unitarity_error(self, circuit: tw.Circuit) -> float:
        if not isinstance(self.unitary, Array):
            return 0.0
        return unitarity_error(self.unitary.values[:, np.unique(circuit.network.inputs)])

    def _warnings(self, circuit: tw.Circuit, chance: float) -> list[str]:
        found = (
            norm_warnings("input", self.input.build().norm) if isinstance(self.input, Fock) else []
        )
        if isinstance(self.unitary, Array):
            error = self._unitarity_error(circuit)
            found += matrix_warnings("unitary", error)
            surplus = len(circuit.totals) > 1 or (circuit.detection.watched and max(circuit.left))
            found += [NONE_LOST] * bool(error > TOLERANCE and surplus)
            if chance > 1 + TOLERANCE:
                found.append("unitary: amplifies, so norm is above 1 and is not a probability.")
        return found

    def _numbers(self, circuit: tw.Circuit) -> float:
        """How many the state and the product state have, if they are asked for."""
        modes, photons = circuit.modes, max(circuit.left)
        if self.post_select:
            return (
                2.0
                * math.prod(circuit.detection.dims)
                * len({"state", "product_state"} & set(self.measures))
            )
        if photons == 1:
            return one_photon_numbers(modes, self.measures)
        sizes = part_sizes(self.partition, modes).items()
        state = rough_terms(modes + (len(circuit.left) > 1), photons) * (modes + 2)
        factors = sum(rough_terms(size + 1, photons) * repeats for size, repeats in sizes)
        return state * ("state" in self.measures) + factors * (photons + 3) * (
            "product_state" in self.measures
        )
