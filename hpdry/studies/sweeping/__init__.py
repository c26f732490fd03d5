"""Runs many designs.

A `plan` lists the designs, `batch` turns them into results, `workers` share the jobs out, and a
`store` keeps what is done.
"""
