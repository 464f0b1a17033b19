"""The law against which a unit-root statistic on data is judged, with notes on what it is."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from cvgen.basics.arguments import choice, integer
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lags import most_lags, with_most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.frozen import Distribution
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen.series.fitted_nulls import arma_of_differences, bootstrap_law
from cvgen.series.result import null_law
from cvgen.series.wild import wild_note, wild_null
from cvgen_kernels.plan import Floats

PValue: TypeAlias = Literal["auto", "table", "simulate", "wild"]
Arma: TypeAlias = tuple[int, int] | Literal["auto"] | None
Judged: TypeAlias = tuple[Distribution, list[str]]

QUICK_EFFORT = 6e9  # a few seconds of one core. A timing would make results depend on the machine


@dataclass(frozen=True)
class Method:
    """The options of a test that say how to find its p-value."""

    pvalue: str
    arma: Arma
    replications: int
    seed: int

    def __post_init__(self) -> None:
        spelt = choice("pvalue", self.pvalue, get_args(PValue))
        object.__setattr__(self, "pvalue", spelt)
        if self.arma is not None and self.pvalue != "simulate":
            raise ParameterError("arma applies only with pvalue='simulate'")


def _simulated(entry: Entry, values: Values, residuals: Floats, method: Method) -> Judged:
    errors = {} if method.arma is None else arma_of_differences(residuals, method.arma)
    law = null_law(entry.name, "simulate", method.replications, method.seed, **values, **errors)
    fitted = " and ".join(
        f"{part.upper()}({', '.join(f'{v:.3f}' for v in errors[part])})"
        for part in ("ar", "ma")
        if errors.get(part)
    )
    steps = f"steps fitted to the differences: {fitted}" if fitted else "independent steps"
    return law, [
        f"The p-value repeats this procedure on {method.replications:,} random walks with {steps}."
    ]


def _wild(entry: Entry, values: Values, residuals: Floats, terms: int, method: Method) -> Judged:
    null = wild_null(residuals, terms, most_lags(values))
    draws, seed = method.replications, method.seed
    # Stating the lags, even if none, selects the kernel that bears any level and scale.
    plan = entry.recipe_for({"lags": 0, **values}).plan()
    return bootstrap_law(plan, null, draws, seed, tail="lower"), [wild_note(null, draws, seed)]


def _nearest(entry: Entry, values: Values) -> Iterator[tuple[Values, str]]:
    """Yield ever simpler lag options, each with the words for what it assumes."""
    assumed = []
    if values.get("lag_search") == "each-break":
        values, assumed = {**values, "lag_search": "once"}, ["lags chosen once"]
    if entry.lag_grid and most_lags(values) > (usual := max(entry.lag_grid.usual(values), 0)):
        values, assumed = with_most_lags(values, usual), [*assumed, f"{usual} lags at most"]
    yield values, " and ".join(assumed)
    yield without_lags(values), "no lags"


def _is_quick(entry: Entry, values: Values, method: Method) -> bool:
    draws = integer("replications", method.replications, 1, 2**62)
    return (entry.recipe_for(values).plan().effort + values["nobs"]) * draws <= QUICK_EFFORT


def unit_root_law(
    entry: Entry, values: Values, residuals: Floats, terms: int, method: Method
) -> Judged:
    """Return the law of the very procedure or, with a note, the nearest that is to be had."""
    if method.pvalue == "simulate":
        return _simulated(entry, values, residuals, method)
    if method.pvalue == "wild":
        return _wild(entry, values, residuals, terms, method)
    with contextlib.suppress(NotCoveredError):
        return distribution(entry.name, method="table", **values), []
    if method.pvalue == "auto" and (not entry.has_lags(values) or _is_quick(entry, values, method)):
        return _simulated(entry, values, residuals, replace(method, pvalue="simulate"))
    note = (
        "No table covers this procedure, so the p-value assumes {}. pvalue='simulate' repeats it."
    )
    for nearest, assumed in _nearest(entry, values):
        with contextlib.suppress(NotCoveredError):
            return distribution(entry.name, method="table", **nearest), [note.format(assumed)]
    law = null_law(entry.name, method.pvalue, method.replications, method.seed, **nearest)
    return law, [note.format(assumed)]


def pvalue_without_lags(entry: Entry, values: Values, statistic: float) -> float | None:
    """Return the p-value from the table for no lags, if that covers the other values."""
    with contextlib.suppress(NotCoveredError), extrapolating_quietly():
        return distribution(entry.name, method="table", **without_lags(values)).pvalue(statistic)
    return None
