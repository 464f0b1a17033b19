import math
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import cvgen
from cvgen import published
from cvgen.checks import printed
from cvgen.checks.printed import against_print, against_published, published_rows
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.null_distribution import Distribution
from cvgen.published import Figure, PrintedValue
from tests.checks import (
    ODDS,
    altered,
    part,
    with_curve,
)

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
    computed = printed._of_moments(SimpleNamespace(row=row), stats.norm(1, 2), 0.05)
    assert computed == pytest.approx(expected, rel=0.005)  # the integrals end at a table's tails


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_true_critical_value_is_within_five_errors_of_one_from_few_draws(tail, sign):
    true = sign * stats.t.isf(0.01, 5)
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(2000):
        draws = EmpiricalLaw(rng.standard_t(5, 2000), REAL_LINE)
        law = Distribution("t", {}, tail, "simulate", {"replications": 2000}, draws)
        ratios.append((law.critical_value(0.01) - true) / printed._drawn_error(true, law, 0.01))
    assert np.abs(ratios).max() < 5
    assert np.std(ratios) == pytest.approx(1, abs=0.15)  # the tail is curved over five errors


MISPRINT = Figure("drift-break-t", {"break_fraction": "0.60", "alpha": "0.1", "value": "1.31"})


def test_a_misprint_is_held_to_its_independent_value():
    figure = MISPRINT
    exact = cvgen.critical_value("drift-break-t", 0.1, break_fraction=0.6)
    statuses = [
        against_print(figure, value, lambda theirs: 4 * theirs + 0.002, 0.01).status
        for value in (exact, exact + 0.005, figure.printed)
    ]
    assert statuses == ["misprint", "disagrees", "disagrees"]


def test_a_misprint_has_its_own_error_and_no_rounding():
    row = against_print(MISPRINT, 1.3557, lambda theirs: 10 * theirs, their_error=0.01)
    assert row.expected == 1.355681
    assert row.allowed == pytest.approx(10 * 0.00019)
    assert row.note.startswith("Printed as 1.31. ")


def test_a_figure_is_allowed_half_of_its_last_digit():
    figure = Figure("kpss", {"alpha": "0.05", "value": "0.463"})
    row = against_print(figure, 0.46, lambda theirs: 10 * theirs, their_error=0.01)
    assert row.status == "agrees"
    assert row.value == "kpss alpha=0.05"
    assert row.expected == 0.463
    assert row.allowed == pytest.approx(0.0005 + 0.1)


def normal(method, draws=None, error=0.0, mean=0.0, deviation=1.0, tail="upper"):
    """Return a normal null distribution that states this error for its critical values."""
    law = stats.norm(mean, deviation)
    return SimpleNamespace(
        method=method,
        tail=tail,
        provenance={"replications": draws} if draws else {},
        pdf=law.pdf,
        ppf=law.ppf,
        critical_value=law.isf if tail == "upper" else law.ppf,
        critical_value_se=lambda alpha: error,
    )


def row_for(source, law, **row):
    """Compare a 5% value printed as 2 with a distribution."""
    figure = Figure(source, {**row, "value": "2"})
    return printed._published_row(PrintedValue(figure, "toy", {}, 0.05), lambda *_: law)


ONE_DRAW = math.sqrt(0.05 * 0.95) / DENSITY  # the error of a normal 5% value, times sqrt(n)
KPSS_ALLOWANCE = 0.001 / 2 + 4 * ONE_DRAW / math.sqrt(50_000)  # for rounding, and their draws


def test_an_exact_value_is_allowed_four_errors_of_the_source():
    row = row_for("kpss", normal("exact"))
    assert row.computed == pytest.approx(1.644854)
    assert row.allowed == pytest.approx(KPSS_ALLOWANCE)


@pytest.mark.parametrize(("stated", "counted"), [(0.001, 0.001), (1.0, 4 * ONE_DRAW / 1000)])
def test_a_table_cannot_widen_its_tolerance_by_its_errors_or_its_density(stated, counted):
    with mock.patch.object(printed, "distribution", return_value=normal("table")):
        row = row_for("kpss", normal("table", 10**6, stated, deviation=100.0))
    assert row.computed == pytest.approx(164.4854)
    assert row.allowed == pytest.approx(KPSS_ALLOWANCE + 5 * counted)


@pytest.mark.parametrize(
    ("tail", "mean", "is_further_out"),
    [("upper", 0, True), ("upper", 1, False), ("lower", 4, True), ("lower", 3, False)],
)
def test_few_draws_are_allowed_five_errors_towards_the_printed_value(tail, mean, is_further_out):
    row = row_for("kpss", normal("simulate", 2500, mean=mean, tail=tail))
    angle = math.asin(math.sqrt(0.05)) + (-0.05 if is_further_out else 0.05)  # 5 / (2 sqrt(n))
    distance = abs(stats.norm.isf(math.sin(angle) ** 2) - stats.norm.isf(0.05))
    assert row.allowed == pytest.approx(KPSS_ALLOWANCE + distance)


@pytest.mark.parametrize(
    ("row", "deviation", "our_draws"),
    [({"moment": "mean"}, 1, 6400), ({"averaged": "4"}, ONE_DRAW / 2, 1600)],
)
def test_a_moment_is_allowed_the_errors_of_both_simulations(row, deviation, our_draws):
    allowed = row_for("im-pesaran-shin-moments", normal("table", 6400), **row).allowed
    expected = 0.001 / 2 + deviation * (4 / math.sqrt(50_000) + 5 / math.sqrt(our_draws))
    assert allowed == pytest.approx(expected, rel=0.005)  # the integrals end at a table's tails


def test_an_intercept_is_that_of_least_squares_with_its_error():
    sizes = np.array([50, 100, 150, 200, 250, 300])
    figure = Figure("gregory-hansen", {"value": "2"})
    row = printed._published_row(
        PrintedValue(figure, "toy", {}, 0.05),
        lambda _, values: normal("table", error=0.001, mean=10 / values["nobs"] ** 0.5),
    )
    line = stats.linregress(1 / sizes, stats.norm.isf(0.05) + 10 / sizes**0.5)
    weights = np.array([stats.linregress(1 / sizes, unit).intercept for unit in np.eye(6)])
    theirs = ONE_DRAW / math.sqrt(10_000) * math.sqrt(np.sum(weights**2))
    assert row.computed == pytest.approx(line.intercept)
    assert row.allowed == pytest.approx(0.01 / 2 + 4 * theirs + 5 * 0.001 * np.abs(weights).sum())


def only_printed(*values):
    return mock.patch.object(printed, "critical_values", return_value=values)


def printed_value(source, name, value, alpha=0.05, **parameters):
    return PrintedValue(Figure(source, {"value": str(value)}), name, parameters, alpha)


@pytest.mark.parametrize(
    ("seed", "statuses"),
    [
        (None, ["agrees", "not covered", "not covered", "not covered", "not covered"]),
        (0, ["agrees", "agrees", "agrees", "not covered", "not covered"]),
    ],
)
def test_with_a_seed_exact_and_simulated_distributions_stand_in_for_the_table(
    tmp_path, seed, statuses
):
    def is_kept(values):
        return values == {"trend": "c", "nobs": 100}

    path = altered(tmp_path / "t.h5", "dickey-fuller", lambda cell: cell, is_kept)
    # The source "cips" asks for fresh draws, and "kpss" does not.
    with only_printed(
        printed_value("cips", "dickey-fuller", -2.89, trend="c", nobs=100),
        printed_value("cips", "dickey-fuller", -3.00, trend="c", nobs=25),
        printed_value("kpss", "kpss", 0.463, trend="c"),
        printed_value("kpss", "dickey-fuller", -2.93, trend="c", nobs=50),
        printed_value("cips", "df-gls", -3.19, trend="ct", nobs=50),
    ):
        rows = published_rows(path, seed)
    assert [row.status for row in rows] == statuses


def surface_figure(rows):
    return Figure(
        "dickey-fuller", {"rows": str(rows), "value": str(1 + 5 / rows + (20 / rows) ** 3)}
    )


@pytest.mark.parametrize("rows", [25, 40, 9000])
def test_a_published_surface_is_a_cubic_in_the_inverse_rows(rows):
    column = [(surface_figure(knot), knot + 1) for knot in (25, 50, 100, 500)]
    figure = printed._at_size(column, rows + 1)
    assert figure.printed == pytest.approx(surface_figure(rows).printed)
    assert figure.name == f"rows={rows}"
    assert printed._at_size(column, 25) is None


def test_other_figures_hold_only_at_their_own_size():
    column = [(Figure("kpss", {"value": str(nobs)}), nobs) for nobs in (25, 50)]
    assert printed._at_size(column, 50).printed == 50
    assert printed._at_size(column, 40) is None


@pytest.mark.parametrize(("name", "value"), [("kpss", 0.46), ("dickey-fuller", -2.89)])
def test_a_cell_is_held_to_the_plain_figures_at_its_own_design(name, value):
    section = part(name, trend="c", nobs=100)
    moment = PrintedValue(
        Figure("hadri", {"moment": "mean"}), name, {"trend": "c", "nobs": 100}, 0.05
    )
    with only_printed(
        printed_value("df-gls", name, value, trend="c", nobs=100),
        printed_value("shin", name, 9, trend="ct", nobs=100),
        printed_value("shin", name, 9, trend="c", nobs=50),
        printed_value("shin", "df-gls", 9, trend="c", nobs=100),
        moment,
    ):
        ((cell, row),) = against_published(section)
    law = cvgen.distribution(name, trend="c", nobs=100)
    one_draw = math.sqrt(0.05 * 0.95) / law.pdf(law.critical_value(0.05))
    errors = 4 / math.sqrt(20_000) + 5 / math.sqrt(cell.curve.replications)
    assert row.status == "agrees"
    assert row.allowed == pytest.approx(0.01 / 2 + one_draw * errors, rel=0.01)  # a table's density


@pytest.mark.parametrize(("quantiles", "rows"), [(4, 0), (5, 1)])
def test_a_cell_needs_five_quantiles_to_be_compared(quantiles, rows):
    section = part("kpss", trend="c", nobs=100)
    values = np.full(len(ODDS), np.nan)
    values[22 : 22 + quantiles] = section.cells[0].curve.values[22 : 22 + quantiles]
    with only_printed(printed_value("kpss", "kpss", 0.12, alpha=0.5, trend="c", nobs=100)):
        assert len(list(against_published(with_curve(section, values=values)))) == rows


def test_a_limit_is_held_to_its_figures():
    rows = [row for _, row in against_published(part("davis-dunsmuir", statistic="lr"))]
    assert [row.status for row in rows] == ["agrees"] * len(published.figures("davis-dunsmuir"))
