"""`hpdry kinetics` and `hpdry isotherm`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import hpdry
from hpdry.cli.common import (
    AsJson,
    Force,
    Texts,
    check_out,
    out_option,
    show,
    then_save,
    warn,
)
from hpdry.cli.log import as_flags, with_reading_options
from hpdry.io.files import replacing, user_path
from hpdry.io.result_folders import result_folder

if TYPE_CHECKING:
    from hpdry.studies.curves.ranking import Ranking

_Files = Annotated[list[Path], Argument(metavar="FILE...", help="Tables, as text or xlsx.")]
_Temperature = Annotated[Texts, Option(help='If the file lacks it, as in "50 degC".')]
_Only = Annotated[
    Texts, Option(metavar="HEADING=VALUE", help='One run, as in "Sample=A". Repeat it for several.')
]
_Model = Annotated[str | None, Option(help="The model for the TOML block; else the best.")]
_Out = Annotated[Path | None, out_option("Write fit.toml and the figure here.")]


@with_reading_options
def kinetics(
    files: _Files,
    initial_moisture: Annotated[Texts, Option(help='As in "86 % wb".')] = None,
    equilibrium_moisture: Annotated[Texts, Option(help='As in "0.08 db".')] = None,
    dry_mass: Annotated[Texts, Option(help='Turns masses into moistures, as in "24.6 g".')] = None,
    temperature: _Temperature = None,
    shape: Annotated[str | None, Option(help="slab, cylinder, sphere or cube.")] = None,
    size: Annotated[Texts, Option(help='Full thickness, diameter or edge, as in "6 mm".')] = None,
    only: _Only = None,
    model: _Model = None,
    out: _Out = None,
    force: Force = False,
    as_json: AsJson = False,
    **reading: Any,
) -> None:
    """Fit and rank thin-layer drying models.

    A shape and a size add the diffusivity, and curves at several temperatures the activation
    energy. Give a quantity once for all files, or once for each.
    """
    fit = partial(
        hpdry.kinetics,
        files,
        initial_moisture=initial_moisture,
        equilibrium_moisture=equilibrium_moisture,
        dry_mass=dry_mass,
        temperature=temperature,
        shape=shape,
        size=size,
        only=only,
        **reading,
    )
    _fit_and_show(fit, files, model, out, force, as_json)


@with_reading_options
def isotherm(
    files: _Files,
    temperature: _Temperature = None,
    only: _Only = None,
    model: _Model = None,
    out: _Out = None,
    force: Force = False,
    as_json: AsJson = False,
    **reading: Any,
) -> None:
    """Fit and rank sorption isotherms."""
    fit = partial(hpdry.isotherm, files, temperature=temperature, only=only, **reading)
    _fit_and_show(fit, files, model, out, force, as_json)


def _fit_and_show(
    fit: Callable[[], "Ranking"],
    files: list[Path],
    model: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    inputs = [user_path(file) for file in files]
    check_out("curves", out, force, inputs)
    result = fit()
    warnings = [as_flags(warning) for warning in result.summary["warnings"]]
    block = result.toml(model) if model else result.summary["toml"]

    def save(out: Path) -> None:
        from hpdry.report.plots import write_figure

        with result_folder("curves", out, inputs, force).writing() as folder:
            if block:
                with replacing(folder / "fit.toml") as scratch:
                    scratch.write_text(block, encoding="utf-8")
            write_figure(folder / "fit", result.plot(model))

    with then_save(save, out):
        warn(warnings)
        text = f"{result._text}\n\n{block or ''}".rstrip()  # noqa: SLF001  (no public name)
        show(result.summary | {"toml": block, "warnings": warnings}, text, as_json)
