"""When a result's fields are computed, and which of them its draws can support."""

import json
from unittest import mock

import pytest

from cvgen import series
from cvgen.inference import judging
from tests.families.contract import NOBS, WALK


@pytest.mark.parametrize(("draws", "sizes"), [(98, [0.05, 0.1]), (99, [0.01, 0.05, 0.1])])
def test_a_critical_value_needs_draws_enough_for_a_pvalue_of_its_size(draws, sizes):
    result = series.dickey_fuller(WALK, lags=0, pvalue="wild", replications=draws)
    assert list(result.critical_values) == sizes


@mock.patch.object(judging, "critical_values", wraps=judging.critical_values)
def test_critical_values_from_a_table_are_computed_when_read(compute):
    result = series.dickey_fuller(WALK, lags=0)
    compute.assert_not_called()
    assert len(result.critical_values) == 3
    compute.assert_called_once()


@mock.patch.object(judging, "critical_values", wraps=judging.critical_values)
def test_critical_values_from_a_bootstrap_are_computed_at_once(compute):
    series.dickey_fuller(WALK, lags=0, pvalue="wild", replications=99)
    compute.assert_called_once()


def test_whole_numbers_stay_numbers_in_json():
    fields = json.loads(json.dumps(series.dickey_fuller(WALK, lags=2).to_dict()))
    assert fields["lags"] == 2
    assert fields["nobs"] == NOBS
