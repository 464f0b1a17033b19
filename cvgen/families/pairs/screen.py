"""`Pairs`: the Engle-Granger tests of every pair, computed in tiles where that is quicker."""

import contextlib
import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvgen.catalogue.lag_options import chosen_lags, most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.common.progress import progress_bar
from cvgen.errors import SeriesError, naming
from cvgen.families import engle_granger
from cvgen.families.pairs.products import pair_tests
from cvgen.inference.assumptions import summed_sizes
from cvgen.inference.judging import result_notes
from cvgen.inference.many import MOST_TRIED, Many, Places
from cvgen.inference.null import Null, Reference
from cvgen.inference.relations import half_life, regression_series, step_sizes
from cvgen.inference.routes import advice_for
from cvgen.inference.rows_document import SavedRow, saved_row
from cvgen.observations.aligned import on_one_calendar
from cvgen.observations.checked import Observations, checked
from cvgen.observations.intake import as_given
from cvgen.observations.panel import Panel
from cvgen_kernels.plan import Floats

_TILE = 64  # series on each side
_REMEMBERED_SERIES = 20_000
_WHAT_A_PAIR_IS = (
    "The first series of a pair is regressed on the second, and the null is no cointegration. The "
    "p-values are not adjusted for the number of pairs."
)


class _Calendar(NamedTuple):
    """Series in the rows of a matrix whose columns are dates, and each one's span of columns.

    A series that has a gap or another calendar has an empty span, and so gets single calls.
    """

    rows: Floats
    starts: Places
    stops: Places


class _Route(NamedTuple):
    """The null of pairs that were judged together, and the notes on how that was done."""

    null: Null
    notes: tuple[str, ...]


class Pairs(Many):
    """A `Many` of Engle-Granger tests, each named (first, second), with the first on the second.

    Attributes
    ----------
    coefficient, half_life
        Arrays of each pair's slope, and of the periods in which its residual halves.
    """

    _NOUN = "pairs"
    _routes: Sequence[_Route] = ()

    def __init__(self, panel: Panel, options: Values) -> None:
        self._first, self._second = np.triu_indices(len(panel.names), 1)
        self.coefficient = np.full(len(self._first), np.nan)
        self.half_life = np.full(len(self._first), np.nan)
        self._read: dict[int, Observations] = {}
        self._routes = []
        self._route_of = np.zeros(len(self._first), np.int32)
        self._sizes: dict[Hashable, Floats] = {}
        super().__init__(engle_granger.TEST, panel, options)
        for place, result in self._results.items():
            has_failed = isinstance(result, SeriesError)
            self.coefficient[place] = np.nan if has_failed else result.coefficients[0]
            self.half_life[place] = np.nan if has_failed else result.half_life

    def __getstate__(self) -> Values:
        # A null cannot be pickled. Without it, the notes of a row come from a single call.
        unkept = ("_routes", "_route_of", "_sizes", "_tested_series")
        return {name: value for name, value in super().__getstate__().items() if name not in unkept}

    def _names(self) -> list[Any]:
        return list(itertools.combinations(self._panel.names, 2))

    def _series(self, column: int) -> Observations:
        if column not in self._read:
            name = str(self._panel.names[column])
            with naming(name):
                self._read[column] = replace(as_given(self._panel.column(column)), name=name)
        return self._read[column]

    def _columns(self, place: int) -> tuple[int, int]:
        return int(self._first[place]), int(self._second[place])

    def _inputs(self, place: int) -> tuple[Observations, Observations]:
        first, second = self._columns(place)
        return self._series(first), self._series(second)

    def _aligned(self, place: int) -> list[Observations]:
        """Return a pair on the dates that it shares, as its single call has it."""
        y, x = self._inputs(place)
        return regression_series(y, x, self._options["missing"])[0]

    @functools.cached_property
    def _tested_series(self) -> dict[int, Observations]:
        """By column, the largest set of series that have one kind of calendar, and no gap."""
        by_calendar = defaultdict[Hashable, dict[int, Observations]](dict)
        for column in range(len(self._panel.names)):
            with contextlib.suppress(SeriesError):  # single calls then say why
                given = self._series(column)
                series = checked(given, "refuse")
                by_calendar[series.frequency or series.given_rows or len(given)][column] = series
        return max(by_calendar.values(), key=len, default={})

    def _calendar(self) -> _Calendar:
        count = len(self._panel.names)
        by_column = self._tested_series
        their_dates = on_one_calendar(list(by_column.values())) if by_column else []
        date_count = max((dates[-1] for dates in their_dates), default=0) + 1
        calendar = _Calendar(
            rows=np.zeros((count, date_count)),
            starts=np.zeros(count, int),
            stops=np.zeros(count, int),
        )
        for column, dates in zip(by_column, their_dates, strict=True):
            if (np.diff(dates) == 1).all():
                calendar.rows[column, dates] = by_column[column].values
                calendar.starts[column] = dates[0]
                calendar.stops[column] = dates[-1] + 1
        return calendar

    def _tiles(self, calendar: _Calendar) -> Iterator[tuple[Places, slice]]:
        """Yield pairs of nearby columns that share the same dates, and those dates."""
        starts = np.maximum(calendar.starts[self._first], calendar.starts[self._second])
        stops = np.minimum(calendar.stops[self._first], calendar.stops[self._second])
        keys = np.array([self._second // _TILE, self._first // _TILE, stops, starts])
        order = np.lexsort(keys)
        key_changes = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for tile in np.split(order, key_changes):
            yield tile, slice(int(starts[tile[0]]), int(stops[tile[0]]))

    def _null_for(self, tile: Places, nobs: int) -> Null | None:
        """Return the null that a single call gives one of these pairs."""
        given = {name: self._options[name] for name in ("trend", "lags", "max_lags")}
        for place in tile[:MOST_TRIED].tolist():
            with contextlib.suppress(SeriesError):  # its own single call will say why
                null = engle_granger.examined(self._aligned(place), given).null
                if null.values["nobs"] == nobs:
                    return null
        return None

    def _test_in_batches(self) -> None:
        calendar = self._calendar()
        nulls: dict[int, Null] = {}
        with progress_bar(len(self), self._NOUN) as bar:
            for tile, dates in self._tiles(calendar):
                nobs = dates.stop - dates.start
                null = nulls.get(nobs) or (self._null_for(tile, nobs) if nobs > 0 else None)
                if null is not None:
                    # The tiles lack the products that MAIC needs.
                    if not self._can_share(null) or null.values.get("lags") == "maic":
                        return
                    nulls[nobs] = null
                    self._test_tile(tile, calendar.rows[:, dates], null.values)
                bar.update(len(tile))
        waiting = np.flatnonzero(np.isfinite(self.statistic) & np.isnan(self.pvalue))
        for nobs, null in nulls.items():
            self._judge(null, waiting[self.nobs[waiting] == nobs])

    def _test_tile(self, tile: Places, rows: Floats, values: Values) -> None:
        tile = tile[np.isnan(self.pvalue[tile])]
        if not len(tile):
            return
        columns, places = np.unique([self._first[tile], self._second[tile]], return_inverse=True)
        first, second = places.reshape(2, -1)
        terms = trend_terms(values["trend"])
        tests = pair_tests(rows[columns], first, second, terms, chosen_lags(values))
        self.statistic[tile] = tests.t
        self.lags[tile] = tests.lags
        self.nobs[tile] = values["nobs"]
        self.coefficient[tile] = tests.slopes
        self.half_life[tile] = half_life(tests.roots)

    def _record(self, null: Null, reference: Reference, places: Places) -> None:
        super()._record(null, reference, places)
        self._route_of[places] = len(self._routes)
        self._routes = [*self._routes, _Route(null, reference.notes)]

    def _usual_columns(self, place: int) -> Values:
        return {
            **super()._usual_columns(place),
            "coefficient": self.coefficient[place].item(),
            "half_life": self.half_life[place].item(),
        }

    def _step_sizes(self, column: int, series: Observations, values: Values) -> Floats:
        """Return `step_sizes` of a series on some of its dates, which many of its pairs share."""
        key = column, series.label(0), len(series)
        if key not in self._sizes:
            if len(self._sizes) >= _REMEMBERED_SERIES:
                self._sizes.clear()
            terms = trend_terms(values["trend"])
            self._sizes[key] = step_sizes(series.standardised(terms)[0], terms, most_lags(values))
        return self._sizes[key]

    def _notes_after_batch(self, place: int) -> tuple[str, ...]:
        """Return the notes of a pair's single call, without fitting its regressions again."""
        columns = self._columns(place)
        pair = [self._tested_series[column] for column in columns]
        if any(series.notes or len(series) != self.nobs[place] for series in pair):
            pair = self._aligned(place)  # whose notes say what was read, and what was cut
        route = self._routes[self._route_of[place]]
        sizes = summed_sizes(
            self._step_sizes(column, series, route.null.values)
            for column, series in zip(columns, pair, strict=True)
        )
        advice = advice_for(replace(route.null, residual_sizes=lambda: sizes))
        return result_notes(pair[0].notes, route.notes, advice, bool(self.extrapolated[place]))

    def _saved_row(self, place: int) -> SavedRow:
        """Return a row that, unlike that of other tests, takes no single call after a batch."""
        first, second = self.names[place]
        name = f"{first} on {second}"
        if (first, second) in self.errors:
            return saved_row(name, self._single(place))
        own_notes = self._details(place)["notes"]
        notes = [_WHAT_A_PAIR_IS, own_notes] if own_notes else [_WHAT_A_PAIR_IS]
        return SavedRow(name, self._usual_columns(place), notes)

    def _details(self, place: int) -> Values:
        if place in self._results or not self._routes:
            notes = getattr(self._single(place), "notes", ())  # an error has none
        else:
            notes = self._notes_after_batch(place)
        return {"notes": " ".join(notes) or None}
