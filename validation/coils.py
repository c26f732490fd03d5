"""Finned coils beside a measured surface, and in the papaya dryers. Nothing is fitted."""

from collections.abc import Iterator
from functools import partial

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

import hpdry
from hpdry.equipment.coils.air_side import AirSide, Geometry
from hpdry.equipment.coils.rated import AIR_SIDE_COEFFICIENT
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from validation.table import Skill

INCH = 0.0254
_PRANDTL_TERM = moist_air.PRANDTL ** (2 / 3)
# Surface 8.0-3/8T of Kays and London, Compact Heat Exchangers, cited second-hand. Its sizes, and
# the power laws through its measurements, are as in the air cooler of NREL's System Advisor Model.
# The face is arbitrary, and four rows are assumed.
KAYS = Geometry(*np.array([1, 1, 4, INCH / 8, 0.013 * INCH, 0.402 * INCH, INCH, 0.866 * INCH]))
KAYS_HYDRAULIC_DIAMETER = 3.632e-3
KAYS_REYNOLDS = np.array([400, 700, 1200, 2200, 4000])
# The papers give rows, tubes in a row and fins. Assumed: tubes of 9.52 mm at the usual 25.4 mm, a
# width that gives 2.5 m/s, and a factory's evaporator with the rows and height of its condenser.
CABINET = {
    "evaporator": {"rows": 3, "height": "8 in", "width": "0.30 m", "fin_pitch": "14 /in"},
    "condenser": {"rows": 4, "height": "13 in", "width": "0.50 m", "fin_pitch": "14 /in"},
}
FACTORY = {
    "evaporator": {"rows": 4, "height": "25 in", "width": "0.34 m", "fin_pitch": "551 /m"},
    "condenser": {"rows": 4, "height": "25 in", "width": "1.76 m", "fin_pitch": "512 /m"},
}


def kays_measured(reynolds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Colburn's j and Fanning's f, at a Reynolds number on the hydraulic diameter."""
    return 0.010533 * (reynolds / 1e3) ** -0.4001, 0.029493 * (reynolds / 1e3) ** -0.2081


def kays_predicted(reynolds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `kays_measured`, from the coefficient and the pressure drop of dry air at 27 °C."""
    side, dry = AirSide.of(KAYS, jnp.asarray(220.0)), jnp.zeros(())
    temperature = jnp.asarray(300.0)
    flux = reynolds * moist_air.viscosity(temperature) / KAYS_HYDRAULIC_DIAMETER
    air = Stream(flux * side.free_area, moist_air.enthalpy(temperature, dry), dry, dry + 101325)
    stanton = side.coefficient(air) / (flux * moist_air.DRY_HEAT)
    head = side.surface / side.free_area * flux**2 / (2 * air.density)
    return np.array(stanton * _PRANDTL_TERM), np.array(side.pressure_drop(air) / head)


def sized(name: str, coils: dict[str, dict[str, object]]) -> hpdry.Case:
    tubes = {"tube_diameter": "9.52 mm"}
    return hpdry.load(name, {f"heat_pump.{role}": sizes | tubes for role, sizes in coils.items()})


def skills() -> Iterator[Skill]:
    yield from _surface()
    yield from _dryers()


def _percent(values: ArrayLike, measured: ArrayLike) -> list[float]:
    return np.atleast_1d(100 * (np.divide(values, measured) - 1)).tolist()


def _surface() -> Iterator[Skill]:
    reynolds = KAYS_REYNOLDS
    (j, f), (our_j, our_f) = kays_measured(reynolds), kays_predicted(reynolds)
    flux = reynolds * float(moist_air.viscosity(jnp.asarray(300.0))) / KAYS_HYDRAULIC_DIAMETER
    usual = AIR_SIDE_COEFFICIENT * _PRANDTL_TERM / (flux * moist_air.DRY_HEAT)
    smooth = np.maximum(24 / reynolds, 0.079 * reynolds**-0.25)
    row = partial(Skill, "Surface 8.0-3/8T, 5 flows", "Nothing")
    yield row("Air-side coefficient", _percent(our_j, j), _percent(usual, j), "50 W/m²K")
    yield row("Pressure drop", _percent(our_f, f), _percent(smooth, f), "Fins without tubes")


def _dryers() -> Iterator[Skill]:
    ours = hpdry.simulate(sized("papaya", CABINET)).summary
    power = ours["compressor_kwh"] / ours["duration_h"]
    row = partial(Skill, "Papaya cabinet", "Walls, ducts and recuperator; no coil")
    for name, value, measured, rated in (
        ("Evaporator duty", (ours["cop"] - 1) * power, 3.7, 3.66),
        ("Condenser duty", ours["internal_cop"] * power, 4.74, 4.5),
        ("Compressor power", power, 1.31, 1.3),
    ):
        yield row(name, _percent(value, measured), _percent(rated, measured), "Its stated rating")
    cop, middle = hpdry.simulate(sized("papaya-industrial", FACTORY)).summary["cop"], 4.4
    errors = _percent(cop, middle), _percent(3.8, middle)
    yield Skill("Papaya factory", "Nothing", "COP, of 4.1 to 4.7", *errors, "The cabinet's COP")
