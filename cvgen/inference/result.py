"""What every test on a series returns."""

import dataclasses
import functools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NoReturn, TypeAlias

import numpy as np

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import Location
from cvgen.common.deferring import Deferring
from cvgen.common.documents.model import Document, Heading, Table
from cvgen.common.documents.savable import Savable
from cvgen.common.showing import Shown
from cvgen.common.text import label_text
from cvgen.errors import DataError
from cvgen.inference import cells
from cvgen.inference.again import Again
from cvgen.inference.assumptions import VARIANCE_CHANGES
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.summaries import Line, levels_text, percent_text, pvalue_text, summary
from cvgen.plots.results import PlotData, draw_results

Fitting: TypeAlias = Callable[[], RegressionTable]
"""Fits a regression when it is read. It goes into pickles, so it is a partial and no lambda."""

_NOT_KEPT = (
    "This result was pickled by an earlier version of cvgen, which kept no regressions. Run the "
    "test again to see its regression, if it has one."
)


def not_kept() -> NoReturn:
    """Stand for the `Fitting` of a result from a released pickle."""
    raise DataError(_NOT_KEPT)


def _plain(value: object) -> Any:
    """Return a value as JSON holds it. A dataclass keeps the fields that it shows."""
    if dataclasses.is_dataclass(value):
        shown = [declared.name for declared in dataclasses.fields(value) if declared.repr]
        return {name: _plain(getattr(value, name)) for name in shown}
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return label_text(value)


@dataclass(frozen=True, kw_only=True)
class Result(Deferring, Shown, Savable):
    """The outcome of a test. Printing it gives a short summary.

    Attributes
    ----------
    test, series, null, alternative
        The test's title, the series' name if it has one, and the hypotheses in words.
    specification
        The options that were used, with defaults filled in.
    nobs, lags
        The length of the series, and the lags that were given or chosen.
    statistic, pvalue
        The test statistic, and the probability under the null of one at least as extreme.
    notes, warnings
        What was assumed or left out, and advice. The warnings are those of the notes that put the
        verdict in doubt, because the data may not meet an assumption of the test.
    pvalue_method, pvalue_se
        "exact", "table", "asymptotic", "simulate", "bootstrap" or "wild"; the Monte Carlo error.
    draws
        The number of draws behind a p-value that was simulated or bootstrapped, and otherwise None.
    extrapolated
        Whether the p-value lies beyond a table's last quantile.
    first_label, last_label, frequency, dates_from
        What was read. The last two are None if there were no dates, and the rows stand as given.
    critical_values
        By size: 0.01, 0.05 and 0.1.
    alpha
        The size at which the `verdict` is given.
    robust_pvalue
        The p-value by the wild bootstrap, which allows for a variance that changes. It is computed
        when first read, and is None for a test that has no such bootstrap.
    regression
        The regression that gave the statistic, with its coefficients and standard errors. It is
        fitted when first read, and is None for a test that has no such table.
    last_before_break, first_after_break
        Index labels, or positions from 0 in the series as it was given.
    """

    test: str
    series: str | None
    null: str
    alternative: str
    specification: Values
    nobs: int
    statistic: float
    pvalue: float
    pvalue_se: float
    pvalue_method: str
    critical_values: dict[float, float]
    lags: int | None = None
    last_before_break: Any = None
    first_after_break: Any = None
    notes: tuple[str, ...] = field(default_factory=tuple)
    warnings: tuple[str, ...] = field(default_factory=tuple)
    extrapolated: bool = False
    first_label: Any = None
    last_label: Any = None
    frequency: str | None = None
    dates_from: str | None = None
    alpha: float = 0.05
    draws: int | None = field(default=None, repr=False, compare=False)
    plot_data: PlotData = field(repr=False, compare=False)
    again: Again | None = field(default=None, repr=False, compare=False)
    fit_regression: Fitting | None = field(default=None, repr=False, compare=False)
    _NULL = "a unit root"
    _DERIVED: ClassVar[tuple[str, ...]] = ()
    """The properties that `to_dict` has beside the fields."""

    def __getstate__(self) -> Values:
        stored = {declared.name for declared in dataclasses.fields(self)}
        return {name: value for name, value in vars(self).items() if name in stored}

    def __setstate__(self, state: Values) -> None:
        # Released pickles hold the plot's data under another name, and have no `warnings`.
        vars(self).update({"plot_data": state.pop("picture", None), "warnings": (), **state})
        vars(self).setdefault("fit_regression", not_kept)

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        outcome = "rejects" if self.pvalue <= self.alpha else "does not reject"
        return f"{outcome} {self._NULL} at {percent_text(self.alpha)}"

    def _few_draws_lines(self) -> list[Line]:
        """Say so if no p-value from these draws could reject at this size."""
        if self.draws is None or 1 / (self.draws + 1) <= self.alpha:
            return []
        note = (
            f"No p-value from {self.draws:,} draws is as small as {self.alpha:g}, so the test "
            "cannot reject: ask for more replications."
        )
        return [("note", note)]

    @functools.cached_property
    def _robust(self) -> "Result | None":
        """The result of the same test by the wild bootstrap, if it has one."""
        if self.pvalue_method == "wild":
            return self
        if self.again is None:
            return None
        robust = self.again.by_wild_bootstrap(self.specification, self.alpha)
        return dataclasses.replace(robust, alpha=self.alpha)

    @property
    def robust_pvalue(self) -> float | None:
        """The p-value by the wild bootstrap, computed when first read, if the test has one."""
        return self._robust.pvalue if self._robust else None

    @functools.cached_property
    def regression(self) -> RegressionTable | None:
        """The test's regression in the data's own units, fitted when first read, if it has one."""
        return self.fit_regression() if self.fit_regression else None

    def to_dict(self) -> Values:
        """Return the result as numbers, text, lists and dicts."""
        derived = {name: _plain(getattr(self, name)) for name in self._DERIVED}
        return {**_plain(self), **derived, "verdict": self.verdict}

    def to_json(self) -> str:
        """Return the result as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def plot(self, path: Location | None = None) -> Any:
        """Draw the series with its fitted trend, and the statistic over break dates.

        Returns the Matplotlib figure, after saving it if a path is given. Needs the `plot` extra.
        """
        return draw_results([self], path)

    def breaks(self) -> list[tuple[Any, Any]]:
        """Return the labels on either side of each break."""
        if self.last_before_break is None:
            return []
        return [(self.last_before_break, self.first_after_break)]

    def _details(self) -> list[Line]:
        """Return a subclass's own lines of the summary."""
        return []

    def _sample_text(self) -> str:
        span = f"{label_text(self.first_label)} to {label_text(self.last_label)}"
        if self.dates_from is None:
            return f"{span}, rows taken as they stand, with no dates"
        return f"{span}, {self.frequency}, dated by {self.dates_from}"

    def _pvalue_text(self) -> str:
        text = pvalue_text(self.pvalue, self.extrapolated)
        if self.pvalue_method in ("simulate", "bootstrap", "wild"):
            text += f" +- {self.pvalue_se:.1g}"
        return f"{text} ({self.pvalue_method})"

    def _note_lines(self) -> list[Line]:
        """Return the notes' lines, with the robust p-value in place of the advice to get it."""
        lines = []
        for note in self.notes:
            advises_quick_bootstrap = note == f"{VARIANCE_CHANGES} Use pvalue='wild'."
            if advises_quick_bootstrap and self._robust:
                lines += self._robust_lines(self._robust)
            else:
                lines.append(("note", note))
        return lines

    def _robust_lines(self, robust: "Result") -> list[Line]:
        note = VARIANCE_CHANGES
        if robust.verdict != self.verdict:
            note += f" The verdict differs: by the robust p-value, the test {robust.verdict}."
        pvalue = f"{robust.pvalue:.4g} +- {robust.pvalue_se:.1g} (wild)"
        return [("robust p-value", pvalue), ("note", note)]

    def _design_lines(self) -> list[Line]:
        """Return the lines that say what was tested, and on what."""
        options = {**self.specification, "nobs": self.nobs}
        return [
            ("null", self.null),
            ("alternative", self.alternative),
            ("sample", self._sample_text()),
            ("specification", ", ".join(f"{name}={value}" for name, value in options.items())),
        ]

    def _break_lines(self) -> list[Line]:
        return [
            ("break", f"after {label_text(before)}, from {label_text(after)}")
            for before, after in self.breaks()
        ]

    def _lines(self) -> list[Line]:
        """Return the lines of the summary, after its heading."""
        lines = self._design_lines()
        if self.lags is not None:
            lines.append(("lags used", str(self.lags)))
        lines.append(("statistic", f"{self.statistic:.7g}"))
        lines.append(("p-value", self._pvalue_text()))
        lines.append(("critical values", levels_text(self.critical_values)))
        lines += [*self._break_lines(), *self._details()]
        return [*lines, *self._note_lines(), *self._few_draws_lines()]

    def _statistic_table(self) -> Table:
        headings = [Heading(name) for name in ("Observations", "Statistic", "p-value")]
        row = [
            cells.count_cell(self.nobs),
            cells.number_cell(self.statistic),
            cells.pvalue_cell(self.pvalue),
        ]
        if self.lags is not None:
            headings.insert(1, Heading("Lags"))
            row.insert(1, cells.count_cell(self.lags))
        for level, value in self.critical_values.items():
            headings.append(Heading(percent_text(level), "Critical value"))
            row.append(cells.number_cell(value))
        return Table(headings, [row], self.test)

    def _tables(self) -> list[Table]:
        """Return the tables of the findings. A subclass may set out its `_details` better."""
        findings = [*self._break_lines(), *self._details()]
        return [self._statistic_table(), *cells.findings_tables(findings)]

    def _regressions(self) -> list[RegressionTable | None]:
        """Return the regressions that a paper would show."""
        return [self.regression]

    def _with_regressions(self, document: Document) -> Document:
        if self.fit_regression is not_kept:
            return document.followed_by(Document([], [_NOT_KEPT]))
        for regression in filter(None, self._regressions()):
            document = document.followed_by(regression.to_document())
        return document

    def to_document(self) -> Document:
        """Return the tables and notes that `save` writes: the findings, and the regressions."""
        caption = ": ".join(filter(None, [self.test, self.series]))
        lines = [
            (caption, self.verdict),
            *self._design_lines(),
            ("p-value", self._pvalue_text()),
            *self._note_lines(),
            *self._few_draws_lines(),
        ]
        return self._with_regressions(Document(self._tables(), cells.as_notes(lines), caption))

    def __str__(self) -> str:
        return summary(self.test, self.series, self.verdict, self._lines())
