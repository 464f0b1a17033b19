"""The units of a panel: which can be tested, their dates, and whether they move together."""

import math
from typing import Any, NamedTuple

import numpy as np

from cvgen.common.text import counted, label_text
from cvgen.errors import DataError
from cvgen.inference.many import Many
from cvgen.observations.aligned import on_one_calendar
from cvgen.observations.checked import Observations
from cvgen.observations.intake import observations
from cvgen.observations.panel import Panel
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

_NAMED = 10


def some_of(names: list[Any]) -> str:
    """Return the first few names."""
    more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
    return ", ".join(map(str, names[:_NAMED])) + more


class Units(NamedTuple):
    """Each unit's own test, and of those `kept`, the series and their places on one calendar."""

    tests: Many
    kept: Any
    series: list[Observations]
    dates: list[Any]

    @property
    def names(self) -> list[Any]:
        """The names of those that are kept."""
        return [self.tests.names[place] for place in self.kept]

    def notes(self) -> list[str]:
        """Name the units that were left out, and pass on what was noted in reading the others."""
        by_note: dict[str, list[Any]] = {}
        for name, error in self.tests.errors.items():
            by_note.setdefault(f"Left out, because {error}.", []).append(name)
        for name, one in zip(self.names, self.series, strict=True):
            for note in one.notes:
                by_note.setdefault(note, []).append(name)
        notes = [
            note
            if len(names) == len(self.kept) and names == self.names
            else f"{some_of(names)}: {note}"
            for note, names in by_note.items()
        ]
        more = (
            f"There are {len(notes) - _NAMED:,} more such notes; `left_out` and `units` have them."
        )
        return notes[:_NAMED] + [more] * (len(notes) > _NAMED)

    def span(self) -> dict[str, Any]:
        """Return a result's first and last label."""
        first = min(range(len(self.dates)), key=lambda unit: self.dates[unit][0])
        last = max(range(len(self.dates)), key=lambda unit: self.dates[unit][-1])
        return {
            "first_label": self.series[first].label(0),
            "last_label": self.series[last].label(-1),
        }

    def mean(self) -> Observations:
        """Return the mean of the units, on the dates of the longest."""
        longest, dates = max(zip(self.series, self.dates, strict=True), key=lambda one: len(one[1]))
        every, values = (
            np.concatenate(self.dates),
            np.concatenate([one.values for one in self.series]),
        )
        means = np.bincount(every, values)[dates] / np.bincount(every)[dates]
        return Observations(means, longest.labels, None, (), longest.frequency, longest.dates_from)

    def balanced(self) -> Floats:
        """Return a row for each unit, or say which units keep the panel from being balanced."""
        held = np.bincount(np.concatenate(self.dates))
        if not (held < len(self.dates)).any():
            return np.array([one.values for one in self.series])
        usual = np.flatnonzero(2 * held > len(self.dates))
        pairs = zip(self.names, self.dates, strict=True)
        odd = [name for name, dates in pairs if not np.array_equal(dates, usual)]
        rows, one = np.flatnonzero(held[self.dates[0]] == len(self.dates)), self.series[0]
        span = " to ".join(label_text(one.label(row)) for row in rows[[0, -1]]) if len(rows) else ""
        raise DataError(
            f"this test needs every unit on the same dates, which {some_of(odd)} are not. "
            f"All share {counted(len(rows), 'date')}{', from ' * bool(span)}{span}. Cut the "
            "panel to those, leave out these units, or use test='fisher'"
        )

    def _innovations(self, unit: int, terms: int, is_integrated: bool) -> Floats:
        """Return the residuals of a unit's own regression."""
        y = self.series[unit].standardised(terms)[0]
        if not is_integrated:
            return y - (basis := polynomials(len(y), terms)) @ (y @ basis)
        lags, steps = int(self.tests.lags[self.kept[unit]]), np.diff(y)
        earlier = (steps[lags - lag : -lag] for lag in range(1, lags + 1))
        columns = np.vstack([polynomials(len(steps) - lags, terms).T, y[lags:-1], *earlier])
        return steps[lags:] - np.linalg.lstsq(columns.T, steps[lags:])[0] @ columns

    def dependence(self, terms: int, is_integrated: bool) -> tuple[float | None, float | None]:
        """Return Pesaran's CD statistic of the residuals, and its two-sided p-value.

        The products of all pairs at a date are the square of a sum less a sum of squares, so the
        cost is linear in the units. Each unit is standardised on its own dates.
        """
        each = [self._innovations(unit, terms, is_integrated) for unit in range(len(self.kept))]
        z = np.concatenate([(one - one.mean()) / one.std() for one in each])
        dates = np.concatenate(
            [held[-len(one) :] for held, one in zip(self.dates, each, strict=True)]
        )
        counts, sums = np.bincount(dates).astype(float), np.bincount(dates, z)
        if not (pairs := counts @ (counts - 1) / 2):
            return None, None
        statistic = float((sums @ sums - z @ z) / 2 / math.sqrt(pairs))
        return statistic, math.erfc(abs(statistic) / math.sqrt(2))


def units_of(panel: Panel, test: str, options: dict[str, Any]) -> Units:
    """Test each unit on its own, and refuse a panel of which fewer than two can be."""
    if panel.variables:
        raise DataError(
            f"a panel test takes one variable, but the table has {some_of([*panel.variables])}: "
            "pass only the columns of the units, the dates and that variable (--column)"
        )
    tests = Many(test, panel, options)
    kept = np.flatnonzero(~np.isnan(tests.pvalue))
    if len(kept) < 2:
        reasons = "".join(f". {name}: {error}" for name, error in [*tests.errors.items()][:3])
        raise DataError(f"a panel needs two units that can be tested, but has {len(kept)}{reasons}")
    series = [observations(panel.column(place), options["missing"]) for place in kept.tolist()]
    return Units(tests, kept, series, on_one_calendar(series))
