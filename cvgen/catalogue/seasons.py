"""What the distributions of seasonal tests share."""

from collections.abc import Sequence

from cvgen.catalogue.parameters import Parameter, Values, whole
from cvgen.errors import not_allowed
from cvgen_kernels.statistics.seasonal_roots import frequencies

MOST_SEASONS = 52
TABULATED_SEASONS = (4, 12)
SEASONS = Parameter("seasons", 4, whole(2, MOST_SEASONS), "Seasons a year.")
PAIR = Parameter(
    "pair", 1, whole(1, MOST_SEASONS // 2), "Its cycles a year.", only_with=("statistic", ("pair",))
)
SIZES = (20, 24, 28, 36, 48, 60, 72, 96, 120, 168, 264, 480, 1200)
"""Whole years of quarters and, from 36 on, of months."""
LEAST_TABULATED_CYCLES = 4
# In shorter samples, part of a year changes a test's size by a percentage point, so quantiles are
# not smooth in T.
_LEAST_SMOOTH_CYCLES = 10
_LEAST_SMOOTH_NOBS_WITH_A_RULE = 72


def unserved(values: Values) -> str | None:
    """Return what the table covers, if the sample is too short to interpolate between sizes."""
    least = _LEAST_SMOOTH_CYCLES * values["seasons"]
    if "max_lags" in values:
        least = max(least, _LEAST_SMOOTH_NOBS_WITH_A_RULE)
    if values["nobs"] is not None and values["nobs"] < least:
        return f"it covers every nobs only from {least} on"
    return None


def statistic_name(values: Values) -> str:
    """Return a cell's statistic as a result names it, such as "nyquist" or "pair 2"."""
    if "pair" in values:
        return f"pair {values['pair']}"
    return str(values["statistic"])


def statistic_values(name: str) -> Values:
    """Return the values that choose the statistic of this name."""
    kind, _, cycles = name.partition(" ")
    if cycles:
        return {"statistic": kind, "pair": int(cycles)}
    return {"statistic": kind}


def statistics_of(seasons: int, kinds: Sequence[str]) -> list[str]:
    """Return the names of a period's statistics of these kinds."""
    return [name for name in frequencies(seasons) if statistic_values(name)["statistic"] in kinds]


def validate_statistic(values: Values) -> None:
    """Refuse a frequency that the period does not have."""
    name = statistic_name(values)
    names = frequencies(values["seasons"])
    if name not in names:
        allowed = f"among those of seasons={values['seasons']}: {', '.join(names)}"
        raise not_allowed("statistic", name, allowed)
