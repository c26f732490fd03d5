"""Charts of one moment: the air's way round the dryer, the refrigerant's cycle, and the coils."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from hpdry.properties.moist_air import DRY_HEAT
from hpdry.properties.water import VAPOUR_HEAT
from hpdry.report import plots
from hpdry.report.plots import BLUE, GOLD, GREEN, ORANGE

# A leg is known by the place where it ends.
_LEGS = {
    "return": ("Load", GREEN, "-"),
    "after_evaporator": ("Evaporator", BLUE, "-"),
    "after_condenser": ("Condenser", ORANGE, "-"),
    "supply": ("Other heating", GOLD, "-"),
}
_BETWEEN = ("Fan, mixing or recuperator", "0.25", "--")
_MIXED = "after any fan and fresh air"
_PERCENTS = (1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90)
_LABEL_ROOM = 0.075  # of the frame, around a curve's label
_ALIKE = (0.05, 5e-5)  # K and kg/kg within which two states share a number
# What leads from each state of the refrigerant to the next.
_STEPS = (
    ("Compressor", GREEN, "-"),
    ("Condenser", ORANGE, "-"),
    ("Valve", "0.25", "--"),
    ("Evaporator", BLUE, "-"),
)


def air_chart(process: xr.Dataset, title: str, mollier: bool, remark: str = "") -> Figure:
    figure = plots.new_figure(title, (8.5, 7))
    axes = figure.subplots()
    contours = _draw_background(axes, process, mollier)
    states = np.c_[process["temperature_c"], process["humidity_ratio"]]
    places = process["place"].values.tolist()
    first = [int((np.abs(states - state) <= _ALIKE).all(axis=1).argmax()) for state in states]
    points = np.transpose(_position(states[:, 0], states[:, 1], mollier))
    lines: dict[str, Line2D] = {}
    for start, end in process["ends"].values:
        ends = [places.index(start), places.index(end)]
        if first[ends[0]] != first[ends[1]] or end == "return":
            name, colour, style = _LEGS.get(end, _BETWEEN)
            if end == "supply" and remark:
                name = "To the mean supply air"
            lines[name] = _draw_arrow(axes, points[ends], colour, style, name)
    shown = sorted(set(first))
    labels = []
    for index in shown:
        alike = [place for place, same in zip(places, first, strict=True) if same == index]
        names = [place.replace("_", " ") for place in alike if place != "mixed"] or [_MIXED]
        celsius, humidity = states[index]
        name = ", ".join(names).capitalize()
        labels.append(f"{name}: {celsius:.1f} °C, {1e3 * humidity:.1f} g/kg")
    _label_curves(
        axes, contours, [line.get_xydata() for line in axes.lines if line.get_zorder() > 0]
    )
    saturation = Line2D([], [], color="black", linewidth=1.2, label="Saturation")
    _number_states(axes, points[shown], labels, [*lines.values(), saturation])
    if remark:
        figure.supxlabel(textwrap.fill(remark, 115), fontsize=9, color="0.3")
    return figure


def _position(celsius: Any, humidity: Any, mollier: bool) -> tuple[Any, Any]:
    """A state's x and y. Mollier's axes are skewed so that only the isotherm of 0 °C is level."""
    if mollier:
        return 1e3 * humidity, celsius * (1 + VAPOUR_HEAT * humidity / DRY_HEAT)
    return celsius, 1e3 * humidity


def _draw_background(axes: Axes, process: xr.Dataset, mollier: bool) -> dict[ContourSet, str]:
    """Draw the empty chart. Returns its sets of curves, each with the format of its labels."""
    celsius, humidity = np.meshgrid(
        process["grid_temperature_c"], process["grid_humidity_ratio"], indexing="ij"
    )
    x, y = _position(celsius, humidity, mollier)
    percent = 100 * process["relative_humidity"].values
    enthalpy = process["enthalpy_j_kg"].values / 1e3
    axes.set(xlim=(x.min(), x.max()), ylim=(y[0].max(), y[-1].min()) if mollier else y[0, [0, -1]])
    thin: dict[str, Any] = {"linewidths": 0.5, "zorder": 1}
    curves = axes.contour(x, y, percent, _PERCENTS, colors="0.45", **thin)
    levels = MaxNLocator(9, steps=(1, 2, 5)).tick_values(enthalpy.min(), enthalpy.max())
    slopes = axes.contour(x, y, enthalpy, levels, colors="0.55", linestyles="dotted", **thin)
    axes.contourf(x, y, percent, [100, np.inf], colors="#00000012", zorder=1)
    saturation = axes.contour(x, y, percent, [100], colors="black", linewidths=1.2, zorder=1)
    saturation.set_label("Saturation")
    across, up = "Temperature (°C)", "Humidity ratio (g/kg dry air)"
    if mollier:
        across, up = up, across
        ticks = MaxNLocator(9, steps=(1, 2, 5)).tick_values(celsius.min(), celsius.max())
        sides = _position(ticks, humidity[0, [0, -1], None], mollier)
        axes.plot(sides[0], sides[1], color="0.85", linewidth=0.6, zorder=0)
        limits = axes.get_ylim()
        axes.set_yticks(sides[1][0], [f"{tick:g}".replace("-", "−") for tick in ticks])
        axes.set_ylim(limits)
    axes.grid(axis="x" if mollier else "both", color="0.85", linewidth=0.6)
    kind = "Mollier" if mollier else "Psychrometric"
    heading = f"{kind} chart at {process.attrs['pressure_pa'] / 1e3:.4g} kPa"
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.set_title(heading, y=1, size="medium")
    return {curves: "{:g} %", slopes: "{:g} kJ/kg"}


def _label_curves(axes: Axes, contours: dict[ContourSet, str], legs: list[Any]) -> None:
    """Label each curve near its humid end, clear of the frame, the legs and the other labels."""
    to_frame = axes.transLimits.transform
    taken = np.concatenate([np.linspace(leg[0], leg[-1], 20) for leg in map(to_frame, legs)])
    for curves, words in contours.items():
        chosen = []
        for path in curves.get_paths():
            spots = np.asarray(path.vertices)
            shares = to_frame(spots)
            inside = (np.abs(shares - 0.5) < 0.44).all(axis=1)
            room = np.linalg.norm(shares[:, None] - taken, axis=2).min(axis=1)
            if inside.any():
                merit = np.minimum(room, _LABEL_ROOM) + 1e-3 * shares.sum(axis=1)
                chosen.append(spots[best := np.where(inside, merit, -1).argmax()])
                taken = np.r_[taken, shares[best][None]]
        if chosen:
            axes.clabel(curves, fmt=words.format, fontsize=8, manual=chosen)


def _draw_arrow(axes: Axes, ends: np.ndarray, colour: str, style: str, name: str) -> Line2D:
    """Draw a leg, with a head halfway if there is room for one."""
    (line,) = axes.plot(*ends.T, style, color=colour, linewidth=2.2 if style == "-" else 1.2)
    line.set_label(name)
    if np.hypot(*np.diff(axes.transLimits.transform(ends), axis=0)[0]) > 0.06:
        tail, tip = (ends[0] + share * (ends[1] - ends[0]) for share in (0.54, 0.55))
        head = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16, "shrinkB": 0}
        axes.annotate("", tuple(tip), tuple(tail), arrowprops=head | {"shrinkA": 0})
    return line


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
    _number_states(axes, points, labels, lines)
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


def _number_states(axes: Axes, points: np.ndarray, labels: list[str], lines: list[Line2D]) -> None:
    """Mark the points, each with its number where there is most room, and list them below."""
    to_frame = (axes.transScale + axes.transLimits).transform
    spots = to_frame(points)
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways = np.c_[np.cos(turns), np.sin(turns)]
    legs = (to_frame(line.get_xydata()) for line in axes.lines if line.get_zorder() > 0)
    taken = [*spots, *(p for leg in legs if len(leg) == 2 for p in np.linspace(leg[0], leg[1], 60))]
    axes.plot(*points.T, "o", color="black", markersize=4.5, zorder=4, label="States")
    keys = []
    for number, (point, spot, label) in enumerate(zip(points, spots, labels, strict=True), 1):
        distances = np.linalg.norm((spot + 0.025 * ways)[:, None] - np.array(taken), axis=2)
        way = ways[(distances**-4).sum(axis=1).argmin()]
        taken.append(spot + 0.025 * way)
        mark = axes.annotate(str(number), point, 11 * way, textcoords="offset points")
        mark.set(ha="center", va="center", weight="bold")
        keys.append(Line2D([], [], color="black", linestyle="", label=plots.with_minus(label)))
        keys[-1].set(marker=rf"$\mathbf{{{number}}}$", markeredgewidth=0, markersize=7)
    # One column of states and one of lines, the shorter filled up with blanks.
    blanks = [Line2D([], [], linestyle="", label=" ")] * max(len(keys), len(lines))
    handles = [*keys, *blanks[len(keys) :], *lines, *blanks[len(lines) :]]
    below = axes.legend(handles=handles, ncols=2, loc="upper center", frameon=False, fontsize=9)
    below.set_bbox_to_anchor((0.5, -0.11))
