"""That each kind hands its fields to the core, and reports what a user must know."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tanglewalk as tw
from tanglewalk.base.progress import silent
from tanglewalk_worker.jobs import parse_job
from tests.requests import computed

CYCLE = {"kind": "walk", "graph": {"type": "cycle", "positions": 6}, "steps": 9}
WITNESS = {"kind": "witness", "target": {"probabilities": [0.5, 0.5]}}
TURN = {"type": "rotation", "theta": 0.3, "xi": 0.2, "zeta": 0.1}
TURNED = tw.rotation(0.3, 0.2, 0.1)


@pytest.mark.parametrize(
    ("fields", "graph", "coin"),
    [
        ({"graph": {"type": "segment", "positions": 4}, "coin": TURN}, tw.Segment(4), TURNED),
        ({"graph": {"type": "grid", "shape": [3, 4]}, "coin": "grover"}, tw.Grid([3, 4]), "grover"),
        (
            {"graph": {"type": "torus", "shape": [3, 4], "shift": "flip-flop"}},
            tw.Torus([3, 4], "flip_flop"),
            "hadamard",
        ),
        (
            {"graph": {"type": "hypercube", "dimension": 3}, "coin": "fourier"},
            tw.Hypercube(3),
            "fourier",
        ),
        (
            {"graph": {"type": "edges", "edges": [[0, 1], [1, 2]]}},
            tw.EdgeList([[0, 1], [1, 2]]),
            "hadamard",
        ),
        (
            {"coin": {"type": "by_step", "coins": [TURN, "hadamard"]}},
            tw.Cycle(6),
            tw.ByStep([TURNED, "hadamard"]),
        ),
        (
            {
                "coin": {
                    "type": "split_step",
                    "first": "hadamard",
                    "second": {"type": "by_position", "coins": [TURN, "grover"], "boundaries": 2},
                }
            },
            tw.Cycle(6),
            tw.SplitStep("hadamard", tw.ByPosition([TURNED, "grover"], [2])),
        ),
    ],
)
def test_graphs_and_coins(fields, graph, coin):
    wanted = tw.CoinedWalk(graph, 9, coin=coin).measure().e_g["full"]
    assert_allclose(computed(CYCLE | fields).result.e_g["full"], wanted)


def test_a_sparse_hamiltonian_equals_its_graph():
    common = {"kind": "continuous", "times": [1, 2], "initial": {"position": 1}}
    entries = {"rows": [0, 1, 1, 2], "columns": [1, 0, 2, 1], "values": [1, 1, 1, 1]}
    by_matrix = computed(common | {"hamiltonian": {"type": "sparse", "size": 3, **entries}})
    by_graph = computed(common | {"graph": {"type": "segment", "positions": 3}})
    assert_allclose(by_matrix.result.e_g["full"], by_graph.result.e_g["full"])


@pytest.mark.parametrize(
    "request_",
    [
        {"kind": "ensemble", "modes": [2, 300], "samples": 700, "seed": 1},
        {
            "kind": "ensemble",
            "modes": 4,
            "photons": [1, 3],
            "samples": 20,
            "seed": 1,
            "input": "spread",
            "measure": "genuine",
        },
        CYCLE | {"kind": "sweep", "theta": list(range(9)), "phi": [0, 1], "at": [3, 9]},
        CYCLE | {"disorder": {"type": "dynamic", "realisations": 15}, "seed": 2},
        CYCLE
        | {"graph": {"type": "cycle", "positions": 2}, "noise": {"dephasing": 0.1, "loss": 0.1}},
    ],
)
def test_results_are_identical_however_they_are_chunked(request_):
    job = parse_job(request_)
    assert len({job.merge(job.chunks(count, silent)).result.to_json() for count in (1, 2, 7)}) == 1


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"kind": "state", "amplitudes": [1, 1]}, ["squared norm was 2"]),
        ({"kind": "state", "amplitudes": [0.6, 0.8]}, []),
        ({"kind": "state", "counts": [500, 400]}, ["if the state is pure"]),
        (
            {"kind": "state", "counts": [5, 0.5], "dark_counts": 1},
            ["pure", "rough", "whole", "below"],
        ),
        (CYCLE | {"coin": [[0.707, 0.707], [0.707, -0.707]]}, ["coin: differs from unitary"]),
        (CYCLE | {"disorder": {"type": "dynamic"}}, ["Their mixture"]),
        (CYCLE | {"disorder": {"type": "static"}, "measures": "spread"}, []),
        (WITNESS | {"density_matrix": [[1 / 3] * 3] * 3}, ["multiphoton: was not given"]),
        (WITNESS | {"density_matrix": [[0.2] * 3] * 3}, ["the rest was taken"]),
        (WITNESS | {"density_matrix": [[0.2] * 3] * 3, "multiphoton": 0.4}, []),
        (
            CYCLE | {"steps": 2, "disorder": {"type": "static", "average": "mixture"}},
            ["proved", "errs high"],
        ),
        (
            {"kind": "state", "density_matrix": [[1, 1.1], [1.1, 1]], "modes": 2},
            ["scaled", "nearest"],
        ),
        ({"kind": "state", "density_matrix": [[0.2] * 3] * 3, "modes": 2}, ["the rest", "no e_g"]),
        (WITNESS | {"fidelity": 1.003}, ["taken as 1"]),
        (CYCLE | {"steps": 4, "walkers": [{}, {"position": 2}]}, ["proved bound"]),
        ({"kind": "network", "unitary": [[0.5, 0], [0.5, 1]], "input": 1}, ["post-selects"]),
        (
            {"kind": "continuous", "hamiltonian": [[0, 1], [1, "-0.1j"]], "times": 1},
            ["not Hermitian"],
        ),
        (
            {
                "kind": "witness",
                "target": {"probabilities": [0.5, 0.5]},
                "density_matrix": [[0.3, 0.31], [0.31, 0.3]],
                "fidelity_error": 0.4,
            },
            [
                "trace was 0.6",
                "eigenvalue",
                "post-selected",
                "taken as 1",
                "only 1.2 standard errors",
            ],
        ),
    ],
)
def test_warnings(request_, words):
    warnings = computed(request_).warnings
    assert len(warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))


def test_a_lossy_network_reports_its_success_probability():
    splitter = (0.8 * np.array([[1, 1], [1, -1]]) / np.sqrt(2)).tolist()
    result = computed({"kind": "network", "unitary": splitter, "input": [1, 1]}).result
    assert (result.success_probability, result.e_g) == pytest.approx((0.8**4, 0.5))


def test_a_table_of_counts_gives_a_series():
    table = [[400, 350, 250], [900, 100, 0], [1, 1, 1]]
    series = computed({"kind": "state", "counts": table}).result.series
    assert_allclose(series.e_g, [17 / 31, 0.1, 5 / 9])
    assert (series.e_g_low <= series.e_g).all()
    assert (series.e_g <= series.e_g_high).all()


def test_a_returned_state_can_be_sent_back():
    asked = {"partition": [[0, 3], [1, 2]], "measures": ["e_g", "state", "product_state"]}
    network = {
        "kind": "network",
        "unitary": {"type": "haar", "modes": 4, "seed": 1},
        "input": [2, 1],
    }
    first = computed(network | asked).result
    fock = {
        "occupations": first.state.occupations.tolist(),
        "amplitudes": {
            "re": first.state.amplitudes.re.tolist(),
            "im": first.state.amplitudes.im.tolist(),
        },
    }
    assert computed({"kind": "state", "fock": fock} | asked).result.e_g == pytest.approx(first.e_g)


def test_the_witness_reports_its_threshold_and_margin():
    request = {"kind": "witness", "target": {"amplitudes": [1, 1, 1]}, "fidelity_error": 0.01}
    result = computed(request | {"fidelity": 0.5}).result
    assert (result.threshold, result.margin) == pytest.approx((4 / 9, (0.5 - 4 / 9) / 0.01))
    assert not computed(request | {"fidelity": 4 / 9}).result.entangled


def test_pure_states_have_the_measures_of_mixed_ones():
    ket, asked = np.array([0.6, 0, 0, 0.8]), {"kind": "state", "dims": [2, 2]}
    asked["measures"] = ["e_g", "negativity", "concurrence"]
    for form in ({"vector": ket.tolist()}, {"density_matrix": np.outer(ket, ket).tolist()}):
        result = computed(asked | form).result
        found = (result.e_g, result.negativity, result.concurrence, result.purity)
        assert found == pytest.approx((0.36, 0.48, 0.96, 1))
    assert (
        computed({"kind": "state", "amplitudes": [1, 0, 2, 3], "measures": "depth"}).result.depth
        == 3
    )


def test_a_witness_gives_the_noise_that_its_target_tolerates():
    bell = {"kind": "witness", "target": {"vector": [1, 0, 0, 1], "dims": [2, 2]}, "fidelity": 0.9}
    result = computed(bell).result
    assert (result.e_g_lower, result.noise_tolerance) == pytest.approx((0.2, 2 / 3))


def test_ensembles_come_with_their_references():
    one = computed({"kind": "ensemble", "modes": [2, 500, 5000], "seed": 1}).result
    assert one.maximum[0] == pytest.approx(0.5)
    assert (one.fit.prefactor, one.fit.exponent) == pytest.approx((0.5 / np.e, -1), rel=0.05)
    request = {"kind": "ensemble", "modes": 4, "photons": 2, "input": "spread", "samples": 3}
    two = computed(request | {"seed": 1}).result
    assert (two.dicke[0], two.exact[0]) == (pytest.approx(0.625), False)


@pytest.mark.parametrize(
    "request_",
    [
        CYCLE
        | {
            "walkers": [{}, {"position": 2}],
            "partitions": ["full", "coin"],
            "measures": ["e_g", "spread"],
        },
        {
            "kind": "network",
            "unitary": {"type": "haar", "modes": 9, "seed": 1},
            "input": [1, 2],
            "bound_seconds": 0,
        },
        {"kind": "state", "vector": list(range(16)), "dims": [2] * 4, "bound_seconds": 0},
    ],
)
def test_shared_steps_and_restarts_give_the_same_bits(request_):
    job = parse_job(request_)
    assert job.merge(job.chunks(4, silent)).result.to_json() == job.run(silent).result.to_json()
