"""A checked case, and how one is loaded."""

import copy
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import permutations
from pathlib import Path
from typing import Any, cast

import numpy as np

from hpdry.case import hints
from hpdry.case.build import Builder, Faults, as_error, read_value
from hpdry.case.bundled import bundled, named_cases
from hpdry.case.listing import listing
from hpdry.case.merging import Whole, as_given, merge, model_of, nest
from hpdry.compilation import devices
from hpdry.dryer import rules
from hpdry.dryer.air import Air
from hpdry.dryer.bench import Bench
from hpdry.dryer.dryer import DRYER, Dryer
from hpdry.errors import InputError, guess_or, suggestion
from hpdry.io.destination import Destination
from hpdry.io.files import user_path
from hpdry.io.toml_tables import (
    Table,
    by_number,
    check_bounded,
    check_format,
    dotted_items,
    read_toml,
    write_toml,
)
from hpdry.parameters import (
    UNSET,
    Number,
    Resource,
    Section,
    all_keys,
    keys_of,
    look_up,
    with_keys,
    without_numbers,
)
from hpdry.report.markup import card

FORMAT = 1
_RATINGS = {"rated_flow", "rated_mass_flow"}
_PRODUCT, _LOAD = (cast(Section, keys_of(Dryer)[name]) for name in ("product", "load"))
_FLOWS = {name: keys_of(Air)[name] for name in ("flow", "mass_flow")}
_FILES = tuple(f"{name}." for name, key in all_keys(DRYER) if isinstance(key, Resource))


class Case:
    """A dryer and its batch, checked and immutable. Get one from `hpdry.load`.

    Each number has a dotted key, such as `air.flow`, and `case[key]` is its value in SI. See
    docs/cases.md for the file, and docs/keys.md for every key.

    Attributes:
        name: The title, which is the file's stem unless the case gives one.
    """

    def __init__(self, table: Table, inputs: Iterable[Path] = ()) -> None:
        self._table = table
        check_format(table, FORMAT, "case")
        self._name = table.get("name", "Unnamed case")
        builder = Builder()
        self._dryer: Dryer
        with devices.on_host():
            self._dryer, complete = builder.part(DRYER, _sections(table, builder.faults))
            faults = _find_faults(self._dryer, table, builder)
        if faults:
            raise as_error(faults, table)
        self._complete = {"format": FORMAT, "name": self._name} | cast(Table, complete)
        self._numbers, self._warnings = builder.numbers, builder.warnings
        named = (file for key, file in dotted_items(table) if key.removesuffix("file") in _FILES)
        self._inputs = frozenset(Path(file).absolute() for file in (*inputs, *named))

    @property
    def name(self) -> str:
        """The title."""
        return self._name

    def set(self, changes: Mapping[str, Any]) -> "Case":
        """Make a changed copy of the case. See "Changing a case" in docs/cases.md.

        Args:
            changes: A value for each dotted key, written as in a case file, so with its unit.
                `None` removes a key or a whole table. Paths count from the working directory.

        Returns:
            The new case. This one stays as it is.

        Raises:
            InputError: A key is unknown, or the changed case is not valid.

        Examples:
            >>> case = hpdry.load("bulbs").set({"air.flow": "9000 m3/h"})
            >>> round(case["air.flow"], 3)  # m³/s
            2.5
        """
        return Case(apply_changes(self._table, changes, Path.cwd()), self._inputs)

    def keys(self) -> list[str]:
        """List the numeric keys.

        Returns:
            The dotted key of every number that the case's tables have or could be given.
        """
        return list(self._numbers)

    def __getitem__(self, key: str) -> float:
        """Look up the value in use for a numeric key, whether given, by default or derived.

        Args:
            key: One of `keys()`.

        Returns:
            The value in SI, with temperatures in K and moistures in kg/kg on dry basis.

        Raises:
            InputError: The key is not a numeric one of this case, or has no value in it.
        """
        if key not in self._numbers:
            remedy = guess_or("case.keys() lists them", str(key), self._numbers)
            raise InputError(f"{key} is not a numeric key of this case; {remedy}")
        if (value := look_up(self._dryer, key)) is None:
            return 0.0
        if value == UNSET and self._numbers[key].default == UNSET:
            with devices.on_host():
                value = self._dryer.derived_keys().get(key)
        if value is None or value == UNSET == self._numbers[key].default:
            raise InputError(f"{key} has no value in this case; give it one with case.set")
        return float(value)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the case as a TOML file that `hpdry.load` reads.

        Args:
            path: The file to write. See "Your files" in docs/usage.md for what it may replace.
            force: Whether to replace a file that hpdry did not save, or that has changed since.

        Raises:
            InputError: The file is the one that the case came from, or another input; or it is
                your own, and `force` is not given.
        """
        file = user_path(path)
        with Destination.of_file(file, self._inputs, force).writing() as folder:
            write_toml(folder / file.name, self._table)

    def __repr__(self) -> str:
        return f"<hpdry.Case {self.name!r}>"

    def _repr_html_(self) -> str:
        inputs, assumptions = listing(self._complete)
        return card(self.name, inputs, self._warnings, {"Assumptions": assumptions})


def _sections(table: Table, faults: Faults) -> Table:
    """The tables of a case, without the keys that are no part's."""
    if not isinstance(table.get("name", ""), str):
        faults.add("name", 'name must be text in quotes, such as "Trial 4"')
    # A bench may keep its product, so that one change of the load puts a dryer on it.
    skipped = ("name", "format", *["product"] * (_load_model(table) is Bench))
    sections = {key: value for key, value in table.items() if key not in skipped}
    if isinstance(product := sections.get("product"), dict) and _has_unknown_preset(product):
        remedy = hints.choices("product.preset", name := product["preset"], bundled("products"))
        faults.add("product.preset", f'product.preset = "{name}" is not known; {remedy}')
        faults.unsettled.append("product")
        sections["product"] = {key: value for key, value in product.items() if key != "preset"}
    return sections


def _load_model(table: Table) -> type | None:
    return model_of(_LOAD, table["load"]) if isinstance(table.get("load"), dict) else None


def _find_faults(dryer: Dryer, table: Table, builder: Builder) -> list[rules.Fault]:
    """All faults of the keys, or if there are none, those between their values."""
    faults = builder.faults
    # Not every load needs a product, and a preset can give all of its keys.
    if _load_model(table) is Bench or "load" in faults.unread or faults.is_unsettled("load"):
        faults.missing.pop("product", None)
        faults.holes.discard("product")
    if faults.missing.keys() >= {"product.isotherm", "product.kinetics"}:
        presets = ", ".join(bundled("products"))
        faults.missing["product.isotherm"] += f", or take it all from a product.preset: {presets}"
    if faults.holes or faults.unsettled:  # the rules wait until all of the tables can be built
        return faults.to_report()
    # A misspelt number counts as given, like one that could not be read.
    misspelt = [k for k in faults.meant if k in builder.numbers and look_up(dryer, k) == UNSET]
    if misspelt:
        dryer = with_keys(dryer, dict.fromkeys(misspelt, np.asarray(np.nan)))
    broken = rules.key_faults(dryer, [*faults.unread, *faults.meant, *faults.missing])
    return faults.to_report() + broken or rules.value_faults(dryer)


def load(case: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case. See docs/cases.md.

    Args:
        case: The path of a TOML file, or the name of a bundled case (`hpdry cases` lists them).
        changes: As for `Case.set`, but made before the checks, so they can complete the file.

    Returns:
        The checked case.

    Raises:
        InputError: There is no such case, or it is not valid. The message lists every error
            that was found, each with its remedy.

    Examples:
        >>> case = hpdry.load("bulbs", {"control.supply_temperature": "30 degC"})
        >>> round(case["control.supply_temperature"], 2)  # K
        303.15
    """
    if not isinstance(case, str | os.PathLike):
        raise InputError('give the path of a case file or the name of a bundled case, like "bulbs"')
    return read_case(case, {} if changes is None else changes, Path.cwd())


def read_case(case: str | os.PathLike[str], changes: Mapping[str, Any], folder: Path) -> Case:
    """A case file or a bundled case with these changes, whose paths count from `folder`."""
    cases, path = named_cases(), user_path(case)
    if isinstance(case, str) and case in cases:
        path = cases[case]
    elif not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on some names)
        raise InputError(
            f"{case} is neither a file nor a bundled case; check the path, or "
            + suggestion(str(case), cases)
        )
    name = path.stem.encode(errors="replace").decode()  # a file's name need not be valid text
    table = _overlay({}, as_given({"name": name} | read_toml(path)), path.absolute().parent)
    return Case(apply_changes(table, changes, folder), [path])


def require_case(case: object, taker: str) -> Case:
    if not isinstance(case, Case):
        raise InputError(f"{taker} takes a case; get one from hpdry.load")
    return case


def dryer_of(case: Case) -> Dryer:
    return case._dryer


def dryer_to_draw(case: Case | Table) -> Dryer:
    """The dryer of a case, or unchecked that of a saved table, which lacks a user's own model."""
    if isinstance(case, Case):
        return case._dryer
    builder = Builder()
    return builder.part(DRYER, _sections(case, builder.faults))[0]


def numbers_of(case: Case) -> Mapping[str, Number]:
    """The declaration of each numeric key."""
    return case._numbers


def warnings_of(case: Case) -> list[str]:
    """The warnings about a case's keys, and about the files that it read."""
    return list(case._warnings)


def inputs_of(*cases: Case | Table) -> frozenset[Path]:
    """The files that went into the cases, which no result may replace. A saved table has none."""
    return frozenset(path for case in cases if isinstance(case, Case) for path in case._inputs)


def with_inputs(case: Case, paths: Iterable[Path]) -> Case:
    """The same case, for a study that reads these files too."""
    twin = copy.copy(case)
    twin._inputs = case._inputs | {path.absolute() for path in paths}
    return twin


def given_table(case: Case) -> Table:
    """The case's keys as the user gave them."""
    return case._table


def complete_table(case: Case | Table) -> Table:
    """The case's keys with defaults and logs written out, so that it depends on neither.

    The table of a saved result is so already.
    """
    return case._complete if isinstance(case, Case) else case


def apply_changes(table: Table, changes: Mapping[str, Any], folder: Path) -> Table:
    """The table with these dotted keys changed. Paths among them count from `folder`."""
    if not isinstance(changes, Mapping):
        raise InputError('give the changes as a dict, such as {"air.flow": "9000 m3/h"}')
    check_bounded(changes)
    removes = any(value is None for value in changes.values())
    known = ["name", *dict(all_keys(DRYER))] if removes else []
    together: Table = {}
    for key, value in changes.items():
        name = without_numbers(str(key))
        if value is None and not name.startswith(_FILES) and name not in known:
            remedy = guess_or("docs/keys.md lists them", str(key), known)
            raise InputError(f"{key} is not a case key to remove; {remedy}")
        together = _join_changes(together, nest(str(key), value))
    return _overlay(table, together, folder)


def _overlay(table: Table, changes: Table, folder: Path) -> Table:
    """The table with nested changes laid over it, and with what those imply."""
    # A preset is written out at once, so that later changes meet its keys like any others.
    product, before = changes.get("product"), list(table)
    if isinstance(product, dict) and "preset" in product:
        own = product | {"preset": str(product["preset"])}
        # One that is not known stays, to be told with the case's other errors.
        preset = {} if _has_unknown_preset(own) else _preset(own.pop("preset"))
        table, changes = table | {"product": preset}, changes | {"product": own}
    # A fan in place of a chimney, or the reverse, has another rated flow.
    if any(changes.get(new) and old in table for new, old in permutations(("fan", "chimney"))):
        table = merge(table, {"air": dict.fromkeys(_RATINGS)}, DRYER, folder)
    table = merge(table, changes, DRYER, folder)
    product, stand_in = table.get("product", {}), getattr(_load_model(table), "stand_in", "")
    if stand_in and isinstance(product, dict) and "shape" not in product:
        table["product"] = merge(_preset(stand_in), product, _PRODUCT, folder)
    if isinstance(changes.get("product"), dict) and "product" not in before:
        table["product"] = _in_order(table["product"], changes["product"])
    table = _in_order(table, [*before, *changes])

    # A plant's rated flow is the first flow that it has, so that later ones do not move it.
    air, needs_rating = table.get("air"), table.keys().isdisjoint(("supply", "chimney"))
    if needs_rating and isinstance(air, dict) and _RATINGS.isdisjoint(air):
        with suppress(ValueError):  # no flow, two, or a bad one, whose error is not to come twice
            (name,) = _FLOWS.keys() & air.keys()
            read_value(_FLOWS[name], air[name], name)
            table["air"] = air | {f"rated_{name}": air[name]}
    return table


def _in_order(table: Table, names: Iterable[str]) -> Table:
    """The table with these keys first, so that errors come in the order of the file."""
    return {name: table[name] for name in names if name in table} | table


def _join_changes(first: Table, second: Table) -> Table:
    """Two sets of changes as one."""
    result = Whole(first | second) if Whole in (type(first), type(second)) else first | second
    for key in first.keys() & second.keys():
        old, new = first[key], second[key]
        if isinstance(old, str | Path) and f".{key}." in "".join(_FILES):
            old = {"file": old}
        if isinstance(old, list | tuple) and isinstance(new, dict):
            result[key] = list(_join_changes(by_number(old), new).values())
        if isinstance(old, dict) and isinstance(new, dict):
            result[key] = _join_changes(old, new)
    return result


def _has_unknown_preset(product: Table) -> bool:
    return "preset" in product and str(product["preset"]) not in bundled("products")


def _preset(name: str) -> Table:
    return merge({}, read_toml(bundled("products")[name]), _PRODUCT, Path())
