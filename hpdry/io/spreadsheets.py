"""Writes a table for a spreadsheet to open."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.io.files import replacing

if TYPE_CHECKING:
    import pandas as pd


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Writes the columns without the index, so that no text can be taken for a formula."""
    write_csv_in_parts(path, [frame])


def write_csv_in_parts(path: Path, frames: Iterable["pd.DataFrame"]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for number, frame in enumerate(frames):
            safe = frame.copy()
            for name in frame.select_dtypes(exclude=["number", "bool"]):
                safe[name] = frame[name].map(_escape_formula)
            safe = safe.rename(columns=_escape_formula)
            safe.to_csv(file, header=not number, index=False, float_format="%.10g")


def _escape_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
