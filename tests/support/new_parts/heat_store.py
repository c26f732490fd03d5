"""A bed of stones in the supply air."""

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.plant_part import PlantPart, Response, Variable


class HeatStore(PlantPart):
    """m c dT/dt = −Q, where the air gains Q = ṁ c_p (T − T_air) (1 − exp(−UA/(ṁ c_p)))."""

    results = (
        out.Result("store_temperature_c", out.TEMPERATURE, out.INSTANT, "Store", "Of its stones"),
        out.Result("store_kwh", out.ENERGY, out.TOTAL | out.HEADLINE, "From the store", "Net heat"),
    )

    mass: float = p.number(p.MASS, "Of the stones", above=0)
    specific_heat: float = p.number(p.SPECIFIC_HEAT, "Of the stones", default=800, above=0)
    ua: float = p.number(p.CONDUCTANCE, "Between the stones and the air", above=0)
    temperature: float = p.number(p.TEMPERATURE, "At the start", above=0)

    @property
    def states(self):
        return {"store": Variable(scale=30.0, start=lambda ambient: self.temperature)}

    def treat(self, air, now):
        heat = air.heat_towards(now.state["store"], self.ua / air.capacity_rate)
        rates = {"store": -heat / (self.mass * self.specific_heat)}
        return air.gain(heat), Response(rates, flows={"store": heat})

    def stored(self, state, rated_flow):
        return 0.0, self.mass * self.specific_heat * state["store"]

    def readings(self, now):
        return {"store_temperature_c": out.TEMPERATURE.from_si(now.state["store"])}

    def value_rules(self, dryer, key):
        yield self.temperature < dryer.product.temperature, f"{key} is colder than the product"

    def warnings(self, dryer, facts):
        if facts["store_kwh"] < 0:
            yield "The store takes more heat than it gives. Raise heat_store.temperature."
