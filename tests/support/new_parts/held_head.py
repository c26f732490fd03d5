"""A circuit in which a valve holds the condensing temperature. All of its heat goes to the air."""

from hpdry import parameters as p
from hpdry.equipment.cycle import vapour_compression
from hpdry.equipment.heat_pump.heat_pump import HeatPump
from hpdry.equipment.plant_part import Response


class HeldHead(HeatPump):
    head: float = p.number(p.TEMPERATURE, "The dew point at the discharge", above=0)

    def cycle(self, state):
        dew_points = state["evaporating"], self.head
        return vapour_compression(self.refrigerant, *dew_points, self.superheat, 0.0)

    def coil_temperatures(self, air, now):
        return now.state["evaporating"], self.head

    def pump(self, air, source, hot, now):
        cycle, speed = self.cycle(now.state), self.compressor.max_speed
        compression = self.compressor.compress(self.refrigerant, cycle, speed)
        pumping = self.pumping(cycle, speed, compression)
        heat = pumping.rejected
        return air.gain(heat), pumping, Response(flows={"condenser": heat})

    def discharge_pressure(self, state):
        return self.cycle(state).discharge_pressure
