"""Thin-layer drying models, fitted to measured curves, ranked, and written as blocks for a case."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from hpdry.errors import InputError
from hpdry.io.logs import Source
from hpdry.numerics.regression import Regression
from hpdry.parameters import keys_of
from hpdry.products.kinetics import Arrhenius
from hpdry.properties.water import FREEZING, MOLAR_GAS_CONSTANT
from hpdry.report.curve_text import FittedSet, kinetics_text
from hpdry.studies.curves.diffusivity import SHAPES, Solid
from hpdry.studies.curves.measured import for_each, sources_in
from hpdry.studies.curves.ranking import Ranking, can_rank, describe_fit, rank, toml_block
from hpdry.studies.curves.ratio import MeasuredCurve, read_curve
from hpdry.studies.curves.thin_layer import MODELS, fit_model

Each = str | Sequence[str | None] | None
_POOR = 0.95  # R²
CASE_MODELS = ("lewis", "henderson-pabis", "page", "diffusion")
_DISTINCT = 3  # K, between temperatures that can show an activation energy
_SECONDS = {"s": 1, "min": 60, "h": 3600}


def kinetics(
    data: Source | Sequence[Source],
    *,
    initial_moisture: Each = None,
    equilibrium_moisture: Each = None,
    dry_mass: Each = None,
    temperature: Each = None,
    shape: str | None = None,
    size: Each = None,
    **reading: Any,
) -> Ranking:
    """Fit thin-layer models to drying curves, and rank them by AICc. See docs/curves.md.

    A quantity carries its unit, and is given once for all curves or as a list with one for each.

    Args:
        data: A path or a DataFrame of time and moisture, moisture ratio, mass or mass loss; or a
            list of them.
        initial_moisture: As in `"86 % wb"`. By default, from the curve's start.
        equilibrium_moisture: As in `"0.08 db"`. By default it comes from the curve's end, if that
            is level. If not, it is zero; or, for a curve of masses alone, the last mass.
        dry_mass: As in `"12 g"`. It turns masses into moistures, as `initial_moisture` also does.
        temperature: Of the air; by default the file's. Several give an activation energy.
        shape: `"slab"`, `"cylinder"`, `"sphere"` or `"cube"`. With `size`, it gives a diffusivity.
        size: The diameter, the edge, or the full thickness of a slab that dries from both faces.
        **reading: Options of `read_log`, for every curve. `only` may be a list with one for each.

    Returns:
        The ranked fits: `models` with the best first, `summary`, `toml()` for a block to paste into
        a case, and `plot()`. The models' constants are in the file's own unit of time.

    Raises:
        InputError: A curve cannot be read, has fewer than four times, or shows no drying.

    Examples:
        >>> fits = hpdry.kinetics("apple.csv", equilibrium_moisture="0.1 db")  # time_h, moisture_db
        >>> page = next(model for model in fits.models if model["name"] == "page")
        >>> round(page["parameters"]["n"]["value"], 2)
        1.1
    """
    sources = sources_in(data, reading)
    given = for_each(
        len(sources),
        initial_moisture=initial_moisture,
        equilibrium_moisture=equilibrium_moisture,
        dry_mass=dry_mass,
        temperature=temperature,
        size=size,
    )
    if (shape not in (None, *SHAPES)) or any(("size" in own) != bool(shape) for own in given):
        raise InputError(
            'a diffusivity needs a shape and a size, as in shape="slab" and size="6 mm"; the '
            f"shapes are {', '.join(SHAPES)}"
        )
    fitted = [
        _CurveFits(
            read_curve(source, name, own, options), Solid(shape, own["size"]) if shape else None
        )
        for (name, (source, options)), own in zip(sources.items(), given, strict=True)
    ]
    notes = [f"{each.curve.name}: {note}" for each in fitted for note in each.notes]
    if len({each.curve.equilibrium.source == "assumed" for each in fitted}) > 1:
        notes.append(
            "only some curves had their equilibrium taken as zero, which biases a comparison of "
            'their rates; set equilibrium_moisture="..."'
        )
    models = _rank_over_curves(fitted)
    order = [model["name"] for model in models] + ["diffusion"] * bool(shape)
    blocks, energies = _case_blocks(fitted, order, notes)
    summary = {
        "models": models,
        "curves": [each.summary for each in fitted],
        "activation_energy_j_mol": energies or None,
        "warnings": notes,
    }

    def sets(name: str) -> list[FittedSet]:
        return [each.fitted_set(name) for each in fitted]

    return Ranking(summary, kinetics_text, blocks, {name: partial(sets, name) for name in order})


class _CurveFits:
    """Every model's fit to one curve."""

    def __init__(self, curve: MeasuredCurve, piece: Solid | None) -> None:
        self.curve, self.piece, count = curve, piece, len(curve.times)
        # Replicates show the noise, but cannot tell more constants than there are times.
        most = len(np.unique(curve.times)) - 1
        self.models = {
            name: model
            for name, model in MODELS.items()
            if can_rank(len(model.names), count) and len(model.names) <= most
        }
        self.notes = list(curve.notes)
        if skipped := len(MODELS) - len(self.models):
            self.notes.append(f"{skipped} models have too many constants for so few readings")
        if piece:
            if curve.seconds is None:
                raise InputError(
                    f"{curve.name}: a diffusivity needs the unit of time, as in "
                    'units={"time_h": "min"}'
                )
            self.models["diffusion"] = piece.model(curve.seconds)
        self.fits: dict[str, Regression] = {
            name: fit_model(model, curve.times, curve.ratios) for name, model in self.models.items()
        }

        models: dict[str, dict[str, Any]] = {
            name: describe_fit(name, fit, curve.ratios) | {"equation": self.models[name].equation}
            for name, fit in self.fits.items()
        }
        diffusion = models.pop("diffusion", None)
        if diffusion and piece:
            zones = piece.zones(curve.times * curve.seconds, curve.ratios)
            diffusion |= {"shape": piece.shape, "size_m": piece.size, "zones": zones}
        order = rank(models.values())
        for_case = next(model for model in order if model["name"] in CASE_MODELS)
        for name, model in {m["name"]: m for m in (order[0], for_case, diffusion) if m}.items():
            self.notes += [f"{name}: {warning}" for warning in model["warnings"]]
            if model["r_squared"] < _POOR:
                self.notes.append(f"{name} fits poorly, with an R² of {model['r_squared']:.2f}")
        self.summary: dict[str, Any] = {
            "name": curve.name,
            "readings": len(curve.times),
            "time_unit": curve.time_unit,
            "temperature_c": curve.temperature and round(curve.temperature - FREEZING, 9),
            "measure": curve.measure,
            "initial": curve.initial._asdict(),
            "equilibrium": curve.equilibrium._asdict(),
            "models": order,
            "diffusion": diffusion,
        }

    def fitted_set(self, name: str) -> FittedSet:
        curve, fit = self.curve, self.fits[name]
        times = np.linspace(0, 1, 200) ** 2 * curve.times[-1]
        return FittedSet(
            curve.name,
            (f"Time ({curve.time_unit})" if curve.time_unit else "Time", "Moisture ratio"),
            (curve.times, curve.ratios),
            (times, self.models[name].ratio(times, *fit.values)),
            fit.residuals,
        )


def _rank_over_curves(fitted: list[_CurveFits]) -> list[dict[str, Any]]:
    """Rank the models by their AICc summed over the curves. Each curve keeps its own constants."""
    each = [{model["name"]: model for model in one.summary["models"]} for one in fitted]
    if len(each) == 1:
        return list(each[0].values())
    counts = [len(one.curve.times) for one in fitted]
    return rank(
        {
            "name": name,
            "equation": MODELS[name].equation,
            "rmse": np.sqrt(np.average([own[name]["rmse"] ** 2 for own in each], weights=counts)),
            "aicc": sum(own[name]["aicc"] for own in each),
            "converged": all(own[name]["converged"] for own in each),
            "parameters": {},
        }
        for name in MODELS
        if all(name in own for own in each)
    )


def _case_blocks(
    fitted: list[_CurveFits], order: list[str], notes: list[str]
) -> tuple[dict[str, str], dict[str, Any]]:
    """By model: a block for a case with constants for all the curves, and any activation energy."""
    curves, piece = [each.curve for each in fitted], fitted[0].piece
    if any(curve.seconds is None for curve in curves):
        return {}, {}
    temperatures = np.array([curve.temperature for curve in curves], float)
    distinct = np.ptp(temperatures) >= _DISTINCT  # False if one is unknown
    if len(curves) > 1 and not distinct:
        notes.append(
            "an activation energy needs curves at different temperatures, each from its file or "
            'from temperature="..."; the block for a case has the mean of these curves'
        )
    unit = curves[0].time_unit if curves[0].time_unit in _SECONDS else "h"
    known = sorted({round(c.temperature - FREEZING) for c in curves if c.temperature})
    air = f" at {', '.join(map(str, known))} degC" if known else ""
    origin = curves[0].name if len(curves) == 1 else f"{len(curves)} curves"

    blocks, energies = {}, {}
    for name in order:
        if name not in CASE_MODELS or not all(each.fits[name].converged for each in fitted):
            continue
        rates, shape = _comparable_rates(name, fitted, unit)
        rate, warming = float(np.exp(np.log(rates).mean())), {}
        if distinct:
            reference = round(1 / np.mean(1 / temperatures) - FREEZING)
            at_reference, energies[name] = _arrhenius(temperatures, rates, reference + FREEZING)
            energy = energies[name]["value"]
            if keys_of(Arrhenius)["activation_energy"].admits(energy):  # type: ignore[attr-defined]
                rate = at_reference
                warming = {
                    "activation_energy": f"{energy / 1000:.6g} kJ/mol",
                    "reference_temperature": f"{reference} degC",
                }
            else:
                notes.append(
                    f"the activation energy for {name}, {energy / 1000:.3g} kJ/mol, is not one "
                    "that a case can take, so its block has the mean rate; check each curve's "
                    "temperature"
                )
        constants: dict[str, dict[str, Any]] = {
            "lewis": {"k": f"{rate:.6g} /{unit}"},
            "henderson-pabis": {"k": f"{rate:.6g} /{unit}", "a": shape},
            "page": {"k": rate, "n": shape, "time_unit": unit},
            "diffusion": {"diffusivity": f"{rate:.6g} m2/s"},
        }
        mean = ", as their mean" if len(curves) > 1 and not warming else ""
        comment = (
            f"Fitted to {origin}{air}{mean}.\n"
            "A case takes its equilibrium moisture from its isotherm: it should match this fit's."
        )
        if name == "diffusion" and piece:
            comment += f"\nIt is for a {piece.shape} with no outside resistance or shrinkage."
        blocks[name] = toml_block("kinetics", comment, {"model": name} | constants[name] | warming)
    return blocks, energies


def _comparable_rates(name: str, fitted: list[_CurveFits], unit: str) -> tuple[np.ndarray, float]:
    """Each curve's rate constant in one `unit` of time, and the model's mean a or n."""
    curves, fits = [each.curve for each in fitted], [each.fits[name] for each in fitted]
    rates = np.array([fit.values[0] for fit in fits])
    shape = float(np.mean([fit.values[-1] for fit in fits]))
    if name == "page":
        # The unit of k depends on n, so only those that share an n can be compared.
        model = MODELS[name]._replace(
            ratio=lambda t, k: np.exp(-k * t**shape), starts=lambda r: [(r,)]
        )
        rates = np.array([fit_model(model, c.times, c.ratios).values[0] for c in curves])
    per_unit = _SECONDS[unit] / np.array([curve.seconds for curve in curves])
    return rates * per_unit ** {"page": shape, "diffusion": 0}.get(name, 1), shape


def _arrhenius(
    temperatures: np.ndarray, rates: np.ndarray, reference: float
) -> tuple[float, dict[str, Any]]:
    """The rate at the reference, and the energy. Its error is from the scatter between curves."""
    x, y = (1 / reference - 1 / temperatures) / MOLAR_GAS_CONSTANT, np.log(rates)
    energy, level = np.polyfit(x, y, 1)
    freedom, stderr, half = len(x) - 2, np.inf, np.inf
    if freedom:
        stderr = np.sqrt(np.sum((y - level - energy * x) ** 2) / freedom / (len(x) * np.var(x)))
        half = stdtrit(freedom, 0.975) * stderr
    estimate = {"value": energy, "stderr": stderr, "interval": (energy - half, energy + half)}
    return float(np.exp(level)), estimate
