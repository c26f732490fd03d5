"""Fits a case's numbers to measurements.

Logs become `readings`, which `experiments` puts on the clock of a run. `unknowns` says what may
move, and `problem` compares the model with the readings. A steady fit has `points`, not logs.
"""
