"""From what a test found, and the distribution that judges it, to the fields of its result."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, NotRequired, TypedDict

from cvgen.catalogue.parameters import Values
from cvgen.common.deferring import later
from cvgen.inference.null import LEVELS, Reference
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Observations
from cvgen.plots.results import PlotData

_EXTRAPOLATED = "The p-value is extrapolated beyond the table: trust only its order of magnitude."


class Hypotheses(NamedTuple):
    """A test's title, and its null and alternative in words."""

    title: str
    null: str
    alternative: str


class Finding(NamedTuple):
    """What a test computed from a series, before it is judged.

    Each of the `breaks` is a T_B. The `warnings` are those that hold by any route to a p-value.
    """

    statistic: float
    lags: int | None
    plot_data: PlotData
    notes: Sequence[str] = ()
    breaks: tuple[int, ...] = ()
    warnings: Sequence[str] = ()


class SharedFields(TypedDict):
    """The fields that every `Result` has. A family adds its own when it builds its result."""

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
    draws: int | None
    critical_values: dict[float, float]
    lags: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    extrapolated: bool
    first_label: object
    last_label: object
    frequency: str | None
    dates_from: str | None
    plot_data: PlotData
    last_before_break: NotRequired[object]
    first_after_break: NotRequired[object]


def critical_values(distribution: Distribution) -> dict[float, float]:
    """Return the critical values at those of the usual sizes that its draws can reach."""
    draws = distribution.provenance["replications"] if _is_drawn(distribution) else math.inf
    levels = tuple(level for level in LEVELS if level * (draws + 1) >= 1)
    return dict(zip(levels, distribution.critical_value(levels).tolist(), strict=True))


def _is_drawn(distribution: Distribution) -> bool:
    return distribution.method not in ("exact", "table")


def draws_behind(distribution: Distribution) -> int | None:
    """Return the number of draws that were made for a call, unless it needed none."""
    return distribution.provenance["replications"] if _is_drawn(distribution) else None


def _pvalue_error(distribution: Distribution, statistic: float) -> float:
    with extrapolating_quietly():
        return float(distribution.pvalue_se(statistic))


def result_notes(
    on_data: Sequence[str], on_route: Sequence[str], advice: Sequence[str], extrapolated: bool
) -> tuple[str, ...]:
    """Return a result's notes in their order: from how the data were read to the p-value."""
    notes = (*on_data, *on_route, *advice)
    return (*notes, _EXTRAPOLATED) if extrapolated else notes


class _Remarks:
    """A result's notes and warnings. The checks run once, when either is first read.

    It does not hold on to the reference, whose draws can then be freed.
    """

    def __init__(self, finding: Finding, reference: Reference, extrapolated: bool) -> None:
        self._finding = finding
        self._on_route = reference.notes
        self._advice = reference.advice
        self._extrapolated = extrapolated
        self._warnings: tuple[str, ...] | None = None

    def warnings(self) -> tuple[str, ...]:
        if self._warnings is None:
            self._warnings = (*self._finding.warnings, *self._advice())
        return self._warnings

    def notes(self) -> tuple[str, ...]:
        on_data = (*self._finding.plot_data.series.notes, *self._finding.notes)
        return result_notes(on_data, self._on_route, self.warnings(), self._extrapolated)


def _labels_at(series: Observations, positions: Sequence[int]) -> object:
    """Return the label at one position, or a tuple of those at several."""
    labels = tuple(series.label(position) for position in positions)
    return labels if len(labels) > 1 else labels[0]


def shared_fields(
    hypotheses: Hypotheses,
    specification: Mapping[str, object],
    finding: Finding,
    reference: Reference,
) -> SharedFields:
    """Judge a finding by its null distribution. What few callers read is computed when read."""
    series = finding.plot_data.series
    distribution = reference.distribution
    statistic = float(finding.statistic)
    extrapolated = distribution.extrapolates(statistic)
    options = dict(specification)
    options.pop("nobs", None)

    if _is_drawn(distribution):  # at once, so that the result does not keep the draws alive
        pvalue_se = _pvalue_error(distribution, statistic)
        critical = critical_values(distribution)
    else:
        pvalue_se = later(lambda: _pvalue_error(distribution, statistic))
        critical = later(lambda: critical_values(distribution))

    remarks = _Remarks(finding, reference, extrapolated)
    fields: SharedFields = {
        "test": hypotheses.title,
        "series": series.name,
        "null": hypotheses.null,
        "alternative": hypotheses.alternative,
        "specification": options,
        "nobs": len(series.values),
        "statistic": statistic,
        "pvalue": distribution.pvalue(statistic),
        "pvalue_se": pvalue_se,
        "pvalue_method": reference.method,
        "draws": draws_behind(distribution),
        "critical_values": critical,
        "lags": finding.lags,
        "notes": later(remarks.notes),
        "warnings": later(remarks.warnings),
        "extrapolated": extrapolated,
        "first_label": series.label(0),
        "last_label": series.label(-1),
        "frequency": series.frequency,
        "dates_from": series.dates_from,
        "plot_data": finding.plot_data,
    }
    if finding.breaks:  # T_B counts from 1, and positions from 0
        fields["last_before_break"] = _labels_at(series, [date - 1 for date in finding.breaks])
        fields["first_after_break"] = _labels_at(series, finding.breaks)
    return fields


class MemberPValues(NamedTuple):
    """The p-values of a test with several statistics, and their errors, by the statistic's name."""

    pvalues: dict[str, float]
    errors: dict[str, float]


def member_pvalues(reference: Reference, statistics: Mapping[str, float]) -> MemberPValues:
    """Judge each statistic by its own distribution. They come in the order of the `members`."""
    judged = MemberPValues(pvalues={}, errors={})
    with extrapolating_quietly():
        for name, distribution in zip(statistics, reference.members, strict=True):
            judged.pvalues[name] = distribution.pvalue(statistics[name])
            judged.errors[name] = distribution.pvalue_se(statistics[name])
    return judged
