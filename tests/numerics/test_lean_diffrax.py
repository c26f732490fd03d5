"""hpdry's solves leave out diffrax's checks, and everyone else's keep them."""

from concurrent.futures import ThreadPoolExecutor

import diffrax
import equinox as eqx
import equinox.internal
import jax
import jax.numpy as jnp
import pytest

from hpdry.numerics import lean_diffrax
from hpdry.numerics.integration import Span, integrate
from tests.support.chains import START, Ring


def decayed(solve, times, **options):
    term = diffrax.ODETerm(lambda t, y, args: -y)
    at = diffrax.SaveAt(ts=times)
    return solve(term, diffrax.Euler(), 0.0, times[-1], 0.1, 1.0, saveat=at, **options).ys


def lean(times):
    return decayed(lean_diffrax.diffeqsolve, times, throw=False)


def stock(times):
    return decayed(diffrax.diffeqsolve, times, throw=False, adjoint=diffrax.ForwardMode())


TIMES = jnp.array([0.25, 0.5, 1.0])


def test_the_numbers_are_those_of_diffrax():
    assert lean(TIMES).tolist() == stock(TIMES).tolist()


@pytest.mark.parametrize("operation", ["callback", "prevbefore"])
def test_the_program_lacks_what_that_of_diffrax_has(operation):
    assert operation not in str(jax.make_jaxpr(lean)(TIMES))
    assert operation in str(jax.make_jaxpr(stock)(TIMES)), "this stand-in is no longer needed"


def assert_checks_are_on():
    with pytest.raises(RuntimeError, match="must be increasing"):
        stock(jnp.array([0.5, 0.25, 1.0]))
    for error_if in (eqx.error_if, equinox.internal.error_if):
        with pytest.raises(RuntimeError, match="a check of the user"):
            error_if(jnp.ones(()), jnp.array(True), "a check of the user")


def test_other_code_keeps_its_checks_while_a_chain_is_traced_and_afterwards():
    visits = []

    def abort(chain, state):
        """diffrax calls this in the middle of its trace."""
        if not visits:
            with ThreadPoolExecutor(1) as pool:
                pool.submit(assert_checks_are_on).result()
            visits.append(str(jax.make_jaxpr(stock)(TIMES)))
        return jnp.array(False)

    def samples(length):
        span = Span(length, jnp.asarray(1e-3), jnp.zeros(()), lambda *_: jnp.ones(()), abort)
        return integrate(Ring(jnp.asarray(2.0)), START, span, times=length * TIMES).samples.border

    # Exporting refuses a program that holds a host callback.
    jax.export.export(jax.jit(samples))(jnp.ones(()))
    (nested,) = visits
    assert "callback" in nested
    assert_checks_are_on()
