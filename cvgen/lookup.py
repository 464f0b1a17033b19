"""P-values and critical values by name. Only `method="simulate"` loads the compiler."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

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
from cvgen.table.cells import Cell, Provenance
from cvgen.table.coverage import find_curve
from cvgen.table.hdf5 import TableFile, open_table
from cvgen.version import __version__
from cvgen_kernels.plan import Floats

Method: TypeAlias = Literal["auto", "exact", "table", "simulate"]
METHODS: tuple[Method, ...] = ("auto", "exact", "table", "simulate")
# A user's function is compared with its table at the two nearest sizes, which matter most, and then
# at others for a limited time, so that a slow function does not hold up every lookup.
_ALWAYS_PROBED = 2
_PROBING_SECONDS = 0.25
_LONGER_THAN_ANY = 1e9  # stands for the limit, when sample sizes are compared

_Items: TypeAlias = tuple[tuple[str, Any], ...]
"""`Values` in a form that a cache can take as a key."""


class _SourcedLaw(NamedTuple):
    law: Law
    provenance: Provenance


@functools.lru_cache(maxsize=256)
def _exact(name: str, items: _Items) -> _SourcedLaw | None:
    law = entry_named(name).exact_law(dict(items))
    if law is None:
        return None
    return _SourcedLaw(law, {"algorithm": law.algorithm, "versions": {"cvgen": __version__}})


@functools.lru_cache(maxsize=256)
def _tabulated(table: TableFile, name: str, items: _Items) -> _SourcedLaw:
    section = table.section(name)
    values = dict(items)
    curve, provenance = find_curve(section, values)
    law: Law
    if curve.steps is None:
        freedom = section.entry.freedom(values)
        law = TabulatedLaw(curve, freedom, gaussian=not process_options(values))
    else:
        law = StepLaw(curve.steps)
    return _SourcedLaw(law, {"file": str(table.path), **provenance})


def _simulated(entry: Entry, values: Values, **options: Any) -> Distribution:
    from cvgen.simulation import simulate_cell

    draws, provenance = simulate_cell(entry, values, **options)
    tail = entry.tail(values)
    if tail == "both":  # the entry's scale is that of |X|
        law = EmpiricalLaw(draws, REAL_LINE)
        size_law = EmpiricalLaw(np.abs(draws), entry.scale(values))
    else:
        law = EmpiricalLaw(draws, entry.scale(values))
        size_law = None
    return Distribution(entry.name, values, tail, "simulate", provenance, law, size_law)


def entry_in(name: Name, table: TableFile | None) -> Entry:
    """Return a distribution's declaration. A user's statistic may be known only from a table."""
    if table is not None and isinstance(name, str):
        name = known_name(name, table.names)
        if name in table.names and name not in CATALOGUE:
            return table.section(name).entry
    return entry_named(name)


def _behaviours_then_and_now(
    behaviour: Callable[[Values, bool], Floats | None], cells: list[Cell], nobs: int | None
) -> Iterator[tuple[Floats | None, Floats | None]]:
    """Yield a function's outputs as each cell kept them, and as they are now; nearest T first."""
    wanted = nobs or _LONGER_THAN_ANY
    probed = [cell for cell in cells if cell.behaviour is not None]
    probed.sort(key=lambda cell: abs(math.log(cell.values["nobs"] / wanted)))
    deadline = time.monotonic() + _PROBING_SECONDS
    for rank, cell in enumerate(probed):
        if rank >= _ALWAYS_PROBED and time.monotonic() >= deadline:
            return
        yield cell.behaviour, behaviour(cell.values, False)  # these are not to be kept


def _require_unedited(entry: Entry, table: TableFile, values: Values) -> None:
    """Refuse a table that was made with another function, by the cells that a lookup rests on."""
    if entry.behaviour is None or entry.name not in table.names:
        return
    section = table.section(entry.name)
    behaviours = _behaviours_then_and_now(entry.behaviour, section.surface(values), values["nobs"])
    if not same_function(entry.definition, section.entry.definition, behaviours):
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
    # Simulation needs the function itself, and a table has only its description.
    entry = entry_in(name, None if method == "simulate" else table)
    values = entry.resolve(parameters)
    given = {"replications": replications, "seed": seed, "backend": backend, "threads": threads}
    options = {option: value for option, value in given.items() if value is not None}
    if method == "simulate":
        return _simulated(entry, values, **options)
    if method == "auto" and table is None:
        if entry.definition:  # a user's statistic is not in the shipped table
            return _simulated(entry, values, **options)
        if entry.simulates:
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
    """Return the exact or tabulated distribution of resolved values. It never simulates.

    `method` is "auto", "exact" or "table". With no `table`, the shipped one is used.
    """
    items = tuple(values.items())
    exact = None
    if method != "table" and not entry.definition:
        exact = _exact(entry.name, items)
    if exact is not None:
        method = "exact"
        law, provenance = exact
    elif method == "exact":
        raise NotCoveredError(
            f"{describe(entry.name, values)} has no exact distribution: "
            'use method="table" or "simulate"'
        )
    else:
        method = "table"
        law, provenance = _tabulated(table or open_table(None), entry.name, items)
    tail = entry.tail(values)
    if tail == "both":  # what was computed or tabulated is the distribution of |X|
        return Distribution(entry.name, values, tail, method, provenance, SymmetricLaw(law), law)
    return Distribution(entry.name, values, tail, method, provenance, law)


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
