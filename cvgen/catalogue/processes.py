"""The keywords that choose the simulated process, for every statistic of a sample."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import REQUIRED, Parameter, Values, between, one_of, whole
from cvgen.common.arguments import floats, real
from cvgen.errors import ParameterError, not_allowed
from cvgen_kernels.sampling.process import INNOVATIONS, Process

MOST_ORDER = 64
MOST_BURN_IN = 100_000
_LARGEST_COEFFICIENT = 1e6
_NEARLY_ONE = 1 - 1e-9  # a computed root above this may be a unit root, to rounding
_USUAL_BREAK_FRACTION = 0.5
# The range of each shape. Below it, a draw can pass 1e150 and its square overflows.
_SHAPES = {"student-t": (0.5, 1e6), "stable": (0.25, 2.0)}


def largest_root(ar: ArrayLike) -> float:
    """Return the largest modulus among the inverse roots of 1 - sum ar[i] L^i."""
    roots = np.roots([1.0, *np.negative(ar)])
    return float(np.abs(roots).max(initial=0.0))


def _coefficients(name: str, value: object) -> tuple[float, ...]:
    """Check a lag polynomial's coefficients, and drop zeros at its end."""
    if value is None:
        return ()
    array = np.atleast_1d(floats(name, value))
    is_bounded = (np.abs(array) <= _LARGEST_COEFFICIENT).all()  # which NaN is not
    if array.ndim != 1 or len(array) > MOST_ORDER or not is_bounded:
        raise not_allowed(name, value, f"up to {MOST_ORDER} coefficients, each at most 1e6 in size")
    return tuple(np.trim_zeros(array, "b").tolist())


def _stationary(name: str, value: object) -> tuple[float, ...]:
    coefficients = _coefficients(name, value)
    root = largest_root(coefficients)
    if root >= _NEARLY_ONE:
        raise not_allowed(name, value, f"stationary, but has an inverse root of modulus {root:.4g}")
    return coefficients


_option = functools.partial(Parameter, optional=True)
ROOT = _option("root", None, between(-1, 1), "Autoregressive root; by default the null's.")
PROCESS_OPTIONS = (
    _option("ar", (), _stationary, "AR coefficients of the errors, as 0.5,0.2.", sequence=True),
    _option("ma", (), _coefficients, "MA coefficients of the errors.", sequence=True),
    _option("innovations", "normal", one_of(*INNOVATIONS), "normal, student-t or stable."),
    _option(
        "shape",
        REQUIRED,
        between(0, math.inf, "()"),
        "Degrees of freedom, or the stable index.",
        only_with=("innovations", tuple(_SHAPES)),
    ),
    _option("burn_in", 0, whole(0, MOST_BURN_IN), "Errors drawn before the first observation."),
    ROOT,
    _option("drift", 0.0, between(-1e3, 1e3), "Slope of the trend."),
    _option("drift_break", 0.0, between(-1e3, 1e3), "Change of that slope."),
    _option("level_break", 0.0, between(-1e3, 1e3), "Change of the level."),
    _option(
        "drift_break_fraction",
        _USUAL_BREAK_FRACTION,
        between(0, 1, "()"),
        "Share of the sample before either.",
    ),
    _option("variance_ratio", 0.0, between(0, 1e12), "Step variance of an added random walk."),
)


def process_options(values: Values) -> Values:
    """Return those of the values that change the simulated process."""
    return {option.name: values[option.name] for option in PROCESS_OPTIONS if option.name in values}


def validate_process(values: Values) -> None:
    """Check the process options against each other and the sample size."""
    if "shape" in values:
        real("shape", values["shape"], *_SHAPES[values["innovations"]])
    chosen = process_options(values)
    if chosen and values["nobs"] is None:
        raise ParameterError(f"{', '.join(chosen)} describes a finite sample: give nobs as well")


def simulated_process(values: Values, null_root: float, nobs: int) -> Process:
    """Return the process that the values describe.

    With no process options it is a random walk if `null_root` is 1, and white noise if it is 0.
    """
    options = {"root": null_root, **process_options(values)}
    fraction = options.pop("drift_break_fraction", _USUAL_BREAK_FRACTION)
    if "drift_break" in options or "level_break" in options:
        options["break_date"] = round(fraction * nobs)
    return Process(**options)
