"""A failed check of an assumption is a warning of the result, and of what is built from it."""

import pickle

import numpy as np
import pytest

from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

NOISES = np.random.default_rng(0).standard_normal((100, 200))
WALK = NOISES[:, 0].cumsum()
VOLATILE_WALK = np.cumsum(NOISES[:, 0] * np.repeat([5, 1], [25, 75]))


def test_a_note_on_how_the_pvalue_was_found_is_no_warning():
    result = series.dickey_fuller(VOLATILE_WALK, pvalue="wild", replications=19)
    assert len(result.notes) == 1
    assert result.warnings == ()


def test_a_changing_variance_is_a_warning():
    (warning,) = series.dickey_fuller(VOLATILE_WALK).warnings
    assert "variance changes" in warning


def test_a_warning_that_no_bootstrap_mends_stays_with_one():
    (warning,) = series.canova_hansen(WALK, 4, pvalue="wild", replications=19).warnings
    assert "Test its first difference" in warning


def test_a_pickle_with_no_warnings_loads():
    result = pickle.loads(pickle.dumps(series.dickey_fuller(WALK)))
    del vars(result)["warnings"]
    assert pickle.loads(pickle.dumps(result)).warnings == ()


@pytest.mark.parametrize("count", [3, 200])
def test_many_prints_a_warning_once_with_the_rows_that_have_it(count):
    data = NOISES[:, :count].copy()
    data[:, :2] = data[:, :2].cumsum(axis=0)
    results = series.many("kpss", data)
    (line,) = (line for line in str(results).splitlines() if "persistent" in line)
    assert line.startswith("Warning for 0, 1: ")
    assert "persistent" in results.to_dict()["notes"][1]
