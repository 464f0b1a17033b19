"""P-values and critical values by name. Only `method="simulate"` loads the compiler."""

import functools
import math
import time
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.defined import same_function
from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.common.arguments import Location, choice
from cvgen.distributions import CATALOGUE, Name, entry_named, known_name
from cvgen.errors import NotCoveredError, ParameterError, StatisticError
from cvgen.laws.empirical import EmpiricalLaw, StepLaw
from cvgen.laws.law import Law, SymmetricLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.laws.tabulated import TabulatedLaw
from cvgen.null_distribution import Distribution
from cvgen.table.coverage import find_curve
from cvgen.table.hdf5 import TableFile, open_table
from cvgen.version import __version__

Method: TypeAlias = Literal["auto", "exact", "table", "simulate"]
METHODS: tuple[Method, ...] = ("auto", "exact", "table", "simulate")
_PROBING_SECONDS = 0.25
Found: TypeAlias = tuple[Law, dict[str, Any]]


@functools.lru_cache(maxsize=256)
def _exact(name: str, items: tuple[tuple[str, Any], ...]) -> Found | None:
    law = entry_named(name).exact_law(dict(items))
    if law is None:
        return None
    return law, {"algorithm": law.algorithm, "versions": {"cvgen": __version__}}


@functools.lru_cache(maxsize=256)
def _tabulated(table: TableFile, name: str, items: tuple[tuple[str, Any], ...]) -> Found:
    section, values = table.section(name), dict(items)
    curve, provenance = find_curve(section, values)
    freedom, gaussian = section.entry.freedom(values), not process_options(values)
    law = TabulatedLaw(curve, freedom, gaussian) if curve.steps is None else StepLaw(curve.steps)
    return law, {"file": str(table.path), **provenance}


def _simulated(entry: Entry, values: Values, **options: Any) -> Distribution:
    from cvgen.simulation import simulate_cell

    draws, provenance = simulate_cell(entry, values, **options)
    tail = entry.tail(values)
    law = EmpiricalLaw(draws, REAL_LINE if tail == "both" else entry.scale(values))
    size_law = EmpiricalLaw(np.abs(draws), entry.scale(values)) if tail == "both" else None
    return Distribution(entry.name, values, tail, "simulate", provenance, law, size_law)


def entry_in(name: Name, table: TableFile | None) -> Entry:
    """Return a distribution's declaration. A user's statistic may be known only from a table."""
    if table is None:
        return entry_named(name)
    if isinstance(name, str):
        name = known_name(name, table.names)
        is_described = name in table.names and name not in CATALOGUE
        return table.section(name).entry if is_described else entry_named(name)
    return entry_named(name)


def _require_unedited(entry: Entry, table: TableFile, values: Values) -> None:
    """Refuse a table that was made with another function, by the cells that a lookup rests on."""
    if entry.behaviour is None or entry.name not in table.names:
        return
    section, behaviour = table.section(entry.name), entry.behaviour
    probed = [cell for cell in section.surface(values) if cell.behaviour is not None]
    probed.sort(key=lambda cell: abs(math.log(cell.values["nobs"] / (values["nobs"] or 1e9))))
    # The two nearest sizes matter most, and a slow function must not hold up every lookup.
    stop = time.monotonic() + _PROBING_SECONDS
    pairs = (
        (cell.behaviour, behaviour(cell.values, False))
        for place, cell in enumerate(probed)
        if place < 2 or time.monotonic() < stop
    )
    if not same_function(entry.definition, section.entry.definition, pairs):
        raise StatisticError(
            f"{table.path} was made before {entry.name} was edited: generate it again or, if the "
            f"distribution is the same, look it up by the name {entry.name!r}"
        )


def distribution(
    name: Name,
    *,
    method: Method = "auto",
    tables: Location | None = None,
    replications: int | None = None,
    seed: int | None = None,
    backend: str | None = None,
    threads: int | None = None,
    **parameters: Any,
) -> Distribution:
    """Return a null distribution with its parameters fixed.

    Parameters
    ----------
    name
        A distribution of the catalogue; `cvgen list` prints them with their parameters. Or a
        `statistic` of your own, or its name in `tables`.
    method
        "exact", "table" or "simulate". "auto" takes the exact distribution if there is one, and
        otherwise the table. If you give no table, it simulates a statistic of your own, and
        what the table does not cover of the bounds, seasonal and panel tests.
    tables
        A table file to use in place of the shipped one.
    replications, seed, backend, threads
        For `method="simulate"`, as in `simulate`. The default is 100,000 replications.
    **parameters
        The distribution's own, such as `nobs`, `trend` or `model`.

    Returns
    -------
    Distribution
        Its methods give p-values, critical values, their standard errors, and densities.

    References
    ----------
    docs/distributions.md defines each distribution, and names its paper.

    Examples
    --------
    >>> round(distribution("kpss", trend="ct").critical_value(0.05), 5)
    0.14789
    """
    method = choice("method", method, METHODS)
    table = None if tables is None else open_table(tables)
    entry = entry_in(name, None if method == "simulate" else table)
    values = entry.resolve(parameters)
    given = {"replications": replications, "seed": seed, "backend": backend, "threads": threads}
    options = {option: value for option, value in given.items() if value is not None}
    if method == "simulate" or (method == "auto" and entry.definition and table is None):
        return _simulated(entry, values, **options)
    if method == "auto" and entry.simulates and table is None:
        try:
            return looked_up(entry, values, method)
        except NotCoveredError:
            return _simulated(entry, values, **options)
    if options:
        raise ParameterError(f"{', '.join(options)} applies only with method='simulate'")
    if table is not None:
        _require_unedited(entry, table, values)
    return looked_up(entry, values, method, table)


def looked_up(
    entry: Entry, values: Values, method: str, table: TableFile | None = None
) -> Distribution:
    """Return the exact or tabulated distribution of values that are resolved."""
    name, items = entry.name, tuple(values.items())
    exact = None if method == "table" or entry.definition else _exact(name, items)
    if exact is None and method == "exact":
        raise NotCoveredError(
            f'{describe(name, values)} has no exact distribution: use method="table" or "simulate"'
        )
    law, provenance = exact or _tabulated(table or open_table(None), name, items)
    method, tail = "exact" if exact else "table", entry.tail(values)
    laws = (SymmetricLaw(law), law) if tail == "both" else (law,)
    return Distribution(name, values, tail, method, provenance, *laws)


def pvalue(name: Name, x: ArrayLike, **keywords: Any) -> Any:
    """Return the p-value of a test statistic, for your sample size and lags.

    Parameters
    ----------
    name
        A distribution, such as "kpss" or "adf", or a `statistic` of your own.
    x
        The value of the test statistic, or a list or array of values.
    **keywords
        The distribution's parameters, such as `nobs`, `trend` and `lags`, and any of `method`,
        `tables`, `replications`, `seed`, `backend` and `threads`, as in `distribution`.

    Returns
    -------
    float or ndarray
        The probability under the null of a statistic at least as extreme, in the shape of `x`.

    References
    ----------
    docs/distributions.md defines each distribution, and names its paper.

    Examples
    --------
    >>> round(pvalue("zivot-andrews", -4.9, model="A", nobs=62), 3)
    0.045
    """
    return distribution(name, **keywords).pvalue(x)


def critical_value(name: Name, alpha: ArrayLike, **keywords: Any) -> Any:
    """Return the critical value of a test, for your sample size and lags.

    Parameters
    ----------
    name
        A distribution, such as "kpss" or "adf", or a `statistic` of your own.
    alpha
        The size of the test, such as 0.05, or a list or array of sizes.
    **keywords
        The distribution's parameters, such as `nobs`, `trend` and `lags`, and any of `method`,
        `tables`, `replications`, `seed`, `backend` and `threads`, as in `distribution`.

    Returns
    -------
    float or ndarray
        The value beyond which the test rejects, in the shape of `alpha`.

    References
    ----------
    docs/distributions.md defines each distribution, and names its paper.

    Examples
    --------
    >>> critical_value("kpss", [0.1, 0.05, 0.01]).round(4)
    array([0.3473, 0.4614, 0.7435])
    """
    return distribution(name, **keywords).critical_value(alpha)
