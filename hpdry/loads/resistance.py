"""A bed's measured resistance to air, in place of Ergun's equation.

ΔP/L is in Pa/m. V is the superficial speed in m/s, which tables print as Q in m³/s per m² of
floor. The constants are measured in room air, and are not corrected for the air's state.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, Choice, Section, declare, given_or, number
from hpdry.parts import AnyDryer, Facts, Part, Rules, Values
from hpdry.products.crops import CROPS, Constants

_STILL = 1e-12  # m/s. Neither equation can be evaluated, with its slope, in air that stands.
_SLACK = 1.02  # by this factor a speed may pass its limit


class Resistance(Part):
    packing_factor: Array = number(
        p.NUMBER, "Multiplies the drop, for a packed fill or fines", default=1, above=0, most=20
    )
    min_speed: Array = number(
        p.SPEED, "Superficial; below it a run is flagged", default=UNSET, least=0, most=100
    )
    max_speed: Array = number(
        p.SPEED, "Superficial; above it a run is flagged", default=UNSET, above=0, most=100
    )

    @property
    @abstractmethod
    def constants(self) -> Constants:
        """The constants in use, whether given or the crop's."""

    @abstractmethod
    def loose_gradient(self, speed: Array) -> Array: ...

    def gradient(self, speed: Array) -> Array:
        """Pa per metre of bed, at this superficial speed in m/s."""
        return self.packing_factor * self.loose_gradient(jnp.maximum(speed, _STILL))

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        least, most = self.constants[2:]
        yield (
            (most != UNSET) & (least > most),
            f"{key}.min_speed is above {key}.max_speed, which may be the crop's; give both",
        )

    def speed_margins(self, slowest: Array, fastest: Array) -> Values:
        """The margins of these speeds, at which the supply air enters any box."""
        least, most = self.constants[2:]
        above = jnp.where(least > 0, slowest * _SLACK / jnp.maximum(least, _STILL) - 1, 1.0)
        below = jnp.where(most > 0, 1 - fastest / (most * _SLACK), 1.0)
        return {"min_speed": above, "max_speed": below}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        least, most = self.constants[2:]
        ends = ("min", "lowest", f"down to {least:.3g}"), ("max", "highest", f"up to {most:.3g}")
        for side, reached, limit in ends:
            if facts[f"load_range.{side}_speed"] < 0:
                yield (
                    f"The air enters the bed at {facts[f'{reached}_speed']:.3g} m/s, and the "
                    f"constants of its resistance hold only {limit} m/s "
                    f"(load.resistance.{side}_speed), so the pressure drop is extrapolated."
                )

    steady_warnings = warnings


class HukillIves(Resistance):
    """ΔP/L = a V²/ln(1 + b V), the equation of ASABE D272.

    ASAE D272.3 (1996), Resistance to airflow of grains, seeds, other agricultural products, and
    perforated metal sheets, after Hukill and Ives (1955), Radial airflow resistance of grain,
    Agricultural Engineering 36(5), 332–335 (both cited second-hand).
    """

    crop: str | None = declare(
        Choice(
            meaning="Gives a, b and the speeds, unless they stand beside it",
            options=tuple(CROPS),
            default=None,
            replaces=Constants._fields,
        )
    )
    a: Array = number(p.NUMBER, "In Pa s²/m³", default=UNSET, above=0, most=1e9)
    b: Array = number(p.NUMBER, "In s/m, printed as m² s/m³", default=UNSET, above=0, most=1e6)

    @classmethod
    def of(cls, crop: str) -> "HukillIves":
        """The resistance of a loose fill of this crop."""
        left_out: dict[str, Any] = dict.fromkeys(Constants._fields, UNSET)
        return cls(crop=crop, packing_factor=jnp.ones(()), **left_out)

    @property
    def constants(self) -> Constants:
        given = self.a, self.b, self.min_speed, self.max_speed
        return Constants(*(map(given_or, given, CROPS[self.crop]) if self.crop else given))

    def loose_gradient(self, speed: Array) -> Array:
        a, b, _, _ = self.constants
        return a * speed**2 / jnp.log1p(b * speed)

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        of_crop = self.constants._asdict() if self.crop else {}
        return {f"{key}.{name}": value for name, value in of_crop.items()}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.crop is None and UNSET in (self.a, self.b),
            f"{key} needs both a and b, or a crop: {', '.join(CROPS)}",
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield from super().value_rules(dryer, key)
        yield (
            self.constants.a < 1,
            f"{key}.a is far too small for Pa s²/m³. If the table is for inches of water per foot "
            "and cfm/ft², multiply a by 3.167e7 and b by 196.9",
        )


class Shedd(Resistance):
    """ΔP/L = a V^b, which holds over a narrow range of speeds.

    Shedd (1953), Resistance of grains and seeds to air flow, Agricultural Engineering 34, 616–619
    (cited second-hand).
    """

    a: Array = number(p.NUMBER, "Pa/m at 1 m/s", above=0, most=1e9)
    b: Array = number(p.NUMBER, "Exponent, from 1 in creeping flow to about 2", above=0)

    @property
    def constants(self) -> Constants:
        return Constants(self.a, self.b, self.min_speed, self.max_speed)

    def loose_gradient(self, speed: Array) -> Array:
        return self.a * smooth.power(speed, self.b)

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield from super().value_rules(dryer, key)
        yield (
            self.b < 1,
            f"{key}.b is below 1, and no bed's ΔP/L = a V^b rises so slowly. If the constants are "
            "those of V = A (ΔP/L)^B, give b = 1/B and a = A^(−1/B)",
        )
        yield (
            self.b > 2.5,
            f"{key}.b is too large for ΔP/L = a V^b. If the constants are those of "
            'a V²/ln(1 + b V), which often goes by Shedd\'s name too, give model = "hukill-ives"',
        )


MEASURED = Section(
    meaning="Measured resistance to air, in place of Ergun's equation",
    models={"hukill-ives": HukillIves, "shedd": Shedd},
    selector="model",
    usual="hukill-ives",
    default=None,
)
