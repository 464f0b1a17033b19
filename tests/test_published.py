import math
from types import SimpleNamespace

import pytest
from scipy import stats

from cvgen.published import Figure, critical_values, quantile_noise, their_error


def normal(tail="upper", **parameters):
    """Return what the errors need of a standard normal statistic."""
    sides = 2 if tail == "both" else 1
    return SimpleNamespace(
        tail=tail,
        parameters=parameters,
        pdf=stats.norm.pdf,
        critical_value=lambda alpha: stats.norm.isf(alpha / sides),
    )


@pytest.mark.parametrize(("tail", "law"), [("upper", stats.norm), ("both", stats.halfnorm)])
def test_the_noise_of_a_quantile_is_the_binomial_error_over_the_density(tail, law):
    expected = math.sqrt(0.05 * 0.95 / 400) / law.pdf(law.isf(0.05))
    assert quantile_noise(normal(tail), 0.05, 400) == pytest.approx(expected)


@pytest.mark.parametrize(("fraction", "replications"), [("", 100_000), ("0.5", 20_000)])
def test_a_source_may_have_made_more_draws_without_a_break(fraction, replications):
    figure = Figure("drift-r2", {"break_fraction": fraction, "value": "1"})
    expected = math.sqrt(0.25 / replications) / stats.norm.pdf(0)
    assert their_error(figure, normal(), 0.5) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("source", "parameters", "error"),
    [
        ("df-gls-cheung-lai", {"nobs": 30, "lags": 4}, math.hypot(0.0025, 0.09 / 5)),
        ("df-gls-cheung-lai", {"nobs": 26}, math.hypot(0.0025, 0.09 / 5)),
        ("df-gls-cheung-lai", {"nobs": None}, 0.0025),
        ("dickey-fuller", {"nobs": 26}, 0.0004),
    ],
)
def test_a_stated_error_grows_in_short_regressions(source, parameters, error):
    assert their_error(Figure(source, {}), normal(**parameters), 0.05) == pytest.approx(error)


def test_a_figure_is_named_by_its_filled_columns():
    figure = Figure("drift-r2", {"break_fraction": "", "alpha": "0.1", "value": "0.84"})
    assert figure.name == "alpha=0.1"
    assert figure.printed == 0.84


FIRST_OF = {printed.figure.source: printed for printed in reversed(list(critical_values()))}


@pytest.mark.parametrize(
    ("source", "parameters", "alpha"),
    [
        ("dickey-fuller", {"trend": "n", "nobs": 26}, 0.01),
        ("zivot-andrews-inf-t", {"model": "A", "nobs": 1000, "trim": 0}, 0.01),
        ("drift-r2", {}, 0.1),
    ],
)
def test_a_figure_has_the_design_of_its_file_and_its_row(source, parameters, alpha):
    assert FIRST_OF[source].parameters == parameters
    assert FIRST_OF[source].alpha == alpha


def test_moments_means_and_intercepts_are_not_plain_quantiles():
    derived = {source for source, printed in FIRST_OF.items() if not printed.figure.is_plain}
    assert derived == {"hadri", "gregory-hansen", "im-pesaran-shin-mean", "im-pesaran-shin-moments"}
