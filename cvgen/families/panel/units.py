"""The units of a panel: which can be tested, their dates, and whether they move together."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.parameters import Values
from cvgen.common.text import counted, label_text, some_of
from cvgen.errors import DataError
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many, Places
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.aligned import on_one_calendar
from cvgen.observations.checked import Observations
from cvgen.observations.intake import observations
from cvgen.observations.panel import Panel
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

_MOST_NOTES = 10


class Dependence(NamedTuple):
    """Pesaran's CD statistic and its two-sided p-value, or None if no two units share a date."""

    statistic: float | None
    pvalue: float | None


class Units(NamedTuple):
    """Each unit's own test, and of those `kept`, the series and their places on one calendar."""

    tests: Many
    kept: Places
    series: list[Observations]
    dates: list[Places]
    pooling_notes: Sequence[str] = ()

    @property
    def names(self) -> list[Hashable]:
        """The names of those that are kept."""
        return [self.tests.names[place] for place in self.kept]

    @property
    def statistics(self) -> Floats:
        """The statistics of their own tests."""
        return self.tests.statistic[self.kept]

    @property
    def common_lags(self) -> int | None:
        """The lags of their own tests, if all have the same."""
        lags_used = set(self.tests.lags[self.kept].tolist())
        return int(lags_used.pop()) if len(lags_used) == 1 else None

    def notes(self) -> list[str]:
        """Name the units that were left out, and pass on what was noted in reading the others."""
        kept_names = self.names
        names_by_note = defaultdict[str, list[Hashable]](list)
        for name, error in self.tests.errors.items():
            names_by_note[f"Left out, because {error}."].append(name)
        for name, series in zip(kept_names, self.series, strict=True):
            for note in series.notes:
                names_by_note[note].append(name)
        notes = [
            note if names == kept_names else f"{some_of(names)}: {note}"
            for note, names in names_by_note.items()
        ]
        # What holds for every unit, such as the columns that a file lost, is never cut.
        shown = notes[:_MOST_NOTES] + [
            note for note in notes[_MOST_NOTES:] if note in names_by_note
        ]
        if len(shown) == len(notes):
            return [*self.pooling_notes, *notes]
        unshown = len(notes) - len(shown)
        more = f"There are {unshown:,} more such notes; `left_out` and `units` have them."
        return [*self.pooling_notes, *shown, more]

    def first_label(self) -> object:
        """Return the earliest label of any unit."""
        earliest = np.argmin([dates[0] for dates in self.dates])
        return self.series[earliest].label(0)

    def last_label(self) -> object:
        """Return the latest label of any unit."""
        latest = np.argmax([dates[-1] for dates in self.dates])
        return self.series[latest].label(-1)

    def mean(self) -> Observations:
        """Return the mean of the units, on the dates of the longest."""
        longest = int(np.argmax([len(dates) for dates in self.dates]))
        its_dates = self.dates[longest]
        every_date = np.concatenate(self.dates)
        every_value = np.concatenate([series.values for series in self.series])
        sums = np.bincount(every_date, every_value)[its_dates]
        counts = np.bincount(every_date)[its_dates]
        like = self.series[longest]
        return Observations(
            sums / counts, like.labels, frequency=like.frequency, dates_from=like.dates_from
        )

    def balanced(self) -> Floats:
        """Return a row for each unit, or say which units keep the panel from being balanced."""
        count = len(self.dates)
        units_by_date = np.bincount(np.concatenate(self.dates))
        if (units_by_date == count).all():
            return np.array([series.values for series in self.series])

        usual_dates = np.flatnonzero(2 * units_by_date > count)
        odd_names = [
            name
            for name, dates in zip(self.names, self.dates, strict=True)
            if not np.array_equal(dates, usual_dates)
        ]
        shared_rows = np.flatnonzero(units_by_date[self.dates[0]] == count)  # of the first unit
        shared = counted(len(shared_rows), "date")
        if len(shared_rows):
            first, last = (label_text(self.series[0].label(row)) for row in shared_rows[[0, -1]])
            shared += f", from {first} to {last}"
        raise DataError(
            f"this test needs every unit on the same dates, which {some_of(odd_names)} are not. "
            f"All share {shared}. Cut the panel to those, leave out these units, or use "
            "test='fisher'"
        )

    def innovations(self, unit: int, terms: int, is_integrated: bool) -> Floats:
        """Return the residuals of a unit's own regression: Dickey and Fuller's, or that of KPSS."""
        y, _ = self.series[unit].standardised(terms)
        if not is_integrated:
            trend = polynomials(len(y), terms)
            return y - trend @ (y @ trend)
        lags = int(self.tests.lags[self.kept[unit]])
        steps = np.diff(y)
        lagged_steps = [steps[lags - lag : -lag] for lag in range(1, lags + 1)]
        columns = np.vstack([polynomials(len(steps) - lags, terms).T, y[lags:-1], *lagged_steps])
        return steps[lags:] - np.linalg.lstsq(columns.T, steps[lags:])[0] @ columns

    def dependence(self, terms: int, is_integrated: bool) -> Dependence:
        """Test that the units' residuals are uncorrelated, as Pesaran does.

        The products of all pairs at a date are the square of a sum less a sum of squares, so the
        cost is linear in the units. Each unit is standardised on its own dates.
        """
        standardised = []
        their_dates = []
        for unit, dates in enumerate(self.dates):
            residuals = self.innovations(unit, terms, is_integrated)
            standardised.append((residuals - residuals.mean()) / residuals.std())
            their_dates.append(dates[-len(residuals) :])
        z = np.concatenate(standardised)
        every_date = np.concatenate(their_dates)

        counts = np.bincount(every_date).astype(float)
        pairs = counts @ (counts - 1) / 2
        if not pairs:
            return Dependence(None, None)
        sums = np.bincount(every_date, z)
        statistic = float((sums @ sums - z @ z) / 2 / math.sqrt(pairs))
        return Dependence(statistic, math.erfc(abs(statistic) / math.sqrt(2)))


def units_of(panel: Panel, test: SeriesTest, options: Values) -> Units:
    """Test each unit on its own, and refuse a panel of which fewer than two can be."""
    pooling_notes = panel.pooling_notes()
    with extrapolating_quietly():
        tests = Many(test, panel, options)
    kept = np.flatnonzero(~np.isnan(tests.pvalue))
    if len(kept) < 2:
        reasons = "".join(f". {name}: {error}" for name, error in list(tests.errors.items())[:3])
        raise DataError(f"a panel needs two units that can be tested, but has {len(kept)}{reasons}")
    series = [observations(panel.column(place), options["missing"]) for place in kept.tolist()]
    return Units(tests, kept, series, on_one_calendar(series), pooling_notes)
