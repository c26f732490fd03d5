"""Nonlinear least squares that says how well the parameters are known. NumPy and SciPy only.

`regress` weighs the residuals (`objective`), finds their least (`search`), and from the noise in
what is left gives errors and intervals (`uncertainty`).
"""

from hpdry.numerics.regression.objective import Parameter, ResidualSeries
from hpdry.numerics.regression.regress import Regression, least, regress
from hpdry.numerics.regression.uncertainty import Estimate

__all__ = ["Estimate", "Parameter", "Regression", "ResidualSeries", "least", "regress"]
