"""Fits a case's numbers to measurements.

Logs become `readings`, which `experiments` puts on the clock of a run. `unknowns` says what may
move, `prediction` is the compiled model, and `problem` joins them for the regression. A steady fit
has `points` in place of logs.
"""
