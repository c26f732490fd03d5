"""Writes a table for a spreadsheet to open."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.io.files import replacing

if TYPE_CHECKING:
    import pandas as pd


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """The columns, without the index. No text in it can be taken for a formula."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        safe[name] = frame[name].map(_as_text)
    with replacing(path) as scratch:
        safe.rename(columns=_as_text).to_csv(scratch, index=False, float_format="%.10g")


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
