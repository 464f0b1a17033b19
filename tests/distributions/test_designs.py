"""Each entry's draws against a twin that is told the documented design, on the same series."""

import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from cvgen.distributions.grid import grid_cells
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process
from tests.kernels import draws
from tests.twins import break_searches, stationarity, wald
from tests.twins import cointegration as wider
from tests.twins import regressions as twin

T = 23  # m = int(trim T) is 3 at 0.15, and held at 2 for a trim of 0 or 0.05
NOISE, WALK = Process(0.0), Process(1.0)


def system(path, count):
    return wider.series_of(path, T, count)


def least_t(*design):
    return lambda y: twin.lag_search(y, *design)[0]


def seasonal_walk(y, period):
    steps = np.diff(y, prepend=0)
    return np.array([steps[t::-period].sum() for t in range(len(y))])


# The distribution, its parameters, its tail, the stream's kernel, the process and the statistic.
DESIGNS = [
    ("kpss", {}, "upper", "kpss", NOISE, lambda y: twin.kpss(y, 1)),
    ("kpss", {"trend": "ctt", "lags": 4}, "upper", "kpss", NOISE, lambda y: twin.kpss(y, 3, 4)),
    ("kpss-unit-root", {"trend": 3}, "lower", "kpss", WALK, lambda y: twin.kpss(y, 4) / T),
    (
        *("bounds", {"variables": 2, "trend": "rc", "order": (2, 1)}, "upper", "bounds", WALK),
        lambda y: wald.bounds(system(y, 2).T, "rc", (2, 1))[0]["f"],
    ),
    (
        *("lee-strazicich", {"model": "C", "breaks": 1, "trim": 0.2}, "lower", "lee_strazicich"),
        *(WALK, lambda y: min(break_searches.lee_strazicich(y, "C", 1, 4, 0)[0].values())),
    ),
    (
        *("gregory-hansen", {"variables": 2, "lags": 1}, "lower", "gregory_hansen", WALK),
        lambda y: min(
            break_searches.gregory_hansen(system(y, 2).T, "level", "adf", 3, 1)[0].values()
        ),
    ),
    (
        *("shin", {"variables": 2, "lags": 2, "leads": 1}, "upper", "shin"),
        *(Process(0.0, others_from=T), lambda y: stationarity.shin(system(y, 2).T, 1, 1, 2)),
    ),
    (
        *("hegy", {"statistic": "pair", "lags": 1}, "upper", "seasonal_roots", WALK),
        lambda y: wald.hegy(seasonal_walk(y, 4), 4, 1, 1, None, wald.dummies(T, 4))[0]["pair 1"],
    ),
    (
        *("canova-hansen", {"lags": 2}, "upper", "canova_hansen", NOISE),
        lambda y: stationarity.canova_hansen(y, 4, 2)["seasonal"],
    ),
    (
        *("cips", {"units": 4, "lags": 1}, "lower", "cips", WALK),
        lambda y: np.mean(wald.cadf(system(y, 4).T, 1, 1)),
    ),
    ("sadf", {}, "upper", "windows", WALK, lambda y: twin.backward_sups(y, 8, 0, False).max()),
    (
        "gsadf",
        {"window": 0.7, "lags": 1},
        "upper",
        "windows",
        WALK,
        lambda y: twin.backward_sups(y, 16, 1).max(),
    ),
    (
        "lumsdaine-papell",
        {"model": "C", "trim": 0.28},
        "lower",
        "two_breaks",
        WALK,
        lambda y: twin.two_breaks(y, "C", 6, 0)[0],
    ),
    (
        "kpss",
        {"level_break": 2},
        "upper",
        "kpss",
        Process(level_break=2.0, break_date=12),
        lambda y: twin.kpss(y, 1),
    ),
    ("dickey-fuller", {"trend": "n"}, "lower", "dickey_fuller", WALK, least_t(0, None, [0], 0)),
    (
        "dickey-fuller",
        {"lags": "bic"},
        "lower",
        "lag_search",
        WALK,
        least_t(1, None, [0], 9, "bic"),
    ),
    ("zivot-andrews", {}, "lower", "zivot_andrews", WALK, least_t(2, "A", range(4, 21), 0)),
    (
        "zivot-andrews",
        {"model": "C", "trim": 0},
        "lower",
        "zivot_andrews",
        WALK,
        least_t(2, "C", range(3, 22), 0),
    ),
    (
        "zivot-andrews",
        {"model": "B", "trim": 0.3, "lags": "t-stat", "max_lags": 2, "lag_search": "each-break"},
        *("lower", "lag_search", WALK, least_t(2, "B", range(7, 18), 2, "t-stat", True)),
    ),
    (
        "perron",
        {"break_fraction": 0.3, "lags": 2},
        "lower",
        "lag_search",
        WALK,
        least_t(2, "A", [7], 2),
    ),
    (
        "perron",
        {"break_fraction": 0.62, "model": "B"},
        "lower",
        "zivot_andrews",
        WALK,
        least_t(2, "B", [14], 0),
    ),
    (
        "phillips-perron",
        {"trend": "ct", "lags": 3},
        *("lower", "phillips_perron", WALK, lambda y: wider.phillips_perron(y, 2, 3)["t"]),
    ),
    ("df-gls", {"lags": "maic"}, "lower", "gls", WALK, lambda y: wider.gls(y, 1, 9, "maic")["t"]),
    ("ng-perron", {"trend": "ct"}, "lower", "gls", WALK, lambda y: wider.gls(y, 2, 0)["mzt"]),
    (
        "engle-granger",
        {},
        *("lower", "phillips_ouliaris", WALK, lambda y: wider.engle_granger(system(y, 2), 1, 0)[0]),
    ),
    (
        "engle-granger",
        {"variables": 3, "trend": "ct", "lags": "aic"},
        *("lower", "engle_granger", WALK),
        lambda y: wider.engle_granger(system(y, 3), 2, 9, "aic")[0],
    ),
    (
        "phillips-ouliaris",
        {"variables": 4, "statistic": "pu", "lags": 2},
        *("upper", "phillips_ouliaris", WALK),
        lambda y: wider.phillips_ouliaris(system(y, 4), 1, 2)["pu"],
    ),
    (
        "johansen",
        {"dimension": 3, "trend": "rt", "lags": 1, "seasons": 4},
        *(
            "upper",
            "johansen",
            WALK,
            lambda y: wider.johansen(system(y, 3), "rt", 1, 4)["trace"][0],
        ),
    ),
    ("drift-r2", {}, "upper", "drift", WALK, lambda y: twin.drift(y, [None])[0]),
    ("drift-r2", {"break_fraction": 0.3}, "upper", "drift", WALK, lambda y: twin.drift(y, [7])[0]),
    (
        "drift-break-t",
        {"break_fraction": 0.8},
        "both",
        "drift",
        WALK,
        lambda y: twin.drift(y, [18])[1],
    ),
    ("drift-r2-sup", {}, "upper", "drift", WALK, lambda y: twin.drift(y, range(2, 22))[0]),
    (
        "drift-break-t-sup",
        {"trim": 0.3},
        "both",
        "drift",
        WALK,
        lambda y: twin.drift(y, range(6, 18))[1],
    ),
    ("stock", {}, "upper", "stock", NOISE, lambda y: twin.stock(y, 1, 0, 1)[0]),
    (
        "stock",
        {"functional": "range", "integration": 1},
        "lower",
        "stock",
        WALK,
        lambda y: twin.stock(y, 1, 1, 1)[1],
    ),
    (
        "stock",
        {
            "functional": "spectral",
            "frequencies": 3,
            "trend": "broken",
            "break_size": 46,
            "break_fraction": 0.3,
        },
        *(
            "upper",
            "stock",
            Process(drift_break=2.0, break_date=7),
            lambda y: twin.stock(y, 2, 0, 3, range(3, 21))[2],
        ),
    ),
    (
        "kpss",
        {"root": 0.5, "drift": 0.1, "drift_break": 0.3, "drift_break_fraction": 0.8},
        *(
            "upper",
            "kpss",
            Process(0.5, drift=0.1, drift_break=0.3, break_date=18),
            lambda y: twin.kpss(y, 1),
        ),
    ),
]


@pytest.mark.parametrize(("name", "parameters", "tail", "kernel", "process", "statistic"), DESIGNS)
def test_draws_are_the_documented_statistic(name, parameters, tail, kernel, process, statistic):
    count = 120  # enough for the first and the last date each to be the best one somewhere
    series = parameters.get("variables", parameters.get("dimension", 1 + (name == "engle-granger")))
    series = parameters.get("units", series)
    length = {1: T, 2: 2 * T + 1, 3: 4 * T + 3, 4: 4 * T + 3}[series]  # they lie end to end
    simulated = draws(paths.plan(length), process, count, key=stream_key(9, f"{kernel}/{length}"))
    law = cvgen.distribution(name, method="simulate", replications=count, nobs=T, **parameters)
    ours = cvgen.simulate(name, count, seed=9, nobs=T, **parameters)
    np.testing.assert_allclose(ours, list(map(statistic, simulated)), rtol=1e-7)  # cross-products
    assert law.tail == tail


def test_every_statistic_of_a_sample_has_a_design():
    assert {name for name, *_ in DESIGNS} == {
        name for name, entry in CATALOGUE.items() if entry.sizes
    }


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


def test_a_scalar_array_is_one_value_of_a_grid():
    cells = grid_cells("kpss", None, {"trend": "c", "nobs": 50, "ar": np.array(0.5)})
    assert [values["ar"] for _, values in cells] == [(0.5,)]


def test_only_a_two_sided_table_refuses_a_break_in_drift():
    options = {"nobs": 50, "drift_break": 0.5, "break_fraction": 0.5}
    assert len(grid_cells("drift-r2", None, options)) == 1
    with pytest.raises(cvgen.ParameterError, match="symmetric distribution"):
        grid_cells("drift-break-t", None, options)
