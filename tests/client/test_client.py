import asyncio
import subprocess
import sys

import httpx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import tanglewalk as tw
from tanglewalk_client import AsyncClient, Client, JobError, RefusedError, UnreachableError
from tests.harness import free_port
from tests.references import gaussian, unitary
from tests.requests import ENDLESS, SECONDS_LONG, SMALL, SMALL_E_G


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


def test_it_imports_nothing_heavy():
    code = "import sys, tanglewalk_client; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "numba", "pydantic", "tanglewalk", "resource", "h5py"} & set(loaded)


@pytest.mark.parametrize("modes", [5, 100_000])
def test_arrays_in_and_out(client, modes):
    amplitudes = gaussian(1, modes)
    job = client.run(kind="state", amplitudes=amplitudes, measures=["e_g", "state"])
    assert job.result["e_g"] == pytest.approx(tw.OnePhoton(amplitudes).geometric().e_g)
    assert_allclose(job.result["state"]["amplitudes"], amplitudes / np.linalg.norm(amplitudes))
    assert ("array" in client.spec(job)["amplitudes"]) == (modes > 5)


def test_numpy_values_anywhere_in_a_request(client):
    coins = [unitary(1, 2), unitary(2, 2)]
    job = client.run(
        kind="walk",
        graph={"type": "cycle", "positions": np.int64(3000)},
        steps=np.float32(6),
        coin={"type": "by_step", "coins": np.array(coins * 300)},
        initial={"coin": [0.6, 0.8j]},
        partitions=[
            {"name": "halves", "parts": [np.arange(0, 6000, 2), range(1, 6000, 2)]},
            "full",
        ],
    )
    walk = tw.CoinedWalk(tw.Cycle(3000), 6, coin=tw.ByStep(coins), initial=tw.Start(0, [0.6, 0.8j]))
    assert_allclose(job.result["e_g"]["full"], walk.measure().e_g["full"])


def test_a_sparse_hamiltonian(client):
    chain = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(3000, 3000))
    job = client.run(kind="continuous", hamiltonian=chain, times=[2.0])
    assert_allclose(job.result["e_g"]["full"], tw.ContinuousWalk(chain, [2]).measure().e_g["full"])


def test_files_up_and_down(client, tmp_path):
    (tmp_path / "in.csv").write_text("left;right\n0,4;1\n0,35;1\n0,25;1")
    array = client.upload(tmp_path / "in.csv")
    job = client.run(kind="state", probabilities=array["left"])
    assert np.load(client.save(job, tmp_path / "out.npz"))["e_g"] == pytest.approx(SMALL_E_G)
    assert client.jobs(limit=1)[0].id == job.id
    assert client.wait(client.jobs(limit=1)[0]).result["e_g"] == pytest.approx(SMALL_E_G)
    client.delete(job)
    client.delete(array)


def test_progress_timeout_and_cancel(client):
    seen = []
    client.run(SECONDS_LONG, progress=lambda job: seen.append(job.progress))
    assert (seen[-1], seen) == (1, sorted(seen))
    job = client.submit(ENDLESS)
    with pytest.raises(TimeoutError, match=job.id):
        client.wait(job, timeout=1.2, progress=seen.append)
    assert not seen[-1].ended
    assert client.cancel(job).status == "cancelled"
    with pytest.raises(JobError, match="cancelled"):
        client.wait(job.id)


def test_errors_carry_the_servers_words(client):
    with pytest.raises(RefusedError, match="counted from 1") as caught:
        client.run(SMALL, partition=[[1], [2, 3]])
    assert (caught.value.status, caught.value.field) == (422, "partition")
    with pytest.raises(RefusedError, match=r"entry \[1\] is NaN"):
        client.run(kind="state", amplitudes=np.array([1, np.nan]))
    with pytest.raises(JobError, match="time_limit: stopped after"):
        client.run(ENDLESS, time_limit=0.1)
    with pytest.raises(UnreachableError, match="is it running"):
        Client(f"127.0.0.1:{free_port()}").jobs()


def test_a_lost_reply_makes_no_second_job(client, monkeypatch):
    send, sent = httpx.Client.send, []

    def losing_the_first_two(self, request):
        sent.append(send(self, request))
        if len(sent) <= 2:
            raise httpx.ReadError("lost on the way back")
        return sent[-1]

    monkeypatch.setattr(httpx.Client, "send", losing_the_first_two)
    job = client.run(SMALL, label="retried")
    assert [listed.id for listed in client.jobs(label="retried")] == [job.id]


def test_asyncio(service):
    async def several():
        async with AsyncClient(service.url) as client:
            return await asyncio.gather(
                *(client.run(kind="state", amplitudes=np.ones(m)) for m in (2, 3, 5000))
            )

    values = [job.result["e_g"] for job in asyncio.run(several())]
    assert values == pytest.approx([tw.dicke_e_g(m) for m in (2, 3, 5000)])
