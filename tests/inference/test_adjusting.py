"""Adjustments that the number of draws leaves with no power."""

import dataclasses
import warnings

import numpy as np
import pytest

import cvgen
from cvgen import series
from cvgen.inference import many
from cvgen.inference.adjusting import adjusted_pvalues, warn_of_few_draws

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

WALKS = np.random.default_rng(0).standard_normal((60, 12)).cumsum(axis=0)
WALKS[:, 0] = np.random.default_rng(1).standard_normal(60)


def messages(pvalues, draws, method):
    pvalues = np.array(pvalues)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        adjusted = adjusted_pvalues(pvalues, method)
        warn_of_few_draws(pvalues, adjusted, np.full(len(pvalues), draws), method)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("method", ["holm", "bh", "by"])
@pytest.mark.parametrize("route", ["wild", "simulate"])
@pytest.mark.parametrize("least_for_a_batch", [1, 100])
def test_too_few_draws_are_named(method, route, least_for_a_batch, monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", least_for_a_batch)
    results = series.many("adf", WALKS, lags=0, pvalue=route, replications=99)
    with pytest.warns(cvgen.FewDrawsWarning, match="With 99 of them no p-value is below 0.01"):
        results.adjusted(method)


def test_pairs_warn_too():
    with pytest.warns(cvgen.FewDrawsWarning, match="among 66 tests"):
        series.pairs(WALKS, lags=0, pvalue="simulate", replications=99).adjusted()


@pytest.mark.filterwarnings("error::cvgen.FewDrawsWarning")
def test_the_replications_that_it_advises_find_the_stationary_series():
    (message,) = messages([0.01] + [0.5] * 11, 99, "holm")
    assert "replications=1200 " in message
    results = series.many("adf", WALKS, lags=0, pvalue="simulate", replications=1200)
    assert results.adjusted("holm")[0] <= 0.01


@pytest.mark.filterwarnings("error::cvgen.FewDrawsWarning")
def test_pvalues_from_the_table_have_no_floor():
    assert series.many("adf", WALKS, lags=0).adjusted("holm")[0] < 0.001


def test_many_rejections_lift_the_floor_of_bh_but_not_of_holm():
    pvalues = [0.0005] * 60 + [0.5] * 60
    assert not messages(pvalues, 1999, "bh")
    assert messages(pvalues, 1999, "holm")


def test_an_adjustment_that_could_reject_nothing_warns_even_with_no_small_pvalue():
    assert messages([0.5] * 120, 1999, "holm")
    assert not messages([0.5] * 20, 1999, "holm")


def test_no_more_replications_are_advised_than_a_bootstrap_takes():
    (message,) = messages([0.5] * 20_000, 1999, "holm")
    assert "Test fewer at a time" in message


def test_one_result_says_so_if_its_draws_cannot_reject_at_its_size():
    result = series.adf(WALKS[:, 0], lags=0, pvalue="wild", replications=19)
    assert "cannot reject" not in str(result)
    assert "cannot reject" in " ".join(str(dataclasses.replace(result, alpha=0.01)).split())
