"""Warnings of what a fit's intervals do not cover: a wrong model, and a sensor's bias."""

from collections.abc import Iterator

import numpy as np

from hpdry.numerics.regression import Regression
from hpdry.numerics.regression.objective import robust_rms
from hpdry.studies.fitting.problem import FitProblem, FittedSeries
from hpdry.studies.fitting.readings import ROW, Reading, rms
from hpdry.studies.fitting.sensors import WITHIN_ACCURACY
from hpdry.studies.fitting.unknowns import bias_of

# These limits are assumed. A series is not followed if its error exceeds all three.
_TIMES_NOISE, _OF_RANGE, _OF_SIZE = 3.0, 0.05, 1e-3
_ENOUGH = 4  # times or flows, for the readings to show their own noise


def misfit_warnings(series: list[FittedSeries], loss: str) -> Iterator[str]:
    """Warn of each series that the fit does not follow. A robust loss discounts outliers."""
    measure, of = ("RMSE", rms) if loss == "squares" else ("typical error", robust_rms)
    for reading, errors in ((each.reading, each.errors) for each in series):
        error, span, size = of(errors), np.ptp(reading.values), rms(reading.values)
        known = [each for each in (reading.accuracy, _scatter(reading, errors)) if each is not None]
        noise = max(known, default=reading.usual_noise)
        if error > max(_TIMES_NOISE * noise, _OF_RANGE * _robust_range(reading), _OF_SIZE * size):
            assumed = "" if known else " (assumed; state its accuracy)"
            yield (
                f"The fit does not follow {reading.label}: its {measure} is {error:.3g}, beside a "
                f"noise of {noise:.2g}{assumed} and a range of {span:.3g}. So the intervals do not "
                "hold. Check its unit, place, clock, bias and outliers, or free other keys."
            )


def bias_warnings(
    problem: FitProblem, regression: Regression, series: list[FittedSeries]
) -> Iterator[str]:
    """Warn of each sensor whose accuracy has room for a bias that would matter."""
    noises = {s.reading.label: _scatter(s.reading, s.errors) or s.errors.std() for s in series}
    cancelling = {reading.label for reading in problem.readings if reading.is_metered}
    biases = [
        bias_of(sensor, each.name)
        for each in problem.experiments
        for sensor in each.sensors
        if sensor.accuracy and sensor.bias is None and sensor.label not in cancelling
        if noises.get(sensor.label, 0.0) < sensor.accuracy / 2
    ]
    if not biases or not regression.converged:
        return
    wider = FitProblem(problem.experiments, [*problem.unknowns, *biases])
    _, jacobian = wider.residuals(np.r_[regression.values, np.zeros(len(biases))])
    low, high = np.transpose([estimate.interval for estimate in regression.estimates.values()])
    of_the_case = [unknown.sensor is None for unknown in problem.unknowns]
    for bias, effect in zip(biases, jacobian.T[len(problem.unknowns) :], strict=True):
        assert bias.sensor is not None and bias.sensor.accuracy is not None
        shifts = np.abs(regression.shift(bias.sensor.accuracy * effect))
        beyond = np.nan_to_num(of_the_case * shifts / np.maximum((high - low) / 2, 1e-300))
        if beyond.max() > 1:
            moved, column = problem.unknowns[beyond.argmax()], bias.sensor.column
            amount = f"{shifts[beyond.argmax()]:.2g} {moved.number.kind.si}".strip()
            yield (
                f"The accuracy of {bias.sensor.label} allows a bias that would move "
                f"{moved.parameter.name} by {amount}, out of its interval. To carry that into the "
                f'intervals, give bias = {{ {column} = "{WITHIN_ACCURACY}" }} '
                f"(--bias {column}={WITHIN_ACCURACY}); for a calibrated sensor, give 0."
            )


def _scatter(reading: Reading, errors: np.ndarray) -> float | None:
    """The noise that the readings show, however well the model follows them.

    Curvature only adds to a roughness, so the lesser of the readings' and the errors' is taken.
    """
    if reading.along == ROW or reading.is_flat or len(np.unique(reading.x)) < _ENOUGH:
        return None
    levels = np.unique(reading.values)
    coarse = 1 < len(levels) < len(reading.values) / 2  # then its last digit is what shows
    rounding = np.diff(levels).min() / np.sqrt(12) if coarse else 0.0
    return max(min(_roughness(reading.x, y) for y in (reading.values, errors)), rounding)


def _roughness(x: np.ndarray, y: np.ndarray) -> float:
    """A standard deviation, from how far each value lies off the line through its neighbours.

    Gasser, Sroka and Jennen-Steinmetz (1986), Biometrika 73, 625.
    """
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    width = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], width, out=np.full(len(width), 0.5), where=width > 0)
    off = (1 - share) * y[:-2] + share * y[2:] - y[1:-1]
    off /= np.sqrt(1 + share**2 + (1 - share) ** 2)
    # A jump is not noise. The factor leaves room for the chance in a median of few.
    return min(rms(off), 2 * robust_rms(off))


def _robust_range(reading: Reading) -> float:
    """The range, or if a few readings lie far off, twice that of the others."""
    low, high = np.quantile(reading.values, [0.05, 0.95], method="nearest")
    return min(np.ptp(reading.values), 2 * (high - low))
