"""Says why a run failed, and what to beware of in one that did not."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.errors import SolverError
from hpdry.loads.packed_bed import PackedBed
from hpdry.parameters import UNSET
from hpdry.properties.water import FREEZING

Series = dict[str, np.ndarray]
# Those that the warnings look at.
SERIES = tuple(f"{name}_temperature_c" for name in ("supply", "layer", "evaporating", "condensing"))

_OFF_SET_POINT = 1.0  # K
_BALANCE = 1e-4
_TOO_HOT = (
    "add or enlarge heat_pump.auxiliary_condenser, or lower heat_pump.compressor.min_speed "
    "or air.recirculation"
)


def failure(dryer: Dryer, status: str, hours: float, plant: dict[str, Any]) -> SolverError:
    """`plant` is the plant's last state."""
    when = f"After {hours:.3g} h" if np.isfinite(hours) else "During the run"
    if status == "refrigerant_out_of_range":
        assert dryer.heat_pump is not None
        table = dryer.heat_pump.refrigerant
        evaporating, condensing, low, high = (
            float(temperature) - FREEZING
            for temperature in (
                plant["evaporating"],
                plant["condensing"],
                table.min_temperature,
                table.max_temperature,
            )
        )
        remedy = "enlarge heat_pump.evaporator.ua or lower air.bypass"
        if evaporating - low > high - max(condensing, evaporating):
            remedy = f"enlarge heat_pump.condenser.ua, {_TOO_HOT}"
        cause = (
            f"the cycle (evaporating at {evaporating:.0f} °C, condensing at {condensing:.0f} °C) "
            f"left the refrigerant's tables, which reach from {low:.0f} to {high:.0f} °C. "
            f"Choose another heat_pump.refrigerant, or {remedy}"
        )
    else:
        cause = {
            "air_out_of_range": "the supply air left the range of its properties, −20 to 120 °C. "
            f"If it grew too hot, {_TOO_HOT}",
            "compressor_out_of_range": "the isentropic efficiency left the range 0.05 to 1. Check "
            "heat_pump.compressor.isentropic_slope and isentropic_curvature",
            "solver_failed": "the solver could not go on. Check the case for values of an unlikely "
            "size, or try another numerics.tolerance",
        }[status]
    return SolverError(f"{when} {cause}.", status)


def warnings(dryer: Dryer, summary: dict[str, Any], series: Series, frost: Any) -> list[str]:
    """`frost` is the most by which the evaporator was below freezing."""
    return [*_about_product(dryer, summary, series), *_about_plant(dryer, summary, series, frost)]


def _about_product(dryer: Dryer, summary: dict[str, Any], series: Series) -> Iterator[str]:
    if summary["status"] == "moisture_not_reached":
        yield (
            f"stop.moisture ({dryer.stop.moisture:.4g} db) was not reached: the product was at "
            f"{summary['final_moisture_db']:.4g} db when stop.time ran out."
        )
    if isinstance(bed := dryer.load, PackedBed) and bed.mass != UNSET:
        packed = bed.packed_mass(dryer.product)
        if abs(bed.mass / packed - 1) > 0.3:
            yield (
                f"load.mass is for one box, and {bed.mass:.4g} kg is far from the {packed:.3g} kg "
                "that its area, depth, void fraction and the product's density give."
            )
    temperatures = series["layer_temperature_c"]
    if temperatures.min() < 0:
        yield f"The product cools to {temperatures.min():.1f} °C, and its freezing is not modelled."
    for name in ("water", "energy"):
        if (error := summary[f"{name}_balance_error"]) > _BALANCE:
            yield f"The {name} balance is off by {error:.1e}; lower numerics.tolerance."


def _about_plant(
    dryer: Dryer, summary: dict[str, Any], series: Series, frost: Any
) -> Iterator[str]:
    if dryer.heat_pump is None:
        return
    if frost > 0:
        share = np.mean(series["evaporating_temperature_c"] < 0)
        how_long = f"for {share:.0%} of the run" if share >= 0.01 else "briefly"
        yield (
            f"Frost: the evaporator is {how_long} below 0 °C, down to {-frost:.1f} °C, "
            "and ice is not modelled. Enlarge heat_pump.evaporator.ua, or lower air.bypass."
        )
    lift = series["condensing_temperature_c"] - series["evaporating_temperature_c"]
    if (share := np.mean(lift[1:] < dryer.heat_pump.min_lift + 0.1)) > 0.05:
        yield (
            f"For {share:.0%} of the run the compressor works against heat_pump.min_lift, which "
            "then sets its power. Check that value against the real plant."
        )
    if dryer.control is None:
        return
    wanted = float(dryer.control.supply_temperature) - FREEZING
    cannot = f"The plant cannot hold the set point of {wanted:.4g} °C"
    if (hottest := summary["max_supply_temperature_c"]) > wanted + _OFF_SET_POINT:
        yield f"{cannot}: the supply air reaches {hottest:.1f} °C. To cool it, {_TOO_HOT}."
    # Warming up is no fault, unless it takes half the run.
    supply = series["supply_temperature_c"]
    if (coldest := supply[len(supply) // 2 :].min()) < wanted - _OFF_SET_POINT:
        yield (
            f"{cannot}: in the run's second half the supply air is as cold as {coldest:.1f} °C. "
            "Raise heat_pump.compressor.displacement or air.recirculation."
        )
