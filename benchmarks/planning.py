"""A scan beside its loop in the core, and a design's gradient beside its walk."""

from collections.abc import Iterator

import numpy as np

import tanglewalk as tw
from benchmarks.timing import Row, race, require_equal
from tanglewalk.base import silent
from tanglewalk_worker.jobs import parse_job

POINTS = 10_000


def rows() -> Iterator[Row]:
    job = {"kind": "walk", "graph": "line", "steps": 10, "coin": {"type": "rotation", "theta": 0}}
    vary = {"field": "coin.theta", "values": {"start": 0, "stop": 1.5, "count": POINTS}}

    def scan() -> np.ndarray:
        request = {"kind": "scan", "job": job, "vary": vary, "collect": "e_g.full"}
        return parse_job(request).run(silent).result.collected["e_g_full"]

    def loop() -> list[np.ndarray]:
        walks = (
            tw.CoinedWalk(tw.Line(), 10, coin=tw.rotation(t)) for t in np.linspace(0, 1.5, POINTS)
        )
        return [walk.measure().e_g["full"] for walk in walks]

    require_equal(np.abs(scan() - loop()).max(), 0, 0)
    yield Row(
        "A scan of 10,000 small walks, in one worker",
        "the loop in the core",
        *race(scan, loop, rounds=3),
        within=2,
    )
    for vary in ("by_step", "by_step_and_position"):
        design = tw.Design(tw.Line(), 100, vary=vary)
        point = design._start(0, 0)
        times = race(
            lambda d=design, p=point: d.shortfall(d.goal, p),
            lambda d=design, p=point: d.value(d._pairs(p)),
            rounds=201,
        )
        yield Row(
            f"A design's gradient, 100 steps, `{vary}`", "one walk to its value", *times, within=4
        )
