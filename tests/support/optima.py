"""A small search whose optimum lies on the limit of the product's range."""

import hpdry
from tests.support.cases import oven

WARM = {"supply.temperature": "30:90 degC"}
UP_TO_60 = {"product.valid.max_temperature": "60 degC", "supply.temperature": "85 degC"}


def arrhenius_oven():
    kinetics = {"activation_energy": "30 kJ/mol", "reference_temperature": "45 degC"}
    faster = {f"product.kinetics.{key}": value for key, value in kinetics.items()}
    return oven().set(faster | {"stop.time": "3 h"})


def fastest(changes=UP_TO_60, **options):
    """In the oven, whose spheres come to the air's temperature, and dry the faster for it."""
    usual = {"maximize": "water_removed_kg", "vary": WARM, "starts": 1}
    return hpdry.optimize(arrhenius_oven().set(changes), **usual | options)
