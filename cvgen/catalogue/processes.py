"""The keywords that choose the simulated process, for every statistic of a sample."""

import math
from typing import Any

import numpy as np

from cvgen.catalogue.parameters import REQUIRED, Parameter, Values, between, one_of, whole
from cvgen.common.arguments import floats, real
from cvgen.errors import ParameterError, not_allowed
from cvgen_kernels.sampling.process import INNOVATIONS, Process

MOST_ORDER = 64
MOST_BURN_IN = 100_000
# Below these, a draw can pass 1e150 and its square overflows.
_SHAPES = {"student-t": (0.5, 1e6), "stable": (0.25, 2.0)}


def largest_root(ar: Any) -> float:
    """Return the largest modulus among the inverse roots of 1 - sum ar[i] L^i."""
    return float(np.abs(np.roots([1.0, *np.negative(ar)])).max(initial=0.0))


def _coefficients(name: str, value: Any) -> tuple[float, ...]:
    array = np.atleast_1d(floats(name, () if value is None else value))
    if array.ndim != 1 or len(array) > MOST_ORDER or not (np.abs(array) <= 1e6).all():
        raise not_allowed(name, value, f"up to {MOST_ORDER} coefficients, each at most 1e6 in size")
    return tuple(np.trim_zeros(array, "b").tolist())


def _stationary(name: str, value: Any) -> tuple[float, ...]:
    coefficients = _coefficients(name, value)
    root = largest_root(coefficients)
    if root >= 1 - 1e-9:
        raise not_allowed(name, value, f"stationary, but has an inverse root of modulus {root:.4g}")
    return coefficients


def _option(name: str, default: Any, check: Any, help: str, **more: Any) -> Parameter:
    return Parameter(name, default, check, help, optional=True, **more)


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
    _option("drift_break_fraction", 0.5, between(0, 1, "()"), "Share of the sample before either."),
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
    """Return the process that the values describe."""
    options = {"root": null_root, **process_options(values)}
    fraction = options.pop("drift_break_fraction", 0.5)
    date = round(fraction * nobs) if {"drift_break", "level_break"} & {*options} else 0
    return Process(**options, break_date=date)
