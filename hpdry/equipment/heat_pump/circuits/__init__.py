"""The circuits that a heat pump can have. A new one needs a line here."""

from hpdry.equipment.heat_pump.circuits.fixed_pressures import FixedPressures
from hpdry.equipment.heat_pump.circuits.subcritical import Subcritical

# A case chooses one by giving a key that this requires, and that the first does not have.
CIRCUITS: dict[str, type] = {"": Subcritical, "design": FixedPressures}
