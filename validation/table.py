"""A paper's figures and ours, as a table on the page."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
_HEAD = "| Case | Figure | Paper | hpdry | Deviation | Basis | Remark |\n" + "|---" * 7 + "|"


class Figure(NamedTuple):
    case: str
    what: str
    paper: float | tuple[float, float]  # or the range that it gives
    ours: float
    basis: Literal["Arithmetic", "Assumed", "Fitted", "Predicted"]
    remark: str = ""
    unit: str = "%"  # of the deviation; any other makes it a difference

    def row(self) -> str:
        ends = self.paper if isinstance(self.paper, tuple) else (self.paper,)
        nearest = min(max(self.ours, ends[0]), ends[-1])
        off = 100 * (self.ours / nearest - 1) if self.unit == "%" else self.ours - nearest
        inside = len(ends) == 2 and nearest == self.ours
        deviation = "Within" if inside else f"{off:+z.1f} {self.unit}"
        ours = f"{self.ours:.0f}" if self.ours >= 100 else f"{self.ours:#.3g}"
        numbers = [text.replace("-", "−") for text in (_span(ends), ours, deviation)]
        return f"| {' | '.join([f'`{self.case}`', self.what, *numbers, self.basis, self.remark])} |"


def with_table(page: str, name: str, figures: Iterable[Figure]) -> str:
    """The page, with these figures in place of the table below the comment `name`."""
    table = "\n".join([_HEAD, *map(Figure.row, figures)])
    page, found = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", lambda old: f"{old[1]}{table}\n", page)
    assert found == 1
    return page


def _span(ends: tuple[float, ...]) -> str:
    if ends[0] == -math.inf:
        return f"Up to {ends[1]:g}"
    if ends[-1] == math.inf:
        return f"Above {ends[0]:g}"
    return " to ".join(f"{end:g}" for end in ends)
