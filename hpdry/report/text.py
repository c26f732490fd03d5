"""Results as a few lines for a terminal."""

from collections.abc import Iterable
from typing import Any

_ENDINGS = {
    "time_reached": "ran its full {:.4g} h",
    "moisture_reached": "reached its moisture after {:.4g} h",
    "moisture_not_reached": "had not reached its moisture after {:.4g} h",
}
_SUMMARY = {
    "Water removed": "{water_removed_kg} kg",
    "Final moisture": "{final_moisture_db} kg/kg dry basis",
    "Condensate": "{condensate_kg} kg",
    "Electricity": "{electricity_kwh} kWh (compressor {compressor_kwh}, fan {fan_kwh})",
    "MER": "{mer_kg_h} kg/h",
    "SMER": "{smer_kg_kwh} kg/kWh",
    "COP": "{cop}",
    "Warmest supply air": "{max_supply_temperature_c} °C",
    "Pressure drop": "{pressure_drop_pa} Pa",
    "Balance errors": "water {water_balance_error}, energy {energy_balance_error}",
}
_CYCLE = {
    "COP": "{cop} heating, {cooling_cop} cooling",
    "Evaporating pressure": "{evaporating_pressure_pa} Pa",
    "Condensing pressure": "{condensing_pressure_pa} Pa (ratio {pressure_ratio})",
    "Discharge temperature": "{discharge_temperature_c} °C",
}


def summary_text(name: str, summary: dict[str, Any]) -> str:
    title = f"{name}: {_ENDINGS[summary['status']].format(summary['duration_h'])}"
    return "\n".join([title, columns(_rows(_SUMMARY, summary), indent="  ")])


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
    figures = columns(_rows(_CYCLE, cycle), indent="  ")
    return "\n".join([cycle["refrigerant"], figures, "", columns(states, indent="  ")])


def columns(rows: Iterable[tuple[str, ...]], indent: str = "") -> str:
    rows = list(rows)
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join((indent + "".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _rows(templates: dict[str, str], results: dict[str, Any]) -> Iterable[tuple[str, str]]:
    """The rows whose results all apply."""
    shown = {
        name: _figure(name, value) for name, value in results.items() if isinstance(value, float)
    }
    for label, template in templates.items():
        try:
            yield label, template.format_map(shown)
        except KeyError:
            continue


def _figure(name: str, value: float) -> str:
    if name.endswith("_error"):
        return f"{value:.0e}"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
