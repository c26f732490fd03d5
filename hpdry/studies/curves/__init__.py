"""Closed forms fitted to measured curves: thin-layer drying models, and sorption isotherms."""
