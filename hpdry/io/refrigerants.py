"""Refrigerants by name. CoolProp is slow to import, so only a miss in the cache touches it."""

import dataclasses
import difflib
import functools
import io
import logging
import re
from importlib.metadata import version

import numpy as np

from hpdry.errors import InputError
from hpdry.io import cache
from hpdry.properties.refrigerant import Refrigerant

_FORMAT = 3  # raise it whenever the tables' layout, axes or sampling change


@functools.cache
def load_refrigerant(name: str) -> Refrigerant:
    """The tables of a CoolProp fluid or predefined blend, such as "R290", "propane" or "R454B"."""
    key = f"{_plain(name)} format {_FORMAT} CoolProp {version('CoolProp')}"
    content = cache.fetch("refrigerants", key)
    if content is None:
        from hpdry.io.refrigerant_tables import tabulate

        fluid = identify(name)
        logging.getLogger("hpdry").info("Building property tables for %s (once)", name)
        try:
            tables = tabulate(fluid)
        except ValueError as error:
            message = f"{name} cannot be used: {error}. Choose another refrigerant."
            raise InputError(message) from error
        np.savez(file := io.BytesIO(), **dataclasses.asdict(tables))
        content = file.getvalue()
        cache.store("refrigerants", key, content)
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return Refrigerant(**arrays)


def _plain(name: str) -> str:
    return re.sub(r"[\s_()-]", "", name).lower()


def identify(name: str) -> str:
    """CoolProp's own name for a fluid."""
    from CoolProp import CoolProp

    blends = CoolProp.get_global_param_string("predefined_mixtures").split(",")
    fluids = {
        spelling: blend
        for blend in blends
        if blend.endswith(".mix")
        for spelling in (blend, blend.removesuffix(".mix"))
    }
    # Last, so that a blend with an equation of its own (R410A) uses that unless ".mix" is given.
    for fluid in CoolProp.get_global_param_string("FluidsList").split(","):
        fluids |= dict.fromkeys([*CoolProp.get_aliases(fluid), fluid], fluid)
    spellings = {_plain(spelling): spelling for spelling in fluids}
    if _plain(name) in spellings:
        return fluids[spellings[_plain(name)]]
    nearest = [spellings[near] for near in difflib.get_close_matches(_plain(name), spellings)]
    remedy = f"Did you mean {' or '.join(nearest)}?" if nearest else "Try R290, R134a or R454B."
    raise InputError(f"{name!r} is not a refrigerant that CoolProp knows. {remedy}")
