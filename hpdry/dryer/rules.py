"""Checks a dryer: the rules that span its parts, and each part's own."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import islice
from numbers import Real
from operator import and_
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import DRYER, Dryer
from hpdry.dryer.registry import PLANT
from hpdry.dryer.schedule import stage_targets
from hpdry.equipment.plant_part import AirMover
from hpdry.parameters import UNSET, Number, all_keys, given_or, is_within, keys_of, look_up
from hpdry.parts import Rules, Unused, parts_of

Fault = tuple[str, str]  # a key or a table, and its message


def key_faults(dryer: Dryer, invalid: Iterable[str]) -> list[Fault]:
    """The keys and tables that the dryer lacks, or must not have.

    A rule that relies on an `invalid` key, or on a table that has broken a rule, is not told.
    """
    invalid, faults = list(invalid), []

    def is_valid(key: str) -> bool:
        return not any(is_within(key, other) or is_within(other, key) for other in invalid)

    def check(table: str, rules: Rules) -> None:
        broken = [(text, keys) for fails, text, *keys in rules if fails]
        for message, keys in [rule for rule in broken if all(map(is_valid, rule[1]))]:
            faults.append((keys[0] if keys else table, message))
            invalid.extend(keys or [table])

    known = len(invalid)
    check("", _layout_rules(dryer))
    misplaced = invalid[known:]  # tables that have to come or go
    for key, part in parts_of(dryer):
        if not any(is_within(key, table) for table in misplaced):
            check(key, part.rules(dryer, key))
    for key, reason, tolerated in () if misplaced else _unused_keys(dryer):
        if not tolerated and is_valid(key) and _is_stated(dryer, key):
            remedy = "remove it (None or none does so in a change)"
            faults.append((key, f"{key} would do nothing, since {reason}; {remedy}"))
    return faults


def value_faults(dryer: Dryer) -> list[Fault]:
    """The faults between the numbers of a dryer whose keys are all valid.

    A part's rule may rely on those before it, so only the first that each part breaks is told.
    """
    return [
        (key, message)
        for key, rules in _value_rules(dryer)
        for message in islice((text for fails, text, *_ in rules if fails), 1)
    ]


def breaks_a_rule(dryer: Dryer) -> Array:
    """Whether it breaks a rule between its numbers, which may be traced."""
    return jnp.array([rule[0] for _, rules in _value_rules(dryer) for rule in rules]).any()


def _value_rules(dryer: Dryer) -> Iterator[tuple[str, Rules]]:
    for key, part in parts_of(dryer):
        yield key, part.value_rules(dryer, key)
    yield "air", _water_leaves(dryer)
    yield "schedule", _cuts_shrink(dryer)


def why_unused(dryer: Dryer, key: str) -> str | None:
    """Why varying this key would do nothing, if so."""
    return next((each.reason for each in _unused_keys(dryer) if is_within(key, each.key)), None)


def _unused_keys(dryer: Dryer) -> list[Unused]:
    found = (each for key, part in parts_of(dryer) for each in part.unused_keys(dryer, key))
    unused = {each.key: each for each in found}
    if dryer.schedule is None:
        return list(unused.values())
    # A stage's key is unused if all the keys that it may set are absent or unused.
    possible: dict[str, dict[str, None]] = {}
    for path, key in all_keys(DRYER):
        if isinstance(key, Number) and key.stage:
            possible.setdefault(key.stage, {})[path] = None
    present = stage_targets(dryer)
    for name, paths in possible.items():
        own = [path for path in paths if path in present]
        if all(path in unused for path in own):
            reason = unused[own[-1]].reason if own else f"the case has no {' or '.join(paths)}"
            unused |= {f"{at}.{name}": Unused(f"{at}.{name}", reason) for at in dryer.stages}
    return list(unused.values())


def _is_stated(dryer: Dryer, key: str) -> bool:
    """A key at its default counts as left out, since a saved case has all defaults written out."""
    table, _, name = key.rpartition(".")
    value, default = look_up(dryer, key), keys_of(type(look_up(dryer, table)))[name].default
    return not math.isclose(value, default) if isinstance(default, Real) else value != default


def _layout_rules(dryer: Dryer) -> Rules:
    """The load has either a given supply, or a plant with one thing that moves its air."""
    if dryer.supply is not None:
        unused = [*dryer.plant, *["ambient"] * bool(dryer.ambient and not dryer.walls)]
        message = (
            f"supply stands in place of a plant, so {', '.join(unused)} would do nothing; "
            "remove one or the other (a plant's set point is control.supply_temperature)"
        )
        yield unused, message, *("supply", *unused)
    else:
        possible = [
            key
            for key, section in PLANT.items()
            if any(issubclass(model, AirMover) for model in section.models.values())
        ]
        movers = [key for key in dryer.plant if key in possible]
        lacking = {} if dryer.ambient else {"[ambient]": ["ambient"]}
        lacking |= {} if movers else {"[fan] or [chimney]": possible}
        yield (
            lacking,
            f"the case has no source of air: add {' and '.join(lacking)} for a plant, or "
            "[supply] for air of a given state",
            *(key for keys in lacking.values() for key in keys),
        )
        if movers[1:]:
            yield True, f"{movers[-1]} stands in place of {movers[0]}; remove one of them", *movers
    yield (
        dryer.schedule and all(stage.rest for stage in dryer.schedule),
        "schedule only rests; add a stage that dries",
        "schedule",
    )


def _water_leaves(dryer: Dryer) -> Rules:
    """A stage may close the loop to warm up, as long as another opens it."""
    accounts = (account for part in dryer.plant.values() for account in part.accounts.values())
    if dryer.supply or dryer.condenses or any(account.water < 0 for account in accounts):
        return
    air = dryer.air
    closed = [
        (stage.rest == 1)
        | (stage.recirculation == 1)
        | ((stage.recirculation == UNSET) & (air.recirculation == 1))
        for stage in dryer.schedule or ()
    ]
    yield (
        reduce(and_, closed or [air.recirculation == 1]) & (air.leakage == 0),
        f"air.recirculation{' (in every stage)' if closed else ''} = 1 closes the loop, and no "
        "evaporator in it takes the water out; lower it (0 is an open dryer)",
    )


def _cuts_shrink(dryer: Dryer) -> Rules:
    if dryer.schedule is None or dryer.product is None:
        return
    grows = _grows(dryer.product.size, [stage.cut_to for stage in dryer.stages.values()])
    for key, broken in zip(dryer.stages, grows, strict=True):
        yield broken, f"{key}.cut_to is larger than product.size or an earlier cut; lower it"


@jax.jit
def _grows(size: Any, cuts: list[Any]) -> list[Array]:
    """For each cut, whether it makes an edge longer."""
    size, *cuts = (jnp.sort(jnp.broadcast_to(jnp.asarray(edges), 3)) for edges in (size, *cuts))
    found = []
    for cut in cuts:
        found.append((cut > size).any())
        size = given_or(cut, size)
    return found
