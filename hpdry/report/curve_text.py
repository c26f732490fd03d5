"""Ranked curve fits as text for a terminal."""

from typing import Any, NamedTuple

from hpdry.report.terminal import columns

Summary = dict[str, Any]
_MEASURES = {
    "moisture_db": ("moisture", "db"),
    "mass_kg": ("mass", "kg"),
    "mass_fraction": ("mass", "of the initial mass"),
}
_STATISTICS = {
    "rmse": ("RMSE", "{:.3g}"),
    "r_squared": ("R²", "{:.5f}"),
    "reduced_chi_squared": ("Red. χ²", "{:.2e}"),
    "aicc": ("AICc", "{:.1f}"),
}
_SHOWN = 5  # models for each of several curves


class FittedSet(NamedTuple):
    """One set of readings and its fit, to be drawn."""

    name: str
    labels: tuple[str, str]
    readings: tuple[Any, Any]
    line: tuple[Any, Any]
    residuals: Any


def kinetics_text(summary: Summary) -> str:
    several = len(summary["curves"]) > 1
    parts = [_curve_text(curve, _SHOWN if several else None) for curve in summary["curves"]]
    if several:
        parts.append(f"All curves, each with its own constants\n{_table(summary['models'])}")
    if energies := summary["activation_energy_j_mol"]:
        rows = [(name, f"{_estimate(e, 1e-3)} kJ/mol") for name, e in energies.items()]
        parts.append(f"Activation energy\n{columns(rows, '  ')}")
    return "\n\n".join(parts)


def isotherm_text(summary: Summary) -> str:
    parts = [
        f"At {group['temperature_c']:.3g} °C: {group['readings']} points\n{_table(group['models'])}"
        for group in summary["temperatures"]
        if group["models"]
    ]
    if len(summary["temperatures"]) > 1:
        parts.append(f"Across temperatures, with constants in SI\n{_table(summary['models'])}")
    return "\n\n".join(parts)


def _curve_text(curve: Summary, most: int | None) -> str:
    what, unit = _MEASURES[curve["measure"]]
    air = "" if curve["temperature_c"] is None else f" at {curve['temperature_c']:.3g} °C"
    clock = curve["time_unit"] or "the file's unit"
    ends = []
    for name in ("initial", "equilibrium"):
        value, source = curve[name]["value"], curve[name]["source"]
        amount = "" if value is None else f"{value:.5g} {unit}, "
        ends.append((f"{name.title()} {what}", amount + source))
    best = curve["models"][0]
    lines = [
        f"{curve['name']}: {curve['readings']} readings{air}, t in {clock}",
        columns([*ends, ("Best model", f"{best['name']}: MR = {best['equation']}")], "  "),
        "",
        _table(curve["models"][:most]),
    ]
    if fit := curve["diffusion"]:
        zones = [("Moisture ratio", "D (m²/s)", "By the first term")]
        for zone in fit["zones"]:
            ratios = f"{zone['from_ratio']:.2f} to {zone['to_ratio']:.2f}"
            one_term = _number("{:.3g}", zone["one_term_diffusivity_m2_s"])
            zones.append((ratios, f"{zone['diffusivity_m2_s']:.3g}", one_term))
        title = (
            f"  Diffusivity in a {fit['shape']} of {1000 * fit['size_m']:.4g} mm: "
            f"{_estimate(fit['parameters']['diffusivity'])} m²/s, RMSE {fit['rmse']:.3g}"
        )
        lines += ["", title, columns(zones, "    ")]
    return "\n".join(lines)


def _table(models: list[Summary]) -> str:
    statistics = {key: shown for key, shown in _STATISTICS.items() if key in models[0]}
    last = "Constants ± standard error" if models[0]["parameters"] else ""
    rows = [("Model", *(title for title, _ in statistics.values()), last)]
    for model in models:
        numbers = (_number(form, model[key]) for key, (_, form) in statistics.items())
        constants = ", ".join(f"{key} {_estimate(e)}" for key, e in model["parameters"].items())
        name = model["name"] + " *" * bool(model.get("warnings"))
        rows.append((name, *numbers, constants if model["converged"] else "did not converge"))
    doubt = "\n  * Its constants are not all determined by these readings."
    return columns(rows, "  ") + doubt * any(model.get("warnings") for model in models)


def _number(form: str, value: float | None) -> str:
    return "-" if value is None else form.format(value)


def _estimate(estimate: Summary, factor: float = 1) -> str:
    error = "?" if estimate["stderr"] is None else f"{factor * estimate['stderr']:.2g}"
    return f"{factor * estimate['value']:.4g} ± {error}"
