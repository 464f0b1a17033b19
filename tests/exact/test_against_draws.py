import pytest

from scripts.exact_against_draws import LAWS, largest_deviation


@pytest.mark.parametrize(("name", "parameters"), LAWS)
def test_draws_follow_the_exact_law_within_four_standard_errors(name, parameters):
    assert largest_deviation(name, parameters, 100_000) < 4
