"""The one table of results: those that any dryer may have, and those that its parts declare."""

from functools import cache
from itertools import chain

from hpdry.dryer.dryer import DRYER
from hpdry.dryer.registry import LOADS, PLANT
from hpdry.outputs import Result, Unit, Where
from hpdry.parameters import Section, all_keys
from hpdry.parts import Values
from hpdry.products.product import PIECE_PARTS
from hpdry.results.common import CLOSING, LEADING


def declarations() -> dict[str, Result]:
    """By name, in the order of a summary."""
    sections = (*PLANT.values(), *PIECE_PARTS.values())
    return _table_for(*LOADS.values(), *(m for each in sections for m in each.models.values()))


def names(where: Where) -> list[str]:
    return [name for name, result in declarations().items() if where in result.where]


def only(values: Values, where: Where) -> Values:
    return {name: values[name] for name in names(where) if name in values}


def as_results(values: Values, unit: Unit) -> Values:
    """SI values in this unit, with its ending on their names; those that are then results."""
    declared = declarations()
    known = (stem for stem in values if stem + unit.ending in declared)
    return {stem + unit.ending: unit.from_si(values[stem]) for stem in known}


def by_table() -> dict[str, tuple[Result, ...]]:
    """The results of the parts, under the key of the table that adds them."""
    sections = ((path, key) for path, key in all_keys(DRYER) if isinstance(key, Section))
    found = {
        path: tuple(
            dict.fromkeys(r for m in key.models.values() for r in getattr(m, "results", ()))
        )
        for path, key in sections
    }
    return {path: results for path, results in found.items() if results}


@cache
def _table_for(*registered: type) -> dict[str, Result]:
    """The arguments only key the cache, so that a part registered later is seen."""
    table: dict[str, Result] = {}
    for result in chain(LEADING, *by_table().values(), CLOSING):
        assert result.name.endswith(result.unit.ending), f"{result.name} must end in its unit"
        assert table.get(result.name, result) == result, f"{result.name} is declared twice"
        table[result.name] = result
    return table
