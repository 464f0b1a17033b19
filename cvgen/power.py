"""Size and power: how often a test rejects when the series come from a given process."""

import math
from dataclasses import dataclass
from typing import Any, Literal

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


def _critical_value(
    entry: Entry, values: Values, alpha: float, rule: float | str, options: dict[str, Any]
) -> tuple[float, float]:
    """Return the critical value and its standard error."""
    if not isinstance(rule, str):
        return real("critical_value", rule, -math.inf, math.inf, "()"), 0.0
    dropped = set(process_options(values))
    if (rule := choice("critical_value", rule, RULES)) != "sample":
        dropped |= {option.name for option in LAG_OPTIONS if not entry.definition} | (
            {"nobs"} if rule == "limit" else set()
        )
    null = {name: value for name, value in values.items() if name not in dropped}
    try:
        law = distribution(entry, method="table" if entry.definition else "auto", **null)
    except NotCoveredError:
        independent = {**options, "seed": (options["seed"] + 1) % 2**64}
        law = distribution(entry, method="simulate", **independent, **null)
    return law.critical_value(alpha), law.critical_value_se(alpha)


def _rate(
    entry: Entry, values: Values, alpha: float, rule: float | str, options: dict[str, Any]
) -> RejectionRate:
    critical, error = _critical_value(entry, values, alpha, rule, options)
    draws, tail = simulate_cell(entry, values, **options)[0], entry.tail(values)
    excess = {"upper": np.positive, "lower": np.negative, "both": np.abs}[tail]
    margins = excess(draws[np.isfinite(draws)]) - excess(critical)
    rate = float(np.mean(margins > 0))
    se = math.hypot(
        math.sqrt(rate * (1 - rate) / len(margins)), np.mean(np.abs(margins) < error) / 2
    )
    return RejectionRate(entry.name, values, alpha, critical, rate, se, len(margins))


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
    >>> [round(one.rate, 1) for one in rejection_rate("dickey-fuller", nobs=100, root=[0.9, 0.8])]
    [0.3, 0.9]
    """
    entry, alpha = entry_named(name), real("alpha", alpha, 0, 1, "()")
    cells = [entry.resolve(chosen) for chosen in combinations(entry, parameters)]
    if any(values.get("nobs") is None for values in cells):
        raise ParameterError(
            "a rejection rate is that of a finite sample: give a distribution with nobs"
        )
    options = {
        "replications": integer("replications", replications, 1, MOST_DRAWS),
        "seed": checked_seed(seed),
    }
    options |= {"backend": backend, "threads": threads}  # type: ignore[dict-item]
    rates = [_rate(entry, values, alpha, critical_value, options) for values in cells]
    several = any(is_grid(entry.keywords[key], value) for key, value in parameters.items())
    return rates if several else rates[0]
