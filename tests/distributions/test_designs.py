"""Each entry's draws against a twin that is told the documented design, on the same series."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process
from tests.kernels import draws
from tests.twins import break_searches, stationarity, wald
from tests.twins import cointegration as wider
from tests.twins import regressions as twin

T = 23  # m = int(trim T) is 3 at 0.15, and held at 2 for a trim of 0 or 0.05
NOISE = Process(0.0)
WALK = Process(1.0)


def system(path, count):
    return wider.series_of(path, T, count)


def least_t(*design):
    return lambda y: twin.lag_search(y, *design)[0]


def seasonal_walk(y, period):
    steps = np.diff(y, prepend=0)
    return np.array([steps[t::-period].sum() for t in range(len(y))])


class Case(NamedTuple):
    """A cell, the name of its kernel's random stream, and the documented design."""

    name: str
    parameters: dict
    tail: str
    stream: str
    process: Process
    statistic: Callable


CASES = [
    Case(
        "kpss", {}, tail="upper", stream="kpss", process=NOISE, statistic=lambda y: twin.kpss(y, 1)
    ),
    Case(
        "kpss",
        {"trend": "ctt", "lags": 4},
        tail="upper",
        stream="kpss",
        process=NOISE,
        statistic=lambda y: twin.kpss(y, 3, 4),
    ),
    Case(
        "kpss-unit-root",
        {"trend": 3},
        tail="lower",
        stream="kpss",
        process=WALK,
        statistic=lambda y: twin.kpss(y, 4) / T,
    ),
    Case(
        "bounds",
        {"variables": 2, "trend": "rc", "order": (2, 1)},
        tail="upper",
        stream="bounds",
        process=WALK,
        statistic=lambda y: wald.bounds(system(y, 2).T, "rc", (2, 1))[0]["f"],
    ),
    Case(
        "lee-strazicich",
        {"model": "C", "breaks": 1, "trim": 0.2},
        tail="lower",
        stream="lee_strazicich",
        process=WALK,
        statistic=lambda y: min(break_searches.lee_strazicich(y, "C", 1, 4, 0)[0].values()),
    ),
    Case(
        "gregory-hansen",
        {"variables": 2, "lags": 1},
        tail="lower",
        stream="gregory_hansen",
        process=WALK,
        statistic=lambda y: min(
            break_searches.gregory_hansen(system(y, 2).T, "level", "adf", 3, 1)[0].values()
        ),
    ),
    Case(
        "shin",
        {"variables": 2, "lags": 2, "leads": 1},
        tail="upper",
        stream="shin",
        process=Process(0.0, others_from=T),
        statistic=lambda y: stationarity.shin(system(y, 2).T, 1, 1, 2),
    ),
    Case(
        "hegy",
        {"statistic": "pair", "lags": 1},
        tail="upper",
        stream="seasonal_roots",
        process=WALK,
        statistic=lambda y: wald.hegy(seasonal_walk(y, 4), 4, 1, 1, None, wald.dummies(T, 4))[0][
            "pair 1"
        ],
    ),
    Case(
        "canova-hansen",
        {"lags": 2},
        tail="upper",
        stream="canova_hansen",
        process=NOISE,
        statistic=lambda y: stationarity.canova_hansen(y, 4, 2)["seasonal"],
    ),
    Case(
        "cips",
        {"units": 4, "lags": 1},
        tail="lower",
        stream="cips",
        process=WALK,
        statistic=lambda y: np.mean(wald.cadf(system(y, 4).T, 1, 1)),
    ),
    Case(
        "sadf",
        {},
        tail="upper",
        stream="windows",
        process=WALK,
        statistic=lambda y: twin.backward_sups(y, 8, 0, False).max(),
    ),
    Case(
        "gsadf",
        {"window": 0.7, "lags": 1},
        tail="upper",
        stream="windows",
        process=WALK,
        statistic=lambda y: twin.backward_sups(y, 16, 1).max(),
    ),
    Case(
        "lumsdaine-papell",
        {"model": "C", "trim": 0.28},
        tail="lower",
        stream="two_breaks",
        process=WALK,
        statistic=lambda y: twin.two_breaks(y, "C", 6, 0)[0],
    ),
    Case(
        "kpss",
        {"level_break": 2},
        tail="upper",
        stream="kpss",
        process=Process(level_break=2.0, break_date=12),
        statistic=lambda y: twin.kpss(y, 1),
    ),
    Case(
        "dickey-fuller",
        {"trend": "n"},
        tail="lower",
        stream="dickey_fuller",
        process=WALK,
        statistic=least_t(0, None, [0], 0),
    ),
    Case(
        "dickey-fuller",
        {"lags": "bic"},
        tail="lower",
        stream="lag_search",
        process=WALK,
        statistic=least_t(1, None, [0], 9, "bic"),
    ),
    Case(
        "zivot-andrews",
        {},
        tail="lower",
        stream="zivot_andrews",
        process=WALK,
        statistic=least_t(2, "A", range(4, 21), 0),
    ),
    Case(
        "zivot-andrews",
        {"model": "C", "trim": 0},
        tail="lower",
        stream="zivot_andrews",
        process=WALK,
        statistic=least_t(2, "C", range(3, 22), 0),
    ),
    Case(
        "zivot-andrews",
        {"model": "B", "trim": 0.3, "lags": "t-stat", "max_lags": 2, "lag_search": "each-break"},
        tail="lower",
        stream="lag_search",
        process=WALK,
        statistic=least_t(2, "B", range(7, 18), 2, "t-stat", True),
    ),
    Case(
        "perron",
        {"break_fraction": 0.3, "lags": 2},
        tail="lower",
        stream="lag_search",
        process=WALK,
        statistic=least_t(2, "A", [7], 2),
    ),
    Case(
        "perron",
        {"break_fraction": 0.62, "model": "B"},
        tail="lower",
        stream="zivot_andrews",
        process=WALK,
        statistic=least_t(2, "B", [14], 0),
    ),
    Case(
        "phillips-perron",
        {"trend": "ct", "lags": 3},
        tail="lower",
        stream="phillips_perron",
        process=WALK,
        statistic=lambda y: wider.phillips_perron(y, 2, 3)["t"],
    ),
    Case(
        "df-gls",
        {"lags": "maic"},
        tail="lower",
        stream="gls",
        process=WALK,
        statistic=lambda y: wider.gls(y, 1, 9, "maic")["t"],
    ),
    Case(
        "ng-perron",
        {"trend": "ct"},
        tail="lower",
        stream="gls",
        process=WALK,
        statistic=lambda y: wider.gls(y, 2, 0)["mzt"],
    ),
    Case(
        "engle-granger",
        {},
        tail="lower",
        stream="phillips_ouliaris",
        process=WALK,
        statistic=lambda y: wider.engle_granger(system(y, 2), 1, 0)[0],
    ),
    Case(
        "engle-granger",
        {"variables": 3, "trend": "ct", "lags": "aic"},
        tail="lower",
        stream="engle_granger",
        process=WALK,
        statistic=lambda y: wider.engle_granger(system(y, 3), 2, 9, "aic")[0],
    ),
    Case(
        "phillips-ouliaris",
        {"variables": 4, "statistic": "pu", "lags": 2},
        tail="upper",
        stream="phillips_ouliaris",
        process=WALK,
        statistic=lambda y: wider.phillips_ouliaris(system(y, 4), 1, 2)["pu"],
    ),
    Case(
        "johansen",
        {"dimension": 3, "trend": "rt", "lags": 1, "seasons": 4},
        tail="upper",
        stream="johansen",
        process=WALK,
        statistic=lambda y: wider.johansen(system(y, 3), "rt", 1, 4)["trace"][0],
    ),
    Case(
        "drift-r2",
        {},
        tail="upper",
        stream="drift",
        process=WALK,
        statistic=lambda y: twin.drift(y, [None])[0],
    ),
    Case(
        "drift-r2",
        {"break_fraction": 0.3},
        tail="upper",
        stream="drift",
        process=WALK,
        statistic=lambda y: twin.drift(y, [7])[0],
    ),
    Case(
        "drift-break-t",
        {"break_fraction": 0.8},
        tail="both",
        stream="drift",
        process=WALK,
        statistic=lambda y: twin.drift(y, [18])[1],
    ),
    Case(
        "drift-r2-sup",
        {},
        tail="upper",
        stream="drift",
        process=WALK,
        statistic=lambda y: twin.drift(y, range(2, 22))[0],
    ),
    Case(
        "drift-break-t-sup",
        {"trim": 0.3},
        tail="both",
        stream="drift",
        process=WALK,
        statistic=lambda y: twin.drift(y, range(6, 18))[1],
    ),
    Case(
        "stock",
        {},
        tail="upper",
        stream="stock",
        process=NOISE,
        statistic=lambda y: twin.stock(y, 1, 0, 1)[0],
    ),
    Case(
        "stock",
        {"functional": "range", "integration": 1},
        tail="lower",
        stream="stock",
        process=WALK,
        statistic=lambda y: twin.stock(y, 1, 1, 1)[1],
    ),
    Case(
        "stock",
        {
            "functional": "spectral",
            "frequencies": 3,
            "trend": "broken",
            "break_size": 46,
            "break_fraction": 0.3,
        },
        tail="upper",
        stream="stock",
        process=Process(drift_break=2.0, break_date=7),
        statistic=lambda y: twin.stock(y, 2, 0, 3, range(3, 21))[2],
    ),
    Case(
        "kpss",
        {"root": 0.5, "drift": 0.1, "drift_break": 0.3, "drift_break_fraction": 0.8},
        tail="upper",
        stream="kpss",
        process=Process(0.5, drift=0.1, drift_break=0.3, break_date=18),
        statistic=lambda y: twin.kpss(y, 1),
    ),
]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def series_count(case):
    for name in ("units", "variables", "dimension"):
        if name in case.parameters:
            return case.parameters[name]
    return 2 if case.name == "engle-granger" else 1


@every_case
def test_draws_are_the_documented_statistic(case):
    count = 120  # enough for the first and the last date each to be the best one somewhere
    # Series lie end to end, and three are drawn as four.
    length = {1: T, 2: 2 * T + 1, 3: 4 * T + 3, 4: 4 * T + 3}[series_count(case)]
    key = stream_key(9, f"{case.stream}/{length}")
    expected = [case.statistic(y) for y in draws(paths.plan(length), case.process, count, key=key)]
    simulated = cvgen.simulate(case.name, count, seed=9, nobs=T, **case.parameters)
    np.testing.assert_allclose(simulated, expected, rtol=1e-7)  # kernels sum cross-products


@every_case
def test_the_test_rejects_in_the_documented_tail(case):
    law = cvgen.distribution(
        case.name, method="simulate", replications=120, nobs=T, **case.parameters
    )
    assert law.tail == case.tail


def test_every_statistic_of_a_sample_has_a_case():
    of_samples = {name for name, entry in CATALOGUE.items() if entry.sizes}
    assert {case.name for case in CASES} == of_samples


@pytest.mark.parametrize(
    ("name", "parameters", "least"),
    [
        ("kpss", {"trend": "ct"}, 4),
        ("stock", {"trend": "broken"}, 5),
        ("stock", {"functional": "spectral", "frequencies": 4}, 8),
        ("dickey-fuller", {"trend": "ct"}, 5),
        ("dickey-fuller", {"lags": 3}, 10),
        ("zivot-andrews", {"model": "A"}, 6),
        ("zivot-andrews", {"model": "C"}, 7),
        ("drift-r2-sup", {}, 4),
        ("phillips-perron", {"trend": "ct"}, 5),
        ("df-gls", {"trend": "ct", "lags": 2}, 7),
        ("engle-granger", {"variables": 4}, 7),
        ("phillips-ouliaris", {"variables": 3, "statistic": "pz"}, 9),
        ("johansen", {"dimension": 3, "lags": 1}, 12),
    ],
)
def test_the_least_sample_gives_finite_draws_and_one_less_is_refused(name, parameters, least):
    assert np.isfinite(cvgen.simulate(name, 50, nobs=least, **parameters)).all()
    with pytest.raises(cvgen.ParameterError, match="nobs"):
        cvgen.simulate(name, 50, nobs=least - 1, **parameters)
