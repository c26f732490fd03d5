"""Which designs a sweep holds: a grid, a sample or a table, and the cases of their choices."""

import math
import numbers
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of, numbers_of
from hpdry.case.numbers import fill_absent_keys
from hpdry.dryer.dryer import DRYER
from hpdry.dryer.rules import why_unused
from hpdry.errors import InputError
from hpdry.io import ranges, units
from hpdry.io.design_tables import DesignColumn, read_designs
from hpdry.io.files import errors_in, user_path
from hpdry.io.toml_tables import Table
from hpdry.parameters import UNSET, Number, all_keys, look_up, without_numbers
from hpdry.results.table import names as result_names
from hpdry.studies.checks import check_known, whole_number
from hpdry.studies.intervals import Spread, check_not_fitted

DESIGN = "design"  # the dimension of a sample or a table
METHODS = ("sobol", "latin-hypercube")
_TOO_MANY, _MOST_COMBINATIONS = 10**8, 1000
_TRIES = 24  # designs, in search of one that makes a valid case
_KEYS = dict(all_keys(DRYER))
_WORDS = {"none": None, "true": True, "false": False}


class NumericAxis(NamedTuple):
    """A numeric key's values along a dimension."""

    key: str
    dimension: str
    values: ranges.Values
    si: np.ndarray


class ChoiceAxis(NamedTuple):
    """A key that is no number, such as the refrigerant, or a set of named alternatives.

    Each alternative has one of the `labels` and makes its `changes` to the case. `picks` has the
    index of the alternative at each position along the dimension.
    """

    key: str
    dimension: str
    labels: list[Any]
    changes: list[Table]
    picks: np.ndarray


class Variant(NamedTuple):
    """The case of one combination of choices."""

    case: Case
    places: np.ndarray  # of its designs in the plan


class SweepPlan:
    """All designs of a sweep. A design's `place` is its index in the flattened result."""

    def __init__(self, axes: list[NumericAxis | ChoiceAxis]) -> None:
        self.axes = axes
        self.numbers = [axis for axis in axes if isinstance(axis, NumericAxis)]
        self.choices = [axis for axis in axes if isinstance(axis, ChoiceAxis)]
        self.sizes = {
            a.dimension: len(a.si if isinstance(a, NumericAxis) else a.picks) for a in axes
        }
        self.count = math.prod(self.sizes.values())

    def x(self, places: np.ndarray) -> np.ndarray:
        """A row of SI values of the `numbers` for each design."""
        along = self._along(places)
        columns = [axis.si[along[axis.dimension]] for axis in self.numbers]
        return np.reshape(columns, (len(columns), len(places))).T

    def groups(self) -> list[tuple[str, list[Table], np.ndarray]]:
        """For each combination of choices: its name, its changes, and its designs."""
        if not self.choices:
            return [("", [], np.arange(self.count))]
        grids = np.indices(tuple(self.sizes.values()), sparse=True)
        along, codes = dict(zip(self.sizes, grids, strict=True)), np.zeros((), int)
        for axis in self.choices:
            codes = codes * len(axis.labels) + axis.picks[along[axis.dimension]]
            codes = np.unique(codes, return_inverse=True)[1].reshape(codes.shape)
            if codes.max() >= _MOST_COMBINATIONS:
                raise InputError(
                    f"the choices make over {_MOST_COMBINATIONS} combinations, each a case of its "
                    "own; vary fewer of them"
                )
        flat = np.broadcast_to(codes, tuple(self.sizes.values())).ravel()
        groups = []
        for places in np.split(flat.argsort(kind="stable"), np.bincount(flat).cumsum()[:-1]):
            along = self._along(places[0])
            picked = [(axis, axis.picks[along[axis.dimension]]) for axis in self.choices]
            name = ", ".join(f"{axis.key} = {axis.labels[pick]}" for axis, pick in picked)
            groups.append((name, [axis.changes[pick] for axis, pick in picked], places))
        return groups

    def _along(self, places: Any) -> dict[str, Any]:
        indices = np.unravel_index(places, tuple(self.sizes.values()))
        return dict(zip(self.sizes, indices, strict=True))


def plan_sweep(case: Case, vary: Any, samples: Any, method: Any, seed: Any) -> SweepPlan:
    check_known([method], METHODS, 'method = "{}" is not known')
    if samples is None and (method != METHODS[0] or seed != 0):
        raise InputError("method and seed are for a sample; also give the number of samples")
    if isinstance(vary, str | os.PathLike | pd.DataFrame):
        if samples is not None:
            raise InputError("a table lists its designs itself; leave the number of samples out")
        source = vary if isinstance(vary, pd.DataFrame) else user_path(vary)
        return SweepPlan([_column(case, column) for column in read_designs(source)])
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'say what to vary, like {"air.flow": "6000:14000:9 m3/h"}, or give a table'
        )
    vary = {str(key): given for key, given in vary.items()}
    sampled = {key: vary[key] for key in vary if samples is not None and _is_number(case, key)}
    if samples is not None and not sampled:
        raise InputError('a sample needs a numeric key with bounds, like "air.bypass=0:0.8"')
    count = 1 if samples is None else whole_number("samples", samples, 1)
    sizes = [count, *(ranges.count(given) for key, given in vary.items() if key not in sampled)]
    if math.prod(sizes) >= _TOO_MANY:
        raise InputError(
            f"that makes {math.prod(sizes):,} designs, and a sweep must have fewer than 1e8; take "
            "fewer values, or a sample of the same ranges"
        )
    axes: dict[str, NumericAxis | ChoiceAxis] = {}
    if sampled:
        axes |= _sample(case, sampled, count, method, whole_number("seed", seed, 0))
    return SweepPlan([axes.get(key) or _axis(case, key, given) for key, given in vary.items()])


def _is_number(case: Case, key: str) -> bool:
    if key not in numbers_of(case) and isinstance(_KEYS.get(without_numbers(key)), Number):
        parts = [known for known in numbers_of(case) if known.startswith(f"{key}.")]
        remedy = (
            f"vary {', '.join(parts[:3])}" if parts else "first set it, with the rest of its table"
        )
        raise InputError(f"{key} is not one number of this case; {remedy}")
    return key in numbers_of(case)


def _is_result(name: str) -> bool:
    results = result_names(out.SUMMARY) + result_names(out.STEADY)
    return re.sub("_(low|high)$", "", name) in (*results, "status", "flags", DESIGN)


def _axis(case: Case, key: str, given: Any) -> NumericAxis | ChoiceAxis:
    if isinstance(given, Mapping):
        return _alternatives(key, given)
    if _is_number(case, key):
        values = ranges.values(key, given, numbers_of(case)[key])
        return NumericAxis(key, key, values, values.si)
    listed = isinstance(given, Iterable) and hasattr(given, "__len__")
    return _choices(
        key, key, given.split(",") if isinstance(given, str) else given if listed else [given]
    )


def _alternatives(name: str, given: Mapping[Any, Any]) -> ChoiceAxis:
    """An axis of sets of changes that the user has named."""
    if not given or not all(isinstance(changes, Mapping) for changes in given.values()):
        raise InputError(
            f'{name}: give each alternative its changes, like {{"plain": {{"air.bypass": 0}}}}'
        )
    if _is_result(name) or not re.fullmatch(r"[^\W\d_][\w.]{0,99}", name):
        raise InputError(f'"{name[:80]}" cannot name alternatives; take a word like "layout"')
    changes = [{str(key): value for key, value in each.items()} for each in given.values()]
    return ChoiceAxis(name, name, list(map(str, given)), changes, np.arange(len(given)))


def _choices(key: str, dimension: str, cells: Iterable[Any]) -> ChoiceAxis:
    values = [_choice(key, cell) for cell in cells]
    if not values:
        raise InputError(f"{key}: give at least one value")
    known = {value: place for place, value in enumerate(dict.fromkeys(values))}
    words = {str(value): word for word, value in _WORDS.items()}
    sizes = all(type(value) is int for value in known)
    labels = [value if sizes else words.get(str(value), str(value)) for value in known]
    picks = np.array([known[value] for value in values])
    return ChoiceAxis(key, dimension, labels, [{key: value} for value in known], picks)


def _choice(key: str, cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, str | os.PathLike):
        text = str(cell).strip()
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else _WORDS.get(text.lower(), text)
    if not isinstance(cell, numbers.Real | None):
        raise InputError(
            f'{key}: to vary whole tables, name them, like {{"kind": {{"a": {{"{key}": ...}}}}}}'
        )
    return cell


def _sample(
    case: Case, bounds: dict[str, Any], count: int, method: str, seed: int
) -> dict[str, NumericAxis]:
    from scipy.stats import qmc

    spans = {key: ranges.span(key, given, numbers_of(case)[key]) for key, given in bounds.items()}
    engine = qmc.Sobol if method == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count will do here
        shares = engine(len(spans), seed=seed).random(count)
    axes = {}
    for (key, span), share in zip(spans.items(), shares.T, strict=True):
        low, high = span.given
        given = low + share * (high - low)
        if numbers_of(case)[key].whole:
            given = np.ceil(low) + np.floor(share * (np.floor(high) - np.ceil(low) + 1))
        values = span._replace(given=given)
        axes[key] = NumericAxis(key, DESIGN, values, values.si)
    return axes


def _column(case: Case, column: DesignColumn) -> NumericAxis | ChoiceAxis:
    key, unit, cells = column
    if _is_result(key):
        raise InputError(f"the table's column {key} is a result; keep only the columns of keys")
    if not _is_number(case, key):
        return _choices(key, DESIGN, cells)
    number, values = numbers_of(case)[key], None
    with suppress(ValueError, TypeError):  # else the slower way reads it, or says what is wrong
        if np.isfinite(bare := np.array(cells, float)).all():
            values = ranges.in_unit(bare, unit, number.kind)
    if values is None or not number.admits(values.si).any():
        texts = [f"{cell} {unit}".strip() for cell in cells]
        for text in dict.fromkeys(texts):
            try:
                units.to_si(text, number.kind)
            except InputError as error:
                where = f"design {texts.index(text) + 1} of the table"
                raise InputError(f'{where} has {key} = "{text[:80]}": {error}') from None
        values = ranges.values(key, texts, number)
    return NumericAxis(key, DESIGN, values, values.si)


def variants_of(case: Case, plan: SweepPlan, spread: Spread) -> list[Variant]:
    """The case of each combination of choices in the plan."""
    keys = [axis.key for axis in plan.numbers]
    check_not_fitted(keys, spread)
    variants = []
    for name, changes, places in plan.groups():
        tried = places[np.unique(np.linspace(0, len(places) - 1, _TRIES).astype(int))]
        with errors_in(f"with {name}") if name else nullcontext():
            changed = _variant_case(case, changes, keys, plan.x(tried))
            _check_keys(changed, case, keys, spread)
        variants.append(Variant(changed, places))
    return variants


def _variant_case(case: Case, choices: list[Table], keys: list[str], designs: np.ndarray) -> Case:
    """The case for one combination of choices, with the numbers of one of its designs.

    A choice may be valid only together with a varied number, as an open loop needs an exhaust. So
    the `designs` are tried in turn until one makes a valid case.
    """
    named = [*keys, *(key for each in choices for key in each)]
    for key in named:
        if named.count(key) > 1:
            raise InputError(f"{key} is varied in two ways; keep one")
    changes, errors = {key: value for each in choices for key, value in each.items()}, []
    for x in designs.tolist():
        values = zip(keys, x, strict=True)
        try:
            return case.set(
                changes | {k: units.as_case_value(v, numbers_of(case)[k].kind) for k, v in values}
            )
        except InputError as error:
            errors.append(error)
    # The designs that were not tried may still be valid, and each gets its own status.
    for x in designs.tolist():
        with suppress(InputError):
            changed = case.set(changes)
            if set(keys) <= numbers_of(changed).keys():
                return fill_absent_keys(changed, dict(zip(keys, x, strict=True)))
    raise errors[0]


def _check_keys(changed: Case, case: Case, keys: list[str], spread: Spread) -> None:
    """Refuse a varied or fitted key that the choices have removed, overridden or made unused."""
    for key in (*keys, *spread.keys):
        if reason := why_unused(dryer_of(changed), key):
            raise InputError(f"{key} would do nothing, since {reason}; leave it out")
        number = numbers_of(changed).get(key)
        if number is None or number.kind != numbers_of(case)[key].kind:
            raise InputError(f"{key} is gone or has another meaning; sweep this choice by itself")
        value = look_up(dryer_of(changed), key)
        if value == UNSET == number.default:
            raise InputError(f"{key} is displaced by another key that is varied; keep one")
        if key in spread.keys and value != look_up(dryer_of(case), key):
            raise InputError(f"{key} is both fitted and changed; leave it out of one")
