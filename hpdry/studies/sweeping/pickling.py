"""Pickles what a worker needs, with the classes of a script or a notebook whole.

Cloudpickle makes such a class empty and fills it afterwards. But Equinox takes a class's fields
when it is made, and so would make it a pytree without any.
"""

import dataclasses
import io
import pickle
from typing import Any

import cloudpickle
import equinox as eqx

UNPICKLABLE = (pickle.PicklingError, TypeError)


def to_bytes(thing: Any) -> bytes:
    _Pickler(file := io.BytesIO()).dump(thing)
    return file.getvalue()


def from_bytes(sent: bytes) -> Any:
    """Load what the user's own sweep sent through Dask. This runs code, so never give it a file."""
    return pickle.loads(sent)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        usual = super().reducer_override(thing)  # NotImplemented, if it can be imported
        if usual is NotImplemented or not isinstance(thing, type(eqx.Module)):
            return usual
        model: Any = thing
        static = {f.name: f.metadata.get("static", False) for f in dataclasses.fields(model)}
        return _with_fields, (model.__name__, model.__bases__, model.__module__, static), *usual[2:]


def _with_fields(name: str, bases: tuple[type, ...], module: str, static: dict[str, bool]) -> type:
    """Make the class anew, so that an edited one does not overwrite another that is in use."""
    body = {field: eqx.field(static=static[field], kw_only=True) for field in static}
    body |= {"__module__": module, "__annotations__": dict.fromkeys(static, Any)}
    model: Any = type(name, bases, body)
    if "__init__" in vars(model):  # it would hide one that the user's class inherits
        del model.__init__
    return model
