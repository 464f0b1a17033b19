"""`many`: one test on every column of a frame."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from cvgen.basics.arguments import choice, suggestion
from cvgen.errors import CvgenError, DataError, NotCoveredError, ParameterError, require
from cvgen.observations.panel import Panel, panel_of
from cvgen.series import (
    bubbles,
    classifier,
    components,
    long_run,
    order,
    r_squared,
    stationarity,
    unit_root,
)

TESTS: dict[str, Callable[..., Any]] = {
    test.__name__.replace("_", "-"): test
    for test in (
        *(stationarity.kpss, stationarity.leybourne_mccabe, components.likelihood_ratio),
        *(unit_root.dickey_fuller, unit_root.zivot_andrews, unit_root.perron),
        *(
            unit_root.lumsdaine_papell,
            long_run.phillips_perron,
            long_run.df_gls,
            long_run.ng_perron,
        ),
        *(
            bubbles.sadf,
            bubbles.gsadf,
            r_squared.drift,
            classifier.classify,
            order.integration_order,
        ),
    )
}
"""The tests of one series, by name."""
_FIELDS = ("nobs", "lags", "statistic", "pvalue", "pvalue_se", "extrapolated")
_WORTH_COMPILING = 200  # columns
_REFUSALS = DataError, ParameterError, NotCoveredError


class Many:
    """The results of `many`. `[name]` gives a column's whole result, or raises its error.

    Attributes
    ----------
    names
        The columns' names, or their places from 0. A second one of a name becomes "name (2)".
    statistic, pvalue, pvalue_se, lags, nobs, extrapolated
        Arrays with an entry for each column, which is NaN or False for one that has an error.
    errors
        By name, why a column could not be tested.
    """

    def __init__(self, name: str, panel: Panel, options: Mapping[str, Any]) -> None:
        self.names, self._test, self._panel, self._options = panel.names, name, panel, options
        self.nobs, self.lags, self.statistic, self.pvalue, self.pvalue_se = np.full(
            (5, len(self)), np.nan
        )
        self.extrapolated = np.zeros(len(self), bool)
        self._results: dict[int, Any] = {}
        if len(self) >= _WORTH_COMPILING:
            self._in_lanes()
        for place in np.flatnonzero(np.isnan(self.pvalue)).tolist():
            result = self._single(place)
            for field in _FIELDS:
                if (value := getattr(result, field, None)) is not None:
                    getattr(self, field)[place] = value
        failed = {place: one for place, one in self._results.items() if isinstance(one, CvgenError)}
        self.errors = {self.names[place]: str(error) for place, error in failed.items()}
        wrong = [one for one in failed.values() if isinstance(one, ParameterError)]
        if (
            len(failed) == len(self)
            and len({*map(str, wrong)}) == 1
            and not _concerns_the_series(wrong[0])
        ):
            raise wrong[0]

    def _single(self, place: int) -> Any:
        if place not in self._results:
            try:
                self._results[place] = TESTS[self._test](self._panel.column(place), **self._options)
            except _REFUSALS as error:
                self._results[place] = error.with_traceback(None)
        return self._results[place]

    def _in_lanes(self) -> None:
        from cvgen.series.in_lanes import batch_for

        plan = functools.cache(lambda nobs: batch_for(self._test, nobs, self._options))
        for places, rows in self._panel.batches(self._options["missing"]):
            with contextlib.suppress(*_REFUSALS):  # single calls then say why
                if batch := plan(rows.shape[1]):
                    statistics, lags = batch.statistics(rows)
                    for count in np.unique(lags[np.isfinite(statistics)]).astype(int).tolist():
                        own = (lags == count) & np.isfinite(statistics)
                        self._fill(
                            places[own], statistics[own], batch.law(count), count, rows.shape[1]
                        )

    def _fill(self, places: Any, statistics: Any, law: Any, lags: int, nobs: int) -> None:
        self.statistic[places], self.lags[places], self.nobs[places] = statistics, lags, nobs
        self.pvalue[places], self.pvalue_se[places] = (
            law.pvalue(statistics),
            law.pvalue_se(statistics),
        )
        self.extrapolated[places] = list(map(law.extrapolates, statistics.tolist()))

    @functools.cached_property
    def _places(self) -> dict[Any, int]:
        return {name: place for place, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __getitem__(self, name: Any) -> Any:
        if isinstance(result := self._single(self._places[name]), CvgenError):
            raise result
        return result

    def __repr__(self) -> str:
        return f"<{self._test} on {len(self):,} series, {len(self.errors):,} with an error>"

    def to_dict(self) -> dict[str, list[Any]]:
        """Return the columns of `to_frame` as lists, with the names under "series"."""
        columns = {field: getattr(self, field).tolist() for field in _FIELDS}
        if self._test in ("classify", "integration-order"):
            own = ["classification"] if self._test == "classify" else ["order", "reason"]
            columns = columns if self._test == "classify" else {"nobs": columns["nobs"]}
            columns |= {
                key: [getattr(self._results[place], key, None) for place in range(len(self))]
                for key in own
            }
        for key in columns.keys() & {"nobs", "lags"}:
            columns[key] = [int(one) if one == one else None for one in columns[key]]
        return {
            "series": list(self.names),
            **columns,
            "error": list(map(self.errors.get, self.names)),
        }

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each series."""
        pandas, columns = require("pandas", "data"), self.to_dict()
        frame = pandas.DataFrame(columns, pandas.Index(columns.pop("series")))
        return frame.astype(dict.fromkeys(columns.keys() & {"nobs", "lags", "order"}, "Int64"))


def _concerns_the_series(error: Exception) -> bool:
    return any(word in str(error) for word in ("nobs", "series", "values"))


def many(test: str | Callable[..., Any], data: Any, /, **options: Any) -> Many:
    """Run a test of one series on each column. The results are those of single calls.

    From 200 columns on, KPSS and the unit-root tests with their default p-values go through the
    compiled kernels, in batches.

    Parameters
    ----------
    test, **options
        A name such as "dickey-fuller", or the function, and its options.
    data
        A matrix, a pandas or polars frame, a dict or a list of series. Missing values at either end
        let columns differ in length.

    Examples
    --------
    >>> from cvgen.series import example
    >>> found = many("adf", {"gnp": example("real_gnp"), "flat": [1, 1, 1, 1]}, trend="ct", lags=1)
    >>> found.statistic.round(2), found["gnp"].lags, list(found.errors)
    (array([-2.99,   nan]), 1, ['flat'])
    """
    name = choice("test", getattr(test, "__name__", test), tuple(TESTS))
    keywords = dict(list(inspect.signature(TESTS[name]).parameters.items())[1:])
    for unknown in sorted(options.keys() - keywords.keys()):
        takes = ", ".join(keywords) + suggestion(unknown, keywords)
        raise ParameterError(f"{name} has no option {unknown!r}: it takes {takes}")
    if not (panel := panel_of(data)).names:
        raise DataError("the data hold no series")
    return Many(name, panel, {key: one.default for key, one in keywords.items()} | options)
