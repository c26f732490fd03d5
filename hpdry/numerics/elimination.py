"""A chain's linear equations, solved by block elimination and never as one dense matrix.

Each stage of an implicit method asks for the changes x of the states and v of the links in

    σ x − f_y x − f_u v = r + τ f_t
        − g_y x − g_u v = s + τ g_t

with f and g as in `chain.py`, subscripts for their Jacobians, and the shift σ = 1/(γ h) for a step
of length h. Let A and B be the Jacobians of a cell's rates by its states and by its link, and C and
D those of its change to the link. Let p = (τ, x_b), with x_b the border's part of x.

1. Each cell's states follow from its link:

       x[i] = P r[i] + P B v[i],   P = (σ I − A)⁻¹

2. That leaves a recurrence along the chain, which starts from v[0] = inlet_p p:

       v[i+1] = T v[i] + C P r[i] + s[i+1],   T = I + D + C P B

   It is linear, so v[i] = w[i] + R[i] v[0]. w is its solution for p = 0, and R[i] is the product of
   all T before cell i. `_Recurrence` finds both.

3. With the outlet v[n] put in, only the border is unknown. Its matrix is the Schur complement:

       (σ I − K_b) x_b = r_b + close_u w[n] + τ K_t

       (K_t, K_b) = K = close_p + close_u R[n] inlet_p

The totals, the links and the cells then follow by substitution. For n cells the work grows as
n log n, where that of a dense solve would be cubic.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.chain import State
from hpdry.numerics.jacobians import Probes
from hpdry.numerics.loops import short_loop
from hpdry.numerics.small_matrices import along_first_axes, apply, identity, inverse, join, product
from hpdry.numerics.stages import empty_stages, with_stage


class _Recurrence(NamedTuple):
    """The linear recurrence v[i+1] = T[i] v[i] + s[i], for all i at once.

    Taken cell after cell, it would leave vector units idle and launch a kernel for each cell. So it
    is solved by recursive doubling: round k adds to each v what comes from 2ᵏ cells before it,
    through the product of the T in between. After log₂ n rounds every source has arrived. Matrices
    are the two leading axes, and i is the last.

    P. M. Kogge and H. S. Stone (1973), A parallel algorithm for the efficient solution of a general
    class of recurrence equations, IEEE Trans. Computers C-22(8), 786–793 (cited second-hand).
    """

    spans: Array  # for each round k, the products of the 2ᵏ matrices that end with T[i]
    products: Array  # T[i−1] … T[0], for i from 0 to n: how v[i] follows v[0]

    @classmethod
    def of(cls, transfer: Array) -> "_Recurrence":
        rounds = (transfer.shape[-1] - 1).bit_length()

        def double(k: Array, own: Array, earlier: Array, spans: Array) -> tuple[Array, Array]:
            return product(own, earlier), with_stage(spans, k, own)

        empty = empty_stages(rounds, transfer)
        products, spans = _recursive_doubling(rounds, double, transfer, identity(transfer), empty)
        return cls(spans, products)

    def solve(self, sources: Array) -> Array:
        """v[0] to v[n], for v[0] = 0."""

        def double(k: Array, own: Array, earlier: Array, _: None) -> tuple[Array, None]:
            return own + apply(self.spans[k], earlier), None

        return _recursive_doubling(len(self.spans), double, sources, jnp.zeros(()), None)[0]


def _recursive_doubling(
    rounds: int, double: Callable[..., Any], values: Array, neutral: Array, kept: Any
) -> tuple[Array, Any]:
    """Rounds of `values, kept = double(k, values, those 2ᵏ cells earlier, kept)`.

    Before the first cell all values are `neutral`. The result begins with one of those.
    """
    count = values.shape[-1]

    def behind_neutral(padded: Array, values: Array) -> Array:
        return jax.lax.dynamic_update_slice_in_dim(padded, values, count, axis=-1)

    def turn(k: Array, carried: tuple[Array, Array, Any]) -> tuple[Array, Array, Any]:
        padded, values, kept = carried
        padded = behind_neutral(padded, values)
        earlier = jax.lax.dynamic_slice_in_dim(padded, count - (1 << k), count, axis=-1)
        values, kept = double(k, values, earlier, kept)
        return padded, values, kept

    padded = jnp.broadcast_to(neutral, (*values.shape[:-1], 2 * count)).astype(values.dtype)
    if rounds:
        padded, values, kept = short_loop(rounds, turn, (padded, values, kept))
    return behind_neutral(padded, values)[..., count - 1 :], kept


class Factors(NamedTuple):
    """The part of the elimination that does not depend on r, s and τ, so that stages share it."""

    shift: Array  # σ
    cell_inverse: Array  # σ P
    cell_by_link: Array  # P B, without the columns of summed links
    change_by_cell: Array  # C
    along: _Recurrence  # of T
    inlet_by_drive: Array  # inlet_p
    close_by_outlet: Array  # close_u; its rows are the border's, then the totals'
    coupling: Array  # K, with the same rows
    schur_inverse: Array  # (σ I − K_b)⁻¹

    def solve(self, right: State, tau: Array) -> State:
        """x and v, for r, s and τ. The first link's residual must be zero."""
        n_border, uncoupled = len(right.border), apply(self.cell_inverse, right.cells / self.shift)
        links = self.along.solve(apply(self.change_by_cell, uncoupled) + right.links[..., 1:])  # w
        known = join([right.border, right.totals])
        known += _times_outlet(self.close_by_outlet, links[..., -1].reshape(-1, 1))[:, 0]
        border = apply(self.schur_inverse, known[:n_border] + tau * self.coupling[:n_border, 0])
        drive = join([tau[None], border])  # p
        totals = (known[n_border:] + apply(self.coupling[n_border:], drive)) / self.shift
        inlet = apply(self.inlet_by_drive, along_first_axes(drive, self.inlet_by_drive[0]))
        links += apply(self.along.products, inlet[..., None])
        cells = uncoupled + apply(self.cell_by_link, links[: self.cell_by_link.shape[1], ..., :-1])
        return State(cells, links, border, totals, right.peaks / self.shift)


@jax.jit
def factorise(probes: Probes, shift: Array) -> Factors:
    """The factors for the shift σ. As σ nears zero, they give a Newton step to a steady state."""
    rates, change = probes.cell.jacobians()  # (A, B) and (C, D)
    inlet, border, totals, _ = probes.ends.jacobians()
    n_cell, n_border, close = len(rates), len(border), join([border, totals])
    n_drive = 1 + n_border
    inlet, by_drive, by_outlet = inlet[:, :n_drive], close[:, :n_drive], close[:, n_drive:]

    cell_inverse = inverse(identity(rates) - rates[:, :n_cell] * (1 / shift))
    by_link, by_cell = product(cell_inverse, rates[:, n_cell:] / shift), change[:, :n_cell]
    passed = change[:, n_cell:] + product(by_cell, by_link)
    summed = [(0, 0), (0, len(change) - passed.shape[1]), *[(0, 0)] * (passed.ndim - 2)]
    along = _Recurrence.of(identity(change) + jnp.pad(passed, summed))
    at_outlet = jnp.moveaxis(product(along.products[..., -1], inlet), 1, -1).reshape(-1, n_drive)
    coupling = by_drive + _times_outlet(by_outlet, at_outlet)
    schur_inverse = inverse(shift * jnp.eye(n_border) - coupling[:n_border, 1:])
    return Factors(
        shift, cell_inverse, by_link, by_cell, along, inlet, by_outlet, coupling, schur_inverse
    )


def _times_outlet(by_outlet: Array, changes: Array) -> Array:
    """close_u times changes of the outlet, of which it has no columns for the constant links."""
    return product(by_outlet, changes[len(changes) - by_outlet.shape[1] :])
