"""Cross-products square the condition number, up to 1e3 here, hence tolerances of 1e-8."""

import itertools

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import (
    df_gls,
    engle_granger,
    johansen,
    phillips_ouliaris,
    phillips_perron,
)
from tests.kernels import WALK, draws, series_and_draws
from tests.twins import cointegration as twin

T = 45
ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
SYSTEMS = [WALK, Process(0.7, **ERRORS, others_from=T)]
LAGS = [Lags(0), Lags(3), *(Lags(most, rule) for most in (2, 5) for rule in RULES)]


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ERRORS)])
@pytest.mark.parametrize("terms", [0, 1, 2, 4])
def test_phillips_perron(terms, process):
    outputs = list(itertools.product(["rho", "t"], [4, 0, T - 2]))
    for y, row in series_and_draws(phillips_perron.plan(T, terms, outputs), process, 5):
        expected = [twin.phillips_perron(y, terms, lags)[name] for name, lags in outputs]
        assert row == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("process", [WALK, Process(1.0, **ERRORS)])
@pytest.mark.parametrize("options", [LAGS, LAGS[:1], LAGS[1:2]])
@pytest.mark.parametrize("terms", [1, 2])
def test_gls(terms, options, process):
    outputs = list(itertools.product(df_gls.STATISTICS, options))
    for y, row in series_and_draws(df_gls.plan(T, terms, outputs), process, 5):
        each = {lags: twin.gls(y, terms, lags.most, lags.rule) for lags in options}
        assert row == pytest.approx([each[lags][name] for name, lags in outputs], rel=1e-8)


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("terms", [0, 1, 3])
def test_engle_granger(terms, process):
    outputs = list(itertools.product([5, 2, 3], LAGS))
    for path, row in series_and_draws(engle_granger.plan(T, terms, 7, outputs), process, 3):
        expected = [
            twin.engle_granger(twin.series_of(path, T, count), terms, lags.most, lags.rule)[0]
            for count, lags in outputs
        ]
        assert row == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("names", [["pz", "t", "pu", "rho"], ["t"]])
@pytest.mark.parametrize("terms", [0, 1, 2])
def test_phillips_ouliaris(terms, names, process):
    outputs = list(itertools.product([6, 2, 3], [3, 0, 7], names))
    plan = phillips_ouliaris.plan(T, terms, 7, [*outputs, (4, 0, "engle-granger")])
    for path, row in series_and_draws(plan, process, 3):
        expected = [
            twin.phillips_ouliaris(twin.series_of(path, T, count), terms, lags)[name]
            for count, lags, name in outputs
        ]
        plain = twin.engle_granger(twin.series_of(path, T, 4), terms, 0)[0]
        assert row == pytest.approx([*expected, plain], rel=1e-8)


@pytest.mark.parametrize("process", SYSTEMS)
@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("seasons", [1, 4])
def test_johansen(seasons, drifts, process):
    designs = itertools.product([1, 0, 3], [2, 1, 6], CASES, [drifts])
    outputs = [(johansen.Design(*one), name) for one in designs for name in ("max", "trace")]
    for path, row in series_and_draws(johansen.plan(T, 7, seasons, outputs), process, 2):
        for value, ((lags, count, case, *_), name) in zip(row, outputs, strict=True):
            z = twin.series_of(path, T, count)
            expected = twin.johansen(twin.with_drift(z, case) if drifts else z, case, lags, seasons)
            # The twin's drift is only 1e7 times the noise.
            assert value == pytest.approx(expected[name][0], rel=1e-8, abs=2e-5 * drifts)


def test_johansen_with_forty_series():
    outputs = [(johansen.Design(0, 40, "rc"), name) for name in ("trace", "max")]
    for path, row in series_and_draws(johansen.plan(200, 40, 1, outputs), WALK, 3):
        expected = twin.johansen(twin.series_of(path, 200, 40), "rc", 0)
        assert row == pytest.approx([expected["trace"][0], expected["max"][0]], rel=1e-8)


def test_a_process_changes_the_first_series_and_leaves_independent_walks():
    process = Process(0.0, drift=100.0, burn_in=3, others_from=5)
    z = np.array([twin.series_of(path, 5, 3) for path in draws(paths.plan(17), process, 20_000)])
    first, steps = z[:, :, 0] - 100 * np.arange(1, 6), np.diff(z[:, :, 1:], axis=1, prepend=0)
    shocks = np.hstack([first, steps.reshape(len(z), -1)])
    np.testing.assert_allclose(shocks.T @ shocks / len(z), np.eye(15), atol=0.04)  # 4 errors
