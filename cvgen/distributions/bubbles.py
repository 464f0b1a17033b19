"""The SADF and GSADF statistics: the largest unit-root t over windows of a sample.

SADF's windows all start at the first observation, and GSADF's start anywhere. `window` is the least
rows of a window's regression (Phillips, Shi and Yu, 2015).
"""

import math
from dataclasses import replace
from functools import partial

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
_LEAST_ROWS = 3  # for a constant, the level and one degree of freedom


def _checked_window(name: str, value: object) -> float:
    if isinstance(value, float) and 0 < value < 1:
        return float(value)
    return integer(
        name, value, _LEAST_ROWS, MOST_NOBS, ", or a share of the sample between 0 and 1"
    )


def _validate_limit(window: float | None) -> None:
    """Refuse a window that is no share of the sample that stands in for the limit."""
    if window is None or not _LEAST_ROWS / LIMIT_NOBS <= window < 1 - 1 / LIMIT_NOBS:
        raise ParameterError(
            "this statistic has no asymptotic distribution unless window is a share of the "
            "sample, such as 0.1: give nobs, or such a window"
        )


def _validate(values: Values) -> None:
    window = values["window"]
    if in_limit(values):
        _validate_limit(window)
        return
    nobs = values["nobs"]
    lags = most_lags(values)
    need_nobs(values, 2 * lags + 4, "for this regression")

    rows = WINDOWS.default(nobs) if window is None else WINDOWS.count(window, nobs)
    least_rows = _LEAST_ROWS + lags
    all_rows = nobs - 1 - lags
    if not least_rows <= rows <= all_rows:
        allowed = f"from {least_rows} to {all_rows} rows at nobs={nobs} and lags={lags}"
        raise unsuited("window", rows, allowed)
    values["window"] = rows

    largest_root = _MOST_GROWTH ** (1 / nobs)
    if values.get("root", 1) > largest_root:
        rounded_down = math.floor(largest_root * 1e6) / 1e6
        allowed = f"at most {rounded_down} at nobs={nobs}, a growth of 1e8"
        raise not_allowed("root", values["root"], allowed)


def _recipe(values: Values, nobs: int, every_start: bool) -> Recipe:
    process = simulated_process(values, null_root=1.0, nobs=nobs)
    rows = WINDOWS.count(values["window"], nobs)
    # With lags=None the kernel grows windows by running sums. Those are quicker than rotations, but
    # accurate only for a plain random walk in windows that are not too short.
    can_sum = process == Process(root=1.0) and "lags" not in values and rows >= kernel.LEAST_SUMMED
    lags = None if can_sum else most_lags(values)
    return Recipe(
        planner=kernel.plan, arguments=(nobs, every_start, lags), output=rows, process=process
    )


def _gsadf_divisor(values: Values) -> int:
    """Return a divisor that grows with T, since a replication has O(T^2) windows."""
    if values["nobs"] <= 100:
        return 10
    if values["nobs"] <= 550:
        return 30
    return 150


SADF = Entry(
    name="sadf",
    summary="Largest unit-root t over the ends of a sample",
    parameters=(
        Parameter("window", None, _checked_window, "Least rows of a regression, or their share."),
        NOBS,
        FIXED_LAGS,
        ROOT.but(check=between(-1, 2)),  # the alternative is explosive
    ),
    tail=lambda _: "upper",
    recipe=partial(_recipe, every_start=False),
    validate=_validate,
    scale=lambda _: HEAVY_TAILED,
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 230, 350, 550, 900, 1500, 2500),
    axis=WINDOWS,
    divisor=lambda _: 10,
    converges_slowly=lambda _: True,
    has_limit=False,  # the default window is an ever smaller share of the sample
)

GSADF = replace(
    SADF,
    name="gsadf",
    summary="Largest unit-root t over all windows",
    recipe=partial(_recipe, every_start=True),
    divisor=_gsadf_divisor,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan with a lag and a statistic for each end date, as dating a bubble needs."""
    plan = kernel.plan(nobs, every_start=True, lags=1, outputs=[nobs // 2], by_end=True)
    return [Design(plan=plan)]


ENTRIES = [SADF, GSADF]
