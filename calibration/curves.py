"""The whole model on measured drying curves.

The files may not be shipped. They are two curves of apple slices, digitised from Royen, Noori &
Haydary (2020), and aFei-CQUT's record of wet felt in a teaching laboratory's tunnel. What these do
not state about the product is assumed.
"""

from pathlib import Path

import hpdry

APPLES = {"apple_royen_50C_v0p85.csv": "0.85 m/s", "apple_royen_50C_v1p1.csv": "1.1 m/s"}
_NO_PLANT = dict.fromkeys(["air", "ambient", "fan", "heat_pump", "control", "economics"])
_TRANSFER, _DIFFUSIVITY = "load.heat_transfer_coefficient", "product.kinetics.diffusivity"


def in_given_air(changes: dict[str, object]) -> hpdry.Case:
    """A slab of the preset "wet-cloth" with no plant, unless the changes say otherwise."""
    return hpdry.load("cycle-closed", _NO_PLANT | changes)


def apple_slices() -> hpdry.Case:
    return in_given_air(
        {
            "load": {"type": "thin-layer", "mass": "100 g", "air_speed": "1.1 m/s"},
            "supply": {"temperature": "50 degC", "relative_humidity": "42.5 %"},
            "product.size": "6 mm",
            "product.density": "850 kg/m3",
            "product.moisture": "6.5 db",
            "product.isotherm": {"model": "gab", "monolayer": "0.15 db", "c": 3, "k": 0.98},
            _DIFFUSIVITY: "2e-9 m2/s",
        }
    )


def apple(folder: Path, name: str) -> hpdry.Fit:
    case = apple_slices().set({"load.air_speed": APPLES[name]})
    free = [_DIFFUSIVITY, _TRANSFER, "product.moisture"]
    return hpdry.fit(case, folder / name, free, use="moisture_db")


def felt(folder: Path) -> hpdry.Fit:
    """79.5 g with 24.6 g of dry matter and 0.0264 m² of surface, at a wet bulb of 47.5 °C."""
    case = in_given_air(
        {
            "load": {"type": "thin-layer", "mass": "79.5 g", "air_speed": "2 m/s"},
            "supply": {"temperature": "75 degC", "relative_humidity": "23.5 %"},
            "product.size": "6.02 mm",
            "product.density": "1000 kg/m3",
            "product.moisture": f"{79.5 / 24.6 - 1} db",
            "product.temperature": "47.5 degC",
            "product.surface_water": 0.55,
            "product.critical_film": "0.2 mm",
            "product.skin_resistance": "1e9 s/m",  # so that only the surface water takes part
        }
    )
    free = [_TRANSFER, "product.surface_water", "product.critical_film"]
    return hpdry.fit(case, folder / "felt_tunnel_75C.csv", free, use="mass_kg", tare="149.4 g")


def main(folder: Path) -> None:
    curves = folder / "curves"
    print(*(apple(curves, name) for name in APPLES), felt(curves), sep="\n\n")
