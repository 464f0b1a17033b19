from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import cvgen
from cvgen import published
from cvgen.checks import printed
from cvgen.checks.printed import against_print
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.null_distribution import Distribution

DENSITY = stats.norm.pdf(stats.norm.ppf(0.05))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"moment": "mean"}, (1, 2)),
        ({"moment": "variance"}, (4, 4 * 2**0.5)),
        ({"averaged": 16}, (stats.norm.ppf(0.05, 1, 0.5), 0.5 * (0.05 * 0.95) ** 0.5 / DENSITY)),
    ],
)
def test_a_printed_moment_has_the_standard_error_of_the_textbooks(row, expected):
    found = printed._of_moments(SimpleNamespace(row=row), stats.norm(1, 2), 0.05)
    assert found == pytest.approx(expected, rel=0.005)  # the integrals end at a table's tails


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_true_critical_value_is_within_five_errors_of_one_from_few_draws(tail, sign):
    true, rng, ratios = sign * stats.t.isf(0.01, 5), np.random.default_rng(0), []
    for _ in range(2000):
        draws = EmpiricalLaw(rng.standard_t(5, 2000), REAL_LINE)
        law = Distribution("t", {}, tail, "simulate", {"replications": 2000}, draws)
        ratios.append((law.critical_value(0.01) - true) / printed._drawn_error(true, law, 0.01))
    assert np.abs(ratios).max() < 5
    assert np.std(ratios) == pytest.approx(1, abs=0.15)  # the tail is curved over five errors


def test_a_misprint_is_held_to_its_independent_value():
    figure = next(
        one
        for one in published.figures("drift-break-t")
        if (one.source, one.name) in published.misprints()
    )
    exact = cvgen.critical_value("drift-break-t", 0.1, break_fraction=0.6)
    statuses = [
        against_print(figure, value, lambda theirs: 4 * theirs + 0.002, 0.01).status
        for value in (exact, exact + 0.005, figure.printed)
    ]
    assert statuses == ["misprint", "disagrees", "disagrees"]
