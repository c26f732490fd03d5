"""Holds a user's own model to what it computes when a sweep begins, here and on every worker.

An *edition* is a subclass of the user's class that stands for one fingerprint. It is needed twice:

- Programs are remembered by class, so after a helper was edited the old program would run.
- A script's class reaches a worker empty, and gets its fields only after Equinox has made it a
  pytree without any. A subclass that is made after that has them all.
"""

import pickle
import threading
from collections.abc import Sequence
from typing import Any

import jax

from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.studies.sweeping.fingerprints import Model, fingerprint, look_alike

_LATEST: dict[type, Any] = {}  # the edition of each user's class, the newest last
_CHANGING = threading.RLock()


def with_editions(dryers: Sequence[Dryer]) -> list[Dryer]:
    """With each of the user's own models as an instance of its present edition."""
    editions: dict[Any, type] = {}

    def present(node: Any) -> Any:
        if not _is_own(node):
            return node
        if (kind := jax.tree.structure(node)) not in editions:
            editions[kind] = _edition(type(node), fingerprint(node))
        return _instance(editions[kind], vars(node))

    return [jax.tree.map(present, dryer, is_leaf=_is_own) for dryer in dryers]


def fingerprints_in(dryer: Dryer) -> list[str]:
    """Of a dryer from `with_editions`."""
    return [node._fingerprint for node in jax.tree.leaves(dryer, _is_own) if _is_own(node)]


def _is_own(node: Any) -> bool:
    return isinstance(node, Model) and not type(node).__module__.startswith("hpdry.")


def _edition(model: Any, mark: str) -> type:
    with _CHANGING:
        edition = _LATEST.pop(model, None)
        if edition is None or edition._fingerprint != mark:
            # Under the user's module, so that its traces are not kept on disk either.
            body = {"__module__": model.__module__, "_fingerprint": mark, "__reduce__": _sent}
            edition = type(model)(model.__name__, (model,), body)
        _LATEST[model] = edition
        return edition


def _instance(edition: type, fields: dict[str, Any]) -> Any:
    """Without the user's `__init__`, which has already run."""
    model: Any = object.__new__(edition)
    vars(model).update(fields)
    return model


def _sent(model: Any) -> tuple[Any, ...]:
    """The class goes as bytes, since unpickling it anew would overwrite its methods each time."""
    import cloudpickle

    name = type(model).__name__
    try:
        code = cloudpickle.dumps(type(model).__base__)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"your model {name} cannot be sent to a worker ({error}); define it in a module that "
            "every worker can import"
        ) from error
    return _received, (name, code, model._fingerprint, vars(model))


def _received(name: str, code: bytes, mark: str, fields: dict[str, Any]) -> Any:
    with _CHANGING:
        for edition in reversed(_LATEST.values()):
            if edition._fingerprint == mark:
                return _instance(edition, fields)
        try:
            model = pickle.loads(code)
        except Exception as error:  # importing the user's module may raise anything
            raise InputError(
                f"a worker cannot load your model {name} ({error}); install what it imports and "
                "its own module on every worker, or define it in the script or notebook"
            ) from error
        found, is_same = _instance(_edition(model, mark), fields), False
        try:
            is_same = look_alike(fingerprint(found), mark)
        finally:
            if not is_same:
                del _LATEST[model]
        if not is_same:
            raise InputError(
                f"your model {name} computes something else on a worker than here; give every "
                "worker the same code and version of JAX, and restart them (client.restart())"
            )
        return found
