import itertools

import numpy as np
import pytest
from scipy import signal

import cvgen
from cvgen import ParameterError, series
from cvgen.catalogue.processes import largest_root
from cvgen.inference.assumptions import changes_in_variance, residual_sizes
from cvgen.inference.wild import stationary_null, walk_null
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.backends.choosing import evaluate_rows
from cvgen_kernels.statistics import bubbles
from studies import scorecard
from tests.families import contract
from tests.twins import cointegration as systems
from tests.twins import regressions as twin
from tests.twins.wild_bootstrap import bootstrap_series, signs, weighted_fit

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
NOBS = 48
SIZES = np.where(np.arange(NOBS) < 12, 5.0, 1.0)
NOISE = np.random.default_rng(3).standard_normal(NOBS)
WALK = 30 + signal.lfilter([1, -0.5], [1, 0.5], SIZES * NOISE).cumsum()
OTHERS = (SIZES * np.random.default_rng(4).standard_normal((2, NOBS))).cumsum(axis=1)
SYSTEM = np.column_stack([WALK + OTHERS[0], 100 * OTHERS[0] + 7, OTHERS[0] + OTHERS[1] / 50])

WILD = {"pvalue": "wild", "replications": 99, "seed": 4}


def assert_judged_by(result, draws, sign=1):
    draws = np.sort(sign * np.array(draws))
    assert result.pvalue == (np.sum(draws <= sign * result.statistic) + 1) / 100
    assert sign * result.critical_values[0.05] == pytest.approx(draws[3:5].mean(), rel=1e-7)
    assert result.pvalue_method == "wild"
    assert [note[:36] for note in result.notes] == ["Wild bootstrap: 99 draws with seed 4"]
    assert "+-" in str(result)


@pytest.mark.parametrize(
    ("test", "options", "terms", "model", "dates"),
    [
        (series.dickey_fuller, {"trend": "n"}, 0, None, [0]),
        (series.dickey_fuller, {"trend": "c"}, 1, None, [0]),
        (series.perron, {"model": "C", "break_fraction": 0.5}, 2, "C", [24]),
        (series.zivot_andrews, {"trim": 0.4}, 2, "A", range(20, 30)),
    ],
)
def test_it_repeats_the_procedure_on_signed_residuals(test, options, terms, model, dates):
    walks = bootstrap_series(WALK, terms, 3)
    draws = [twin.lag_search(y, terms, model, dates, 3, "aic")[0] for y in walks]
    assert_judged_by(test(WALK, **options, max_lags=3, **WILD), draws)


def test_kpss_is_repeated_on_a_stationary_autoregression():
    e = twin.detrended(signal.lfilter([1], [1, -0.5], SIZES * NOISE), 1)
    fits = [weighted_fit(e, 1, lags, 2) for lags in range(3)]
    assert np.argmin([fit[1] + np.log(NOBS - 3) * lags for lags, fit in enumerate(fits)]) == 0
    root = 1 + weighted_fit(e, 1, 0, 0)[0][1]
    assert 0.2 < root < 1 - 2 / NOBS**0.5
    residuals = signal.lfilter([1, -root], [1], e)
    residuals[0] = np.clip(residuals[0], *np.array([-1, 1]) * np.abs(residuals[1:]).max())
    draws = [
        twin.kpss(signal.lfilter([1], [1, -root], one * residuals), 1, 3) for one in signs(NOBS)
    ]
    assert_judged_by(series.kpss(e + 5, lags=3, **WILD), draws, -1)


def test_the_null_of_kpss_keeps_away_from_a_random_walk():
    (level,), *lags = stationary_null(
        twin.detrended(contract.WALK[:NOBS], 1) / 64, 1, 4
    ).coefficients[:, 0]
    ar = np.diff([-1 - level, *np.ravel(lags), 0])
    assert largest_root(ar) == pytest.approx(1 - 2 / NOBS**0.5)


@pytest.mark.parametrize("terms", [0, 1, 2])
def test_one_sign_a_date_serves_all_the_series_of_a_regression(terms):
    steps = np.diff(SYSTEM, axis=0)
    trend = ("n", "c", "ct")[terms]
    steps = np.vstack([0 * steps[0], steps - steps.mean(axis=0) * (terms == 2)])
    walks = [SYSTEM[0] + np.cumsum(one[:, None] * steps, axis=0) for one in signs(NOBS)]
    data = SYSTEM[:, 0], SYSTEM[:, 1:], trend, 0
    draws = [systems.engle_granger(z, terms, 0)[0] for z in walks]
    assert_judged_by(series.engle_granger(*data, **WILD), draws)
    for name, sign in [("rho", 1), ("pu", -1), ("pz", -1)]:
        draws = [systems.phillips_ouliaris(z, terms, 0)[name] for z in walks]
        assert_judged_by(series.phillips_ouliaris(*data, statistic=name, **WILD), draws, sign)


def test_the_lags_of_a_system_are_those_of_its_steps():
    lag = np.array([[0.5, 0.3], [0.0, -0.4]])
    rng = np.random.default_rng(0)
    steps = list(itertools.accumulate(rng.normal(size=(4000, 2)), lambda last, e: lag @ last + e))
    null = walk_null(np.cumsum(steps, axis=0).T, 1, 3)
    # The null is of combinations of the series, which have the same roots. The error is 0.02.
    assert np.sort(np.linalg.eigvals(null.coefficients[1])) == pytest.approx([-0.4, 0.5], abs=0.07)


@pytest.mark.parametrize(
    ("trend", "seasons"), [("n", 1), ("rc", 4), ("c", 1), ("rt", 1), ("ct", 1)]
)
def test_johansen_resamples_the_model_fitted_at_each_rank(trend, seasons):
    result = series.johansen(SYSTEM, trend, seasons=seasons, **WILD)
    changes, levels = systems.johansen_moments(SYSTEM, trend, 1, seasons)
    roots, vectors = np.linalg.eig(
        np.linalg.pinv(levels) @ changes @ np.linalg.pinv(changes) @ levels
    )
    steps = np.diff(SYSTEM, axis=0)
    t = np.arange(2.0, NOBS)
    free = [t**power for power in range({"c": 1, "rt": 1, "ct": 2}.get(trend, 0))]
    free += [(t % seasons == season) - 1 / seasons for season in range(seasons - 1)]
    restricted = np.reshape({"rc": [t**0], "rt": [t]}.get(trend, []), (-1, len(t))).T
    for rank in range(3):
        beta = vectors.real[:, np.argsort(-roots.real)[:rank]]
        x = np.column_stack([np.hstack([SYSTEM[1:-1], restricted]) @ beta, steps[:-1], *free])
        fit = np.linalg.lstsq(x, steps[1:])[0]
        residuals = steps[1:] - x @ fit
        draws = []
        for flips in signs(NOBS):
            z = SYSTEM.copy()
            for row in range(len(t)):
                now = [*np.append(z[row + 1], restricted[row]) @ beta, *z[row + 1] - z[row]]
                z[row + 2] = z[row + 1] + [*now, *x[row, rank + 3 :]] @ fit
                z[row + 2] += flips[row + 2] * residuals[row]
            draws.append(systems.johansen(z, trend, 1, seasons))
        for name in ("trace", "max"):
            drawn = np.sort([one[name][rank] for one in draws])
            beyond = np.sum(drawn >= getattr(result, name)[rank])
            assert getattr(result, f"{name}_pvalues")[rank] == (beyond + 1) / 100
            critical = getattr(result, f"{name}_critical_values")[rank]
            assert critical == pytest.approx(drawn[-5:-3].mean(), rel=1e-6)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_few_steps_give_the_pvalue_of_their_few_patterns(trend):
    def path(sizes):
        return 4.25 + np.cumsum(np.bincount([9, 22, 30], sizes, NOBS))

    sizes = np.array([0.25, -0.5, 0.3])
    terms = len(trend)
    patterns = itertools.product([1, -1], repeat=3)
    each = np.array([twin.unit_root_fit(path(sizes * one), terms).t[0] for one in patterns])
    result = series.dickey_fuller(path(sizes), trend, 0, pvalue="wild")
    assert result.pvalue == pytest.approx(np.mean(each <= each[0] + 1e-9), abs=4 * result.pvalue_se)
    assert series.unit_root(path(sizes), trend).pvalue > 0.2


@pytest.mark.parametrize("lags", [0, 1])
def test_a_halt_stays_a_halt_and_is_left_out_of_each_draw(lags):
    y = signal.lfilter([1], [1, 0.6], np.random.default_rng(2).standard_normal(90)).cumsum() + 100
    y[30:60] = y[30]
    null = walk_null(y / 64, 1, lags)
    assert null.lags == lags
    assert null.moves[31:60].any() == 0
    assert null.residuals[:, 31:60].any() == 0
    walks = []
    for flips in signs(90):
        steps = [0.0]
        for t in range(1, 90):
            fitted = null.moves[t] * null.coefficients.sum() * steps[-1]
            steps.append(fitted + flips[t] * null.residuals[0, t])
        walks.append(np.cumsum(steps))
    draws = [np.nanmax(series.gsadf(one + 1.5, 20, lags, **WILD).sequence) for one in walks]
    result = series.gsadf(y, 20, lags, **WILD)
    assert result.critical_values[0.05] == pytest.approx(np.sort(draws)[-5:-3].mean(), rel=1e-6)


@pytest.mark.parametrize("quiet", [1, 1e-2, 1e-7, 0])
def test_long_windows_are_right_in_each_draw_however_quiet_a_stretch(quiet):
    steps = np.random.default_rng(3).standard_normal(110)
    steps[0], steps[30:80] = 0, quiet * steps[30:80]
    walks = np.cumsum(np.array(signs(110)) * steps, axis=1) + 5
    (draws, _) = evaluate_rows(bubbles.plan(110, True, 0, [40], noise=ROUNDING**2), walks)
    result = series.gsadf(steps.cumsum() + 5, 40, **WILD)
    assert result.critical_values[0.05] == pytest.approx(np.sort(draws)[-5:-3].mean(), rel=1e-6)


def test_explosive_steps_are_recoloured_by_stationary_lags():
    y = signal.lfilter([1], [1, -1.08], NOISE).cumsum()
    assert 0.5 < largest_root(walk_null(y / np.abs(y).max(), 1, 2).coefficients.ravel()[1:]) < 1


def test_a_change_in_volatility_is_seen():
    rng = np.random.default_rng(0)
    fall = np.where(np.arange(100) < 20, 5.0, 1.0)

    def share(sizes, count=1):
        walks = (sizes * rng.standard_normal((1000, count, 100))).cumsum(axis=2)
        return np.mean(
            [changes_in_variance(residual_sizes(walk_null(y / 64, 2, 1))) for y in walks]
        )

    assert max(share(1.0), share(1.0, 3)) < 0.02  # a 1% test, and 3 standard errors
    assert min(share(fall), share(fall[::-1]), share(fall, 3)) > 0.9
    equal_steps = walk_null(0.1 * rng.choice([-1, 1], 100).cumsum(), 1, 0)
    assert not changes_in_variance(residual_sizes(equal_steps))


def test_a_printed_result_then_shows_the_robust_pvalue(monkeypatch):
    design = scorecard.Design(shocks="early")
    rng = np.random.default_rng(0)
    results = [series.dickey_fuller(design.series(rng)) for _ in range(12)]
    flagged = [one for one in results if one.notes]
    differs = [(one.pvalue <= 0.05) != (one.robust_pvalue <= 0.05) for one in flagged]
    assert {*differs} == {False, True}
    for result, verdict_differs in zip(flagged, differs, strict=True):
        text = " ".join(str(result).split())
        assert f"robust p-value {result.robust_pvalue:.4g} +- " in text
        assert ("The verdict differs" in text) == verdict_differs
        assert "Use pvalue" not in text
        assert result.notes[0].endswith("Use pvalue='wild'.")
    assert "robust" not in str(series.dickey_fuller(NOISE.cumsum()))
    monkeypatch.setattr(cvgen.inference.routes, "is_affordable", lambda _: False)
    slow = " ".join(str(series.dickey_fuller(WALK)).split())
    assert "robust" not in slow
    assert "will take a while" in slow


def test_the_order_of_integration_can_use_it():
    step = series.integration_order(WALK, test="unit-root", pvalue="wild", seed=2).steps[0]
    assert step.unit_root.pvalue == series.unit_root(WALK, seed=2).pvalue
    assert step.stationarity.pvalue == series.kpss(WALK, pvalue="wild", seed=2).pvalue


def test_arma_is_refused():
    with pytest.raises(ParameterError, match="arma applies only"):
        series.dickey_fuller(WALK, pvalue="wild", arma="auto")
