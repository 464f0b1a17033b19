"""The recommended test of a unit root: the union of the Dickey-Fuller and DF-GLS tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import TREND
from cvgen.common.arguments import choice
from cvgen.common.text import counted
from cvgen.distributions.dickey_fuller import DICKEY_FULLER
from cvgen.families import df_gls, dickey_fuller
from cvgen.inference.assumptions import changes_in_variance, residual_sizes
from cvgen.inference.drawing import from_same_draws
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, shared_fields
from cvgen.inference.lag_choice import choose_weighted
from cvgen.inference.null import FEW_DRAWS, Reference, Request, requested
from cvgen.inference.result import Result
from cvgen.inference.routes import reference_for
from cvgen.inference.summaries import Line, pvalue_text
from cvgen.inference.unit_roots import Examined, UnitRootResult, UnitRootTest
from cvgen.inference.wild import local_sizes
from cvgen.observations.checked import Missing
from cvgen.observations.intake import observations
from cvgen_kernels.sampling.resampling import Resampling

PValue: TypeAlias = Literal["auto", "wild"]

_WEIGHTED_TEST = UnitRootTest("Weighted ADF test", DICKEY_FULLER, tabulated=False)
_WEIGHTED_NOTE = (
    "The Dickey-Fuller regression divides each date by the local size of its residuals, which is "
    "not steady."
)
_LEAST_LOCAL_SIZE = 0.25  # of the mean size, so that a halt of the series does not decide alone
# Weights make a draw's cost grow with the square of the lags. A longer series would wait seconds
# for them, and has power enough without.
_MOST_WEIGHTED = 2_000


@dataclass(frozen=True, kw_only=True)
class UnionResult(Result):
    """A `Result` whose `parts` are the Dickey-Fuller and DF-GLS results on the same draws.

    Its `lags` are those of the part that gave the statistic.
    """

    parts: tuple[UnitRootResult, UnitRootResult]

    def _details(self) -> list[Line]:
        lines = []
        for part in self.parts:
            lags = counted(part.lags or 0, "lag")
            text = f"t {part.statistic:.4g} with {lags}, p-value {pvalue_text(part.pvalue)}"
            lines.append((part.test.removesuffix(" test"), text))
        return lines


def _is_better_weighted(by_ols: Examined, model: Resampling) -> bool:
    """Tell whether the variance changes, in a series that the weighted regression can take."""
    has_collinear_orders = bool(by_ols.finding.notes)
    if has_collinear_orders or len(by_ols.residuals) > _MOST_WEIGHTED:
        return False
    return changes_in_variance(residual_sizes(model))


def _weighted(by_ols: Examined, model: Resampling) -> Examined:
    """Return the Dickey-Fuller test with each date divided by the local size of the residuals.

    Random signs leave those sizes as they are. So every draw of the bootstrap has the weights of
    the data, and chooses its own lags with them.
    """
    from cvgen_kernels.statistics import weighted_regression  # which few calls need

    sizes = local_sizes(model.residuals[:, 1:], _LEAST_LOCAL_SIZE)
    sizes /= sizes.mean()
    lags = chosen_lags(by_ols.values)
    t, order = choose_weighted(by_ols.residuals, by_ols.terms, lags.most, sizes)
    return by_ols._replace(
        test=_WEIGHTED_TEST,
        finding=Finding(t, order, by_ols.finding.plot_data, notes=[_WEIGHTED_NOTE]),
        plan=lambda: weighted_regression.plan(1 / sizes, by_ols.terms, lags),
        fit_regression=None,  # which would be the regression with no weights
    )


def _on_the_same_series(
    parts: Sequence[Examined], model: Resampling, request: Request
) -> list[Reference]:
    """Bootstrap each test. One fitted model and one seed give all of them the same series."""
    nulls = [replace(part.null(), default_route="wild", wild=lambda: model) for part in parts]
    return [reference_for(null, request) for null in nulls]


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
    wild bootstrap judges that, and large negative values reject. If the variance changes, the
    Dickey-Fuller regression gives less weight to the volatile dates, which gains power.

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
    ('does not reject a unit root at 5%', ['Weighted ADF test', 'DF-GLS test'])
    """
    series = observations(y, missing)
    trend = choice("trend", TREND.check("trend", trend), ("c", "ct"))
    request = requested(PValue, pvalue, replications, seed)
    by_ols = dickey_fuller.examined(series, {"trend": trend, "lags": "aic", "max_lags": max_lags})
    specification = {"trend": trend, "max_lags": by_ols.values["max_lags"]}
    by_gls = df_gls.examined(series, {**specification, "lags": "maic"})
    model = by_ols.wild_model()
    if _is_better_weighted(by_ols, model):
        by_ols = _weighted(by_ols, model)
    parts = by_ols, by_gls
    references = _on_the_same_series(parts, model, request)

    # On the scale of its own 5% value, each t ratio rejects below -1. The floor is for a series
    # with so few steps that this value is 0.
    at_5_percent = [reference.distribution.critical_value(0.05) for reference in references]
    scales = np.abs(at_5_percent) + 1e-9
    ratios = np.array([part.finding.statistic for part in parts]) / scales
    drawn_ratios = np.array([reference.draws[0] for reference in references]) / scales[:, None]
    reference = from_same_draws(references[0], by_ols.null(), np.fmin.reduce(drawn_ratios))

    finding = Finding(
        statistic=ratios.min(),
        lags=parts[ratios.argmin()].finding.lags,
        plot_data=by_ols.finding.plot_data,
        notes=list(dict.fromkeys([*by_ols.finding.notes, *by_gls.finding.notes])),
    )
    hypotheses = by_ols.hypotheses()._replace(title="Union of unit-root tests")
    return UnionResult(
        **shared_fields(hypotheses, specification, finding, reference),
        parts=(by_ols.result(references[0]), by_gls.result(references[1])),
    )


FAMILY = Family([SeriesTest(unit_root, finds_order=True, short="Union")])
