"""Results as rows, and as a few lines for a terminal."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from hpdry import outputs as out
from hpdry.report.labels import Terms, axis_label, format_number, label_of, unit_of
from hpdry.report.markup import Rows, Tables, card
from hpdry.report.terminal import columns
from hpdry.results import table

_ENDINGS = {
    "steady": "at a constant rate",
    "time_reached": "ran its full {} h",
    "moisture_reached": "reached its moisture after {} h",
    "moisture_not_reached": "had not reached its moisture after {} h",
}
# What was dried, what that took and cost, and what the machine must stand. The other headline
# results follow in the order of their declaration.
_FIRST = (
    *("water_removed_kg", "final_moisture_db", "wettest_layer_db", "mer_kg_h", "smer_kg_kwh"),
    *("electricity_kwh", "electricity_kw", "fuel_kwh", "fuel_kw", "sunlight_kwh", "cop"),
    *("cost_per_kg", "max_compressor_kw", "max_supply_temperature_c"),
)
# What follows a headline result, if all the results in it apply.
_DETAILS = {
    "smer_kg_kwh": " (SEC {sec_mj_kg})",
    "sunlight_kwh": " (solar fraction {solar_fraction})",
    "cost_per_kg": " ({cost_per_batch} a batch, {cost_per_year} a year)",
    "max_compressor_kw": ", condensing at up to {max_condensing_temperature_c} and "
    "{max_condensing_pressure_pa}",
    "max_supply_temperature_c": " (product {max_product_temperature_c})",
    "supply_temperature_c": ", RH {supply_relative_humidity}",
    "return_temperature_c": ", RH {return_relative_humidity}",
    "evaporator_kw": " at {evaporating_temperature_c} and {evaporating_pressure_pa}, pinch "
    "{evaporator_pinch_k}",
    "condenser_kw": " at {condensing_temperature_c} and {condensing_pressure_pa}, pinch "
    "{condenser_pinch_k}",
    "water_balance_error": " (energy {energy_balance_error})",
}
_COMPARED = (
    *("duration_h", "water_removed_kg", "final_moisture_db", "final_moisture_wb"),
    *("electricity_kwh", "fuel_kwh"),
    *("mer_kg_h", "smer_kg_kwh", "sec_mj_kg", "first_law_efficiency", "co2_kg", "currency"),
    *("cost_per_year", "cost_per_kg", "payback_years"),
)
_LEAST_IN_BAR = 5e4  # Pa: above any pressure drop, and below a refrigerant's usual pressures


def quantity(name: str, value: float, terms: Terms | None = None) -> str:
    """A result with its unit, to the digits that a model of a dryer can answer for."""
    terms = terms or Terms()
    unit = unit_of(name, terms.currency)
    if name.endswith("_error"):
        return f"{value:.0e}"
    if name.endswith(out.MOISTURE.ending) and terms.wet_basis:
        return f"{100 * out.wet_basis(value):.1f} % wet basis"
    if name.endswith((out.RELATIVE_HUMIDITY.ending, "_runtime")):
        return f"{100 * value:.0f} %"
    if unit in (out.TEMPERATURE.shown, out.TEMPERATURE_DIFFERENCE.shown):
        return f"{value:.1f} {unit}"
    if name.endswith("_pressure_pa") and value >= _LEAST_IN_BAR:
        return f"{format_number(value / 1e5)} bar"
    return f"{format_number(value)} {unit}".strip()


def headline(case: Mapping[str, Any], summary: dict[str, Any]) -> tuple[str, list[tuple[str, str]]]:
    """The title and the main results of a run or a steady point."""
    if "failure" in summary:
        title = f"{case['name']}: FAILED after {summary['failed_after_h']:.3g} h"
        return title, [("Status", summary["status"]), ("Failure", summary["failure"])]
    hours = float(format_number(summary.get("duration_h") or 0))
    ending = _ENDINGS[summary["status"]].format(f"{hours:g}")
    terms = Terms.of(case)
    numbers = {name: value for name, value in summary.items() if isinstance(value, float)}
    shown = {name: quantity(name, value, terms) for name, value in numbers.items()}
    for name in filter(numbers.__contains__, ("final_moisture_db", "wettest_layer_db")):
        shown[name] += f" ({quantity(name, numbers[name], Terms(not terms.wet_basis))})"
    if "cost_per_kg" in numbers:
        batch = numbers["cost_per_kg"] * numbers["water_removed_kg"]
        shown["cost_per_batch"] = quantity("cost_per_kg", batch, terms)
    if not summary.get("final_moisture_spread_db"):  # there is one layer
        shown.pop("wettest_layer_db", None)
    if not summary.get("auxiliary_condenser_kw"):
        shown.pop("auxiliary_condenser_kw", None)
    if numbers.get("compressor_runtime", 0) > 0.995:  # it hardly stops
        del shown["compressor_runtime"]
    rows = []
    for name in filter(shown.__contains__, dict.fromkeys([*_FIRST, *table.names(out.HEADLINE)])):
        text = shown[name] + _users_of_electricity(name, numbers)
        with suppress(KeyError):
            text += _DETAILS[name].format_map(shown)
        rows.append((label_of(name), text))
    return f"{case['name']}: {ending}", rows


def summary_text(case: Mapping[str, Any], summary: dict[str, Any]) -> str:
    title, rows = headline(case, summary)
    return "\n".join([title, columns(rows, indent="  ")])


def summary_tables(
    case: Mapping[str, Any], summary: dict[str, Any]
) -> tuple[str, dict[str, Rows], dict[str, Tables]]:
    """The title, the main results, and a section to fold away, which has all of them."""
    title, rows = headline(case, summary)
    declared, currency = table.declarations(), Terms.of(case).currency
    every: list[tuple[Any, ...]] = [("Name", "Value", "Result", "Meaning")]
    for name, value in summary.items():
        if isinstance(value, int | float):
            meaning = getattr(declared.get(name), "meaning", "")
            every.append((name, value, axis_label(name, currency=currency), meaning))
    return title, {"": [(), *rows]}, {"All results": {"": every}}


def summary_card(case: Mapping[str, Any], summary: dict[str, Any]) -> str:
    """A run or a steady point in a notebook."""
    title, tables, folded = summary_tables(case, summary)
    return card(title, tables, summary["warnings"], folded)


def comparison_text(titles: list[str], summaries: list[dict[str, Any]]) -> str:
    rows = [("", *titles)]
    for name in _COMPARED:
        values = [summary.get(name) for summary in summaries]
        if any(values):
            shown = (
                format_number(Terms().convert(name, v)) if isinstance(v, float) else v or "-"
                for v in values
            )
            words = "Payback against the cheapest to buy (years)" * (name == "payback_years")
            rows.append((Terms().axis_label(name, words), *shown))
    return columns(rows)


def cycle_text(cycle: dict[str, Any]) -> str:
    states = [("State", "°C", "bar", "kJ/kg")] + [
        (
            state["name"],
            f"{state['temperature_c']:.1f}",
            f"{state['pressure_pa'] / 1e5:.2f}",
            f"{state['enthalpy_j_kg'] / 1e3:.1f}",
        )
        for state in cycle["states"]
    ]
    figures = [
        ("COP", f"{cycle['cop']:.4g} heating, {cycle['cooling_cop']:.4g} cooling"),
        ("Pressure ratio", f"{cycle['pressure_ratio']:.4g}"),
    ]
    return "\n".join([cycle["refrigerant"], columns(figures, "  "), "", columns(states, "  ")])


def _users_of_electricity(name: str, numbers: dict[str, float]) -> str:
    """What follows the result `name`, if that is the electricity and it has several users."""
    stem, _, unit = name.partition("_")
    # Beside a fuel, the heater's heat is no part of the electricity.
    users = ["compressor", "fan", "defrost"] + ["heater"] * (f"fuel_{unit}" not in numbers)
    used = {user: value for user in users if (value := numbers.get(f"{user}_{unit}"))}
    if (other := numbers[name] - sum(used.values())) > 0.005 * numbers[name]:
        used["other"] = other
    if stem != "electricity" or len(used) < 2:
        return ""
    return f" ({', '.join(f'{user} {format_number(value)}' for user, value in used.items())})"
