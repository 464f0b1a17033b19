import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from cvgen.errors import ExtrapolationWarning, NotCoveredError
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE
from cvgen.laws.tabulated import TabulatedLaw, extrapolating_quietly
from tests.laws.known import curve_of

ODDS = special.logit(PROBABILITIES)
# Skewed, so that no mistake is hidden by symmetry.
GUMBEL = stats.gumbel_r()
SKEWED = TabulatedLaw(curve_of(GUMBEL.ppf(PROBABILITIES)))
INSIDE = GUMBEL.ppf(special.expit(np.linspace(-11.4, 11.4, 115)))

# An atom of 0.3 at zero, and beside it log-odds of 2 ln x, which the cubics follow exactly.
WITH_ATOM = TabulatedLaw(curve_of(ODDS / 2, POSITIVE, atom=0.3, replications=10**4))
BESIDE_ATOM = stats.fisk(2)

quietly = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def one_by_one(method, values, *arguments):
    return [method(float(value), *arguments) for value in values]


def slope_of_log_odds(law, w, step=1e-7):
    return (law.log_odds(w + step) - law.log_odds(w - step)) / (2 * step)


def test_the_tabulated_quantiles_are_reproduced():
    quantiles = GUMBEL.ppf(PROBABILITIES)
    assert_allclose(SKEWED.tail(quantiles, upper=False), PROBABILITIES, rtol=1e-12)
    assert_allclose(SKEWED.quantile(PROBABILITIES, upper=False), quantiles, rtol=1e-12)


def test_between_quantiles_both_tails_have_four_digits():
    assert_allclose(SKEWED.tail(INSIDE, upper=False), GUMBEL.cdf(INSIDE), rtol=1e-4)
    assert_allclose(SKEWED.pvalue(INSIDE, upper=True), GUMBEL.sf(INSIDE), rtol=1e-4)


def test_a_long_array_gives_the_values_of_a_short_one():
    x = np.append(INSIDE, GUMBEL.ppf(PROBABILITIES))
    assert_array_equal(SKEWED.log_odds(np.tile(x, 10)), np.tile(SKEWED.log_odds(x), 10))


@quietly
@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("law", [SKEWED, WITH_ATOM])
def test_a_scalar_gives_the_values_of_an_array(law, upper):
    ends = GUMBEL.ppf(PROBABILITIES[[0, -1]])
    x = np.concatenate([INSIDE, ends, [-3, 0, 1e-4, 14, 1e4, np.inf, -np.inf, np.nan]])
    assert_allclose(one_by_one(law.scalar_pvalue, x, upper), law.pvalue(x, upper), rtol=1e-12)
    assert_allclose(one_by_one(law.scalar_pvalue_error, x, upper), law.pvalue_error(x, upper))
    assert_array_equal(one_by_one(law.scalar_extrapolates, x), law.extrapolates(x))


@quietly
@pytest.mark.parametrize("upper", [False, True])
def test_quantiles_invert_tails_within_the_table_and_beyond(upper):
    p = special.expit(np.linspace(-30, 14, 200))
    assert_allclose(SKEWED.tail(SKEWED.quantile(p, upper), upper), p, rtol=1e-12)


def kinked_quantiles():
    """Return quantiles whose spacing jumps by factors of up to thousands."""
    return np.cumsum(np.exp(2 * np.random.default_rng(0).standard_normal(len(ODDS))))


def test_rough_quantiles_still_give_a_rising_cdf_that_can_be_inverted():
    law = TabulatedLaw(curve_of(kinked_quantiles()))
    w = np.interp(np.linspace(0, 48, 2000), np.arange(49), kinked_quantiles())
    assert (np.diff(law.log_odds(w)) > 0).all()
    assert_allclose(law.invert(law.log_odds(w)), w, rtol=1e-11)


def test_inner_slopes_are_at_most_twice_the_smaller_secant():
    knots = kinked_quantiles()
    secants = np.diff(ODDS) / np.diff(knots)
    slopes = slope_of_log_odds(TabulatedLaw(curve_of(knots)), knots[1:-1])
    ratios = slopes / np.minimum(secants[:-1], secants[1:])
    assert ratios.max() == pytest.approx(2, rel=1e-2)  # the difference straddles two cubics


@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize(("knots_before_jump", "slope"), [(2, 2), (3, 0.5)])
def test_a_jump_leaves_the_slope_at_an_end_within_a_factor_two(end, knots_before_jump, slope):
    knots = ODDS.copy()
    knots[:knots_before_jump] -= 50
    knots[-knots_before_jump:] += 50
    just_inside = knots[[end]] * (1 - 1e-7)
    law = TabulatedLaw(curve_of(knots))
    assert_allclose(slope_of_log_odds(law, just_inside), slope, rtol=1e-4)


def test_crossed_quantiles_are_sorted():
    crossed = ODDS.copy()
    crossed[[10, 11]] = ODDS[[11, 10]]
    assert_allclose(TabulatedLaw(curve_of(crossed)).log_odds(ODDS), ODDS, atol=1e-12)


def test_a_repeated_quantile_keeps_its_first_probability_and_error():
    repeated = ODDS.copy()
    repeated[11] = ODDS[10]
    law = TabulatedLaw(curve_of(repeated, errors=PROBABILITIES))
    assert_allclose(law.log_odds(ODDS), ODDS, atol=1e-12)
    assert_allclose(law.quantile_error(np.array([0.01, 0.05]), upper=False), [0.01, 0.05])


@pytest.mark.parametrize("unknown", ["values", "errors"])
def test_five_known_quantiles_are_the_least(unknown):
    curve = curve_of(ODDS.copy())
    getattr(curve, unknown)[5:] = np.nan
    assert_allclose(TabulatedLaw(curve).log_odds(ODDS[:5]), ODDS[:5])
    getattr(curve, unknown)[4] = np.nan
    with pytest.raises(NotCoveredError, match="too few distinct draws"):
        TabulatedLaw(curve)


@quietly
@pytest.mark.parametrize(("knots", "beyond"), [([0, 3, 6], -5.0), ([-1, -4, -7], 6.0)])
def test_each_tail_is_the_parabola_through_its_last_three_powers_of_ten(knots, beyond):
    quantiles = stats.skewnorm.ppf(PROBABILITIES, 0.5)
    parabola = Polynomial.fit(quantiles[knots], ODDS[knots], 2)
    assert_allclose(
        TabulatedLaw(curve_of(quantiles)).log_odds(np.array([beyond])), parabola(beyond)
    )


def t_quantiles(rate):
    """Return t statistics with 30 degrees of freedom whose log-odds are 14 - rate u."""
    return -np.sqrt(30 * np.expm1((14 - ODDS) / rate / 30))


@quietly
@pytest.mark.parametrize(("rate", "options"), [(0.5, {}), (0.3, {"gaussian": False})])
def test_a_unit_root_t_continues_in_its_likelihood_ratio(rate, options):
    law = TabulatedLaw(curve_of(t_quantiles(rate)), freedom=30, **options)
    assert_allclose(law.log_odds(np.array([-50.0])), 14 - rate * 30 * np.log1p(2500 / 30))


@quietly
def test_gaussian_errors_fix_the_rate_of_the_far_tail_at_a_half():
    law = TabulatedLaw(curve_of(t_quantiles(0.3)), freedom=30)
    # In ln |t| the slope tends to 30, and a rate of 0.3 would give 18. The ln u term fades slowly.
    odds = law.log_odds(-np.exp([100.0, 101.0]))
    assert odds[0] - odds[1] == pytest.approx(30, abs=0.2)


@quietly
def test_a_t_statistic_whose_tail_nears_zero_falls_back_on_the_parabola():
    law = TabulatedLaw(curve_of(ODDS + 7), freedom=30)
    assert_allclose(law.log_odds(np.array([-50.0])), -57)


def test_only_finite_values_past_the_last_quantiles_are_extrapolated():
    law = TabulatedLaw(curve_of(ODDS))
    within = np.array([ODDS[0] - 1e-10, ODDS[-1] + 1e-10, np.inf, -np.inf, np.nan])
    beyond = np.array([ODDS[0] - 1e-8, ODDS[-1] + 1e-8])
    law.tail(within, upper=True)  # a warning would fail the test
    assert not law.extrapolates(within).any()
    assert not any(one_by_one(law.scalar_extrapolates, within))
    assert law.extrapolates(beyond).all()
    assert all(one_by_one(law.scalar_extrapolates, beyond))


@pytest.mark.parametrize(("known", "reach"), [(slice(3, -6), "1e-04"), (slice(10, -6), "1e-03")])
def test_a_warning_names_the_smallest_tabulated_tail(known, reach):
    quantiles = np.full_like(ODDS, np.nan)
    quantiles[known] = ODDS[known]
    law = TabulatedLaw(curve_of(quantiles))
    with pytest.warns(ExtrapolationWarning, match=reach):
        law.tail(np.array([0.0, 10.0]), upper=True)
    with pytest.warns(ExtrapolationWarning, match=reach):
        law.quantile(np.array([1e-6]), upper=False)


def test_warnings_come_back_after_a_quiet_block():
    with extrapolating_quietly():
        SKEWED.scalar_pvalue(20.0, upper=True)
    with pytest.warns(ExtrapolationWarning):
        SKEWED.scalar_pvalue(20.0, upper=True)


def test_the_density_is_within_one_percent():
    assert_allclose(SKEWED.density(INSIDE[2:-2]), GUMBEL.pdf(INSIDE[2:-2]), rtol=0.01)


@pytest.mark.parametrize(("outermost", "side"), [([0, 1], -1), ([-1, -2], 1)])
@quietly
def test_beyond_the_table_the_slope_grows_as_that_of_the_tail(outermost, side):
    quantiles = stats.skewnorm.ppf(PROBABILITIES, 0.5)
    law = TabulatedLaw(curve_of(quantiles))
    steps = side * np.array([1e-6, 3.0])
    smoothed = law.slope(quantiles[outermost].mean() + steps)
    of_tail = slope_of_log_odds(law, quantiles[outermost[0]] + steps)
    assert smoothed[1] / smoothed[0] == pytest.approx(of_tail[1] / of_tail[0])


def test_slopes_are_the_posterior_mean_under_the_stated_prior():
    quantiles = np.sort(ODDS + 0.03 * np.random.default_rng(0).standard_normal(len(ODDS)))
    middles = (ODDS[1:] + ODDS[:-1]) / 2
    weights = np.sqrt(1e5 * np.diff(PROBABILITIES))
    prior = np.zeros((len(middles) - 2, len(middles)))
    for row in range(len(prior)):
        three = middles[row : row + 3]
        second_derivative = 2 * np.polyfit(three, np.eye(3), 2)[0]
        prior[row, row : row + 3] = second_derivative / max(0.03, 0.6 / (1 + three[1] ** 2))
    log_secants = np.log(np.diff(ODDS) / np.diff(quantiles))
    targets = np.append(weights * log_secants, np.zeros(len(prior)))
    expected = np.linalg.lstsq(np.vstack([np.diag(weights), prior]), targets, rcond=None)[0]

    law = TabulatedLaw(curve_of(quantiles, replications=10**5))
    assert_allclose(np.log(law.slope((quantiles[1:] + quantiles[:-1]) / 2)), expected, atol=1e-8)


def test_the_smoothed_slope_is_continuous():
    quantiles = np.sort(ODDS + 0.03 * np.random.default_rng(0).standard_normal(len(ODDS)))
    law = TabulatedLaw(curve_of(quantiles))
    middles = (quantiles[1:] + quantiles[:-1]) / 2
    assert_allclose(law.slope(middles - 1e-10), law.slope(middles + 1e-10))


def test_an_atom_at_zero_belongs_to_the_lower_tail():
    x = np.array([-0.5, 0, 0.5, 3])
    cdf = np.array([0, 0.3, 0.3 + 0.7 * 0.2, 0.3 + 0.7 * 0.9])
    assert_allclose(WITH_ATOM.tail(x, upper=False), cdf)
    assert_allclose(WITH_ATOM.tail(x, upper=True), 1 - cdf)
    assert_allclose(one_by_one(WITH_ATOM.scalar_pvalue, x, False), cdf)


def test_a_statistic_on_the_atom_is_as_extreme_as_the_atom_in_either_tail():
    x = np.array([0, 0.5])
    assert_allclose(WITH_ATOM.pvalue(x, upper=True), [1, 0.56])
    assert_allclose(WITH_ATOM.pvalue(x, upper=False), [0.3, 0.44])


def test_quantiles_within_the_atom_are_zero():
    p = np.array([0, 0.2, 0.29, 0.44, 0.93, 1])
    assert_allclose(WITH_ATOM.quantile(p, upper=False), [0, 0, 0, 0.5, 3, np.inf])
    assert_allclose(WITH_ATOM.quantile(1 - p, upper=True), [0, 0, 0, 0.5, 3, np.inf])


def test_the_density_leaves_out_the_atom():
    x = np.array([0.5, 3])
    assert_allclose(WITH_ATOM.density(x), 0.7 * BESIDE_ATOM.pdf(x))


def test_errors_are_interpolated_and_brought_back_from_the_scale():
    law = TabulatedLaw(curve_of(ODDS / 2, POSITIVE, errors=0.1 + 0.01 * ODDS / 2))
    x = np.array([0.55, 3.3])
    errors = (0.1 + 0.01 * np.log(x)) * x
    assert_allclose(law.quantile_error(BESIDE_ATOM.sf(x), upper=True), errors)
    assert_allclose(law.pvalue_error(x, upper=True), errors * BESIDE_ATOM.pdf(x))


@quietly
def test_beyond_the_table_a_quarter_of_the_distance_is_added_to_the_error():
    law = TabulatedLaw(curve_of(ODDS))
    p = special.expit(ODDS[:1] - 2)
    assert_allclose(law.quantile_error(p, upper=False), 0.51)
    assert_allclose(law.quantile_error(p, upper=True), 0.51)


def test_an_estimated_atom_adds_its_binomial_error_to_a_pvalue():
    x = np.array([0.5, 3])
    of_quantile = 0.01 * x * 0.7 * BESIDE_ATOM.pdf(x)
    of_atom = (0.3 * 0.7 / 10**4) ** 0.5 * BESIDE_ATOM.sf(x)
    assert_allclose(WITH_ATOM.pvalue_error(x, upper=True), np.hypot(of_quantile, of_atom))


def test_the_ends_of_the_support_have_no_error():
    assert_array_equal(WITH_ATOM.pvalue_error(np.array([0, np.inf, np.nan]), True), [0, 0, np.nan])
    assert_array_equal(WITH_ATOM.quantile_error(np.array([0, 1, np.nan]), True), [0, 0, np.nan])
