"""The R-squared test for drift, with no break, a known one and a searched one."""

import pytest

from cvgen import series
from tests.families.contract import NOBS, WALK, Case, cases, dated, judged
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@cases(
    "drift",
    (None, [None], {"break": "none"}, "", "exact"),
    (0.3, [24], {"break": "known", "break_fraction": 0.3}, "", "exact"),
    ("search", range(4, 77), {"break": "searched", "trim": 0.05}, "-sup", "table"),
)
def drift(given, dates, specification, suffix, method):
    r_squared, t, date = twin.drift(WALK, dates)
    parameters = {key: value for key, value in specification.items() if key != "break"}
    alternative = "it has a drift"
    of_t = {}
    if date:
        alternative += ", which may change once"
        of_t = judged(t, f"drift-break-t{suffix}", method, nobs=NOBS, **parameters)
    profile = None
    if given == "search":
        profile = {candidate: twin.drift(WALK, [candidate])[0] for candidate in dates}
    return Case(
        WALK,
        {"break_fraction": given},
        twin.detrended(WALK, 2, date),
        date,
        profile,
        test="R-squared test for drift",
        null="the series is a random walk with no drift",
        alternative=alternative,
        specification=specification,
        lags=None,
        break_t=of_t.get("statistic"),
        break_t_pvalue=of_t.get("pvalue"),
        break_t_critical_values=of_t.get("critical_values"),
        break_t_extrapolated=False,
        **judged(r_squared, f"drift-r2{suffix}", method, nobs=NOBS, **parameters),
    )


def test_the_summary_shows_the_fields():
    result = series.drift(dated(WALK), 0.3)
    levels = ", ".join(f"{result.critical_values[a]:.4g} ({a:.0%})" for a in (0.01, 0.05, 0.1))
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    assert lines[:9] == [
        "R-squared test for drift: gdp: does not reject a random walk with no drift at 5%",
        "null the series is a random walk with no drift",
        "alternative it has a drift, which may change once",
        "sample 1940 to 2019, annual, dated by the index",
        "specification break=known, break_fraction=0.3, nobs=80",
        f"statistic {result.statistic:.7g}",
        f"p-value {result.pvalue:.4g} (exact)",
        f"critical values {levels}",
        "break after 1963, from 1964",
    ]
    assert f"{result.break_t:.4g}, p-value {result.break_t_pvalue:.4g};" in str(result)
