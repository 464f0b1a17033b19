import io
import json
import re
import sys

import numpy as np
import pytest

import cvgen
from cvgen import series
from cvgen.common.progress import progress_bar
from cvgen.distributions import CATALOGUE
from cvgen.inference import judging as results
from cvgen.inference.null import Null, Request
from cvgen.inference.routes import reference_for
from tests.families.contract import NOBS, SYSTEM, WALK

SHORT = {"trend": "c", "nobs": 12}  # below the table


def draws_for(statistic, route="auto", replications=None, alpha=0.05, **more):
    null = Null(entry=CATALOGUE["dickey-fuller"], values=SHORT, **more)
    found = reference_for(null, Request(route, replications, 0, alpha=alpha), statistic)
    return found.distribution.provenance["replications"]


def test_a_default_call_draws_more_only_while_a_verdict_is_in_doubt():
    law = cvgen.distribution("dickey-fuller", method="simulate", **SHORT)
    # At 1,999 draws a p-value of 0.05 has an error of 0.005, and at 9,999 of 0.002.
    counts = [draws_for(x) for x in law.ppf([0.5, 0.001, 0.035, 0.05, 0.1, 0.01])]
    assert counts == [1999, 1999, 9999, 99_999, 99_999, 99_999]
    assert draws_for(law.ppf(0.3), alpha=0.3) == 99_999
    assert draws_for(law.ppf(0.05), usual_draws=19_999) == 19_999


def test_more_draws_are_made_only_if_they_fit_the_budget():
    doubtful = cvgen.critical_value("dickey-fuller", 0.05, method="simulate", **SHORT)
    plan = Null(entry=CATALOGUE["dickey-fuller"], values=SHORT).procedure()
    budgets = (plan.effort + plan.nobs) * np.array([9998.5, 9999.5])
    assert [draws_for(doubtful, budget=one) for one in budgets] == [1999, 9999]


def test_the_draws_that_a_call_names_are_made():
    assert [draws_for(0.0, replications=count) for count in (500, 30_000)] == [500, 30_000]
    assert draws_for(0.0, "simulate") == 99_999
    y = np.random.default_rng(0).standard_normal(12).cumsum()
    result = series.dickey_fuller(y, lags=0)
    assert "on 1,999 random walks" in result.notes[0]
    assert result.pvalue_se == pytest.approx((result.pvalue * (1 - result.pvalue) / 1999) ** 0.5)


def test_a_bar_shows_in_a_terminal_and_a_notebook_but_not_in_a_pipe(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})
    for stream, shown in [(Terminal, True), (notebook, True), (io.StringIO, False)]:
        monkeypatch.setattr(sys, "stderr", stream())
        with progress_bar(10, "draws") as bar:
            assert bar.disable != shown


@pytest.mark.parametrize(("draws", "sizes"), [(98, [0.05, 0.1]), (99, [0.01, 0.05, 0.1])])
def test_a_critical_value_needs_draws_enough_for_a_pvalue_of_its_size(draws, sizes):
    result = series.dickey_fuller(WALK, lags=0, pvalue="wild", replications=draws)
    assert list(result.critical_values) == sizes


def test_the_nearest_table_is_used_with_a_note_of_what_it_assumes():
    result = series.engle_granger(SYSTEM[:, 0], SYSTEM[:, 1:], lags=20, pvalue="table")
    (most,) = re.findall(r"assumes (\d+) lags at most", " ".join(result.notes))
    nearest = cvgen.distribution("engle-granger", variables=3, nobs=NOBS, lags=int(most))
    assert result.pvalue == pytest.approx(nearest.pvalue(result.statistic), rel=1e-12)
    assert 0 < int(most) < result.lags


def test_a_table_s_critical_values_wait_to_be_read_and_a_bootstrap_s_free_its_draws(monkeypatch):
    calls = []
    compute = results.critical_values
    monkeypatch.setattr(results, "critical_values", lambda one: calls.append(1) or compute(one))
    table = series.dickey_fuller(WALK, lags=0)
    assert len(calls) == 0
    assert len(table.critical_values) == 3
    assert len(calls) == 1
    series.dickey_fuller(WALK, lags=0, pvalue="wild", replications=99)
    assert len(calls) == 2


def test_whole_numbers_stay_numbers_in_json():
    found = json.loads(json.dumps(series.dickey_fuller(WALK, lags=2).to_dict()))
    assert found["lags"] == 2
    assert found["nobs"] == NOBS
