"""A witness for each variant of a table: fresh independent draws of one of its cells.

The report calls a "variant" the cells of a distribution that differ only in the sample size, the
fraction and the number of lags. Comparing them with each other cannot show an error that all share.

If a cell's quantiles q are 1 + d times the true ones, then the share of fresh draws below each is
about p + d q f(q), for the density f. So interval i between the quantiles gets the share
s[i] + d g[i], where s is the difference of p and g that of q f(q). Weighted least squares gives

    d = sum(g (observed - s) / s) / I,    with the information I = sum(g^2 / s),

whose variance from n draws is 1 / (n I). Each variant gets the draws that its own I calls for, in
NumPy lanes, and they stop early once they rule out the error that is sought.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.entry import Entry, describe
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values
from cvgen.checks.cells import slopes
from cvgen.checks.report import VARIANTS, Row, compared
from cvgen.generation.jobs import group_into_jobs
from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.table.cells import Section, values_text
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.backends.choosing import lane_draws
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process

_ERRORS_ALLOWED = 5.0  # among 1,000 variants, a false alarm in 1 check of 1,700
_ERROR_SOUGHT = 0.029  # in the quantiles, relative to their size
_LOOKS = (0.36, 0.55, 1.0)  # the shares of its draws after which a witness may stop
_ERRORS_SEEN = _ERRORS_ALLOWED + 3.25  # an error of so many passes the last look 6 times in 10,000
_ERRORS_TO_STOP = 3.55  # the error sought passes an earlier look 2 times in 10,000
_FEWEST_DRAWS = 2_000
_MOST_DRAWS = 2_000_000
_TABLE_INFLATION = 1.5  # the most that the table sampler adds to the variance of a quantile
_NEAR_CHEAPEST = 1.5  # a shorter sample is preferred while it costs at most this times the least
_SHARING_RATIO = 6  # cells share a pass only if the draws that they need are within this factor

_USED = np.minimum(PROBABILITIES, 1 - PROBABILITIES) > 0.0099  # the quantiles from 1% to 99%
_SHARES = np.diff([0, *PROBABILITIES[_USED], 1])


class Witness(NamedTuple):
    """The verdict on a variant."""

    variant: str
    place: int  # of the simulated cell in its section
    row: Row
    least_error: float  # the least relative error that the draws would have shown


class _Chosen(NamedTuple):
    """The cell that stands for a variant, and the draws that it needs."""

    variant: str
    place: int
    curve: Curve
    needed: int


class _Error(NamedTuple):
    """An estimate of d, and its standard error."""

    estimate: float
    noise: float


def variant_name(entry: Entry, values: Values) -> str:
    """Return the words for a cell's variant."""
    varying = {"nobs", "max_lags"}
    if entry.axis:
        varying.add(entry.axis.parameter)
    variant = {name: value for name, value in values.items() if name not in varying}
    if entry.has_lags(values) and not isinstance(values["lags"], str):
        variant["lags"] = "fixed"
    return describe(entry.name, variant)


def _gains(curve: Curve) -> Floats:
    """Return g: what each interval's share gains from a relative error of the quantiles."""
    quantiles = curve.scale.back(curve.values)
    with np.errstate(all="ignore"):
        slope = slopes(curve.values) * curve.scale.stretch(quantiles)  # dq / d logit(p)
        density = PROBABILITIES * (1 - PROBABILITIES) / slope
    return np.diff([0, *(quantiles * density)[_USED], 0])


def _needed(curve: Curve) -> int:
    """Return the draws at which the error sought is `_ERRORS_SEEN` standard errors."""
    information = np.sum(_gains(curve) ** 2 / _SHARES) * (1 - curve.atom)
    # Solve (1 / n + inflation / replications) / I = (error sought / errors seen)^2 for n.
    budget = information * (_ERROR_SOUGHT / _ERRORS_SEEN) ** 2
    inverse_draws = budget - _TABLE_INFLATION / curve.replications
    if inverse_draws > 0:
        return math.ceil(np.clip(1 / inverse_draws, _FEWEST_DRAWS, _MOST_DRAWS))
    return _MOST_DRAWS  # the table's own noise is too great for any number to do


def _error(curve: Curve, draws: Floats) -> _Error:
    """Estimate the relative error of a curve's quantiles from draws of the true distribution."""
    draws = draws[np.isfinite(draws)]
    if curve.atom:  # the quantiles are those of the rest
        draws = draws[draws != 0]
    if curve.scale.bounds:  # and those of a two-sided statistic's size
        draws = np.abs(draws)
    quantiles = curve.scale.back(curve.values[_USED])
    below = np.searchsorted(np.sort(draws), quantiles) / len(draws)
    observed = np.diff([0, *below, 1])
    gains = _gains(curve)
    information = np.sum(gains**2 / _SHARES)
    estimate = np.sum(gains * (observed - _SHARES) / _SHARES) / information
    variance = 1 / len(draws) + _TABLE_INFLATION / (curve.replications * (1 - curve.atom))
    return _Error(estimate=float(estimate), noise=float(np.sqrt(variance / information)))


def _distance_in_lags(values: Values) -> int:
    """Return how far a cell is from the fewest lags that test them: 1, or a choice up to 2."""
    fewest = 2 if "max_lags" in values else 1
    return abs(most_lags(values) - fewest)


def _cheapest(section: Section, places: list[int]) -> int:
    """Return the place of a cell with few lags that is quick to simulate, among a variant's."""
    cells = section.cells
    distances = {place: _distance_in_lags(cells[place].values) for place in places}
    least_distance = min(distances.values())
    place_by_size: dict[int, int] = {}
    for place in places:
        if distances[place] == least_distance:
            place_by_size.setdefault(cells[place].values.get("nobs", 0), place)
    costs = {nobs: _needed(cells[place].curve) * nobs for nobs, place in place_by_size.items()}
    affordable = _NEAR_CHEAPEST * min(costs.values())
    return place_by_size[min(nobs for nobs, cost in costs.items() if cost <= affordable)]


def _chosen_cells(section: Section) -> Iterator[_Chosen]:
    """Yield one cell of each variant."""
    places_by_variant: dict[str, list[int]] = {}
    for place, cell in enumerate(section.cells):
        places_by_variant.setdefault(variant_name(section.entry, cell.values), []).append(place)
    for variant, places in places_by_variant.items():
        place = _cheapest(section, places)
        curve = section.cells[place].curve
        yield _Chosen(variant=variant, place=place, curve=curve, needed=_needed(curve))


def _witness(chosen: _Chosen, error: _Error, count: int, stopped_early: bool) -> Witness:
    least_error = _ERROR_SOUGHT
    if not stopped_early:
        least_error = max(_ERRORS_SEEN * error.noise, _ERROR_SOUGHT)
    name = f"the variant {chosen.variant}, whose quantiles over those of {count:,} draws"
    row = compared(VARIANTS, name, 1.0, 1 + error.estimate, _ERRORS_ALLOWED * error.noise)
    row = replace(row, note=f"An error of {least_error:.1%} would be seen.")
    return Witness(variant=chosen.variant, place=chosen.place, row=row, least_error=least_error)


def fresh_draws(plan: Plan, process: Process, key: int, count: int) -> Floats:
    """Return a row of draws for each output, with no compiler.

    White noise and random walks come from NumPy's generator, which is quick and shares nothing with
    a table's.
    """
    if not (process.is_plain and process.root in (0, 1)):
        experiment = Experiment(plan=plan, process=process, key=key)
        return np.hstack([draws for _, draws in lane_draws(experiment, count)])
    rng = np.random.default_rng(key)
    batches = []
    for _, lanes in numpy_lanes.shares(plan, count):
        series = rng.standard_normal((plan.nobs, lanes))
        if process.root == 1:
            for earlier, later in itertools.pairwise(series):  # a running sum, in place
                later += earlier
        batches.append(numpy_lanes.evaluate(plan, series.T))
    return np.hstack(batches)


def _is_ruled_out(error: _Error) -> bool:
    """Tell whether an estimate already shows that the error is less than the one sought."""
    return abs(error.estimate) + _ERRORS_TO_STOP * error.noise < _ERROR_SOUGHT


def _witnesses(
    plan: Plan, process: Process, key: int, cells: list[tuple[int, _Chosen]]
) -> list[Witness]:
    """Simulate a plan, and judge the cells, each of which comes with the number of its output."""
    most = max(chosen.needed for _, chosen in cells)
    draws = np.empty((plan.outputs, 0))
    for look, share in enumerate(_LOOKS):
        count = max(math.ceil(share * most), _FEWEST_DRAWS)
        lacking = count - draws.shape[1]
        if lacking:
            more = fresh_draws(plan, process, stream_key(key, str(look)), lacking)
            draws = np.hstack([draws, more])
        errors = [_error(chosen.curve, draws[output]) for output, chosen in cells]
        if all(map(_is_ruled_out, errors)):
            break
    return [
        _witness(chosen, error, count, stopped_early=count < most)
        for (_, chosen), error in zip(cells, errors, strict=True)
    ]


def witness_tasks(section: Section, seed: int) -> Iterator[Callable[[], list[Witness]]]:
    """Yield tasks that any process can run, and that between them give each variant's witness."""
    entry = section.entry
    chosen_by_values: dict[str, _Chosen] = {}
    cells_by_need: dict[int, list[tuple[Entry, Values]]] = {}
    for chosen in _chosen_cells(section):
        values = entry.resolve(section.cells[chosen.place].values)
        chosen_by_values[values_text(values)] = chosen
        need = int(math.log(chosen.needed / _FEWEST_DRAWS, _SHARING_RATIO))
        cells_by_need.setdefault(need, []).append((entry, values))
    for cells in cells_by_need.values():
        for job in group_into_jobs(cells):
            judged = []
            for output, cells_of_output in enumerate(job.outputs.values()):
                for _, values in cells_of_output:
                    judged.append((output, chosen_by_values[values_text(values)]))
            key = stream_key(seed, f"witness/{job.identity}")
            yield functools.partial(_witnesses, job.plan, job.recipe.process, key, judged)
