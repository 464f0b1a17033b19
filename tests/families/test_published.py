"""The papers' results on the Nelson-Plosser series."""

import numpy as np
import pytest

from cvgen import series
from cvgen.published import read_rows
from cvgen.series import example

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def by_series(name):
    return pytest.mark.parametrize("row", read_rows(name), ids=lambda row: row["series"])


def test_kpss_table_5():
    rows = read_rows("kpss-nelson-plosser")
    data = {name: example(name) for name in {row["series"] for row in rows}}
    for row in rows:
        decimals = len(row["statistic"].partition(".")[2])
        unit = 10.0**-decimals
        result = series.kpss(data[row["series"]], row["trend"], int(row["lags"]))
        assert result.statistic == pytest.approx(float(row["statistic"]), abs=unit), row
    assert len(rows) == 252


@pytest.mark.parametrize(
    ("rule", "lags", "statistic"),
    [
        ("short", 3, 0.1976005),
        ("auto", 4, 0.1729053),
        ("long", 10, 0.1335652),
        ("legacy", 11, 0.1334400),
    ],
)
def test_kpss_lag_rules_on_real_gnp(rule, lags, statistic):
    result = series.kpss(example("real_gnp"), "ct", rule)
    assert result.lags == lags
    assert round(result.statistic, 7) == statistic


@pytest.mark.parametrize(
    ("model", "t", "year"), [("A", -5.576386, 1929), ("B", -3.956092, 1932), ("C", -5.657978, 1929)]
)
def test_zivot_andrews_with_8_lags_on_real_gnp(model, t, year):
    result = series.zivot_andrews(example("real_gnp"), model, lags=8)
    assert round(result.statistic, 6) == t
    assert result.last_before_break == year
    assert result.first_after_break == year + 1


@by_series("zivot-andrews-nelson-plosser")
def test_zivot_andrews_table_6(row):
    y = example(row["series"])
    printed = pytest.approx(float(row["t"]), abs=0.0051)  # its rounding
    at_break = series.perron(
        y,
        row["model"],
        lags=int(row["lags"]),
        last_before_break=int(row["break_year"]),
        replications=99,
    )
    assert at_break.statistic == printed
    searched = series.zivot_andrews(
        y, row["model"], 0, "t-stat", max_lags=8, lag_search="each-break"
    )
    other_lags = ("consumer_prices", "velocity", "bond_yield", "stock_prices", "real_wages")
    assert (searched.statistic == printed) == (row["series"] not in other_lags)


@pytest.mark.parametrize(
    ("name", "year"),
    {
        "industrial_production": 1901,
        "employment": 1906,
        "gnp_deflator": 1965,
        "nominal_wages": 1940,
        "real_wages": 1973,
        "money_stock": 1970,
    }.items(),
)
def test_break_years_of_the_drift_papers_table_10(name, year):
    assert series.drift(example(name, 1988), "search").last_before_break == year


@by_series("stock-nelson-plosser")
def test_stocks_break_years(row):
    y = example(row["series"])
    t = np.arange(1.0, len(y) + 1)
    least = int(0.15 * len(y))

    def residual_squares(date):
        columns = np.column_stack([t**0, t, np.maximum(t - date, 0)])
        return np.linalg.lstsq(columns, y.values)[1][0]

    best = min(range(least, len(y) - least + 1), key=residual_squares)
    year = series.classify(y, "broken", densities="paper").last_before_break
    assert year == y.labels[best - 1]
    # Two printed years differ in one digit from what least squares gives.
    corrected = {"unemployment_rate": 1936, "velocity": 1934}
    assert year == corrected.get(row["series"], int(row["break_year"]))


@by_series("stock-nelson-plosser")
def test_stocks_linear_trend_classifications(row):
    printed = float(row["linear_phi2"])
    odds = series.classify(example(row["series"]), "ct", densities="paper").posterior_odds
    if 2 / 3 < printed < 3 / 2:
        assert 1 / 2 < odds < 2
    else:
        assert (odds > 1) == (printed > 1)


def test_stocks_estimated_break_sizes_and_his_own_odds():
    """Table 2, the size and column c. His densities are kernel estimates from 4,000 draws."""
    printed = {
        "real_gnp": (12.67, 0.90),
        "employment": (-17.51, 1.08),
        "stock_prices": (30.98, 1.07),
    }
    for name, (size, odds) in printed.items():
        result = series.classify(example(name), "broken", break_size="estimate", densities="paper")
        assert result.estimated_break_size == pytest.approx(size, abs=0.011)
        assert result.posterior_odds == pytest.approx(odds, rel=0.25)


def test_the_drift_breaks_that_disagree_with_print():
    for name, searched, known in [("gnp_deflator", 0.26, 0.05), ("real_wages", 0.46, 0.09)]:
        search = series.drift(example(name, 1988), "search")
        at_date = series.drift(example(name, 1988), last_before_break=search.last_before_break)
        assert round(search.break_t_pvalue, 2) == searched
        assert round(at_date.break_t_pvalue, 2) == known


def test_the_classification_of_velocity_that_disagrees_with_print():
    velocity = series.classify(example("velocity"), "ct", "range", densities="paper")
    assert round(velocity.bayes_ratio, 1) == 0.2
    assert velocity.classification == "inconclusive"
