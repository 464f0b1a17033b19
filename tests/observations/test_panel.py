"""The series of a panel are read each on its own."""

import numpy as np
import pandas as pd


def test_a_group_outside_the_sample_does_not_stop_a_batch(run):
    walks = np.random.default_rng(2).standard_normal((200, 30)).cumsum(axis=1)
    rows = pd.MultiIndex.from_product([range(200), range(1980, 2010)], names=["firm", "year"])
    sales = pd.Series(walks.ravel(), rows, name="sales")
    sales.drop([(1, year) for year in range(1985, 2010)]).to_csv("firms.csv")
    code, out, _ = run("test pp firms.csv --by firm --start 1986 --format csv")
    assert code == 2
    assert len(out.splitlines()) == 1 + 200
    assert out.count("leave no row") == 1
