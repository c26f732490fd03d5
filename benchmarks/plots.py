"""The work-precision plot, and cost against size."""

from collections.abc import Collection
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.findings import Row
from benchmarks.timing import ACCURACY
from hpdry.report.plots import letter_panels


def work_precision(rows: Collection[Row], path: Path) -> None:
    """A curve for each contender; if they are from several runs, the legend says which."""
    curves: dict[tuple[str, str], dict[float, tuple[float, float]]] = {}
    for row in rows:
        for point in row["ladders"]:
            if point["error"] is not None:
                curve = curves.setdefault((point["contender"], row["run"]["started"]), {})
                curve[point["tolerance"]] = point["error"], 1e3 * point["seconds"]
    if not curves:
        path.unlink(missing_ok=True)
        return
    mixed = len({started for _, started in curves}) > 1
    figure = Figure(figsize=(10 if mixed else 8, 4.5), layout="constrained")
    axes = figure.subplots()
    for (name, started), curve in curves.items():
        label = f"{name}, {started}" if mixed else name
        axes.loglog(*zip(*curve.values(), strict=True), "o-", markersize=4, label=label)
    axes.axvline(ACCURACY, color="grey", linestyle="--", label="Error allowed")
    axes.set(xlabel="Relative error of water removed or electricity", ylabel="Warm run (ms)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=120)


def scaling(rows: Collection[Row], path: Path) -> None:
    curves = {name: curve for row in rows for name, curve in row["scaling"].items()}
    if not curves:
        path.unlink(missing_ok=True)
        return
    figure = Figure(figsize=(3.8 * len(curves), 3.5), layout="constrained")
    panels = figure.subplots(1, len(curves), squeeze=False)[0]
    for axes, (name, curve) in zip(panels, curves.items(), strict=True):
        sizes, times = list(map(int, curve)), [1e3 * seconds for seconds in curve.values()]
        axes.loglog(sizes, times, "o-", label="Measured")
        proportional = [times[0] * size / sizes[0] for size in sizes]
        axes.loglog(sizes, proportional, "--", color="grey", label="In proportion")
        axes.set_xticks(sizes, list(curve))
        axes.set_xticks([], minor=True)
        axes.set(xlabel=name.capitalize(), ylabel="Warm time (ms)")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    panels[0].legend(frameon=False)
    letter_panels(panels)
    figure.savefig(path, dpi=120)
