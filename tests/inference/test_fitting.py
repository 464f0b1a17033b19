"""The regressions behind the tests, against statsmodels on columns that are written out here."""

import dataclasses
import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ardl import UECM
from statsmodels.tsa.stattools import adfuller

from cvgen import series
from cvgen.inference import fitting
from tests.families.contract import NOBS, SYSTEM, WALK

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

DIGITS = 1e-8
FEW = {"replications": 19}
# On a grid of 2^-10, so that adding 2^40 rounds nothing.
FRAME = (pd.DataFrame(SYSTEM, columns=["y", "a", "b"]) * 1024).round() / 1024
Y = FRAME["y"]
X = FRAME[["a", "b"]]
T = pd.Series(np.arange(1.0, NOBS + 1))
STEP = (T > 30).astype(float).rename("step")
QUARTERS = {f"season {k}": (k - 1 == (T - 1) % 4) - 0.25 for k in (2, 3, 4)}


def trend(terms):
    return dict(list({"constant": T**0, "t": T, "t^2": T**2, "t^3": T**3}.items())[:terms])


def augmented(name, values, lags):
    lagged = {f"d({name})[t-{lag}]": values.diff().shift(lag) for lag in range(1, lags + 1)}
    return {f"{name}[t-1]": values.shift(), **lagged}


def least_squares(dependent, columns):
    return OLS(dependent, pd.DataFrame(columns), missing="drop").fit(method="qr")


def assert_is(table, expected):
    frame = table.to_frame()
    assert sorted(frame.index) == sorted(expected.params.index)
    frame = frame.loc[expected.params.index]
    np.testing.assert_allclose(frame["coefficient"], expected.params, rtol=DIGITS)
    np.testing.assert_allclose(frame["standard_error"], expected.bse, rtol=DIGITS)
    np.testing.assert_allclose(frame["t_ratio"], expected.tvalues, rtol=DIGITS)
    assert table.nobs == expected.nobs
    assert table.residual_sd == pytest.approx(expected.scale**0.5, rel=DIGITS)
    assert table.r_squared == pytest.approx(expected.rsquared, rel=DIGITS)


def wald(table, names):
    """Return F for these terms, from the table alone."""
    places = [table.names.index(name) for name in names]
    root = table.covariance_root[places]
    tested = table.coefficients[places]
    return tested @ np.linalg.solve(root @ root.T, tested) / len(places)


@pytest.mark.parametrize(("option", "terms"), [("n", 0), ("c", 1), ("ct", 2), ("ctt", 3), (3, 4)])
@pytest.mark.parametrize("lags", [0, 3, "aic"])
def test_dickey_fuller(option, terms, lags):
    result = series.adf(Y, option, lags, **FEW)
    expected = least_squares(Y.diff(), augmented("y", Y, result.lags) | trend(terms))
    assert_is(result.regression, expected)
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.filterwarnings("ignore::FutureWarning")  # of the type that adfuller returns
def test_the_level_and_the_lags_are_those_of_adfuller():
    fit = adfuller(WALK, regression="ct", regresults=True)[-1].resols
    table = series.adf(WALK, "ct").regression
    np.testing.assert_allclose(table.coefficients[:-2], fit.params[:-2], rtol=DIGITS)
    np.testing.assert_allclose(table.standard_errors[:-2], fit.bse[:-2], rtol=DIGITS)


@pytest.mark.parametrize(("option", "terms"), [("n", 0), ("ct", 2)])
def test_dickey_fuller_with_seasons_and_exog(option, terms):
    result = series.adf(Y, option, 2, seasons=4, exog=STEP + 7, **FEW)
    columns = augmented("y", Y, 2) | trend(terms) | QUARTERS | {"step": STEP + 7}
    assert_is(result.regression, least_squares(Y.diff(), columns))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


def test_a_phi_statistic_is_the_f_of_its_table():
    result = series.adf(Y, "ct", 1, statistic="phi2", **FEW)
    f = wald(result.regression, ["y[t-1]", "constant", "t"])
    assert f == pytest.approx(result.statistic, rel=DIGITS)


def test_df_gls():
    root = 1 - 7 / NOBS
    mean = least_squares(Y - root * Y.shift(fill_value=0), {"c": 1 - root * (T > 1)}).params["c"]
    result = series.df_gls(Y, lags=2)
    assert_is(result.regression, least_squares(Y.diff(), augmented("z", Y - mean, 2)))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.parametrize("model", "ABC")
@pytest.mark.parametrize(
    ("test", "options"),
    [
        (series.zivot_andrews, {"lags": "t-stat", "max_lags": 4, "lag_search": "each-break"}),
        (series.perron, {"lags": 2, "last_before_break": 40}),
        (series.lumsdaine_papell, {"lags": 1}),
    ],
)
def test_a_regression_with_breaks(test, options, model):
    result = test(Y, model, **options, **FEW)
    columns = augmented("y", Y, result.lags) | trend(2)
    for last_before, _ in result.breaks():  # a label, which counts from 0
        since = (T - 1 - last_before).clip(0)
        if model in "AC":
            columns[f"level after {last_before}"] = np.sign(since)
        if model in "BC":
            columns[f"slope after {last_before}"] = since
    assert_is(result.regression, least_squares(Y.diff(), columns))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.parametrize("model", "AC")
@pytest.mark.parametrize("breaks", [1, 2])
def test_lee_strazicich(model, breaks):
    result = series.lee_strazicich(Y, model, breaks, lags=2, **FEW)
    of_trend = trend(1)
    for last_before, first_after in result.breaks():
        of_trend[f"d(level after {last_before})"] = 1.0 * (first_after == T - 1)
        if model == "C":
            of_trend[f"d(slope after {last_before})"] = 1.0 * (first_after <= T - 1)
    s = least_squares(Y.diff(), of_trend).resid.reindex(Y.index, fill_value=0).cumsum()
    assert_is(result.regression, least_squares(Y.diff(), augmented("S", s, 2) | of_trend))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({"trend": "n"}, {}),
        ({"trend": "ct", "seasons": 4, "exog": STEP}, trend(2) | QUARTERS | {"step": STEP}),
    ],
)
def test_engle_granger(options, columns):
    result = series.engle_granger(Y, X, lags=2, **options, **FEW)
    relation = least_squares(Y, dict(X) | columns)
    assert_is(result.cointegrating_regression, relation)
    u = relation.resid
    assert_is(result.regression, least_squares(u.diff(), augmented("u", u, 2)))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.parametrize(
    ("model", "terms", "breaking"),
    [
        ("level", 1, ["constant"]),
        ("trend", 2, ["constant"]),
        ("regime", 1, ["constant", "a", "b"]),
        ("regime-trend", 2, ["constant", "t", "a", "b"]),
    ],
)
def test_gregory_hansen(model, terms, breaking):
    result = series.gregory_hansen(Y, X, model, lags=1, **FEW)
    columns = dict(X) | trend(terms)
    is_after = result.first_after_break <= T - 1
    for name in breaking:
        columns[f"{name} after {result.last_before_break}"] = columns[name] * is_after
    relation = least_squares(Y, columns)
    assert_is(result.cointegrating_regression, relation)
    u = relation.resid
    assert_is(result.regression, least_squares(u.diff(), augmented("u", u, 1)))
    assert result.regression.t_ratios[0] == pytest.approx(result.statistic, rel=DIGITS)


@pytest.mark.parametrize(
    ("option", "dummies", "deterministic"),
    [("ct", True, trend(2) | QUARTERS), ("c", False, trend(1)), ("n", False, {})],
)
def test_quarterly_hegy(option, dummies, deterministic):
    result = series.hegy(Y, option, 1, 4, dummies=dummies, **FEW)
    y1, y2, y3, y4 = (Y.shift(lag) for lag in (1, 2, 3, 4))
    columns = {
        "zero": y1 + y2 + y3 + y4,
        "nyquist": -y1 + y2 - y3 + y4,
        "pair 1 cos": y4 - y2,
        "pair 1 sin": y1 - y3,
        "d4(y)[t-1]": Y.diff(4).shift(),
    }
    assert_is(result.regression, least_squares(Y.diff(4), columns | deterministic))


@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_hegys_statistics_are_those_of_its_table(period):
    result = series.hegy(Y, seasons=period, **FEW)
    table = result.regression
    assert table.t_ratios[0] == pytest.approx(result.statistics["zero"], rel=DIGITS)
    assert wald(table, table.names[1:period]) == pytest.approx(result.statistic, rel=DIGITS)
    for pair in range(1, (period + 1) // 2):
        f = wald(table, [f"pair {pair} cos", f"pair {pair} sin"])
        assert f == pytest.approx(result.statistics[f"pair {pair}"], rel=DIGITS)


@pytest.mark.parametrize(
    ("case", "terms", "in_relation"),
    [("n", 0, []), ("rc", 1, ["constant"]), ("c", 1, []), ("rt", 2, ["t"]), ("ct", 2, [])],
)
def test_the_error_correction_form_and_its_multipliers(case, terms, in_relation):
    result = series.bounds(Y, X, case, (2, 0, 2), seasons=4, exog=STEP, **FEW)
    columns = augmented("y", Y, 1) | augmented("b", X["b"], 1) | trend(terms) | QUARTERS
    columns |= {"a[t]": X["a"], "d(b)[t]": X["b"].diff(), "step": STEP}
    expected = least_squares(Y.diff(), columns)
    assert_is(result.regression, expected)
    assert result.regression.t_ratios[0] == pytest.approx(result.statistics["t"], rel=DIGITS)
    levels = ["a[t]", "b[t-1]", *in_relation]
    f = wald(result.regression, ["y[t-1]", *levels])
    assert f == pytest.approx(result.statistic, rel=DIGITS)

    assert result.multipliers.names == ("a", "b", *in_relation)
    np.testing.assert_allclose(result.multipliers.coefficients[:2], result.long_run, rtol=DIGITS)
    for level, error in zip(levels, result.multipliers.standard_errors, strict=True):
        g, b = expected.params[["y[t-1]", level]]
        gradient = np.array([b / g**2, -1 / g])
        covariance = expected.cov_params().loc[["y[t-1]", level], ["y[t-1]", level]]
        assert error == pytest.approx((gradient @ covariance @ gradient) ** 0.5, rel=DIGITS)


def test_the_multipliers_are_those_of_statsmodels():
    fit = UECM(Y, 2, X, 2, trend="c").fit()
    table = series.bounds(Y, X, "rc", 2, **FEW).multipliers.to_frame()
    order = ["a", "b", "const"]
    np.testing.assert_allclose(table["coefficient"], -fit.ci_params[order], rtol=DIGITS)
    np.testing.assert_allclose(table["standard_error"], fit.ci_bse[order], rtol=DIGITS)


TABLES = {
    "adf": lambda y, x: series.adf(y, "ct", 2).regression,
    "zivot-andrews": lambda y, x: series.zivot_andrews(y, "C", lags=1).regression,
    "lee-strazicich": lambda y, x: series.lee_strazicich(y, breaks=1, lags=1, **FEW).regression,
    "hegy": lambda y, x: series.hegy(y, lags=1, seasons=6, **FEW).regression,
    "residuals": lambda y, x: series.engle_granger(y, x, lags=1).regression,
    "relation": lambda y, x: series.engle_granger(y, x, lags=1).cointegrating_regression,
    "bounds": lambda y, x: series.bounds(y, x, order=2, **FEW).regression,
    "multipliers": lambda y, x: series.bounds(y, x, order=2, **FEW).multipliers,
}
each_table = pytest.mark.parametrize("table_of", TABLES.values(), ids=TABLES)


@each_table
@pytest.mark.parametrize(("offset", "scale"), [(2.0**30, 1.0), (0.0, 1e200), (0.0, 1e-200)])
def test_an_offset_or_a_scale_costs_no_digits(table_of, offset, scale):
    # Statsmodels itself loses digits on such data, so the plain data's table is the measure.
    plain = table_of(Y, X).to_frame().drop("constant", errors="ignore")
    hard = table_of(Y * scale + offset, X * scale - offset).to_frame().loc[plain.index]
    np.testing.assert_allclose(hard["t_ratio"], plain["t_ratio"], rtol=DIGITS)
    # The first term is a series, so its coefficient has no unit.
    np.testing.assert_allclose(hard.iloc[0], plain.iloc[0], rtol=DIGITS)


def test_an_offset_moves_the_constant_as_algebra_says():
    offset = 2.0**40
    plain = least_squares(Y.diff(), augmented("y", Y, 1) | trend(1))
    constant = plain.t_test([-offset, 0, 1])  # a - g offset
    table = series.adf(Y + offset, lags=1).regression
    assert table.coefficients[-1] == pytest.approx(constant.effect.item(), rel=DIGITS)
    assert table.standard_errors[-1] == pytest.approx(constant.sd.item(), rel=DIGITS)


def test_each_series_keeps_its_own_units():
    plain = series.bounds(Y, X, order=1, **FEW).multipliers
    scaled = series.bounds(Y * 1e12, X * [1e-9, 1e3], order=1, **FEW).multipliers
    np.testing.assert_allclose(scaled.coefficients, plain.coefficients * [1e21, 1e9], rtol=DIGITS)
    np.testing.assert_allclose(scaled.t_ratios, plain.t_ratios, rtol=DIGITS)


def test_a_long_series_is_fitted_in_blocks():
    y = pd.Series(np.random.default_rng(0).standard_normal(20_000).cumsum(), name="y")
    expected = least_squares(y.diff(), augmented("y", y, 2) | {"constant": y**0})
    assert_is(series.adf(y, lags=2).regression, expected)


@mock.patch.object(fitting, "fitted", wraps=fitting.fitted)
def test_the_regression_is_fitted_once_and_only_when_read(fitted):
    result = series.adf(Y)
    result.to_json()
    fitted.assert_not_called()
    assert result.regression is result.regression
    fitted.assert_called_once()


@each_table
def test_a_table_says_which_t_ratios_are_not_students(table_of):
    notes = " ".join(table_of(Y, X).notes)
    assert any(words in notes for words in ("Student's", "support no test", "normal only if"))


def test_a_copy_or_a_pickle_of_a_result_has_its_regression():
    result = series.bounds(Y, X, order=1, **FEW)
    printed = str(result.multipliers)
    assert str(pickle.loads(pickle.dumps(result)).multipliers) == printed
    assert str(dataclasses.replace(result, alpha=0.1).multipliers) == printed


def test_a_test_with_no_regression_has_none():
    assert series.kpss(Y).regression is None
