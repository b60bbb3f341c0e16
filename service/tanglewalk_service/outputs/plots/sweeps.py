"""E_g over the Bloch sphere of initial coins."""

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from tanglewalk import dicke_e_g
from tanglewalk_service.outputs.plots.style import (
    E_G,
    VERMILION,
    Panel,
    colour_bar,
    evenly,
    legend,
    line,
    shade_above,
)
from tanglewalk_worker.jobs import SweepResult
from tanglewalk_worker.specs.results import Values

MOST_MAPS = 6
MOST_CURVES = 64
THETA = "$\\theta / \\pi$"
PHI = "$\\phi / \\pi$"


def sweep_panels(result: SweepResult) -> list[Panel]:
    table, *limit = result.tables()
    orders = [np.unique(values, return_index=True)[1] for values in table.axes.values()]
    theta, phi, steps = (
        values[order] for values, order in zip(table.axes.values(), orders, strict=True)
    )
    maps = {name: table[f"e_g_{name}"][np.ix_(*orders)] for name in list(result.parts)[:MOST_MAPS]}
    if theta.size == 1 or phi.size == 1:
        angles, label = (phi, PHI) if phi.size > 1 else (theta, THETA)
        curves = partial(_curves, angles / np.pi, label, steps)
        return [
            Panel(partial(curves, values.reshape(angles.size, -1), name, result.parts[name]), 3.4)
            for name, values in maps.items()
        ]
    shown = np.unique(np.linspace(steps.size - 1, 0, MOST_MAPS // len(maps)).round().astype(int))
    titled = {
        f"{name} partition, $n \\to \\infty$": part["asymptotic_e_g"][np.ix_(*orders[:2])]
        for name, part in zip(["coin"], limit, strict=False)
    }
    for name, values in maps.items():
        titled |= {f"{name} partition, $n = {steps[k]}$": values[..., k] for k in shown}
    return [
        Panel(partial(_map, theta, phi, values, title), 3.5) for title, values in titled.items()
    ]


def _map(theta: Values, phi: Values, values: Values, title: str, axes: Axes) -> None:
    middle = (values.max() + values.min()) / 2
    half = max(np.ptp(values) / 2, 1e-6)
    mesh = axes.pcolormesh(
        phi / np.pi,
        theta / np.pi,
        values,
        shading="nearest",
        vmin=middle - half,
        vmax=middle + half,
        rasterized=True,
    )
    colour_bar(axes, mesh, label=E_G)
    along = np.linspace(phi[0], phi[-1], 400)
    circle = np.arctan2(1, -np.cos(along))
    label = "$\\cos\\theta + \\sin\\theta\\,\\cos\\phi = 0$"
    axes.plot(along / np.pi, circle / np.pi, color=VERMILION, linewidth=2, label=label)
    row, column = np.unravel_index(values.argmax(), values.shape)
    top = f"maximum {values.max():.4f}"
    axes.plot(
        phi[column] / np.pi, theta[row] / np.pi, "k*", markersize=11, label=top, clip_on=False
    )
    axes.set(xlabel=PHI, ylabel=THETA, xlim=phi[[0, -1]] / np.pi, ylim=theta[[0, -1]] / np.pi)
    axes.set_title(title, pad=26)
    legend(axes)


def _curves(
    angles: Values, label: str, steps: Values, values: Values, name: str, parts: int, axes: Axes
) -> None:
    """Against the angle for a few steps; for many, against the step, one curve an angle."""
    if steps.size <= 6 and angles.size > 1:
        for step, series in zip(steps, values.T, strict=True):
            line(axes, angles, series, label=f"$n = {step}$")
        axes.set_xlabel(label)
    elif angles.size <= 6:
        for angle, series in zip(angles, values, strict=True):
            line(axes, steps, series, label=f"{label} = {angle:.3g}")
        axes.set_xlabel("step $n$")
    else:
        scale = ScalarMappable(Normalize(angles[0], angles[-1]), colormaps["viridis"])
        for row in evenly(angles.size, MOST_CURVES):
            colour = scale.to_rgba(angles[row])
            line(
                axes, steps, values[row], color=colour, linestyle="-", linewidth=0.8, markersize=1.5
            )
        colour_bar(axes, scale, label=label)
        axes.set_xlabel("step $n$")
        axes.margins(x=0.01)
    shade_above(axes, dicke_e_g(parts))
    axes.set_ylabel(f"{E_G}, {name} partition")
    legend(axes)
