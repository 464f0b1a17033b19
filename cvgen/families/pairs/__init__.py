"""The Engle-Granger test of every pair of many series."""

import contextlib
import functools
import itertools
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.distributions.engle_granger import ENGLE_GRANGER
from cvgen.errors import DataError, SeriesError, naming
from cvgen.families.pairs.products import pair_tests
from cvgen.inference.batches import resolved
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.many import Many
from cvgen.inference.relations import half_life
from cvgen.inference.routes import USUAL_DRAWS, VARIANCE_CHANGES, PValue
from cvgen.inference.unit_roots import Lags
from cvgen.inference.wild import changes_in_variance, walk_null
from cvgen.observations.aligned import on_one_calendar
from cvgen.observations.checked import Missing, Observations, checked
from cvgen.observations.intake import as_given
from cvgen.observations.panel import By, Panel, panel_of
from cvgen_kernels.plan import Floats

_MOST_SERIES = 5_000
_TILE = 64  # series on each side


class Pairs(Many):
    """A `Many` of Engle-Granger tests, each named (first, second), with the first on the second.

    Attributes
    ----------
    coefficient, half_life
        Arrays of each pair's slope, and of the periods in which its residual halves.
    """

    _NOUN = "pairs"

    def __init__(self, panel: Panel, options: Values) -> None:
        self._first, self._second = np.triu_indices(len(panel.names), 1)
        self.coefficient, self.half_life = np.full((2, len(self._first)), np.nan)
        self._read: dict[int, Observations] = {}
        self._remarks: dict[int, str] = {}
        super().__init__(ENGLE_GRANGER.name, panel, options)
        for place, result in self._results.items():
            failed = isinstance(result, SeriesError)
            found = (np.nan, np.nan) if failed else (result.coefficients[0], result.half_life)
            self.coefficient[place], self.half_life[place] = found

    def _names(self) -> list[Any]:
        return list(itertools.combinations(self._panel.names, 2))

    def _series(self, column: int) -> Observations:
        if column not in self._read:
            with naming(name := str(self._panel.names[column])):
                self._read[column] = replace(as_given(self._panel.column(column)), name=name)
        return self._read[column]

    def _inputs(self, place: int) -> tuple[Any, ...]:
        return self._series(int(self._first[place])), self._series(int(self._second[place]))

    def _on_calendar(self) -> tuple[Floats, Any, Any]:
        """Return the series that share a calendar and have no gap, and each one's span in it."""
        alike = defaultdict[Any, dict[int, Observations]](dict)
        for column in range(len(self._panel.names)):
            with contextlib.suppress(SeriesError):
                one = checked(given := self._series(column), "refuse")
                alike[one.frequency or one.given_rows or len(given)][column] = one
        held = max(alike.values(), key=len, default={})
        places = on_one_calendar([*held.values()]) if held else []
        rows = np.zeros((len(self._panel.names), max((one[-1] for one in places), default=0) + 1))
        starts, stops = np.zeros((2, len(rows)), int)
        for (column, one), dates in zip(held.items(), places, strict=True):
            if (np.diff(dates) == 1).all():
                rows[column, dates], starts[column], stops[column] = (
                    one.values,
                    dates[0],
                    dates[-1] + 1,
                )
        return rows, starts, stops

    def _in_batches(self, bar: Any) -> None:
        if str(self._options["lags"]).lower() == "maic":
            return
        (rows, starts, stops), first, second = self._on_calendar(), self._first, self._second
        start, stop = (
            np.maximum(starts[first], starts[second]),
            np.minimum(stops[first], stops[second]),
        )
        keys = np.array([second // _TILE, first // _TILE, stop, start])
        order = np.lexsort(keys)
        values_at = functools.cache(lambda nobs: resolved(ENGLE_GRANGER, nobs, self._options))
        for tile in np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
            span = slice(start[tile[0]], stop[tile[0]])
            if (nobs := int(span.stop - span.start)) >= 3:
                with contextlib.suppress(SeriesError):  # single calls then say why
                    self._test_tile(tile, rows[:, span], values_at(nobs))
            bar.update(len(tile))
        tested = np.flatnonzero(np.isfinite(self.statistic))
        for nobs in np.unique(self.nobs[tested]).tolist():
            self._judge(ENGLE_GRANGER, values_at(int(nobs)), tested[self.nobs[tested] == nobs])

    def _test_tile(self, tile: Any, rows: Floats, values: Values) -> None:
        used, places = np.unique([self._first[tile], self._second[tile]], return_inverse=True)
        first, second = places.reshape(2, -1)
        found = pair_tests(
            rows[used], first, second, trend_terms(values["trend"]), chosen_lags(values)
        )
        self.statistic[tile], self.lags[tile], self.nobs[tile] = found.t, found.lags, values["nobs"]
        self.coefficient[tile], self.half_life[tile] = found.slopes, half_life(found.roots)

    def _usual(self, place: int) -> dict[str, Any]:
        found = {
            "coefficient": self.coefficient[place].item(),
            "half_life": self.half_life[place].item(),
        }
        return super()._usual(place) | found

    def _remark(self, column: int) -> str:
        """Return the notes on one series, for the rows of the pairs that were tested in batches."""
        if column not in self._remarks:
            one = checked(self._series(column), "refuse")
            changes = changes_in_variance(walk_null(one.standardised(1)[0], 2, 4))
            notes = [*one.notes, *[f"{VARIANCE_CHANGES} Use pvalue='wild'."] * changes]
            self._remarks[column] = " ".join(f"{one.name}: {note}" for note in notes)
        return self._remarks[column]

    def _details(self, place: int) -> dict[str, Any]:
        if place in self._results:
            return {"notes": " ".join(getattr(self._results[place], "notes", ())) or None}
        remarks = (self._remark(int(one[place])) for one in (self._first, self._second))
        return {"notes": " ".join(filter(None, remarks)) or None}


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
        not cover is simulated once for each length, with 99,999.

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
    >>> a, b, noise = np.random.default_rng(0).standard_normal((3, 40))
    >>> found = pairs({"a": a.cumsum(), "b": b.cumsum(), "c": a.cumsum() + noise})
    >>> [name for name, p in zip(found.names, found.adjusted("holm")) if p < 0.05]
    [('a', 'c')]
    """
    panel = panel_of(data, by)
    if not 2 <= len(panel.names) <= _MOST_SERIES:
        raise DataError(f"pairs takes from 2 to {_MOST_SERIES:,} series, not {len(panel.names):,}")
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "pvalue": pvalue}
    ENGLE_GRANGER.resolve({"trend": trend, "lags": lags, "max_lags": max_lags})
    replications = USUAL_DRAWS if replications is None and pvalue == "auto" else replications
    return Pairs(panel, options | {"replications": replications, "seed": seed, "missing": missing})


FAMILY = Family([SeriesTest(pairs, separate=True)])
