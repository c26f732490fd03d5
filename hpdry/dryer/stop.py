"""When a run ends."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.outputs import HOUR, wet_basis
from hpdry.parameters import UNSET, number
from hpdry.parts import AnyDryer, Facts, Outcome, Part, Rules, Values

_YEAR = 366 * 86400.0
# By how much the wettest place may pass the mean on wet basis, without a warning. It is assumed.
_UNEVEN = 0.03
FAR = 1e3  # kg/kg, the excess over a target that is not set


class Stop(Part):
    time: Array = number(p.TIME, "The longest that the run may take", above=0, most=_YEAR)
    moisture: Array = number(
        p.MOISTURE, "Mean moisture that ends the run sooner", default=UNSET, least=0
    )
    wettest_moisture: Array = number(
        p.MOISTURE,
        "Moisture of the wettest place that ends the run sooner. With stop.moisture, both must be "
        "reached",
        default=UNSET,
        least=0,
    )

    @property
    def has_a_moisture(self) -> Array:
        """Without JAX's operations, which would be compiled when a case's numbers are asked."""
        return (self.moisture != UNSET) | (self.wettest_moisture != UNSET)

    def excess(self, mean: Array, wettest: Array) -> Array:
        """By how much a load with these moistures is too wet to stop."""
        of_mean = jnp.where(self.moisture == UNSET, -FAR, mean - self.moisture)
        of_wettest = jnp.where(
            self.wettest_moisture == UNSET, -FAR, wettest - self.wettest_moisture
        )
        return jnp.where(self.has_a_moisture, jnp.maximum(of_mean, of_wettest), FAR)

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if dryer.product is None:
            return
        moisture = dryer.fresh_moisture if dryer.load.has_lanes else dryer.product.moisture
        wettest = dryer.lanes.product.moisture.max() if dryer.load.has_lanes else moisture
        targets = [
            ("stop.moisture", self.moisture, moisture, ", so the run would end at once"),
            ("stop.wettest_moisture", self.wettest_moisture, wettest, ", so it is reached at once"),
        ]
        if stages := dryer.schedule:
            targets.append(("schedule.1.until_moisture", stages[0].until_moisture, moisture, ""))
        for name, target, start, effect in targets:
            reached = target >= start
            message = f"{name} is not below product.moisture{effect}; lower it"
            if not isinstance(reached, jax.core.Tracer) and reached:
                # A mistaken basis is the usual cause.
                message += f" (it is {_both(target)}, and the product starts at {_both(start)})"
            yield reached, message

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        return {"last_stage": outcome.stage + 1}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        stage, stages = int(facts["last_stage"]), dryer.schedule or ()
        if facts["status"] == "moisture_not_reached":
            key, wanted = "stop.moisture", self.moisture
            place, left = "product", facts["final_moisture_db"]
            if UNSET != self.wettest_moisture < facts["wettest_layer_db"]:
                key, wanted = "stop.wettest_moisture", self.wettest_moisture
                place, left = "wettest place", facts["wettest_layer_db"]
            elif wanted == UNSET:
                key, wanted = f"schedule.{stage}.until_moisture", stages[stage - 1].until_moisture
            timed_out = facts["duration_h"] * HOUR > self.time * (1 - 1e-6)
            ended = "stop.time ran out" if timed_out else f"schedule.{stage}, the last stage, ended"
            yield (
                f"{key} ({_both(wanted)}) was not reached: the {place} was at "
                f"{_both(left)} when {ended}."
            )
        if facts["status"] == "moisture_reached" and self.wettest_moisture == UNSET:
            evening = ", or turn the load or reverse the air in a schedule" * dryer.load.is_layered
            if facts["wettest_layer_wb"] > facts["final_moisture_wb"] + _UNEVEN:
                yield (
                    f"The mean has reached {_both(facts['final_moisture_db'])}, but the wettest "
                    f"layer is still at {_both(facts['wettest_layer_db'])}. Dry for longer with "
                    f"stop.wettest_moisture{evening}."
                )
        if stage < len(stages) and facts["status"] != "moisture_reached":
            yield f"stop.time ended the run in stage {stage} of {len(stages)}."

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if dryer.schedule is not None:
            yield "The steady point is that of the case without its schedule."


def _both(moisture: Array) -> str:
    return f"{moisture:.4g} db = {100 * wet_basis(moisture):.3g} % wb"
