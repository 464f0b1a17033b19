"""Dates that are plain numbers."""

import numpy as np
import pandas as pd
import pytest

from cvgen import series

VALUES = np.arange(40.0) ** 2


@pytest.mark.parametrize("direction", [1, -1])
def test_two_digit_years_run_on_across_the_century(direction):
    frame = pd.DataFrame({"year": np.arange(1980, 2020) % 100, "y": VALUES})[::direction]
    y = series.read(frame.reset_index(drop=True), "y")
    assert y.values.tolist() == VALUES.tolist()
    assert y.label(0) == 80
    assert y.label(-1) == 19


def test_counts_from_0_to_99_that_were_shuffled_are_sorted():
    counts = np.random.default_rng(0).permutation(100)
    y = series.read(pd.DataFrame({"year": counts, "y": counts**2.0}), "y")
    assert y.values.tolist() == (np.arange(100.0) ** 2).tolist()
