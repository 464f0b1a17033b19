"""Size and power: how often a test rejects when the series come from a given process."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import LAG_OPTIONS
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.common.arguments import choice, integer, real
from cvgen.distributions import Name, entry_named
from cvgen.distributions.grid import combinations, is_grid
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.lookup import distribution
from cvgen.running.experiments import checked_seed
from cvgen.simulation import MOST_DRAWS, simulate_cell

RULES = ("sample", "no-lags", "limit")


@dataclass(frozen=True)
class RejectionRate:
    """The share of simulated series on which a test rejects, with its standard error."""

    name: str
    parameters: Values
    alpha: float
    critical_value: float
    rate: float
    se: float
    replications: int

    def __float__(self) -> float:
        return self.rate


class _Simulation(TypedDict):
    """The options of `simulate`."""

    replications: int
    seed: int
    backend: str
    threads: int | None


def _null_values(entry: Entry, values: Values, rule: str) -> Values:
    """Return the parameters of the null distribution from which a rule takes its critical value."""
    dropped = set(process_options(values))
    if rule != "sample" and not entry.definition:  # a user's `lags` is no option of ours
        dropped.update(option.name for option in LAG_OPTIONS)
    if rule == "limit":
        dropped.add("nobs")
    return {name: value for name, value in values.items() if name not in dropped}


def _critical_value(
    entry: Entry, values: Values, alpha: float, rule: float | str, options: _Simulation
) -> tuple[float, float]:
    """Return the critical value and its standard error."""
    if not isinstance(rule, str):
        return real("critical_value", rule, -math.inf, math.inf, "()"), 0.0
    null_values = _null_values(entry, values, choice("critical_value", rule, RULES))
    try:
        # "auto" would simulate a user's statistic with the very seed that the rate may use.
        law = distribution(entry, method="table" if entry.definition else "auto", **null_values)
    except NotCoveredError:
        independent = options.copy()
        independent["seed"] = (options["seed"] + 1) % 2**64
        law = distribution(entry, method="simulate", **independent, **null_values)
    return law.critical_value(alpha), law.critical_value_se(alpha)


def _rate(
    entry: Entry, values: Values, alpha: float, rule: float | str, options: _Simulation
) -> RejectionRate:
    critical_value, critical_error = _critical_value(entry, values, alpha, rule, options)
    draws, _ = simulate_cell(entry, values, **options)
    draws = draws[np.isfinite(draws)]
    # A margin is how far a draw lies beyond the critical value, on the side that rejects.
    tail = entry.tail(values)
    if tail == "upper":
        margins = draws - critical_value
    elif tail == "lower":
        margins = critical_value - draws
    else:
        margins = np.abs(draws) - abs(critical_value)
    rate = float(np.mean(margins > 0))
    binomial_error = math.sqrt(rate * (1 - rate) / len(draws))
    # An error e in the critical value moves the rate by e times the density there, which is half
    # the share of draws within e of it.
    inherited_error = np.mean(np.abs(margins) < critical_error) / 2
    return RejectionRate(
        name=entry.name,
        parameters=values,
        alpha=alpha,
        critical_value=critical_value,
        rate=rate,
        se=math.hypot(binomial_error, inherited_error),
        replications=len(draws),
    )


def rejection_rate(
    name: Name,
    alpha: float = 0.05,
    *,
    critical_value: float | Literal["sample", "no-lags", "limit"] = "sample",
    replications: int = 100_000,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    **parameters: Any,
) -> Any:
    """Return how often a test rejects on simulated series: its size, or its power.

    Parameters
    ----------
    name
        A distribution, such as "kpss" or "adf", or a `statistic` of your own.
    alpha
        The nominal size of the test.
    critical_value
        A number, or whose to use: that of the "sample" size and lag rule under white noise,
        that of the sample size with "no-lags", or that of the "limit".
    replications, seed, backend, threads
        As in `simulate`.
    **parameters
        The distribution's own, and those of the process, such as `ar`, `root` or `drift`.

    Returns
    -------
    RejectionRate or list
        The `rate` and its standard error `se`; a list of them if any parameter is a list of values.

    References
    ----------
    docs/simulation.md describes the simulated processes.

    Examples
    --------
    >>> size = rejection_rate("kpss", nobs=100, lags=4, ar=0.8, critical_value="limit")
    >>> round(size.rate, 1), round(size.se, 3)
    (0.3, 0.001)
    >>> powers = rejection_rate("dickey-fuller", nobs=100, root=[0.9, 0.8])
    >>> [round(power.rate, 1) for power in powers]
    [0.3, 0.9]
    """
    entry = entry_named(name)
    alpha = real("alpha", alpha, 0, 1, "()")
    cells = [entry.resolve(chosen) for chosen in combinations(entry, parameters)]
    if any(values.get("nobs") is None for values in cells):
        raise ParameterError(
            "a rejection rate is that of a finite sample: give a distribution with nobs"
        )
    options = _Simulation(
        replications=integer("replications", replications, 1, MOST_DRAWS),
        seed=checked_seed(seed),
        backend=backend,
        threads=threads,
    )
    rates = [_rate(entry, values, alpha, critical_value, options) for values in cells]
    several = any(is_grid(entry.keywords[key], value) for key, value in parameters.items())
    return rates if several else rates[0]
