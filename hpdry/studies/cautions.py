"""What to beware of in a run that has a result."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import Solution
from hpdry.loads.packed_bed import PackedBed
from hpdry.parameters import UNSET
from hpdry.products.product import Piece
from hpdry.products.shapes import shells
from hpdry.properties.water import FREEZING
from hpdry.studies.failures import TOO_HOT

_OFF_SET_POINT = 1.0  # K
_BALANCE = 1e-4

Facts = dict[str, Any]


def evidence(dryer: Dryer, solution: Solution, series: dict[str, Array]) -> dict[str, Array]:
    """What `warnings` needs beside the summary. This part is compiled with the run."""
    equations, product = Equations(dryer), dryer.product
    start = equations.start()
    # In the first layer, which changes fastest.
    change = Piece.unpack((solution.end.cells - start.cells)[:, 0]).moisture
    by_shell = jnp.abs(change) * shells(product.shape, len(change)).volumes
    facts = {
        "coldest_product": series["layer_temperature_c"].min(),
        "unresolved": (by_shell[-1] > 0.3 * by_shell.sum())
        & (jnp.abs(change[-1]) > 0.1 * product.moisture + 1e-3),
    }
    if isinstance(dryer.load, PackedBed):
        supply = equations.stream(equations.inlet(jnp.zeros(()), start.border))
        facts["reynolds"] = dryer.load.reynolds(product, supply)
    if dryer.heat_pump is not None:
        supplied, totals = series["supply_temperature_c"], equations.totals(solution.end)
        facts |= {name: totals[name] / solution.duration for name in totals if "_time" in name}
        facts["frost"] = equations.peaks(solution.end)["frost"]
        facts["coldest_late_supply"] = supplied[len(supplied) // 2 :].min()
    return facts


def warnings(dryer: Dryer, facts: Facts) -> list[str]:
    """From the summary and the `evidence`."""
    topics = _about_solution, _about_bed, _about_cycle, _about_control
    return [warning for topic in topics for warning in topic(dryer, facts)]


def _about_solution(dryer: Dryer, facts: Facts) -> Iterator[str]:
    if facts["status"] == "moisture_not_reached":
        yield (
            f"stop.moisture ({dryer.stop.moisture:.4g} db) was not reached: the product was at "
            f"{facts['final_moisture_db']:.4g} db when stop.time ran out."
        )
    if (coldest := facts["coldest_product"]) < 0:
        yield f"The product cools to {coldest:.1f} °C, and its freezing is not modelled."
    if facts["unresolved"]:
        yield (
            "Only the outermost shell of a piece has changed much, so the water exchanged is "
            "overstated. Raise numerics.shells."
        )
    for name in ("water", "energy"):
        if (error := facts[f"{name}_balance_error"]) > _BALANCE:
            yield f"The {name} balance is off by {error:.1e}; lower numerics.tolerance."


def _about_bed(dryer: Dryer, facts: Facts) -> Iterator[str]:
    if not isinstance(bed := dryer.load, PackedBed):
        return
    packed = bed.packed_mass(dryer.product)
    if bed.mass != UNSET and abs(bed.mass / packed - 1) > 0.3:
        yield (
            f"load.mass is for one box, and {bed.mass:.4g} kg is far from the {packed:.3g} kg "
            "that its area, depth, void fraction and the product's density give."
        )
    if bed.heat_transfer_coefficient == UNSET and not 20 <= facts["reynolds"] <= 1e4:
        yield (
            f"The bed's Reynolds number is {facts['reynolds']:.3g}, and its heat transfer "
            "correlation holds from 20 to 10000. Check air.flow and product.size, or give "
            "load.heat_transfer_coefficient."
        )
    if (drop := facts["pressure_drop_pa"]) > 0.05 * dryer.air.pressure:
        yield (
            f"The bed's pressure drop is {drop / 1e3:.3g} kPa, too much for a model at constant "
            "pressure. Check air.flow, product.size and load.void_fraction."
        )


def _about_cycle(dryer: Dryer, facts: Facts) -> Iterator[str]:
    if dryer.heat_pump is None:
        return
    if facts["frost"] > 0:
        share = facts["frost_time"]
        how_long = f"for {share:.0%} of the run" if share >= 0.01 else "briefly"
        yield (
            f"Frost: the evaporator is {how_long} below 0 °C, down to {-facts['frost']:.1f} °C, "
            "and ice is not modelled. "
            "Enlarge heat_pump.evaporator.ua, or pass more air through it."
        )
    for name, trouble in {
        "min_lift": "sets the compressor's power. Check it against the real plant",
        "superheat": "makes the gas warmer than the air that heats it. Lower it",
        "subcooling": "makes the liquid colder than the air that cools it. Lower it",
    }.items():
        if (share := facts[f"{name}_time"]) > 0.1:
            yield f"For {share:.0%} of the run heat_pump.{name} {trouble}."


def _about_control(dryer: Dryer, facts: Facts) -> Iterator[str]:
    if dryer.control is None:
        return
    wanted = float(dryer.control.supply_temperature) - FREEZING
    cannot = f"The plant cannot hold the set point of {wanted:.4g} °C"
    if (hottest := facts["max_supply_temperature_c"]) > wanted + _OFF_SET_POINT:
        yield f"{cannot}: the supply air reaches {hottest:.1f} °C. To cool it, {TOO_HOT}."
    # Warming up is no fault, unless it takes half the run.
    if (coldest := facts["coldest_late_supply"]) < wanted - _OFF_SET_POINT:
        yield (
            f"{cannot}: in the run's second half the supply air is as cold as {coldest:.1f} °C. "
            "Raise heat_pump.compressor.displacement or air.recirculation."
        )
