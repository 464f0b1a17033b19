"""Which cells of the residual tests of cointegration come out of one pass."""

import pytest

from cvgen.distributions import entry_named
from cvgen.generation.jobs import group_into_jobs

DESIGNS = [("phillips-ouliaris", {}), ("engle-granger", {}), ("engle-granger", {"lags": 2})]


def jobs_of_three_trends(name, values):
    entry = entry_named(name)
    designs = [{"variables": 2, "nobs": 50, "trend": trend, **values} for trend in ("n", "c", "ct")]
    return group_into_jobs([(entry, entry.resolve(design)) for design in designs])


@pytest.mark.parametrize(("name", "values"), DESIGNS)
def test_the_trends_of_plain_walks_share_a_job(name, values):
    assert len(jobs_of_three_trends(name, values)) == 1


@pytest.mark.parametrize(("name", "values"), DESIGNS)
def test_a_drift_keeps_the_trends_apart(name, values):
    assert len(jobs_of_three_trends(name, {**values, "drift": 1000.0})) == 3
