"""`LocalClient` beside a real server's client."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tanglewalk_client import Client, JobError, JobWarning, RefusedError
from tanglewalk_service import LocalClient
from tanglewalk_worker.jobs import KINDS
from tests.requests import CHUNKED, ENDLESS, SMALL

EXAMPLES = Path(__file__).parents[2] / "examples"
REQUESTS = {name: next(iter(kind.examples.values())) for name, kind in KINDS.items()} | {
    "a file": {"kind": "tomography", "log": EXAMPLES / "pair_log.csv"},
    "a large array": {"kind": "state", "amplitudes": np.exp(1j * np.arange(5000))},
    "chunks": CHUNKED | {"samples": 2000},
}


@pytest.fixture
def both(service):
    with Client(service.url) as there, LocalClient() as here:
        yield here, there


@pytest.mark.parametrize("name", REQUESTS)
def test_it_gives_the_servers_numbers_and_words(both, name):
    """Not always to the bit: that depends on the order in which a process compiled its kernels."""
    here, there = (client.run(REQUESTS[name]) for client in both)
    for field in ("headline", "warnings", "inputs", "seed"):
        assert getattr(here, field) == getattr(there, field)
    assert here.result.keys() == there.result.keys()
    ours, theirs = (job.table("summary" if name == "design" else None) for job in (here, there))
    for column, values in theirs.items():
        if values.dtype.kind == "f":
            assert ours[column] == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize(
    "request_",
    [
        SMALL | {"partition": [[1], [2, 3]]},
        {"kind": "stat"},
        {"kind": "state", "amplitudes": np.array([1, np.nan])},
        {"kind": "state", "counts": b"\x00\x01 no table"},
        ENDLESS | {"steps": 10**12},
    ],
)
def test_it_refuses_as_the_server_does(both, request_):
    refusals = []
    for client in both:
        with pytest.raises(RefusedError) as caught:
            client.run(request_)
        refusals.append((str(caught.value), caught.value.field, caught.value.status))
    assert refusals[0] == refusals[1]


def test_uploads_files_tables_and_warnings(both, tmp_path):
    here, there = both
    table = here.upload(EXAMPLES / "counts.csv", decimal="point")
    assert table.names == there.upload(EXAMPLES / "counts.csv").names
    with pytest.warns(JobWarning, match="no phases"):
        job = here.run(kind="state", counts=table["counts"])
    assert job.table()["e_g"] == job.result["e_g"]
    assert "image/png" in job._repr_html_()
    assert here.save(job.id, tmp_path / "a.PDF", over=job).read_bytes().startswith(b"%PDF")
    for call, field in [
        (lambda: here.save(job, tmp_path / "a.xlsx"), "format"),
        (lambda: here.download("gone", "json"), "id"),
        (lambda: here.upload(b"1 2", decimal="dot"), "decimal"),
        (lambda: LocalClient().run(kind="state", counts=table), "counts.array"),
    ]:
        with pytest.raises(RefusedError) as caught:
            call()
        assert caught.value.field == field


def test_a_job_can_be_watched_and_stopped():
    class EnoughError(Exception):
        pass

    def watch(job):
        assert (job.status, 0 <= job.progress < 1) == ("running", True)
        raise EnoughError

    client = LocalClient()
    with pytest.raises(EnoughError):
        client.run(ENDLESS, progress=watch)
    with pytest.raises(TimeoutError):
        client.run(ENDLESS, timeout=0.1)
    with pytest.raises(JobError, match="time_limit: stopped after"):
        client.run(ENDLESS, time_limit=0.1)
    with pytest.raises(JobError, match="coin"):
        client.run(ENDLESS, coin=[[0, 1], [0, 1]])


def test_a_plain_script_loads_neither_redis_nor_celery(tmp_path):
    script = f"""
import sys
from pathlib import Path
from tanglewalk_service import LocalClient
client = LocalClient()
client.save(client.run(kind="tomography", log=Path({str(EXAMPLES / "pair_log.csv")!r})), "a.png")
print(sorted({{"redis", "celery", "kombu", "fastapi"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"[]\n"
    assert (tmp_path / "a.png").stat().st_size > 10_000
