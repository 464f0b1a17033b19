"""P-values and critical values by name. Only `method="simulate"` loads the compiler."""

import functools
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.basics.arguments import Location, choice
from cvgen.catalogue import entry_named
from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.frozen import Distribution
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.law import Law, SymmetricLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.laws.tabulated import TabulatedLaw
from cvgen.table.coverage import find_curve
from cvgen.table.hdf5 import TableFile, open_table
from cvgen.version import __version__

Method: TypeAlias = Literal["auto", "exact", "table", "simulate"]
METHODS: tuple[Method, ...] = ("auto", "exact", "table", "simulate")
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
    law = TabulatedLaw(curve, section.entry.freedom(values), not process_options(values))
    return law, {"file": str(table.path), **provenance}


def _simulated(entry: Entry, values: Values, **options: Any) -> Distribution:
    from cvgen.simulation import simulate_cell

    draws, provenance = simulate_cell(entry, values, **options)
    tail = entry.tail(values)
    law = EmpiricalLaw(draws, REAL_LINE if tail == "both" else entry.scale(values))
    size_law = EmpiricalLaw(np.abs(draws), entry.scale(values)) if tail == "both" else None
    return Distribution(entry.name, values, tail, "simulate", provenance, law, size_law)


def distribution(
    name: str,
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
        A distribution of the catalogue; `cvgen list` prints them with their parameters.
    method
        "auto" takes the exact law if there is one, and otherwise the table.
    tables
        A table file to use in place of the shipped one.
    replications, seed, backend, threads
        For `method="simulate"`, as in `simulate`. The default is 100,000 replications.
    **parameters
        The distribution's own, such as `nobs`, `trend` or `model`.

    Examples
    --------
    >>> round(distribution("kpss", trend="ct").critical_value(0.05), 5)
    0.14789
    """
    entry, method = entry_named(name), choice("method", method, METHODS)
    values = entry.resolve(parameters)
    given = {"replications": replications, "seed": seed, "backend": backend, "threads": threads}
    options = {option: value for option, value in given.items() if value is not None}
    table = None if tables is None else open_table(tables)
    if method == "simulate":
        return _simulated(entry, values, **options)
    if options:
        raise ParameterError(f"{', '.join(options)} applies only with method='simulate'")
    items = tuple(values.items())
    exact = None if method == "table" else _exact(name, items)
    if exact is None and method == "exact":
        raise NotCoveredError(
            f'{describe(name, values)} has no exact law: use method="table" or "simulate"'
        )
    law, provenance = exact or _tabulated(table or open_table(None), name, items)
    method, tail = "exact" if exact else "table", entry.tail(values)
    laws = (SymmetricLaw(law), law) if tail == "both" else (law,)
    return Distribution(name, values, tail, method, provenance, *laws)


def pvalue(name: str, x: ArrayLike, **keywords: Any) -> Any:
    """Return p-values of `x`, one statistic or many; the keywords are those of `distribution`.

    Examples
    --------
    >>> round(pvalue("zivot-andrews", -4.9, model="A", nobs=62), 3)
    0.045
    """
    return distribution(name, **keywords).pvalue(x)


def critical_value(name: str, alpha: ArrayLike, **keywords: Any) -> Any:
    """Return critical values of size `alpha`; the keywords are those of `distribution`.

    Examples
    --------
    >>> critical_value("kpss", [0.1, 0.05, 0.01]).round(4)
    array([0.3473, 0.4614, 0.7435])
    """
    return distribution(name, **keywords).critical_value(alpha)
