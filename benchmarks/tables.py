"""The benchmark's rows as Markdown tables."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.findings import Row

_CAVEATS = {
    "quick": "quick, which only shows that the benchmark works",
    "cached": "disk caches on, which hides compiling",
    "cpu_time": "processor time",
}


def show(rows: dict[str, Row]) -> None:
    runs = {row["run"]["started"]: row["run"] for row in rows.values()}
    numbers = {started: str(number) for number, started in enumerate(sorted(runs), 1)}
    timings = _table(["Row", "Contender"], ["Tolerance", "Steps", "Error", "Time", "Compiling"])
    ratios = _table(["Work", "Beside"], ["hpdry", "The other", "Ratio", "Target", "Met", "Run"])
    notes = []
    for name, row in rows.items():
        for timing in row["timings"]:
            timings.add_row(name, *_timing(timing))
        for ratio in row["ratios"]:
            ratios.add_row(*_ratio(ratio), numbers[row["run"]["started"]])
        notes += row["notes"]
        if row["failure"]:
            notes.append(f"Row {name} failed: {row['failure']}")
    console = Console(width=200, markup=False, highlight=False)
    console.print(timings, *notes, ratios, sep="\n")
    for started, number in numbers.items():
        run = runs[started]
        facts = [f"{key} {value}" for key, value in (run["machine"] | run["versions"]).items()]
        caveats = [words for key, words in _CAVEATS.items() if run[key]]
        print(f"Run {number}, {started}: {'; '.join([', '.join(facts), *caveats])}")


def _timing(timing: dict[str, Any]) -> list[str]:
    def written(key: str, form: str) -> str:
        return "" if timing[key] is None else form.format(timing[key])

    return [
        timing["contender"],
        written("tolerance", "{:.0e}"),
        written("steps", "{}"),
        written("error", "{:.0e}"),
        _duration(timing["seconds"]),
        written("compile_seconds", "{:.1f} s"),
    ]


def _ratio(ratio: dict[str, Any]) -> list[str]:
    faster = ratio["at_least"] is not None
    return [
        ratio["work"],
        ratio["beside"]["contender"],
        _duration(ratio["ours"]["seconds"]),
        _duration(ratio["beside"]["seconds"]),
        f"{_rounded(ratio['ratio'])}× {'as fast' if faster else 'the time'}",
        f"≥ {ratio['at_least']:g}" if faster else f"≤ {ratio['at_most']:g}",
        "yes" if ratio["met"] else "no",
    ]


def _duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{_rounded(seconds / size)} {unit}"
    return f"{_rounded(seconds * 1e9)} ns"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _table(words: list[str], numbers: list[str]) -> Table:
    table = Table(*words, box=box.MARKDOWN)
    for heading in numbers:
        table.add_column(heading, justify="right")
    return table
