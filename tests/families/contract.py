"""Worked cases: a call, and a value for each field that does not come from `cvgen.series`.

Statistics come from the twins. P-values come from the lookup, with its parameters written out.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import signal

import cvgen

NOBS = 80
YEARS = range(1940, 2020)
NOISE = np.random.default_rng(5).standard_normal(NOBS)
CYCLE = 3 + 0.05 * np.arange(NOBS) + signal.lfilter([1], [1, -0.4], NOISE)
WALK = 10 + signal.lfilter([1], [1, -0.5], NOISE).cumsum()
OTHERS = np.random.default_rng(6).standard_normal((2, NOBS)).cumsum(axis=1)
SYSTEM = np.column_stack([OTHERS[0] - 2 * OTHERS[1] + CYCLE, *OTHERS])  # cointegrated
NEARLY_RELATED = SYSTEM + np.outer(WALK, [0.3, 0, 0])
NAMES = ("gdp", "money", "prices")

CASES = defaultdict(list)


def cases(name, *arguments):
    """Register a function that returns a `Case` of this test, for each of these arguments."""

    def register(function):
        CASES[name] += [(function, case_arguments) for case_arguments in arguments or [()]]
        return function

    return register


class Case:
    """Data with a series in each column, options, and what the result must hold.

    `date` is T_B, the number of observations before a break, and `profile` maps dates to the
    statistic there. `notes` has the first words of each note. A field may be a function that tells
    whether the result's value is right.
    """

    def __init__(self, data, options, residuals, date=None, profile=None, notes=(), **fields):
        self.data = np.reshape(data, (NOBS, -1))
        self.options = options
        self.residuals = residuals
        self.profile = profile
        self.notes = notes
        self.fields = {
            "series": "gdp",
            "nobs": NOBS,
            "first_label": 1940,
            "last_label": 2019,
            "frequency": "annual",
            "dates_from": "the index",
            "alpha": 0.05,
            "last_before_break": YEARS[date - 1] if date else None,
            "first_after_break": YEARS[date] if date else None,
            **fields,
        }


def judged(statistic, name, method, /, **parameters):
    """Return the fields that the named distribution gives a statistic."""
    law = cvgen.distribution(name, **parameters)
    return {
        "statistic": statistic,
        "pvalue": law.pvalue(statistic),
        "pvalue_se": law.pvalue_se(statistic),
        "pvalue_method": method,
        "extrapolated": law.extrapolates(statistic),
        "critical_values": {alpha: law.critical_value(alpha) for alpha in (0.01, 0.05, 0.1)},
    }


def judged_with_lags(statistic, name, option, /, **parameters):
    """Return those fields from the table with this lag option, and the p-value with none."""
    return {
        **judged(statistic, name, "table", nobs=NOBS, **option, **parameters),
        "no_lags_pvalue": cvgen.pvalue(name, statistic, nobs=NOBS, **parameters),
    }


def half_life_of(u):
    (root,) = np.linalg.lstsq(u[:-1, None], u[1:])[0]
    return np.log(0.5) / np.log(abs(root))


def each_judged(statistics, name, **parameters):
    """Return the fields of a seasonal test, by the table."""
    laws = {}
    for key in statistics:
        word, _, number = key.partition(" ")
        pair = {"pair": int(number)} if number else {}
        laws[key] = cvgen.distribution(name, method="table", statistic=word, **pair, **parameters)
    return {
        "statistics": statistics,
        "pvalues": {key: laws[key].pvalue(x) for key, x in statistics.items()},
        "pvalue_ses": {key: laws[key].pvalue_se(x) for key, x in statistics.items()},
        **judged(statistics["seasonal"], name, "table", statistic="seasonal", **parameters),
    }


def dated(y):
    return pd.Series(y, YEARS, name="gdp")


def residual_case(name, options, lag_option, statistic, lags):
    """Return the case of a test on the residuals of `NEARLY_RELATED`, with a linear trend."""
    y = NEARLY_RELATED[:, 0]
    columns = np.column_stack([NEARLY_RELATED[:, 1:], np.ones(NOBS), np.arange(1, NOBS + 1)])
    coefficients = np.linalg.lstsq(columns, y)[0]
    residuals = y - columns @ coefficients
    return Case(
        NEARLY_RELATED,
        options,
        residuals,
        test=f"{name.title()} test",
        null="the series are not cointegrated",
        alternative="a combination of them is stationary around a linear trend",
        specification={"variables": 3, **options, **lag_option},
        lags=lags,
        regressors=NAMES[1:],
        half_life=half_life_of(residuals),
        coefficients=coefficients[:2],
        trend_coefficients=coefficients[2:],
        **judged(statistic, name, "table", variables=3, nobs=NOBS, **options, **lag_option),
    )
