"""The SADF and GSADF statistics: the largest unit-root t over windows of a sample."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cvgen.catalogue.axes import WINDOWS
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import FIXED_LAGS, in_limit, most_lags
from cvgen.catalogue.parameters import MOST_NOBS, NOBS, Parameter, Values, between, need_nobs
from cvgen.catalogue.processes import ROOT, simulated_process
from cvgen.common.arguments import integer
from cvgen.errors import ParameterError, not_allowed, unsuited
from cvgen.laws.scales import HEAVY_TAILED
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import bubbles as kernel

_MOST_GROWTH = 1e8  # of an explosive series: beyond it, rounding would rival its errors


def _window(name: str, value: Any) -> float:
    if isinstance(value, float) and 0 < value < 1:
        return float(value)
    return integer(name, value, 3, MOST_NOBS, ", or a share of the sample between 0 and 1")


def _validate(values: Values) -> None:
    window, nobs = values["window"], values["nobs"]
    if in_limit(values):
        if window is None or not 3 / LIMIT_NOBS <= window < 1 - 1 / LIMIT_NOBS:
            raise ParameterError(
                "this statistic has no asymptotic distribution unless window is a share of the "
                "sample, such as 0.1: give nobs, or such a window"
            )
        return
    lags = most_lags(values)
    need_nobs(values, 2 * lags + 4, "for this regression")
    rows = WINDOWS.default(nobs) if window is None else WINDOWS.count(window, nobs)
    if not lags + 3 <= rows <= nobs - 1 - lags:
        allowed = f"from {lags + 3} to {nobs - 1 - lags} rows at nobs={nobs} and lags={lags}"
        raise unsuited("window", rows, allowed)
    if values.get("root", 1) > (most := _MOST_GROWTH ** (1 / nobs)):
        allowed = f"at most {math.floor(most * 1e6) / 1e6} at nobs={nobs}, a growth of 1e8"
        raise not_allowed("root", values["root"], allowed)
    values["window"] = rows


def _recipe(every_start: bool) -> Callable[[Values, int], Recipe]:
    def recipe(values: Values, nobs: int) -> Recipe:
        process, rows = simulated_process(values, 1.0, nobs), WINDOWS.count(values["window"], nobs)
        quick = process == Process(1.0) and "lags" not in values and rows >= kernel.LEAST_SUMMED
        lags = None if quick else most_lags(values)
        return Recipe(kernel.plan, (nobs, every_start, lags), rows, process)

    return recipe


SADF = Entry(
    "sadf",
    "Largest unit-root t over the ends of a sample",
    (
        Parameter("window", None, _window, "Least rows of a regression, or their share."),
        NOBS,
        FIXED_LAGS,
        ROOT.but(check=between(-1, 2)),
    ),
    tail=lambda _: "upper",
    recipe=_recipe(every_start=False),
    validate=_validate,
    scale=lambda _: HEAVY_TAILED,
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 230, 350, 550, 900, 1500, 2500),
    axis=WINDOWS,
    divisor=lambda _: 10,
    converges_slowly=lambda _: True,
    has_limit=False,
)

GSADF = replace(
    SADF,
    name="gsadf",
    summary="Largest unit-root t over all windows",
    recipe=_recipe(every_start=True),
    divisor=lambda values: 10 if values["nobs"] <= 100 else 30 if values["nobs"] <= 550 else 150,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, True, 1, [nobs // 2], by_end=True))]


ENTRIES = [SADF, GSADF]
