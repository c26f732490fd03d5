"""A value with many users is worked out once."""

import jax
import jax.numpy as jnp
import numpy as np

from hpdry.numerics.sharing import with_shared_values


@jax.jit
def series(x):
    """Σ xⁿ for n up to 40."""
    total = 1.0
    for _ in range(40):
        total = 1 + x * total
    return total


def multiples(x):
    total = series(x)
    return {n: jnp.where(x > 0, n * total, 0.0) for n in range(2, 22)}


def sharing(x):
    return with_shared_values(lambda: multiples(x))


def test_the_results_are_the_same():
    expected = (1 - 0.9**41) / (1 - 0.9) * np.arange(2, 22)
    np.testing.assert_allclose(list(jax.jit(sharing)(0.9).values()), expected, rtol=1e-14)


def test_the_compiled_program_holds_the_arithmetic_once():
    assert jax.jit(sharing).lower(0.9).compile().as_text().count(" add(") == 40
