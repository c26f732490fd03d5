"""Figures on disk, each as PNG, SVG and PDF."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from hpdry.io.files import replacing
from hpdry.report.plots import fix_layout, png

# Journals refuse matplotlib's default, Type 3 fonts. With a fixed salt and no date, the same figure
# gives the same file.
_VECTOR = {"pdf.fonttype": 42, "svg.hashsalt": "hpdry"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DENSE_DPI = 300  # of the maps and clouds of points, which stay images in a vector file


def render(figure: Figure) -> dict[str, bytes]:
    """The content of the figure's files, by format."""
    files = {"png": png(fix_layout(figure))}
    for kind, metadata in _UNDATED.items():
        with matplotlib.rc_context(_VECTOR):  # type: ignore[arg-type]
            figure.savefig(file := io.BytesIO(), format=kind, dpi=_DENSE_DPI, metadata=metadata)
        files[kind] = file.getvalue()
    return files


def write_figure(stem: Path, figure: Figure) -> bytes:
    """Write it in every format, under `stem` and the format's suffix. Returns the PNG."""
    files = render(figure)
    for kind, content in files.items():
        with replacing(stem.with_suffix(f".{kind}")) as scratch:
            scratch.write_bytes(content)
    return files["png"]
