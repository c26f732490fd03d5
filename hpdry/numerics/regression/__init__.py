"""Nonlinear least squares that says how well the parameters are known. NumPy and SciPy only.

`regress` weighs the residuals (`objective`), finds their least (`search`), judges the noise from
what is left (`noise`), and from that gives errors (`uncertainty`) and profiles (`profile`).
"""

from hpdry.numerics.regression.inputs import Parameter, Series
from hpdry.numerics.regression.regress import Regression, least, regress
from hpdry.numerics.regression.uncertainty import Estimate

__all__ = ["Estimate", "Parameter", "Regression", "Series", "least", "regress"]
