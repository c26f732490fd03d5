"""A refrigerant as smooth tables, on axes aligned with saturation.

A pressure is named by its dew temperature. Beyond a table a look-up gives the value at the edge,
and a positive `excess`: the overshoot as a fraction of the axis.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from hpdry.numerics import spline
from hpdry.numerics.roots import rising_root

MAX_SUPERHEAT = 50.0  # K
MAX_SUBCOOLING = 30.0  # K
CRITICAL_MARGIN = 3.0  # K, between the top of a table and the critical point
_TINY = 1e-6  # K; avoids 0/0 without superheat or subcooling


class Axis(NamedTuple):
    """From 0 to `length`, with nodes that crowd towards a singularity `offset` before the start.

    They are even in √(value + offset), since properties change fastest near saturation and near
    the critical point. The offsets are assumed; docs/refrigerants.md gives the tables' error.
    """

    length: Any
    offset: float

    def nodes(self, count: int) -> np.ndarray:
        first, last = self.offset**0.5, (self.length + self.offset) ** 0.5
        return np.linspace(first, last, count) ** 2 - first**2

    def locate(self, value: ArrayLike) -> tuple[Array, Array]:
        """The position of `value` among the nodes, from 0 to 1, and its excess."""
        first, last = self.offset**0.5, jnp.sqrt(self.length + self.offset)
        position = (jnp.sqrt(_clamp(value, 0.0, self.length) + self.offset) - first) / (
            last - first
        )
        return position, jnp.maximum(jnp.negative(value), value - self.length) / self.length


SUPERHEAT = Axis(MAX_SUPERHEAT, 0.5)
SUBCOOLING = Axis(MAX_SUBCOOLING, 1.0)
HOT_GAS = Axis(1.0, 0.01)  # the fraction of the way from the dew point to the hottest gas


class Isobar(NamedTuple):
    """What depends on pressure alone. Rises run from the dew point to the hottest gas tabulated."""

    log_pressure: Any
    dew_temperature: Any
    glide: Any
    dew_enthalpy: Any
    dew_entropy: Any
    latent_heat: Any
    latent_entropy: Any
    enthalpy_rise: Any
    entropy_rise: Any


_ON_ISOBAR = len(Isobar._fields)


class Vapour(NamedTuple):
    isobar: Isobar
    density: Array
    enthalpy: Array
    entropy: Array
    excess: Array


class Liquid(NamedTuple):
    isobar: Isobar
    enthalpy: Array
    excess: Array


class Saturated(NamedTuple):
    """What heat transfer in a tube depends on, in SI. Transport properties are the liquid's."""

    temperature: Any
    liquid_density: Any
    vapour_density: Any
    viscosity: Any
    conductivity: Any
    prandtl: Any
    reduced_pressure: Any
    molar_mass: Any


class Refrigerant(eqx.Module):
    """Every fluid has the same shapes, so changing fluid never recompiles.

    Table rows run down from `max_temperature`. The vapour and liquid tables repeat the isobar's
    quantities after their own, so that one look-up serves a whole side of the cycle.
    """

    min_temperature: np.ndarray  # K, at the dew point
    max_temperature: np.ndarray
    freezing_temperature: np.ndarray  # K, the coldest liquid that the equation of state covers
    vapour_table: np.ndarray  # by superheat: log density, enthalpy, entropy
    liquid_table: np.ndarray  # by subcooling: enthalpy
    entropy_table: np.ndarray  # by entropy: Δh/Δs from the dew point, less the dew temperature
    enthalpy_table: np.ndarray  # by enthalpy: superheat
    nominal: np.ndarray  # `Saturated`, in a usual evaporator and in a usual condenser
    has_transport: np.ndarray  # 0 where `nominal` has only its temperatures, and else 1

    def narrow(self, superheat: ArrayLike, subcooling: ArrayLike) -> "Narrowed":
        """A faster one, for a cycle that has this superheat and subcooling, or less."""
        tables: dict[str, Any] = {
            "vapour_table": _parabolas(self.vapour_table, SUPERHEAT, superheat),
            "liquid_table": _parabolas(self.liquid_table, SUBCOOLING, subcooling),
        }
        return Narrowed(**vars(self) | tables, superheat=superheat, subcooling=subcooling)

    def vapour(self, dew: ArrayLike, superheat: ArrayLike) -> Vapour:
        values, excess = self._look_up(self.vapour_table, dew, SUPERHEAT, superheat)
        log_density, enthalpy, entropy, *isobar = values
        return Vapour(Isobar(*isobar), jnp.exp(log_density), enthalpy, entropy, excess)

    def liquid(self, dew: ArrayLike, subcooling: ArrayLike) -> Liquid:
        (enthalpy, *rest), excess = self._look_up(self.liquid_table, dew, SUBCOOLING, subcooling)
        isobar = Isobar(*rest)
        frozen = self.freezing_temperature - (dew - isobar.glide - subcooling)
        return Liquid(isobar, enthalpy, jnp.maximum(excess, frozen / MAX_SUBCOOLING))

    def dew_point(self, pressure: Array) -> Array:
        """A pressure beyond the tables ends a kelvin outside them, and is so reported."""

        def excess(dew: Array) -> Array:
            return self.vapour(dew, 0.0).isobar.log_pressure - jnp.log(jnp.abs(pressure))

        low, high = self.min_temperature - 1, self.max_temperature + 1
        return rising_root(excess, jnp.asarray(low), jnp.asarray(high))

    def enthalpy(self, dew: ArrayLike, isobar: Isobar, entropy: ArrayLike) -> tuple[Array, Array]:
        """Enthalpy of gas or wet vapour on the isobar of `dew`, and the excess."""
        gain, excess = _within(
            entropy - isobar.dew_entropy, isobar.latent_entropy, isobar.entropy_rise
        )
        (warmer,), _ = self._look_up(self.entropy_table, dew, HOT_GAS, gain / isobar.entropy_rise)
        # dh = T ds. In the dome, the mean T falls evenly from the dew point to the whole dome's.
        wetness = jnp.maximum(-gain, 0.0) / isobar.latent_entropy
        cooler = wetness * (isobar.dew_temperature - isobar.latent_heat / isobar.latent_entropy)
        return isobar.dew_enthalpy + gain * (isobar.dew_temperature + warmer - cooler), excess

    def temperature(self, dew: ArrayLike, enthalpy: ArrayLike) -> tuple[Array, Array]:
        """Temperature of gas or wet vapour, and the excess."""
        isobar = self.vapour(dew, 0.0).isobar
        gain, excess = _within(
            enthalpy - isobar.dew_enthalpy, isobar.latent_heat, isobar.enthalpy_rise
        )
        (superheat,), _ = self._look_up(
            self.enthalpy_table, dew, HOT_GAS, gain / isobar.enthalpy_rise
        )
        wetness = jnp.maximum(-gain, 0.0) / isobar.latent_heat
        temperature = isobar.dew_temperature + superheat - wetness * isobar.glide
        return temperature, jnp.maximum(excess, self._row(dew)[1])

    def _row(self, dew: ArrayLike) -> tuple[Array, Array]:
        axis = Axis(self.max_temperature - self.min_temperature, CRITICAL_MARGIN)
        return axis.locate(self.max_temperature - dew)

    def _look_up(
        self, table: np.ndarray, dew: ArrayLike, axis: Axis, value: ArrayLike
    ) -> tuple[tuple[Array, ...], Array]:
        (row, row_excess), (column, column_excess) = self._row(dew), axis.locate(value)
        return jnp.unstack(spline.evaluate(table, row, column)), jnp.maximum(
            row_excess, column_excess
        )


class Narrowed(Refrigerant):
    """Its vapour and liquid are exact at one superheat and subcooling, and parabolas below them."""

    vapour_table: Any  # a `spline.LineSpline`
    liquid_table: Any
    superheat: Any
    subcooling: Any

    def near(self, evaporating: Array, condensing: Array) -> "Narrowed":
        """Only for vapour and for liquid next to these dew points, whose rows it has read."""
        vapour = self.vapour_table.near(self._row(evaporating)[0])
        liquid = self.liquid_table.near(self._row(condensing)[0])
        return replace(self, vapour_table=vapour, liquid_table=liquid)

    def _look_up(
        self, table: Any, dew: ArrayLike, axis: Axis, value: ArrayLike
    ) -> tuple[tuple[Array, ...], Array]:
        if axis is HOT_GAS:
            return super()._look_up(table, dew, axis, value)
        row, excess = self._row(dew)
        exact = self.superheat if axis is SUPERHEAT else self.subcooling
        short = (exact - value) / (exact + _TINY)
        values = jnp.unstack(table.at(row))
        own = (len(values) - _ON_ISOBAR) // 3
        terms = zip(*(values[i * own : (i + 1) * own] for i in range(3)), strict=True)
        return (*(a + short * (b + short * c) for a, b, c in terms), *values[3 * own :]), excess


def _parabolas(table: np.ndarray, axis: Axis, value: Any) -> spline.LineSpline:
    """The factors of 1, x and x² for each of the table's own quantities, and then the isobar's.

    x is the share by which the superheat or the subcooling falls short of this `value`.
    """
    own, isobar = table[..., :-_ON_ISOBAR], spline.at_column(table[..., -_ON_ISOBAR:], 0.0)
    whole, half, none = (
        spline.at_column(own, axis.locate(share * value)[0]) for share in (1.0, 0.5, 0.0)
    )
    factors = whole, 4 * half - 3 * whole - none, 2 * (whole - 2 * half + none)
    return spline.LineSpline(jnp.hstack([*factors, isobar]))


def _within(gain: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """A gain over the dew point, held between the bubble point and the hottest gas; its excess."""
    return _clamp(gain, -below, above), jnp.maximum(-gain / below, gain / above) - 1


def _clamp(x: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    # Unlike jnp.clip, this keeps the whole slope on the edge itself, where zero superheat lies.
    return jnp.where(jnp.less(x, low), low, jnp.where(jnp.greater(x, high), high, x))
