import math
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import stats

from cvgen import published
from cvgen.checks import studies
from cvgen.checks.studies import STUDIES, study_rows
from cvgen.published import Figure


@pytest.mark.parametrize("source", STUDIES)
def test_a_sample_of_the_papers_studies(source):
    figures = published.figures(source)
    chosen = [figure for figure in figures if (source, figure.name) in published.misprints()][:4]
    chosen += figures[:: len(figures) // (3 if "zivot" in source else 10)]
    assert [str(row) for row in study_rows(1, False, chosen) if row.status == "disagrees"] == []


@pytest.mark.parametrize(
    ("rejections", "smoothed"), [(0, 0.5 / 501), (20, 100.5 / 501), (100, 500.5 / 501)]
)
def test_a_rate_is_allowed_four_binomial_errors_of_both_studies(rejections, smoothed):
    figure = Figure("stock-classification-rates", {"rate": "0.2"})  # from 500 series, to 0.01
    row = studies._rate_row(figure, np.arange(100) < rejections)
    error = math.sqrt(smoothed * (1 - smoothed) * (1 / 100 + 1 / 500))
    assert row.computed == rejections / 100
    assert row.allowed == pytest.approx(0.005 + 4 * error)


def test_kpss_rejects_above_the_papers_critical_value():
    figure = published.figures("kpss-rejection-rates")[0]
    with mock.patch.object(
        studies, "simulate", return_value=np.array([0, 0.2, 0.463, 0.464])
    ) as simulate:
        assert studies.kpss_row(figure, 7).computed == 0.25
    simulate.assert_called_once_with(
        "kpss", 100_000, seed=7, trend="c", nobs=30, lags=0, ar=0, variance_ratio=0
    )


def test_the_drift_test_rejects_above_the_papers_critical_value():
    figure = published.figures("drift-r2-rejection-rates")[0]
    with mock.patch.object(studies, "simulate", return_value=np.array([0, 0.9, 0.94, 0.941])):
        assert studies.drift_row(figure, 7).computed == 0.25


def test_a_finite_sample_quantile_is_simulated_at_its_printed_design():
    figure = published.figures("zivot-andrews-finite-sample")[0]  # at 1%, from 5,000 series
    law = SimpleNamespace(
        tail="lower",
        pdf=stats.norm.pdf,
        critical_value=stats.norm.ppf,
        critical_value_se=lambda _: 0.03,
    )
    with mock.patch.object(studies, "distribution", return_value=law) as distribution:
        row = studies.zivot_andrews_row(figure, 7)
    studies._searched_law.cache_clear()
    theirs = math.sqrt(0.01 * 0.99 / 5000) / stats.norm.pdf(stats.norm.ppf(0.01))
    design = {
        "seed": 7,
        "model": "A",
        "nobs": 62,
        "max_lags": 8,
        "ar": [0.341],
        "ma": [],
        "trim": 0,
    }
    assert design.items() <= distribution.call_args.kwargs.items()
    assert row.allowed == pytest.approx(0.005 + 4 * math.hypot(0.03, theirs))


def test_a_series_is_called_stationary_if_its_posterior_odds_are_below_one():
    design = {"trend": "c", "nobs": "9", "ar": "0", "ma": "0", "prior_odds": "0.5", "rate": "1"}
    with mock.patch.object(studies, "stock_bayes_ratios", return_value=np.array([0.1, 1, 1.99, 2])):
        assert studies.stock_row(Figure("stock-classification-rates", design), 7).computed == 0.75


def test_by_default_every_figure_of_every_study_is_repeated():
    with mock.patch.dict(STUDIES, dict.fromkeys(STUDIES, lambda figure, seed: figure)):
        assert len(list(study_rows(1, False))) == 528 + 234 + 250 + 240


def test_stocks_study_searches_trimmed_dates_and_has_the_densities_of_100_observations(monkeypatch):
    search = mock.Mock(wraps=studies.best_slope_break)
    densities = mock.Mock(wraps=studies.order_distributions)
    monkeypatch.setattr(studies, "best_slope_break", search)
    monkeypatch.setattr(studies, "order_distributions", densities)
    ratios = studies.stock_bayes_ratios("broken", 40, 1.0, 0.0, "mean-square", 7)
    (values,) = densities.call_args.args
    trimmed = int(values["trim"] * 40)
    assert len(ratios) == 10_000
    assert values["nobs"] == 100
    assert search.call_args.args[1:] == (trimmed, 40 - trimmed)
