"""Figures of a heat pump at one moment."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from hpdry.report import plots
from hpdry.report.plots import (
    BLUE,
    GREEN,
    ORANGE,
)

# What leads from each state to the next.
_STEPS = (
    ("Compressor", GREEN, "-"),
    ("Condenser", ORANGE, "-"),
    ("Valve", "0.25", "--"),
    ("Evaporator", BLUE, "-"),
)


def log_p_h(cycle: xr.Dataset, title: str) -> Figure:
    figure = plots.new_figure(title, (8.5, 6.6))
    axes = figure.subplots()
    points = np.c_[cycle["enthalpy_j_kg"] / 1e3, cycle["pressure_pa"] / 1e5]
    bar = cycle["dome_pressure_pa"].values / 1e5
    bubble, dew = (cycle[f"{side}_enthalpy_j_kg"].values / 1e3 for side in ("bubble", "dew"))
    axes.fill_betweenx(bar, bubble, dew, color="0.95", linewidth=0)
    lines = axes.plot(bubble, bar, dew, bar, color="black", linewidth=1, label="Saturation")[:1]
    for index, (name, colour, style) in enumerate(_STEPS):
        ends = points[[index, (index + 1) % 4]]
        lines += axes.plot(*ends.T, style, color=colour, linewidth=2, label=name)
    # The tables end just under the critical point, and so does the frame if the cycle allows.
    low, high = points[:, 1].min() / 2.2, max(bar[-1], 1.2 * points[:, 1].max())
    seen = np.r_[points[:, 0], np.interp(low, bar, bubble), dew[bar > low]]
    margin = 0.08 * np.ptp(seen)
    axes.set(yscale="log", ylim=(low, high), xlim=(seen.min() - margin, seen.max() + margin))
    axes.set(xlabel="Specific enthalpy (kJ/kg)", ylabel="Pressure (bar, absolute)")
    heading = f"{cycle.attrs['refrigerant']}, COP {cycle.attrs['cop']:.2f}"
    axes.set_title(heading, y=1, size="medium", parse_math=False)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)
    states = zip(cycle["state"].values, cycle["temperature_c"].values, points[:, 1], strict=True)
    labels = [f"{name.capitalize()}: {t:.1f} °C, {p:.2f} bar" for name, t, p in states]
    plots.number_states(axes, points, labels, lines)
    return figure


def along_coils(coils: xr.Dataset, title: str, source: str, leaving: float | None) -> Figure:
    """The temperatures on both sides of each coil, against its duty.

    `leaving` is the °C of any air after the evaporator, where some has passed the coil by.
    """
    figure = plots.new_figure(title, (10, 4.4))
    sides = (("evaporator", source, BLUE, 1), ("condenser", "Air", ORANGE, -1))
    for axes, (coil, medium, colour, sign) in zip(figure.subplots(1, 2), sides, strict=True):
        duty = coils[f"{coil}_duty_kw"].values
        inside, outside = (
            coils[f"{coil}_{side}_temperature_c"].values for side in ("refrigerant", "outside")
        )
        axes.plot(duty, inside, color=colour, linewidth=2, label="Refrigerant")
        axes.plot(duty, outside, "--", color=GREEN, linewidth=2, label=medium)
        if coil == "evaporator" and leaving is not None:
            outlet = plots.with_minus(f"Mixed outlet air, {leaving:.1f} °C")
            axes.plot(0, leaving, "o", color=GREEN, label=outlet)
        drive = sign * (outside - inside)
        at = drive.argmin()
        pinch = [duty[at]] * 2, [inside[at], outside[at]]
        axes.plot(*pinch, "_:", color="black", label=plots.with_minus(f"Pinch, {drive[at]:.1f} K"))
        axes.set_title(coil.capitalize(), y=1, size="medium")
        axes.set(xlabel="Duty from the cold end (kW)", ylabel="Temperature (°C)")
        axes.grid(alpha=0.25)
        plots.legend(axes)
    plots.letter_panels(figure.axes)
    return plots.clear_legends(figure)
