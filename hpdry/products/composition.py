"""A food's density, specific heat and conductivity, from what it is made of.

Choi and Okos (1986), Effects of temperature and composition on the thermal properties of foods, in
Food Engineering and Process Applications 1, 93–101, Elsevier (cited second-hand). Each property of
a constituent is a + b t + c t², for t from −40 to 150 °C. Volumes add, heat capacities add, and
conductivities are averaged by volume, pores included.
"""

from typing import Any, NamedTuple

from jax import Array

from hpdry import parameters as p
from hpdry.parameters import FRACTION, number
from hpdry.parts import AnyDryer, Part, Rules, digits
from hpdry.properties import water

# A piece's constants do not follow its temperature. At 60 °C its density would be 1 % lower, the
# specific heat of its dry matter 3 % higher, and its conductivity 8 % higher.
_CELSIUS = 25.0
_AIR_CONDUCTIVITY = 0.026  # W/m/K, in the pores
_SLACK = 0.05  # by so much the shares may miss 1, as those of a rounded table do


class _Constituent(NamedTuple):
    density: float  # kg/m³
    conductivity: float  # W/m/K
    specific_heat: float = water.LIQUID_HEAT  # J/kg/K


def _constituent(*polynomials: tuple[float, ...]) -> _Constituent:
    return _Constituent(*(sum(c * _CELSIUS**n for n, c in enumerate(p)) for p in polynomials))


_WATER = _constituent((997.18, 3.1439e-3, -3.7574e-3), (0.57109, 1.7625e-3, -6.7036e-6))
_SOLIDS = {
    "protein": _constituent(
        (1329.9, -0.5184), (0.17881, 1.1958e-3, -2.7178e-6), (2008.2, 1.2089, -1.3129e-3)
    ),
    "fat": _constituent(
        (925.59, -0.41757), (0.18071, -2.7604e-4, -1.7749e-7), (1984.2, 1.4733, -4.8008e-3)
    ),
    "carbohydrate": _constituent(
        (1599.1, -0.31046), (0.20141, 1.3874e-3, -4.3312e-6), (1548.8, 1.9625, -5.9399e-3)
    ),
    "fibre": _constituent(
        (1311.5, -0.36589), (0.18331, 1.2497e-3, -3.1683e-6), (1845.9, 1.8306, -4.6509e-3)
    ),
    "ash": _constituent(
        (2423.8, -0.28063), (0.32962, 1.4011e-3, -2.9069e-6), (1092.6, 1.8896, -3.6817e-3)
    ),
}


def _share(meaning: str = "") -> Any:
    # The rule on their sum is the upper limit, since its message has the remedy.
    return number(FRACTION, f"Share of the dry matter{meaning}", default=0, least=0)


class Composition(Part):
    """The shares are scaled to sum to exactly 1. A `moisture` is on dry basis."""

    protein: Array = _share()
    fat: Array = _share()
    carbohydrate: Array = _share(", without fibre")
    fibre: Array = _share()
    ash: Array = _share()
    porosity: Array = number(
        FRACTION, "Share of a fresh piece's volume that is air", default=0, least=0, most=0.99
    )

    @property
    def dry_specific_heat(self) -> Array:
        """J/kg/K."""
        heats = [getattr(self, name) * each.specific_heat for name, each in _SOLIDS.items()]
        return sum(heats, 0.0) / self._total

    def density(self, moisture: Array) -> Array:
        """kg/m³."""
        volume = sum(mass / each.density for mass, each in [*self._solids, (moisture, _WATER)])
        return (1 - self.porosity) * (1 + moisture) / volume

    def conductivity(self, moisture: Array) -> Array:
        """W/m/K."""
        held = [*self._solids, (moisture, _WATER)]
        weighted = sum(mass / each.density * each.conductivity for mass, each in held)
        dry_density = self.density(moisture) / (1 + moisture)
        return dry_density * weighted + self.porosity * _AIR_CONDUCTIVITY

    @property
    def _total(self) -> Array:
        return self.protein + self.fat + self.carbohydrate + self.fibre + self.ash

    @property
    def _solids(self) -> list[tuple[Any, _Constituent]]:
        return [(getattr(self, name) / self._total, each) for name, each in _SOLIDS.items()]

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            abs(self._total - 1) > _SLACK,
            f"{key}: protein, fat, carbohydrate, fibre and ash (a preset's among them) sum to "
            f"{digits(self._total)}, and as shares of the dry matter they must sum to 1. From a "
            "food table's grams per 100 g, divide each by 100 minus the grams of water; if its "
            "carbohydrate is the total, take the fibre off first",
        )


class Reference(Part):
    """A kilogram of dry matter has the volume (1 + X_ref)/ρ_ref + s (X − X_ref)/ρ_water."""

    density: Array = number(p.DENSITY, "Of a piece at this moisture", least=10, most=2e4)
    moisture: Array = number(p.MOISTURE, "At which it has this density", least=0, most=100)
    swelling: Array = number(
        p.FRACTION,
        "Share of further water's volume by which a piece is larger: 0 if rigid, 1 if fleshy",
        default=0,
        least=0,
        most=1,
    )

    def density_at(self, moisture: Array) -> Array:
        """kg/m³."""
        return (1 + moisture) / self._volume(moisture)

    def _volume(self, moisture: Array | float) -> Array:
        gained = self.swelling * (moisture - self.moisture) / water.DENSITY
        return (1 + self.moisture) / self.density + gained

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self._volume(0.0) <= 0,
            f"{key}.swelling leaves a bone-dry piece no volume; lower it, or check {key}.density "
            f"and {key}.moisture",
        )
