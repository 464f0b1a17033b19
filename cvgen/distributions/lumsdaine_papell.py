"""Lumsdaine and Papell's smallest unit-root t over pairs of break dates."""

from dataclasses import replace
from itertools import product

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import TRIMS, TWO_BREAK_TRIMS
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions import zivot_andrews
from cvgen.distributions.dickey_fuller import SHORT, validate_regression
from cvgen.errors import unsuited
from cvgen_kernels.algebra.breaks import MODELS
from cvgen_kernels.statistics import lumsdaine_papell as kernel


def _terms(values: Values) -> int:
    return 2 + 2 * zivot_andrews.dummies(values)


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _validate(values: Values) -> None:
    nobs = values["nobs"] or LIMIT_NOBS
    need_nobs(values, _terms(values) + 3, "for this regression")
    if 3 * (regime := TRIMS.count(values["trim"], nobs)) >= nobs:
        raise unsuited("trim", values["trim"], "small enough to leave room for three regimes")
    if not lag_options.in_limit(values):
        validate_regression(
            values, _terms(values), nobs - 2 * regime - 1 - zivot_andrews.rows_before_break(values)
        )


LUMSDAINE_PAPELL = replace(
    zivot_andrews.ZIVOT_ANDREWS,
    name="lumsdaine-papell",
    in_papers=False,
    summary="Smallest unit-root t over pairs of break dates",
    parameters=(MODEL, TRIM, NOBS, *lag_options.ONCE_OPTIONS),
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs,),
        (values["model"], TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    freedom=_freedom,
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 240, 400, 800),
    axis=TWO_BREAK_TRIMS,
    used=lambda _: 4,
    powers=lambda _: 5,
    divisor=lambda values: 30 if values["nobs"] <= 150 else 100 if values["nobs"] <= 400 else 300,
    lag_grid=LagGrid(
        lambda values: lag_options.usual_lags(values, _terms(values)),
        _freedom,
        zivot_andrews.BREAK_RULES,
        divisor=lambda values: (
            150 if values["nobs"] <= 110 else 300 if values["nobs"] <= 170 else 600
        ),
        sizes=(*lag_options.LAG_SIZES[:-1], 260),
        every_size_to=SHORT,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [
        Design(
            kernel.plan(nobs, [*product(MODELS, (nobs // 5, nobs // 4), lag_options.TRIED_LAGS)])
        )
    ]


ENTRIES = [LUMSDAINE_PAPELL]
