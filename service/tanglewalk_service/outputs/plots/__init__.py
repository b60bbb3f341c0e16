"""A figure for every result. Each kind of result lists its panels; this module lays them out."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from tanglewalk_service.outputs.formats import WIDTH, Finished
from tanglewalk_service.outputs.plots import (
    ensembles,
    overlays,
    scans,
    states,
    sweeps,
    tomography,
    walks,
)
from tanglewalk_service.outputs.plots.style import STYLE, Panel, plain

TITLE_HEIGHT = 0.35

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


def draw(
    job: Finished, file_format: str, width: float = WIDTH, over: Finished | None = None
) -> bytes:
    """Jobs that have no quantity in common are drawn one above the other."""
    if over is not None and (shared := overlays.shared_panels(job, over)):
        return _figure([""], [shared], file_format, width)
    return draw_together([job, *([over] if over else [])], file_format, width)


def draw_together(jobs: Sequence[Finished], file_format: str, width: float = WIDTH) -> bytes:
    """One figure with each job's panels under its label."""
    groups = [_PANELS[job.kind](job.parsed()) for job in jobs]
    return _figure([job.label for job in jobs], groups, file_format, width)


def _figure(titles: list[str], groups: list[list[Panel]], file_format: str, width: float) -> bytes:
    heights = [sum(panel.height for panel in panels) + TITLE_HEIGHT for panels in groups]
    file = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(groups), squeeze=False, height_ratios=heights)[:, 0]
        for title, part, panels in zip(titles, parts, groups, strict=True):
            if title:
                part.suptitle(plain(title, round(10 * width)), parse_math=False)
            ratios = [panel.height for panel in panels]
            rows = part.subplots(len(panels), squeeze=False, height_ratios=ratios)[:, 0]
            for panel, axes in zip(panels, rows, strict=True):
                panel.draw(axes)
        figure.savefig(file, format=file_format)
    return file.getvalue()
