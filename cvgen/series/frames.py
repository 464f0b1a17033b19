"""`many`: one test on every column of a frame."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from cvgen.catalogue import aliases, series_tests
from cvgen.catalogue.family import ROW
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice, suggestion
from cvgen.common.progress import progress_bar, with_progress
from cvgen.errors import DataError, ParameterError, SeriesError, require
from cvgen.lookup import distribution
from cvgen.observations.panel import Panel, panel_of

_TESTS = {name: test for name, test in series_tests().items() if test.inputs == ("y",)}
By: TypeAlias = str | int | Sequence[str | int]
_WORTH_A_BATCH = 200  # columns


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

    def __init__(self, name: str, panel: Panel, options: dict[str, Any]) -> None:
        self.names, self._test, self._panel, self._options = panel.names, name, panel, options
        self.nobs, self.lags, self.statistic, self.pvalue, self.pvalue_se = np.full(
            (5, len(self)), np.nan
        )
        self.extrapolated = np.zeros(len(self), bool)
        self._results: dict[int, Any] = {}
        if len(self) >= _WORTH_A_BATCH:
            with progress_bar(len(self), "series") as bar:
                self._in_lanes(bar)
        for place in with_progress(np.flatnonzero(np.isnan(self.pvalue)).tolist(), "series"):
            result = self._single(place)
            for field in ROW:
                getattr(self, field)[place] = getattr(result, field, None)
        failed = (place for place, one in self._results.items() if isinstance(one, SeriesError))
        self.errors = {self.names[place]: str(self._results[place]) for place in failed}

    def _single(self, place: int) -> Any:
        if place not in self._results:
            try:
                column = self._panel.column(place)
                self._results[place] = _TESTS[self._test].function(column, **self._options)
            except SeriesError as error:
                self._results[place] = error.with_traceback(None)
        return self._results[place]

    def _in_lanes(self, bar: Any) -> None:
        if self._options.get("pvalue") != "auto" or self._options.get("arma") is not None:
            return
        batch_for: Any = functools.cache(lambda nobs: _TESTS[self._test].batch(nobs, self._options))
        for places, rows in self._panel.batches(self._options["missing"]):
            with contextlib.suppress(SeriesError):  # single calls then say why
                if batch := batch_for(rows.shape[1]):
                    statistics, lags = batch.statistics(rows)
                    held = np.isfinite(statistics)
                    self.statistic[places[held]], self.lags[places[held]] = (
                        statistics[held],
                        lags[held],
                    )
                    self.nobs[places[held]] = rows.shape[1]
            bar.update(len(places))
        # Series of one length and one distribution are looked up together.
        alike, held = defaultdict[Any, list[Any]](list), np.flatnonzero(np.isfinite(self.statistic))
        designs = self.nobs[held] + 1j * self.lags[held]
        for design in set(designs.tolist()):
            values = batch_for(int(design.real)).values(int(design.imag))
            alike[int(design.real), *values.items()].append(held[designs == design])
        for (nobs, *items), groups in alike.items():
            self._judge(batch_for(nobs), dict(items), np.concatenate(groups))

    def _judge(self, batch: Any, values: Values, places: Any) -> None:
        found = self.statistic[places]
        with contextlib.suppress(SeriesError):  # single calls then say, or simulate
            null = distribution(batch.entry, **values)
            self.pvalue[places], self.pvalue_se[places] = null.pvalue(found), null.pvalue_se(found)
            self.extrapolated[places] = null.extrapolates(found)

    @functools.cached_property
    def _places(self) -> dict[Any, int]:
        return {name: place for place, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __getitem__(self, name: Any) -> Any:
        if isinstance(result := self._single(self._places[name]), SeriesError):
            raise result
        return result

    def __repr__(self) -> str:
        return f"<{self._test} on {len(self):,} series, {len(self.errors):,} with an error>"

    def to_dict(self) -> dict[str, list[Any]]:
        """Return the columns of `to_frame` as lists, with the names under "series"."""
        columns: dict[str, list[Any]] = {
            field: getattr(self, field).tolist()
            if field in ROW
            else [getattr(self._single(place), field, None) for place in range(len(self))]
            for field in _TESTS[self._test].row
        }
        for key in columns.keys() & {"nobs", "lags"}:
            columns[key] = [int(one) if one == one else None for one in columns[key]]
        errors = list(map(self.errors.get, self.names))
        return {"series": list(self.names), **columns, "error": errors}

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each series."""
        pandas, columns = require("pandas", "data"), self.to_dict()
        frame = pandas.DataFrame(columns, pandas.Index(columns.pop("series")))
        return frame.astype(dict.fromkeys(columns.keys() & {"nobs", "lags", "order"}, "Int64"))


def many(test: str | Callable[..., Any], data: Any, /, *, by: By = (), **options: Any) -> Many:
    """Run a test of one series on each column. The results are those of single calls.

    From 200 columns on, KPSS and the unit-root tests with their default p-values go through the
    kernels, in batches.

    Parameters
    ----------
    test
        The test's name, such as "dickey-fuller" or "adf", or its function.
    data
        A pandas, polars, Arrow or xarray frame, a matrix, a dict or a list of series. Its dates, in
        an index or a column, put the rows in time order. Missing values at either end let columns
        differ in length.
    by
        For a long table, the column or columns that say which series each row belongs to.
    **options
        The test's own options, such as `trend` or `lags`.

    Returns
    -------
    Many
        Arrays of the statistics and p-values, and each column's whole result or its error. A fault
        of the call itself, such as an unknown option, is raised.

    References
    ----------
    "Many series" in docs/tests-on-data.md.

    Examples
    --------
    >>> from cvgen.series import example
    >>> found = many("adf", {"gnp": example("real_gnp"), "flat": [1, 1, 1, 1]}, trend="ct", lags=1)
    >>> found.statistic.round(2), found["gnp"].lags, list(found.errors)
    (array([-2.99,   nan]), 1, ['flat'])
    """
    name = choice("test", getattr(test, "__name__", test), tuple(_TESTS), aliases())
    defaults = _TESTS[name].options
    for unknown in sorted(options.keys() - defaults.keys()):
        takes = ", ".join(defaults) + suggestion(unknown, defaults)
        raise ParameterError(f"{name} has no option {unknown!r}: it takes {takes}")
    if not (panel := panel_of(data, [by] if isinstance(by, str | int) else by or ())).names:
        raise DataError("the data hold no series")
    return Many(name, panel, defaults | options)
