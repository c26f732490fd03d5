"""Holds a user's own model to what it computes now, here and on every worker of a sweep.

Programs are remembered by class, so after a helper or a constant was edited the old program would
run. So a study runs an *edition* of the class: a subclass that stands for one fingerprint.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax

from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.studies.fingerprints import Model, fingerprint, visible

_EDITIONS: dict[str, type] = {}  # by fingerprint
_RECEIVING = threading.Lock()  # else each of a worker's threads would compile its own edition


def up_to_date(dryer: Dryer) -> Dryer:
    """For a program in this process, whose callbacks reach Python as it is, and so do not count."""
    if not any(map(_lacks_edition, (dryer.product.isotherm, dryer.product.kinetics))):
        return dryer
    return with_editions([dryer], lambda model: visible(fingerprint(model)))[0]


def with_editions(
    dryers: Sequence[Dryer], mark_of: Callable[[Model], str] = fingerprint
) -> list[Dryer]:
    """With each of the user's own models as an instance of its present edition."""
    editions: dict[Any, type] = {}

    def present(node: Any) -> Any:
        if not _lacks_edition(node):
            return node
        if (kind := jax.tree.structure(node)) not in editions:
            mark = mark_of(node)
            if mark not in _EDITIONS or _EDITIONS[mark].__base__ is not type(node):
                _EDITIONS[mark] = _edition(type(node), mark)
            editions[kind] = _EDITIONS[mark]
        return _instance(editions[kind], vars(node))

    return [jax.tree.map(present, dryer, is_leaf=_is_own) for dryer in dryers]


def own_models(dryer: Dryer) -> list[tuple[str, list[float]]]:
    """In a dryer from `with_editions`: fingerprints, and constants as `__init__` has left them."""
    models = filter(_is_own, jax.tree.leaves(dryer, _is_own))
    return [(each.hpdry_fingerprint, [*map(float, jax.tree.leaves(each))]) for each in models]


def has_own_model(dryer: Dryer) -> bool:
    return any(map(_is_own, jax.tree.leaves(dryer, _is_own)))


def _is_own(node: Any) -> bool:
    return isinstance(node, Model) and not type(node).__module__.startswith("hpdry.")


def _lacks_edition(node: Any) -> bool:
    return _is_own(node) and not hasattr(node, "hpdry_fingerprint")


def _edition(model: type, mark: str) -> type:
    # Under the user's module, so that its traces are not kept on disk either.
    body = {"__module__": model.__module__, "hpdry_fingerprint": mark, "__reduce__": _sent}
    return type(model.__name__, (model,), body)


def _instance(edition: type, fields: dict[str, Any]) -> Any:
    """Without the user's `__init__`, which has already run."""
    model: Any = object.__new__(edition)
    vars(model).update(fields)
    return model


def _sent(model: Any) -> tuple[Any, ...]:
    """The class goes as bytes, which a worker loads only once for each fingerprint."""
    from hpdry.studies.sweeping.pickling import UNPICKLABLE, pickled

    name = type(model).__name__
    try:
        code = pickled(type(model).__base__)
    except UNPICKLABLE as error:
        raise InputError(
            f"your model {name} cannot be sent to a worker ({error}); define it in a module that "
            "every worker can import"
        ) from error
    return _received, (name, code, model.hpdry_fingerprint, vars(model))


def _received(name: str, code: bytes, mark: str, fields: dict[str, Any]) -> Any:
    with _RECEIVING:
        if mark not in _EDITIONS:
            edition = _edition(_loaded(name, code), mark)
            if visible(fingerprint(_instance(edition, fields))) != visible(mark):
                raise InputError(
                    f"your model {name} computes something else on a worker than here; give every "
                    "worker the same code and version of JAX, and restart them (client.restart())"
                )
            _EDITIONS[mark] = edition
        return _instance(_EDITIONS[mark], fields)


def _loaded(name: str, code: bytes) -> type:
    from hpdry.studies.sweeping.pickling import unpickled

    try:
        return unpickled(code)
    except Exception as error:  # importing the user's module may raise anything
        raise InputError(
            f"a worker cannot load your model {name} ({error}); install its module and what that "
            "imports on every worker, or define it in the script or notebook"
        ) from error
