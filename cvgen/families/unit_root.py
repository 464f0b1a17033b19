"""The recommended test of a unit root: the union of the Dickey-Fuller and DF-GLS tests."""

import functools
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import TREND
from cvgen.common.arguments import choice
from cvgen.common.text import counted
from cvgen.families import df_gls, dickey_fuller
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Result, pvalue_text
from cvgen.inference.routes import FEW_DRAWS, from_same_draws, reference_for, requested
from cvgen.inference.unit_roots import UnitRootResult
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations

PValue: TypeAlias = Literal["auto", "wild"]


@dataclass(frozen=True, kw_only=True)
class UnionResult(Result):
    """A `Result` whose `parts` are the Dickey-Fuller and DF-GLS results on the same draws.

    Its `lags` are those of the part that gave the statistic.
    """

    parts: tuple[UnitRootResult, UnitRootResult]

    def _details(self) -> list[tuple[str, str]]:
        return [
            (
                one.test.removesuffix(" test"),
                f"t {one.statistic:.4g} with {counted(one.lags or 0, 'lag')}, "
                f"p-value {pvalue_text(one.pvalue, False)}",
            )
            for one in self.parts
        ]


@documented
def unit_root(
    y: ArrayLike,
    trend: str = "c",
    replications: int | None = FEW_DRAWS,
    *,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnionResult:
    """Test a unit root against stationarity, with no need for a constant variance. Start here.

    It joins two tests of g = 0, the null, in the regression dy[t] = trend + g y[t-1] + lagged
    differences + e[t]: Dickey-Fuller with lags by AIC, and DF-GLS with lags by MAIC. Each t ratio
    is divided by the size of its own 5% value, and the statistic is the smaller of the two. The
    wild bootstrap judges that, and large negative values reject.

    Parameters
    ----------
    trend
        "c" for a constant, or "ct" for a linear trend.
    replications
        The number of the bootstrap's draws.
    pvalue
        "auto" and "wild" both mean the wild bootstrap.

    Returns
    -------
    UnionResult
        The statistic, its p-value and critical values, and the results of the two tests.

    References
    ----------
    Harvey, Leybourne and Taylor (2009), Econometric Theory 25, 587-636.

    Smeekes and Taylor (2012), Econometric Theory 28, 422-456.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = unit_root(example("real_gnp"), trend="ct")
    >>> result.verdict, [part.test for part in result.parts]
    ('does not reject a unit root at 5%', ['Dickey-Fuller test', 'DF-GLS test'])
    """
    series, trend = (
        observations(y, missing),
        choice("trend", TREND.check("trend", trend), ("c", "ct")),
    )
    request = requested(PValue, pvalue, replications, seed).by_default("wild")
    first = dickey_fuller.examined(series, {"trend": trend, "lags": "aic", "max_lags": max_lags})
    shared = {"trend": trend, "max_lags": first.values["max_lags"]}
    members = first, df_gls.examined(series, {**shared, "lags": "maic"})
    wild = functools.cache(
        cast(Any, first.null().wild)
    )  # one null and one seed give the same series
    references = [reference_for(one.null()._replace(wild=wild), request) for one in members]
    units = np.array([abs(one.distribution.critical_value(0.05)) + 1e-9 for one in references])
    draws = np.fmin.reduce([one.draws[0] for one in references] / units[:, None])
    ratios = [one.finding.statistic for one in members] / units
    notes = dict.fromkeys(note for one in members for note in one.finding.notes)
    finding = members[ratios.argmin()].finding._replace(
        statistic=ratios.min(), plot_data=first.finding.plot_data, notes=[*notes]
    )
    return UnionResult._of(
        first.hypotheses()._replace(title="Union of unit-root tests"),
        shared,
        finding,
        from_same_draws(references[0], first.null(), draws),
        parts=tuple(one.result(judge) for one, judge in zip(members, references, strict=True)),
    )


FAMILY = Family([SeriesTest(unit_root, finds_order=True, short="Union")])
