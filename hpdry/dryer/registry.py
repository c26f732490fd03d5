"""The loads and the parts of a plant that a case can have. A new one needs a line here."""

from hpdry.dryer.bench import Bench
from hpdry.equipment.chimney import Chimney
from hpdry.equipment.collector import Collector
from hpdry.equipment.control.control import Control
from hpdry.equipment.fan import Fan
from hpdry.equipment.heat_pump.circuits import CIRCUITS
from hpdry.equipment.heaters import HEATERS
from hpdry.equipment.recuperator import Recuperator
from hpdry.loads.constant_rate import ConstantRate
from hpdry.loads.fluidized_bed import FluidizedBed
from hpdry.loads.packed_bed import PackedBed
from hpdry.loads.thin_layer import ThinLayer
from hpdry.loads.trays import Trays
from hpdry.parameters import Section, section

# By their load.type.
LOADS: dict[str, type] = {
    "packed-bed": PackedBed,
    "thin-layer": ThinLayer,
    "trays": Trays,
    "fluidized-bed": FluidizedBed,
    "constant-rate": ConstantRate,
    "given-air": Bench,
}

# By their table in a case.
PLANT: dict[str, Section] = {
    "fan": section(Fan, "Fan and ducts", default=None, replaces=("chimney",)),
    "chimney": section(
        Chimney, "Natural draught, in place of a fan", default=None, replaces=("fan",)
    ),
    "recuperator": section(Recuperator, "Around the evaporator", default=None),
    "heat_pump": Section(meaning="Vapour compression cycle", models=CIRCUITS, default=None),
    "collector": section(Collector, "Solar air collector", default=None),
    "heater": Section(
        meaning="The last part before the load", models=HEATERS, selector="type", default=None
    ),
    "control": section(Control, "Without it, everything runs at full power", default=None),
}
