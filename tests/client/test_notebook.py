"""What a physicist holds in a notebook goes in, and what comes out explains itself."""

import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import perceval as pcvl
import pytest
import qutip
import sympy
from IPython.core.formatters import DisplayFormatter
from scipy import sparse

import tanglewalk as tw
from tanglewalk_client import Client, JobWarning, UnsupportedError, kinds

ROOT = Path(__file__).parents[2]
BELL = qutip.bell_state()
HALF = sympy.sqrt(2) / 2


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url) as opened:
        yield opened


def test_a_job_shows_its_finding_its_plot_and_its_tables(client):
    job = client.run(
        kinds.walk(graph="line", steps=2, measures=["e_g", "distribution"], label="<b>")
    )
    assert repr(job).endswith("E_g of the full partition is 0.5781.>")
    html = DisplayFormatter().format(job)[0]["text/html"]
    assert "0.5781" in html
    assert "data:image/png;base64," in html
    assert job.tables() == ["series", "distribution", "summary"]
    assert (
        job.to_pandas().set_index("step")["e_g_full"].tolist() == job.result["e_g"]["full"].tolist()
    )
    assert pd.DataFrame(job.table("distribution")).shape == (15, 3)
    assert "0.5781" in pickle.loads(pickle.dumps(job))._repr_html_()


def test_the_servers_warnings_are_pythons_and_point_at_the_caller(client):
    with pytest.warns(JobWarning, match="normalised") as caught:
        client.run(kind="state", amplitudes=[1, 1])
    assert caught[0].filename == __file__


def test_a_data_frame_is_read_as_its_file(client):
    path = ROOT / "examples/walk_counts.csv"
    frame = pd.read_csv(path)
    forms = (path, frame, frame.set_index(["step", "position", "pol"])["counts"])
    found = [
        client.run(kind="state", counts=form, resamples=100).result["series"]["e_g"].tolist()
        for form in forms
    ]
    assert found[0] == found[1] == found[2]
    modes = pd.DataFrame({"mode": [0, 1, 2], "counts": [400, 350, 250]})
    assert client.run(kind="state", counts=modes).result["parts"] == 3


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "state", "vector": BELL},
        {"kind": "state", "density_matrix": BELL.proj()},
        {"kind": "state", "amplitudes": sympy.Matrix([HALF, sympy.I * HALF])},
        {"kind": "state", "amplitudes": [HALF, sympy.I * HALF]},
        {"kind": "state", "probabilities": pd.Series([0.5, 0.5], name="p")},
        {"kind": "state", "fock": pcvl.BasicState([2, 0]) + pcvl.BasicState([0, 2])},
        {
            "kind": "network",
            "unitary": pcvl.Circuit(2) // pcvl.BS(),
            "input": pcvl.BasicState([1, 1]),
        },
        {"kind": "network", "unitary": sparse.csr_array([[1, 1], [1, -1]]), "input": [1, 0]},
        {"kind": "network", "unitary": tw.Fourier(2), "input": tw.FockState([[1, 1]], [1])},
    ],
)
def test_other_libraries_states(client, fields):
    assert client.run(fields).result["e_g"] == pytest.approx(0.5)


def test_a_qobj_as_a_target(client):
    result = client.run(kind="witness", target=BELL, density_matrix=BELL.proj()).result
    assert (result["measured"], result["threshold"]) == pytest.approx((1, 0.5))


@pytest.mark.parametrize(
    ("graph", "coin"),
    [
        (tw.Torus([3, 4], "flip_flop"), "grover"),
        (tw.Line(), tw.ByStep([tw.rotation(0.3, 1), tw.ByPosition(["hadamard", "fourier"], [0])])),
        (tw.Cycle(5), tw.SplitStep("hadamard", tw.rotation(1))),
        (tw.EdgeList([[0, 1], [1, 2], [1, 3]]), "grover"),
    ],
)
def test_the_cores_own_graphs_and_coins(client, graph, coin):
    job = client.run(kind="walk", graph=graph, coin=coin, steps=5, initial=tw.Start(1))
    wanted = tw.CoinedWalk(graph, 5, coin=coin, initial=tw.Start(1)).measure().e_g["full"]
    assert job.result["e_g"]["full"] == pytest.approx(wanted)


def test_a_networkx_graph_and_a_sympy_angle(client):
    graph = nx.Graph([("a", "b")])
    for field in ("graph", "hamiltonian"):
        job = client.run({"kind": "continuous", field: graph, "times": [sympy.pi / 4]})
        assert job.result["e_g"]["full"] == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"initial": {"coin": [1, object()]}}, "initial.coin[1]"),
        ({"graph": nx.DiGraph([(0, 1)])}, "graph"),
        ({"coin": {"type": "rotation", "theta": sympy.Symbol("x")}}, "coin.theta"),
    ],
)
def test_anything_else_names_its_field(client, fields, field):
    with pytest.raises(UnsupportedError) as refusal:
        client.run({"kind": "walk", "graph": "line", "steps": 1} | fields)
    assert refusal.value.field == field


def test_a_designs_walk_and_a_scans_gaps_come_back_ready_to_use(client):
    design = client.run(kinds.design(graph="line", steps=3, vary="by_step_and_position")).result
    assert client.run(design["walk"]).result["e_g"]["full"][-1] == pytest.approx(design["value"])
    vary = {"field": "steps", "values": [1, -1]}
    scan = client.run(kinds.scan(job=kinds.line(steps=1), vary=vary, collect="e_g[-1]"))
    assert np.isnan(scan.result["collected"]["e_g_last"]).tolist() == [False, True]


def test_the_kinds_follow_the_schema_and_are_checked(tmp_path):
    writer = runpy.run_path(str(ROOT / "client/write_kinds.py"))
    assert writer["TARGET"].read_text() == writer["source"](
        json.loads((ROOT / "docs/openapi.json").read_text())
    )
    code = "from kinds import *\nline(stps=3)\nwalk(graph='line', steps=3, measures=['eg'])"
    (tmp_path / "kinds.py").write_text(writer["TARGET"].read_text())
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert 'did you mean "steps"' in done.stdout
    assert "Found 2 errors" in done.stdout


def test_the_core_takes_a_column_as_a_vector():
    column = np.array([[1], [0], [0], [1]])
    assert tw.DenseState(column, [2, 2]).geometric().e_g == pytest.approx(0.5)
    assert tw.OnePhoton(column).geometric().e_g == pytest.approx(0.5)
