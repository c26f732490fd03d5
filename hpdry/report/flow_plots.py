"""The flow diagram of a dryer. All lengths are in inches, with y upwards.

The plant's duct runs to the right along y = 0, and the load's runs back below it. An evaporator
that is not in the loop has a third duct above. The refrigerant's circuit lies above the plant's
duct, or between the two if the evaporator is in the loop.
"""

import textwrap
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import text_to_path

from hpdry.report.flowsheet import AirState, CircuitBoxes, Duct, Flowsheet, PartBox, percent
from hpdry.report.plots import BLUE, GREEN, ORANGE, PINK, NotebookFigure, with_minus

Point = tuple[float, float]

_COLOURS = {"load": GREEN, "cold": BLUE, "hot": ORANGE, "other": "0.45"}
_AIR, _REFRIGERANT = "0.15", PINK
_LEAST_BOX, _STATE, _GAP = 0.9, 0.72, 0.14  # widths
_LINE = 0.155  # the height of a line of text
_LEAST_WIDTH = 6.2  # of the loop
_CIRCUIT = 1.3  # from a duct to the compressor's pipe
_TEXT: dict[str, Any] = {"fontsize": 9, "parse_math": False, "linespacing": 1.15}
_TEXT |= {"ha": "center", "va": "center", "zorder": 4}


def flow_diagram(sheet: Flowsheet, title: str, remark: str) -> Figure:
    figure = NotebookFigure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    if sheet.ambient is not None:
        _loop(axes, sheet)
    else:
        first, _, last = _along(axes, [sheet.supply, *sheet.load], (0, 0), _LEAST_WIDTH)
        _pipe(axes, (0, 0), (_LEAST_WIDTH, 0))
        _write(axes, (first, -0.08), "Given supply air", va="top")
        _write(axes, (last, -0.08), "Return air", va="top")

    # The figure is sized to the drawing, at an inch a unit, with the title and the remarks.
    axes.set(xlim=(0, figure.get_figwidth()), ylim=(0, figure.get_figheight()))
    drawn = [each.get_window_extent().get_points() for each in (*axes.texts, *axes.patches)]
    corners = axes.transData.inverted().transform(np.concatenate(drawn))
    corners = np.r_[corners, axes.dataLim.get_points()]
    (left, bottom), (right, top) = corners.min(axis=0) - 0.15, corners.max(axis=0) + 0.15
    heading = textwrap.wrap(title, int(10 * (right - left)), max_lines=3, placeholder=" …")
    notes = textwrap.wrap(" ".join([remark, *sheet.remarks]).strip(), int(14 * (right - left)))
    _write(axes, ((left + right) / 2, bottom), "\n".join(notes), va="top", color="0.3")
    bottom -= (_LINE * len(notes) + 0.1) * bool(notes)
    top += 0.21 * len(heading) + 0.12
    figure.set_size_inches(right - left, top - bottom)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    figure.suptitle("\n".join(heading), y=1 - 0.1 / (top - bottom), parse_math=False)
    return figure


def _loop(axes: Axes, sheet: Flowsheet) -> None:
    circuit = sheet.circuit
    inside = circuit is not None and circuit.source == "loop"
    right = max(_width(sheet.plant), _width(sheet.load) + 1, _LEAST_WIDTH)
    bottom = -(_CIRCUIT + 1.35) if inside else -1.6
    places = _along(axes, sheet.plant, (0, 0), right)
    if inside and circuit and circuit.auxiliary:  # which needs room beside the condenser
        right = max(right, places[sheet.plant.index(circuit.condenser)] + 2.05)
    _along(axes, [sheet.supply, *sheet.load], (right, bottom), 0)
    _pipe(axes, (0, 0), (right, 0), (right, bottom), (0, bottom), head=False)
    _head(axes, (right, 0), (right, bottom / 2))
    _write(axes, (right - 0.08, bottom - 0.08), "Supply air", ha="right", va="top")
    _vent(axes, sheet, bottom)
    if circuit is None:
        return
    hot = places[sheet.plant.index(circuit.condenser)]
    if inside:
        _bypass(axes, circuit, sheet.plant, places, 0)
        _circuit_below(axes, circuit, places[sheet.plant.index(circuit.evaporator)], hot)
    else:
        _circuit_above(axes, circuit, hot, bottom)


def _vent(axes: Axes, sheet: Flowsheet, bottom: float) -> None:
    """The left side of the loop: what is kept, what is vented, and what comes in for it."""
    kept = sheet.recirculated
    if kept > 0:
        _pipe(axes, (0, bottom), (0, 0), head=False)
        _head(axes, (0, bottom), (0, bottom / 2))
        words = f"Kept,\n{percent(kept)}" if sheet.vents else "Closed\nloop"
        _write(axes, (0.1, bottom / 2), words, ha="left")
    if sheet.vents:
        assert sheet.ambient is not None
        _pipe(axes, (-1.15, 0), (0, 0), head=kept > 0)
        _state(axes, sheet.ambient, (-0.62, 0))
        share = "" if kept == 0 else f",\n{percent(1 - kept)}"
        _write(axes, (-0.62, -0.08), f"Fresh air{share}", va="top")
        recovered = sheet.circuit is not None and sheet.circuit.source == "exhaust"
        _pipe(axes, (0, bottom), (-1.35 if recovered else -1.15, bottom), head=not recovered)
        _write(axes, (-0.62, bottom - 0.08), f"Exhaust{share}", va="top")


def _circuit_above(axes: Axes, circuit: CircuitBoxes, hot: float, bottom: float) -> None:
    """The evaporator's own duct, and the circuit between it and the condenser at x = `hot`."""
    duct, width, top = circuit.cold_duct, _width(circuit.cold_duct), 2 * _CIRCUIT
    start = max(hot - _spread(duct, 0, width)[duct.index(circuit.evaporator)], -1.15)
    places = _along(axes, duct, (start, top), start + width)
    cold, end = places[duct.index(circuit.evaporator)], (start + width + 0.2, top)
    if circuit.source == "ground":
        _pipe(axes, (places[0], top), (cold, top), head=False)
    elif circuit.source == "outdoor":
        _pipe(axes, (start, top), end)
        _write(axes, (places[0], top - 0.08), "Outdoor air", va="top")
    else:
        _pipe(axes, (-1.35, bottom), (-1.35, top), end)
        _head(axes, (-1.35, bottom), (-1.35, _CIRCUIT))
        _write(axes, (end[0] + 0.06, top), "Vented", ha="left")
    _bypass(axes, circuit, duct, places, top)

    middle, suction, gas = top / 2, top - 0.62, max(cold, hot) + 1.45
    _refrigerant(axes, (cold + 0.3, top), (cold + 0.3, suction), (gas, suction), (gas, middle))
    _refrigerant(axes, (gas, middle), (gas, 0.66), (hot + 0.3, 0.66), (hot + 0.3, 0))
    _refrigerant(axes, (hot - 0.3, 0), (hot - 0.3, 0.8), (cold - 0.3, 0.8), (cold - 0.3, top))
    _head(axes, (cold, suction), (cold + 1, suction), _REFRIGERANT)
    _head(axes, (hot - 0.3, 0), (hot - 0.3, 0.7), _REFRIGERANT)
    _valve(axes, (cold - 0.3, middle), upright=True)
    _box(axes, circuit.compressor, (gas, middle))
    if circuit.auxiliary:
        _refrigerant(axes, (gas, 0.66), (gas + 1.5, 0.66), (gas + 1.5, middle), dashed=True)
        _box(axes, circuit.auxiliary, (gas + 1.5, middle))


def _circuit_below(axes: Axes, circuit: CircuitBoxes, cold: float, hot: float) -> None:
    """The circuit between coils at these x, with the gas on the outer pipe, the liquid inside."""
    middle, liquid, gas = (cold + hot) / 2, -0.62, -_CIRCUIT
    _refrigerant(axes, (cold - 0.3, 0), (cold - 0.3, gas), (hot + 0.3, gas), (hot + 0.3, 0))
    _refrigerant(axes, (hot - 0.3, 0), (hot - 0.3, liquid), (cold + 0.3, liquid), (cold + 0.3, 0))
    _head(axes, (cold - 0.3, 0), (cold - 0.3, -0.95), _REFRIGERANT)
    _head(axes, (hot + 0.3, gas), (hot + 0.3, -0.75), _REFRIGERANT)
    _valve(axes, (middle, liquid), upright=False)
    _box(axes, circuit.compressor, (middle, gas))
    if circuit.auxiliary:
        _refrigerant(axes, (hot + 0.3, gas), (hot + 1.25, gas), dashed=True)
        _box(axes, circuit.auxiliary, (hot + 1.25, gas))


def _bypass(axes: Axes, circuit: CircuitBoxes, duct: Duct, places: list[float], y: float) -> None:
    """The pipe over the evaporator, any recuperator, and the air that has passed only those."""
    if not circuit.bypass:
        return
    first = next(each for each in circuit.cold_duct if isinstance(each, PartBox))
    start = duct.index(first)
    end = start + len(circuit.cold_duct) - 1 - circuit.cold_duct.index(first)
    left = places[start] - _size(first) / 2 - _GAP
    right = places[end] + _size(duct[end]) / 2 + _GAP / 2
    _pipe(axes, (left, y), (left, y + 0.72), (right, y + 0.72), (right, y))
    _write(axes, ((left + right) / 2, y + 0.77), f"Bypass, {percent(circuit.bypass)}", va="bottom")


def _size(item: PartBox | AirState) -> float:
    if isinstance(item, AirState):
        return _STATE
    name = max(_text_width(line, "bold") for line in item.name.splitlines())
    return max(_LEAST_BOX, 0.16 + max([name, *map(_text_width, item.lines)]))


def _text_width(words: str, weight: str = "normal") -> float:
    font = FontProperties(size=_TEXT["fontsize"], weight=weight)
    return text_to_path.get_text_width_height_descent(words, font, ismath=False)[0] / 72


def _width(duct: Duct) -> float:
    touching = sum(isinstance(a, PartBox) and isinstance(b, PartBox) for a, b in pairwise(duct))
    return sum(map(_size, duct)) + _GAP * (len(duct) + 1) + 0.2 * touching


def _spread(duct: Duct, start: float, end: float) -> list[float]:
    """The middles of a duct's items, with even gaps."""
    sizes = np.array([_size(item) for item in duct])
    gap = (abs(end - start) - sizes.sum()) / (len(duct) + 1)
    return (start + np.sign(end - start) * (np.cumsum(sizes + gap) - sizes / 2)).tolist()


def _along(axes: Axes, duct: Duct, start: Point, end: float) -> list[float]:
    """Draw the items of a level duct, and return their x."""
    places, y = _spread(duct, start[0], end), start[1]
    way = np.sign(end - start[0])
    for item, x in zip(duct, places, strict=True):
        if isinstance(item, AirState):
            _state(axes, item, (x, y))
            continue
        _box(axes, item, (x, y))
        if item.name != "Ground":
            _head(axes, (x - way * 9, y), (x - way * _size(item) / 2, y))
    return places


def _state(axes: Axes, air: AirState, at: Point) -> None:
    lines = (
        f"{air.celsius:.1f} °C",
        f"{1e3 * air.humidity:.1f} g/kg",
        f"{100 * min(air.relative_humidity, 1):.0f} % RH",
    )
    axes.plot(*at, "o", color=_AIR, markersize=4)
    _write(axes, (at[0], at[1] + 0.08), "\n".join(lines), va="bottom")


def _box(axes: Axes, box: PartBox, at: Point) -> None:
    width, rows = _size(box), box.name.count("\n") + 1
    height, colour = _LINE * (rows + len(box.lines)) + 0.14, _COLOURS[box.kind]
    tint = tuple(1 - 0.12 * (1 - part) for part in to_rgba(colour)[:3])
    corner = at[0] - width / 2, at[1] - height / 2
    shape = FancyBboxPatch(corner, width, height, boxstyle="round,pad=0,rounding_size=0.06")
    shape.set(facecolor=tint, edgecolor=colour, linewidth=1.3, zorder=3)
    axes.add_patch(shape)
    top = at[1] + height / 2 - 0.08
    _write(axes, (at[0], top), box.name, va="top", weight="bold")
    _write(axes, (at[0], top - _LINE * rows - 0.01), "\n".join(box.lines), va="top")


def _valve(axes: Axes, at: Point, upright: bool) -> None:
    bow_tie = np.array([(-0.11, -0.07), (0.11, 0.07), (0.11, -0.07), (-0.11, 0.07)])
    corners = at + (bow_tie[:, ::-1] if upright else bow_tie)
    axes.add_patch(Polygon(corners, facecolor="white", edgecolor=_REFRIGERANT, lw=1.3, zorder=3))
    if upright:
        _write(axes, (at[0] + 0.12, at[1]), "Valve", ha="left")
    else:
        _write(axes, (at[0], at[1] - 0.1), "Valve", va="top")


def _pipe(axes: Axes, *corners: Point, head: bool = True) -> None:
    axes.plot(*zip(*corners, strict=True), color=_AIR, linewidth=1.3, solid_capstyle="butt")
    if head:
        _head(axes, corners[-2], corners[-1])


def _refrigerant(axes: Axes, *corners: Point, dashed: bool = False) -> None:
    axes.plot(*zip(*corners, strict=True), "--" if dashed else "-", color=_REFRIGERANT, lw=1.8)


def _head(axes: Axes, behind: Point, tip: Point, colour: str = _AIR) -> None:
    way = np.subtract(tip, behind) / np.hypot(*np.subtract(tip, behind))
    base, side = tip - 0.11 * way, 0.042 * way[::-1] * (1, -1)
    axes.add_patch(Polygon([tip, base + side, base - side], color=colour, lw=0.8, zorder=2.5))


def _write(axes: Axes, at: Point, words: str, **style: Any) -> None:
    axes.text(*at, with_minus(words), **_TEXT | style)
