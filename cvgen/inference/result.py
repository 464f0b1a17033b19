"""What every test on a series returns."""

import dataclasses
import functools
import json
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from cvgen.common.arguments import Location
from cvgen.common.deferring import Deferring
from cvgen.common.showing import Shown
from cvgen.common.text import extrapolated_text, label_text, printable
from cvgen.inference.family import test_named
from cvgen.inference.routes import LEVELS, VARIANCE_CHANGES, Again, Reference
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Observations
from cvgen.plots.results import PlotData, draw_results

_EXTRAPOLATED = "The p-value is extrapolated beyond the table: trust only its order of magnitude."
_AROUND_A_BREAK = ("last_before_break", -1), ("first_after_break", 0)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        shown = [one.name for one in dataclasses.fields(value) if one.repr]
        return {name: _plain(getattr(value, name)) for name in shown}
    if isinstance(value, Mapping):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else label_text(value)


def _undated(values: Any) -> Any:
    if isinstance(values, tuple):
        return list(map(_undated, values))
    if not isinstance(values, np.ndarray):
        return values
    return Observations(values, range(len(values)))


class Hypotheses(NamedTuple):
    """A test's title, and its null and alternative in words."""

    title: str
    null: str
    alternative: str


class Finding(NamedTuple):
    """What a test computed from a series, before it is judged. Each of the `breaks` is a T_B."""

    statistic: float
    lags: int | None
    plot_data: PlotData
    notes: Sequence[str] = ()
    breaks: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result(Deferring, Shown):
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
    notes
        What was assumed or left out, and advice.
    pvalue_method, pvalue_se
        "exact", "table", "asymptotic", "simulate", "bootstrap" or "wild"; the Monte Carlo error.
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
    last_before_break, first_after_break
        Index labels, or positions from 0 in the series as it was given.
    """

    test: str
    series: str | None
    null: str
    alternative: str
    specification: dict[str, Any]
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
    extrapolated: bool = False
    first_label: Any = None
    last_label: Any = None
    frequency: str | None = None
    dates_from: str | None = None
    alpha: float = 0.05
    plot_data: PlotData = field(repr=False, compare=False)
    again: Again | None = field(default=None, repr=False, compare=False)
    _NULL = "a unit root"
    _DERIVED: ClassVar[tuple[str, ...]] = ()
    """The properties that `to_dict` has beside the fields."""

    @classmethod
    def _of(
        cls,
        hypotheses: Hypotheses,
        specification: Mapping[str, Any],
        finding: Finding,
        reference: Reference,
        later: Mapping[str, Callable[[], Any]] | None = None,
        **more: Any,
    ) -> Self:
        """Judge a finding by its null distribution.

        `more` are the fields that a subclass adds, and `later` has a function for each of those
        that few callers read.
        """
        series, null = finding.plot_data.series, reference.distribution
        statistic = float(finding.statistic)
        extrapolated, specification = null.extrapolates(statistic), dict(specification)
        specification.pop("nobs", None)

        def error() -> float:
            with extrapolating_quietly():
                return float(null.pvalue_se(statistic))

        def notes() -> tuple[str, ...]:
            found = *series.notes, *finding.notes, *reference.notes, *reference.advice()
            return found + (_EXTRAPOLATED,) * extrapolated

        known = {
            "test": hypotheses.title,
            "series": series.name,
            "null": hypotheses.null,
            "alternative": hypotheses.alternative,
            "specification": specification,
            "nobs": len(series.values),
            "statistic": statistic,
            "pvalue": null.pvalue(statistic),
            "pvalue_method": reference.method,
            "lags": finding.lags,
            "extrapolated": extrapolated,
            "first_label": series.label(0),
            "last_label": series.label(-1),
            "frequency": series.frequency,
            "dates_from": series.dates_from,
            "plot_data": finding.plot_data,
            "again": reference.again,
            **more,
        }
        for name, shift in _AROUND_A_BREAK if finding.breaks else ():
            labels = tuple(series.label(date + shift) for date in finding.breaks)
            known[name] = labels if labels[1:] else labels[0]
        pending: dict[str, Callable[[], Any]] = {
            "pvalue_se": error,
            "critical_values": lambda: critical_values(null),
        }
        pending |= {"notes": notes, **(later or {})}
        pending = {name: one for name, one in pending.items() if name not in more}
        if null.method in ("exact", "table"):
            return cls._deferring(known, pending)
        return cls(**known, **{name: one() for name, one in pending.items()})  # frees the draws

    def __getstate__(self) -> dict[str, Any]:
        return {name: one for name, one in vars(self).items() if name != "_robust"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Released pickles hold the plot's data under another name.
        vars(self).update({"plot_data": state.pop("picture", None), **state})

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        outcome = "rejects" if self.pvalue <= self.alpha else "does not reject"
        return f"{outcome} {self._NULL} at {100 * self.alpha:g}%"

    @functools.cached_property
    def _robust(self) -> "Result | None":
        """The result of the same test by the wild bootstrap, if it has one."""
        if self.pvalue_method == "wild" or self.again is None:
            return self if self.pvalue_method == "wild" else None
        test = test_named(self.again.test)
        given = {"lags": 0, **self.specification, "alpha": self.alpha, "seed": self.again.seed}
        given |= self.again.options or {}
        options = {name: given[name] for name in given.keys() & test.options.keys()}
        found = test.function(*map(_undated, self.again.data), **options, pvalue="wild")
        return dataclasses.replace(found, alpha=self.alpha)

    @property
    def robust_pvalue(self) -> float | None:
        """The p-value by the wild bootstrap, computed when first read, if the test has one."""
        return self._robust.pvalue if self._robust else None

    def _notes_shown(self) -> list[tuple[str, str]]:
        """Return the notes' lines, with the robust p-value in place of the advice to get it."""
        lines = []
        for note in self.notes:
            is_advice = note.startswith(VARIANCE_CHANGES) and not note.endswith("a while.")
            if is_advice and (robust := self._robust):
                lines.append(
                    ("robust p-value", f"{robust.pvalue:.4g} +- {robust.pvalue_se:.1g} (wild)")
                )
                differs = f" The verdict differs: by the robust p-value, the test {robust.verdict}."
                note = VARIANCE_CHANGES + differs * (robust.verdict != self.verdict)
            lines.append(("note", note))
        return lines

    def __post_init__(self) -> None:
        if self.extrapolated and _EXTRAPOLATED not in self.notes:
            object.__setattr__(self, "notes", (*self.notes, _EXTRAPOLATED))

    def to_dict(self) -> dict[str, Any]:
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
        found = self.last_before_break is not None
        return [(self.last_before_break, self.first_after_break)] if found else []

    def _details(self) -> list[tuple[str, str]]:
        """Return a subclass's own lines of the summary."""
        return []

    def _sample(self) -> str:
        span = f"{label_text(self.first_label)} to {label_text(self.last_label)}"
        if self.dates_from is None:
            return f"{span}, rows taken as they stand, with no dates"
        return f"{span}, {self.frequency}, dated by {self.dates_from}"

    def __str__(self) -> str:
        is_drawn = self.pvalue_method in ("simulate", "bootstrap", "wild")
        error = f" +- {self.pvalue_se:.1g}" if is_drawn else ""
        options = {**self.specification, "nobs": self.nobs}
        lines = [
            ("null", self.null),
            ("alternative", self.alternative),
            ("sample", self._sample()),
            ("specification", ", ".join(f"{name}={value}" for name, value in options.items())),
            *([] if self.lags is None else [("lags used", str(self.lags))]),
            ("statistic", f"{self.statistic:.7g}"),
            (
                "p-value",
                f"{pvalue_text(self.pvalue, self.extrapolated)}{error} ({self.pvalue_method})",
            ),
            ("critical values", levels_text(self.critical_values)),
        ]
        lines += [
            ("break", f"after {label_text(before)}, from {label_text(after)}")
            for before, after in self.breaks()
        ]
        lines += [*self._details(), *self._notes_shown()]
        return summary(self.test, self.series, self.verdict, lines)


def summary(test: str, series: str | None, verdict: str, lines: Iterable[tuple[str, str]]) -> str:
    """Return a printed result: its heading, and a line for each name and text."""
    fill = functools.partial(textwrap.fill, width=100, subsequent_indent=" " * 19)
    body = [fill(printable(text), initial_indent=f"  {name:16} ") for name, text in lines]
    return "\n".join([printable(": ".join(filter(None, [test, series, verdict]))), *body])


def pvalue_text(pvalue: float, extrapolated: bool) -> str:
    """Return a p-value with no more digits than it deserves."""
    if pvalue < 1e-300:
        return "below 1e-300"
    return f"about {extrapolated_text(pvalue)}" if extrapolated else f"{pvalue:.4g}"


def levels_text(critical_values: Mapping[float, float]) -> str:
    """Return critical values on one line."""
    return ", ".join(f"{value:.4g} ({level:.0%})" for level, value in critical_values.items())


def judged_together(reference: Reference, statistics: Mapping[str, float]) -> dict[str, Any]:
    """Return the fields of a test with several statistics, in the order of a null's `members`."""
    with extrapolating_quietly():
        pairs = list(zip(statistics.items(), reference.members, strict=True))
        return {
            "statistics": dict(statistics),
            "pvalues": {name: null.pvalue(x) for (name, x), null in pairs},
            "pvalue_ses": {name: null.pvalue_se(x) for (name, x), null in pairs},
        }


def outer_pvalue_text(pvalue: float) -> str:
    """Do as `pvalue_text` where it is not known whether a table's last quantile was passed."""
    return pvalue_text(pvalue, pvalue < PROBABILITIES[0])


def critical_values(null: Distribution) -> dict[float, float]:
    """Return the critical values at those of the usual sizes that its draws can reach."""
    draws = math.inf if null.method in ("exact", "table") else null.provenance["replications"]
    levels = tuple(level for level in LEVELS if level * (draws + 1) >= 1)
    return dict(zip(levels, null.critical_value(levels).tolist(), strict=True))
