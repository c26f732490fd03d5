"""`jax.vmap`, but with the designs on the last axis of every array inside the function.

XLA vectorises an operation along its last axis, and a GPU reads along it. `jax.vmap` moves the
designs to the front wherever two shapes meet, which leaves most of a vector empty: the plant's
values are single numbers, and a layer's matrices are small. So the function is traced for one
design, and each of its operations is then bound again with one more axis.

A value is *wide* if it differs between the designs, and then has that axis. The others, such as
tables and the counters of loops, stay as they are. An operation without a rule here goes through
`jax.vmap`, which is right but may be slower.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import ClosedJaxpr, JaxprEqn
from jax.interpreters.partial_eval import dce_jaxpr

from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.tracing import CALLS, interpret

_SLOTS = 16  # single-precision numbers in the widest vector of today's CPUs
_ELEMENTWISE = frozenset(
    """abs add add_any and atan2 ceil clamp convert_element_type copy cos div eq exp exp2 expm1
    floor ge gt integer_pow is_finite le log log1p logistic lt max min mul ne neg not or pow rem
    round rsqrt select_n shift_left sign sin sqrt square stop_gradient sub tanh""".split()  # noqa: SIM905
)
# Their axes count from the front, so one more at the end changes nothing.
_BY_AXES = frozenset(
    """argmax argmin concatenate cumsum reduce_and reduce_max reduce_min reduce_or reduce_prod
    reduce_sum rev split squeeze stack unstack""".split()  # noqa: SIM905
)
# LAPACK shares a batch out among XLA's threads, and waits. Once each of them waits so, none works.
_BY_LAPACK = frozenset(
    {"cholesky", "custom_linear_solve", "eig", "eigh", "lu", "qr", "svd", "triangular_solve"}
)


def side_by_side(function: Callable[[Any], Any], rows: Any, count: Array | None = None) -> Any:
    """The function of each of the `rows`, which like its results are stacked along a first axis.

    With a `count`, only so many rows have a result, and they pass through a loop of unknown length
    a few at a time (`_refilled_while`). Else all take as many turns as the slowest.
    """
    leaves = jax.tree.leaves(rows)
    one = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype), rows)
    program, like = jax.make_jaxpr(function, return_shape=True)(one)
    block = _Block(len(leaves[0]), count)
    found = interpret(program, [jnp.moveaxis(leaf, 0, -1) for leaf in leaves], block.apply)
    results = [jnp.moveaxis(value, -1, 0) for value in block.widen_all(found, program.out_avals)]
    return jax.tree.unflatten(jax.tree.structure(like), results)


def _is_wide(value: Any, like: Any) -> bool:
    """Whether the value has the designs' axis. `like` has the shape for one design."""
    return jnp.ndim(value) > like.ndim


def _likely_wide(start: Sequence[Any], likes: Sequence[Any]) -> list[bool]:
    """Which of a loop's values may be wide. To guess it of all floats mostly spares a trace."""
    return [
        _is_wide(value, like) or jnp.issubdtype(like.dtype, jnp.floating)
        for value, like in zip(start, likes, strict=True)
    ]


class _Block:
    """Evaluates programs for one design on `size` of them."""

    def __init__(self, size: int, count: Array | None = None) -> None:
        self.size, self._count = size, count
        self._called: dict[Any, Callable[..., list[Array]]] = {}

    def call(self, program: ClosedJaxpr, *arguments: Any) -> list[Array]:
        """The program's results. It is traced once, however often it is called."""
        if program not in self._called:
            self._called[program] = jax.jit(lambda *given: interpret(program, given, self.apply))
        return self._called[program](*arguments)

    def widen(self, value: Any, like: Any, shape: tuple[int, ...] | None = None) -> Array:
        """The value with the designs' axis, and broadcast to a `shape` before that."""
        shape = (*(like.shape if shape is None else shape), self.size)
        if jnp.shape(value) == shape:
            return value
        axes = (*range(like.ndim), *[len(shape) - 1] * _is_wide(value, like))
        return lax.broadcast_in_dim(value, shape, axes)

    def widen_all(
        self, values: Sequence[Any], likes: Sequence[Any], which: Sequence[bool] | None = None
    ) -> list[Any]:
        triples = zip(values, likes, which or [True] * len(values), strict=True)
        return [self.widen(value, like) if wanted else value for value, like, wanted in triples]

    def apply(self, equation: JaxprEqn, values: list[Any]) -> Any:
        """One operation, bound again for operands that may be wide."""
        name, given = equation.primitive.name, equation.params
        likes: list[Any] = [variable.aval for variable in equation.invars]
        wide = list(map(_is_wide, values, likes))

        def bind(*operands: Any, **changes: Any) -> Any:
            return equation.primitive.bind(
                *operands, **equation.primitive.get_bind_params(given | changes)
            )

        if name in CALLS and any(wide):
            return self.call(given[CALLS[name]], *values)
        if not any(wide):
            return bind(*values)
        if name in _ELEMENTWISE:
            shape = equation.outvars[0].aval.shape  # type: ignore[attr-defined]
            return bind(*(self.widen(*pair, shape) for pair in zip(values, likes, strict=True)))
        if name in _BY_AXES:
            return bind(*self.widen_all(values, likes))
        if name in _BY_LAPACK and not for_accelerator.value:
            designs = [jnp.moveaxis(value, -1, 0) for value in self.widen_all(values, likes)]
            found = lax.map(lambda design: bind(*design), designs)
            return jax.tree.map(lambda each: jnp.moveaxis(each, 0, -1), found)
        first, rest, last, size = values[0], values[1:], likes[0].ndim, self.size
        match name:
            case "broadcast_in_dim":
                axes = (*given["broadcast_dimensions"], len(given["shape"]))
                return lax.broadcast_in_dim(first, (*given["shape"], size), axes)
            case "reshape" if given["dimensions"] is None:
                return lax.reshape(first, (*given["new_sizes"], size))
            case "transpose":
                return lax.transpose(first, (*given["permutation"], last))
            case "slice":
                starts, limits = (*given["start_indices"], 0), (*given["limit_indices"], size)
                return lax.slice(first, starts, limits, given["strides"] and (*given["strides"], 1))
            case "pad" if not wide[1]:
                return bind(*values, padding_config=(*given["padding_config"], (0, 0, 0)))
            case "dynamic_slice" if not any(wide[1:]):
                return bind(*values, *_zero_index(rest), slice_sizes=(*given["slice_sizes"], size))
            case "dynamic_update_slice" if not any(wide[2:]):
                indices = values[2:]
                return bind(*self.widen_all(values[:2], likes[:2]), *indices, *_zero_index(indices))
            case "dynamic_update_slice" if likes[1].shape == (1, *likes[0].shape[1:]):
                # One row, but another for each design. A scatter would break up a CPU's loop.
                old, new, row = (self.widen(values[i], likes[i], likes[0].shape) for i in range(3))
                rows = lax.broadcasted_iota(row.dtype, old.shape, 0)
                return jnp.where(rows == jnp.clip(row, 0, len(old) - 1), new, old)
            case "cond":
                return self._cond(given["branches"], first, rest)
            case "scan":
                return self._scan(equation, values)
            case "while":
                return self._while(values, **given)
            # With these, Equinox makes one loop of all designs'. Here `_while` does that.
            case "unvmap_any" | "nonbatchable":
                return [first] if equation.primitive.multiple_results else first
            case "select_if_vmap":
                return rest[0]
        return jax.vmap(bind, [-1 if each else None for each in wide], -1)(*values)

    def _cond(self, branches: Sequence[ClosedJaxpr], index: Array, values: list[Any]) -> list[Any]:
        """A branch is evaluated only if some design takes it."""

        def run(branch: ClosedJaxpr) -> list[Array]:
            return self.widen_all(self.call(branch, *values), branch.out_avals)

        if not jnp.ndim(index):
            return lax.switch(index, [partial(run, branch) for branch in branches])

        def put_in(number: int, others: list[Array]) -> list[Array]:
            return jax.tree.map(partial(jnp.where, index == number), run(branches[number]), others)

        found = run(branches[-1])  # which should be the cheapest
        for number in range(len(branches) - 1):
            found = lax.cond(jnp.any(index == number), partial(put_in, number), list, found)
        return found

    def _settle(
        self, body: Callable[[list[Any]], list[Any]], start: list[Any], likes: Sequence[Any]
    ) -> tuple[Callable[[list[Any]], list[Any]], list[Any]]:
        """A function to widen a loop's values, and its start: wide where any turn makes it so."""
        wide = _likely_wide(start, likes)
        while True:
            start = self.widen_all(start, likes, wide)
            after = list(map(_is_wide, jax.eval_shape(body, start), likes))
            if wide == (wide := list(map(max, wide, after))):
                return partial(self.widen_all, likes=likes, which=wide), start

    def _scan(self, equation: JaxprEqn, values: list[Any]) -> list[Any]:
        jaxpr = equation.params["jaxpr"]
        # Versions of JAX differ in how they count these, but stacked values have one more axis.
        stacks = _count_stacked(equation.invars, jaxpr.in_avals)
        num_carry = len(equation.outvars) - _count_stacked(equation.outvars, jaxpr.out_avals)
        end = len(values) - stacks
        fixed, start, rows = values[: end - num_carry], values[end - num_carry : end], values[end:]
        first = [lax.index_in_dim(each, 0, keepdims=False) for each in rows]
        likes = jaxpr.out_avals[:num_carry]
        settle, start = self._settle(lambda c: self.call(jaxpr, *fixed, *c, *first), start, likes)

        def turn(carried: list[Any], row: list[Any]) -> tuple[list[Any], list[Any]]:
            found = self.call(jaxpr, *fixed, *carried, *row)
            return settle(found[:num_carry]), found[num_carry:]

        options = {name: equation.params[name] for name in ("length", "reverse", "unroll")}
        carried, stacked = lax.scan(turn, start, rows, **options)
        return [*carried, *stacked]

    def _while(
        self,
        values: list[Any],
        cond_jaxpr: ClosedJaxpr,
        cond_nconsts: int,
        body_jaxpr: ClosedJaxpr,
        body_nconsts: int,
    ) -> list[Any]:
        of_cond, values = values[:cond_nconsts], values[cond_nconsts:]
        of_body, start = values[:body_nconsts], values[body_nconsts:]
        likes = body_jaxpr.out_avals

        def goes_on(carried: list[Any]) -> Array:
            return self.call(cond_jaxpr, *of_cond, *carried)[0]

        start = self.widen_all(start, likes, _likely_wide(start, likes))
        if self._count is not None and jax.eval_shape(goes_on, start).ndim:
            return self._while_refilling(cond_jaxpr, of_cond, body_jaxpr, of_body, start)

        def body(carried: list[Any]) -> list[Any]:
            found = self.call(body_jaxpr, *of_body, *carried)
            if not jnp.ndim(going := goes_on(carried)):
                return found
            new, old = (self.widen_all(each, likes) for each in (found, carried))
            return jax.tree.map(partial(jnp.where, going), new, old)

        settle, start = self._settle(body, start, likes)
        return lax.while_loop(lambda c: jnp.any(goes_on(c)), lambda c: settle(body(c)), start)

    def _while_refilling(
        self,
        cond: ClosedJaxpr,
        of_cond: list[Any],
        body: ClosedJaxpr,
        of_body: list[Any],
        start: list[Any],
    ) -> list[Any]:
        assert self._count is not None
        slots, likes = _Block(_SLOTS), body.out_avals
        (cond, of_cond), (body, of_body) = _prune(cond, of_cond), _prune(body, of_body)
        wide = [
            list(map(_is_wide, values, program.in_avals))
            for values, program in ((of_cond, cond), (of_body, body))
        ]
        own, shared = eqx.partition([of_cond, of_body], wide)

        def goes_on(own: Any, state: list[Any]) -> Array:
            return slots.call(cond, *eqx.combine(own, shared)[0], *state)[0]

        def turn(own: Any, state: list[Any]) -> list[Any]:
            return slots.widen_all(slots.call(body, *eqx.combine(own, shared)[1], *state), likes)

        return _refilled_while(goes_on, turn, own, self.widen_all(start, likes), self._count)


def _prune(program: ClosedJaxpr, first: list[Any]) -> tuple[ClosedJaxpr, list[Any]]:
    """The program without those of its `first` arguments that it does not read, such as tables."""
    jaxpr = program.jaxpr
    stays = [place >= len(first) for place in range(len(jaxpr.invars))]
    jaxpr, read = dce_jaxpr(jaxpr, [True] * len(jaxpr.outvars), stays)
    return ClosedJaxpr(jaxpr, program.consts), list(compress(first, read))


def _count_stacked(outside: Sequence[Any], inside: Sequence[Any]) -> int:
    return sum(
        variable.aval.ndim > like.ndim for variable, like in zip(outside, inside, strict=True)
    )


def _zero_index(others: Sequence[Any]) -> list[Array]:
    """An index of zero for the designs' axis, of the same type as the others."""
    return [jnp.zeros((), jnp.result_type(*others, *[jnp.int32] * (not others)))]


def _refilled_while(
    goes_on: Callable[[Any, Any], Array],
    turn: Callable[[Any, Any], Any],
    constants: Any,
    start: Any,
    count: Array,
) -> Any:
    """`while goes_on(constants, state): state = turn(constants, state)`, from `start`.

    A few designs take their turns together, one in each *slot* of a CPU's vector. As soon as one
    has ended, the next in the queue takes its slot, so that none waits for a slower one.

    All arrays have the designs along their last axis. The two functions get `_SLOTS` of them. Only
    the first `count` designs are taken, and the others keep their start.
    """
    # Each is one matrix, since a copy for each of hundreds of arrays would take long to compile.
    queue, ends = _pack((start, constants)), _pack(start)

    def finish_one(done: Array, carried: tuple[Array, ...]) -> tuple[Array, ...]:
        slots, designs, ends = carried
        state, own = _unpack(slots, (start, constants))

        def busy(state: Any) -> Array:
            # Once the queue is empty, a slot computes to no purpose and is never read.
            return goes_on(own, state) | (designs >= count)

        state = lax.while_loop(lambda state: busy(state).all(), lambda s: turn(own, s), state)
        slot, newcomer, now = jnp.argmin(busy(state)), done + _SLOTS, _pack(state)
        ends = _copy_column(now, slot, ends, designs[slot])
        slots = lax.dynamic_update_slice_in_dim(slots, now, 0, axis=0)
        slots = _copy_column(queue, jnp.minimum(newcomer, count - 1), slots, slot)
        return slots, jnp.where(jnp.arange(_SLOTS) == slot, newcomer, designs), ends

    first = queue[:, :_SLOTS], jnp.arange(_SLOTS), ends
    return _unpack(lax.fori_loop(0, count, finish_one, first)[2], start)


def _pack(arrays: Any) -> Array:
    """One matrix, with a column for each design. A solve's integers stay exact even in float32."""
    leaves = jax.tree.leaves(arrays)
    return jnp.concatenate([leaf.reshape(-1, leaf.shape[-1]).astype(float) for leaf in leaves])


def _unpack(matrix: Array, like: Any) -> Any:
    leaves, structure = jax.tree.flatten(like)
    parts = lax.split(matrix, [math.prod(leaf.shape[:-1]) for leaf in leaves])
    unpacked = (
        part.reshape(*leaf.shape[:-1], matrix.shape[1]).astype(leaf.dtype)
        for part, leaf in zip(parts, leaves, strict=True)
    )
    return jax.tree.unflatten(structure, unpacked)


def _copy_column(source: Array, column: Array, target: Array, new_column: Array) -> Array:
    one = lax.dynamic_index_in_dim(source, column, axis=1, allow_negative_indices=False)
    return lax.dynamic_update_index_in_dim(target, one, new_column, 1, allow_negative_indices=False)
