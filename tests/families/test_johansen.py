import numpy as np
import pytest

import cvgen
from tests.families.contract import (
    NAMES,
    NOBS,
    SYSTEM,
    Case,
    cases,
    judged,
)
from tests.twins import cointegration as long_run_twin
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases("johansen", ("rt", 2), ("c", 1))
def johansen(trend, terms):
    found = long_run_twin.johansen(SYSTEM, trend, 1)
    changes, levels = long_run_twin.johansen_moments(SYSTEM, trend, 1)
    roots, vectors = np.linalg.eig(
        np.linalg.pinv(levels) @ changes @ np.linalg.pinv(changes) @ levels
    )
    vectors = (vectors / vectors[0]).real[:, np.argsort(-roots.real)[:3]]
    options = {"trend": trend, "nobs": NOBS, "lags": 1}
    for name in ("trace", "max"):
        nulls = [
            cvgen.distribution("johansen", dimension=left, statistic=name, **options)
            for left in (3, 2, 1)
        ]
        found[f"{name}_pvalues"] = np.array(
            [one.pvalue(x) for one, x in zip(nulls, found[name], strict=True)]
        )
        found[f"{name}_critical_values"] = np.array([one.critical_value(0.1) for one in nulls])
    return Case(
        SYSTEM,
        {"trend": trend, "alpha": 0.1},
        twin.detrended(SYSTEM @ vectors[:3, 0], terms),
        notes=[
            "Above rank 0 the p-values are approximate",
            *["With trend='c' the p-values assume"] * (trend == "c"),
        ],
        test="Johansen test",
        series="gdp, money, prices",
        null="the series are not cointegrated: the rank is 0",
        alternative="at least one combination of them is stationary",
        specification={"dimension": 3, "trend": trend, "statistic": "trace", "lags": 1},
        lags=1,
        alpha=0.1,
        variables=NAMES,
        rank=next(rank for rank, p in enumerate([*found["trace_pvalues"], 1]) if p > 0.1),
        vectors=vectors,
        loadings=np.linalg.lstsq(levels @ vectors, changes)[0].T,
        asymptotic_pvalue=cvgen.pvalue("johansen", found["trace"][0], dimension=3, trend=trend),
        **found,
        **judged(found["trace"][0], "johansen", "table", dimension=3, **options),
    )
