"""The shapes of a compressor's losses, from makers' maps.

The maps may not be shipped. Two come by way of python-hvac: the scrolls ZR144KCE-TFD of Copeland
and DSF175-4 of Danfoss. One, from RWTH Aachen's vclibpy, is of an unnamed compressor at four
speeds. The piston compressors are those of pistons.toml and of the bundled case papaya.
"""

import tomllib
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import hpdry
from hpdry.case.case import dryer_of
from hpdry.equipment.compressors.base import LOW_RATIO, low_lift_mismatch
from hpdry.equipment.compressors.nameplate import Shape
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.equipment.heat_pump.heat_pump import HeatPump
from hpdry.parameters import with_keys

# Dew points in °C. No map states its envelope, so these are assumed to lie within it.
POINTS = [(s, d) for s, d in product(range(-10, 16, 5), range(25, 66, 10)) if d - s >= 15]
# At the fourth speed, 120, the map's flow falls as the suction pressure rises, so it is left out.
SPEEDS = (30, 60, 90)
RATING = (7.2, 54.4)
# A file's kind, refrigerant and unit of flow. DSF175-4 names no refrigerant. Its capacity is 1.1
# times what its flow carries of unsubcooled R32, and over 1.6 times that of four other fluids.
MAPS = {
    "ZR144KCE-TFD": ("scroll", "R22", "g/s"),
    "DSF175-4": ("scroll", "R32", "kg/h"),
}
CONSTANT = Shape(0, 3, 0)
# As python-hvac uses ZR144KCE-TFD. For the other maps they are assumed.
_RATED = {"rated_superheat": "10 K", "rated_subcooling": "0 K", "envelope": {"min_lift": "14 K"}}


class Efficiencies(NamedTuple):
    """Of one machine. The first point is its rating, and only their ratios to that count."""

    ratio: np.ndarray
    volumetric: np.ndarray
    isentropic: np.ndarray

    def errors(self, shape: Shape) -> np.ndarray:
        """Relative, in flow and in power, of what this shape makes of the rating."""
        flow = shape.volumetric(self.ratio) / self.volumetric
        both = np.array([flow, flow * shape.extra_work(self.ratio) * self.isentropic])
        return both[:, 1:] / both[:, :1] - 1


def _pump(refrigerant: str, compressor: dict[str, object]) -> HeatPump:
    changes = {"heat_pump.refrigerant": refrigerant, "heat_pump.compressor": compressor}
    return dryer_of(hpdry.load("bulbs", changes | {"heat_pump.superheat": "10 K"})).heat_pump


def _with_map(refrigerant: str, **given: object) -> HeatPump:
    table = {"temperature_unit": "degC"} | given
    return _pump(refrigerant, {"model": "ten-term", "map": table} | _RATED)


def _mapped(refrigerant: str, file: Path, **options: object) -> np.ndarray:
    return _flows_and_powers(_with_map(refrigerant, file=file, **options))


def _cycles(pump: HeatPump, points: list) -> list[Cycle]:
    return [
        vapour_compression(pump.refrigerant, s + 273.15, d + 273.15, 10.0, 0.0) for s, d in points
    ]


def _flows_and_powers(pump: HeatPump, points: list = POINTS) -> np.ndarray:
    cycles = _cycles(pump, points)
    return np.array([pump.compressor.at_full_speed(pump.refrigerant, c)[:2] for c in cycles]).T


def _fitted(errors: Callable[[np.ndarray], np.ndarray], start: list[float]) -> np.ndarray:
    return least_squares(lambda x: errors(x).ravel(), start, x_scale=np.abs(start)).x


def scroll(folder: Path, losses: bool = True) -> tuple[dict[str, float], np.ndarray]:
    """The keys of the model "efficiency", and its relative errors in flow and in power."""
    mapped = _mapped(
        "R22", folder / "compressors/ZR144KCE-TFD.csv", power_unit="kW", flow_unit="g/s"
    )
    stated = {
        "displacement": "30 m3/h",
        "volumetric_efficiency": 0.95,
        "isentropic_efficiency": 0.7,
        "low_lift_loss": 0,
    }
    pump = _pump("R22", {"model": "efficiency"} | stated)
    start = {"displacement": 0.01, "isentropic_efficiency": 0.7}
    if losses:
        start |= {"rated_pressure_ratio": 3, "volumetric_slope": -0.03, "pressure_ratio_loss": 1}

    def errors(x: np.ndarray) -> np.ndarray:
        values = {f"compressor.{key}": value for key, value in zip(start, x, strict=True)}
        return _flows_and_powers(with_keys(pump, values)) / mapped - 1

    found = _fitted(errors, list(start.values()))
    return dict(zip(start, found.tolist(), strict=True)), errors(found)


def part_speed_loss(folder: Path) -> float:
    """From the power for a kilogram of gas, in which the unknown refrigerant cancels."""
    file, units = folder / "compressors/ten_coefficient_4_speeds.xlsx", {"power_unit": "W"}
    maps = np.array([_mapped("R290", file, flow_unit="kg/h", speed=n, **units) for n in SPEEDS])
    work, speed = maps[:, 1] / maps[:, 0], np.c_[list(SPEEDS)] / SPEEDS[-1]
    return _fitted(lambda x: 1 + x * (1 / speed - 1) - work / work[-1], [0.05]).item()


def _efficiencies(pump: HeatPump) -> Efficiencies:
    points = [RATING, *POINTS]
    cycle = Cycle(*np.transpose(_cycles(pump, points)))
    flow, power = _flows_and_powers(pump, points)
    ratio = cycle.discharge_pressure / cycle.suction_pressure
    return Efficiencies(ratio, flow / cycle.suction_density, flow * cycle.isentropic_work / power)


def machines(folder: Path) -> dict[str, dict[str, Efficiencies]]:
    """By kind and name."""
    papaya = hpdry.load("papaya", {"heat_pump.compressor": _RATED})
    found = {"scroll": {}, "reciprocating": {"papaya": _efficiencies(dryer_of(papaya).heat_pump)}}
    for name, (kind, refrigerant, unit) in MAPS.items():
        file = folder / f"compressors/{name}.csv"
        pump = _with_map(refrigerant, file=file, power_unit="kW", flow_unit=unit)
        found[kind][name] = _efficiencies(pump)
    for name, terms in tomllib.loads(
        Path(__file__).with_name("pistons.toml").read_text("utf-8")
    ).items():
        pump = _with_map("R134a", **terms, power_unit="kW", flow_unit="kg/h")
        found["reciprocating"][name] = _efficiencies(pump)
    return found | {"rotary": {"regression": _rotary()}}


def _rotary() -> Efficiencies:
    """Engelpracht's regressions for a family of rotary compressors, at 50 rev/s and their mean
    suction temperature. From a master's thesis, cited second-hand from vclibpy's `rotary.py`."""
    ratio = np.r_[3.5, np.linspace(2, 7, 11)]
    inner = np.polyval([-0.00473, 0, 0.69286], ratio)
    mechanical = np.polyval([-0.000686, -0.017092, 0.84608], ratio)
    return Efficiencies(ratio, 0.90151 - 0.031866 * ratio, inner * mechanical)


def shape_of(maps: list[Efficiencies]) -> Shape:
    def errors(x: np.ndarray) -> np.ndarray:
        return np.hstack([each.errors(Shape(*x)) for each in maps])

    return Shape(*_fitted(errors, [0.04, 3, 1]).tolist())


def low_lift_loss(kinds: dict[str, dict[str, Efficiencies]]) -> float:
    """From the power for a kilogram of gas at each machine's low ratios, over its rating's."""
    maps = [each for kind in kinds.values() for each in kind.values()]
    ratio = np.hstack([each.ratio for each in maps])
    share = np.hstack([each.isentropic / each.isentropic[0] for each in maps])
    low = ratio < LOW_RATIO
    mismatch = np.asarray(low_lift_mismatch(ratio[low]))
    return _fitted(lambda x: (1 + x * mismatch) * share[low] - 1, [1.0]).item()


def held_out(maps: dict[str, Efficiencies], name: str) -> np.ndarray:
    """The errors on one map of the shape that the others give."""
    return maps[name].errors(shape_of([each for other, each in maps.items() if other != name]))


def _print_shapes(kinds: dict[str, dict[str, Efficiencies]]) -> None:
    in_dryers = np.array([s >= 10 and d >= 45 for s, d in POINTS])
    for kind, maps in kinds.items():
        print(f"{kind}: {np.round(shape_of(list(maps.values())), 3)}")
        for name in maps if len(maps) > 1 else ():
            print(f"  {name}, RMS in flow and power: all points; from 10 and 45 °C up")
            guesses = {"held out": held_out(maps, name), "constant": maps[name].errors(CONSTANT)}
            for guess, errors in guesses.items():
                rms = [np.sqrt(np.mean(e**2, axis=1)) for e in (errors, errors[:, in_dryers])]
                print(f"    {guess}:", *(f"{each:.1%}" for each in np.ravel(rms)))


def main(folder: Path) -> None:
    for losses in (False, True):
        keys, errors = scroll(folder, losses)
        print(", ".join(f"{key} = {value:.3g}" for key, value in keys.items()))
        for name, each in zip(("flow", "power"), errors, strict=True):
            print(f"  {name}: {each.min():+.1%} to {each.max():+.1%}")
    print(f"part_speed_loss = {part_speed_loss(folder):.3f}")
    kinds = machines(folder)
    print(f"low_lift_loss = {low_lift_loss(kinds):.2f}")
    _print_shapes(kinds)
