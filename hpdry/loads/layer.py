"""Heat and vapour exchange between one layer of product, the air that crosses it, and the walls.

The pieces of a layer share one state. The air is quasi-steady and in plug flow, so from the inlet
at z = 0 to the outlet at z = 1 its temperature T and humidity ratio ω follow

    dT/dz = N_h (T_s − T) + N_wall (T_ambient − T)
    dω/dz = f N_w (ω_w − ω) + (1 − f) N_s (ω_p − ω)

    T_s     temperature of the pieces' surface, K
    ω_w     humidity ratio over free water at T_s
    ω_p     humidity ratio under the skin, from the product's water activity at T_s
    f       share of the surface that acts as free water
    N_h     NTU (number of transfer units) for heat, h A/(ṁ c_p)
    N_wall  NTU of the walls, UA/(ṁ c_p)
    N_w     NTU for vapour from free water, N_h (Pr/Sc)^0.67
    N_s     NTU for vapour through the skin, 1/N_s = 1/N_w + ṁ v r/A
    h, A    heat transfer coefficient, W/m²/K, and area of the pieces, m²
    ṁ       flow of dry air, kg/s, with its heat capacity c_p, J/kg/K, and volume v, m³/kg
    r       resistance of the skin to vapour, s/m

Both equations are integrated exactly, so the air cannot overshoot however thick the layer is. The
air gains ṁ Δω of water and ṁ (c_p ΔT + Δω h_vapour(T_s)) of enthalpy. The pieces lose the same and
the walls' loss, so water and energy are conserved.

N_w is the analogy of Chilton and Colburn (1934), Mass transfer (absorption) coefficients,
Industrial & Engineering Chemistry 26(11), 1183–1187 (cited second-hand), with the exponent of
Wagenaar and Infante Ferreira (2021), Heat pump assisted drying of flower bulbs, 13th IEA Heat Pump
Conference, 1610–1620, eq. 10. It is linear in ω, and so overstates the flux near boiling.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.products.empirical import DryingAir, Empirical
from hpdry.products.piece import Piece, Uptake
from hpdry.products.product import Product
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Drain, Stream

_CHILTON_COLBURN = (moist_air.PRANDTL / moist_air.SCHMIDT) ** 0.67  # N_w/N_h
_STILL_AIR_NUSSELT = 2  # conduction from a sphere

# All constants from here on are assumed. They round switches, so that the rates have continuous
# slopes for the solver and for gradients, or they keep the rates finite.

# Wet share below which still air stops meeting a film: far above the solver's error in it, and too
# little to matter.
_TRACE_OF_FILM = 0.01
# Pa. A solver's trial moisture may be negative, but must not take ω_p far below zero.
_LEAST_VAPOUR_PRESSURE = -1e4
# Share of ω_w. Dew goes from covering none of the dry surface to all of it over this excess.
_DEW_ONSET = 0.01
# An isotherm's moisture may be infinite at a relative humidity of 0 or 1, so it is read between
# these limits. Each is rounded over its distance from that end.
_LEAST_RH, _MOST_RH, _MOST_RH_WIDTH = 1e-6, 0.99, 0.01
# kg/kg/s. Drying rates far below this count as equal, which avoids 0/0 at equilibrium.
_NEGLIGIBLE_RATE = 1e-11
# The air takes over from the kinetics while their rate goes from 1 − this to 1 + this of its own.
_AIR_LIMIT_WIDTH = 0.25
_MOST_EFFECTIVENESS = 1 - 1e-9  # since NTU = −ln(1 − effectiveness) is infinite at 1
# Fog sets in over this much relative humidity either side of saturation, in air that the layer has
# cooled or warmed by well over _FOG_COOLING kelvins. The least width avoids a division by zero.
_FOG_WIDTH, _LEAST_FOG_WIDTH, _FOG_COOLING = 2e-3, 1e-14, 0.1
_FOG_SETTLING_NTU = 1e-3  # the N_h at which half of the fog settles on the layer


class Layer(NamedTuple):
    share: float  # of the product in its lane, which is one path of the air through the load
    dry_mass: Array  # kg
    resting: Array | None = None  # 1 while the fan is off
    wall_conductance: Array | None = None  # W/K
    ambient: Array | None = None  # K


class Exchange(NamedTuple):
    uptake: Uptake  # of the pieces
    heat: Array  # W of enthalpy that the air gains
    vapour: Array  # kg/s that the air gains
    wall_loss: Array | float  # W


class Convection(NamedTuple):
    cooling: Array  # K, of the air from inlet to outlet
    mean_temperature: Array  # K, of the air within the layer
    wall_loss: Array | float  # W


class _Surface(NamedTuple):
    """What the air meets on one kind of surface: free water, or the skin."""

    humidity: Array  # ω_w or ω_p
    ntu: Array  # N_w or N_s, as if all of the area were of this kind


def convection(air: Stream, surface: Array, ntu: Array, layer: Layer) -> Convection:
    """The air's heat balance, along a `surface` at this temperature in K with this `ntu` for heat.

    The air tends to T_∞ = (N_h T_s + N_wall T_ambient)/N, where N = N_h + N_wall. It cools by
    (T_in − T_∞)(1 − exp(−N)), and its mean is T_∞ + cooling/N. The walls draw on that mean, so in
    still air, where N is huge, they cool the product through the air.
    """
    if layer.wall_conductance is None or layer.ambient is None:
        cooling = (air.temperature - surface) * (1 - jnp.exp(-ntu))
        return Convection(cooling, surface + cooling / ntu, 0.0)
    total_ntu = ntu + layer.wall_conductance / air.capacity_rate
    asymptote = layer.ambient + (surface - layer.ambient) * ntu / total_ntu
    cooling = (air.temperature - asymptote) * (1 - jnp.exp(-total_ntu))
    mean = asymptote + cooling / total_ntu
    return Convection(cooling, mean, layer.wall_conductance * (mean - layer.ambient))


def transfer_units(
    product: Product, air: Stream, area: Array, heat_transfer_coefficient: Array
) -> tuple[Array, Array, Array]:
    """N_h, N_w and N_s."""
    heat_ntu = heat_transfer_coefficient * area / air.capacity_rate
    water_ntu = heat_ntu * _CHILTON_COLBURN
    skin_ntu = water_ntu / (1 + water_ntu * air.flow / area * product.skin_resistance * air.volume)
    return heat_ntu, water_ntu, skin_ntu


def exchange(
    product: Product,
    piece: Piece,
    air: Stream,
    layer: Layer,
    area: Array,
    heat_transfer_coefficient: Array,
    speed: Array,
) -> Exchange:
    """What a layer's pieces and the entering `air` gain from each other.

    `area` is in m² and `heat_transfer_coefficient` in W/m²/K. The air's `speed`, in m/s, serves
    only thin-layer equations. While the fan is off, heat passes by conduction and no dew forms.
    """
    fan_on: Array | float = 1.0
    wet = exposed_film = product.wet_share(piece)
    if layer.resting is not None:
        conduction = _STILL_AIR_NUSSELT * moist_air.conductivity(air.temperature) / product.diameter
        fan_on = 1 - layer.resting
        heat_transfer_coefficient = fan_on * heat_transfer_coefficient + layer.resting * conduction
        # A solver's step can take a film just below zero, which makes f N_w negative. In still air
        # N_w is in the billions and exp(−f N_w) would overflow, so a film's last trace is left out.
        exposed_film = wet * (fan_on + layer.resting * smooth.step(wet / _TRACE_OF_FILM))
    surface_temperature = water.bounded_temperature(piece["surface_temperature"])
    over_water, under_skin = _surface_humidities(product, piece, surface_temperature, air.pressure)

    heat_ntu, water_ntu, skin_ntu = transfer_units(product, air, area, heat_transfer_coefficient)
    convected = convection(air, surface_temperature, heat_ntu, layer)
    progress: Array | float = 0.0
    if isinstance(product.kinetics, Empirical):
        air_capacity = (under_skin - air.humidity) * air.flow / layer.dry_mass
        mean_air = _mean_air(air, convected.mean_temperature, speed)
        skin_ntu, progress = _kinetics_limited_by_air(
            product, product.kinetics, piece, mean_air, skin_ntu, air_capacity
        )

    free_water, skin = _Surface(over_water, water_ntu), _Surface(under_skin, skin_ntu)
    dew = _dew_excess(air, free_water, skin)
    free_share = exposed_film + (1 - wet) * fan_on * smooth.step(dew / (_DEW_ONSET * over_water))
    vapour, through_skin = _evaporation(air, free_water, skin, free_share)
    # A film soaks into the product below it, at the rate at which saturated air would wet it.
    soaking = wet * skin_ntu * (over_water - under_skin) * air.flow

    heat = (
        vapour * water.vapour_enthalpy(surface_temperature) - air.capacity_rate * convected.cooling
    )
    fog = _settled_fog(air.gain(heat, vapour), convected.cooling, heat_ntu)
    from_inside = through_skin - soaking
    uptake = Uptake(
        inside=-from_inside / layer.dry_mass,
        outside=(fog.water + from_inside - vapour) / layer.dry_mass,
        heat=(fog.enthalpy - heat - convected.wall_loss) / layer.dry_mass,
        # A drying curve waits at rest, and under free water.
        progress=fan_on * (1 - free_share) * progress,
    )
    return Exchange(uptake, heat - fog.enthalpy, vapour - fog.water, convected.wall_loss)


def _surface_humidities(
    product: Product, piece: Piece, temperature: Array, pressure: Array
) -> tuple[Array, Array]:
    """ω_w and ω_p: the humidity ratios at the vapour pressures p_sat(T_s) and a_w p_sat(T_s)."""
    saturation = moist_air.saturation_pressure(temperature, pressure)
    over_water = moist_air.humidity_from_vapour_pressure(saturation, pressure)
    inside = smooth.guard(product.surface_activity(piece) * saturation, _LEAST_VAPOUR_PRESSURE)
    return over_water, moist_air.humidity_from_vapour_pressure(inside, pressure)


def _dew_excess(air: Stream, free_water: _Surface, skin: _Surface) -> Array:
    """(ω − ω_w) − (ε_s/ε_w)(ω − ω_p) at the inlet, in kg/kg. Dew forms where it is positive.

    A dry patch turns wet once vapour would condense on it faster than the product takes it in.
    Each of those rates levels off with its NTU, as the effectiveness ε = N/(1 + N). With N in place
    of ε, a patch could count as wet although the layer's mean air is dry enough for evaporation,
    and it would then lose water that is not there.
    """
    effectiveness_ratio = skin.ntu * (1 + free_water.ntu) / (free_water.ntu * (1 + skin.ntu))
    condensing = air.humidity - free_water.humidity
    return condensing - effectiveness_ratio * (air.humidity - skin.humidity)


def _evaporation(
    air: Stream, free_water: _Surface, skin: _Surface, free_share: Array
) -> tuple[Array, Array]:
    """The air's vapour balance: the kg/s that it gains in all, and the part through the skin.

    With N = f N_w + (1 − f) N_s and the slope S = dω/dz at the inlet, ω rises by S (1 − e^−N)/N to
    the outlet, and by S (N − 1 + e^−N)/N² on average. The skin passes (1 − f) N_s ṁ (ω_p − ω_mean).
    """
    wet_ntu, dry_ntu = free_share * free_water.ntu, (1 - free_share) * skin.ntu
    from_water = wet_ntu * (free_water.humidity - air.humidity)
    inlet_slope = from_water + dry_ntu * (skin.humidity - air.humidity)
    to_outlet, on_average = smooth.decay(wet_ntu + dry_ntu)
    vapour = inlet_slope * to_outlet * air.flow
    return vapour, dry_ntu * (skin.humidity - air.humidity - inlet_slope * on_average) * air.flow


def _mean_air(air: Stream, temperature: Array, speed: Array) -> DryingAir:
    """The layer's mean air, at this mean `temperature`, for a thin-layer equation to be read in.

    Its humidity depends on the drying rate that is sought. To need no iteration, all the heat that
    the air has lost is taken to have evaporated water: ω = ω_in + c_p (T_in − T)/L.
    """
    taken_up = (air.temperature - temperature) * air.capacity_rate / air.flow / water.VAPORISATION
    relative = moist_air.relative_humidity(temperature, air.humidity + taken_up, air.pressure)
    relative = smooth.at_most(relative, _MOST_RH, _MOST_RH_WIDTH)
    relative = smooth.at_least(relative, _LEAST_RH, _LEAST_RH)
    return DryingAir(water.bounded_temperature(temperature), relative, speed)


def _kinetics_limited_by_air(
    product: Product,
    kinetics: Empirical,
    piece: Piece,
    air: DryingAir,
    skin_ntu: Array,
    air_capacity: Array,
) -> tuple[Array, Array]:
    """The NTU to use in place of N_s for a thin-layer equation, and the rate of its progress.

    The equation gives the drying rate R = −(X − X_e) d(ln MR)/dt, in kg/kg/s, as measured in ample
    air. In a bed the air may not carry that much. It takes at most R_air = C (1 − exp(−N_s)), where
    the `air_capacity` C = ṁ (ω_p − ω_in)/dry mass would bring it to equilibrium with the product.

    The NTU returned is the N that gives the smaller rate: C (1 − exp(−N)) = min(R, R_air). Progress
    along the drying curve slows by min(R, R_air)/R, so that it keeps step with the moisture. Only
    the rates' sizes are compared; the air decides whether the product dries or wets.
    """
    rate_constant, progress = kinetics.pace(piece["inside"][0], air)
    equilibrium = product.isotherm.moisture(air.relative_humidity, air.temperature)
    effectiveness = -jnp.expm1(-skin_ntu)
    kinetic_rate = rate_constant * (piece["inside"][1] - equilibrium)
    air_rate = air_capacity * effectiveness
    ratio = jnp.sqrt((kinetic_rate**2 + _NEGLIGIBLE_RATE**2) / (air_rate**2 + _NEGLIGIBLE_RATE**2))
    # min(ratio, 1), rounded. The rounding subtracts from 1, which would lose a tiny ratio to
    # round-off, so it is used only where it acts. Any cap beyond the rounding would do for the 2.
    limited = jnp.where(
        ratio < 1 - _AIR_LIMIT_WIDTH,
        ratio,
        smooth.at_most(jnp.minimum(ratio, 2.0), 1.0, _AIR_LIMIT_WIDTH),
    )
    return -jnp.log1p(-_MOST_EFFECTIVENESS * limited * effectiveness), progress * limited / ratio


def _settled_fog(leaving: Stream, cooling: Array, heat_ntu: Array) -> Drain:
    """The water beyond saturation that the `leaving` air drops on the layer, with its enthalpy.

    T and ω are integrated apart, so the outlet can be supersaturated. A rounded onset of fog sheds
    a little from air that is only just saturated, and such air would wet a load for ever. So the
    rounding narrows to nothing as the air's `cooling`, in K, goes to zero.
    """
    width = _FOG_WIDTH * cooling**2 / (cooling**2 + _FOG_COOLING**2) + _LEAST_FOG_WIDTH
    _, fog = leaving.defog(width)
    # A stream that barely touches the layer carries its fog on.
    settled = heat_ntu**4 / (heat_ntu**4 + _FOG_SETTLING_NTU**4)
    return Drain(settled * fog.water, settled * fog.enthalpy)
