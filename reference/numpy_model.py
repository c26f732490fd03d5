"""The bulb dryer's equations on hpdry's grid, in NumPy and `math`. Temperatures are in °C.

Only what the bundled case uses is here: a closed loop without bypass, a pure fluid, a compressor
that is given by its efficiencies, and electric defrosts. The classes hold numbers, and Numba can
compile the functions.
"""

from math import exp, expm1, log, sqrt, tanh

import numpy as np

from hpdry import Case
from hpdry.case.case import dryer_of
from hpdry.products.shapes import shells
from reference.numpy_coil import evaporator, frost_layer
from reference.numpy_properties import (
    COLDEST,
    DRY_HEAT,
    FUSION,
    KELVIN,
    LIQUID_HEAT,
    VAPORISATION,
    VAPOUR_HEAT,
    Cycle,
    air_enthalpy,
    air_temperature,
    air_volume,
    bounded,
    cycle_between,
    fog,
    humidity_ratio,
    ramp,
    saturated_share,
    step,
)

# Dry flow, enthalpy, humidity ratio, and the pressure lost so far.
Air = tuple[float, float, float, float]

PRANDTL = 0.71
ANALOGY = (PRANDTL / 0.61) ** 0.67
WHITAKER = PRANDTL**0.33 * DRY_HEAT / PRANDTL


class Bed:
    """A layer's state is each shell's moisture, surface water, enthalpy and surface temperature."""

    def __init__(self, case: Case) -> None:
        self.layers, shell_count = dryer_of(case).layers, dryer_of(case).shells
        self.pressure, self.moisture = case["air.pressure"], case["product.moisture"]
        size, voids = case["product.size"], case["load.void_fraction"]
        floor, self.depth = case["load.count"] * case["load.area"], case["load.depth"] / self.layers
        dry_density = case["product.density"] / (1 + self.moisture)
        self.dry_mass = dry_density * (1 - voids) * floor * self.depth
        self.area = 6 / size * (1 - voids) * floor * self.depth
        self.passage, self.pore = floor * voids, size * voids / (1 - voids)

        self.skin = case["product.skin_resistance"]
        self.critical_water = case["product.critical_film"] * 1000 * 6 / size / dry_density
        self.isotherm = [case[f"product.isotherm.{name}"] for name in "abc"]
        self.dry_heat = case["product.dry_specific_heat"]
        self.conduction = 15 * case["product.conductivity"] / (dry_density * (size / 2) ** 2)
        self.outer = shells("sphere", 2).volumes[-1]

        grid = shells("sphere", shell_count)
        self.volumes = grid.volumes
        self.diffusion = grid.conductances * case["product.kinetics.diffusivity"] / (size / 2) ** 2
        self.activation = case["product.kinetics.activation_energy"] / 8.314462618
        self.reference = case["product.kinetics.reference_temperature"]
        self.damping = case["product.kinetics.moisture_damping"]

        t = case["product.temperature"] - KELVIN
        outside = case["product.surface_water"] * (1 + self.moisture)
        capacity = self.dry_heat + LIQUID_HEAT * self.moisture
        self.start = [self.moisture - outside] * shell_count + [outside, capacity * t, t]
        self.scales = [0.5] * shell_count + [min(0.5, 10 * self.critical_water), 30 * capacity, 30]

    def mean_moisture(self, pieces: np.ndarray) -> np.ndarray:
        return pieces[:, :-3] @ self.volumes + pieces[:, -3]

    def march(self, pieces: np.ndarray, air: Air) -> tuple[list[Air], np.ndarray]:
        """The air at every face from inlet to outlet, and what each layer exchanges with it."""
        faces, exchanges = [air], []
        for moisture, surface_water, _, surface in pieces[:, -4:].tolist():
            air, exchanged = exchange(self, moisture, surface_water, surface, air)
            faces.append(air)
            exchanges.append(exchanged)
        return faces, np.array(exchanges)

    def rates(self, pieces: np.ndarray, exchanges: np.ndarray) -> np.ndarray:
        """Of all layers at once."""
        inside, outside, heat = exchanges.T
        capacity = self.dry_heat + LIQUID_HEAT * self.mean_moisture(pieces)
        t = np.maximum(pieces[:, -2] / capacity, COLDEST)
        arrhenius = np.exp(self.activation / self.reference - self.activation / (t + KELVIN))
        inner, outer = pieces[:, :-4], pieces[:, 1:-3]
        between = inner + outer
        conductance = self.diffusion / (1 + self.damping * between / (2 + between))
        outward = np.zeros((len(pieces), len(self.volumes) + 1))
        outward[:, 1:-1] = arrhenius[:, None] * conductance * (inner - outer)
        outward[:, -1] = inside

        inward = (1 - self.outer) * self.conduction * (pieces[:, -1] - t)
        sensible = heat + (inside + outside) * LIQUID_HEAT * t
        rates = np.empty_like(pieces)
        rates[:, :-3] = (outward[:, :-1] - outward[:, 1:]) / self.volumes
        rates[:, -3], rates[:, -2] = -outside, heat
        rates[:, -1] = (sensible - inward) / (self.outer * capacity)
        return rates


def exchange(
    bed: Bed, moisture: float, surface_water: float, surface: float, air: Air
) -> tuple[Air, tuple[float, float, float]]:
    """The air after one layer; the water from inside and outside its pieces, and their heat."""
    flow, enthalpy, humidity, lost = air
    pressure, surface = bed.pressure, bounded(surface)
    t = air_temperature(enthalpy, humidity)
    volume, kelvin = air_volume(t, humidity, pressure), t + KELVIN
    capacity = DRY_HEAT + VAPOUR_HEAT * humidity

    viscosity = 1.458e-6 * kelvin * sqrt(kelvin) / (kelvin + 110.4)
    flux = flow * (1 + humidity) / bed.passage
    reynolds = flux * bed.pore / viscosity
    coefficient = (0.5 * sqrt(reynolds) + 0.2 * reynolds**0.67) * WHITAKER * viscosity / bed.pore
    friction = (150 / reynolds + 1.75) * bed.depth / bed.pore
    lost += friction * flux * flux * volume / (1 + humidity)

    a, b, c = bed.isotherm
    activity = exp(-a / max(surface + c, 1.0) * exp(-100 * b * max(moisture, -0.01)))
    activity *= 1 - ramp(1 - moisture / 0.005, 0.5)
    saturated = saturated_share(surface, pressure)
    to_water = humidity_ratio(saturated) - humidity
    to_skin = humidity_ratio(activity * saturated) - humidity

    heat_ntu = coefficient * bed.area / (flow * capacity)
    water_ntu = heat_ntu * ANALOGY
    skin_ntu = water_ntu / (1 + water_ntu * flow / bed.area * bed.skin * volume)
    wet = tanh(ramp(surface_water / bed.critical_water + 0.05, 0.04) - 0.05)
    uptake = skin_ntu * (1 + water_ntu) / (water_ntu * (1 + skin_ntu))
    dew = step((uptake * to_skin - to_water) / (0.01 * (to_water + humidity)))
    covered = wet + (1 - wet) * dew
    free, bound = covered * water_ntu, (1 - covered) * skin_ntu

    ntu, drive = free + bound, free * to_water + bound * to_skin
    in_all = -expm1(-ntu) / ntu
    on_average = (1 - in_all) / ntu if abs(ntu) > 1e-5 else 0.5 - ntu / 6
    vapour = drive * in_all
    inside = bound * (to_skin - drive * on_average) - wet * skin_ntu * (to_water - to_skin)
    heat = capacity * (surface - t) * expm1(-heat_ntu)
    change = (heat / capacity / 0.1) ** 2
    unevenness = 2e-3 * change / (1 + change) + 1e-14
    heat -= vapour * (VAPORISATION + VAPOUR_HEAT * surface)
    mist, mist_heat = fog(enthalpy - heat, humidity + vapour, pressure, unevenness)
    share = heat_ntu**4 / (heat_ntu**4 + 1e-12)
    heat, vapour, per_mass = (
        heat + share * mist_heat,
        vapour - share * mist,
        flow / bed.dry_mass,
    )
    exchanged = inside * per_mass, (vapour - inside) * per_mass, heat * per_mass
    return (flow, enthalpy - heat, humidity + vapour, lost), exchanged


class Plant:
    """Its state is the supply air's enthalpy and humidity, the evaporating and condensing
    temperatures, the air's after the evaporator, the controller's reset, the coldest surface, the
    frost, and two totals: condensate in kg and electricity in kWh.
    """

    def __init__(self, case: Case) -> None:
        self.cycle, self.pressure, self.flow = Cycle(case), case["air.pressure"], case["air.flow"]
        relative = self.flow / case["air.rated_flow"]
        self.recuperator = case["recuperator.ua"] * relative ** case["recuperator.flow_exponent"]
        self.evaporator, self.share = _coil(case, "heat_pump.evaporator", relative)
        self.condenser, _ = _coil(case, "heat_pump.condenser", relative)
        air_side = 1 - case["heat_pump.evaporator.refrigerant_share"]
        self.area, self.coil_drop = (
            case["heat_pump.evaporator.ua"] / air_side / 50,
            50 * relative**2,
        )
        self.interval, self.pause, self.melting = (
            case[f"heat_pump.defrost.{key}"] for key in ("interval", "duration", "efficiency")
        )
        self.wet_factor = case["recuperator.condensation_factor"]
        self.auxiliary = case["heat_pump.auxiliary_condenser.ua"]
        self.duct, self.fan = case["fan.duct_pressure_drop"] * relative**2, case["fan.efficiency"]
        self.min_lift = case["heat_pump.min_lift"]
        self.displacement, self.volumetric, self.isentropic, self.min_speed = (
            case[f"heat_pump.compressor.{key}"]
            for key in (
                "displacement",
                "volumetric_efficiency",
                "isentropic_efficiency",
                "min_speed",
            )
        )
        self.rated_ratio, self.slope, self.ratio_loss, self.speed_loss, self.shell_loss = (
            case[f"heat_pump.compressor.{key}"]
            for key in (
                "rated_pressure_ratio",
                "volumetric_slope",
                "pressure_ratio_loss",
                "part_speed_loss",
                "shell_loss",
            )
        )
        self.set_point = case["control.supply_temperature"] - KELVIN
        self.band, self.integral_time = case["control.band"], case["control.integral_time"]
        self.holdup = 10 * case["air.rated_flow"] / 0.85
        self.cold_capacity = 30 * case["heat_pump.evaporator.ua"]
        self.hot_capacity = 30 * case["heat_pump.condenser.ua"]

        self.ambient = t = case["ambient.temperature"] - KELVIN
        share = case["ambient.relative_humidity"] * saturated_share(t, self.pressure)
        humidity = humidity_ratio(share)
        self.start = [air_enthalpy(t, humidity), humidity, t, t, t, 0, t, 0, 0, 0]
        self.scales = [3e4, 0.01, 30, 30, 30, 1, 30, 0.05 * self.area, 100, 100]


def _coil(case: Case, coil: str, relative_flow: float) -> tuple[float, float]:
    """Its UA at this flow, and the refrigerant side's share of the resistance."""
    share = case[f"{coil}.refrigerant_share"]
    resistance = share + (1 - share) / relative_flow ** case[f"{coil}.flow_exponent"]
    return case[f"{coil}.ua"] / resistance, share / resistance


def supply(plant: Plant, state: list[float]) -> Air:
    enthalpy, humidity = state[0], max(state[1], -0.1)
    volume = air_volume(air_temperature(enthalpy, humidity), humidity, plant.pressure)
    return plant.flow / volume, enthalpy, humidity, 0.0


def plant_rates(plant: Plant, state: list[float], returned: Air) -> tuple[float, ...]:
    supply_enthalpy, supply_humidity, evaporating, condensing, after, reset = state[:6]
    coil_surface, frost = state[6], state[7]
    flow, enthalpy, humidity, lost = returned
    pressure = plant.pressure

    error = plant.set_point - air_temperature(supply_enthalpy, supply_humidity)
    signal = reset + error / plant.band
    drive = ramp(signal, 0.1) - ramp(signal - 1, 0.1)
    opening = ramp(-signal, 0.1) - ramp(-signal - 1, 0.1)

    # From here on, heat and water are per kilogram of dry air.
    volume = air_volume(air_temperature(enthalpy, humidity), humidity, pressure)
    fouling, choking = frost_layer(frost, plant.area, coil_surface)
    blown = volume * (lost + plant.duct + plant.coil_drop * (choking - 1)) / plant.fan
    enthalpy += blown
    mixed_enthalpy, mixed_humidity = enthalpy, humidity

    capacity = DRY_HEAT + VAPOUR_HEAT * humidity
    ntu = plant.recuperator / (flow * capacity)
    root = ntu**0.22
    effectiveness = -plant.wet_factor * expm1(root * expm1(-ntu / root))
    recovered = effectiveness * capacity * (air_temperature(enthalpy, humidity) - after)
    drained, drained_heat = fog(enthalpy - recovered, humidity, pressure, 0.05)
    enthalpy, humidity = enthalpy - recovered - drained_heat, humidity - drained

    capacity = DRY_HEAT + VAPOUR_HEAT * humidity
    cold, source = bounded(evaporating), air_temperature(enthalpy, humidity)
    growth = 1 + fouling * plant.evaporator
    ntu, share = plant.evaporator / (growth * flow * capacity), 1 - (1 - plant.share) / growth
    share -= ramp(share - 0.95, 0.05)
    coil = evaporator(source - cold, humidity, pressure, cold, ntu, share)
    fall, condensed, surface, coldest, unevenness = coil
    taken = capacity * fall + condensed * (VAPORISATION + VAPOUR_HEAT * surface)
    mist, mist_heat = fog(enthalpy - taken, humidity - condensed, pressure, unevenness)
    water, water_heat = condensed + mist, condensed * LIQUID_HEAT * surface + mist_heat
    spread = 2 * (water_heat / (LIQUID_HEAT * (water + 1e-12)) - coil_surface)
    frozen = step(-coil_surface / (1 + ramp(spread - 1, 0.5)))
    cooling = taken + mist_heat - (1 - frozen) * water_heat + frozen * water * FUSION
    enthalpy, humidity = enthalpy - taken - mist_heat, humidity - water
    cooled = air_temperature(enthalpy, humidity)
    enthalpy += recovered

    capacity, sink = DRY_HEAT + VAPOUR_HEAT * humidity, air_temperature(enthalpy, humidity)
    heating = -expm1(-plant.condenser / (flow * capacity)) * capacity * (condensing - sink)
    shed = opening * plant.auxiliary * ramp(condensing - plant.ambient, 0.1)

    lowest = evaporating + plant.min_lift
    head = lowest + ramp(condensing - lowest, 0.5)
    density, effect, work, log_ratio = cycle_between(plant.cycle, evaporating, head, source, sink)
    speed = plant.min_speed + (1 - plant.min_speed) * drive
    ratio = exp(log_ratio)
    volumetric = plant.volumetric + plant.slope * (ratio - plant.rated_ratio)
    most, off_rating = plant.displacement * volumetric * density, ratio / plant.rated_ratio
    work *= 1 + plant.ratio_loss * (off_rating - 1 - log(off_rating)) / max(log_ratio, 1e-3)
    absorbed = speed * most * effect
    power = (speed + plant.speed_loss * (1 - speed)) * most * work / plant.isentropic

    defrosting, melted = step(-coil_surface), 2 * frost / plant.interval
    running = 1 - defrosting * plant.pause / plant.interval
    heater = defrosting * FUSION * melted / plant.melting
    enthalpy = mixed_enthalpy + running * (enthalpy + heating - mixed_enthalpy)
    enthalpy += (heater - FUSION * melted) / flow
    humidity = mixed_humidity + running * (humidity - mixed_humidity)
    last, last_heat = fog(enthalpy, humidity, pressure, 0.05)
    rejected = absorbed + (1 - plant.shell_loss) * power
    return (
        flow * (enthalpy - last_heat - supply_enthalpy) / plant.holdup,
        flow * (humidity - last - supply_humidity) / plant.holdup,
        running * (flow * cooling - absorbed) / plant.cold_capacity,
        running * (rejected - flow * heating - shed) / plant.hot_capacity,
        (cooled - after) / 10,
        (drive - opening - reset) / plant.integral_time,
        (coldest - coil_surface) / 10,
        running * flow * frozen * water - melted,
        flow * (running * (drained + (1 - frozen) * water) + last) + melted,
        (running * (power + opening * 0.08 * plant.auxiliary) + flow * blown + heater) / 3.6e6,
    )
