"""Numerical methods that know nothing of drying."""
