"""The Engle-Granger test of every pair of many series."""

from typing import Any

from cvgen.distributions.engle_granger import ENGLE_GRANGER
from cvgen.errors import DataError
from cvgen.families.pairs.screen import Pairs
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.null import PValue
from cvgen.inference.unit_roots import Lags
from cvgen.observations.checked import Missing
from cvgen.observations.panel import By, panel_of

_MOST_SERIES = 5_000


@documented
def pairs(
    data: Any,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    by: By = (),
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> Pairs:
    """Screen every pair of many series for cointegration, by the Engle-Granger test.

    The regression has the earlier column on the later one, and the null is no cointegration. The
    results are those of `engle_granger`, on the dates that the two series share. Among many pairs
    5% reject by chance, so read `adjusted()` in place of `pvalue`.

    Parameters
    ----------
    data
        Up to 5,000 series: a frame, a dict, a list of series or the columns of a matrix, or a long
        table with `by`. A column that cannot be tested costs only its own pairs.
    by
        For a long table, the column or columns that say which series each row belongs to.
    replications
        The number of draws. By default a bootstrap makes 1,999 for each pair. What the table does
        not cover is simulated as in `engle_granger`, but only once for each length.

    Returns
    -------
    Pairs
        Arrays of the statistics, p-values, slopes and half-lives. `[first, second]` gives one
        pair's whole result.

    References
    ----------
    Engle and Granger (1987), Econometrica 55, 251-276.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, noise = np.random.default_rng(0).standard_normal((3, 40))
    >>> screen = pairs({"a": a.cumsum(), "b": b.cumsum(), "c": a.cumsum() + noise})
    >>> [name for name, p in zip(screen.names, screen.adjusted("holm")) if p < 0.05]
    [('a', 'c')]
    """
    panel = panel_of(data, by)
    if not 2 <= len(panel.names) <= _MOST_SERIES:
        raise DataError(f"pairs takes from 2 to {_MOST_SERIES:,} series, not {len(panel.names):,}")
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    ENGLE_GRANGER.resolve(given)  # a fault of the options is raised even if no pair can be tested
    route = {"pvalue": pvalue, "replications": replications, "seed": seed}
    return Pairs(panel, {**given, **route, "missing": missing})


FAMILY = Family([SeriesTest(pairs, separate=True)])
