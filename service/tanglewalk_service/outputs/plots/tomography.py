"""Tomography: the claim, the density matrix, and the counts against the fit."""

from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from tanglewalk_service.outputs.plots import style
from tanglewalk_service.outputs.plots.style import BLUE, E_G, GREEN, Panel, legend, line
from tanglewalk_worker.base.wording import rounded_down
from tanglewalk_worker.jobs import TomographyResult
from tanglewalk_worker.specs.results import Values


def tomography_panels(result: TomographyResult) -> list[Panel]:
    panels = [
        Panel(partial(_steps, result)) if result.series else Panel(partial(_claim, result), 1.5)
    ]
    if result.density_matrix is not None:
        panels.append(Panel(partial(_matrix, result.density_matrix.values, result.dims), 3.6))
    if result.expected is not None:
        return [*panels, Panel(partial(_against_fit, result, result.expected), 2.6)]
    return panels if result.series else [*panels, Panel(partial(_counts, result.counts), 2.4)]


def _label(result: TomographyResult) -> str:
    return f"certified at {100 * result.confidence:.10g} %"


def _quantity(result: TomographyResult) -> str:
    return f"{E_G} after post-selection{' on one photon' * (result.dims is None)}"


def _claim(result: TomographyResult, axes: Axes) -> None:
    claim = f"{_label(result)}: at least {rounded_down(result.certified_e_g)}"
    axes.barh(0, result.certified_e_g, 0.5, color=GREEN, label=claim)
    if result.e_g is not None and result.standard_error is not None:
        error = result.standard_error.e_g or 0
        label = f"estimate: {result.e_g:.4f} ± {error:.4f}"
        axes.errorbar(result.e_g, 0, xerr=error, fmt="ko", capsize=5, label=label, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(-0.6, 0.6), yticks=[], xlabel=_quantity(result))
    legend(axes)


def _steps(result: TomographyResult, axes: Axes) -> None:
    table = result.tables()[0]
    steps = table["step"] if (table["step"] % 1).any() else table["step"].astype(int)
    line(axes, steps, table["certified_e_g"], color=GREEN, label=f"{_label(result)}, all together")
    axes.set(xlabel="step $n$", ylabel=f"post-selected {E_G} is at least", ylim=(0, None))
    legend(axes)


def _matrix(matrix: Values, dims: list[int] | None, axes: Axes) -> None:
    axes.set_axis_off()
    digits = [("HV" if dim == 2 else map(str, range(dim))) for dim in dims or [len(matrix)]]
    names = list(map("".join, product(*digits)))
    most = np.abs(matrix).max()
    for left, title, part in [(0.02, "Re ρ", matrix.real), (0.5, "Im ρ", matrix.imag)]:
        own = axes.inset_axes((left, 0.1, 0.42, 0.8), title=title)
        image = own.imshow(part, cmap="RdBu_r", vmin=-most, vmax=most, interpolation="nearest")
        own.spines[:].set_visible(True)
        ticks = style.evenly(len(names), 8)
        shown = [names[k] for k in ticks]
        own.set_xticks(ticks, shown, rotation=90 * (len(names[0]) > 2), fontsize=9)
        own.set_yticks(ticks, shown if left < 0.5 else [""] * len(shown), fontsize=9)
        for (row, column), value in np.ndenumerate(part) if len(matrix) <= 4 else ():
            colour = "w" if abs(value) > 0.6 * most else "k"
            text = f"{round(value, 2) + 0:.2f}"
            own.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)
    style.colour_bar(own, image)


def _against_fit(result: TomographyResult, expected: Values, axes: Axes) -> None:
    residuals = (result.counts - expected) / np.sqrt(expected.clip(1))
    kept = style.extremes(residuals)
    axes.axhspan(-2, 2, color="0.9", linewidth=0, label="two standard deviations")
    label = f"each setting; p = {result.p_value:.2g}"
    axes.plot(expected[kept], residuals[kept], "o", markersize=3, color=BLUE, label=label)
    axes.set(xlabel="fitted counts", ylabel="(counts − fit) / √fit")
    legend(axes)


def _counts(counts: Values, axes: Axes) -> None:
    style.bars(axes, np.arange(counts.size), counts)
    axes.set(xlabel="row", ylabel="counts")
