"""`Many`: the results of one test on many series, computed in batches where that is quicker."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice
from cvgen.common.progress import progress_bar, with_progress
from cvgen.common.showing import Shown
from cvgen.common.text import rows_as_columns
from cvgen.errors import SeriesError, require
from cvgen.inference.family import ROW, SeriesTest, test_named
from cvgen.inference.routes import Null, Request, reference_for
from cvgen.inference.rows import row_of
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import looked_up
from cvgen.observations.intake import observations
from cvgen.observations.panel import Panel

WORTH_A_BATCH = 200  # columns
_SHOWN = 30  # rows


class Many(Shown):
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

    _NOUN = "series"

    def __init__(self, name: str, panel: Panel, options: dict[str, Any]) -> None:
        self._test, self._panel = name, panel
        self.names, self._options = self._names(), self._declared.options | options
        self.nobs, self.lags, self.statistic, self.pvalue, self.pvalue_se = np.full(
            (5, len(self)), np.nan
        )
        self.extrapolated = np.zeros(len(self), bool)
        self._results: dict[int, Any] = {}
        if len(self) >= WORTH_A_BATCH and self._is_plain():
            with progress_bar(len(self), self._NOUN) as bar:
                self._in_batches(bar)
        for place in with_progress(np.flatnonzero(np.isnan(self.pvalue)).tolist(), self._NOUN):
            result = self._results[place] = self._single(place)
            for field in ROW:
                getattr(self, field)[place] = getattr(result, field, None)
        failed = (place for place, one in self._results.items() if isinstance(one, SeriesError))
        self.errors = {self.names[place]: str(self._results[place]) for place in failed}

    @property
    def _declared(self) -> SeriesTest:
        return test_named(self._test)

    def _names(self) -> list[Any]:
        return self._panel.names

    def _inputs(self, place: int) -> tuple[Any, ...]:
        return (self._panel.column(place),)

    def _single(self, place: int) -> Any:
        """Return a whole result, or its error."""
        if place in self._results:
            return self._results[place]
        try:
            return self._declared.function(*self._inputs(place), **self._options)
        except SeriesError as error:
            return error.with_traceback(None)

    def _is_plain(self) -> bool:
        """Tell whether the p-values are the default ones, with no further regressors."""
        get = self._options.get
        has_dummies = "exog" in self._options and (get("exog") is not None or get("seasons") != 1)
        return get("pvalue") == "auto" and get("arma") is None and not has_dummies

    def _batch_options(self) -> Values | None:
        """Return the options with what the test takes from the dates, which all must share."""
        if (from_dates := self._declared.from_dates) is None:
            return self._options
        if self._panel.rows is not None:
            for place in np.flatnonzero(np.isfinite(self._panel.rows).all(axis=1))[:9].tolist():
                with contextlib.suppress(SeriesError):
                    return from_dates(observations(self._panel.column(place)), self._options)
        return None

    def _in_batches(self, bar: Any) -> None:
        if (options := self._batch_options()) is None:
            return
        batch_for: Any = functools.cache(lambda nobs: self._declared.batch(nobs, options))
        for places, rows in self._panel.batches(self._options["missing"]):
            with contextlib.suppress(SeriesError):  # single calls then say why
                if batch := batch_for(rows.shape[1]):
                    statistics, lags = batch.statistics(rows)
                    held = np.isfinite(statistics)
                    kept, self.nobs[places[held]] = places[held], rows.shape[1]
                    self.statistic[kept], self.lags[kept] = statistics[held], lags[held]
            bar.update(len(places))
        # Series of one length and one distribution are looked up together.
        alike, held = defaultdict[Any, list[Any]](list), np.flatnonzero(np.isfinite(self.statistic))
        designs = self.nobs[held] + 1j * self.lags[held]
        for design in set(designs.tolist()):
            values = batch_for(int(design.real)).values(int(design.imag))
            alike[int(design.real), *values.items()].append(held[designs == design])
        for (nobs, *items), groups in alike.items():
            self._judge(batch_for(nobs).entry, dict(items), np.concatenate(groups))

    def _judge(self, entry: Entry, values: Values, places: Any) -> None:
        found, draws, values = (
            self.statistic[places],
            self._options["replications"],
            entry.resolve(values),
        )
        with contextlib.suppress(SeriesError):  # single calls then say, or simulate
            if draws is None:
                null = looked_up(entry, values, "auto")
            else:
                request = Request("auto", draws, self._options["seed"])
                null = reference_for(Null(entry, values, approximates=True), request).distribution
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
        return f"<{self._test} on {len(self):,} {self._NOUN}, {len(self.errors):,} with an error>"

    def __str__(self) -> str:
        rows = [self._usual(place) for place in range(min(len(self), _SHOWN))]
        more = f"\n... and {len(self) - _SHOWN:,} more: to_frame() has them all" * (
            len(self) > _SHOWN
        )
        return f"{repr(self)[1:-1]}\n{rows_as_columns(rows)}{more}"

    def adjusted(self, method: str = "bh") -> Any:
        """Return the p-values adjusted for the number of tests, as an array like `pvalue`.

        "bh" (Benjamini and Hochberg) bounds the share of false rejections among all rejections if
        the tests are independent or positively dependent, and "by" (Benjamini and Yekutieli) under
        any dependence. "holm" bounds the chance of any false rejection. Errors do not count.
        """
        method, adjusted = choice("method", method, ("bh", "by", "holm")), self.pvalue.copy()
        order = np.argsort(self.pvalue)[: np.count_nonzero(~np.isnan(self.pvalue))]
        ordered, ranks = self.pvalue[order], np.arange(1, len(order) + 1)
        if method == "holm":
            adjusted[order] = np.maximum.accumulate(ordered * ranks[::-1])
        else:
            factor = len(order) * (np.sum(1 / ranks) if method == "by" else 1)
            adjusted[order] = np.minimum.accumulate((ordered * factor / ranks)[::-1])[::-1]
        return np.minimum(adjusted, 1)

    def _usual(self, place: int) -> dict[str, Any]:
        row = {"series": self.names[place]}
        for field in self._declared.row:
            value: Any = (
                getattr(self, field)[place].item()
                if field in ROW
                else getattr(self._single(place), field, None)
            )
            row[field] = (
                (int(value) if value == value else None) if field in ("nobs", "lags") else value
            )
        return row | {"error": self.errors.get(self.names[place])}

    def _details(self, place: int) -> dict[str, Any]:
        return {} if isinstance(found := self._single(place), SeriesError) else row_of(found)

    def to_dict(self, details: bool = True) -> dict[str, list[Any]]:
        """Return the columns of `to_frame` as lists, with the names under "series"."""
        rows = []
        with extrapolating_quietly():
            for place in with_progress(range(len(self)), "rows"):
                usual = self._usual(place)
                rows.append(
                    usual | {"notes": None} | self._details(place) | usual if details else usual
                )
        return {key: [row.get(key) for row in rows] for key in {a: 0 for row in rows for a in row}}

    def to_frame(self, details: bool = True) -> Any:
        """Return a pandas frame with a row for each series.

        With `details` it also has each result's notes, verdict and further findings, such as break
        dates. Those take a single call for each series, even after a batch.
        """
        pandas, columns = require("pandas", "data"), self.to_dict(details)
        frame = pandas.DataFrame(columns, pandas.Index(columns.pop("series")))
        return frame.astype(dict.fromkeys(columns.keys() & {"nobs", "lags", "order"}, "Int64"))
