"""Moist air, water and refrigerants."""
