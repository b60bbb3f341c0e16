"""Requests of known sizes."""

from tanglewalk.base.progress import silent
from tanglewalk_worker.jobs import computed_here, parse_job

SMALL = {"kind": "state", "probabilities": [0.4, 0.35, 0.25]}
SMALL_E_G = 17 / 31
SECONDS_LONG = {"kind": "walk", "graph": {"type": "cycle", "positions": 50_000}, "steps": 7000}
ENDLESS = {"kind": "walk", "graph": {"type": "cycle", "positions": 200_000}, "steps": 10**6}
BULKY = {"kind": "line", "steps": 1_100_000}
"""Its result has 50 MB."""
CHUNKED = {"kind": "ensemble", "modes": [3, 100_000], "samples": 4000, "seed": 1}
ENDLESS_CHUNKS = CHUNKED | {"modes": [10**7], "samples": 5000}


def computed(request, context=None):
    job = parse_job(request, context)
    return computed_here(job, job.cost(), silent)
