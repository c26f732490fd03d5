"""Whether a run's layers and shells were fine enough, and which grid it needs if not.

The errors are estimated from the run's own profiles, so they follow whatever shaped those. Their
factors are fitted to converged runs of slabs and beds; docs/architecture.md has the method.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import Grid
from hpdry.loads.load import Pieces
from hpdry.outputs import wet_basis
from hpdry.parts import Values
from hpdry.products.bricks import MOST_SHELLS
from hpdry.products.diffusion import Diffusion
from hpdry.products.piece import Piece
from hpdry.products.product import Product
from hpdry.products.shapes import DIMENSIONS
from hpdry.properties import water
from hpdry.properties.stream import Stream

# Few sizes, since each is compiled by itself.
_SIZES = {"layers": (16, 64, 256), "shells": (6, 12, 24, 48)}
_WETTEST_TARGET = 0.005  # on wet basis
_WATER_TARGET = 0.008  # of what was exchanged
_TIME_OVER_WATER = 4.0  # of their errors, since drying has slowed by the time that a run stops
_WARNED = 2  # times its target, above which an error gets a warning
_TRACE = 1e-3  # kg/kg; the error in less water than this is of no interest
_FELT_ACTIVITY = 0.1  # a fall from core to surface at which the air feels the shells in full


class Errors(NamedTuple):
    """Estimates, in kg/kg. Those of the wettest place are on wet basis."""

    wettest: Array  # from the layers around it
    front: Array  # the same, from the steepest front that has passed through the load
    water_by_front: Array
    water_by_layers: Array
    water_by_shells: Array
    exchanged: Array  # the water itself

    @classmethod
    def none(cls) -> "Errors":
        return cls(*jnp.zeros(len(cls._fields)))

    def after(
        self,
        dryer: Dryer,
        start: Piece,
        end: Piece,
        air: Stream,
        timed_by_moisture: Array,
        highest: Values,
    ) -> "Errors":
        """The errors after one more stage, at whose end this `air` enters each lane.

        `highest` has the run's records, if it keeps any.
        """
        lanes, product = dryer.lanes, dryer.lanes.product
        before, layers = product.mean_moisture(start), product.mean_moisture(end)
        gross = jnp.abs(layers - before)
        # Where one layer takes up what another loses, the net water alone is no measure.
        exchanged = jnp.maximum(jnp.abs(lanes.mean(layers - before)), 0.2 * lanes.mean(gross))
        errors = self._replace(exchanged=self.exchanged + exchanged)
        if lanes.load.has_pieces and isinstance(product.kinetics, Diffusion):
            missed = lanes.mean(_shells_error(product, product.kinetics, start, end) * gross)
            missed *= jnp.where(timed_by_moisture, _TIME_OVER_WATER, 1.0)
            errors = errors._replace(water_by_shells=self.water_by_shells + missed)
        if not _has_faces(dryer):
            return errors
        # A front of heat that falls within one layer misplaces that layer's sensible heat.
        misplaced = product.heat_capacity(product.moisture) * _bends(end["surface_temperature"])
        return errors._replace(
            wettest=_wettest_error(layers),
            front=0.02 * jnp.max(highest.get("front", jnp.zeros(()))),
            water_by_front=0.5 * jnp.max(misplaced) / water.VAPORISATION / dryer.layers,
            water_by_layers=self.water_by_layers + exchanged * _shift(dryer, air),
        )

    def over_targets(self) -> dict[str, Any]:
        """The worst that each size causes. They are finished runs' NumPy arrays."""
        wettest = np.maximum(self.wettest, self.front) / _WETTEST_TARGET
        tolerated = _WATER_TARGET * (self.exchanged + _TRACE)
        by_layers = np.maximum(self.water_by_front, self.water_by_layers)
        return {
            "layers": np.maximum(wettest, by_layers / tolerated),
            "shells": self.water_by_shells / tolerated,
        }


def wettest(dryer: Dryer, layers: Array) -> Array:
    """The highest moisture in a load, from those of its lanes and layers."""
    places = (_with_faces(layers) if _has_faces(dryer) else layers).ravel()
    # The derivative of `max` is NaN if the compiler rounds two copies of its argument differently.
    return jax.lax.dynamic_index_in_dim(places, jnp.argmax(places), keepdims=False)


def front(dryer: Dryer, layers: Array) -> Values:
    """How steep the front is, from the layers' moistures. A run records its highest."""
    return {"front": jnp.max(_bends(wet_basis(layers)))} if _has_faces(dryer) else {}


def needed_grid(dryer: Dryer, tried: Grid, errors: Errors) -> Grid:
    """The grid for a run that had these errors on `tried`. A size that the case states is kept."""
    grid = tried
    for name, excess in errors.over_targets().items():
        if getattr(dryer.numerics, name) is not None:
            continue
        for size in _SIZES[name]:
            # Both errors fall with the square of the size.
            coarse = excess * (getattr(tried, name) / getattr(grid, name)) ** 2 > 1
            finer = grid._replace(**{name: size})
            if coarse and finer > grid:
                larger = dryer.on(finer)
                shaped = dryer.lanes.product.shape in DIMENSIONS or finer.shells <= MOST_SHELLS
                if shaped and larger.numerics.fits_in_memory(larger):
                    grid = finer
    return grid


def warnings(dryer: Dryer, used: Grid, errors: Errors) -> Iterator[str]:
    troubles = {
        "layers": "the product changes so steeply along the load that the wettest place may be "
        "off by over a point, or the water exchanged by over 1 %",
        "shells": "the moisture changes so steeply under the surface of a piece that the water "
        "exchanged may be off by over 1 %",
    }
    for name, excess in errors.over_targets().items():
        if excess > _WARNED:
            stated = getattr(dryer.numerics, name) is not None
            remedy = "Remove numerics.{}, and the run chooses" if stated else "Raise numerics.{}"
            yield f"With {getattr(used, name)} {name}, {troubles[name]}. {remedy.format(name)}."


def _has_faces(dryer: Dryer) -> bool:
    return dryer.load.is_continuous and dryer.layers >= 3


def _with_faces(layers: Array) -> Array:
    """With the moistures at both ends of the load, each from the parabola with three layers' means.

    Where those level off, the parabola would turn back, which the profile does not.
    """

    def face(outer: Array, middle: Array, inner: Array) -> Array:
        rise = outer - middle
        beyond = (5 * rise - 2 * (middle - inner)) / 6
        return outer + jnp.clip(beyond, 0.0, jnp.maximum(rise, 0.0))

    first, last = (face(*(layers[:, i, None] for i in at)) for at in ((0, 1, 2), (-1, -2, -3)))
    return jnp.concatenate([first, layers, last], axis=1)


def _shift(dryer: Dryer, air: Stream) -> Array:
    """The share of the load by which the air that a layer meets lies downstream of its middle.

    The pieces of a layer share one state. If it has many transfer units, the air comes to their
    equilibrium at once, so they all dry in the air of its outlet. That is half a layer.
    """
    lanes = dryer.lanes
    assert isinstance(lanes.load, Pieces)
    ntu = jnp.max(lanes.load.vapour_ntu(lanes.product, air)) / dryer.layers
    ntu = jnp.maximum(ntu, 1e-2)  # below, the difference is lost to rounding
    return (0.5 / jnp.tanh(ntu / 2) - 1 / ntu) / dryer.layers


def _bends(layers: Array) -> Array:
    return jnp.abs(jnp.diff(layers, 2))


def _wettest_error(layers: Array) -> Array:
    """The error on wet basis, of any lane that could be the wettest.

    A layer's moisture is as doubtful as the profile bends near it. A smooth stretch that is nearly
    as wet vouches for the wettest, however steep a front lies beside that.
    """
    wet, highest = wet_basis(layers), wet_basis(jnp.max(_with_faces(layers), axis=1))
    bends = jnp.pad(_bends(wet), ((0, 0), (3, 3)))
    near = jnp.max(jnp.array([bends[:, i : i + wet.shape[1]] for i in range(5)]), axis=0)
    error = jnp.min(0.25 * near + jnp.max(wet, axis=1, keepdims=True) - wet, axis=1)
    return jnp.max(jnp.where(highest + 4 * error >= jnp.max(highest), error, 0.0))


def _shells_error(product: Product, kinetics: Diffusion, start: Piece, end: Piece) -> Array:
    """The shells' error, as a share of each layer's water.

    It grows as the outermost shell takes more than its part of the change, and as the diffusivity
    differs between the core and the surface. It counts only if the air can feel that surface.
    """
    shells = product.shells(len(end["inside"]))
    change, outer = end["inside"] - start["inside"], shells.volumes[-1]
    share = outer * jnp.abs(change[-1]) / (kinetics.mean(jnp.abs(change), shells) + 1e-12)
    # A shell that takes nearly all of the change is too thick, and lags far behind the surface.
    surface = jnp.clip(start["inside"][-1] + change[-1] / (1.001 - share), 0.0, 100.0)
    temperature = water.bounded_temperature(end["surface_temperature"])
    activities, diffusivities = (
        jnp.array([of(jnp.maximum(x, 0.0), temperature) for x in (start["inside"][0], surface)])
        for of in (product.isotherm.water_activity, kinetics.local_diffusivity)
    )
    felt = jnp.minimum(jnp.abs(activities[0] - activities[1]) / _FELT_ACTIVITY, 1.0)
    hardening = jnp.clip(jnp.nan_to_num(jnp.log(diffusivities[0] / diffusivities[1])), 0.0, 20.0)
    return 0.15 * (1 + 0.8 * hardening) * jnp.maximum(share - outer, 0.0) * felt
