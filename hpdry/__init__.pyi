# The public names. Type checkers and the manual read this file, and so does `lazy_loader`.
from .case.case import Case as Case
from .case.case import load as load
from .errors import InputError as InputError
from .errors import SolverError as SolverError
from .io.logs import read_log as read_log
from .products.diffusion import Diffusion as Diffusion
from .products.empirical import DryingCurve as DryingCurve
from .products.isotherms import Isotherm as Isotherm
from .report.sweep_plots import plot_sweep as plot_sweep
from .studies.compare import compare as compare
from .studies.curves.isotherm import isotherm as isotherm
from .studies.curves.kinetics import kinetics as kinetics
from .studies.cycle import capillary as capillary
from .studies.cycle import cycle as cycle
from .studies.fitting.fit import fit as fit
from .studies.fitting.result import Fit as Fit
from .studies.function import Function as Function
from .studies.function import function as function
from .studies.opening import open as open
from .studies.optimizing.optimize import optimize as optimize
from .studies.optimizing.result import Optimum as Optimum
from .studies.run import OperatingPoint as OperatingPoint
from .studies.run import Run as Run
from .studies.sensitivity import sensitivity as sensitivity
from .studies.simulate import simulate as simulate
from .studies.simulate import steady as steady
from .studies.sweeping.sweep import sweep as sweep
from .studies.year import year as year

__version__: str
