"""One study for each paper with measurements. `python -m calibration` runs them all."""
