"""What each declaration makes of its values: the defaults, the limits and what it drops."""

import pytest

import cvgen
from cvgen.distributions import CATALOGUE


@pytest.mark.parametrize(
    ("name", "given", "most"),
    [
        # Each leaves one degree of freedom or two: a lag costs a row and a coefficient.
        ("dickey-fuller", {"trend": "c"}, 13),
        ("dickey-fuller", {"trend": "ct"}, 12),
        ("df-gls", {"trend": "ct"}, 13),
        ("engle-granger", {}, 13),
        ("gregory-hansen", {}, 13),
        ("zivot-andrews", {"model": "C"}, 11),
        ("lumsdaine-papell", {"model": "C"}, 10),
        ("lee-strazicich", {"model": "C"}, 11),
        ("hegy", {}, 8),
        ("cips", {"units": 5}, 8),  # a lag costs three
        # The lags must leave one row before the last allowed break, which is at 9 and 12.
        ("perron", {"model": "A", "break_fraction": 0.3}, 7),
        ("lumsdaine-papell", {"model": "A", "trim": 0.3}, 10),
        # Bartlett lags are limited by the residuals' length.
        ("kpss", {}, 27),
        ("canova-hansen", {}, 27),
        ("phillips-perron", {}, 28),
        ("phillips-ouliaris", {}, 28),
        ("shin", {"leads": 2}, 22),
    ],
)
def test_the_most_lags_in_30_observations(name, given, most):
    entry = CATALOGUE[name]
    assert entry.resolve({**given, "nobs": 30, "lags": most})["lags"] == most
    with pytest.raises(cvgen.ParameterError, match=f"at most {most} "):
        entry.resolve({**given, "nobs": 30, "lags": most + 1})


@pytest.mark.parametrize(
    ("name", "given", "usual"),
    [
        ("dickey-fuller", {"nobs": 100}, 12),
        ("dickey-fuller", {"nobs": 20, "trend": "ct"}, 6),  # 19 // 2 - 1 - 2
        ("gregory-hansen", {"nobs": 100}, 6),
        ("gregory-hansen", {"nobs": 17}, 5),
        ("lee-strazicich", {"nobs": 100}, 8),
        ("lee-strazicich", {"nobs": 25}, 5),  # half of 20 degrees of freedom, two a lag
        ("hegy", {"nobs": 30}, 6),  # two thirds of 18 degrees of freedom, two a lag
        ("johansen", {"nobs": 100, "dimension": 2}, 12),
        ("johansen", {"nobs": 30, "dimension": 3}, 3),  # 13 regressors in 26 rows
    ],
)
def test_the_most_lags_that_a_rule_tries_by_default(name, given, usual):
    assert CATALOGUE[name].resolve({**given, "lags": "aic"})["max_lags"] == usual


@pytest.mark.parametrize(
    ("name", "given", "same"),
    [
        ("dickey-fuller", {"lags": "aic", "max_lags": 3}, {}),
        ("kpss", {"lags": 3}, {}),
        ("johansen", {"lags": 2, "seasons": 4}, {}),
        ("shin", {"lags": 2, "leads": 1}, {}),
        ("bounds", {"order": (2, 1)}, {}),
        ("bounds", {"nobs": 50, "order": (1, 0)}, {"nobs": 50}),
        ("bounds", {"nobs": 50, "order": 2}, {"nobs": 50, "order": (2, 2)}),
        ("bounds", {"statistic": "t", "trend": "rt"}, {"statistic": "t", "trend": "ct"}),
        ("bounds", {"variables": 1, "bound": "I0"}, {"variables": 1}),
        ("sadf", {"nobs": 100}, {"nobs": 100, "window": 19}),
        ("sadf", {"nobs": 100, "window": 0.29}, {"nobs": 100, "window": 29}),
        ("stock", {"trend": "broken", "break_fraction": 0.3}, {"trend": "broken"}),
    ],
)
def test_values_that_mean_the_same_name_one_cell(name, given, same):
    assert CATALOGUE[name].resolve(given) == CATALOGUE[name].resolve(same)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("dickey-fuller", {"statistic": "phi1", "trend": "ct"}, "'c' for phi1"),
        ("dickey-fuller", {"statistic": "phi1", "lags": "maic"}, "only with statistic='t'"),
        ("zivot-andrews", {"nobs": 50, "lags": "maic", "lag_search": "each-break"}, "'once'"),
        ("lumsdaine-papell", {"nobs": 30, "trim": 0.34}, "three regimes"),
        ("lee-strazicich", {"nobs": 21, "trim": 0.49}, "room for the breaks"),
        ("gregory-hansen", {"statistic": "t", "lags": "aic"}, "only with statistic='adf'"),
        ("hegy", {"statistic": "pair", "pair": 2}, "seasons=4"),
        ("hegy", {"statistic": "nyquist", "seasons": 5}, "seasons=5"),
        ("bounds", {"variables": 1, "statistic": "fx"}, "at least 2"),
        ("bounds", {"variables": 3, "order": (2, 1)}, "each of the 3 series"),
        ("bounds", {"order": (0, 1)}, "order"),
        ("sadf", {}, "no asymptotic distribution"),
        ("sadf", {"nobs": 30, "window": 4, "lags": 2}, "from 5 to 27 rows"),
        ("sadf", {"nobs": 100, "root": 1.21}, "at most 1.202264"),  # 1e8 ** 0.01
    ],
)
def test_values_that_do_not_fit_each_other_are_refused(name, given, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        CATALOGUE[name].resolve(given)


@pytest.mark.parametrize(
    ("name", "given", "least"),
    [
        ("hegy", {"seasons": 12}, 120),
        ("hegy", {"seasons": 4, "lags": 1}, 40),
        ("hegy", {"seasons": 4, "lags": "aic"}, 72),
    ],
)
def test_a_seasonal_table_serves_every_size_from_some_size_on(name, given, least):
    entry = CATALOGUE[name]
    assert entry.unserved(entry.resolve({**given, "nobs": least})) is None
    assert f"from {least} on" in entry.unserved(entry.resolve({**given, "nobs": least - 1}))


@pytest.mark.parametrize(
    ("model", "nobs", "is_served"),
    [("A", 1500, True), ("A", 1501, False), ("A", None, False), ("C", None, True)],
)
def test_the_lm_table_of_model_a_ends_at_1500(model, nobs, is_served):
    reason = CATALOGUE["lee-strazicich"].unserved({"model": model, "nobs": nobs})
    assert (reason is None) == is_served


@pytest.mark.parametrize(("model", "lags", "earliest"), [("A", 1, 3), ("A", 6, 8), ("C", 6, 9)])
def test_perrons_axis_starts_at_the_earliest_date_that_the_lags_allow(model, lags, earliest):
    perron = CATALOGUE["perron"]
    given = {"model": model, "lags": lags, "nobs": 100, "break_fraction": earliest / 100}
    assert perron.position(perron.resolve(given)) == 0
