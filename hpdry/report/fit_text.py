"""A fit as a few lines for a terminal."""

from typing import Any

from hpdry.report.text import columns


def fit_text(summary: dict[str, Any]) -> str:
    ending = "converged" if summary["converged"] else "did NOT converge"
    parameters = [("Parameter", "Value", "Standard error", "95 % interval", "Unit")] + [
        (
            name,
            _figure(known["value"], 5),
            _figure(known["stderr"], 2),
            " to ".join(_figure(end, 4) for end in known["interval"]),
            known["unit"],
        )
        for name, known in summary["parameters"].items()
    ]
    series = [("Series", "Readings", "RMSE", "Mean error")] + [
        (each["name"], str(each["count"]), _figure(each["rmse"], 3), _figure(each["mean_error"], 2))
        for each in summary["series"]
    ]
    title = f"The fit {ending} in {summary['evaluations']} runs"
    return "\n".join([title, columns(parameters, "  "), "", columns(series, "  ")])


def _figure(value: float | None, digits: int) -> str:
    return "unbounded" if value is None else f"{value:.{digits}g}"
