"""Heat transfer and friction of air between plain fins on staggered tubes.

Wang, Chi and Chang (2000), Heat transfer and friction characteristics of plain fin-and-tube heat
exchangers, part II: Correlation, Int. J. Heat Mass Transfer 43, 2693–2700. The constants and
ranges are cited second-hand, from several programs that agree. Re = G D_c/μ, where G is the mass
flux through the narrowest section and D_c the diameter of the fins' collar.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

REYNOLDS = 300.0, 20000.0
MOST_ROWS = 6
# Beyond their range the formulas turn round, so powers of Re carry on from its ends. Assumed:
# laminar flow below, and the usual slopes of a bank of tubes above.
_COLBURN_POWERS, _FRICTION_POWERS = (-0.5, -0.4), (-1.0, -0.2)
_ROUNDING = 0.1  # of ln Re, outside the range
_LEAST_REYNOLDS = 1e-6  # for a logarithm, when no air flows


class Geometry(NamedTuple):
    """In metres. The tubes run along the width, and there may be a fraction of one."""

    width: Array
    height: Array
    rows: Array
    fin_pitch: Array
    fin_thickness: Array
    collar: Array  # its outer diameter
    tube_pitch: Array  # within a row
    row_pitch: Array

    @property
    def tubes(self) -> Array:
        return self.rows * self.height / self.tube_pitch

    @property
    def fin_gap(self) -> Array:
        return self.fin_pitch - self.fin_thickness

    @property
    def free_area(self) -> Array:
        between_tubes = self.height * (1 - self.collar / self.tube_pitch)
        return between_tubes * self.width * self.fin_gap / self.fin_pitch

    @property
    def fin_area(self) -> Array:
        round_a_tube = self.tube_pitch * self.row_pitch - math.pi / 4 * self.collar**2
        return 2 * round_a_tube * self.tubes * self.width / self.fin_pitch

    @property
    def surface(self) -> Array:
        bare = math.pi * self.collar * self.width * self.fin_gap / self.fin_pitch
        return self.fin_area + self.tubes * bare

    @property
    def hydraulic_diameter(self) -> Array:
        return 4 * self.free_area * self.rows * self.row_pitch / self.surface

    @property
    def fin_length(self) -> Array:
        """Of the straight fin that is as efficient as the hexagon round a tube: r φ.

        φ = (ρ − 1)(1 + 0.35 ln ρ) and ρ = 1.27 P_t/D_c √(P_diagonal/P_t − 0.3). Schmidt (1949),
        Heat transfer calculations for extended surfaces, Refrigerating Engineering 57, 351–357
        (cited second-hand).
        """
        diagonal = jnp.hypot(self.tube_pitch / 2, self.row_pitch)
        ratio = 1.27 * self.tube_pitch / self.collar * jnp.sqrt(diagonal / self.tube_pitch - 0.3)
        return self.collar / 2 * (ratio - 1) * (1 + 0.35 * jnp.log(ratio))


class Law(NamedTuple):
    """ln y = constant + power ln Re + inverse/ln Re, which is the form of all three formulas.

    With the geometry gathered into these, a step of the solver has one exponential to work out.
    """

    constant: Array
    power: Array
    inverse: Array

    def at(self, reynolds: Array, beyond: tuple[float, float]) -> Array:
        x = jnp.log(smooth.guard(reynolds, _LEAST_REYNOLDS))
        below = smooth.ramp(math.log(REYNOLDS[0]) - _ROUNDING - x, _ROUNDING)
        above = smooth.ramp(x - math.log(REYNOLDS[1]) - _ROUNDING, _ROUNDING)
        x += below - above
        inside = self.constant + self.power * x + self.inverse / x
        return jnp.exp(inside - beyond[0] * below + beyond[1] * above)


class AirSide(NamedTuple):
    """All that does not change during a run."""

    colburn: Law
    friction: Law
    collar: Array
    free_area: Array
    surface: Array
    fin_share: Array  # of the surface
    fin_resistance: Array  # m²K/W: (m L)²/h

    @classmethod
    def of(cls, sizes: Geometry, conductivity: Array) -> "AirSide":
        """A coil that is deeper than any measured has the j and f of the deepest."""
        rows = smooth.at_most(sizes.rows, MOST_ROWS + 0.2, 0.2)
        # One row has a formula of its own. A fraction of a second row blends the two.
        second = smooth.step(rows - 1)
        pairs = zip(_one_row(sizes), _several_rows(sizes, rows), strict=True)
        return cls(
            Law(*(one + second * (several - one) for one, several in pairs)),
            _friction(sizes, rows),
            sizes.collar,
            sizes.free_area,
            sizes.surface,
            sizes.fin_area / sizes.surface,
            2 * sizes.fin_length**2 / (conductivity * sizes.fin_thickness),
        )

    def coefficient(self, air: Stream) -> Array:
        """h = j G c_p/Pr^⅔, in W/m²K."""
        colburn = self.colburn.at(self.reynolds(air), _COLBURN_POWERS)
        return colburn * air.capacity_rate / self.free_area / moist_air.PRANDTL ** (2 / 3)

    def fin_efficiency(self, coefficient: Array) -> Array:
        """tanh(m L)/(m L), with m² = 2 h/(k δ)."""
        reach = jnp.sqrt(coefficient * self.fin_resistance)
        return jnp.tanh(reach) / reach

    def pressure_drop(self, air: Stream) -> Array:
        """f A/A_free G²/(2 ρ), in Pa, of a dry coil with its inlet and outlet."""
        friction = self.friction.at(self.reynolds(air), _FRICTION_POWERS)
        return friction * self.surface / self.free_area * self._flux(air) ** 2 / (2 * air.density)

    def reynolds(self, air: Stream) -> Array:
        return self._flux(air) * self.collar / moist_air.viscosity(air.temperature)

    def _flux(self, air: Stream) -> Array:
        return air.flow * (1 + air.humidity) / self.free_area


def _ratios(sizes: Geometry) -> tuple[Array, ...]:
    """The logarithms of P_t/P_l, F_p/D_c, F_p/D_h and F_p/P_t."""
    lengths = sizes.collar, sizes.hydraulic_diameter, sizes.tube_pitch
    of_fins = (jnp.log(sizes.fin_pitch / length) for length in lengths)
    return jnp.log(sizes.tube_pitch / sizes.row_pitch), *of_fins


def _one_row(sizes: Geometry) -> Law:
    """j = 0.108 Re^−0.29 (P_t/P_l)^P1 (F_p/D_c)^−1.084 (F_p/D_h)^−0.786 (F_p/P_t)^P2

    P1 = 1.9 − 0.23 ln Re, and P2 = −0.236 + 0.126 ln Re.
    """
    pitches, collar, hydraulic, tubes = _ratios(sizes)
    return Law(
        math.log(0.108) + 1.9 * pitches - 1.084 * collar - 0.786 * hydraulic - 0.236 * tubes,
        -0.29 - 0.23 * pitches + 0.126 * tubes,
        jnp.zeros(()),
    )


def _several_rows(sizes: Geometry, rows: Array) -> Law:
    """j = 0.086 Re^P3 N^P4 (F_p/D_c)^P5 (F_p/D_h)^P6 (F_p/P_t)^−0.93

    P3 = −0.361 − 0.042 N/ln Re + 0.158 ln(N (F_p/D_c)^0.41)
    P4 = −1.224 − 0.076 (P_l/D_h)^1.42/ln Re
    P5 = −0.083 + 0.058 N/ln Re
    P6 = −5.735 + 1.21 ln(Re/N)
    """
    (_, collar, hydraulic, tubes), depth = _ratios(sizes), jnp.log(rows)
    slenderness = sizes.row_pitch / sizes.hydraulic_diameter
    of_fins = 0.083 * collar + (5.735 + 1.21 * depth) * hydraulic + 0.93 * tubes
    return Law(
        math.log(0.086) - 0.042 * rows - 1.224 * depth - of_fins,
        -0.361 + 0.158 * (depth + 0.41 * collar) + 1.21 * hydraulic,
        0.058 * rows * collar - 0.076 * slenderness**1.42 * depth,
    )


def _friction(sizes: Geometry, rows: Array) -> Law:
    """f = 0.0267 Re^F1 (P_t/P_l)^F2 (F_p/D_c)^F3

    F1 = −0.764 + 0.739 P_t/P_l + 0.177 F_p/D_c − 0.00758/N
    F2 = −15.689 + 64.021/ln Re, and F3 = 1.696 − 15.695/ln Re.
    """
    pitches, collar, *_ = _ratios(sizes)
    return Law(
        math.log(0.0267) - 15.689 * pitches + 1.696 * collar,
        -0.764 + 0.739 * jnp.exp(pitches) + 0.177 * jnp.exp(collar) - 0.00758 / rows,
        64.021 * pitches - 15.695 * collar,
    )
