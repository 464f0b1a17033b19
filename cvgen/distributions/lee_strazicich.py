"""Lee and Strazicich's smallest LM unit-root t over one or two break dates."""

from itertools import product

import numpy as np

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Parameter, Values
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import not_allowed, unsuited
from cvgen_kernels.statistics import lee_strazicich as kernel

LM_TRIMS = TrimAxis(
    "trim", (0, 0.025, 0.055, 0.085, 0.12, 0.16, 0.2), (0.05, 0.2), (0, 0.045, 0.09, 0.14, 0.2)
)
LONGEST_TABULATED = (
    1500  # in model A the breaks' effect fades like sqrt(ln T / T), which no surface follows
)
_USUAL_LAGS = 8  # the papers'


def _terms(values: Values) -> int:
    return int(1 + values["breaks"] * (1 + (values["model"] == "C")))


def _usual_lags(values: Values) -> int:
    """Return 8, or fewer if the lags would take over half of the degrees of freedom."""
    return int(min(_USUAL_LAGS, (values["nobs"] - 2 - _terms(values)) // 4))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _validate(values: Values) -> None:
    if values["model"] not in kernel.MODELS:
        raise not_allowed("model", values["model"], "'A' or 'C'")
    nobs, sloped = values["nobs"] or LIMIT_NOBS, values["model"] == "C"
    parameters.need_nobs(values, _terms(values) + 4, "for this regression")
    regime = LM_TRIMS.count(values["trim"], nobs)
    latest = nobs - regime - (values["breaks"] > 1) * (2 + sloped)
    if latest < regime:
        raise unsuited("trim", values["trim"], "small enough to leave room for the breaks")
    if not lag_options.in_limit(values):
        possible = min((nobs - 3 - _terms(values)) // 2, latest - 1 - sloped)
        lag_options.validate_lags(values, possible, _usual_lags(values))


def _divisor(values: Values) -> int:
    if values["breaks"] == 1:
        return 100 if values["nobs"] <= 300 else 200
    longest = 75 if "lags" in values else 160
    return 250 if values["nobs"] <= longest else 500 if values["nobs"] <= 3 * longest else 1500


def beyond_the_table(values: Values) -> str | None:
    """Return what the table covers, if the sample is too long for it."""
    if values["model"] == "A" and (values["nobs"] or np.inf) > LONGEST_TABULATED:
        return (
            f"it covers nobs up to {LONGEST_TABULATED}, "
            "beyond which the quantiles converge too slowly"
        )
    return None


LEE_STRAZICICH = Entry(
    "lee-strazicich",
    "Smallest LM unit-root t over one or two break dates",
    (
        MODEL,
        Parameter("breaks", 2, parameters.whole(0, 2), "Their number (lee-strazicich)."),
        TRIM.but(default=0.1),
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["model"], values["breaks"]),
        (LM_TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    freedom=_freedom,
    surfaces=[{"model": model, "breaks": count} for model in kernel.MODELS for count in (2, 1)],
    sizes=(20, 25, 32, 42, 56, 75, 100, 150, 250, 450, 1000),
    axis=LM_TRIMS,
    divisor=_divisor,
    used=_terms,
    powers=lambda _: 4,
    converges_slowly=lambda _: True,
    unserved=beyond_the_table,
    lag_grid=LagGrid(
        _usual_lags,
        _freedom,
        ("aic", "t-stat"),
        divisor=_divisor,
        sizes=(20, 25, 32, 42, 56, 75, 100, 150),
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [
        Design(
            kernel.plan(
                nobs, "C", 2, [*product((nobs // 3, nobs // 2 - 3), lag_options.TRIED_LAGS)]
            )
        )
    ]


ENTRIES = [LEE_STRAZICICH]
