"""The one choice among an exact distribution, a table, simulation and a bootstrap.

Single calls, batches and panels all come here. The module knows no family by name, and no other
module reads a request's route.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, with_most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import integer
from cvgen.errors import NotCoveredError, SampleError
from cvgen.inference import assumptions, drawing
from cvgen.inference.again import Again as Again  # released pickles name it by this module
from cvgen.inference.null import FEW_DRAWS, LEVELS, Null, PooledNull, Reference, Request
from cvgen.lookup import distribution, looked_up
from cvgen.null_distribution import Distribution
from cvgen_kernels.plan import Floats, Plan

_BOOTSTRAPS = ("bootstrap", "wild")
# The wild bootstrap of a panel within both limits takes a few seconds at most.
_QUICK_UNITS = 50
_QUICK_VALUES = 20_000
_SURE = 3  # standard errors between a p-value and each level, past which no more draws are made


def reference_for(
    null: Null, request: Request, statistic: float | Sequence[float] = np.nan
) -> Reference:
    """Return the distribution of the very procedure or, with a note, the nearest to be had.

    "auto" takes an exact distribution, then the table, and simulates what neither covers, as
    finely as the `statistic` needs. With `members`, that is a list for the first few of them.
    With no statistic, every verdict is in doubt.
    """
    for reference in _references(null, request):
        if not reference.is_provisional or _is_sure(reference, statistic, request.alpha):
            break
    if reference.is_bootstrap:
        return reference
    return reference._replace(advice=lambda: advice_for(null))


def is_shared(null: Null, request: Request) -> bool:
    """Tell whether all series with this null have one distribution, which is fitted to none."""
    return _route(null, request) not in _BOOTSTRAPS and null.errors is None


def references_for_batch(
    null: Null, request: Request, statistics: Floats
) -> Iterator[tuple[NDArray[np.intp], Reference]]:
    """Do as `reference_for` for the statistics of many series, whose null `is_shared`.

    Each reference comes with the places of the statistics that it judges. Where the draws depend
    on the null's other members, which a batch does not have, nothing is yielded.
    """
    waiting = np.arange(len(statistics))
    for reference in _references(null, request):
        if not reference.is_provisional:
            yield waiting, reference
            return
        if null.members:
            return
        in_doubt = _in_doubt(reference.distribution, statistics[waiting], request.alpha)
        yield waiting[~in_doubt], reference
        waiting = waiting[in_doubt]
        if not len(waiting):
            return


def draw_count(null: Null, request: Request) -> int:
    """Return the draws that a call makes, if it makes them all at once."""
    if request.replications is not None:
        return request.replications
    route = _route(null, request)
    usual = FEW_DRAWS if route in _BOOTSTRAPS else null.usual_draws
    if null.fewest_draws is None:
        return usual
    plan = null.wild_procedure() if route == "wild" else null.procedure()
    return usual if usual <= _draws_within(null.budget, plan) else null.fewest_draws


def fits_errors(request: Request) -> bool:
    """Tell whether a null's `errors` would be used."""
    return request.route == "simulate"


def is_affordable(null: Null) -> bool:
    """Tell whether a default call's first draws fit the budget."""
    return _affordable_draws(null) >= FEW_DRAWS


def advice_for(null: Null) -> list[str]:
    """Return the warnings that go with a p-value that is not a bootstrap's."""
    warnings = null.advice()
    if null.wild is None:
        return warnings
    if null.residual_sizes:
        sizes = null.residual_sizes()
    else:
        sizes = assumptions.residual_sizes(null.wild())
    return [*warnings, *assumptions.variance_notes(sizes, lambda: is_affordable(null))]


def _route(null: Null, request: Request) -> str:
    return null.default_route if request.route == "auto" else request.route


def _references(null: Null, request: Request) -> Iterator[Reference]:
    """Yield what judges the statistic. A provisional reference is followed by a finer one."""
    route = _route(null, request)
    if route == "wild":
        yield drawing.wild_bootstrap(null, _with_draws(null, request))
    elif route == "bootstrap":
        yield drawing.parametric_bootstrap(null, _with_draws(null, request))
    elif route == "simulate":
        yield drawing.simulation(null, _with_draws(null, request))
    elif route == "asymptotic":
        yield from _in_the_limit(null, request)
    else:
        try:
            reference = _looked_up(null, route)
        except NotCoveredError:
            if route != "auto" and not _may_simplify(null):
                raise
        else:
            yield reference
            return
        yield from _beyond_the_table(null, request)


def _beyond_the_table(null: Null, request: Request) -> Iterator[Reference]:
    """Simulate a design that no table has, or approximate it if that would take long.

    The first of these that applies decides.

    1. The call asked for the table, so it gets the one for the nearest lags, with a note.
    2. Even the first draws pass the budget, so the family's stand-in serves.
    3. The draws that a doubtful verdict would need pass the budget, so simpler lags serve. A table
       is then more accurate than the few draws that could be made.
    4. The call leaves the draws open, so they grow while the verdict is in doubt.
    5. The draws are all made at once.
    """
    chooses_draws = request.replications is None
    if request.route != "auto":
        yield from _by_simpler_lags(null, request)
    elif chooses_draws and null.stand_in and not is_affordable(null):
        yield from _by_stand_in(null, request)
    elif _may_simplify(null) and not _affords_all_draws(null, request):
        yield from _by_simpler_lags(null, request)
    elif chooses_draws and null.fewest_draws is None:
        yield from _ever_more_draws(null, request)
    else:
        yield drawing.simulation(null, _with_draws(null, request))


def _looked_up(null: Null, route: str) -> Reference:
    if not null.tabulated:
        raise NotCoveredError(
            "no table or exact distribution allows for these regressors: use pvalue='auto'"
        )
    members = [looked_up(null.entry, values, route) for values in null.members or [null.values]]
    return Reference(members[0], members[0].method, members=tuple(members))


def _in_the_limit(null: Null, request: Request) -> Iterator[Reference]:
    entry = null.entry
    infinite = {"nobs": None} if entry.sizes else {}
    limit = Null(
        entry=entry,
        values=entry.resolve(null.values | infinite),
        members=[entry.resolve(values | infinite) for values in null.members],
        budget=null.budget,
    )
    for reference in _references(limit, request._replace(route="auto")):
        yield reference._replace(method="asymptotic")


def _by_stand_in(null: Null, request: Request) -> Iterator[Reference]:
    stand_in = null.stand_in() if null.stand_in else None
    if stand_in is None:
        raise SampleError(
            "simulating this p-value would take minutes or more. Pass replications=1999 to wait "
            "for it, or pvalue='asymptotic' for the limit with no dummies or lags"
        )
    for reference in _references(stand_in.null, request):
        yield reference._replace(notes=(*reference.notes, stand_in.note))


def _may_simplify(null: Null) -> bool:
    return null.approximates and null.tabulated and null.entry.has_lags(null.values)


def _nearest_lags(entry: Entry, values: Values) -> tuple[Values, str]:
    """Return the nearest lag option that tables have, and the words for what it assumes."""
    assumed = []
    if values.get("lag_search") == "each-break":
        values = {**values, "lag_search": "once"}
        assumed.append("lags chosen once")
    assert entry.lag_grid
    usual = max(entry.lag_grid.usual(values), 0)
    if most_lags(values) > usual:
        values = with_most_lags(values, usual)
        assumed.append(f"{usual} lags at most")
    return values, " and ".join(assumed)


def _assuming(assumed: str) -> tuple[str]:
    return (
        f"No table covers this procedure, so the p-value assumes {assumed}. "
        "pvalue='simulate' repeats it.",
    )


def _by_simpler_lags(null: Null, request: Request) -> Iterator[Reference]:
    """Take the table for the nearest lag option, or else the distribution for no lags."""
    values, assumed = _nearest_lags(null.entry, null.values)
    try:
        nearest = distribution(null.entry, method="table", **values)
    except NotCoveredError:
        plain = Null(entry=null.entry, values=without_lags(values), usual_draws=null.usual_draws)
        for reference in _references(plain, request):
            yield reference._replace(notes=_assuming("no lags"))
    else:
        yield Reference(nearest, "table", notes=_assuming(assumed))


def _with_draws(null: Null, request: Request) -> Request:
    return request._replace(replications=draw_count(null, request))


def _draws_within(budget: float, plan: Plan) -> int:
    """Return the draws that fit a budget. Each costs the kernel's effort, and its normals."""
    return int(budget / (plan.effort + plan.nobs))


def _affordable_draws(null: Null) -> int:
    return _draws_within(null.budget, null.procedure())


def _affords_all_draws(null: Null, request: Request) -> bool:
    draws = integer("replications", draw_count(null, request), 1, 2**62)
    return draws <= _affordable_draws(null)


def _ever_more_draws(null: Null, request: Request) -> Iterator[Reference]:
    """Simulate few draws, and then five times as many, up to the usual number and the budget."""
    most = min(null.usual_draws, _affordable_draws(null))
    count = min(FEW_DRAWS, null.usual_draws)
    while True:
        reference = drawing.simulation(null, request._replace(replications=count))
        more = min(5 * (count + 1) - 1, null.usual_draws)  # 1,999, 9,999, 49,999
        if not count < more <= most:
            yield reference
            return
        yield reference._replace(is_provisional=True)
        count = more


def _in_doubt(simulated: Distribution, statistics: Floats, alpha: float) -> NDArray[np.bool_]:
    """Tell which p-values lie within a few Monte Carlo errors of a usual level, or of `alpha`."""
    levels = np.array([*LEVELS, alpha])
    errors = np.sqrt(levels * (1 - levels) / simulated.provenance["replications"])
    distances = np.abs(simulated.pvalue(statistics)[:, None] - levels) / errors
    return np.asarray(~(distances > _SURE).all(axis=1))


def _is_sure(reference: Reference, statistic: float | Sequence[float], alpha: float) -> bool:
    statistics = np.array(statistic, float, ndmin=1)
    members = reference.members or (reference.distribution,)
    return not any(
        _in_doubt(member, np.array([value]), alpha)[0]
        for member, value in zip(members, statistics, strict=False)
    )


def request_for_units(request: Request, offered: Any, must_simulate: bool) -> Request:
    """Return the request for the units' own tests, given that for a panel that pools them.

    `offered` is the `Literal` of the routes that their test has. They `must_simulate` if no other
    route gives one distribution for all units of a length.
    """
    route = request.route
    replications = request.replications
    if route in _BOOTSTRAPS:  # that and its draws are for the panel as a whole
        route = "auto"
        replications = None
    if must_simulate:
        route = "simulate"
    elif route not in offered.__args__:
        route = "auto"
    return Request(route, replications, request.seed)


def unit_reference(null: Null, request: Request, usual_draws: int, fewest_draws: int) -> Reference:
    """Return the distribution of a unit's statistic, to be pooled with those of other units.

    All units err alike, so an approximation that is harmless for one would bias their sum. What the
    table lacks is therefore always simulated, if need be with fewer draws.
    """
    unapproximated = replace(
        null, approximates=False, usual_draws=usual_draws, fewest_draws=usual_draws
    )
    if request.route == "auto" and _may_simplify(null):
        unapproximated.fewest_draws = min(max(_affordable_draws(null), fewest_draws), usual_draws)
    return reference_for(unapproximated, request)


def _pooled_advice(null: PooledNull) -> list[str]:
    """Do as `advice_for`, with one check of the variance for all the units."""
    unit_nulls = [unit.null() for unit in null.units]
    sizes = [assumptions.residual_sizes(unit.wild()) for unit in unit_nulls if unit.wild]
    pooled_sizes = assumptions.calendar_sizes(sizes, [unit.dates for unit in null.units])

    def is_quick() -> bool:
        values = sum(len(unit.dates) for unit in null.units)
        return len(null.units) <= _QUICK_UNITS and values <= _QUICK_VALUES

    return [*null.advice(), *assumptions.variance_notes(pooled_sizes, is_quick)]


def pooled_reference(null: PooledNull, request: Request) -> Reference:
    """Return the distribution of a statistic that pools a panel's units."""
    if request.route != "wild":
        return null.if_independent()._replace(advice=lambda: _pooled_advice(null))
    if request.replications is None:
        request = request._replace(replications=FEW_DRAWS)
    return drawing.pooled_wild_bootstrap(null, request)
