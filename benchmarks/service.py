"""The whole service over HTTP on loopback, with two processes for long jobs."""

import http.client
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import tanglewalk as tw
from benchmarks import baselines, noop
from benchmarks.timing import Row, race, require_equal, timed
from tanglewalk_client import Client
from tests.harness import Process, Service, until

WALK = {"kind": "walk", "graph": {"type": "cycle", "positions": 500}, "steps": 5000}
SMALL = {"kind": "state", "probabilities": np.random.default_rng(1).dirichlet(np.ones(64)).tolist()}
LONG = {"kind": "ensemble", "modes": 100_000, "samples": 20_000, "seed": 1}
CLIENTS = 20


def poster(service: Service, request: dict) -> Callable[[], dict]:
    """Submits and waits, over one kept connection for each thread."""
    body, own = json.dumps(request).encode(), threading.local()

    def post() -> dict:
        if not hasattr(own, "connection"):
            own.connection = http.client.HTTPConnection(service.url.removeprefix("http://"))
        own.connection.request("POST", "/v1/jobs?wait=60", body)
        return json.loads(own.connection.getresponse().read())["result"]

    return post


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        with Service(folder, workers=2) as service:
            yield from large_jobs(service)
            yield from small_jobs(service)
            yield from sharing(service)
            with Service(tempfile.mkdtemp(dir=folder), workers=1) as single:
                times = race(lambda: service.result(LONG), lambda: single.result(LONG), rounds=3)
            yield Row("An ensemble on two workers", "on one", *times, faster=1.7)
        yield start(Path(folder))


def large_jobs(service: Service) -> Iterator[Row]:
    walk = poster(service, WALK)
    require_equal(walk()["e_g"]["full"][-1], baselines.flow_chart_walk(500, 5000)[-1], 1e-11)
    times = race(walk, lambda: baselines.flow_chart_walk(500, 5000), rounds=11)
    yield Row("The walk, end to end over HTTP", "the flow chart", *times, faster=20)

    random = np.random.default_rng(1)
    states = [random.normal(size=2 * 10**6).view(complex) for _ in range(7)]
    wanted = tw.OnePhoton(states[0]).geometric().e_g

    def as_text() -> None:
        amplitudes = {"re": states[0].real.tolist(), "im": states[0].imag.tolist()}
        require_equal(
            service.result({"kind": "state", "amplitudes": amplitudes})["e_g"], wanted, 1e-15
        )

    with Client(service.url) as client:
        require_equal(client.run(kind="state", amplitudes=states[0]).result["e_g"], wanted, 1e-15)
        times = race(lambda: client.run(kind="state", amplitudes=states.pop()), as_text, rounds=5)
        for job in client.jobs():
            client.delete(job)
    yield Row("10^6 amplitudes through the client", "as JSON text", *times, faster=5)


def small_jobs(service: Service) -> Iterator[Row]:
    ours, url = poster(service, SMALL), f"redis+socket://{service.data}/store.sock?virtual_host=1"
    require_equal(ours()["e_g"], baselines.flow_chart(np.array(SMALL["probabilities"])), 1e-12)
    app, command = noop.make_app(url), [sys.executable, noop.__file__]

    def theirs() -> None:
        app.send_task("noop").get(timeout=20)

    with Process(command, service.log.with_name("noop.log"), noop_url=url):
        race(ours, theirs, rounds=200)
        samples = np.array([[timed(ours), timed(theirs)] for _ in range(3000)])
        beside = "a bare Celery no-op on the same store"
        yield Row("A 64-mode job, median", beside, *np.median(samples, axis=0), within=2.5)
        yield Row(
            "The same, 99th percentile", "the same", *np.quantile(samples, 0.99, axis=0), within=6
        )
        with ThreadPoolExecutor(CLIENTS) as pool:

            def thousand(call: Callable[[], object]) -> None:
                list(pool.map(lambda _: call(), range(1000)))

            times = race(lambda: thousand(ours), lambda: thousand(theirs), rounds=5)
            yield Row(f"1,000 such jobs from {CLIENTS} clients", "1,000 no-ops", *times, within=2)
            (store,) = service.role("store")
            before = sum(store.cpu_times()[:2])
            whole = timed(lambda: thousand(ours))
            spent = sum(store.cpu_times()[:2]) - before
            yield Row("The store's processor time for those", "their whole time", spent, whole)


def sharing(service: Service) -> Iterator[Row]:
    ours = poster(service, SMALL)

    def median() -> float:
        """With a pause between jobs, as in a feedback loop."""
        return float(np.median([timed(ours) for _ in range(300) if time.sleep(0.01) is None]))

    idle = median()
    job = service.submit(LONG | {"samples": 10**7})
    until(lambda: service.metric("running_tasks") >= 2)
    busy = median()
    service.http.delete(f"/v1/jobs/{job['id']}")
    yield Row(
        "A small job while long ones fill the machine", "on an idle one", busy, idle, within=3
    )


def start(folder: Path) -> Row:
    def first_result() -> float:
        began = time.perf_counter()
        service = Service(tempfile.mkdtemp(dir=folder), workers=2)
        try:
            until(lambda: service.result(WALK), pause=0.01)
            seconds = time.perf_counter() - began
            service.ready()
            return seconds
        finally:
            service.stop()

    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    cold, warm = first_result(), first_result()
    del os.environ["NUMBA_CACHE_DIR"]
    return Row(
        "From `serve` to the walk's result, kernels cached", "the very first start", warm, cold
    )
