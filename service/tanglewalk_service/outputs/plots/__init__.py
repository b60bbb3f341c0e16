"""A figure for every result. Each kind of result lists its panels; this module lays them out."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from tanglewalk_service.outputs.formats import Finished
from tanglewalk_service.outputs.plots import ensembles, scans, states, sweeps, tomography, walks
from tanglewalk_service.outputs.plots.style import STYLE, Panel

WIDTH, TITLE_HEIGHT = 8.0, 0.35

_PANELS: dict[str, Callable[[Any], list[Panel]]] = {
    "state": states.state_panels,
    "network": states.state_panels,
    "witness": states.witness_panels,
    "tomography": tomography.tomography_panels,
    "walk": walks.walk_panels,
    "continuous": walks.walk_panels,
    "line": walks.line_panels,
    "scan": scans.scan_panels,
    "design": scans.design_panels,
    "sweep": sweeps.sweep_panels,
    "ensemble": ensembles.ensemble_panels,
}


def draw(job: Finished, file_format: str) -> bytes:
    return draw_together([job], file_format)


def draw_together(jobs: Sequence[Finished], file_format: str) -> bytes:
    """One figure with each job's panels under its label."""
    groups = [_PANELS[job.kind](job.parsed()) for job in jobs]
    heights = [sum(panel.height for panel in panels) + TITLE_HEIGHT for panels in groups]
    file = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((WIDTH, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(jobs), squeeze=False, height_ratios=heights)[:, 0]
        for job, part, panels in zip(jobs, parts, groups, strict=True):
            if job.label:
                title = "".join(c if c.isprintable() else " " for c in job.label)
                part.suptitle(title if len(title) <= 80 else title[:79] + "…", parse_math=False)
            ratios = [panel.height for panel in panels]
            rows = part.subplots(len(panels), squeeze=False, height_ratios=ratios)[:, 0]
            for panel, axes in zip(panels, rows, strict=True):
                panel.draw(axes)
        figure.savefig(file, format=file_format)
    return file.getvalue()
