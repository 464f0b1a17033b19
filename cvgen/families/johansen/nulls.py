"""What judges Johansen's statistics at each rank."""

from cvgen.catalogue.parameters import Values
from cvgen.catalogue.systems import TABULATED_SERIES
from cvgen.distributions.johansen import JOHANSEN, TABULATED_LAGS, dummy_count, has_room
from cvgen.families.johansen.reduced_rank import ReducedRank
from cvgen.inference.assumptions import drift_notes
from cvgen.inference.null import QUICK_EFFORT, Null, StandIn
from cvgen.inference.routes import is_affordable
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import johansen as kernel

_USUAL_DRAWS = 19_999
_BUDGET = 2.5 * QUICK_EFFORT  # for all the ranks together
_LEVEL_WEIGHT = 0.58
_MOST_SHARE = 0.075
_STANDS_IN = (
    "Simulating this design would take long, so the p-values are those of a shorter sample with "
    "fewer lags and as many regressors to an observation. Pass replications=1999 to simulate it."
)


def _both_statistics(values: Values) -> list[Values]:
    return [values | {"statistic": name} for name in kernel.STATISTICS]


def _stand_in(values: Values, fitted_lags: int, budget: float) -> StandIn | None:
    """Return the null of a shorter sample with fewer lags, and as many regressors to a row.

    With no lags, the statistics of n series exceed their limit as if a row had 0.58 n regressors.
    The likeness fails in a short sample: it needs under 0.075 (1 + lags) regressors to a row.
    """
    count = values["dimension"]
    nobs = values["nobs"]
    regressors_a_series = fitted_lags + _LEVEL_WEIGHT + dummy_count(values) / count
    share = regressors_a_series / (nobs - 1 - fitted_lags)
    for lags in (min(fitted_lags, TABULATED_LAGS), min(fitted_lags, 1), 0):
        size = min(round((lags + _LEVEL_WEIGHT) / share) + 1 + lags, nobs)
        shorter = {"dimension": count, "trend": values["trend"], "nobs": size, "lags": lags}
        if count * share > _MOST_SHARE * (1 + lags) or not has_room(shorter):
            continue
        members = [JOHANSEN.resolve(member) for member in _both_statistics(shorter)]
        null = Null(
            entry=JOHANSEN,
            values=members[0],
            members=members,
            usual_draws=_USUAL_DRAWS,
            budget=budget,
        )
        if count <= TABULATED_SERIES or is_affordable(null):
            return StandIn(null, _STANDS_IN)
    return None


def _plan(values: Values, exog: Floats | None, wild_rank: int | None = None) -> Plan:
    """Return the plan of both statistics: on random walks, or on a model fitted with a rank."""
    recipe = JOHANSEN.recipe_for(values)
    assert isinstance(recipe.output, tuple)
    design: kernel.Design = recipe.output[0]
    if wild_rank is not None:  # the model has the data's own drift, so the kernel adds none
        design = design._replace(drifts=False, rank=wild_rank)
    outputs = [(design, name) for name in kernel.STATISTICS]
    return recipe.planner(*recipe.arguments, outputs, exog)


def null_at(rank: int, values: Values, fit: ReducedRank) -> Null:
    """Return the null of a rank. But for a bootstrap, it is rank 0 among that many fewer series."""
    remaining = {**values, "dimension": values["dimension"] - rank}
    members = _both_statistics(remaining)
    budget = _BUDGET / values["dimension"]
    has_exog = fit.exog is not None
    return Null(
        entry=JOHANSEN,
        values=members[0],
        members=members,
        tabulated=not has_exog,
        plan=lambda: _plan(remaining, fit.exog),
        wild=lambda: fit.null_at(rank),
        wild_plan=lambda: _plan(values, fit.exog, wild_rank=rank),
        usual_draws=_USUAL_DRAWS,
        budget=budget,
        stand_in=lambda: None if has_exog else _stand_in(remaining, fit.lags, budget),
        advice=lambda: drift_notes(fit.levels, values["trend"]),
    )
