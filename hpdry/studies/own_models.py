"""Runs a user's own isotherm or kinetics as it is now, here and on every worker of a sweep.

Compiled programs are remembered by class, so after a helper or a constant was edited the old
program would run. So a model gets a fingerprint of what it computes, and a study runs a *version*
of its class: a subclass that stands for one fingerprint.
"""

import hashlib
import re
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.compilation import devices
from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.products.diffusion import Diffusion
from hpdry.products.empirical import DryingAir, Empirical
from hpdry.products.isotherms import Isotherm
from hpdry.products.kinetics import Kinetics
from hpdry.products.shapes import Shells

_Model = Isotherm | Kinetics
_Call = Callable[[Any, Array, Array, Array], Any]  # of a model's methods, on three arrays of layers
_CALLS_PYTHON = re.compile(r"custom_call @\w*callback")
_VERSIONS: dict[str, type] = {}  # by fingerprint
_RECEIVING = threading.Lock()  # else each of a worker's threads would compile its own version


def up_to_date(dryer: Dryer) -> Dryer:
    """The dryer with the present versions of any own models, for a program in this process."""
    product = dryer.product
    if product is None or not any(map(_lacks_version, (product.isotherm, product.kinetics))):
        return dryer
    # A callback reaches Python as it is now, so it needs no new program.
    return with_versions([dryer], lambda model: _traced_part(_fingerprint(model)))[0]


def _fingerprint(model: _Model) -> str:
    """A hash of the traced methods, with their helpers and constants but not the keys' values.

    A trace does not show what a callback into Python does, so that adds a random part.
    """
    programs = [_lowered_text(call, model) for call in _usual_calls(model)]
    if isinstance(model, Isotherm):  # as thin-layer equations and the heat of sorption call it
        for call in (
            lambda model, x, y, z: model.moisture(x, y),
            lambda model, x, y, z: jax.jvp(lambda y: model.water_activity(x, y), (y,), (z,)),
        ):
            with suppress(Exception):  # then no dryer that can be solved makes this call
                programs.append(_lowered_text(call, model))
    keys = [jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(model)]
    random = f" {uuid.uuid4().hex}" if any(map(_CALLS_PYTHON.search, programs)) else ""
    return hashlib.sha256(repr((keys, programs)).encode()).hexdigest() + random


def _traced_part(fingerprint: str) -> str:
    return fingerprint.split()[0]


def _usual_calls(model: _Model) -> Iterator[_Call]:
    def shells(values: Any) -> Shells:
        return Shells(*[values] * len(Shells._fields))._replace(conductances=values[1:])

    if isinstance(model, Isotherm):
        yield lambda model, x, y, z: model.water_activity(x, y)
        return
    yield lambda model, x, y, z: (model.scales(x[0], len(x)), model.profile(model.fresh(x, len(x))))
    yield lambda model, x, y, z: model.mean(model.fresh(x, len(x)), shells(y))
    if isinstance(model, Diffusion):
        yield lambda model, x, y, z: model.rates(model.fresh(x, len(x)), y, z, shells(z), x[0])
    if isinstance(model, Empirical):
        yield lambda model, x, y, z: model.pace(x, DryingAir(y, z, x * z))


def _lowered_text(call: _Call, model: _Model) -> str:
    """The call as StableHLO, which has every constant's value and no source locations."""
    number, layers = (jax.ShapeDtypeStruct(shape, jnp.float64) for shape in ((), (3,)))
    keys, structure = jax.tree.flatten(model)

    # A new function, so that JAX traces it anew. Its name is in the fingerprints of stored sweeps.
    def used(keys: list[Array], *arrays: Array) -> Any:
        return call(jax.tree.unflatten(structure, keys), *arrays)

    with devices.on_host():
        traced = jax.jit(used, keep_unused=True).trace([number] * len(keys), *[layers] * 3)
        return traced.lower(lowering_platforms=("cpu",)).as_text()


def with_versions(
    dryers: Sequence[Dryer], fingerprint_of: Callable[[_Model], str] = _fingerprint
) -> list[Dryer]:
    """The dryers with each own model as an instance of its present version."""
    versions: dict[Any, type] = {}

    def present(node: Any) -> Any:
        if not _lacks_version(node):
            return node
        if (kind := jax.tree.structure(node)) not in versions:
            fingerprint = fingerprint_of(node)
            if fingerprint not in _VERSIONS or _VERSIONS[fingerprint].__base__ is not type(node):
                _VERSIONS[fingerprint] = _new_version(type(node), fingerprint)
            versions[kind] = _VERSIONS[fingerprint]
        return _instance(versions[kind], vars(node))

    return [jax.tree.map(present, dryer, is_leaf=_is_own) for dryer in dryers]


def own_models(dryer: Dryer) -> list[tuple[str, list[float]]]:
    """Each own model's fingerprint and constants, in a dryer from `with_versions`."""
    models = filter(_is_own, jax.tree.leaves(dryer, _is_own))
    return [(each.hpdry_fingerprint, [*map(float, jax.tree.leaves(each))]) for each in models]


def has_own_model(dryer: Dryer) -> bool:
    return any(map(_is_own, jax.tree.leaves(dryer, _is_own)))


def _is_own(node: Any) -> bool:
    return isinstance(node, _Model) and not type(node).__module__.startswith("hpdry.")


def _lacks_version(node: Any) -> bool:
    return _is_own(node) and not hasattr(node, "hpdry_fingerprint")


def _new_version(model: type, fingerprint: str) -> type:
    # Under the user's module, so that its traces are not kept on disk either.
    body = {"__module__": model.__module__, "hpdry_fingerprint": fingerprint, "__reduce__": _send}
    return type(model.__name__, (model,), body)


def _instance(version: type, fields: dict[str, Any]) -> Any:
    """Make an instance without the user's `__init__`, which has already run."""
    model: Any = object.__new__(version)
    vars(model).update(fields)
    return model


def _send(model: Any) -> tuple[Any, ...]:
    """Pickle a model. Its class goes as bytes, which a worker loads once for each fingerprint."""
    from hpdry.studies.sweeping.pickling import UNPICKLABLE, to_bytes

    name = type(model).__name__
    try:
        code = to_bytes(type(model).__base__)
    except UNPICKLABLE as error:
        raise InputError(
            f"your model {name} cannot be sent to a worker ({error}); define it in a module that "
            "every worker can import"
        ) from error
    return _receive, (name, code, model.hpdry_fingerprint, vars(model))


def _receive(name: str, code: bytes, fingerprint: str, fields: dict[str, Any]) -> Any:
    """Make the model again on a worker, and check that it computes the same there."""
    from hpdry.studies.sweeping.pickling import from_bytes

    with _RECEIVING:
        if fingerprint not in _VERSIONS:
            try:
                version = _new_version(from_bytes(code), fingerprint)
            except Exception as error:  # importing the user's module may raise anything
                raise InputError(
                    f"a worker cannot load your model {name} ({error}); install its module and "
                    "what that imports on every worker, or define it in the script or notebook"
                ) from error
            if _traced_part(_fingerprint(_instance(version, fields))) != _traced_part(fingerprint):
                raise InputError(
                    f"your model {name} computes something else on a worker than here; give every "
                    "worker the same code and version of JAX, and restart them (client.restart())"
                )
            _VERSIONS[fingerprint] = version
        return _instance(_VERSIONS[fingerprint], fields)
