"""What the distributions of several series share."""

from collections.abc import Mapping
from dataclasses import replace

from cvgen.catalogue.parameters import Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.sampling.process import Process

TABULATED_SERIES = 12
SYSTEM_SIZES = (20, 24, 28, 33, 40, 50, 65, 90, 130, 200, 400, 1000)


def series_count(values: Values) -> int:
    """Return the number of series that are simulated."""
    return int(values.get("variables") or values["dimension"])


def system_process(values: Values, nobs: int, null_root: float = 1.0) -> Process:
    """Return the process of the first series, beside which the others are random walks."""
    process = simulated_process(values, null_root, nobs)
    if process == Process(root=1.0):  # all the series are alike
        return process
    return replace(process, others_from=nobs)


def trend_apart(terms: int, process: Process) -> int | None:
    """Return what keeps the cells of different trends in different passes, if anything must.

    A shared pass takes the longer trends out of the cross-products. That is accurate for plain
    random walks, but another process may have a trend so steep that the rest is lost in rounding.
    """
    if process == Process(root=1.0):
        return None
    return terms


def by_series(values: Values, divisors: Mapping[int, int]) -> int:
    """Return a cell's divisor, given those for up to 2, 4, 7 and 12 series.

    Cells within each of those classes share a pass, and so need the same replications.
    """
    return divisors[drawn_series(series_count(values))]


def need_rows(values: Values, per_series: int, more: int) -> None:
    """Refuse a sample with fewer observations than so many for each series, and so many `more`."""
    count = series_count(values)
    need_nobs(values, per_series * count + more, f"for this regression on {count} series")
