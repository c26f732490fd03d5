"""Runs many designs.

A `plan` says which, a `batch` solves them, `workers` share them out, and a `store` keeps them.
"""
