"""Plots and terminal tables, drawn from plain datasets."""
