"""`Many`: the results of one test on many series, computed in batches where that is quicker."""

import contextlib
import functools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice
from cvgen.common.documents.model import Document
from cvgen.common.documents.savable import Savable
from cvgen.common.progress import progress_bar, with_progress
from cvgen.common.showing import Shown
from cvgen.common.text import printable, rows_as_columns
from cvgen.errors import SeriesError, require
from cvgen.inference import adjusting, routes
from cvgen.inference.assumptions import gist
from cvgen.inference.family import ROW, BatchFunction, Batching, SeriesTest, test_named
from cvgen.inference.judging import draws_behind
from cvgen.inference.null import Null, Reference
from cvgen.inference.rows import row_of
from cvgen.inference.rows_document import SavedRow, document_of_rows, saved_row
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.panel import Panel
from cvgen_kernels.plan import Floats

Places: TypeAlias = NDArray[np.intp]

WORTH_A_BATCH = 200  # columns
MOST_TRIED = 9  # series or pairs tried for the null of a length, before all get single calls
_SHOWN = 30  # rows


class _Batch(NamedTuple):
    """The null of the series of one length, and what computes their statistics."""

    null: Null
    function: BatchFunction


class Many(Shown, Savable):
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

    def __init__(self, test: SeriesTest, panel: Panel, options: Values) -> None:
        self._declared = test
        self._test = test.name
        self._panel = panel
        self._options = test.options | options
        self._results: dict[int, Any] = {}
        self.names = self._names()
        self.nobs = np.full(len(self), np.nan)
        self.lags = np.full(len(self), np.nan)
        self.statistic = np.full(len(self), np.nan)
        self.pvalue = np.full(len(self), np.nan)
        self.pvalue_se = np.full(len(self), np.nan)
        self.extrapolated = np.zeros(len(self), bool)

        # A p-value is NaN until its series has been tested, and stays so if that fails.
        if len(self) >= WORTH_A_BATCH and self._test_until_one_succeeds():
            self._test_in_batches()
        for place in with_progress(np.flatnonzero(np.isnan(self.pvalue)).tolist(), self._NOUN):
            self._test_alone(place)
        self.errors = {
            self.names[place]: str(result)
            for place, result in sorted(self._results.items())
            if isinstance(result, SeriesError)
        }

    @functools.cached_property
    def _declared(self) -> SeriesTest:
        """The test, which a pickle keeps only by its name."""
        return test_named(self._test)

    @functools.cached_property
    def _draws(self) -> Floats:
        """The draws behind each p-value, or NaN if there were none. Released pickles lack them."""
        return np.full(len(self), np.nan)

    def __getstate__(self) -> Values:
        return {name: value for name, value in vars(self).items() if name != "_declared"}

    def _names(self) -> list[Any]:
        return self._panel.names

    def _inputs(self, place: int) -> tuple[object, ...]:
        return (self._panel.column(place),)

    def _single(self, place: int) -> Any:
        """Return a whole result, or its error."""
        if place in self._results:
            return self._results[place]
        try:
            return self._declared.function(*self._inputs(place), **self._options)
        except SeriesError as error:
            return error.with_traceback(None)

    def _test_alone(self, place: int) -> None:
        result = self._single(place)
        self._results[place] = result
        for field in ROW:  # NumPy stores a field that the result lacks as NaN, or as False
            getattr(self, field)[place] = getattr(result, field, None)
        self._draws[place] = getattr(result, "draws", None)

    def _test_until_one_succeeds(self) -> bool:
        """Let the test check its options, by single calls. Tell whether any of them succeeded."""
        for place in range(len(self)):
            self._test_alone(place)
            if not isinstance(self._results[place], SeriesError):
                return True
        return False

    def _test_in_batches(self) -> None:
        """Fill in what batches can compute. The p-values of the other series stay NaN."""
        batching = self._declared.batching
        if batching is None:
            return
        batches: dict[int, _Batch | None] = {}
        tested = defaultdict[int, list[Places]](list)
        with progress_bar(len(self), self._NOUN) as bar:
            for places, rows in self._panel.batches(self._options["missing"]):
                nobs = rows.shape[1]
                if nobs not in batches:
                    batches[nobs] = self._batch_for(batching, places, nobs)
                batch = batches[nobs]
                if batch is not None:
                    tested[nobs].append(self._compute(batch, places, rows))
                bar.update(len(places))
        for nobs, batch in batches.items():
            if batch is not None:
                self._judge_length(batching, batch.null, np.concatenate(tested[nobs]))

    def _batch_for(self, batching: Batching, places: Places, nobs: int) -> _Batch | None:
        """Return the batch of these series, by the null that a single call gives one of them."""
        frame = self._panel.rows
        has_all_dates = frame is not None and frame.shape[1] == nobs
        if batching.reads_dates and not has_all_dates:
            return None
        for place in places[:MOST_TRIED].tolist():
            try:
                null = batching.null_of(self._panel.column(place), self._options)
            except SeriesError:  # its own single call will say why
                continue
            if not self._can_share(null):
                return None
            function = batching.function_for(null, self._options)
            return _Batch(null, function) if function else None
        return None

    def _can_share(self, null: Null) -> bool:
        """Tell whether a null has no further regressors, and nothing fitted to its own series."""
        return null.tabulated and routes.is_shared(null, self._declared.request(self._options))

    def _compute(self, batch: _Batch, places: Places, rows: Floats) -> Places:
        """Record the statistics of a batch, and return the places of the series that got one."""
        statistics, lags = batch.function(rows)
        is_new = np.isfinite(statistics) & np.isnan(self.pvalue[places])
        tested = places[is_new]
        self.statistic[tested] = statistics[is_new]
        self.lags[tested] = lags[is_new]
        self.nobs[tested] = rows.shape[1]
        return tested

    def _judge_length(self, batching: Batching, null: Null, places: Places) -> None:
        if not batching.null_has_lags_used:
            self._judge(null, places)
            return
        lags_used = self.lags[places]
        for lags in np.unique(lags_used).tolist():
            with_lags = replace(null, values={**null.values, "lags": int(lags)})
            self._judge(with_lags, places[lags_used == lags])

    def _judge(self, null: Null, places: Places) -> None:
        """Give series that share a null their p-values, by the route of a single call."""
        if not len(places):
            return
        request = self._declared.request(self._options)
        with contextlib.suppress(SeriesError):  # single calls then say why
            for judged, reference in routes.references_for_batch(
                null, request, self.statistic[places]
            ):
                self._record(null, reference, places[judged])

    def _record(self, null: Null, reference: Reference, places: Places) -> None:
        statistics = self.statistic[places]
        self.pvalue[places] = reference.distribution.pvalue(statistics)
        self.pvalue_se[places] = reference.distribution.pvalue_se(statistics)
        self.extrapolated[places] = reference.distribution.extrapolates(statistics)
        self._draws[places] = draws_behind(reference.distribution)

    @functools.cached_property
    def _places(self) -> dict[Hashable, int]:
        return {name: place for place, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __getitem__(self, name: Hashable) -> Any:
        result = self._single(self._places[name])
        if isinstance(result, SeriesError):
            raise result
        return result

    def _heading(self) -> str:
        return f"{self._test} on {len(self):,} {self._NOUN}, {len(self.errors):,} with an error"

    def __repr__(self) -> str:
        return f"<{self._heading()}>"

    def __str__(self) -> str:
        rows = [self._usual_columns(place) for place in range(min(len(self), _SHOWN))]
        lines = [self._heading(), rows_as_columns(rows)]
        if len(self) > _SHOWN:
            lines.append(f"... and {len(self) - _SHOWN:,} more: to_frame() has them all")
        return "\n".join([*lines, *self._warning_lines()])

    def _warning_lines(self) -> list[str]:
        """Return each warning of the rows that are printed once, after the names that have it."""
        names_by_warning = defaultdict[str, list[str]](list)
        with extrapolating_quietly():
            for place, name in enumerate(self.names[:_SHOWN]):
                for warning in getattr(self._single(place), "warnings", ()):  # an error has none
                    names_by_warning[gist(warning)].append(str(name))
        return [
            printable(f"Warning for {', '.join(names)}: {warning}")
            for warning, names in names_by_warning.items()
        ]

    def adjusted(self, method: str = "bh") -> Floats:
        """Return the p-values adjusted for the number of tests, as an array like `pvalue`.

        "bh" (Benjamini and Hochberg) bounds the share of false rejections among all rejections if
        the tests are independent or positively dependent, and "by" (Benjamini and Yekutieli) under
        any dependence. "holm" bounds the chance of any false rejection. Errors do not count.

        A p-value from B draws is at least 1 / (B + 1). If that may keep an adjusted one from
        rejecting, a `FewDrawsWarning` says how many replications would do.
        """
        method = choice("method", method, adjusting.METHODS)
        adjusted = adjusting.adjusted_pvalues(self.pvalue, method)
        adjusting.warn_of_few_draws(self.pvalue, adjusted, self._draws, method)
        return adjusted

    def _cell(self, field: str, place: int) -> object:
        if field not in ROW:
            return getattr(self._single(place), field, None)
        value = getattr(self, field)[place].item()
        if field not in ("nobs", "lags"):
            return value
        return None if math.isnan(value) else int(value)

    def _usual_columns(self, place: int) -> Values:
        """Return the part of a row that takes no single call after a batch."""
        name = self.names[place]
        cells = {field: self._cell(field, place) for field in self._declared.row}
        return {"series": name, **cells, "error": self.errors.get(name)}

    def _details(self, place: int) -> Values:
        result = self._single(place)
        return {} if isinstance(result, SeriesError) else row_of(result)

    def _row(self, place: int, details: bool) -> Values:
        row = self._usual_columns(place)
        if details:
            further = {"notes": None, **self._details(place)}
            row.update({name: value for name, value in further.items() if name not in row})
        return row

    def to_dict(self, details: bool = True) -> dict[str, list[Any]]:
        """Return the columns of `to_frame` as lists, with the names under "series"."""
        with extrapolating_quietly():
            rows = [self._row(place, details) for place in with_progress(range(len(self)), "rows")]
        columns = dict.fromkeys(column for row in rows for column in row)
        return {column: [row.get(column) for row in rows] for column in columns}

    def to_frame(self, details: bool = True) -> Any:
        """Return a pandas frame with a row for each series.

        With `details` it also has each result's notes, verdict and further findings, such as break
        dates. Those take a single call for each series, even after a batch.
        """
        pandas = require("pandas", "data")
        columns = self.to_dict(details)
        index = pandas.Index(columns.pop("series"))
        whole_numbers = columns.keys() & {"nobs", "lags", "order", "likely_order"}
        return pandas.DataFrame(columns, index).astype(dict.fromkeys(whole_numbers, "Int64"))

    def _saved_row(self, place: int) -> SavedRow:
        return saved_row(self.names[place], self._single(place))

    def to_document(self) -> Document:
        """Return the table that `save` writes, which has a row for each series, and its notes."""
        with extrapolating_quietly():
            rows = [self._saved_row(place) for place in with_progress(range(len(self)), "rows")]
        return document_of_rows(self._test, rows)
