"""Which route a p-value takes, and how many draws it gets."""

import ast
import dataclasses
from pathlib import Path

import numpy as np
import pytest

import cvgen
from cvgen import series
from cvgen.distributions import CATALOGUE
from cvgen.inference import routes
from cvgen.inference.null import Null, PValue, Request, StandIn
from cvgen.inference.wild import walk_null
from cvgen_kernels.sampling.process import Process
from tests.families.contract import NOBS, SYSTEM, WALK

DICKEY_FULLER = CATALOGUE["dickey-fuller"]
TABULATED = {"nobs": 50}
SHORT = {"nobs": 12}  # below the table
MANY_LAGS = {"nobs": 50, "lags": 15}  # the table has 11 at this size
CALM = np.random.default_rng(0).standard_normal(50).cumsum() / 16
VOLATILE = (np.random.default_rng(0).standard_normal(50) * np.repeat([9, 1], 25)).cumsum() / 99


def null_of(given, **more):
    return Null(entry=DICKEY_FULLER, values=DICKEY_FULLER.resolve(given), **more)


def budget_for(null, draws):
    """Return a budget that pays for so many draws, and half of one more."""
    plan = null.procedure()
    return (draws + 0.5) * (plan.effort + plan.nobs)


def affording(draws, given, **more):
    null = null_of(given, **more)
    return dataclasses.replace(null, budget=budget_for(null, draws))


def reference(null, route="auto", replications=None, statistic=0.0, alpha=0.05):
    return routes.reference_for(null, Request(route, replications, 0, alpha=alpha), statistic)


def draws(*arguments, **options):
    return reference(*arguments, **options).distribution.provenance["replications"]


def test_no_other_module_reads_a_request_s_route():
    package = Path(cvgen.__file__).parent
    readers = set()
    for path in [*package.glob("families/**/*.py"), *package.glob("inference/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and node.attr == "route":
                readers.add(path.name)
    assert readers == {"routes.py", "null.py"}  # the latter only passes it on


def test_auto_takes_an_exact_distribution_then_the_table_then_simulation():
    kpss = Null(entry=CATALOGUE["kpss"], values={"trend": "c", "nobs": 50, "lags": 0})
    assert reference(kpss).method == "exact"
    assert reference(null_of(TABULATED)).method == "table"
    assert reference(null_of(SHORT)).method == "simulate"


def test_a_null_with_regressors_is_simulated_and_has_no_table():
    null = null_of({"nobs": 50, "lags": 1}, tabulated=False, approximates=True)
    assert reference(null).method == "simulate"
    with pytest.raises(cvgen.NotCoveredError, match="these regressors"):
        reference(null, "table")


def test_a_route_that_is_named_is_taken_or_refused():
    assert reference(null_of(TABULATED), "simulate", 99).method == "simulate"
    with pytest.raises(cvgen.NotCoveredError):
        reference(null_of(SHORT), "table")
    with pytest.raises(cvgen.NotCoveredError):
        reference(null_of(MANY_LAGS), "table")


def test_a_default_route_replaces_auto_alone():
    null = null_of(TABULATED, default_route="bootstrap", fitted=lambda: Process(1.0, ar=(0.5,)))
    assert reference(null).notes == (
        "Bootstrap: 1,999 draws with seed 0 from the fitted null, AR(0.500).",
    )
    assert reference(null, "table").method == "table"


def test_the_asymptotic_route_takes_the_limit_of_every_member():
    members = [DICKEY_FULLER.resolve({"nobs": 50, "trend": trend}) for trend in ("c", "ct")]
    limit = reference(null_of(TABULATED, members=members), "asymptotic")
    assert limit.method == "asymptotic"
    # MacKinnon (2010)
    assert limit.members[0].critical_value(0.05) == pytest.approx(-2.8615, abs=0.002)
    assert limit.members[1].critical_value(0.05) == pytest.approx(-3.4105, abs=0.002)


def test_a_default_call_draws_more_only_while_a_verdict_is_in_doubt():
    law = cvgen.distribution("dickey-fuller", method="simulate", **SHORT)
    # At 1,999 draws a p-value of 0.05 has an error of 0.005, and at 9,999 of 0.002.
    statistics = law.ppf([0.5, 0.001, 0.035, 0.05, 0.1, 0.01])
    counts = [draws(null_of(SHORT), statistic=statistic) for statistic in statistics]
    assert counts == [1999, 1999, 9999, 99_999, 99_999, 99_999]
    assert draws(null_of(SHORT), statistic=law.ppf(0.3), alpha=0.3) == 99_999
    assert draws(null_of(SHORT, usual_draws=19_999), statistic=law.ppf(0.05)) == 19_999


@pytest.mark.parametrize(("errors_away", "count"), [(2.8, 9999), (3.2, 1999)])
def test_a_verdict_is_sure_three_errors_from_its_level(errors_away, count):
    null = null_of(SHORT, usual_draws=9999)
    first_draws = reference(null, replications=1999).distribution
    pvalue = 0.3 + errors_away * (0.3 * 0.7 / 1999) ** 0.5
    assert draws(null, statistic=first_draws.ppf(pvalue), alpha=0.3) == count


def test_any_member_that_is_in_doubt_gets_more_draws():
    values = [DICKEY_FULLER.resolve({**SHORT, "lags": lags}) for lags in (1, 2)]
    null = null_of({**SHORT, "lags": 1}, members=values, usual_draws=9999)
    doubtful = reference(null, replications=1999).members[1].critical_value(0.05)
    assert draws(null, statistic=[0.0, doubtful]) == 9999
    assert draws(null, statistic=[0.0, 0.0]) == 1999


def test_more_draws_are_made_only_if_they_fit_the_budget():
    doubtful = cvgen.critical_value("dickey-fuller", 0.05, method="simulate", **SHORT)
    assert draws(affording(9998, SHORT), statistic=doubtful) == 1999
    assert draws(affording(9999, SHORT), statistic=doubtful) == 9999


def test_fewer_usual_draws_than_the_first_are_all_that_is_made():
    assert draws(null_of(SHORT, usual_draws=499)) == 499


def test_the_draws_that_a_call_names_are_made():
    assert draws(null_of(SHORT), replications=500) == 500
    assert draws(null_of(SHORT), replications=30_000) == 30_000
    assert draws(null_of(SHORT), "simulate") == 99_999


def test_a_simulated_result_has_its_draws_in_a_note_and_in_its_error():
    y = np.random.default_rng(0).standard_normal(12).cumsum()
    result = series.dickey_fuller(y, lags=0)
    assert "on 1,999 random walks" in result.notes[0]
    assert result.pvalue_se == pytest.approx((result.pvalue * (1 - result.pvalue) / 1999) ** 0.5)


@pytest.mark.parametrize("route", ["auto", "simulate"])
def test_a_null_with_fewest_draws_makes_all_at_once_or_those(route):
    options = {"usual_draws": 4999, "fewest_draws": 99}
    assert draws(affording(4999, SHORT, **options), route) == 4999
    assert draws(affording(4998, SHORT, **options), route) == 99


def test_a_bootstrap_s_draws_are_budgeted_by_its_own_plan():
    dear = null_of({"nobs": 50, "lags": 9})
    options = {"fewest_draws": 99, "wild_plan": dear.procedure}
    request = Request("wild", None, 0)
    enough = null_of(TABULATED, budget=budget_for(dear, 1999), **options)
    too_little = null_of(TABULATED, budget=budget_for(dear, 1998), **options)
    assert routes.draw_count(enough, request) == 1999
    assert routes.draw_count(too_little, request) == 99


def test_simpler_lags_stand_in_only_if_the_draws_pass_the_budget():
    assert reference(affording(199, MANY_LAGS, approximates=True), "auto", 199).method == "simulate"
    assert reference(affording(198, MANY_LAGS, approximates=True), "auto", 199).method == "table"
    assert reference(affording(198, MANY_LAGS), "auto", 199).method == "simulate"


@pytest.mark.parametrize(
    ("given", "nearest", "assumed"),
    [
        (MANY_LAGS, {"lags": 11}, "11 lags at most"),
        (
            {"nobs": 50, "lags": "aic", "max_lags": 11, "lag_search": "each-break"},
            {"lags": "aic", "max_lags": 11},
            "lags chosen once",
        ),
        (
            {"nobs": 50, "lags": "aic", "max_lags": 15, "lag_search": "each-break"},
            {"lags": "aic", "max_lags": 11},
            "lags chosen once and 11 lags at most",
        ),
    ],
)
def test_the_nearest_table_is_named_in_a_note(given, nearest, assumed):
    judged = reference(null_of(given, approximates=True), "table")
    assert judged.distribution.pvalue(-3.0) == cvgen.pvalue("adf", -3.0, nobs=50, **nearest)
    assert f"assumes {assumed}. " in judged.notes[0]


def test_where_no_table_has_the_lags_none_are_assumed():
    null = affording(1, {**SHORT, "lags": 1}, approximates=True, usual_draws=499)
    judged = reference(null)
    assert judged.distribution.parameters == DICKEY_FULLER.resolve(SHORT)
    assert judged.distribution.provenance["replications"] == 499
    assert "assumes no lags" in judged.notes[0]


def test_a_result_by_the_nearest_table_keeps_its_own_lags():
    result = series.engle_granger(SYSTEM[:, 0], SYSTEM[:, 1:], lags=20, pvalue="table")
    nearest = cvgen.distribution("engle-granger", variables=3, nobs=NOBS, lags=12)
    assert result.lags == 20
    assert result.pvalue == pytest.approx(nearest.pvalue(result.statistic), rel=1e-12)


def test_a_stand_in_serves_only_a_default_call_whose_first_draws_pass_the_budget():
    def stand_in():
        return StandIn(null_of(TABULATED), "Stands in.")

    assert reference(affording(1998, SHORT, stand_in=stand_in)).notes == ("Stands in.",)
    assert reference(affording(1999, SHORT, stand_in=stand_in)).method == "simulate"
    assert reference(affording(1998, SHORT, stand_in=stand_in), "auto", 99).method == "simulate"


def test_a_slow_design_with_no_stand_in_is_refused():
    with pytest.raises(cvgen.SampleError, match="would take minutes"):
        reference(affording(1998, SHORT, stand_in=lambda: None))


def test_advice_goes_with_every_route_but_a_bootstrap():
    null = null_of(TABULATED, advice=lambda: ["Mind."], wild=lambda: walk_null(CALM, 1, 0))
    assert reference(null).advice() == ["Mind."]
    assert reference(null, "simulate", 99).advice() == ["Mind."]
    assert reference(null, "wild", 99).advice() == []


@pytest.mark.parametrize(("affordable", "end"), [(1999, "'wild'."), (1998, "take a while.")])
def test_a_variance_that_changes_gets_the_advice_to_bootstrap(affordable, end):
    null = affording(affordable, TABULATED, wild=lambda: walk_null(VOLATILE, 1, 0))
    (warning,) = routes.advice_for(null)
    assert "variance changes" in warning
    assert warning.endswith(end)


def test_only_a_null_that_is_fitted_to_no_series_is_shared():
    assert routes.is_shared(null_of(SHORT), Request("simulate", 99, 0))
    assert not routes.is_shared(null_of(SHORT, errors=dict), Request("simulate", 99, 0))
    assert not routes.is_shared(null_of(SHORT), Request("wild", 99, 0))
    assert not routes.is_shared(null_of(SHORT, default_route="bootstrap"), Request("auto", 99, 0))


@pytest.mark.parametrize(
    ("route", "must_simulate", "expected"),
    [
        ("table", False, ("table", 500)),
        ("exact", False, ("auto", 500)),  # which these units do not offer
        ("wild", False, ("auto", None)),
        ("auto", True, ("simulate", 500)),
        ("wild", True, ("simulate", None)),
    ],
)
def test_a_panel_s_units_take_its_route_unless_that_is_a_bootstrap(route, must_simulate, expected):
    request = routes.request_for_units(Request(route, 500, 7), PValue, must_simulate)
    assert request == Request(*expected, seed=7)


@pytest.mark.parametrize(("affordable", "count"), [(99, 299), (599, 599), (5000, 999)])
def test_a_unit_never_borrows_a_table_and_draws_what_it_can_afford(affordable, count):
    null = affording(affordable, MANY_LAGS, approximates=True)
    judged = routes.unit_reference(null, Request("auto", None, 0), 999, 299)
    assert judged.method == "simulate"
    assert judged.distribution.provenance["replications"] == count


def test_a_unit_that_is_to_be_simulated_makes_all_its_draws():
    null = affording(99, MANY_LAGS, approximates=True)
    judged = routes.unit_reference(null, Request("simulate", None, 0), 999, 299)
    assert judged.distribution.provenance["replications"] == 999


def test_a_wild_bootstrap_makes_few_draws_unless_told():
    assert "1,999 draws" in series.dickey_fuller(WALK, lags=0, pvalue="wild").notes[0]
    assert "1,999 draws" in series.panel(SYSTEM, "ips", lags=0, pvalue="wild").notes[0]
    told = series.panel(SYSTEM, "ips", lags=0, pvalue="wild", replications=99)
    assert "99 draws" in told.notes[0].split(": ")[1][:8]


def test_a_batch_gets_finer_draws_for_just_the_statistics_in_doubt():
    null = null_of(SHORT, usual_draws=9999)
    doubtful = reference(null, replications=1999).distribution.critical_value(0.05)
    request = Request("auto", None, 0)
    judged = routes.references_for_batch(null, request, np.array([0.0, doubtful, -0.1]))
    by_draws = {
        judge.distribution.provenance["replications"]: places.tolist() for places, judge in judged
    }
    assert by_draws == {1999: [0, 2], 9999: [1]}
    assert len(list(routes.references_for_batch(null, request, np.array([0.0])))) == 1


def test_members_with_no_statistic_have_no_say_in_the_draws():
    values = [DICKEY_FULLER.resolve({**SHORT, "lags": lags}) for lags in (1, 2)]
    assert draws(null_of({**SHORT, "lags": 1}, members=values), statistic=[0.0]) == 1999
