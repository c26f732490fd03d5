"""The water activity on the outside of a piece, which is what a mould meets."""

import jax.numpy as jnp
from jax import Array

from hpdry.loads.load import Lanes
from hpdry.products.piece import Piece
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream


def outer_activity(lanes: Lanes, piece: Piece, drying: Array, air: Stream) -> Array:
    """The mean over the surface of pieces whose inside is `drying` at this rate in kg/kg/s.

    Free water, on the share f, has an activity of 1. The rest has the isotherm's a_w, less the fall
    in vapour pressure across the skin: f + (1 − f) a_w − Δp/p_sat. Δp is that of a fall in humidity
    ratio by j r v, for the flux j in kg/s/m², the skin's resistance r in s/m and the `air`'s
    specific volume v. The limits keep a solver's small overshoots within what is physical.
    """
    product, pressure = lanes.product, air.pressure
    temperature = water.bounded_temperature(piece["surface_temperature"])
    saturation = moist_air.saturation_pressure(temperature, pressure)
    wet = jnp.maximum(product.wet_share(piece), 0.0)
    under = product.surface_activity(piece)
    area = lanes.load.transfer_area(product) * product.shrink(piece).surface_share
    flux = drying * lanes.dry_masses / area
    fall = flux * product.skin_resistance * air.volume
    within = moist_air.humidity_from_vapour_pressure(under * saturation, pressure)
    inner, outer = (
        moist_air.vapour_pressure(jnp.maximum(humidity, 0.0), pressure)
        for humidity in (within, within - fall)
    )
    # The flux is that of the whole surface, so the fall is already weighted by the dry share.
    return jnp.clip(wet + (1 - wet) * under - (inner - outer) / saturation, 0.0, 1.0)
