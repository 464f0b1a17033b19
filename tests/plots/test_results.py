import numpy as np
import pytest

from cvgen import series
from cvgen.plots import results


def test_a_figure_says_that_it_leaves_series_out(monkeypatch):
    monkeypatch.setattr(results, "MOST_SERIES", 2)
    result = series.kpss(np.random.default_rng(0).standard_normal(30))
    with pytest.warns(UserWarning, match="only the first 2 of 3 series"):
        figure = results.draw_results([result] * 3, None)
    assert len(figure.axes) == 2
