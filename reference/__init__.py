"""What the tests and the benchmarks both set hpdry against.

That is a plain model of the bulb dryer in NumPy, with solvers in SciPy and Numba; converged runs of
random designs; and synthetic fits whose truth is known.
"""
