"""What a row of the benchmark finds, and the file that keeps the rows."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.timing import Timing
from hpdry.io.files import replacing

Row = dict[str, Any]  # `Findings.plain()`, with the `run` that measured it


@dataclass(frozen=True)
class Ratio:
    """With `at_least`, how many times as fast `work` is; with `at_most`, how many times as slow."""

    work: str
    ours: Timing
    beside: Timing
    at_least: float | None = None
    at_most: float | None = None

    def plain(self) -> dict[str, Any]:
        cost = self.ours.seconds / self.beside.seconds
        if self.at_least is None:
            return asdict(self) | {"ratio": cost, "met": cost <= self.at_most}
        return asdict(self) | {"ratio": 1 / cost, "met": 1 / cost >= self.at_least}


@dataclass(frozen=True)
class Findings:
    ratios: list[Ratio] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    ladders: list[Timing] = field(default_factory=list)  # for the work-precision plot
    scaling: dict[str, dict[int, float]] = field(default_factory=dict)  # seconds for each size
    notes: list[str] = field(default_factory=list)
    failure: str | None = None

    def plain(self) -> dict[str, Any]:
        return asdict(self) | {"ratios": [ratio.plain() for ratio in self.ratios]}


def kept(path: Path) -> dict[str, Row]:
    return json.loads(path.read_text(encoding="utf-8"))["rows"] if path.exists() else {}


def keep(path: Path, name: str, findings: Findings, run: dict[str, Any]) -> None:
    """Replace one whole row and leave the others, so that no ratio mixes two runs."""
    # In strict JSON, the error of a solver that went astray is null.
    row = json.loads(json.dumps({"run": run} | findings.plain()), parse_constant=lambda _: None)
    text = json.dumps({"format": 1, "rows": kept(path) | {name: row}}, indent=2)
    with replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
